"""Death, and what becomes of the widowed."""

from ...agents.operations.bury import bury, hand_over_headship
from ...agents.operations.migrate import emigrants
from ...agents.operations.move import return_to_parents
from ...agents.people import People
from ...agents.state import YearOf
from ...rates.codes import ABROAD, RESIDENT
from ...rates.grouping import shares
from ..levers import RateLever
from ..question import Question
from ..stage import Stage


class Death(Stage):
    """The unmarried die sooner than the married. Together, those of each sex and age keep the life table's mean."""

    mortality = RateLever()  # Multiplies `dying`.
    death_year = YearOf(listed=False)

    dying = Question("death", arrangement=(*RESIDENT, ABROAD), by="marital_status")

    def step(self, people: People) -> None:
        self.die(self.who(people, self.dying))
        # Emigrants are still somebody's kin. They die as they would have at home, but are not counted.
        mean = (shares(self.base_year.marital_status + 1e-9) * self.probabilities.death).sum(-1)
        self.die(emigrants(people).draw(mean, "abroad"), "death_abroad")

    def die(self, dead: People, event: str = "death") -> None:
        """The widowed may go back to a parent, or let a grown child in their home become its head."""
        self.record(event, dead)
        dead.death_year = self.year
        widowed = bury(dead)
        self.record("widowhood", widowed)

        returning = widowed.draw(widowed.look_up(self.probabilities.return_to_parents, "marital_status"))
        self.record("returned_home", return_to_parents(returning))
        hand_over_headship(widowed.draw(widowed.look_up(self.probabilities.handing_over)))

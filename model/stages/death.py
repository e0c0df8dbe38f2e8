"""Death, and what becomes of the widowed."""

import numpy as np

from ...agents.operations.bury import bury, hand_over_headship
from ...agents.operations.migrate import emigrants
from ...agents.operations.move import return_to_parents
from ...agents.people import People
from ...agents.state import Unlisted, YearOf
from ...rates.codes import ABROAD, RESIDENT
from ..levers import RateLever
from ..question import Question
from ..stage import Stage


class Death(Stage):
    """The unmarried die sooner. The status that counts is the one with which a person entered the model."""

    mortality = RateLever()  # Multiplies `dying`.
    death_year = YearOf(listed=False)
    starting_status = Unlisted(np.uint8)  # So no later event changes who dies, and two scenarios keep the same deaths.

    dying = Question("death", arrangement=(*RESIDENT, ABROAD), by="starting_status")

    def enter(self, people: People) -> None:
        people.starting_status = people.codes("marital_status")

    def step(self, people: People) -> None:
        self.die(self.who(people, self.dying))
        # Emigrants are still somebody's kin. They die as they would have at home, but are not counted.
        self.die(self.ask(emigrants(people), self.dying, abroad=True).drawn(), "death_abroad")

    def die(self, dead: People, event: str = "death") -> None:
        """The widowed may go back to a parent, or let a grown child in their home become its head."""
        self.record(event, dead)
        dead.death_year = self.year
        widowed = bury(dead)
        self.record("widowhood", widowed)

        returning = widowed.draw(widowed.look_up(self.probabilities.return_to_parents, "marital_status"))
        self.record("returned_home", return_to_parents(returning))
        hand_over_headship(widowed.draw(widowed.look_up(self.probabilities.handing_over)))

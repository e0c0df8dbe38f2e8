"""Birth, and the deaths of the newborn."""

from ...agents.operations.bear import bear, birth_years_of_children
from ...agents.people import People
from ...agents.state import YearOf
from ...rates.codes import ADULT_AGE, FEMALE
from ..levers import RateLever
from ..question import Question
from ..stage import Stage
from .death import Death


class Birth(Stage):
    """A woman has at most one child in a year. It joins her household, and its father is her husband, if any."""

    fertility = RateLever()  # Multiplies `bearing`.
    last_birth_year = YearOf(listed=False)

    # Only a wife's probability goes by her children born, and by the years since her wedding or her last birth.
    bearing = Question(
        "birth", sex=FEMALE, by=("marital_status", "children_born"), since=("marriage_year", "last_birth_year")
    )

    def enter(self, people: People) -> None:
        mothers = people[(people.codes("sex") == FEMALE.value) & (people.codes("children_born") > 0)]
        mothers.last_birth_year = birth_years_of_children(mothers)[1]

    def step(self, people: People) -> None:
        mothers = self.mothers(people)
        newborn = bear(mothers, boys=mothers.uniform() < self.probabilities.boy)
        mothers.last_birth_year = self.year
        self.record("birth", mothers, newborn)
        self.welcome(newborn)

        death = self.stage(Death)  # Which has passed, so the newborn face it now.
        death.die(self.who(newborn, death.dying))

    def mothers(self, people: People) -> People:
        asked = self.who(people, self.bearing)
        # A customised Person could say yes to the impossible.
        return asked[(asked.sex == FEMALE) & (asked.age >= ADULT_AGE) & asked.household.alive]

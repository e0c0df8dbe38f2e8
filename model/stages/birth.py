"""Birth, and the deaths of the newborn."""

from ...agents.operations.bear import bear
from ...agents.people import People
from ...rates.codes import ADULT_AGE, FEMALE
from ..levers import RateLever
from ..question import Question
from ..stage import Stage
from .death import Death


class Birth(Stage):
    """A woman has at most one child in a year. It joins her household, and its father is her husband, if any."""

    fertility = RateLever()  # Multiplies `bearing`.

    # Only a wife's probability goes by her children born.
    bearing = Question("birth", sex=FEMALE, by=("marital_status", "children_born"))

    def step(self, people: People) -> None:
        mothers = self.mothers(people)
        newborn = bear(mothers, boys=mothers.uniform() < self.probabilities.boy)
        self.record("birth", mothers, newborn)
        self.welcome(newborn)

        death = self.stage(Death)  # Which has passed, so the newborn face it now.
        death.die(self.who(newborn, death.dying))

    def mothers(self, people: People) -> People:
        asked = self.who(people, self.bearing)
        # A customised Person could say yes to the impossible.
        return asked[(asked.sex == FEMALE) & (asked.age >= ADULT_AGE) & asked.household.alive]

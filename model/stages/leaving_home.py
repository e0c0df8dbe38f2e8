"""Leaving the parents' home without marrying, and coming back to it."""

from ...agents.operations.move import leave_home, return_to_parents
from ...agents.people import People
from ...rates.codes import ALONE, NEVER_MARRIED, WITH_PARENT
from ..levers import RateLever
from ..question import Question
from ..stage import Stage


class LeavingHome(Stage):
    """A leaver, who is 15 or over, founds a household. A returner goes to the mother's, or else the father's."""

    leaving_home = RateLever()  # Multiplies `leaving`.
    return_home = RateLever()  # Multiplies `returning`, and the return of the widowed and the divorced.

    leaving = Question("leaving_home", marital_status=NEVER_MARRIED, arrangement=WITH_PARENT)
    returning = Question("returning_home", marital_status=NEVER_MARRIED, arrangement=ALONE)

    def step(self, people: People) -> None:
        # Both are asked first, so nobody leaves and returns in one year.
        leavers, returners = self.who(people, self.leaving), self.who(people, self.returning)
        self.record("left_home", leave_home(leavers))
        self.record("returned_home", return_to_parents(returners))

"""Moves that mostly come late in life: into an institution, or in with a grown child."""

from ...agents.operations.move import enter_institution, join_a_child, leave_institution
from ...agents.people import People
from ...rates.codes import ALONE, INSTITUTION, RESIDENT, UNMARRIED
from ..question import Question
from ..stage import Stage


class LateLife(Stage):
    """Dormitories and hospitals are institutions too, so people of any age enter and leave them."""

    # Of entering or, for those inside, of leaving: for the spouse's home, or else a new one. The only adult among
    # children does not enter, and a child leaves only for a parent's home.
    entering_or_leaving = Question("institution", arrangement=RESIDENT, by=("marital_status", "arrangement"))
    # From 60, to a grown child who has a home: to one with no spouse, if there is any.
    joining_a_child = Question("joining_child", marital_status=UNMARRIED, arrangement=ALONE)

    def step(self, people: People) -> None:
        movers = self.who(people, self.entering_or_leaving)
        inside = movers.arrangement == INSTITUTION
        self.record("entered_institution", enter_institution(movers[~inside]))
        self.record("left_institution", leave_institution(movers[inside]))

        self.record("joined_child", join_a_child(self.who(people, self.joining_a_child)))

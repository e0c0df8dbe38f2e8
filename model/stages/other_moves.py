"""Other moves: spouses who live apart for a time, housemates, and couples who stop living with their parents."""

from ...agents.operations.move import leave_parents, move_out, rejoin_spouse, share_a_home
from ...agents.people import People
from ...rates.codes import ALONE, MARRIED, WITH_SPOUSE
from ..question import Question
from ..stage import Stage


class OtherMoves(Stage):
    """These keep the census's shares of those who live alone, with housemates, or as three generations."""

    # To a home of their own: one spouse from the other, an unmarried housemate, the widowed and divorced from their
    # parents, and such a parent from a household that holds more than their own children. It is 0 for all others.
    moving_out = Question("moving_out", by=("marital_status", "arrangement"))
    # The married who live alone rejoin their spouse, and the never-married who live alone pair off in order of age.
    moving_in = Question("moving_in", by=("marital_status", "arrangement"))
    # Those who live with their spouse and both their own parents take spouse and unmarried children to a new home.
    # This takes place only while the outlook's odds of living with parents fall.
    leaving_parents = Question("leaving_parents", arrangement=WITH_SPOUSE)

    def step(self, people: People) -> None:
        going, coming = self.ask(people, self.moving_out), self.ask(people, self.moving_in)
        leavers, joiners = going.drawn(), coming.drawn()
        # Of a couple on their own, it is the husband who goes and who comes back, unless a customised wife is certain.
        wives = leavers.where(sex="female", arrangement="with_spouse")
        left_behind = joiners.where(sex="female", marital_status="married")
        leavers -= wives[(wives.household.size == 2) & (going.of(wives) < 1)]
        joiners -= left_behind[(left_behind.spouse.arrangement == ALONE) & (coming.of(left_behind) < 1)]

        married = joiners.marital_status == MARRIED
        self.record("rejoined_spouse", rejoin_spouse(joiners[married]))
        self.record("joined_housemate", share_a_home(joiners[~married]))
        self.record("set_up_apart", move_out(leavers))

        self.record("left_parents", leave_parents(self.who(people, self.leaving_parents)))

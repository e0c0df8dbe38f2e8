"""Divorce: custody by the published shares, and the return to parents."""

import numpy as np

from ...agents.operations.move import return_to_parents
from ...agents.operations.part import minors_in_common, part
from ...agents.people import People
from ...engine import Array
from ...rates.codes import FEMALE, MARRIED
from ..levers import RateLever
from ..question import Question
from ..stage import Stage


class Divorce(Stage):
    """The wife answers for the couple. The husband moves out, unless he lives with a parent: then she does.

    If they already live apart, both stay where they are, and so do their children.
    """

    divorce = RateLever()  # Multiplies `divorcing`.

    divorcing = Question("divorce", sex=FEMALE, marital_status=MARRIED, by="children_born", since=("marriage_year",))

    def step(self, people: People) -> None:
        wives = wives_of(self.who(people, self.divorcing))
        divorced = wives | wives.spouse
        self.record("divorce", divorced, divorced.spouse)
        part(wives, wife_keeps=self.custody(wives), wife_moves=wives.spouse.lives_with_parent)

        returning = divorced.draw(divorced.look_up(self.probabilities.return_to_parents, "marital_status"))
        self.record("returned_home", return_to_parents(returning))

    def custody(self, wives: People) -> Array:
        """How many of the couple's minors each wife keeps, from the youngest up. The husband keeps the rest."""
        minors, shares = minors_in_common(wives), self.probabilities.custody
        in_table = np.minimum(minors, len(shares))  # Larger families take its last row.
        kept = (wives.uniform()[:, None] >= shares[in_table - 1].cumsum(1)).sum(1)
        return np.where(kept >= in_table, minors, kept)


def wives_of(people: People) -> People:
    """A customised Person's yes also counts from a husband."""
    married = people[people.spouse.alive]
    couples = married | married.spouse
    return couples[couples.sex == FEMALE]

"""Divorce as Fukuta and Kita have it."""

import numpy as np

from ...agents.operations.part import minors_in_common, part
from ...agents.people import People
from ...engine import Array
from ...rates.codes import FEMALE, MALE, MARRIED
from ...rates.grouping import grouped, ratio
from ...rates.schedules import schedules_of
from ..stages.divorce import Divorce
from .choosing import Annealed
from .rates import DIVORCE_AGES, custody_cases, divorce_rates

NO_MINORS, TO_WIFE, SHARED, TO_HUSBAND = range(4)
# [minors: 0, 1 or more, alternative]: the custody case. The first alternative is to stay married.
CASES = np.array([[0, *[NO_MINORS] * 3], [0, TO_WIFE, TO_WIFE, TO_HUSBAND], [0, TO_WIFE, SHARED, TO_HUSBAND]])
CANDIDATES = 4  # For each divorce.


class AnnealedDivorce(Annealed, Divorce):
    """As many part as the crude rate gives. Annealing fits them to each sex's rates by age and to the custody cases.

    The wife moves out. Where custody is shared, she keeps the younger half.
    """

    name, tables = "divorce", ("error_divorce_men", "error_divorce_women", "error_divorce_custody")

    def step(self, people: People) -> None:
        answers, schedules = self.ask(people, self.divorcing), schedules_of(self.model.rates)
        residents = people.counts("marital_status")
        usual, wishes = divorce_rates(schedules) * residents[..., MARRIED], answers.expected()[FEMALE].sum(-1)
        moved = ratio(wishes.sum(), usual[FEMALE].sum())  # By the outlook, the lever and any rule of the user's.
        expected = moved * residents.sum() * schedules.divorces.sum() / schedules.population.sum()

        wives = answers.drawn(np.full(usual.shape, ratio(CANDIDATES * expected + 200, wishes.sum())))
        wives = wives[(wives.sex == FEMALE) & wives.spouse.alive]
        count, minors = min(int(expected + self.uniform()), len(wives)), minors_in_common(wives)
        by_age = [grouped(divorces, DIVORCE_AGES) for divorces in (moved * usual[MALE], wishes)]
        chosen = self.anneal(wives, minors, [*by_age, count * custody_cases(schedules)], count)

        wives, minors, chosen = wives[chosen > 0], minors[chosen > 0], chosen[chosen > 0]
        case, divorced = CASES[np.minimum(minors, 2), chosen], wives | wives.spouse
        self.record("divorce", divorced, divorced.spouse)
        kept = np.select([case == TO_HUSBAND, case == SHARED], [0, (minors + 1) // 2], minors)
        part(wives, wife_keeps=kept, wife_moves=np.ones(len(wives), bool))

    def anneal(self, wives: People, minors: Array, targets: list[Array], count: int) -> Array:
        """The alternative that each couple takes, starting from `count` couples at random."""
        groups = len(DIVORCE_AGES)
        his, hers = (np.searchsorted(DIVORCE_AGES, side.age, "right")[:, None] - 1 for side in (wives.spouse, wives))
        cells = np.stack(np.broadcast_arrays(his, groups + hers, 2 * groups + CASES[np.minimum(minors, 2)]), axis=-1)
        steps = np.ones(cells.shape) * (np.arange(4) > 0)[:, None]
        chosen = np.zeros(len(wives), int)
        chosen[np.argsort(wives.uniform(), kind="stable")[:count]] = 1
        return self.choose(targets, cells, steps, chosen, fixed=True, moves_each=30)

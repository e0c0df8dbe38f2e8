"""Fukuta and Kita's divorces: as many as the crude rate gives, annealed to each sex's rates and the custody cases."""

import numpy as np

from ...agents.draws import uniforms
from ...agents.state import NONE, Columns
from ...compiled import Array, kernel
from ...rates.codes import ABROAD, FEMALE, MALE, MARRIED
from ...rates.grouping import grouped, ratio
from ...rates.papers.fukuta_kita import DIVORCE_AGES, custody_cases, divorce_rates
from ..counting import people_of
from ..stages.divorce import DIVORCE, children_in_common, split_up
from ..year import Event, Year
from .choosing import choose

DIVORCE_ERRORS = ("error_divorce_men", "error_divorce_women", "error_divorce_custody")
NO_MINORS, TO_WIFE, SHARED, TO_HUSBAND = range(4)
CANDIDATES = 4  # For each divorce.


def annealed_divorce(year: Year) -> None:
    answers, c, schedules = year.ask(DIVORCE), year.columns, year.schedules
    people = people_of(year.state)[..., :ABROAD].sum(-1)
    usual, wishes = divorce_rates(schedules) * people[..., MARRIED], answers.expected()[FEMALE]
    moved = ratio(wishes.sum(), usual[FEMALE].sum())  # By the outlook, the lever and any rule of the user's.
    expected = moved * people.sum() * schedules.divorces.sum() / schedules.population.sum()

    scale = np.full(usual.shape, ratio(CANDIDATES * expected + 200, wishes.sum()))
    wives = answers.drawn(scale)
    wives = wives[(c.sex[wives] == FEMALE.value) & (c.spouse[wives] != NONE)]
    count = min(int(expected + uniforms(year.stream("divorces"), np.zeros(1))[0]), len(wives))
    minors = np.empty(len(wives), np.int64)
    _count_minors(c, wives, minors)
    possible = np.array(
        [[0, NO_MINORS, NO_MINORS, NO_MINORS], [0, TO_WIFE, TO_WIFE, TO_HUSBAND], [0, TO_WIFE, SHARED, TO_HUSBAND]]
    )
    cases = possible[np.minimum(minors, 2)]

    groups = len(DIVORCE_AGES)
    men, women = (
        np.searchsorted(DIVORCE_AGES, year.state.ages(ids), "right")[:, None] - 1 for ids in (c.spouse[wives], wives)
    )
    cells = np.stack(np.broadcast_arrays(men, groups + women, 2 * groups + cases), axis=-1)
    steps = np.ones(cells.shape) * (np.arange(4) > 0)[:, None]
    targets = (
        grouped(moved * usual[MALE], DIVORCE_AGES),
        grouped(wishes, DIVORCE_AGES),
        count * custody_cases(schedules),
    )
    chosen = np.zeros(len(wives), int)
    chosen[np.argsort(uniforms(year.stream("turn"), c.key[wives]), kind="stable")[:count]] = 1
    chosen = choose(
        year, dict(zip(DIVORCE_ERRORS, targets, strict=True)), cells, steps, chosen, fixed=True, moves_each=30
    )

    parting = np.flatnonzero(chosen)
    year.count(Event.DIVORCES, np.concatenate([wives[parting], c.spouse[wives[parting]]]))
    year.state.make_room_for_households(count)
    _part(year.columns, wives[parting], cases[parting, chosen[parting]])


@kernel
def _count_minors(c: Columns, wives: Array, minors: Array) -> None:
    for index, wife in enumerate(wives):
        minors[index] = children_in_common(c, wife)


@kernel
def _part(c: Columns, wives: Array, cases: Array) -> None:
    """The wife moves out. Where custody is shared, she keeps the younger half."""
    for index, wife in enumerate(wives):
        children = children_in_common(c, wife)
        with_wife = 0 if cases[index] == TO_HUSBAND else (children + 1) // 2 if cases[index] == SHARED else children
        split_up(c, wife, with_wife, wife)

"""Fukuta and Kita's splits and mergers, annealed so that households keep last year's shares by type and size.

In a split, a grown child leaves with their own family. In a merger, a child's household joins a parent's.
"""

import numpy as np

from ...agents.draws import uniforms
from ...agents.kinship import is_child_of
from ...agents.membership import classify, found_household, let_husband_head, move
from ...agents.moving import lives_with_parent, parental_home, rehome_orphans
from ...agents.state import HOUSEHOLDS, NONE, Columns, age_of
from ...compiled import Array, kernel
from ...rates.codes import INSTITUTION, HouseholdType
from ...rates.constraints import LARGEST
from ...rates.grouping import ratio
from ..year import Event, Year
from .choosing import choose

HOUSEHOLD_ERRORS = ("error_household_type", "error_household_size")
TYPES = len(HouseholdType)
CELLS = TYPES + LARGEST
GROWN = 18  # The youngest who splits off (assumed).
CANDIDATES = 0.12  # The share of adults who are offered a move in a year (assumed).
COST = 0.3  # Of a move, in error. Without it, moves that cancel out would be made for nothing.
MOST_MOVERS = 64


def note_shares(year: Year) -> None:
    counts = _households(year)
    year.household_shares = ratio(counts, counts[:TYPES].sum())


def split_and_merge(year: Year) -> None:
    state, shares = year.state, year.household_shares
    assert shares is not None
    housed = np.flatnonzero(state["arrangement"] < INSTITUTION.value).astype(np.int32)
    draws = uniforms(year.stream("split or merge"), state["key"][housed])
    drawn = draws < max(CANDIDATES, 500 / max(len(housed), 1))
    persons = housed[drawn][np.argsort(draws[drawn], kind="stable")]

    state.make_room_for_households(len(persons) + 1)
    changes, movers = np.zeros((len(persons), CELLS)), np.empty(MOST_MOVERS, np.int64)
    _try_all(year.columns, persons, np.zeros(state.households + 1, bool), movers, changes)
    persons, changes = persons[changes.any(1)], changes[changes.any(1)]

    # A move also changes the number of households, and with it every cell's target.
    counts = _households(year)
    changes -= changes[:, :TYPES].sum(1, keepdims=True) * shares
    targets = dict(zip(HOUSEHOLD_ERRORS, np.split(counts[:TYPES].sum() * shares - counts, [TYPES]), strict=True))
    steps = np.stack([np.zeros_like(changes), changes], axis=1)
    cells = np.broadcast_to(np.arange(CELLS), steps.shape).copy()
    persons = persons[choose(year, targets, cells, steps, np.zeros(len(persons), int), cost=COST, moves_each=60) > 0]

    split = np.zeros(len(persons), bool)
    _move_all(year.columns, persons, movers, split)
    year.count(Event.LEFT_HOME, persons[split])


def _households(year: Year) -> Array:
    """By type, and then by size."""
    counts = np.zeros(CELLS)
    _count_all(year.columns, year.state.households, counts)
    return counts


@kernel
def _count_all(c: Columns, homes: int, counts: Array) -> None:
    for home in range(homes):
        _count(c, home, 1, counts)


@kernel
def _count(c: Columns, home: int, sign: int, counts: Array) -> int:
    """Add a household to the counts, or take it off. Returns its head."""
    size, head, member = 0, NONE, c.first_member[home]
    while member != NONE:
        size, head, member = size + 1, member if c.heads[member] != NONE else head, c.next_member[member]
    if size:
        counts[c.heads[head]] += sign
        counts[TYPES + min(size, LARGEST) - 1] += sign
    return head


@kernel
def _movers(c: Columns, person: int, splitting: bool, movers: Array) -> int:
    """List those who would go along, and return how many there are."""
    count, spouse, member = 0, c.spouse[person], c.first_member[c.household[person]]
    while member != NONE and count < len(movers):
        child = is_child_of(c, member, person) or (spouse != NONE and is_child_of(c, member, spouse))
        if not splitting or member == person or member == spouse or (child and c.spouse[member] == NONE):
            movers[count], count = member, count + 1
        member = c.next_member[member]
    return count


@kernel
def _try_all(c: Columns, persons: Array, taken: Array, movers: Array, changes: Array) -> None:
    """Make each move, note what it changes, and undo it. No household is in two moves, so their changes add up."""
    spare = found_household(c)
    for index, person in enumerate(persons):
        splitting, old = lives_with_parent(c, person), c.household[person]
        new = spare if splitting else parental_home(c, person)
        if age_of(c, person) < GROWN or new == NONE or taken[old] or taken[new]:
            continue
        taken[old], taken[new] = True, not splitting
        heads = _count(c, old, -1, changes[index]), _count(c, new, -1, changes[index])
        going = movers[: _movers(c, person, splitting, movers)]
        for mover in going:
            move(c, mover, new)
        _count(c, old, 1, changes[index])
        _count(c, new, 1, changes[index])
        for mover in going:
            move(c, mover, old)
        for head in heads:
            if head != NONE:
                _restore_head(c, head)
    c.counts[HOUSEHOLDS] -= 1


@kernel
def _restore_head(c: Columns, head: int) -> None:
    member = c.first_member[c.household[head]]
    while member != NONE:
        c.heads[member], member = 0 if member == head else NONE, c.next_member[member]
    classify(c, c.household[head])


@kernel
def _move_all(c: Columns, persons: Array, movers: Array, split: Array) -> None:
    for index, person in enumerate(persons):
        split[index], old = lives_with_parent(c, person), c.household[person]
        new = found_household(c) if split[index] else parental_home(c, person)
        for mover in movers[: _movers(c, person, split[index], movers)]:
            move(c, mover, new)
        let_husband_head(c, person)
        rehome_orphans(c, old)

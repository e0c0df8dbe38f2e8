"""Splitting and merging whole households, and finding beforehand what that would change.

Whoever lives with a parent splits off with their own family. Anybody else's whole household joins a parent's.
Counts of households go by type, and then by size up to the `largest`.
"""

import numpy as np

from ...engine import Array
from ...engine.columns import NONE
from ...engine.compiler import kernel
from ...rates.codes import HouseholdType
from ..membership import classify, found_household, let_husband_head, move
from ..moving import is_in_family, lives_with_parent, move_family, parental_home
from ..people import People
from ..places import PARENTS, apply
from ..state import HOUSEHOLDS, Columns

TYPES = len(HouseholdType)
MOST_MOVERS = 64


def count_households(people: People, largest: int) -> Array:
    """Of all in the model."""
    counts = np.zeros(TYPES + largest)
    _count_all(people._state.columns, counts)
    return counts


def try_regrouping(people: People, largest: int) -> Array:
    """[person, count]: what each one's move would change. A later move of the same household is left at 0, so that
    the changes add up."""
    state, changes = people._state, np.zeros((len(people), TYPES + largest))
    state.make_room_for_households(1)
    _try_all(state.columns, people._ids, np.zeros(state.households + 1, bool), np.empty(MOST_MOVERS, np.int64), changes)
    return changes


def regroup(people: People) -> None:
    apply(_regroup, people, founding=True, reaching=PARENTS)


@kernel
def _regroup(c: Columns, people: Array, _: Array) -> None:
    for person in people:
        if lives_with_parent(c, person):
            move_family(c, person, found_household(c))
            continue
        old, new = c.household[person], parental_home(c, person)
        while c.first_member[old] != NONE:
            move(c, c.first_member[old], new)
        let_husband_head(c, person)


@kernel
def _count_all(c: Columns, counts: Array) -> None:
    for home in range(c.counts[HOUSEHOLDS]):
        _count(c, home, 1, counts)


@kernel
def _count(c: Columns, home: int, sign: int, counts: Array) -> int:
    """Add a household to the counts, or take it off. Returns its head."""
    size, head, member = 0, NONE, c.first_member[home]
    while member != NONE:
        size, head, member = size + 1, member if c.heads[member] != NONE else head, c.next_member[member]
    if size:
        counts[c.heads[head]] += sign
        counts[min(TYPES + size, len(counts)) - 1] += sign
    return head


@kernel
def _movers(c: Columns, person: int, splitting: bool, movers: Array) -> int:
    """List those who would go along, and return how many there are."""
    count, member = 0, c.first_member[c.household[person]]
    while member != NONE and count < len(movers):
        if not splitting or is_in_family(c, member, person):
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
        if new == NONE or taken[old] or taken[new]:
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

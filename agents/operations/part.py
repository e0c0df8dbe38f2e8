"""Ending marriages."""

import numpy as np

from ...engine import Array
from ...engine.columns import NONE
from ...engine.compiler import kernel
from ...rates.codes import DIVORCED
from ..anticipating import look_ahead
from ..kinship import is_child_of
from ..membership import classify, found_household, move
from ..moving import is_dependant
from ..people import People
from ..places import apply
from ..state import Columns, follow, set_status


def minors_in_common(wives: People) -> Array:
    """How many of each couple's minors live with both of them."""
    counts = np.empty(len(wives), np.int64)
    _count_minors(wives._state.columns, wives._ids, counts)
    return counts


def part(wives: People, wife_keeps: Array, wife_moves: Array) -> None:
    """She keeps that many of their minors, the youngest, and he the rest. One of the two moves to a new home."""
    apply(_part, wives, each=[wife_keeps, wife_moves], founding=True)


@kernel
def _count_minors(c: Columns, wives: Array, counts: Array) -> None:
    for index, wife in enumerate(wives):
        look_ahead(c, wives, index)
        counts[index] = _minors_in_common(c, wife)


@kernel
def _minors_in_common(c: Columns, wife: int) -> int:
    home, count = c.household[wife], 0
    member = c.first_member[home] if home != NONE and home == c.household[c.spouse[wife]] else NONE
    while member != NONE:
        count += is_dependant(c, member, wife) and c.father[member] == c.spouse[wife]
        member = c.next_member[member]
    return count


@kernel
def _part(c: Columns, wives: Array, _: Array, wife_keeps: Array, wife_moves: Array) -> None:
    for index, wife in enumerate(wives):
        look_ahead(c, wives, index)
        husband, home = follow(c.spouse, wife), c.household[wife]
        husband_keeps = _minors_in_common(c, wife) - wife_keeps[index]
        c.spouse[wife] = c.spouse[husband] = NONE
        set_status(c, wife, DIVORCED.value)
        set_status(c, husband, DIVORCED.value)
        if home == NONE or home != c.household[husband]:
            continue
        mover, stayer = (wife, husband) if wife_moves[index] else (husband, wife)
        if c.heads[mover] != NONE:
            c.heads[mover], c.heads[stayer] = NONE, c.heads[mover]
        new_home = found_household(c)
        move(c, mover, new_home)
        member = c.first_member[home]
        while member != NONE:
            following = c.next_member[member]
            if is_dependant(c, member, mover):
                keeper = mover
                if is_child_of(c, member, stayer):
                    keeper = husband if husband_keeps > 0 else wife
                    husband_keeps -= 1
                if keeper == mover:
                    move(c, member, new_home)
            member = following
        classify(c, home)

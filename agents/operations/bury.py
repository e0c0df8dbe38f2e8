"""Ending lives."""

import numpy as np

from ...engine import Array
from ...engine.columns import NONE, ahead
from ...engine.compiler import kernel
from ...engine.instructions import fetch
from ...rates.codes import DEAD, MAJORITY_AGE, WIDOWED
from ..anticipating import look_ahead
from ..kinship import is_child_of
from ..membership import leave, let_husband_head
from ..people import People
from ..places import apply, those_in
from ..state import Columns, age_of, fetch_cell, set_arrangement, set_status


def bury(dead: People) -> People:
    """Return those who are widowed."""
    _count_out(dead._state.columns, np.ascontiguousarray(dead._ids))
    return those_in(apply(_bury, dead))


def hand_over_headship(parents: People) -> None:
    """To a grown child in the same household, if there is one."""
    apply(_hand_over, parents)


@kernel
def _count_out(c: Columns, dead: Array) -> None:
    """Apart from the burials, since siblings in two places would change one parent's count at once."""
    for index, person in enumerate(dead):
        fetch(c.mother, ahead(dead, index, 24))
        for parent in (c.mother[person], c.father[person]):
            if parent != NONE:
                c.living_children[parent] -= 1


@kernel
def _bury(c: Columns, dead: Array, widowed: Array) -> None:
    for index, person in enumerate(dead):  # All first, so that spouses who die in one year are not widowed.
        look_ahead(c, dead, index)
        leave(c, person)
        set_arrangement(c, person, DEAD.value)
    for index, person in enumerate(dead):
        fetch_cell(c, c.spouse[ahead(dead, index, 9)])
        survivor = c.spouse[person]
        if survivor != NONE and c.arrangement[survivor] != DEAD:
            c.spouse[survivor], widowed[index] = NONE, survivor
            set_status(c, survivor, WIDOWED.value)


@kernel
def _hand_over(c: Columns, parents: Array, _: Array) -> None:
    for parent in parents:
        member = NONE if c.heads[parent] == NONE else c.first_member[c.household[parent]]
        while member != NONE and not (is_child_of(c, member, parent) and age_of(c, member) >= MAJORITY_AGE):
            member = c.next_member[member]
        if member != NONE:
            c.heads[parent], c.heads[member] = NONE, c.heads[parent]
            let_husband_head(c, member)

"""Finding those who stand between two generations."""

import numpy as np

from ..engine import Array
from ..engine.columns import NONE, ahead
from ..engine.compiler import kernel
from ..engine.instructions import fetch
from ..engine.threads import in_parts
from ..rates.codes import ABROAD
from .group import distinct
from .people import People
from .state import Columns, follow

CHILDREN_PER_PART = 20_000


def parents_between(children: People, column: str) -> People:
    """Their resident parents who have a resident parent of their own for whom the column is True."""
    state, ids = children._state, np.ascontiguousarray(children._ids)

    def find(first: int, stop: int) -> Array:
        found = np.empty(2 * (stop - first), np.int64)
        return found[: _parents_between(state.columns, ids[first:stop], state.of_stage(column), found)]

    return children._others(distinct(np.concatenate(in_parts(find, 0, len(ids), state.threads, CHILDREN_PER_PART))))


@kernel
def _parents_between(c: Columns, children: Array, flags: Array, found: Array) -> int:
    count = 0
    for index, child in enumerate(children):
        fetch(c.mother, ahead(children, index, 27))
        later, sooner = ahead(children, index, 18), ahead(children, index, 9)
        for link in (c.mother, c.father):
            fetch(c.mother, link[later])
            fetch(flags, follow(c.mother, link[sooner]))
            fetch(flags, follow(c.father, link[sooner]))
            parent = link[child]
            if parent != NONE and _has_flagged_parent(c, parent, flags) and c.arrangement[parent] < ABROAD.value:
                found[count], count = parent, count + 1
    return count


@kernel
def _has_flagged_parent(c: Columns, person: int, flags: Array) -> bool:
    for parent in (c.mother[person], c.father[person]):
        if parent != NONE and flags[parent] and c.arrangement[parent] < ABROAD.value:
            return True
    return False

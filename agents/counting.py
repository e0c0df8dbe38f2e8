"""Counting everybody, by kind."""

from functools import reduce

import numpy as np

from ..engine import Array, passes
from ..engine.columns import NONE
from ..engine.compiler import fetch, kernel
from ..engine.draws import DRAWS
from ..engine.passes import PAGE, list_flagged, page_size
from ..engine.threads import in_parts
from ..rates.codes import ABROAD, MARRIED, OLD_AGE, HouseholdType
from .state import CELLS, YEAR, Columns, State

AHEAD = 48  # Ids.


def count_by_headship(state: State) -> Array:
    """[1 + the type of household headed, sex, age, status, arrangement]"""
    return passes.count(state.axes, state.threads, state["heads"], 1 + len(HouseholdType)).reshape(-1, *CELLS)


def count_kinless(state: State) -> Array:
    """Of 65 and over: those with no living child, and those with no spouse or sibling either."""

    def count(first: int, stop: int) -> Array:
        flags, ids, c = np.zeros(PAGE, np.uint8), np.empty(stop - first, np.int64), state.columns
        childless, unmarried = _childless(c, state["arrangement"], first, stop, flags, flags.view(np.uint64), ids)
        return np.array([childless, _without_siblings(c, ids[:unmarried])])

    return reduce(np.add, in_parts(count, 0, state.persons, state.threads))


@kernel
def _childless(
    c: Columns, arrangement: Array, first: int, stop: int, flags: Array, words: Array, unmarried: Array
) -> tuple[int, int]:
    """How many of the old have no living child, and how many of those are listed as unmarried."""
    count = listed = 0
    born_by = np.int16(c.counts[YEAR] - OLD_AGE)
    for page in range(first, stop, PAGE):
        size, on_page = page_size(arrangement, ABROAD.value, page, stop), np.uint16(0)
        for at in range(size):
            person = page + at
            old = (c.birth_year[person] <= born_by) & (c.arrangement[person] < ABROAD.value)
            childless = old & (c.living_children[person] == 0)
            on_page = np.add(on_page, np.uint16(childless))
            flags[at] = childless & (c.marital_status[person] != MARRIED.value)
        count, listed = count + int(on_page), listed + list_flagged(flags, words, page, size, unmarried[listed:])
    return count, listed


@kernel
def _without_siblings(c: Columns, ids: Array) -> int:
    count = 0
    for index, person in enumerate(ids):
        fetch(c.mother, ids[min(index + AHEAD, len(ids) - 1)])
        mother, father = c.mother[person], c.father[person]
        by_mother = (mother != NONE) & (c.living_children[max(mother, 0)] > 1)
        by_father = (father != NONE) & (c.living_children[max(father, 0)] > 1)
        # An immigrant's siblings are unknown. Only those who came after the start have the key's top bit.
        count += not (by_mother or by_father or (mother == NONE and c.key[person] >= DRAWS))
    return count

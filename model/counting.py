"""Counting everybody, by kind."""

from functools import reduce
from math import prod

import numpy as np

from ..agents.addressing import fetch
from ..agents.state import NONE, YEAR, Columns, State
from ..compiled import Array, kernel
from ..rates.codes import ABROAD, MARRIED, OLD_AGE, HouseholdType
from .pages import CELLS, PAGE, cell_of, list_flagged, page_size
from .threads import in_parts

HEADS = 1 + len(HouseholdType)
AHEAD = 48  # Ids.


def people_of(state: State, threads: int = 1, by_headship: bool = False, first: int = 0) -> Array:
    """[sex, age, status, arrangement], after an axis of 1 + the type of household headed if that is asked for."""

    def count(first: int, stop: int) -> Array:
        people = np.zeros((HEADS, *CELLS) if by_headship else CELLS, np.int32)
        _count(state.columns, first, stop, prod(CELLS) * by_headship, np.empty(PAGE, np.uint32), people.ravel())
        return people

    return reduce(np.add, in_parts(count, first, state.persons, threads))


def kinless_of(state: State, threads: int = 1) -> Array:
    """Of 65 and over: those with no living child, and those with no spouse or sibling either."""

    def count(first: int, stop: int) -> Array:
        flags, ids = np.zeros(PAGE, np.uint8), np.empty(stop - first, np.int32)
        childless, unmarried = _childless(state.columns, first, stop, flags, flags.view(np.uint64), ids)
        return np.array([childless, _without_siblings(state.columns, ids[:unmarried])])

    return reduce(np.add, in_parts(count, 0, state.persons, threads))


@kernel
def _count(c: Columns, first: int, stop: int, headship: int, cells: Array, people: Array) -> None:
    year = np.int32(c.counts[YEAR])
    for page in range(first, stop, PAGE):
        size = page_size(c, page, stop)
        for at in range(size):
            cells[at] = cell_of(c, page + at, year) + (1 + c.heads[page + at]) * np.int32(headship)
        for at in range(size):
            people[cells[at]] += 1


@kernel
def _childless(c: Columns, first: int, stop: int, flags: Array, words: Array, unmarried: Array) -> tuple[int, int]:
    """How many of the old have no living child, and how many of those are listed as unmarried."""
    count = listed = 0
    born_by = np.int16(c.counts[YEAR] - OLD_AGE)
    for page in range(first, stop, PAGE):
        size, on_page = page_size(c, page, stop), np.uint16(0)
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
        count += not (by_mother | by_father)
    return count

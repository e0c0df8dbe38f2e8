"""Counting everybody, by kind. Tables begin with the place."""

from functools import reduce

import numpy as np

from ..engine import Array
from ..engine.columns import NONE, ahead
from ..engine.compiler import kernel
from ..engine.draws import DRAWS
from ..engine.instructions import fetch
from ..engine.passes import PAGE, list_flagged, page_size
from ..engine.threads import in_parts
from ..rates.codes import ABROAD, AGES, MARRIED, OLD_AGE, HouseholdType
from .state import YEAR, Columns, State

_KINDS = 1 + len(HouseholdType)  # The first is of those who head no household.


def count_heads(state: State) -> Array:
    """[place, sex, age, type of household]"""

    def count(first: int, stop: int) -> Array:
        counts = np.zeros((state.places, 2, AGES, _KINDS), np.int32)
        _count_heads(state.columns, state["arrangement"], first, stop, np.empty(PAGE, np.uint32), counts.ravel())
        return counts[..., 1:]

    return state.by_named_place(reduce(np.add, in_parts(count, 0, state.persons, state.threads)))


def count_kinless(state: State) -> Array:
    """[place, 2]. Of 65 and over: those with no living child, and those with no spouse or sibling either."""

    def count(first: int, stop: int) -> Array:
        flags, ids, c = np.zeros(PAGE, np.uint8), np.empty(stop - first, np.int64), state.columns
        childless = _childless(c, state["arrangement"], first, stop, flags, ids)
        _count_kinless(c, ids[:childless], counts := np.zeros((state.places, 2), np.int64))
        return counts

    return state.by_named_place(reduce(np.add, in_parts(count, 0, state.persons, state.threads)))


@kernel
def _count_heads(c: Columns, arrangement: Array, first: int, stop: int, cells: Array, counts: Array) -> None:
    for page in range(first, stop, PAGE):
        size = page_size(arrangement, ABROAD.value, page, stop)
        for at in range(size):
            cells[at] = (c.place[page + at] * (2 * AGES) + c.sex_and_age[page + at]) * _KINDS
        for at in range(size):
            cells[at] += np.uint32(1 + c.heads[page + at])
        for at in range(size):
            counts[cells[at]] += 1


@kernel
def _childless(c: Columns, arrangement: Array, first: int, stop: int, flags: Array, ids: Array) -> int:
    listed, born_by = 0, np.int16(c.counts[YEAR] - OLD_AGE)
    for page in range(first, stop, PAGE):
        size = page_size(arrangement, ABROAD.value, page, stop)
        for at in range(size):
            person = page + at
            old = (c.birth_year[person] <= born_by) & (c.arrangement[person] < ABROAD.value)
            flags[at] = old & (c.living_children[person] == 0)
        listed += list_flagged(flags, 1, page, size, ids[listed:])
    return listed


@kernel
def _count_kinless(c: Columns, childless: Array, counts: Array) -> None:
    for index, person in enumerate(childless):
        fetch(c.mother, ahead(childless, index, 48))
        nearer = ahead(childless, index, 24)
        fetch(c.living_children, c.mother[nearer])
        fetch(c.living_children, c.father[nearer])
        mother, father = c.mother[person], c.father[person]
        by_mother = (mother != NONE) & (c.living_children[max(mother, 0)] > 1)
        by_father = (father != NONE) & (c.living_children[max(father, 0)] > 1)
        # An immigrant's siblings are unknown. Only those who came after the start have the key's top bit.
        unknown = mother == NONE and c.key[person] >= DRAWS
        counts[c.place[person], 0] += 1
        counts[c.place[person], 1] += not (
            by_mother | by_father | unknown | (c.marital_status[person] == MARRIED.value)
        )

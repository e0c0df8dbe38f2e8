"""Moving to another place, and how far kin then live from each other."""

from collections.abc import Sequence

import numpy as np

from ...engine import Array
from ...engine.columns import NONE, ahead
from ...engine.compiler import kernel
from ...engine.instructions import fetch
from ...engine.passes import rows_differing
from ...rates.codes import ABROAD, ADULT_AGE, ALONE, INSTITUTION
from ..anticipating import look_ahead
from ..kinship import next_child
from ..people import People
from ..state import Columns, age_of, fetch_cell, follow, set_place

AHEAD = 16  # Persons.


def relocate(people: People, places: Array) -> People:
    """All who go, as each takes their whole household along. Somebody in an institution goes to one there."""
    gone = np.empty(people._state.persons, np.int64)
    return people._others(gone[: _relocate(people._state.columns, np.ascontiguousarray(people._ids), places, gone)])


def changed_place(people: People, column: str) -> People:
    """All whose place is not the one in this column, even if they have since emigrated."""
    state = people._state
    return people._others(rows_differing(state["place"], state.of_stage(column), state.threads))


def heads_and_children(people: People) -> tuple[Array, Array]:
    """Whether each heads a household, and how many children under 15 theirs has."""
    counts = np.zeros(len(people), np.int64)
    _count_children(people._state.columns, np.ascontiguousarray(people._ids), counts)
    return people._state.at("heads", people._ids) != NONE, counts


def place_of_parents(people: People) -> Array:
    """The mother's, or else the father's. NONE for those with neither in the country."""
    places = np.empty(len(people), np.int64)
    _place_of_parents(people._state.columns, np.ascontiguousarray(people._ids), places)
    return places


def with_their_parents(groups: Sequence[People], from_age: int) -> People:
    """Those of these groups, and their parents, who are residents of that age or more. Some may come twice."""
    state, ids = groups[0]._state, np.concatenate([group._ids for group in groups])
    found = np.empty(3 * len(ids) + 1, np.int64)
    return groups[0]._others(found[: _with_their_parents(state.columns, ids, state.year - from_age, found)])


def have_no_child_in_place(people: People) -> Array:
    none = np.empty(len(people), bool)
    _no_child(people._state.columns, np.ascontiguousarray(people._ids), none)
    return none


@kernel
def _relocate(c: Columns, people: Array, places: Array, gone: Array) -> int:
    count = 0
    for index, person in enumerate(people):
        fetch_cell(c, ahead(people, index, AHEAD))
        alone = c.arrangement[person] == ALONE or c.arrangement[person] == INSTITUTION
        member = person if alone else c.first_member[c.household[person]]
        while member != NONE:
            set_place(c, member, places[index])
            gone[count], count, member = member, count + 1, NONE if alone else c.next_member[member]
    return count


@kernel
def _count_children(c: Columns, people: Array, counts: Array) -> None:
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        member = follow(c.first_member, c.household[person])
        while member != NONE:
            counts[index] += age_of(c, member) < ADULT_AGE
            member = c.next_member[member]


@kernel
def _place_of_parents(c: Columns, people: Array, places: Array) -> None:
    for index, person in enumerate(people):
        fetch(c.mother, ahead(people, index, 2 * AHEAD))
        later = c.mother[ahead(people, index, AHEAD)]
        fetch(c.arrangement, later)
        fetch(c.place, later)
        places[index] = NONE
        for parent in (c.mother[person], c.father[person]):
            if places[index] == NONE and parent != NONE and c.arrangement[parent] < ABROAD.value:
                places[index] = c.place[parent]


@kernel
def _with_their_parents(c: Columns, people: Array, born_by: int, found: Array) -> int:
    count = 0
    for index, person in enumerate(people):
        fetch(c.mother, ahead(people, index, AHEAD))
        for own in (person, follow(c.mother, person), follow(c.father, person)):
            found[count], known = own, max(own, 0)
            count += int((own != NONE) & (c.birth_year[known] <= born_by) & (c.arrangement[known] < ABROAD.value))
    return count


@kernel
def _no_child(c: Columns, parents: Array, none: Array) -> None:
    for index, parent in enumerate(parents):
        fetch(c.youngest_child, ahead(parents, index, 2 * AHEAD))
        later = c.youngest_child[ahead(parents, index, AHEAD)]
        fetch(c.place, later)
        fetch(c.arrangement, later)
        fetch(c.older_by_mother, later)
        child = c.youngest_child[parent]
        while child != NONE and (c.place[child] != c.place[parent] or c.arrangement[child] >= ABROAD.value):
            child = next_child(c, parent, child)
        none[index] = child == NONE

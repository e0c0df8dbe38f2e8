"""Beginning lives."""

import numpy as np

from ...engine import Array
from ...engine.columns import NONE, ahead
from ...engine.compiler import kernel
from ...engine.draws import new_keys
from ...engine.instructions import fetch
from ...rates.codes import FEMALE, MALE, WITH_PARENT
from ..anticipating import look_ahead
from ..kinship import give_child
from ..membership import enter
from ..people import People
from ..places import apply, by_place
from ..state import Columns, follow


def bear(mothers: People, boys: Array) -> People:
    """Each mother's child, in her household. The father is her husband, if she has one."""
    state = mothers._state
    new, children = state.add_persons(len(mothers)), np.full(len(mothers), NONE)
    places = state.at("place", mothers._ids)
    children[np.concatenate(by_place(state, places))] = np.arange(new.start, new.stop)  # A place's lie together.
    state["key"][children] = new_keys(state.stream("newborn"), state["key"][mothers._ids])
    state["place"][children] = places
    state["sex"][children] = np.where(boys, MALE.value, FEMALE.value)
    state["birth_year"][new], state["arrangement"][new] = state.year, WITH_PARENT.value
    state.note_new(new)
    apply(_bear, mothers, each=[children])
    return mothers._others(children)


def birth_years_of_children(mothers: People) -> tuple[Array, Array]:
    """Of each one's first child and of her last. NONE where there is none."""
    years = np.full((2, len(mothers)), NONE)
    _birth_years(mothers._state.columns, np.ascontiguousarray(mothers._ids), years[0], years[1])
    return years[0], years[1]


@kernel
def _birth_years(c: Columns, mothers: Array, first: Array, last: Array) -> None:
    for index, mother in enumerate(mothers):
        child = c.youngest_child[mother]
        while child != NONE:
            year = c.birth_year[child]
            if year > 0 and (first[index] == NONE or year < first[index]):
                first[index] = year
            last[index], child = max(last[index], year), c.older_by_mother[child]


@kernel
def _bear(c: Columns, mothers: Array, _: Array, children: Array) -> None:
    for index, mother in enumerate(mothers):
        look_ahead(c, mothers, index)
        later = ahead(mothers, index, 6)
        for parent in (later, follow(c.spouse, later)):
            fetch(c.children_born, parent)
            fetch(c.living_children, parent)
        give_child(c, children[index], mother, c.spouse[mother])
        enter(c, children[index], c.household[mother])

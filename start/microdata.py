"""Microdata: a population as plain arrays, and its way into the model's columns."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np

from ..agents.kinship import link_to_parents
from ..agents.membership import classify
from ..agents.state import HOUSEHOLDS, UNKNOWN_YEAR, Columns, State
from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..engine.draws import DRAWS
from ..rates.codes import AGES, DEAD, INSTITUTION

ABSENT = -1  # The age of a parent who is dead or was never counted.
LINKS = ("spouse", "mother", "father")


@dataclass
class Microdata:
    """One entry for each id. Links and households are numbers from 0, or NONE."""

    sex: Array
    age: Array
    marital_status: Array
    household: Array
    head: Array
    spouse: Array
    mother: Array
    father: Array
    children_born: Array
    place: Array

    @classmethod
    def blank(cls, count: int) -> "Microdata":
        zero = ("sex", "marital_status", "head", "children_born", "place")
        return cls(*(np.full(count, 0 if f.name in zero else NONE, np.int32) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.age)

    def followed_by(self, other: "Microdata") -> "Microdata":
        """The other's links and households must already be numbered for the whole."""
        return Microdata(*(np.concatenate([vars(self)[f.name], vars(other)[f.name]]) for f in fields(self)))


class Blocks(Protocol):
    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Microdata]: ...


def populate(blocks: Blocks, year: int, room: int = 0, places: int | tuple[str, ...] = 1) -> State:
    """Lay blocks that have no links to each other end to end. Nameless places each get whole blocks."""
    state = State(year, room, places)
    for at, block in enumerate(blocks):
        new, homes = state.add_persons(len(block)), int(block.household.max(initial=NONE)) + 1
        state.make_room_for_households(homes)
        present = block.age != ABSENT
        for name in ("sex", "marital_status", "children_born"):
            state[name][new] = getattr(block, name)
        state["place"][new] = block.place if state.place_names else at * state.places // len(blocks)
        state["birth_year"][new] = np.where(present, year - block.age, UNKNOWN_YEAR)
        state["arrangement"][new] = np.where(present, INSTITUTION.value, DEAD.value)
        # The age is part of the key, or the survivors of a run, used as a start, would meet their lucky draws again.
        state["key"][new] = (np.arange(new.start, new.stop) + block.age.astype(np.int64) * (DRAWS // AGES)) % DRAWS
        state["heads"][new] = np.where(block.head, 0, NONE)
        for name, offset in (("household", state.households), *((link, new.start) for link in LINKS)):
            values = getattr(block, name)
            state[name][new] = np.where(values == NONE, NONE, values + offset)
        state.counts[HOUSEHOLDS] += homes
        state.note_new(new)
        derive_lists(state.columns, new.start, new.stop, state.households - homes, state.households)
    return state


@kernel
def derive_lists(c: Columns, first: int, stop: int, first_home: int, stop_home: int) -> None:
    """Fill the columns that follow from the links, for persons and households that have none of them yet."""
    for home in range(first_home, stop_home):
        c.first_member[home] = NONE
    for person in range(stop - 1, first - 1, -1):
        if c.household[person] != NONE:
            c.next_member[person] = c.first_member[c.household[person]]
            c.first_member[c.household[person]] = person
    for home in range(first_home, stop_home):
        classify(c, home)
    for person in range(first, stop):
        link_to_parents(c, person)

"""The one state of a model: a column for each attribute, indexed by id. Ids are never reused."""

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..engine import Array, screening
from ..engine.columns import NONE, Column, Store, ahead
from ..engine.compiler import addressed, kernel
from ..engine.draws import stream_of
from ..engine.instructions import fetch
from ..engine.passes import Axes
from ..engine.screening import STALE
from ..errors import InputError
from ..rates.codes import ABROAD, AGES, DEAD, MAX_AGE, Arrangement, MaritalStatus

UNKNOWN_YEAR = -(2**15)  # The birth year of a parent who was gone before the base year.
YEAR, PERSONS, HOUSEHOLDS, CHANGED = range(4)
CELLS = (2, AGES, len(MaritalStatus), len(Arrangement))
MARKS = 2  # The first so many columns of True and False are tallied, which saves a pass over everybody.
_CELL_COUNT = prod(CELLS)

_LINK = Column(np.int32, NONE)
# What every method has. A stage declares any further column itself.
PERSON = {
    "sex": Column(np.uint8),
    "birth_year": Column(np.int16, UNKNOWN_YEAR),  # The year on whose 1 October the person is aged 0.
    "marital_status": Column(np.uint8),
    "children_born": Column(np.uint8),
    "key": Column(np.uint32),  # Keys the person's draws. Unlike an id, it does not depend on who else was born.
    "place": Column(np.uint8),
    "arrangement": Column(np.uint8, DEAD.value),
    "heads": Column(np.int8, NONE),  # The type of the household that the person heads.
    **dict.fromkeys(("household", "spouse", "mother", "father"), _LINK),
}
# These follow from the others, and make the yearly passes quick.
DERIVED = {
    "sex_and_age": Column(np.uint8),  # The place in a flattened table by sex and age.
    "living_children": Column(np.uint8),
    "marks": Column(np.uint8),  # A bit for each of the stages' columns that the tally goes by.
    "next_member": _LINK,  # A household's members are a list in the order of their ids.
    "youngest_child": _LINK,  # A parent's children are a list from the highest id down.
    "older_by_mother": _LINK,
    "older_by_father": _LINK,
    **screening.COLUMNS,
}
HOUSEHOLD = {"first_member": _LINK}  # NONE once it has dissolved.

_OF_PERSONS = PERSON | DERIVED
_LINKS = tuple(name for name, column in _OF_PERSONS.items() if column is _LINK)  # Following one means following more.
BYTES_PER_ID = sum(column.dtype.itemsize for column in _OF_PERSONS.values())

Columns: TypeAlias = Any  # All of the above as attributes, with `counts` and `tally`: what a kernel is given.
_columns_of = addressed(
    {name: (column.dtype, len(_LINKS) if name in _LINKS else 1) for name, column in (_OF_PERSONS | HOUSEHOLD).items()}
    | {"counts": (np.dtype(np.int64), 1), "tally": (np.dtype(np.int32), 1)}
)


class BuiltIn(Column):
    """A column that only Setai's own stages write. Unless `listed`, tables leave it out."""

    def __init__(self, kind: type | tuple[str, ...], default: object = None, listed: bool = True) -> None:
        super().__init__(kind, default)
        self.listed = listed

    def in_table(self, stored: Array) -> Any:
        return super().in_table(stored) if self.listed else None


class YearOf(BuiltIn):
    """The year of an event, if it took place in the model."""

    def __init__(self, listed: bool = True) -> None:
        super().__init__(np.int16, NONE, listed)

    def of_one(self, stored: Any) -> int | None:
        return None if stored == NONE else int(stored)

    def in_table(self, stored: Array) -> Any:
        return or_null(stored) if self.listed else None


def or_null(values: Array) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(values.astype(np.int64), values == NONE)


def packed(flags: Sequence[Array]) -> Array:
    return reduce(lambda high, low: 2 * high + low, (np.ascontiguousarray(own).view(np.uint8) for own in flags))


class State:
    """Owns the columns and grows them. Growing replaces `columns`, so do not keep it across `add_persons`."""

    def __init__(self, year: int, room: int = 0, places: int | tuple[str, ...] = 1) -> None:
        """`places` are the names of the real ones, or else a number of nameless ones."""
        self.place_names = places if isinstance(places, tuple) else ()
        self.places, self.seed, self.threads = len(places) if isinstance(places, tuple) else places, 0, 1
        # The YEAR, the ids in use of PERSONS and HOUSEHOLDS, and whether the tally has CHANGED since it was summed.
        self.counts = np.array([year, 0, 0, 0], np.int64)
        self._sums: dict[object, Array] = {}  # Of the tally, until it has CHANGED.
        # How many there are in each cell, kept up at every change. A place's thread changes only that place's.
        self._tally = np.zeros((self.places, 1 << MARKS, _CELL_COUNT), np.int32)
        self.declared = Store({}, room)  # The stages' columns.
        self.built_in: set[str] = {"place"} if self.place_names else set()  # Those of Setai's own stages.
        self._tallied: list[str] = []
        self._persons, self._households = Store(_OF_PERSONS, room, _LINKS), Store(HOUSEHOLD, 2 * room)
        self._address()

    def _address(self) -> None:
        self._arrays = self._persons.arrays | self._households.arrays
        self.columns: Columns = _columns_of(self._arrays | {"counts": self.counts, "tally": self._tally.ravel()})
        self._of_places: dict[int, Columns] = {}
        if self.place_names:
            self.declared.borrow("place", BuiltIn(self.place_names), self._arrays["place"])

    def __getstate__(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in ("seed", "threads", "built_in", "counts", "_tally")}
        plain["_tallied"] = self._tallied
        declared = {name: (column, self.of_stage(name)) for name, column in self.stages_columns.items()}
        used = {name: self[name] for name in self._arrays}
        size = self._persons.room, self.place_names or self.places
        return {"plain": plain, "size": size, "used": used, "declared": declared}

    def __setstate__(self, kept: dict[str, Any]) -> None:
        State.__init__(self, 0, *kept["size"])
        self.make_room_for_households(len(kept["used"]["first_member"]))
        vars(self).update(kept["plain"], **{name: kept["plain"][name].copy() for name in ("counts", "_tally")})
        self._address()
        for name, values in kept["used"].items():
            self[name][:] = values
        for name, (column, values) in kept["declared"].items():
            self.declared.declare(name, column, self.persons)
            self.of_stage(name)[:] = values

    @property
    def year(self) -> int:
        return int(self.counts[YEAR])

    @property
    def persons(self) -> int:
        """How many ids have been given out, to the living and the dead."""
        return int(self.counts[PERSONS])

    @property
    def households(self) -> int:
        return int(self.counts[HOUSEHOLDS])

    @property
    def stages_columns(self) -> dict[str, Column]:
        """Those declared, but for the place."""
        return {name: own for name, own in self.declared.columns.items() if name != "place"}

    def __getitem__(self, column: str) -> Array:
        """The part of a column that is in use."""
        return self._arrays[column][: self.households if column in HOUSEHOLD else self.persons]

    def at(self, column: str, ids: Array) -> Array:
        """The values for these ids, and the default for NONE."""
        return (self._households if column in HOUSEHOLD else self._persons).take(column, ids)

    def declare(self, name: str, column: Column) -> None:
        self.declared.declare(name, column, self.persons)
        if column.dtype.kind == "b" and not column.blank and len(self._tallied) < MARKS:
            self._tallied = [*self._tallied, name]

    def write(self, column: str, ids: Array | None, values: Array) -> None:
        """To a stage's column, for these ids or for all. Nothing else may write to one."""
        array = self.declared.arrays[column]
        if column in self._tallied:
            changed = np.flatnonzero(self.of_stage(column) != values) if ids is None else np.ascontiguousarray(ids)
        array[slice(self.persons) if ids is None else ids] = values
        array[NONE] = self.declared.columns[column].blank
        if column in self._tallied:
            _mark(self.columns, changed, array.view(np.uint8), self._tallied.index(column))

    def of_stage(self, column: str) -> Array:
        return self.declared.arrays[column][: self.persons]

    def flags(self, columns: Sequence[str]) -> Array:
        """Columns of True and False as the bits of a byte, the last being the lowest."""
        if len(columns) > 8:
            raise InputError(f"One event can go by at most 8 columns of True and False, not by {', '.join(columns)}.")
        return packed([self.of_stage(name) for name in columns])

    def columns_of(self, place: int, first_household: int) -> Columns:
        """The same columns, with a count of households of their own."""
        if (own := self._of_places.get(place)) is None:
            tables: dict[str, Array] = {"counts": self.counts.copy(), "tally": self._tally.ravel()}
            own = self._of_places[place] = _columns_of(self._arrays | tables)
        self.counts[CHANGED] = True  # As it will have, which these cannot tell.
        own.counts[YEAR], own.counts[PERSONS], own.counts[HOUSEHOLDS] = self.year, self.persons, first_household
        return own

    @property
    def axes(self) -> Axes:
        shape = (2 * AGES, *CELLS[2:])
        return Axes(self["sex_and_age"], self["marital_status"], self["arrangement"], shape, ABROAD.value)

    def stream(self, name: str) -> int:
        return stream_of(self.seed, name, self.year)

    def cells(self, ids: Array) -> Array:
        """Each one's place in a flattened table by sex, age, status and arrangement."""
        cells = self.at("sex_and_age", ids).astype(np.int64) * CELLS[2] + self.at("marital_status", ids)
        return np.asarray(cells * CELLS[3] + self.at("arrangement", ids))

    def by_place_sex_and_age(self, table: Array, ids: Array) -> Array:
        """Each one's cell."""
        return np.asarray(table.take(self.at("place", ids).astype(np.int64) * (2 * AGES) + self.at("sex_and_age", ids)))

    def residents(self, first: int = 0, stop: int | None = None) -> Array:
        ids = np.flatnonzero(self["arrangement"][first:stop] < ABROAD.value)
        return ids + first if first else ids

    def ages(self, ids: Array) -> Array:
        """Capped at the open top age of the tables."""
        return np.asarray(self.at("sex_and_age", ids) % AGES, np.int64)

    def begin_year(self) -> None:
        self.counts[YEAR] += 1
        self.counts[CHANGED] = True
        _note_ages(self.columns, 0, self.persons)
        tally = self._tally.reshape(-1, *CELLS)
        oldest = tally[:, :, -1].copy()
        tally[:, :, 1:], tally[:, :, 0] = tally[:, :, :-1].copy(), 0
        tally[:, :, -1] += oldest

    def note_new(self, ids: slice) -> None:
        """Call it once new persons have their sex, year of birth, status, arrangement and place."""
        _note_ages(self.columns, ids.start, ids.stop)
        _add_to_tally(self.columns, ids.start, ids.stop)

    def tally(self) -> Array:
        """[sex, age, status, arrangement]: the residents."""
        return np.asarray(self.tally_by_place(apart=False)[0])

    def is_tallied(self, column: str) -> bool:
        return column in self._tallied

    def tally_by_place(self, column: str | None = None, apart: bool = True) -> Array:
        """[place, sex, age, status, arrangement]. Nameless places count as one."""
        if self.counts[CHANGED]:
            self.counts[CHANGED], self._sums = False, {}
        if (column, apart) not in self._sums:
            if self.place_names and not apart:
                tally = self.tally_by_place(column).sum(0, np.int32, keepdims=True)
            else:
                tally = np.zeros((len(self.place_names) or 1, _CELL_COUNT), np.int32)
                _add_up(self._tally, 1 << self._tallied.index(column) if column else 0, 1 << len(self._tallied), tally)
            tally.flags.writeable = False
            self._sums[column, apart] = tally.reshape(-1, *CELLS)
        return self._sums[column, apart]

    def by_named_place(self, counts: Array) -> Array:
        """Along the first axis. Nameless places count as one."""
        return counts if self.place_names else np.asarray(counts.sum(0, keepdims=True))

    def add_persons(self, count: int) -> slice:
        """New ids, who count as dead until they are given a home."""
        new = slice(self.persons, self.persons + count)
        for store in (self._persons, self.declared):
            store.make_room(new.start, new.stop, self._address)
            store.clear(new)
        self.counts[PERSONS] = new.stop
        return new

    def make_room_for_households(self, count: int) -> None:
        """Kernels cannot grow a column, so call this before one that founds households."""
        self._households.make_room(self.households, self.households + count, self._address)


@kernel
def _note_ages(c: Columns, first: int, stop: int) -> None:
    year = c.counts[YEAR]
    for person in range(first, stop):
        c.sex_and_age[person] = c.sex[person] * AGES + min(np.int32(year - c.birth_year[person]), np.int32(MAX_AGE))


@kernel
def _add_to_tally(c: Columns, first: int, stop: int) -> None:
    for person in range(first, stop):
        c.tally[_cell_of(c, person)] += 1


@kernel
def _cell_of(c: Columns, person: int) -> int:
    """In the tally, for whoever is about to change it."""
    c.counts[CHANGED] = 1
    cell = (int(c.sex_and_age[person]) * CELLS[2] + c.marital_status[person]) * CELLS[3] + c.arrangement[person]
    return int(((int(c.place[person]) << MARKS) + int(c.marks[person])) * _CELL_COUNT + cell)


@kernel
def fetch_cell(c: Columns, person: int) -> None:
    """All that the tally goes by."""
    fetch(c.sex_and_age, person)
    fetch(c.marital_status, person)
    fetch(c.arrangement, person)
    fetch(c.marks, person)
    fetch(c.place, person)


@kernel
def _mark(c: Columns, ids: Array, values: Array, bit: int) -> None:
    for index, person in enumerate(ids):
        fetch_cell(c, ahead(ids, index, 12))
        if person != NONE and c.marks[person] >> bit & 1 != values[person]:
            c.tally[_cell_of(c, person)] -= 1
            c.marks[person] ^= 1 << bit
            c.tally[_cell_of(c, person)] += 1


@kernel
def _add_up(tallies: Array, marks: int, used: int, totals: Array) -> None:
    """Each place has a tally for every combination of marks, of which the first are `used`."""
    for place in range(len(tallies)):
        total = totals[min(place, len(totals) - 1)]
        for at in range(used):
            own = tallies[place, at]
            for cell in range(len(total) if at & marks == marks else 0):
                total[cell] += own[cell]
    for total in totals:
        for cell in range(0, len(total), CELLS[3]):
            total[cell + ABROAD.value] = total[cell + DEAD.value] = 0


@kernel
def set_status(c: Columns, person: int, status: int) -> None:
    """This and `set_arrangement` also keep the tally, and tell the screening of the person's new probabilities."""
    c.tally[_cell_of(c, person)] -= 1
    c.marital_status[person], c.due[person] = status, STALE
    c.tally[_cell_of(c, person)] += 1


@kernel
def set_arrangement(c: Columns, person: int, arrangement: int) -> None:
    if c.arrangement[person] != arrangement:
        c.tally[_cell_of(c, person)] -= 1
        c.arrangement[person], c.due[person] = arrangement, STALE
        c.tally[_cell_of(c, person)] += 1


@kernel
def set_place(c: Columns, person: int, place: int) -> None:
    if c.place[person] != place:
        c.tally[_cell_of(c, person)] -= 1
        c.place[person] = place
        c.tally[_cell_of(c, person)] += 1


@kernel
def age_of(c: Columns, person: int) -> int:
    """Capped at the open top age of the tables."""
    return int(c.sex_and_age[person] - AGES * (c.sex_and_age[person] >= AGES))


@kernel
def follow(link: Array, person: int) -> int:
    """A link's value, at the same width as any other id. Nobody's link leads to nobody."""
    return NONE if person == NONE else int(link[person])

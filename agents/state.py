"""The one state of a model: a column for each attribute, indexed by id. Ids are never reused."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import psutil

from ..compiled import Array, kernel
from ..errors import InputError
from ..rates.codes import ABROAD, AGES, DEAD, MAX_AGE
from .addressing import TableType

NONE = -1  # A missing link.
UNKNOWN_YEAR = -(2**15)  # The birth year of a parent who was gone before the base year.
MOST_IDS = 2**31 - 1
YEAR, PERSONS, HOUSEHOLDS, REGIONS = range(4)


@dataclass(frozen=True, eq=False)
class Columns:
    _numba_type_: ClassVar[TableType]

    sex: Array
    birth_year: Array  # The year on whose 1 October the person is aged 0.
    marital_status: Array
    starting_status: Array  # The marital status on entering the model, which bears on mortality.
    children_born: Array
    key: Array  # Keys the person's draws. Unlike an id, it does not depend on who else was born.
    region: Array
    household: Array
    spouse: Array
    mother: Array
    father: Array

    # These follow from the links above, and make the yearly passes quick.
    arrangement: Array
    heads: Array  # The type of the household that the person heads, or NONE.
    living_children: Array
    next_member: Array  # A household's members are a list in the order of their ids.
    youngest_child: Array  # A parent's children are a list from the youngest up.
    older_by_mother: Array
    older_by_father: Array
    due: Array  # A bit for each question that could come true this year, as the person was when screened.
    screened_as: Array

    first_member: Array  # By household; NONE once it has dissolved.
    counts: Array  # The YEAR, how many ids of PERSONS and of HOUSEHOLDS are in use, and how many REGIONS.

    @cached_property
    def _addresses(self) -> Array:
        return np.array([getattr(self, column.name).ctypes.data for column in fields(self)], np.uintp)

    @cached_property
    def address(self) -> int:
        return int(self._addresses.ctypes.data)


# A person's links lie side by side, since following one usually means following the others.
_LINKS = (
    "household",
    "spouse",
    "mother",
    "father",
    "next_member",
    "youngest_child",
    "older_by_mother",
    "older_by_father",
)
# The type of each other person column, and its value for a new id.
_PLAIN: dict[str, tuple[type[np.integer], int]] = {
    "sex": (np.uint8, 0),
    "birth_year": (np.int16, UNKNOWN_YEAR),
    "marital_status": (np.uint8, 0),
    "starting_status": (np.uint8, 0),
    "children_born": (np.uint8, 0),
    "key": (np.uint32, 0),
    "arrangement": (np.uint8, DEAD),
    "heads": (np.int8, NONE),
    "living_children": (np.uint8, 0),
    "region": (np.uint8, 0),
    "due": (np.uint16, 0),
    "screened_as": (np.uint8, 255),
}
BYTES_PER_ID = 4 * len(_LINKS) + sum(np.dtype(kind).itemsize for kind, _ in _PLAIN.values())
_LAYOUT: dict[str, tuple[Any, int]] = {
    **{name: (kind, 1) for name, (kind, _) in _PLAIN.items()},
    **dict.fromkeys(_LINKS, (np.int32, len(_LINKS))),
    "first_member": (np.int32, 1),
    "counts": (np.int64, 1),
}
Columns._numba_type_ = TableType({column.name: _LAYOUT[column.name] for column in fields(Columns)})


class State:
    """Owns the columns and grows them. Growing replaces `columns`, so do not keep it across `add_persons`."""

    def __init__(self, year: int, room: int = 0, regions: int = 1) -> None:
        # The system lends memory only as it is written, so spare room costs nothing.
        self._arrays: dict[str, Array] = {name: np.empty(room, kind) for name, (kind, _) in _PLAIN.items()} | {
            "links": _links(room),
            "first_member": np.empty(2 * room, np.int32),
            "counts": np.array([year, 0, 0, regions], np.int64),
        }
        self._use(self._arrays)

    def _use(self, arrays: dict[str, Array]) -> None:
        columns = {name: array for name, array in arrays.items() if name != "links"}
        columns |= dict(zip(_LINKS, arrays["links"].T, strict=True))
        self._arrays, self.columns = arrays, Columns(**columns)
        self._regional = [replace(self.columns, counts=arrays["counts"].copy()) for _ in range(self.regions)]
        # A memoryview hands an agent plain integers, several times faster than an array does.
        self.views = Columns(**{name: memoryview(column) for name, column in columns.items()})  # type: ignore[arg-type]

    def __getstate__(self) -> dict[str, Array]:
        return self._arrays

    def __setstate__(self, arrays: dict[str, Array]) -> None:
        self._use(arrays)

    @property
    def year(self) -> int:
        return int(self.columns.counts[YEAR])

    @property
    def persons(self) -> int:
        """How many ids have been given out, to the living and the dead."""
        return int(self.columns.counts[PERSONS])

    @property
    def households(self) -> int:
        return int(self.columns.counts[HOUSEHOLDS])

    @property
    def regions(self) -> int:
        return int(self.columns.counts[REGIONS])

    def columns_of(self, region: int, first_household: int) -> Columns:
        """The same columns, with a count of households of their own."""
        own = self._regional[region]
        own.counts[:] = self.columns.counts
        own.counts[HOUSEHOLDS] = first_household
        return own

    def __getitem__(self, column: str) -> Array:
        """The part of a column that is in use."""
        values: Array = getattr(self.columns, column)
        return values[: self.households if column == "first_member" else self.persons]

    def residents(self) -> Array:
        return np.flatnonzero(self["arrangement"] < ABROAD.value)

    def ages(self, ids: Array) -> Array:
        """Capped at the open top age of the tables."""
        return np.asarray(np.minimum(self.year - self.columns.birth_year.take(ids).astype(int), MAX_AGE))

    def cells(self, ids: Array) -> Array:
        """Positions in a flattened table by sex and age."""
        return np.asarray(self.columns.sex.take(ids).astype(int) * AGES + self.ages(ids))

    def add_persons(self, count: int) -> slice:
        """New ids, who count as dead until they are given a home."""
        new = slice(self.persons, self.persons + count)
        self._grow(("links", *_PLAIN), new.start, new.stop)
        self._arrays["links"][new] = NONE
        for name, (_, blank) in _PLAIN.items():
            self._arrays[name][new] = blank
        self.columns.counts[PERSONS] = new.stop
        return new

    def make_room_for_households(self, count: int) -> None:
        """Kernels cannot grow a column, so call this before one that founds households."""
        self._grow(("first_member",), self.households, self.households + count)

    def _grow(self, names: tuple[str, ...], used: int, needed: int) -> None:
        if needed <= len(self._arrays[names[0]]):
            return
        require_memory(
            (needed - used) * BYTES_PER_ID + used * self._arrays[names[0]].strides[0],
            f"A population of {needed:,} ids",
            needed,
        )
        for name in names:  # One at a time, so that memory never holds two whole states.
            old, room = self._arrays[name], needed + needed // 2 + 64
            new = _links(room) if name == "links" else np.empty(room, old.dtype)
            new[:used] = old[:used]
            self._use(self._arrays | {name: new})


def _links(room: int) -> Array:
    """Aligned, so that no person's links straddle two of the processor's cache lines."""
    spare = np.empty((room + 1) * len(_LINKS), np.int32)
    first = -spare.ctypes.data % (4 * len(_LINKS)) // 4
    return spare[first : first + room * len(_LINKS)].reshape(room, len(_LINKS))


def require_memory(needed: float, what: str, ids: int = 0) -> None:
    free = psutil.virtual_memory().available
    if needed > free or ids > MOST_IDS:
        lacking = f"{free / 2**30:,.1f} GiB are free" if needed > free else f"ids end at {MOST_IDS:,}"
        raise InputError(f"{what} needs about {needed / 2**30:,.1f} GiB of memory, and {lacking}. Use fewer persons.")


@kernel
def age_of(c: Columns, person: int) -> int:
    """Capped at the open top age of the tables."""
    return int(min(c.counts[YEAR] - c.birth_year[person], MAX_AGE))


@kernel
def follow(link: Array, person: int) -> int:
    """A link's value, at the same width as any other id. Nobody's link leads to nobody."""
    return NONE if person == NONE else int(link[person])

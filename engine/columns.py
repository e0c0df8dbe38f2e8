"""Column declares an attribute once, and Store holds such columns and grows them."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import psutil

from ..errors import InputError
from . import Array
from .compiler import kernel
from .instructions import fetch

NONE = -1  # A missing link. A store's last row stays blank, so following one in NumPy reads the defaults.
MOST_ROWS = 2**31 - 1
CACHE_LINE, HUGE_PAGE = 64, 2**21  # Bytes.
_DTYPES = {bool: np.bool_, int: np.int64, float: np.float64}


class Column:
    """An attribute that every person has.

    Args:
        kind: bool, int, float, or a tuple of labels.
        default: What everybody has until a stage sets it. False, 0, or the first label, unless given.
    """

    def __init__(self, kind: type | tuple[str, ...] | list[str], default: object = None) -> None:
        self.kind, self.default = kind, default

    @cached_property
    def labels(self) -> tuple[str, ...]:
        if not isinstance(self.kind, tuple | list):
            return ()
        words = all(isinstance(label, str) and label for label in self.kind)
        if not (words and 0 < len(set(self.kind)) == len(self.kind) < 2**16):
            raise InputError(f"its labels must be different words, not {self.kind!r}.")
        return tuple(map(str, self.kind))

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        if self.labels:
            return np.min_scalar_type(len(self.labels))
        kind = _DTYPES.get(self.kind, self.kind) if isinstance(self.kind, type) else None
        if kind is None or not issubclass(kind, np.bool_ | np.integer | np.floating):
            raise InputError(f"its kind must be bool, int, float or a tuple of labels, not {self.kind!r}.")
        return np.dtype(kind)

    @cached_property
    def blank(self) -> Any:
        """The default, as it is stored."""
        blank = np.zeros((), self.dtype) if self.default is None else self.encode(self.default)
        if blank.ndim:
            raise InputError(f"its default must be one value, not {self.default!r}.")
        return blank[()]

    def check(self) -> None:
        """A fault is found only now, when the error can name the stage."""
        _ = self.blank

    def encode(self, values: object) -> Array:
        """As they are stored. What would be changed by storing is refused."""
        if isinstance(values, str) and values in self.labels:
            return np.array(self.labels.index(values), self.dtype)
        given = np.asarray(values)
        if self.labels:
            stored = np.zeros(given.shape, self.dtype)
            fits = np.zeros(given.shape, bool)
            for code, label in enumerate(self.labels if given.dtype.kind in "UOT" else ()):
                same = given == label
                stored[same], fits = code, fits | same
        elif given.dtype == self.dtype:
            return given
        elif given.dtype.kind in "biuf":
            with np.errstate(invalid="ignore", over="ignore"):
                stored = given.astype(self.dtype)
            fits = (stored == given) | (self.dtype.kind == "f")
        else:
            stored, fits = np.zeros(given.shape, self.dtype), np.zeros(given.shape, bool)
        if not fits.all():
            raise InputError(f"it holds {self.holds}, not {given[~fits].tolist()[0]!r}.")
        return stored

    @property
    def holds(self) -> str:
        if self.labels:
            return f"the labels {', '.join(self.labels)}"
        return {"b": "True or False", "f": "numbers"}.get(self.dtype.kind, "whole numbers")

    def of_one(self, stored: Any) -> Any:
        """As an agent has it."""
        return self.labels[stored] if self.labels else stored.item()

    def in_table(self, stored: Array) -> Any:
        """As a DataFrame has it, or None if tables leave it out."""
        return pd.Index(self.labels).take(stored) if self.labels else stored

    def __repr__(self) -> str:
        return f"Column({getattr(self.kind, '__name__', self.kind)}, default={self.default!r})"


class Store:
    """Columns with the same room. Those named `together` are interleaved, so that a row of them is fetched at once."""

    def __init__(self, columns: Mapping[str, Column], room: int, together: tuple[str, ...] = ()) -> None:
        self.columns: dict[str, Column] = {}
        self.arrays: dict[str, Array] = {}
        self.room, self._groups = room, [together] if together else []
        self._groups += [(name,) for name in columns if name not in together]
        self.columns.update(columns)
        for names in self._groups:
            self._allocate(names, room, 0)

    def declare(self, name: str, column: Column, used: int) -> None:
        self.columns[name] = column
        self._groups.append((name,))
        self._allocate((name,), self.room, 0)
        self.arrays[name][:used] = column.blank

    def borrow(self, name: str, column: Column, array: Array) -> None:
        """Show another store's column as well. That store grows it."""
        self.columns[name], self.arrays[name] = column, array

    @property
    def row_bytes(self) -> int:
        return sum(column.dtype.itemsize for column in self.columns.values())

    def take(self, name: str, rows: Array) -> Array:
        """Quicker than indexing. NumPy would first copy an interleaved column whole."""
        array = self.arrays[name]
        if array.flags.contiguous:
            return array.take(rows)
        values = np.empty(len(rows), array.dtype)
        if not _gather(array, np.ascontiguousarray(rows, np.int64), values):
            raise IndexError(f"A row of '{name}' does not exist.")
        return values

    def clear(self, rows: slice) -> None:
        for name, column in self.columns.items():
            self.arrays[name][rows] = column.blank

    def make_room(self, used: int, needed: int, moved: Callable[[], None] = lambda: None) -> None:
        """`moved` is told as each column moves, to let go of the old one. So memory never holds two whole stores."""
        if needed <= self.room:
            return
        widest = max((array.strides[0] for array in self.arrays.values()), default=0)
        require_memory((needed - used) * self.row_bytes + used * widest, f"Growing to {needed:,} rows", needed)
        room = needed + needed // 2 + 64
        for names in self._groups:
            self._allocate(names, room, used)
            moved()
        self.room = room  # Last, so that an interrupt cannot leave a column too short.

    def _allocate(self, names: tuple[str, ...], room: int, used: int) -> None:
        # The system lends memory only as it is written, so spare room costs nothing.
        dtype, width = self.columns[names[0]].dtype, len(names)
        rows = _aligned((room + 1) * width * dtype.itemsize).view(dtype).reshape(room + 1, width)
        for name, array in zip(names, rows.T, strict=True):
            array[NONE] = self.columns[name].blank
            if used:
                array[:used] = self.arrays[name][:used]
        self.arrays |= dict(zip(names, rows.T, strict=True))


def _aligned(size: int) -> Array:
    """Bytes that begin a cache line, so that no row straddles two. Many lie on huge pages, in which the processor finds
    an address sooner. NumPy asks for those from 4 MiB, and the system gives only whole ones."""
    boundary = HUGE_PAGE if size >= HUGE_PAGE // 4 else CACHE_LINE
    spare = np.empty(size + 2 * boundary, np.uint8)
    first = -spare.ctypes.data % boundary
    return spare[first : first + size]


@kernel
def ahead(rows: Array, index: int, places: int) -> int:
    """The row that comes so many places later, or else the last: one to fetch before it is needed."""
    return int(rows[np.uint64(min(index + places, len(rows) - 1))])


@kernel
def _gather(column: Array, rows: Array, values: Array) -> bool:
    """Whether all rows exist."""
    count, exist = len(column), True
    for at in range(len(rows)):
        fetch(column, ahead(rows, at, 32))
        exist &= (rows[at] >= NONE) & (rows[at] < count)
        values[at] = column[min(np.uint64(rows[at]), np.uint64(count - 1))]
    return exist


def require_memory(needed: float, what: str, rows: int = 0) -> None:
    free = psutil.virtual_memory().available
    if needed > free or rows > MOST_ROWS:
        lacking = f"{free / 2**30:,.1f} GiB are free" if needed > free else f"ids end at {MOST_ROWS:,}"
        raise InputError(f"{what} needs about {needed / 2**30:,.1f} GiB of memory, and {lacking}. Use fewer persons.")

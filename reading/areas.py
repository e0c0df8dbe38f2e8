"""The table of one area: its name, whether a name asks for it, and the sum of several."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from math import isnan

from ..errors import InputError
from .checking import Counts
from .meaning import Ages, squeezed, without_recap, without_sum
from .naming import Area


@dataclass(eq=False)
class AgeTable:
    """One area on one date."""

    area: Area  # As the file names it.
    date: str
    sexes: dict[str, Counts]  # Male and female, or else the total.
    sheet: str = ""
    above: Area = ()  # The sums that it is part of, where its own name does not say so.
    is_sum: bool = False  # Or repeats other areas in another way.
    warnings: list[str] = field(default_factory=list)
    printed: float | None = None  # The total of both sexes.
    code: str = ""
    level: str = ""  # How deep the file says that it lies, from 1.
    tag: str = ""  # What tells it from another area of its name.

    @property
    def path(self) -> Area:
        return tuple(dict.fromkeys(name for part in (*self.above, *self.area, self.tag) if (name := without_sum(part))))

    @property
    def is_hidden(self) -> bool:
        """Every age is suppressed."""
        return all(counts.is_hidden for counts in self.sexes.values())

    @property
    def is_void(self) -> bool:
        """So is its total."""
        return not self.total and self.is_hidden

    @cached_property
    def total(self) -> float:
        total = sum(counts.total for counts in self.sexes.values())
        return total or self.printed or 0  # That of both sexes may be all that is not suppressed.


@lru_cache(maxsize=2**16)
def _plain(name: str) -> str:
    return without_recap(squeezed(name))


def depth_of(path: Area, asked: str, loosely: bool = False) -> int:
    """How much of a path the name asks for, or 0. Loosely, 横浜市青葉区 asks for 青葉区, and the reverse."""
    name, parts = without_sum(_plain(asked)), list(map(_plain, path))
    for depth in range(1, len(parts) + 1):
        joined = "".join(parts[:depth])
        if name in ("".join(parts[start:depth]) for start in range(depth)):
            return depth
        if loosely and (
            name.endswith(tuple(mark + joined for mark in "都道府県市郡"))
            or joined.endswith(tuple(mark + name for mark in "都道府県市郡"))
        ):
            return depth
    return 0


def summed(tables: list[AgeTable], name: str) -> AgeTable:
    """Suppressed cells count as nothing, but stay in the total."""
    first = tables[0]
    if len(tables) == 1:
        return AgeTable((name,), first.date, first.sexes, first.sheet, warnings=first.warnings, printed=first.printed)
    sexes = {}
    for sex in first.sexes:
        parts = [table.sexes[sex] for table in tables if sex in table.sexes]
        cells: dict[Ages, float] = {}
        for ages, value in (cell for part in parts for cell in part.cells.items()):
            cells[ages] = cells.get(ages, 0) + (0 if isnan(value) else value)
        ordered = sorted(cells)
        if len(parts) < len(tables) or any(a[1] >= b[0] for a, b in pairwise(ordered)):
            raise InputError(
                f"The parts of {name} differ in their ages or sexes, so they cannot be summed. Choose one."
            )
        unknown, total, slack = (
            sum(getattr(part, figure) for part in parts) for figure in ("unknown", "total", "slack")
        )
        sexes[sex] = Counts({ages: cells[ages] for ages in ordered}, unknown, total, slack)
    return AgeTable((name,), first.date, sexes, first.sheet)

"""The table of one area: its name, whether a name asks for it, and the sum of several."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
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

    @property
    def path(self) -> Area:
        return tuple(dict.fromkeys(name for part in (*self.above, *self.area) if (name := without_sum(part))))

    @cached_property
    def total(self) -> float:
        return sum(counts.total for counts in self.sexes.values())


def by_age(tables: Iterable[AgeTable]) -> dict[Ages, float]:
    sums: dict[Ages, float] = {}
    for counts in (counts for table in tables for counts in table.sexes.values()):
        for ages, value in counts.cells.items():
            sums[ages] = sums.get(ages, 0) + (0 if isnan(value) else value)
    return sums


def depth_of(path: Area, asked: str, loosely: bool = False) -> int:
    """How much of a path the name asks for, or 0. Loosely, 横浜市青葉区 asks for 青葉区, and the reverse."""
    name, parts = without_recap(without_sum(squeezed(asked))), [without_recap(squeezed(part)) for part in path]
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
        cells = by_age(AgeTable((), "", {sex: part}) for part in parts)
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

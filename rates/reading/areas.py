"""Areas that are sums of others, so that nobody is counted twice, and the choice of one area."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import isnan

from ...errors import InputError
from .checking import Counts, shown
from .meaning import Ages, squeezed, without_sum
from .naming import Area


@dataclass(eq=False)
class AgeTable:
    """One area on one date."""

    area: Area  # As the file names it.
    date: str
    sexes: dict[str, Counts]  # Male and female, or else the total.
    sheet: str = ""
    above: Area = ()  # The sums that it is part of, where its own name does not say so.
    is_sum: bool = False
    warnings: list[str] = field(default_factory=list)
    printed: float | None = None  # The total of both sexes.

    @property
    def path(self) -> Area:
        return tuple(dict.fromkeys(name for part in (*self.above, *self.area) if (name := without_sum(part))))

    @cached_property
    def total(self) -> float:
        return sum(counts.total for counts in self.sexes.values())


def mark_sums(tables: list[AgeTable]) -> None:
    """Of one date, in the file's order. A sum is named as one, or equals the areas right after or before it."""
    inside = {table.path[:depth] for table in tables for depth in range(len(table.path))}
    parts: dict[Area, list[AgeTable]] = {}
    for table in tables:
        table.is_sum = table.path in inside
        for depth in range(0 if table.is_sum else len(table.path)):
            parts.setdefault(table.path[:depth], []).append(table)
    for table in tables:
        if table.is_sum:
            _compare(table, parts[table.path])

    rest = [table for table in tables if not table.is_sum]
    members = {table: [table] for table in rest}
    for backwards in (True, False):
        tops: list[AgeTable] = []
        for table in reversed(rest) if backwards else rest:
            count = 0 if table.is_sum else _parts_on_top(table, tops, leading=backwards)
            if count:
                _adopt(table, tops[-count:], members)
                del tops[-count:]
            tops.append(table)
        rest = tops[::-1] if backwards else tops
    for table in rest:  # Named as a sum, though its parts do not add up to it.
        others = [other for other in rest if other is not table]
        if others and not table.is_sum and table.area and without_sum(table.area[-1]) != table.area[-1]:
            following = rest[rest.index(table) + 1 :]
            own = following[
                : next((at for at, t in enumerate(following) if without_sum(t.area[-1]) != t.area[-1]), None)
            ]
            _compare(table, own or others)
            _adopt(table, own or others, members)


def _adopt(table: AgeTable, parts: list[AgeTable], members: dict[AgeTable, list[AgeTable]]) -> None:
    table.is_sum = True
    for member in (member for part in parts for member in members[part]):
        member.above = (*table.path, *member.above)
        members[table].append(member)


def _parts_on_top(table: AgeTable, tops: list[AgeTable], leading: bool) -> int:
    """How many of the nearest areas add up to this one, age by age."""
    total, slack = 0.0, max(counts.margin for counts in table.sexes.values())
    for count in range(1, len(tops) + 1):
        total += tops[-count].total
        if total > table.total + slack * (count + 1):
            break
        if (
            table.total
            and abs(total - table.total) <= slack * (count + 1)
            and _could_be_sum(table, tops[-count:], leading)
        ):
            ours, theirs = _by_age([table]), _by_age(tops[-count:])
            step = max(counts.slack for counts in table.sexes.values()) * 2 * (count + 1)
            hidden = sum(c.total - c.sum for part in tops[-count:] for c in part.sexes.values())
            if all(-step <= ours[ages] - theirs.get(ages, ours[ages]) <= step + hidden for ages in ours):
                return count
    return 0


def _could_be_sum(table: AgeTable, parts: list[AgeTable], leading: bool) -> bool:
    """Areas can add up by chance, so a sum that follows its parts, or has only one, must show it in its name too."""
    name = "".join(table.area[-1:])
    if without_sum(name) != name:
        return True
    if len(parts) == 1:
        return leading and parts[0].sheet == table.sheet and squeezed(table.sheet) == squeezed(name)
    own, *theirs = (re.findall("地区$|[県市区町村郡目]$", "".join(area.area[-1:])) for area in (table, *parts))
    return leading or (bool(own) and own not in theirs)


def _by_age(tables: Iterable[AgeTable]) -> dict[Ages, float]:
    sums: dict[Ages, float] = {}
    for counts in (counts for table in tables for counts in table.sexes.values()):
        for ages, value in counts.cells.items():
            sums[ages] = sums.get(ages, 0) + (0 if isnan(value) else value)
    return sums


def _compare(table: AgeTable, parts: list[AgeTable]) -> None:
    total = sum(part.total for part in parts)
    if abs(total - table.total) > max(counts.margin for counts in table.sexes.values()) * (len(parts) + 1):
        table.warnings.append(f"it holds {shown(table.total)}, but its {len(parts)} areas sum to {shown(total)}")


def depth_of(path: Area, asked: str, loosely: bool = False) -> int:
    """How much of a path the name asks for, or 0. Loosely, 横浜市青葉区 asks for 青葉区, and the reverse."""
    name, parts = without_sum(squeezed(asked)), [squeezed(part) for part in path]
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
        cells = _by_age(AgeTable((), "", {sex: part}) for part in parts)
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

"""Choosing one date or one area of a file, or supplying one that it lacks."""

from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from .areas import AgeTable, depth_of
from .dates import EITHER, find_date, settled
from .meaning import squeezed
from .naming import Place
from .series import Figures

Where = tuple[str, Place, str]  # A sheet, an area and a date.
Series = dict[Where, dict[str, list[Figures]]]  # And then by sex.


def on_date(series: Series, asked: str | None, file: Path) -> Series:
    dates = list(dict.fromkeys(date for _, _, date in series))
    if asked is not None:
        wanted = find_date(squeezed(asked))[0]
        if not wanted or EITHER in wanted:
            raise InputError(f"--date '{asked}' is no plain date. Write it like 2023-09-30, or 2023.")
        known = {date: wanted if date[:1] in "?" and len(dates) == 1 else settled(date, wanted) for date in dates}
        series = {(sheet, area, day): sexes for (sheet, area, date), sexes in series.items() if (day := known[date])}
        if not series:
            raise InputError(f"{file} has no table of {wanted}. Give --date one of: {_some(dates)}.")
    for _, _, date in series:
        if EITHER in date or date.startswith("?"):
            fault = f"could be {date}" if EITHER in date else f"'{date[1:]}' cannot be read"
            raise InputError(f"{file}: a date {fault}. Say which it is with --date, or write it like 2023-09-30.")
    return series


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed if len(listed) <= 12 else [*listed[:8], "…", *listed[-3:]])


def in_area(tables: list[AgeTable], area: str, faults: dict[Where, str], file: Path) -> list[AgeTable]:
    """The area's own table on each date, or else its parts."""
    if not any(table.path for table in tables) and not any(own.area for _, own, _ in faults):
        return tables
    for loosely in (False, True):
        for (_, own, _), fault in faults.items():
            if depth_of(own.area, area, loosely):
                raise InputError(fault)
        depths = {table: depth for table in tables if (depth := depth_of(table.path, area, loosely))}
        # A sum is found date by date, so only its name tells whether two matches are one place.
        for date in {table.date for table in depths}:
            places = {" ".join(table.path[:depth]) for table, depth in depths.items() if table.date == date}
            if len(places) > 1:
                raise InputError(
                    f"{file} has several areas called {area}. Give --area one of: {_some(sorted(places))}."
                )
        if depths:
            whole = {table.date: table for table, depth in depths.items() if depth == len(table.path)}
            return [table for table in depths if whole.get(table.date, None if table.is_sum else table) is table]
    names = dict.fromkeys(name for table in tables for name in table.path)
    raise InputError(f"{file} has no area {area}. Give --area one of: {_some(names)}.")

"""Counts by age from a file as it was published, with an account of what was understood."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from math import isnan
from pathlib import Path
from statistics import median

import pandas as pd

from ..errors import InputError, unknown
from .areas import AgeTable, summed
from .checking import Counts, by_sex_checked, checked_in_parts, shown
from .choosing import Series, in_area, on_date
from .files import content_of, sheets_of
from .grid import Grid, decimal_mark
from .meaning import OPEN, squeezed, with_eras
from .naming import Area, naming_of
from .repairs import repair
from .series import Figure, Found, gather
from .sums import mark_sums

COLUMNS = ["area", "date", "sex", "age_from", "age_to", "count"]


@dataclass
class Reading:
    tables: list[AgeTable] = field(default_factory=list)  # Sums of other areas too.
    units: set[int] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # What was skipped or taken for granted.
    categories: dict[str, list[str]] = field(default_factory=dict)  # What `where` could choose within the total.

    @property
    def table(self) -> pd.DataFrame:
        """In persons, with nobody counted twice. Those of unknown age have no ages, and a suppressed count is empty."""
        rows = [
            (" ".join(table.path), table.date, sex, *ages, value)
            for table in self.tables
            if not table.is_sum
            for sex, counts in table.sexes.items()
            for ages, value in (*counts.cells.items(), *[((None, None), counts.unknown)] * bool(counts.unknown))
        ]
        frame = pd.DataFrame(rows, columns=COLUMNS).astype({"age_from": "Int64", "age_to": "Int64"}).round({"count": 6})
        whole = (frame["count"].dropna() % 1 == 0).all() and not (frame["count"] > 2**53).any()
        return frame.assign(age_to=frame["age_to"].replace(OPEN, pd.NA)).astype({"count": "Int64" if whole else float})


def read_counts(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    area: str | None = None,
    date: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    decimal: str | None = None,
    missing_as_zero: bool = False,
    _rates: bool = False,
    _of_mothers: bool = False,
) -> Reading:
    """`area` and `date` choose among those of the file, or supply one that it lacks."""
    file, reading = Path(path), Reading()
    found = _found(file, sheet, columns or {}, decimal_mark(decimal), _rates, reading)
    naming = naming_of(list(found.series), file, where or {}, area, reading.notes)
    reading.categories = naming.categories
    series: Series = {}
    for key, own in naming.areas.items():
        part = naming.parts.get(key)
        figures = [figure._replace(part=part) for figure in found.series[key]] if part else found.series[key]
        series.setdefault((key.sheet, own, key.date), {}).setdefault(key.sex, []).extend(figures)
    series = on_date(_with_sheets_joined(series), date, file)
    reading.units = {figure.unit for sexes in series.values() for figures in sexes.values() for figure in figures}

    faults: dict[tuple[str, Area, str], str] = {}
    check = partial(
        checked_in_parts,
        parts=len(set(naming.parts.values())),
        missing_as_zero=missing_as_zero,
        all_ages=not (_of_mothers or found.of_mothers),
    )
    tables = _distinct(list(_checked_tables(series, file, check, faults)), file)
    for of_one_date in _by_date(tables):
        mark_sums(of_one_date)
    used = in_area(tables, area, faults, file) if area else tables
    _report_faults(faults, used, area, reading)
    reading.tables = [table for table in used if not any(table.sheet == name for name, _, _ in faults) or area]
    if not reading.tables:
        raise InputError(f"{file} has ages, but no counts of people beside them. Choose another table or --sheet.")
    if not _rates:
        _refuse_shares(reading.tables, file)
    for table in reading.tables:
        place = _place(file, table.sheet, table.path, table.date)
        reading.warnings += [f"{place}: {warning}." for warning in table.warnings]
    reading.notes += dict.fromkeys(note for t in reading.tables for counts in t.sexes.values() for note in counts.notes)
    if area:
        reading.tables = _summed_by_date(reading.tables, area, reading)
    return reading


def _found(
    file: Path, sheet: str | None, mapping: Mapping[str, str], decimal: str | None, rates: bool, reading: Reading
) -> Found:
    sheets = sheets_of(content_of(file), file)
    names = [own.name for own in sheets]
    tabs = dict(zip(names, with_eras(names, bare=False), strict=True))
    if sheet is not None:
        if names == [""]:
            raise InputError(f"{file} has no sheets. Leave out --sheet.")
        chosen = [own for own in sheets if squeezed(own.name) == squeezed(sheet)]
        sheets = chosen or [own for own in sheets if squeezed(own.name).lstrip("0123456789") == squeezed(sheet)]
        if not sheets:
            raise InputError(f"{file}: {unknown('sheet', sheet, names)}")
    found, empty, mapped = Found(), [], set()
    for own in sheets:
        grid, before = Grid(own, str(file), decimal, mapping), len(found.series)
        mapped |= grid.mapped
        repair(grid)
        if not gather(grid, tabs[own.name], found, rates):
            empty.append(own.name)
        elif grid.unsure and not rates and _has_parts_of_persons(list(found.series.values())[before:]):
            fault = f"the point in {grid.unsure} could mark thousands or decimals"
            raise InputError(f"{grid.place}: {fault}. Give the decimal mark with --decimal.")
        reading.warnings += [f"{grid.place}: {warning}." for warning in grid.warnings]
        reading.notes += [note for note in dict.fromkeys(grid.notes) if note not in reading.notes]
    for role in mapping.keys() - mapped:
        raise InputError(f"{file} has no column '{mapping[role]}'. Give --column its header or its letter.")
    if len(empty) == len(sheets):
        raise InputError(
            f"{file} has no table by age that Setai can find. Name its column of ages, as in --column age=A."
        )
    reading.notes += [f"Skipped the sheets {', '.join(empty)}, which have no table by age."] * bool(empty)
    reading.notes += [f"Skipped {'; '.join(list(found.skipped)[:6])}."] * bool(found.skipped)
    return found


def _has_parts_of_persons(series: list[list[Figure]]) -> bool:
    return any(f.unit == 1 and not isinstance(f.value, str) and f.value % 1 > 0 for figures in series for f in figures)


def _with_sheets_joined(series: Series) -> Series:
    """Men and women may each have a sheet, and so may Japanese and foreigners."""

    def kinds(sexes: dict[str, list[Figure]]) -> set[tuple[str, str]]:
        return {(sex, figure.part) for sex, figures in sexes.items() for figure in figures}

    joined: Series = {}
    homes: dict[tuple[Area, str], tuple[str, Area, str]] = {}
    for key, sexes in series.items():
        home = homes.setdefault(key[1:], key)
        own = joined.setdefault(key if home in joined and kinds(sexes) & kinds(joined[home]) else home, {})
        for sex, figures in sexes.items():
            own.setdefault(sex, []).extend(figures)
    return joined


def _place(file: Path, sheet: str, area: Area, date: str) -> str:
    return ", ".join(filter(None, (str(file), sheet and f"sheet '{sheet}'", " ".join(area), date)))


def _checked_tables(
    series: Series, file: Path, check: Callable[[list[Figure]], Counts | None], faults: dict[tuple[str, Area, str], str]
) -> Iterator[AgeTable]:
    for (sheet, area, date), by_sex in series.items():
        try:
            sexes = {sex: counts for sex, figures in by_sex.items() if (counts := check(figures))}
        except InputError as error:
            faults[sheet, area, date] = f"{_place(file, sheet, area, date)}: {error}"
            continue
        if sexes:
            warnings = [
                f"{sex}, {warning}".removeprefix("total, ") for sex, own in sexes.items() for warning in own.warnings
            ]
            yield AgeTable(
                area,
                date,
                by_sex_checked(sexes, by_sex, warnings),
                sheet,
                warnings=warnings,
                printed=sexes["total"].printed if "total" in sexes else None,
            )


def _distinct(tables: list[AgeTable], file: Path) -> list[AgeTable]:
    """Of two sheets with the same people, the more detailed is read."""
    kept: dict[tuple[Area, str], AgeTable] = {}
    for table in tables:
        other = kept.setdefault((table.area, table.date), table)
        if abs(other.total - table.total) > sum(counts.margin for counts in table.sexes.values()):
            raise InputError(
                f"{file}: the sheets '{other.sheet}' and '{table.sheet}' differ, and nothing in them says how. "
                "Choose one with --sheet."
            )
        kept[table.area, table.date] = max(other, table, key=lambda own: sum(len(c.cells) for c in own.sexes.values()))
    return list(kept.values())


def _report_faults(
    faults: dict[tuple[str, Area, str], str], used: list[AgeTable], area: str | None, reading: Reading
) -> None:
    """A faulty sheet is refused whole. The others are still read."""
    by_sheet = {sheet: fault for (sheet, _, _), fault in reversed(faults.items())}
    if by_sheet and not any(area or table.sheet not in by_sheet for table in used):
        raise InputError(next(iter(faults.values())))
    reading.warnings += [f"Refused, and left out: {fault}" for fault in by_sheet.values() if not area]


def _refuse_shares(tables: list[AgeTable], file: Path) -> None:
    values = [
        value for table in tables for counts in table.sexes.values() for value in counts.cells.values() if value > 0
    ]
    if any(value % 1 for value in values) and (median(values) < 1 or max(table.total for table in tables) < 201):
        raise InputError(
            f"{file}: the figures look like shares or rates, not counts of people. Choose a table of counts."
        )


def _by_date(tables: list[AgeTable]) -> list[list[AgeTable]]:
    by_date: dict[str, list[AgeTable]] = {}
    for table in tables:
        by_date.setdefault(table.date, []).append(table)
    return list(by_date.values())


def _summed_by_date(tables: list[AgeTable], area: str, reading: Reading) -> list[AgeTable]:
    by_date = _by_date(tables)
    if (parts := max(map(len, by_date))) > 1:
        hidden = [c for table in tables for c in table.sexes.values() if any(map(isnan, c.cells.values()))]
        reading.notes.append(f"{area} is the sum of {parts} areas.")
        reading.notes += [
            f"It lacks {shown(sum(c.total - c.sum for c in hidden))} persons in suppressed cells."
        ] * bool(hidden)
    return [summed(own, area) for own in by_date]

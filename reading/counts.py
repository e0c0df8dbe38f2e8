"""Counts by age from a file as it was published, with an account of what was understood."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import pandas as pd

from ..errors import InputError, some_of, unknown
from ..storage import readable
from .areas import AgeTable, summed
from .checking import Terms, by_sex_checked, checked_in_parts, printed_total, shown
from .choosing import Series, Where, in_area, on_date
from .files import content_of, sheets_of, within_memory
from .grid import Grid, decimal_mark
from .labelling import UNKNOWN
from .meaning import OPEN, is_repeat, label_of, squeezed, with_eras
from .naming import Area, Naming, Place, naming_of
from .nesting import nest
from .repairs import repair
from .series import Figures, Found, gather

COLUMNS = ["area", "date", "sex", "age_from", "age_to", "count"]
_PARTICULARS = re.compile(r"'.*?'|\b[A-Z]+\d+|(?:fe)?male|[\d\W]")


@dataclass
class Reading:
    tables: list[AgeTable] = field(default_factory=list)  # Sums of other areas too.
    units: set[int] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # What was skipped or taken for granted.
    categories: dict[str, list[str]] = field(default_factory=dict)  # What `where` could choose within the total.
    title: str = ""  # What the first table is called, if the file says.

    @property
    def table(self) -> pd.DataFrame:
        """In persons, with nobody counted twice. Those of unknown age have no ages, and a suppressed count is empty."""
        series = [(table, *own) for table in self.tables if not table.is_sum for own in table.sexes.items()]
        cells = [own.cells | {UNKNOWN: own.unknown} if own.unknown else own.cells for *_, own in series]
        labels = pd.DataFrame(
            [(" ".join(table.path), table.date, sex) for table, sex, _ in series], columns=COLUMNS[:3]
        )
        frame = labels.loc[labels.index.repeat(list(map(len, cells)))].reset_index(drop=True)
        for end, column in enumerate(COLUMNS[3:5]):
            ages = pd.Series([ages[end] for own in cells for ages in own], dtype=int)
            frame[column] = ages.astype("Int64").where(ages.between(0, OPEN - 1))
        frame["count"] = pd.Series([value for own in cells for value in own.values()], dtype=float).round(6)
        whole = (frame["count"].dropna() % 1 == 0).all() and not (frame["count"] > 2**53).any()
        return frame.astype({"count": "Int64" if whole else float})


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
    file, reading = Path(readable(Path(path))), Reading()
    with within_memory(file):
        found = _found(Path(path), file, sheet, columns or {}, decimal_mark(decimal), _rates, reading.notes)
        found.of_mothers |= _of_mothers
        _fill(reading, found, file, area and readable(area), date, where or {}, missing_as_zero, _rates)
    return reading


def _fill(
    reading: Reading,
    found: Found,
    file: Path,
    area: str | None,
    date: str | None,
    where: Mapping[str, str],
    zero: bool,
    rates: bool,
) -> None:
    naming = naming_of(found.series, file, where, area, reading.notes)
    reading.categories, reading.title = naming.categories, found.title
    series: Series = {}
    for key, place in naming.places.items():
        part = naming.parts.get(key)
        figures = [figures._replace(part=part) for figures in found.series[key]] if part else found.series[key]
        series.setdefault((key.sheet, place, key.date), {}).setdefault(key.sex, []).extend(figures)
    series = on_date(_with_sheets_joined(series), date, file)
    every = [figures for sexes in series.values() for own in sexes.values() for figures in own]
    reading.units = {mark.unit for marks in {figures.marks for figures in every} for mark in marks}

    faults: dict[Where, str] = {}
    terms = Terms(zero, not found.of_mothers, found.with_unknown, _step(every))
    tables = _distinct(list(_checked_tables(series, naming, file, terms, faults)), file)
    exceeded = [fault for of_one_date in _by_date(tables) for fault in nest(of_one_date, reading.notes)]
    hidden = {table: " ".join(table.path) for table in tables if table.is_void}
    used = [table for table in tables if table not in hidden]
    used = in_area(used, area, faults, file) if area else used
    refused = _refused_sheets(faults, used, area)
    reading.tables = [table for table in used if table.sheet not in refused]
    if not reading.tables:
        raise InputError(f"{file} has ages, but no counts of people beside them. Choose another table or --sheet.")
    if not rates:
        _refuse_shares(reading.tables, file)
    for table, fault in exceeded if not rates else ():
        if not area or len(used) > len(_by_date(used)):
            raise InputError(
                f"{_place(file, table.sheet, table.path, table.date)}: {fault}, so somebody would be counted twice. "
                "Put # before each area that repeats others, correct the figures, or choose one area with --area."
            )
        table.warnings.append(fault)
    warnings = found.warnings
    counted = [table for table in reading.tables if area or not (table.is_sum and any(map(is_repeat, table.area)))]
    for fault in refused.values():
        at, _, words = fault.removeprefix(str(file)).partition(": ")
        warnings.append((f"Refused, and left out: {file}{at}", words))
    warnings += [(_place(file, t.sheet, t.path, t.date), warning) for t in counted for warning in t.warnings]
    reading.warnings = _one_of_each_kind(warnings, str(file))
    reading.notes += [note for t in reading.tables for counts in t.sexes.values() for note in counts.notes]
    if (names := list(dict.fromkeys(filter(None, hidden.values())))) and not area:
        reading.notes.append(f"Left out where every figure is suppressed: {some_of(names)}.")
    reading.notes = list(dict.fromkeys(reading.notes))
    if area:
        reading.tables = _summed_by_date(reading.tables, area, reading)


def _found(
    path: Path,
    file: Path,
    sheet: str | None,
    mapping: Mapping[str, str],
    decimal: str | None,
    rates: bool,
    notes: list[str],
) -> Found:
    """`file` is the path as messages show it."""
    sheets = sheets_of(content_of(path), file)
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
        found.warnings += [(grid.place, warning) for warning in grid.warnings]
        notes += grid.notes
    for role in mapping.keys() - mapped:
        raise InputError(f"{file} has no column '{mapping[role]}'. Give --column its header or its letter.")
    if len(empty) == len(sheets):
        raise InputError(
            f"{file} has no table by age that Setai can find. Name its column of ages, as in --column age=A."
        )
    notes += [f"Skipped the sheets {', '.join(empty)}, which have no table by age."] * bool(empty)
    notes += [f"Skipped {'; '.join(list(found.skipped)[:6])}."] * bool(found.skipped)
    return found


def _numbers(series: Iterable[Figures]) -> Iterator[tuple[float, int]]:
    """Each with its unit."""
    pairs = (pair for figures in series for pair in zip(figures.values, figures.marks, strict=True))
    return ((value, mark.unit) for value, mark in pairs if not isinstance(value, str) and value == value)


def _has_parts_of_persons(series: list[list[Figures]]) -> bool:
    return any(unit == 1 and value % 1 > 0 for own in series for value, unit in _numbers(own))


def _step(series: list[Figures]) -> int:
    """Figures that are all whole thousands, say, were rounded to them, unless they are too few to tell."""
    step, seen = 10_000, set()
    for value, unit in _numbers(series):
        seen.add(value)
        while step > 1 and value * unit % step:
            step //= 10
        if step == 1:
            break
    return step if len(seen) > 5 else 1


def _with_sheets_joined(series: Series) -> Series:
    """Men and women may each have a sheet, and so may Japanese and foreigners."""

    def kinds(sexes: dict[str, list[Figures]]) -> set[tuple[str, str]]:
        return {(sex, figures.part) for sex, own in sexes.items() for figures in own}

    joined: Series = {}
    homes: dict[tuple[Place, str], Where] = {}
    for key, sexes in series.items():
        home = homes.setdefault(key[1:], key)
        own = joined.setdefault(key if home in joined and kinds(sexes) & kinds(joined[home]) else home, {})
        for sex, figures in sexes.items():
            own.setdefault(sex, []).extend(figures)
    return joined


def _place(file: Path, sheet: str, area: Area, date: str) -> str:
    return ", ".join(filter(None, (str(file), sheet and f"sheet '{sheet}'", " ".join(area), date)))


def _checked_tables(
    series: Series, naming: Naming, file: Path, terms: Terms, faults: dict[Where, str]
) -> Iterator[AgeTable]:
    parts = len(set(naming.parts.values()))
    for (sheet, place, date), by_sex in series.items():
        try:
            sexes = {sex: counts for sex, own in by_sex.items() if (counts := checked_in_parts(own, parts, terms))}
        except InputError as error:
            faults[sheet, place, date] = f"{_place(file, sheet, place.area, date)}: {error}"
            continue
        if sexes:
            warnings = [f"{sex}, {text}".removeprefix("total, ") for sex, own in sexes.items() for text in own.warnings]
            printed, (code, level) = sexes["total"].printed if "total" in sexes else None, naming.codes[place]
            sexes = by_sex_checked(sexes, printed or printed_total(by_sex.get("total", [])), warnings)
            table = AgeTable(place.area, date, sexes, sheet, (), False, warnings, printed, code, level, place.tag)
            if not (table.is_hidden and label_of("".join(place.area[-1:])).no_count):  # As a row 世帯数.
                yield table


def _distinct(tables: list[AgeTable], file: Path) -> list[AgeTable]:
    """Of two sheets with the same people, the more detailed is read."""
    kept: dict[tuple[Area, str, str], AgeTable] = {}
    for table in tables:
        key = table.area, table.tag, table.date
        if (other := kept.setdefault(key, table)) is table or table.is_void:
            continue
        if other.is_void:
            other = table
        if abs(other.total - table.total) > sum(counts.margin for counts in table.sexes.values()):
            raise InputError(
                f"{file}: the sheets '{other.sheet}' and '{table.sheet}' differ, and nothing in them says how. "
                "Choose one with --sheet."
            )
        kept[key] = max(other, table, key=lambda own: sum(len(c.cells) for c in own.sexes.values() if not c.is_hidden))
    return list(kept.values())


def _refused_sheets(faults: dict[Where, str], used: list[AgeTable], area: str | None) -> dict[str, str]:
    """A faulty sheet is refused whole, for its first fault. The others are still read."""
    by_sheet: dict[str, str] = {}
    for (sheet, _, _), fault in faults.items():
        by_sheet.setdefault(sheet, fault)
    if by_sheet and not any(area or table.sheet not in by_sheet for table in used):
        raise InputError(next(iter(faults.values())))
    return {} if area else by_sheet


def _one_of_each_kind(warnings: list[tuple[str, str]], file: str) -> list[str]:
    """Warnings are of one kind if they differ only in their figures, cells, labels and sexes."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for place, warning in warnings:
        kinds.setdefault(_PARTICULARS.sub("", warning), []).append((place, warning))
    merged = []
    for (place, warning), *others in kinds.values():
        places = list(dict.fromkeys(other.partition(file)[2].lstrip(", ") for other, _ in others if other != place))
        more = f", also in {'; '.join(places[:5])}{' and more' * (len(places) > 5)}" if places else ""
        count = f" There are {len(others) + 1:,} of this kind{more}." if others else ""
        merged.append(f"{place}: {warning.removesuffix('.')}.{count}")
    return merged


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
        hidden = [c for table in tables for c in table.sexes.values() if c.suppressed]
        reading.notes.append(f"{area} is the sum of {parts} areas.")
        reading.notes += [
            f"It lacks {shown(sum(c.total - c.sum for c in hidden))} persons in suppressed cells."
        ] * bool(hidden)
    return [summed(own, area) for own in by_date]

"""A user's files, tidy or as published, gathered into registers."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...engine import Array
from ...errors import InputError, some_of
from ...reading import decode, labels, numbers, read_table, refuse_rows, require_columns, text, with_tidy_header
from ...reading.areas import depth_of
from ...reading.counts import read_counts
from ...reading.dates import EITHER, find_date
from ...reading.files import content_of
from ...reading.meaning import OLDEST, OPEN, squeezed
from ...reading.tidy import header_word
from .register import Register

COLUMNS = ["area", "date", "sex", "age", "population"]
SEXES = ("male", "female", "total")
YOUNGEST_TOP = 75  # The planners' groups need single ages below it.
MOST_COUNTS = 100_000_000

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str]
Snapshot = tuple[str, pd.Timestamp, dict[str, Array], str]  # The area, the date, counts by sex and age, and the file.
_GROUPED = (
    "{} has ages in groups, and cohort ratios need single years of age up to {} or more. Ask the city for its table by "
    "single age (年齢各歳別), or project from one grouped table with 'setai rates estimate' and 'setai run'."
)


def files_in(sources: Iterable[str | os.PathLike[str]]) -> list[Path]:
    found = []
    for path in map(Path, sources):
        inside = sorted(file for file in path.glob("[!.~]*") if file.is_file()) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"The folder {path} is empty. Put the register's tables in it.")
        found += inside
    return found


def snapshots_of(sources: Iterable[Source], options: Mapping[str, Any], warnings: list[str]) -> Iterator[Snapshot]:
    zero = bool(options.get("missing_as_zero"))
    for source in sources:
        if isinstance(source, pd.DataFrame):
            yield from _tidy(with_tidy_header(source), "The register", zero)
            continue
        for file in files_in([source]):
            if _is_tidy(file) and not any(value for name, value in options.items() if name != "missing_as_zero"):
                yield from _tidy(read_table(file, COLUMNS), str(file), zero)
            else:
                yield from _published(file, options, warnings)


def _is_tidy(file: Path) -> bool:
    """The general reader takes these too, but this way is several times faster."""
    content = content_of(file)
    if content.startswith((b"PK", b"PAR1", b"\xd0\xcf")):
        return False
    first = next(iter(decode(content, file)[:200].splitlines()), "")
    words = sorted(header_word(word.strip('"')) for word in first.split(","))
    return words in (sorted(COLUMNS), sorted({*COLUMNS} - {"date"}))  # The second is refused for its lack of dates.


def day_of(written: str) -> pd.Timestamp | None:
    """A year alone is taken as its 1 October."""
    found = find_date(squeezed(written))[0]
    return None if not found or EITHER in found else pd.Timestamp(found + "-10-01" * (len(found) == 4))


def _tidy(frame: pd.DataFrame, place: str, zero: bool) -> Iterator[Snapshot]:
    require_columns(frame, COLUMNS, place)
    dates = text(frame, "date")
    days = {written: day_of(written) for written in dates.unique()}
    refuse_rows(frame, dates.map(days).isna().to_numpy(), "date", place, "Write it like 2023-09-30.")
    table = pd.DataFrame(
        {
            "area": text(frame, "area", lower=False).to_numpy(),
            "date": dates.map(days).to_numpy(),
            "sex": labels(frame, "sex", SEXES, place),
            "age": numbers(frame, "age", place, least=0, most=OLDEST, whole=True).astype(int),
        }
    )
    refuse_rows(frame, table.duplicated().to_numpy(), "age", place, "That area, date and sex have it twice. Keep one.")
    ages, sexes, values = (
        table["age"].to_numpy(),
        table["sex"].to_numpy(),
        numbers(frame, "population", place, least=0, most=1e10),
    )
    if len(set(ages)) < ages.max() / 3:
        raise InputError(_GROUPED.format(place, YOUNGEST_TOP))
    for rows in table.groupby(["area", "date"], sort=False).indices.values():
        area, date = table["area"].iloc[rows[0]], table["date"].iloc[rows[0]]
        counts = np.full((len(SEXES), 1 + (ages if zero else ages[rows]).max()), np.nan)
        counts[sexes[rows], ages[rows]] = values[rows]
        own = {SEXES[sex]: counts[sex] for sex in np.unique(sexes[rows])}
        for sex, by_age in own.items():
            if np.isnan(by_age).any() and not zero:
                where = f"{place}: {area}, {date:%Y-%m-%d}, {sex}"
                raise InputError(
                    f"{where} lacks age {np.isnan(by_age).argmax()}. Add it or, if it is zero, use --missing-as-zero."
                )
        yield area, date, {sex: np.nan_to_num(by_age) for sex, by_age in own.items()}, place


def _published(file: Path, options: Mapping[str, Any], warnings: list[str]) -> Iterator[Snapshot]:
    reading = read_counts(file, **options)
    warnings += reading.warnings
    names = pd.Series([(table.area, table.date) for table in reading.tables])
    hidden = 0
    for table, shared in zip(reading.tables, names.duplicated(keep=False), strict=True):
        date = day_of(table.date)
        if date is None:
            raise InputError(f"{file} gives no date. Add one with: setai read {file} --date DATE --out TIDY.csv")
        if any(counts.suppressed for counts in table.sexes.values()):
            hidden += 1
            continue
        sexes = {}
        for sex, counts in table.sexes.items():
            if (
                any(last not in (first, OPEN) for first, last in list(counts.cells)[:YOUNGEST_TOP])
                or min(counts.cells)[0]
            ):
                raise InputError(_GROUPED.format(file, YOUNGEST_TOP))
            top = next((first for first, last in counts.cells if first != last), max(counts.cells)[0])
            by_age = np.bincount([min(first, top) for first, _ in counts.cells], list(counts.cells.values()))
            sexes[sex] = by_age * (counts.total / by_age.sum() if by_age.any() else 1)  # Spreads the unknown ages.
        # A ward can change over the years, so a district goes by its own name where that is enough.
        own = table.path[-len(table.area) :] if table.area and not shared else table.path
        yield " ".join(own), date, sexes, str(file)
    warnings += [f"{file}: {hidden} areas have suppressed counts, and are left out on that date."] * bool(hidden)


def registers_of(
    snapshots: Iterable[Snapshot], area: str | None, warnings: list[str]
) -> tuple[list[Register], list[str]]:
    """One for each kind of area, by its sexes and its top age; and the names of those to project."""
    names: dict[str, str] = {}
    series: dict[str, dict[pd.Timestamp, dict[str, Array]]] = {}
    for name, date, sexes, place in snapshots:
        if len(sexes) == 1 and "total" not in sexes:
            only = next(iter(sexes))
            raise InputError(f"{place}: {name} has only {only}s on {date:%Y-%m-%d}. Give both sexes, or their total.")
        known = series.setdefault(names.setdefault(squeezed(name), name), {}).setdefault(date, sexes)
        if abs(_both(known).sum() - _both(sexes).sum()) > 0.5:
            raise InputError(f"{place}: {name} on {date:%Y-%m-%d} is in another file too, with other counts. Keep one.")
    if not series:
        raise InputError("The files hold no area without suppressed counts. Give a table of larger areas.")
    wanted = list(series) if area is None else [_chosen(series, area, warnings)]
    kinds: dict[tuple[tuple[str, ...], int], list[str]] = {}
    for name, dates in series.items():
        by_sex = all("male" in sexes for sexes in dates.values())
        top = min(len(counts) for sexes in dates.values() for counts in sexes.values()) - 1
        if top < YOUNGEST_TOP:
            short = name or "The register"
            raise InputError(
                f"{short} ends at age {top} on some date. Add the older ages, up to {YOUNGEST_TOP} at least."
            )
        kinds.setdefault((SEXES[:2] if by_sex else SEXES[2:], top), []).append(name)
    return [_register({name: series[name] for name in own}, *kind) for kind, own in kinds.items()], wanted


def _both(sexes: dict[str, Array]) -> Array:
    if "male" not in sexes or "female" not in sexes:
        return sexes["total"]
    top = min(len(sexes["male"]), len(sexes["female"])) - 1
    return np.asarray(_closed(sexes["male"], top) + _closed(sexes["female"], top))


def _closed(by_age: Array, top: int) -> Array:
    return np.append(by_age[:top], by_age[top:].sum())


def _chosen(series: dict[str, dict[pd.Timestamp, dict[str, Array]]], area: str, warnings: list[str]) -> str:
    """The name of the area, which is added to the series if it is the sum of several."""
    if list(series) == [""]:
        series[area] = series.pop("")
    for loosely in (False, True):
        depths = {name: depth for name in series if (depth := depth_of(tuple(name.split(" ")), area, loosely))}
        places = list(dict.fromkeys(" ".join(name.split(" ")[:depth]) for name, depth in depths.items()))
        if area in series or (len(places) == 1 and places[0] in series):
            return area if area in series else places[0]
        if len(places) > 1:
            raise InputError(f"Several areas are called {area}. Give --area one of: {', '.join(places[:12])}.")
        if places:
            parts = [series[name] for name in depths]
            dates = set.intersection(*map(set, parts))
            if not dates:
                raise InputError(
                    f"The parts of {area} have no date in common, so they cannot be summed. Choose one of them."
                )
            if lost := set().union(*parts) - dates:
                gapped = some_of([name for name in depths if lost - set(series[name])])
                warnings.append(f"The sum for {area} leaves out {len(lost)} dates, on which it lacks {gapped}.")
            series[area] = {date: _summed([part[date] for part in parts]) for date in dates}
            return area
    raise InputError(f"The files have no area {area}. Give --area one of: {', '.join(list(series)[:12])}.")


def _summed(parts: list[dict[str, Array]]) -> dict[str, Array]:
    parts = parts if all("male" in part for part in parts) else [{"total": _both(part)} for part in parts]
    top = min(len(counts) for part in parts for counts in part.values()) - 1
    return {
        sex: np.sum([_closed(part[sex], top) for part in parts], axis=0)
        for sex in parts[0]
        if all(sex in part for part in parts)
    }


def _register(series: dict[str, dict[pd.Timestamp, dict[str, Array]]], sexes: tuple[str, ...], top: int) -> Register:
    dates = pd.DatetimeIndex(sorted({date for own in series.values() for date in own}))
    if len(series) * len(dates) * len(sexes) * top > MOST_COUNTS:
        raise InputError(f"{len(series):,} areas on {len(dates):,} dates are too many at once. Split them by city.")
    counts = np.full((len(series), len(dates), len(sexes), top + 1), np.nan)
    places = {date: at for at, date in enumerate(dates)}
    for area, own in enumerate(series.values()):
        for date, by_sex in own.items():
            counts[area, places[date]] = [
                _closed(_both(by_sex) if sex == "total" else by_sex[sex], top) for sex in sexes
            ]
    return Register(list(series), dates, sexes, counts)

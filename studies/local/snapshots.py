"""A user's files, tidy or as published, as the counts of one area on one date at a time."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ...engine import Array
from ...errors import InputError
from ...reading import decode, labels, numbers, read_table, refuse_rows, require_columns, text, with_tidy_header
from ...reading.checking import Counts
from ...reading.counts import Reading, read_counts
from ...reading.dates import EITHER, find_date
from ...reading.files import content_of, is_prose
from ...reading.households import SUPPRESSED, code_of, households_in
from ...reading.meaning import OLDEST, is_repeat, squeezed
from ...reading.tidy import header_word
from ...storage import readable

COLUMNS = ["area", "date", "sex", "age", "population"]
SEXES = ("male", "female", "total")
YOUNGEST_TOP = 75  # The planners' groups need the ages below it.
_OTHER_NAMES = {"municipality": "area", "year": "date", "age_from": "age", "count": "population"}
_UNKNOWN_AGES = ("unknown", "不詳", "年齢不詳")

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str]


def with_our_names(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns={old: new for old, new in _OTHER_NAMES.items() if new not in frame})


class Snapshot(NamedTuple):
    area: str
    date: pd.Timestamp
    sexes: dict[str, Array]  # By age, and empty if suppressed. A group's count stands at its first age.
    step: int  # The width of its groups.
    file: str
    code: str
    path: tuple[str, ...]  # Its name, after those of the areas that hold it.
    is_repeat: bool = False  # As a former municipality is.


@dataclass
class Given:
    """All that the files hold."""

    snapshots: list[Snapshot] = field(default_factory=list)
    households: list[pd.DataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)  # By file.

    @property
    def sources(self) -> list[str]:
        """Each file's name, or its title if that is known."""
        titles = {own.file: self.titles.get(own.file) for own in self.snapshots}
        titles |= {own.attrs["file"]: own.attrs.get("title") for own in self.households}
        return list(dict.fromkeys(title or Path(readable(file)).name for file, title in titles.items()))

    @classmethod
    def read(cls, sources: Iterable[Source], options: Mapping[str, Any]) -> "Given":
        given, files = cls(), []
        for source in sources:
            if isinstance(source, pd.DataFrame):
                given.snapshots += _tidy(with_tidy_header(source), "The register", options)
            else:
                files += files_in([source])
        for file in files:
            if len(files) > 1 and is_prose(file):
                given.warnings += [f"{readable(file)} is no table, and is skipped."] * (file.suffix.lower() == ".pdf")
            else:
                given._read(file, options, may_skip=len(files) > 1 and file.suffix.lower() in (".txt", ""))
        return given

    def _read(self, file: Path, options: Mapping[str, Any], may_skip: bool) -> None:
        header = set() if any(value for name, value in options.items() if name != "missing_as_zero") else _header(file)
        # The general reader takes tidy files too, but is several times slower. One without dates is refused.
        if {_OTHER_NAMES.get(word, word) for word in header} in ({*COLUMNS}, {*COLUMNS} - {"date"}):
            try:
                self.snapshots += list(_tidy(read_table(file, [*header]), str(file), options))
                return
            except InputError:
                if header <= {*COLUMNS} or "municipality" in header:  # Others may be tables as published, with totals.
                    raise
        try:
            reading = read_counts(file, **options)
            self.snapshots += list(_published(reading, file))
            self.warnings += reading.warnings
            self.titles[str(file)] = reading.title
        except InputError as error:
            if (households := households_in(file)) is not None:
                self.households.append(households)
            elif may_skip and "no table by age" in str(error):
                self.warnings.append(f"{readable(file)} has no table by age, and is skipped.")
            else:
                raise


def files_in(sources: Iterable[str | os.PathLike[str]]) -> list[Path]:
    found = []
    for path in map(Path, sources):
        inside = sorted(file for file in path.glob("[!.~]*") if file.is_file()) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"The folder {path} is empty. Put the tables in it.")
        found += inside
    return found


def _header(file: Path) -> set[str]:
    """Of a CSV file whose first row names each column once."""
    content = content_of(file)
    if content.startswith((b"PK", b"PAR1", b"\xd0\xcf")):
        return set()
    words = [
        header_word(word.strip('"')) for word in next(iter(decode(content, file)[:200].splitlines()), "").split(",")
    ]
    return set(words) if len(set(words)) == len(words) else set()


def day_of(written: str) -> pd.Timestamp | None:
    """A year alone is taken as its 1 October."""
    found = find_date(squeezed(written))[0]
    return None if not found or EITHER in found else pd.Timestamp(found + "-10-01" * (len(found) == 4))


def _tidy(frame: pd.DataFrame, place: str, options: Mapping[str, Any]) -> Iterator[Snapshot]:
    """It may also be the table of `read_counts`, which leaves unknown ages and suppressed counts empty."""
    blank = ("",) * ("age_from" in frame)
    frame = with_our_names(frame)
    require_columns(frame, COLUMNS, place)
    frame = _with_one_open_group(frame, place) if "age_to" in frame else frame
    dates = text(frame, "date").replace("", options.get("date") or "")
    days = {written: day_of(written) for written in dates.unique()}
    refuse_rows(frame, dates.map(days).isna().to_numpy(), "date", place, "Write it like 2023-09-30.")
    unknown = text(frame, "age").isin((*_UNKNOWN_AGES, *blank)).to_numpy()
    hidden = text(frame, "population").isin((*SUPPRESSED, *blank)).to_numpy()
    ages, values = np.full(len(frame), -1), np.full(len(frame), np.nan)
    ages[~unknown] = numbers(frame[~unknown], "age", place, least=0, most=OLDEST, whole=True)
    values[~hidden] = numbers(frame[~hidden], "population", place, least=0, most=1e10)
    sexes, areas = labels(frame, "sex", SEXES, place), text(frame, "area", lower=False).to_numpy()
    table = pd.DataFrame({"area": areas, "date": dates.map(days).to_numpy(), "sex": sexes, "age": ages})
    refuse_rows(frame, table.duplicated().to_numpy(), "age", place, "That area, date and sex have it twice. Keep one.")

    zero, days_of_rows = bool(options.get("missing_as_zero")), table["date"].to_numpy()
    in_groups = {day: _step(set(own), place) for day, own in table[~unknown].groupby("date")["age"]}
    for rows in table.groupby(["area", "date"], sort=False).indices.values():
        area, date = areas[rows[0]], pd.Timestamp(days_of_rows[rows[0]])
        step = 5 if not zero and not (ages[rows].clip(0) % 5).any() else in_groups.get(date, 1)
        counts = np.full((len(SEXES), 2 + (ages if zero else ages[rows]).max()), np.nan)  # The last is unknown ages.
        counts[sexes[rows], ages[rows]] = values[rows]
        own = {SEXES[sex]: counts[sex] for sex in np.unique(sexes[rows]) if not hidden[rows].any()}
        for sex, by_age in own.items():
            if (lacking := np.isnan(by_age[:-1:step])).any() and not zero:
                where = f"{place}: {area}, {date:%Y-%m-%d}, {sex}"
                raise InputError(
                    f"{where} lacks age {lacking.argmax() * step}. Add it or, if it is zero, use --missing-as-zero."
                )
            own[sex] = _spread(np.nan_to_num(by_age[:-1]), np.nansum(by_age))
        yield Snapshot(area, date, own, step, place, code_of(area), tuple(area.split(" ")))


def _with_one_open_group(frame: pd.DataFrame, place: str) -> pd.DataFrame:
    """Some tables have wider groups among the old, as 75-79 and 80+ after single ages."""
    first, last = (numbers(frame, end, place, optional=True) for end in ("age", "age_to"))
    wider = (first >= YOUNGEST_TOP) & (last - first > np.nanmax((last - first)[first < YOUNGEST_TOP], initial=0))
    if not wider.any():
        return frame
    ages = frame.assign(age=np.minimum(first, first[wider].min())).groupby(COLUMNS[:-1], dropna=False, sort=False)
    return ages["population"].agg(lambda counts: counts.sum(skipna=False)).reset_index()


def _step(first_ages: set[int], file: object) -> int:
    """Single ages, if most are there, or else five-year groups. Some tables split only the youngest groups."""
    below = {age for age in first_ages if age < YOUNGEST_TOP}
    if len(below) > max(below, default=0) / 2:
        return 1
    if len(fives := {age for age in below if age % 5 == 0}) <= 1 + max(below) / 10 or 0 not in fives:
        raise _too_wide(file)
    return 5


def _too_wide(file: object) -> InputError:
    return InputError(
        f"{file} has neither single ages nor five-year groups from 0 to {YOUNGEST_TOP}. Give the table by "
        "年齢(5歳階級), which in the 2020 census is table 2-7-1, or by 年齢(各歳)."
    )


def _spread(by_age: Array, total: float) -> Array:
    """Those of unknown age are spread in proportion."""
    return by_age * total / by_age.sum() if by_age.any() else by_age


def _published(reading: Reading, file: Path) -> Iterator[Snapshot]:
    names = pd.Series([(table.area, table.date) for table in reading.tables])
    for table, shared in zip(reading.tables, names.duplicated(keep=False), strict=True):
        step = max(_step_of(counts, file) for counts in table.sexes.values())
        if (date := day_of(table.date)) is None:
            raise InputError(f"{file} gives no date. Add one with: setai read {file} --date DATE --out TIDY.csv")
        hidden = any(counts.suppressed for counts in table.sexes.values())
        sexes = {sex: _by_first_age(counts, step) for sex, counts in table.sexes.items() if not hidden}
        path = table.path[len(table.path) > 1 and table.path[0] == "全国" :]
        # A ward can change over the years, so a district goes by its own name where that is enough.
        own = path[-len(table.area) :] if table.area and not shared else path
        repeat = table.is_sum and any(map(is_repeat, table.area))
        code = code_of(table.code) if len(table.code) < 7 else ""
        yield Snapshot(" ".join(own), date, sexes, step, str(file), code, path, repeat)


def _step_of(counts: Counts, file: Path) -> int:
    firsts = {first for first, _ in counts.cells}
    for step in (1, 5):
        if firsts >= set(range(0, min(max(firsts), YOUNGEST_TOP) + 1, step)) and len(firsts) > 1:
            return step
    raise _too_wide(file)


def _by_first_age(counts: Counts, step: int) -> Array:
    """From the first group that is wider than the others, all are one open group."""
    top = next((first for first, last in counts.cells if last - first >= step), max(counts.cells)[0])
    return _spread(np.bincount([min(first, top) for first, _ in counts.cells], [*counts.cells.values()]), counts.total)

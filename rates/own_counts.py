"""The user's folder of counts: which file is which table, and each published table by single age."""

import filecmp
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import InputError, unknown
from ..reading.areas import AgeTable
from ..reading.counts import Reading, read_counts
from ..reading.files import is_prose
from ..reading.meaning import birth_order, make_a_whole
from .codes import MAX_AGE, Sex
from .grouping import grouped, ratio, split
from .rate_set import MANIFEST, table_file, tidy_table
from .schema import ALL_LAYOUTS

# These can be tables by age as they were published. The last three stand in for tables of a rate set.
AS_PUBLISHED = ("population", "births", "institutions", "deaths", "death_rates", "earlier_population")
_OF_DATES = ("date", "sheet")  # The options that may tell one population of a file from another.
_THE_FILE = "\0"  # Stands for the path in a warning, so that those of two files can be compared.
_BEST_INTERVAL = 5  # Years between two populations: long enough to even out chance, and still recent.


@dataclass
class OwnCounts:
    folder: Path
    tidy: dict[str, pd.DataFrame] = field(default_factory=dict)
    by_age: dict[str, AgeTable] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    birth_orders: list[AgeTable] = field(default_factory=list)  # From the first child. The last takes in later ones.
    # The files of which each thing was said. Tables from one publisher have the same quirks.
    _warned: dict[str, list[Path]] = field(default_factory=dict)
    _noted: dict[str, list[Path]] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [
            words.replace(_THE_FILE, str(first)) + f" The same goes for {_names(others)}." * bool(others)
            for words, (first, *others) in self._warned.items()
        ]

    @property
    def notes(self) -> list[str]:
        return [f"{_names(files)}: {words}" for words, files in self._noted.items()]

    @classmethod
    def read(cls, folder: Path, year: int | None, options: Mapping[str, Any]) -> "OwnCounts":
        """`options` are the reader's, and settle the population's file."""
        if not folder.is_dir():
            raise InputError(f"{folder} is no folder. Put your tables in one, each named after what it holds.")
        own, known = cls(folder), list(dict.fromkeys((*ALL_LAYOUTS, *AS_PUBLISHED)))
        for file in sorted(folder.glob("[!.~]*")):
            name = file.name.lower().partition(".")[0]
            if name not in known and file.is_file() and file.name != MANIFEST and not is_prose(file):
                raise InputError(f"{file}: {unknown('table', name, known)} Rename the file, or move it out.")
        own.files = {name: found for name in known if (found := table_file(folder, name))}
        if "population" not in own.files:
            raise InputError(f"{folder} has no file called population, of any kind. Add the population by age.")
        if sum(name in own.files for name in ("life_table", "deaths", "death_rates")) > 1:
            raise InputError(f"{folder}: life_table, deaths and death_rates each give mortality. Keep one of them.")
        for name, file in own.files.items():
            own._read(name, file, year, options)
        return own

    def _read(self, name: str, file: Path, year: int | None, options: Mapping[str, Any]) -> None:
        if name not in AS_PUBLISHED or (name == "births" and self._has_orders(file)):
            self.tidy[name] = tidy_table(file, name)
            return
        same = name == "earlier_population" and filecmp.cmp(file, self.files["population"], shallow=False)
        if name != "population":
            options = {key: value for key, value in options.items() if key == "area" or (same and key not in _OF_DATES)}
        reading = read_counts(file, **options, _rates=name == "death_rates", _of_mothers=name == "births")
        for warning in dict.fromkeys(reading.warnings):
            self._warned.setdefault(warning.replace(str(file), _THE_FILE), []).append(file)
        self.by_age[name] = table = self._chosen(name, reading, year)
        orders = _birth_orders(reading) if name == "births" else []
        self.birth_orders += [self._chosen(name, read_counts(file, **options, where=order), year) for order in orders]
        # The reader's options settle only the population's file, so its advice on them is cut from the others.
        notes = [note if name == "population" or same else note.partition(" Choose ")[0] for note in reading.notes]
        notes = [note for note in notes if not (orders and "第1子" in note)]
        if any(other.date != table.date for other in reading.tables):
            notes.append(f"Of its dates, {table.date} is used.")
        for note in dict.fromkeys(notes):
            self._noted.setdefault(note, []).append(file)

    def _chosen(self, name: str, reading: Reading, year: int | None) -> AgeTable:
        file, tables = self.files[name], [table for table in reading.tables if not table.is_sum]
        areas = dict.fromkeys(" ".join(table.path) for table in tables)
        if len(areas) > 1:
            raise InputError(
                f"{file} has {len(areas)} areas, such as {next(iter(areas))}. Choose one, or their sum, with --area."
            )
        dated = tables if len(tables) == 1 else self._on_its_date(name, tables, year)
        if len(dated) != 1:
            remedy = "Choose one with --date." if name == "population" else "Keep the one that is meant."
            raise InputError(f"{file} has tables of {len(tables)} dates, from {min(t.date for t in tables)}. {remedy}")
        return dated[0]

    def _on_its_date(self, name: str, tables: list[AgeTable], year: int | None) -> list[AgeTable]:
        base = "" if name == "population" else self.by_age["population"].date
        if name == "earlier_population":
            apart = {years: table for table in tables if (years := years_between(table.date, base or str(year or "")))}
            return [apart[min(apart, key=lambda years: (abs(years - _BEST_INTERVAL), years))]] if apart else []
        if name == "population" and year is None and "earlier_population" in self.files:
            return [max(tables, key=lambda table: table.date)]
        return [table for table in tables if table.date[:4] == str(year or base[:4])]

    @staticmethod
    def _has_orders(file: Path) -> bool:
        try:
            return "order" in tidy_table(file, "births")
        except InputError:
            return False

    def single_ages(self, name: str, pattern: Array, part: AgeTable | None = None) -> Array:
        """[sex, age]. Groups are split smoothly along `pattern`, which also shares a total out between the sexes."""
        table = part or self.by_age[name]
        if len(table.sexes) == 1 and "total" not in table.sexes and name != "births":
            raise InputError(f"{self.files[name]} has one sex only. Give both, or their total.")
        by_sex = {}
        for sex, counts in table.sexes.items():
            if counts.suppressed:
                raise InputError(
                    f"{self.files[name]} has suppressed cells in this area. Choose a larger one with --area."
                )
            firsts, places = np.unique([min(first, MAX_AGE) for first, _ in counts.cells], return_inverse=True)
            totals = np.bincount(places, list(counts.cells.values())) * ratio(counts.total, counts.sum - counts.unknown)
            exposure = (pattern.sum(0) if sex == "total" else pattern[Sex.labels().index(sex)]) + 1e-9 * pattern.max()
            # Splitting takes counts to be a share of the exposure.
            by_sex[sex] = split(
                totals, firsts, exposure * 10 * max(ratio(totals, grouped(exposure, firsts)).max(), 1e-9)
            )
        if "total" in by_sex:
            return np.asarray(by_sex["total"] * ratio(pattern + 1e-12, pattern.sum(0) + 2e-12))
        return np.stack([by_sex.get(sex, np.zeros(pattern.shape[1])) for sex in Sex.labels()])


def _names(files: list[Path]) -> str:
    return ", ".join(file.name for file in files)


def _birth_orders(reading: Reading) -> list[dict[str, str]]:
    """What chooses each order, from the first child, if the table has them all."""
    for column, categories in reading.categories.items():
        orders = sorted((order, label) for label in categories if (order := birth_order(label)))
        if make_a_whole([label for _, label in orders]):
            return [{column: label} for _, label in orders]
    return []


def years_between(then: str, now: str) -> int:
    """0 unless they are 1 to 10 whole years apart."""
    years = _in_years(now) - _in_years(then) if then and now else 0
    return round(years) if 1 <= round(years) <= 10 and abs(years - round(years)) <= 0.1 else 0


def _in_years(day: str) -> float:
    return pd.Timestamp(day).toordinal() / 365.25 if len(day) > 4 else date(int(day), 10, 1).toordinal() / 365.25

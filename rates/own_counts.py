"""The user's folder of counts: which file is which table, and each published table by single age."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..compiled import Array
from ..errors import InputError, unknown
from .codes import MAX_AGE, Sex
from .grouping import grouped, ratio, split
from .rate_set import MANIFEST, table_file, tidy_table
from .reading.areas import AgeTable
from .reading.counts import read_counts
from .schema import LAYOUTS

# These can be tables by age as they were published. The last three stand in for tables of a rate set.
AS_PUBLISHED = ("population", "births", "institutions", "deaths", "death_rates", "earlier_population")


@dataclass
class OwnCounts:
    folder: Path
    tidy: dict[str, pd.DataFrame] = field(default_factory=dict)
    by_age: dict[str, AgeTable] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path, year: int | None, options: Mapping[str, Any]) -> "OwnCounts":
        """`options` are the reader's, and settle the population's file."""
        if not folder.is_dir():
            raise InputError(f"{folder} is no folder. Put your tables in one, each named after what it holds.")
        own, known = cls(folder), list(dict.fromkeys((*LAYOUTS, *AS_PUBLISHED)))
        for file in sorted(folder.glob("[!.~]*")):
            name = file.name.lower().partition(".")[0]
            if name not in known and file.is_file() and file.name != MANIFEST and file.suffix.lower() != ".md":
                raise InputError(f"{file}: {unknown('table', name, known)} Rename the file, or move it out.")
        for name in known:
            if found := table_file(folder, name):
                own.files[name] = found
                own._read(name, found, year, options)
        if "population" not in own.files:
            raise InputError(f"{folder} has no file called population, of any kind. Add the population by age.")
        if sum(name in own.files for name in ("life_table", "deaths", "death_rates")) > 1:
            raise InputError(f"{folder}: life_table, deaths and death_rates each give mortality. Keep one of them.")
        return own

    def _read(self, name: str, file: Path, year: int | None, options: Mapping[str, Any]) -> None:
        if name not in AS_PUBLISHED or (name == "births" and self._has_orders(file)):
            self.tidy[name] = tidy_table(file, name)
            return
        if name != "population":
            options = {"area": options.get("area")}
        reading = read_counts(file, **options, _rates=name == "death_rates")
        self.warnings += reading.warnings
        tables = [table for table in reading.tables if not table.is_sum]
        areas = dict.fromkeys(" ".join(table.path) for table in tables)
        if len(areas) > 1:
            raise InputError(
                f"{file} has {len(areas)} areas, such as {next(iter(areas))}. Choose one, or their sum, with --area."
            )
        base = self.by_age["population"].date[:4] if "population" in self.by_age else ""
        dated = [table for table in tables if table.date[:4] == str(year or base)] if len(tables) > 1 else tables
        if len(dated) != 1:
            remedy = "Choose one with --date." if name == "population" else "Keep the one that is meant."
            raise InputError(f"{file} has tables of {len(tables)} dates, from {min(t.date for t in tables)}. {remedy}")
        self.by_age[name] = dated[0]

    @staticmethod
    def _has_orders(file: Path) -> bool:
        try:
            return "order" in tidy_table(file, "births")
        except InputError:
            return False

    def single_ages(self, name: str, pattern: Array) -> Array:
        """[sex, age]. Groups are split smoothly along `pattern`, which also shares a total out between the sexes."""
        table = self.by_age[name]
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

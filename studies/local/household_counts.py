"""The published households of the areas: finding an area's row, and checking it against the area's ages."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...engine import Array
from ...errors import InputError
from ...rates.grouping import grouped, rake, ratio
from ...reading.households import BROAD_AGES, MEASURES
from ...reading.meaning import is_repeat, squeezed
from .intervals import GROUPS
from .register import Place
from .results import AreaProjection
from .series import Series, ages_differ, full_name

TOLERATED = 0.05  # Between the two tables' populations, as between a register and a census.
FEWEST = 10  # Households.
# No whole can have fewer households than these parts of it.
_PARTS = (
    ("households", ("single", "nuclear", "three_generation")),
    ("households", ("single", "couple", "couple_children", "lone_parent")),
    ("nuclear", ("couple", "couple_children", "lone_parent")),
    ("nuclear", ("elderly_couple",)),
    ("single", ("alone_65_plus",)),
    ("couple", ("elderly_couple",)),
)


class HouseholdCounts:
    def __init__(self, tables: Sequence[pd.DataFrame]) -> None:
        self.file = ", ".join(dict.fromkeys(table.attrs.get("file", "") for table in tables))
        self._rows: dict[tuple[str, str], dict[int, dict[str, float]]] = {}  # By code and name, and by year.
        for row in pd.concat(tables).to_dict("records"):
            figures = {
                str(name): row[name] for name in ("population", *BROAD_AGES, *MEASURES) if pd.notna(row.get(name))
            }
            self._rows.setdefault((row["code"], row["area"]), {}).setdefault(row["year"], {}).update(figures)
        self._called: dict[str, list[tuple[str, str]]] = {}
        for code, name in self._rows:
            for words in dict.fromkeys(filter(None, (code, name, full_name(name, Place(code, code[:2]))))):
                self._called.setdefault(squeezed(words), []).append((code, name))

    def keys_of(self, name: str, place: Place) -> list[tuple[str, str]]:
        if len(self._rows) == 1 and not (name and next(iter(self._rows))[1]):
            return list(self._rows)
        path = name.removeprefix("全国 ").split(" ")
        for words in (place.code, full_name(" ".join(path), place), " ".join(path), f"{path[0]}{path[-1]}"):
            found = self._called.get(squeezed(words), [])
            if found := [key for key in found if not (key[0] and place.code) or key[0] == place.code]:
                return found
        return []

    def describe(self, series: dict[str, Series]) -> None:
        """Give each area what the table knows of it: its code, its prefecture, an earlier total, its broad ages."""
        for name, own in series.items():
            keys = self.keys_of(name, own.place)
            if own.counts and len(dict(keys)) == 1:
                years, code = self._figures(keys), keys[0][0] or own.place.code
                totals = [(year, row["population"]) for year, row in sorted(years.items()) if "population" in row]
                earlier = [total for total in totals if total[0] < max(own.counts).year]
                last = max(own.counts)
                imputed = _as_imputed(own.counts[last], years.get(last.year, {}))
                own.imputed_totals = ages_differ(own.counts[last], imputed)
                if alone := len(own.counts) == 1:  # With several dates, all must be treated alike.
                    own.counts[last] = imputed
                own.place = own.place._replace(
                    code=code,
                    prefecture=code[:2] or own.place.prefecture,
                    earlier=earlier[-1] if earlier else None,
                    imputed=alone and own.imputed_totals,
                )

    def code_of(self, name: str, prefecture: str) -> str:
        """Or the name itself, if the table has no code for it."""
        keys = [key for key in self._called.get(squeezed(name), []) if key[0] and key[0].startswith(prefecture)]
        if len(dict(keys)) > 1:
            raise InputError(f"Several areas are called {name}. Give --area one of: {_listed(keys)}.")
        return keys[0][0] if keys else name

    def _figures(self, keys: list[tuple[str, str]]) -> dict[int, dict[str, float]]:
        years: dict[int, dict[str, float]] = {}
        for key in keys:
            for year, figures in self._rows[key].items():
                years[year] = years.get(year, {}) | figures
        return years

    def of(self, area: AreaProjection, warnings: list[str]) -> dict[str, float]:
        """By measure, in the year of the area's last count."""
        name, year = area.name or "the area", area.history.census_year(-1)
        years = self._figures(self._keys(area))
        year = year if "households" in years.get(year, {}) else area.history.dates[-1].year
        if not years.get(year, {}).keys() & set(MEASURES):
            others = [str(other) for other, figures in sorted(years.items()) if "households" in figures]
            if not others:
                raise InputError(f"{self.file}: the households of {name} are suppressed. Choose a larger area.")
            raise InputError(
                f"{self.file} has the households of {name} in {', '.join(others)}, but its last count by age is of "
                f"{area.history.dates[-1]:%Y-%m-%d}. Give both from the same census, or give that year's households "
                "as a table with the columns area, year, households and single."
            )
        published = dict(years[year])
        if lacking := [measure for measure in MEASURES[:2] if measure not in published]:
            raise InputError(f"{self.file}: '{lacking[0]}' is suppressed or empty for {name}. Choose a larger area.")
        if hidden := [own for own in MEASURES if own not in published and self._others_have(own, year)]:
            warnings.append(
                f"{self.file} has suppressed cells for {name}, so these are estimated: {', '.join(hidden)}."
            )
        self._check(name, published, dict(zip(GROUPS, area.counted_groups, strict=True)))
        return {measure: published[measure] for measure in MEASURES if measure in published}

    def _keys(self, area: AreaProjection) -> list[tuple[str, str]]:
        keys = self.keys_of(area.name, area.history.place(area.name))
        if len(dict(keys)) > 1:
            raise InputError(f"{self.file} has several areas called {area.name}: {_listed(keys)}. Give --prefecture.")
        if not keys and is_repeat(area.name):
            raise InputError(
                f"{area.name} has been merged into another municipality, and {self.file} has households only on "
                "today's boundaries. Choose the municipality that it is now part of."
            )
        if not keys:
            raise InputError(
                f"{self.file} has no households for {area.name or 'an area with no name'}. If its name or its boundary "
                "has changed, give both tables from the same census. Or name it with --area."
            )
        return keys

    def _others_have(self, measure: str, year: int) -> bool:
        return any(measure in years.get(year, {}) for years in self._rows.values())

    def _check(self, name: str, published: dict[str, float], people: dict[str, float]) -> None:
        total, counted = people["total"], published.get("population", people["total"])
        if abs(counted - total) > TOLERATED * total:
            raise InputError(
                f"{name} has {total:,.0f} people by age, but {counted:,.0f} in {self.file}. Its boundary was redrawn, "
                "or the tables are of two different areas. Give both from the same census."
            )
        if published["households"] < FEWEST:
            raise InputError(
                f"{name} has {published['households']:,.0f} households, too few to project. Choose a larger area."
            )
        for whole, parts in _PARTS:
            given = [part for part in parts if part in published]
            if sum(map(published.__getitem__, given)) > published.get(whole, total) + 0.5:
                raise InputError(
                    f"{self.file}: in {name}, {' + '.join(given)} is more than {whole}. Check those cells."
                )
        least = 2 * published["households"] - published["single"]
        old = published.get("alone_65_plus", 0) + published.get("elderly_couple", 0)
        if not total / 6 < least <= 1.02 * total or old > people["65+"] + 1:
            raise InputError(
                f"The {total:,.0f} people of {name} cannot make up its {published['households']:,.0f} households in "
                f"{self.file}. Check that both tables are of one area, and in the same unit."
            )


def _as_imputed(sexes: dict[str, Array], figures: dict[str, float]) -> dict[str, Array]:
    """Unknown ages were spread in proportion, but they are mostly young adults'. The publisher's totals know that."""
    own = {sex: counts for sex, counts in sexes.items() if (sex == "total") == ("male" not in sexes)}
    imputed, firsts = np.array([figures.get(name, np.nan) for name in BROAD_AGES]), np.array([*BROAD_AGES.values()])
    if min(map(len, own.values())) <= firsts[-1]:
        return sexes
    broad = np.stack([grouped(counts, firsts) for counts in own.values()])
    if not abs(broad.sum() - imputed.sum()) < 1:  # They are of another count, or missing.
        return sexes
    factors = ratio(rake(broad, broad.sum(1), imputed), broad)
    return {
        sex: counts * times[np.searchsorted(firsts, np.arange(len(counts)), "right") - 1]
        for (sex, counts), times in zip(own.items(), factors, strict=True)
    }


def _listed(keys: list[tuple[str, str]]) -> str:
    return ", ".join(f"{code} {full_name(name, Place(code, code[:2]))}" for code, name in keys)

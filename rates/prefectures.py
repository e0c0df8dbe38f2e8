"""The tables of places in the bundled rate sets: Japan's 47 prefectures, from the published figures in data/."""

import re
from functools import cache

import numpy as np
import pandas as pd

from ..engine import Array
from .codes import FEMALE, GROUPS, MALE, OLD_AGE, SINGLE, Sex
from .estimators import at_level_of_mortality, life_expectancy
from .figures import CENSUS_TYPES, by_sex, figures
from .grouping import AGE, FIVE_YEARS, grouped, rake, ratio, shares

CODES = tuple(f"{code:02}" for code in range(1, 48))  # JIS X 0401.
TOKYO_AREA = ("11", "12", "13", "14")
SURVEYED = 2020  # The year of the indicators, and the last of households by type.


@cache
def names(language: str = "en") -> dict[str, str]:
    return dict(zip(CODES, figures("prefecture_indicators")[f"name_{language}"], strict=True))


@cache
def codes_by_name() -> dict[str, str]:
    """In lower case, in either language, and with or without 都, 府 or 県."""
    both = [*names("en").items(), *names("ja").items()]
    return {own.casefold(): code for code, name in both for own in (name, re.sub("[都府県]$", "", name))}


@cache
def population(year: int) -> Array:
    """[prefecture, sex, five-year group]"""
    return by_sex(figures(f"prefecture_population_{year}").set_index("prefecture"), _AGE_COLUMNS).swapaxes(0, 1)


_AGE_COLUMNS = [*(f"age_{first}_{first + 4}" for first in FIVE_YEARS[:-1]), "age_85_plus"]


def official_totals() -> pd.DataFrame:
    """IPSS's projection of 2023, with a row for each year and a column for each code."""
    totals = figures("ipss2023_prefecture_totals").filter(like="population_").set_axis(CODES).T
    return totals.rename(index=lambda column: int(column[-4:]))


def households(year: int, heads: Array, heads_when_surveyed: Array) -> Array:
    """[prefecture, type]. Each grows as the nation's `heads` by sex, age and type make it at its own ages."""
    rows = figures("prefecture_households_by_type", year=SURVEYED)
    counts = rows[CENSUS_TYPES].to_numpy(float)
    counts[:, SINGLE + 1 :] += shares(counts[:, SINGLE + 1 :]) * rows[["unknown"]].to_numpy()
    then, now = (_expected(when, table) for when, table in ((SURVEYED, heads_when_surveyed), (year, heads)))
    return np.asarray(shares(counts * now / then, 0) * heads.sum((0, 1)))


def moves(total: float) -> Array:
    """[origin, destination]. The published moves are those of the Japanese. The rest of the total are foreigners',
    which take the same routes, and leave and reach each prefecture in proportion to its foreign residents."""
    rows, japanese = figures("prefecture_moves_2019"), np.zeros((len(CODES), len(CODES)))
    japanese[rows["origin"] - 1, rows["destination"] - 1] = rows["migrants"]
    foreigners = shares(_indicator("foreign_residents")) * (total - japanese.sum())
    return np.asarray(japanese + rake(japanese, foreigners, foreigners))


def rates_of_moving(people_in_2025: Array) -> Array:
    """[sex, five-year group to 90 and over]"""
    counts = by_sex(figures("prefecture_moves_by_sex_age_2025"), "moves")
    return ratio(counts, grouped(people_in_2025, 5 * np.arange(counts.shape[1])))


def levels(national: dict[str, Array], death: Array) -> dict[str, Array]:
    """Each is the published count over the one that the nation's rates give at the prefecture's ages.

    `national` has the nation's counts in the year SURVEYED by sex and five-year group, and `death` its probabilities.
    """
    counted = {
        "marriage": "marriages",
        "divorce": "divorces",
        "institutions": "institutional_population",
        "foreign": "foreign_residents",
        "old_alone": "living_alone_65_plus",
    }
    found = {
        level: shares(_indicator(name)) / shares(_expected(SURVEYED, national[level]))
        for level, name in counted.items()
    }
    people = population(SURVEYED)
    found["fertility"] = _relative(_indicator("tfr"), people[:, FEMALE, 4:9].sum(1))
    for sex in (MALE, FEMALE):
        found[f"{sex}_never_married"] = _relative(
            _indicator(f"never_married_at_50_{sex}_pct"), people[:, sex, 9:11].sum(1)
        )
        found[f"{sex}_mortality"] = _mortality(sex, death[sex], people[:, sex, OLD_AGE // 5 :].sum(1))
    return found | {"centre": np.isin(CODES, TOKYO_AREA) * 1.0}


def _indicator(name: str) -> Array:
    return figures("prefecture_indicators")[f"{name}_{SURVEYED}"].to_numpy(float)


def _relative(values: Array, weights: Array) -> Array:
    return np.asarray(values / np.average(values, weights=weights))


def _expected(year: int, national: Array) -> Array:
    """Each prefecture's part of the nation's counts, whose last age group is that of the population."""
    part = shares(population(year), 0)[..., GROUPS - national.shape[1] :]
    return np.tensordot(part, national, 2)


def _mortality(sex: Sex, death: Array, weights: Array) -> Array:
    """The levels that set life expectancies as far apart as those published."""
    tried, published = np.geomspace(2, 0.5, 41), _indicator(f"life_expectancy_{sex}")
    expectancies = life_expectancy(np.minimum(death * at_level_of_mortality(tried[:, None], AGE), 1))
    gaps = published - np.average(published, weights=weights)
    return np.asarray(np.interp(life_expectancy(death) + gaps, expectancies, tried))

"""The tables of places, which set the prefectures' figures against the nation's."""

import numpy as np
import pandas as pd

from ...engine import Array
from .. import prefectures
from ..codes import OLD_AGE
from ..figures import figures
from ..grouping import FIVE_YEARS, grouped
from ..schema import LEVELS
from .events import weddings_in
from .households import alone_in, households_by_head, institutions_table
from .residents import death_in, foreign_in_2025, people_in
from .series import ADULT_AGES, as_frame


def place_population_table(year: int) -> pd.DataFrame:
    counts, years = np.stack([prefectures.population(y) for y in (year - 5, year)]), [year - 5, year]
    return as_frame("place_population", counts, year=years, place=prefectures.CODES, age=FIVE_YEARS)


def place_moves_table(year: int) -> pd.DataFrame:
    rates = prefectures.rates_of_moving(people_in(2025))
    counts = prefectures.moves((rates * grouped(people_in(year), 5 * np.arange(rates.shape[1]))).sum())
    np.fill_diagonal(counts, np.nan)
    return as_frame("place_moves", counts, origin=prefectures.CODES, destination=prefectures.CODES)


def moves_by_age_table(year: int) -> pd.DataFrame:
    return as_frame("moves_by_age", prefectures.rates_of_moving(people_in(2025)), age=range(0, 95, 5))


def place_households_table(year: int) -> pd.DataFrame:
    counts = prefectures.households(year, *map(households_by_head, (year, prefectures.SURVEYED)))
    return as_frame("place_households", counts, place=prefectures.CODES)


def place_levels_table(_: int) -> pd.DataFrame:
    year = prefectures.SURVEYED

    def to_85(counts: Array) -> Array:
        return np.pad(counts, ((0, 0), (0, len(ADULT_AGES) - counts.shape[1])))

    divorces = figures("marriages_divorces_by_age_2020", event="divorce", spouse="wife")["count"].to_numpy(float)
    national = {
        "marriage": to_85(weddings_in(year).sum(-1)),
        "divorce": to_85(np.outer([0, 1], divorces)),
        "institutions": institutions_table(year)["count"].to_numpy().reshape(2, -1),
        "foreign": grouped(foreign_in_2025()),
        "old_alone": alone_in(year).sum(-1) * (ADULT_AGES >= OLD_AGE),
    }
    levels = prefectures.levels(national, death_in(year))
    return as_frame("place_levels", np.stack([levels[name] for name in LEVELS], 1), place=prefectures.CODES)

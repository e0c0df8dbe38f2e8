"""Who lives in Japan: by sex, age, marital status, nationality and need of care, and their life tables."""

from functools import cache

import numpy as np
import pandas as pd

from ...engine import Array
from .. import foreign
from ..codes import OLD_AGE, MaritalStatus, Sex
from ..estimators import death_probability, extended
from ..figures import by_sex, figures
from ..grouping import AGE, FIVE_YEARS, a_year_younger, grouped, ratio, rescaled, shares
from .series import ADULT_AGES, as_frame, in_year, total_population, vital_count


@cache
def people_in(year: int) -> Array:
    if year % 5:
        return _a_year_after(people_in(year - 1), year)
    reported = by_sex(figures("census_population_single_age", year=year), "population")
    oldest = reported.shape[1] - 1
    survivors = np.cumprod(1 - death_in(year), axis=-1)[:, oldest:]
    counts = np.concatenate([reported[:, :-1], reported[:, -1:] * shares(survivors)], axis=1)
    imputed = figures("population_5yr_age_imputed", year=year)
    if imputed.empty:
        return np.asarray(counts * total_population(year) / counts.sum())
    return rescaled(counts, by_sex(imputed, "population"), FIVE_YEARS)


def _a_year_after(people: Array, year: int) -> Array:
    aged = a_year_younger(people)
    aged[:, 0] = [
        0.75 * vital_count(year, f"births_{sex}") + 0.25 * vital_count(year - 1, f"births_{sex}") for sex in Sex
    ]
    aged *= 1 - (death_in(1995) + death_in(1998)) / 2
    return np.asarray(aged * total_population(year) / aged.sum())


@cache
def death_in(year: int) -> Array:
    return death_probability(np.apply_along_axis(extended, -1, _qx(year)))


def _qx(year: int) -> Array:
    rows = figures("life_tables_qx", year=year)
    return by_sex(rows[rows["age"] < 105], "qx")


def statuses_in(year: int) -> Array:
    known = by_sex(in_year("marital_status", year), list(MaritalStatus.labels()))
    return np.asarray(shares(known) * grouped(people_in(year))[:, 3:, None])


def _earlier(year: int) -> list[int]:
    return [other for other in (1995, 1998, 2015, 2020, 2025) if other <= year]


def population_table(year: int) -> pd.DataFrame:
    return as_frame("population", people_in(year), age=AGE)


def marital_status_table(year: int) -> pd.DataFrame:
    return as_frame("marital_status", statuses_in(year), age=ADULT_AGES)


def life_table(year: int) -> pd.DataFrame:
    return as_frame("life_table", np.stack([_qx(y) for y in _earlier(year)]), year=_earlier(year), age=range(105))


@cache
def foreign_in_2025() -> Array:
    boys = vital_count(1998, "births_male") / vital_count(
        1998, "births_female"
    )  # About when the men of 15 to 49 were born.
    return foreign.residents_in_2025(people_in(2025), boys, np.cumprod(1 - death_in(1998), axis=-1))


def foreign_table(year: int) -> pd.DataFrame:
    counts = ratio(foreign_in_2025(), people_in(2025)) * people_in(year)
    return as_frame(
        "foreign", counts * (total_population(year) - total_population(year, "japanese")) / counts.sum(), age=AGE
    )


def care_table(year: int) -> pd.DataFrame:
    rows = figures("care_recipients_by_sex_age", fiscal_year=2019 if year == 2020 else year)
    return as_frame("care", by_sex(rows, "percent_of_population") / 100, age=range(OLD_AGE, 100, 5))


def care_risks_table(year: int) -> pd.DataFrame:
    return as_frame("care_risks", np.array([3, 20, 3]))

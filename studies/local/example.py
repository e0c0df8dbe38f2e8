"""A synthetic register, made up from Japan's rates. It describes no real place."""

import numpy as np
import pandas as pd

from ...rates.codes import FEMALE, Sex
from ...rates.grouping import AGE, a_year_younger, grouped, shares
from ...rates.rate_set import RateSet
from ...rates.schedules import schedules_of
from ...rates.schema import Table

YEARS = range(2012, 2025)
TOP = 100
# Each area's size, the age of those who come or go, and how many of that age come for each who leaves.
AREAS = {
    "Synthetic centre": (40_000, 22, 1.5),
    "Synthetic suburb": (15_000, 33, 1.4),
    "Synthetic village": (2_000, 20, 0.4),
}


def example_register(seed: int = 1) -> pd.DataFrame:
    schedules, rng = schedules_of(RateSet.load("japan-2015")), np.random.default_rng(seed)
    death, fertility, counts = schedules.death(2015), schedules.fertility(2015), []
    for size, age, pull in AREAS.values():
        leaving = 0.01 * (AGE < 80) + 0.08 * np.exp(-(((AGE - 27) / 9) ** 2))
        arriving = leaving * (1 + (pull - 1) * np.exp(-(((AGE - age) / 6) ** 2)))
        people = rng.poisson(size * shares(schedules.population.ravel()).reshape(2, -1))
        for _ in YEARS:
            counts.append(grouped(people, AGE[: TOP + 1]))
            cohorts = a_year_younger(people)
            people = rng.binomial(cohorts, (1 - death) * (1 - leaving)) + rng.poisson(cohorts * arriving)
            people[:, 0] = rng.poisson(people[FEMALE] @ fertility / 2, 2)
    axes = {
        "area": list(AREAS),
        "date": [f"{year}-10-01" for year in YEARS],
        "sex": Sex.labels(),
        "age": AGE[: TOP + 1],
    }
    return Table(np.stack(counts), {name: np.asarray(axis) for name, axis in axes.items()}).frame("population")

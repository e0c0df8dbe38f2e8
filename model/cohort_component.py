"""The deterministic projection by sex and age: the baseline, and a check on the agents."""

import os
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import non_negative, one_of
from ..rates.codes import FEMALE, Sex
from ..rates.estimators import event_rate, per_cohort
from ..rates.grouping import AGE, a_year_younger
from ..rates.outlook import Outlook
from ..rates.probabilities import migration_in
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from ..rates.schema import Table
from .arguments import final_year


def cohort_component(
    rates: str | os.PathLike[str] | RateSet = "japan-2020",
    to: int | None = None,
    outlook: str | os.PathLike[str] | Outlook | None = None,
    *,
    fertility: float = 1.0,
    mortality: float = 1.0,
    migration: float = 1.0,
    births: str = "fertility",
) -> pd.DataFrame:
    """The columns `year, sex, age, population`, 50 years on unless `to` is given.

    `births` names the table that they come from: the published "fertility" rates, applied to all women, or the
    registered "births", as for the agents. Marriage plays no part, so an outlook's marriage rates are not seen.
    """
    rate_set = RateSet.load(rates)
    moving, schedules, base = Outlook.load(outlook, rate_set), schedules_of(rate_set), rate_set.year
    years = np.arange(base, final_year(base + 50 if to is None else to, base) + 1)
    for name, lever in (("fertility", fertility), ("mortality", mortality), ("migration", migration)):
        non_negative(f"The lever '{name}'", lever)
    registered = event_rate(schedules.births.sum(1), schedules.population[FEMALE])
    by_age = per_cohort(
        registered
        if one_of("source of births", births, ("fertility", "births")) == "births"
        else schedules.fertility(base)
    )

    def birth_rates(year: int) -> Array:
        return np.asarray(by_age * moving.multiplier("fertility", year, base)[FEMALE] * fertility)

    counts = project_cohorts(rate_set, moving, years[-1], birth_rates, mortality, migration)
    return Table(counts, {"year": years, "sex": np.array(Sex.labels()), "age": AGE}).frame("population")


def project_cohorts(
    rates: RateSet,
    outlook: Outlook,
    to: int,
    birth_rates: Callable[[int], Array],
    mortality: float = 1.0,
    migration: float = 1.0,
) -> Array:
    """[year from the base, sex, age]"""
    schedules, base = schedules_of(rates), rates.year
    newborn = np.array([schedules.constants["boys_per_girl"], 1]) / (1 + schedules.constants["boys_per_girl"])
    counts = [schedules.population]
    for year in range(base + 1, to + 1):
        death = np.minimum(schedules.death(base) * outlook.multiplier("mortality", year, base) * mortality, 1)
        people = a_year_younger(counts[-1])
        people[:, -1] += counts[-1][:, -1]
        people *= 1 - death
        people[:, 0] = people[FEMALE] @ birth_rates(year) * newborn * (1 - death[:, 0])
        emigration, arrivals = migration_in(year, rates, outlook)
        counts.append(people * (1 - np.minimum(emigration * migration, 1)) + arrivals * migration * counts[0].sum())
    return np.stack(counts)

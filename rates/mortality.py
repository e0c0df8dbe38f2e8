"""Sharing out the life table's deaths among the married and the unmarried, who die sooner."""

import numpy as np

from ..engine import Array
from .codes import Sex
from .grouping import AGE, shares
from .schedules import Schedules

# Each is a share of the log of the risk ratio, and all are assumed.
_BY_STATUS = np.array([1, 0, 0.6, 1])
_BY_AGE = ([60, 105], [1, 0])


def relative_risks(schedules: Schedules, people: Array) -> Array:
    """[sex, age, marital status]: the risk of death against the mean of `people`, who have the same axes."""
    at_sixty = np.array([schedules.constants[f"{sex}_mortality_if_unmarried"] for sex in Sex])
    ratios = at_sixty[:, None, None] ** np.outer(np.interp(AGE, *_BY_AGE), _BY_STATUS)
    # Where there is nobody yet, as among the year's newborn, they will be never married.
    return np.asarray(ratios / (shares(people + 1e-9 * (np.arange(4) == 0)) * ratios).sum(-1, keepdims=True))


def by_present_status(schedules: Schedules) -> Array:
    """[sex, age, marital status]: probabilities of death whose mean in the base year is the life table's."""
    death = schedules.death(schedules.year)[..., None]
    return np.asarray(np.minimum(death * relative_risks(schedules, schedules.marital_status), 1))

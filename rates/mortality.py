"""Sharing out the life table's deaths among the married and the unmarried, who die sooner.

The status that counts is the one with which a person entered the model. So no later event changes who dies,
and two scenarios keep the same deaths. Each cohort's mean risk stays that of the life table.
"""

from functools import lru_cache

import numpy as np

from ..engine import Array
from .codes import AGES, Sex
from .grouping import AGE, a_year_younger, ratio, shares
from .outlook import Outlook
from .rate_set import RateSet
from .schedules import Schedules, schedules_of

# Each is a share of the log of the risk ratio, and all are assumed.
_BY_STATUS = np.array([1, 0, 0.6, 1])
_BY_AGE = ([60, 105], [1, 0])
_BY_AGE_IN_BASE_YEAR = ([25, 45], [0, 1])  # Being single says little about the young.


def risk_ratios(schedules: Schedules) -> Array:
    """[sex, age, marital status]: the risk of death against that of the married."""
    at_sixty = np.array([schedules.constants[f"{sex}_mortality_if_unmarried"] for sex in Sex])
    return np.asarray(at_sixty[:, None, None] ** np.outer(np.interp(AGE, *_BY_AGE), _BY_STATUS))


def by_present_status(schedules: Schedules) -> Array:
    """[sex, age, marital status]: probabilities of death whose mean in the base year is the life table's."""
    ratios = risk_ratios(schedules)
    mean = (shares(schedules.marital_status + 1e-9) * ratios).sum(-1, keepdims=True)
    return np.minimum(ratio(schedules.death(schedules.year)[..., None] * ratios, mean), 1)


def relative_risks(year: int, rates: RateSet, outlook: Outlook) -> Array:
    """[sex, age, starting status]: against the mean of those of the cohort who are left as the year begins."""
    risks = _relative_risks(rates, outlook)
    return np.asarray(risks[min(year - rates.year, len(risks)) - 1])


@lru_cache(maxsize=8)
def _relative_risks(rates: RateSet, outlook: Outlook) -> list[Array]:
    schedules, risks = schedules_of(rates), []
    ratios = risk_ratios(schedules)
    left, death = shares(schedules.marital_status + 1e-9), schedules.death(rates.year)
    for years in range(1, AGES):
        left = a_year_younger(left.swapaxes(1, 2)).swapaxes(1, 2) + 1e-12
        in_cohort = ratios ** np.interp(AGE - years, *_BY_AGE_IN_BASE_YEAR)[:, None]
        risks.append(ratio(in_cohort, (shares(left) * in_cohort).sum(-1, keepdims=True)))
        mean = death * outlook.multiplier("mortality", rates.year + years, rates.year)
        left = shares(left * np.maximum(1 - mean[..., None] * risks[-1], 0))
        if (in_cohort == 1).all():
            break
    return risks

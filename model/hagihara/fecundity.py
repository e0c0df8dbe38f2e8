"""The fecundity and the contraception that Hagihara does not give, fitted to the base year's fertility."""

from typing import NamedTuple

import numpy as np
import scipy

from ...engine import Array
from ...rates.codes import AGES, MOTHERHOOD
from ...rates.grouping import AGE

FERTILE = (MOTHERHOOD[0] <= AGE) & (MOTHERHOOD[1] >= AGE)
_DECLINE = 2.5  # Years: the width of the logistic fall in fecundity (assumed).


class Fit(NamedTuple):
    peak: float  # A young wife's yearly probability of a birth without contraception.
    midpoint: float  # The age at which it has halved.
    contraception: float  # The share of births that it prevents.

    @property
    def fecundity(self) -> Array:
        return np.asarray(self.peak * scipy.special.expit((self.midpoint - AGE) / _DECLINE) * FERTILE)


def fit_to(observed: Array, marrying: Array, desired: Array, spacing: int) -> Fit:
    """To fertility by age, with its total held."""

    def gaps(values: Array) -> Array:
        gap = cohort_fertility(Fit(*values), marrying, desired, spacing) - observed * FERTILE
        return np.append(gap, 10 * gap.sum())

    return Fit(*scipy.optimize.least_squares(gaps, [0.3, 35, 0.9], bounds=([0, 20, 0], [1, 50, 1])).x.round(4).tolist())


def cohort_fertility(fit: Fit, marrying: Array, desired: Array, spacing: int) -> Array:
    """Births per woman at each age, in a cohort in which nobody dies and every bride finds a groom."""
    wives = np.zeros((len(desired), spacing + 1))  # [children still wanted, years still to wait]
    protected = np.full(wives.shape, 1 - fit.contraception)
    protected[1:, 0] = 1
    fertility, fecundity = np.zeros(AGES), fit.fecundity
    for age in range(MOTHERHOOD[0], MOTHERHOOD[1] + 1):
        births = wives * protected * fecundity[age]
        fertility[age], waiting, mothers = births.sum(), wives - births, births.sum(1)
        wives = np.pad(waiting[:, 1:], ((0, 0), (0, 1)))
        wives[:, 0] += waiting[:, 0] + marrying[age] * desired
        wives[:-1, -1] += mothers[1:]
        wives[0, -1] += mothers[0]
    return fertility

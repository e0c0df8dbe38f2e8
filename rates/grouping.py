"""Moving between age groups and single years of age, and fitting a table to its margins."""

import numpy as np
import scipy  # Which loads a part only once it is used.

from ..engine import Array
from .codes import AGES, GROUPS

AGE = np.arange(AGES)
FIVE_YEARS = np.arange(GROUPS) * 5
_FADE = 10  # Years over which the slope at either end of a curve fades.


def ratio(numerator: Array | float, denominator: Array | float) -> Array:
    """A quotient that is 0 where the denominator is."""
    quotient = np.zeros(np.broadcast(numerator, denominator).shape)
    return np.asarray(np.divide(numerator, denominator, out=quotient, where=np.greater(denominator, 0)))


def shares(counts: Array, axis: int = -1) -> Array:
    return ratio(counts, counts.sum(axis, keepdims=True))


def at_odds(share: Array | float, multiplier: Array | float) -> Array:
    """The share whose odds are so many times this one's."""
    return ratio(share * multiplier, 1 + share * (multiplier - 1))


def grouped(by_age: Array, first_ages: Array = FIVE_YEARS, axis: int = -1) -> Array:
    return np.asarray(np.add.reduceat(by_age, first_ages, axis=axis))


def by_group(by_age: Array, first_ages: Array = FIVE_YEARS) -> Array:
    """Give each single age, along the last axis, the total of its group."""
    return np.repeat(grouped(by_age, first_ages), np.diff(first_ages, append=AGES), axis=-1)


def a_year_younger(by_age: Array) -> Array:
    """Shift along the last axis, so that each age holds the value of the age below."""
    return np.concatenate([np.zeros_like(by_age[..., :1]), by_age[..., :-1]], axis=-1)


def rescaled(by_age: Array, counts: Array, first_ages: Array) -> Array:
    """Scale each age group of a shape to its count."""
    widths = np.diff(first_ages, append=AGES)
    factors = np.repeat(ratio(counts, grouped(by_age, first_ages)), widths, axis=-1)
    return np.asarray(np.concatenate([np.zeros_like(by_age[..., : first_ages[0]]), factors], axis=-1) * by_age)


def split(counts: Array, first_ages: Array, exposure: Array) -> Array:
    """Counts by single age that keep each group's total, with a smooth rate per person of `exposure`."""
    exposed = grouped(exposure, first_ages)
    used = exposed > 0
    if used.sum() < 2:
        return rescaled(exposure, counts, first_ages)
    centres = grouped(exposure * AGE, first_ages)[used] / exposed[used]
    inside = np.clip(AGE, centres[0], centres[-1])

    def log_odds(totals: Array) -> Array:
        return np.asarray(scipy.special.logit(np.clip(totals[used] / exposed[used], 1e-7, 1 - 1e-4)))

    knots = log_odds(counts)
    for _ in range(8):
        slopes = np.diff(knots) / np.diff(centres)
        beyond = np.where(inside > AGE, slopes[0], slopes[-1]) * _FADE * np.tanh((AGE - inside) / _FADE)
        by_age = exposure * scipy.special.expit(scipy.interpolate.PchipInterpolator(centres, knots)(inside) + beyond)
        knots = knots + np.clip(log_odds(counts) - log_odds(grouped(by_age, first_ages)), -0.5, 0.5)
    return rescaled(by_age, counts, first_ages)


def smooth_share(part: Array, whole: Array, youngest: int = 0) -> Array:
    """The share `part` / `whole` by single age, freed of noise within five-year groups."""
    exposure = np.where(youngest <= AGE, whole, 0)
    counts = grouped(np.where(youngest <= AGE, part, 0))
    return np.minimum(ratio(split(counts, FIVE_YEARS, exposure), exposure), 1)


def rake(seed: Array, rows: Array, columns: Array) -> Array:
    """Iterative proportional fitting of a matrix to its row and column totals."""
    fitted = seed.astype(float)
    for _ in range(100):
        fitted *= ratio(columns, fitted.sum(0))
        fitted *= ratio(rows, fitted.sum(1))[:, None]
    return fitted


def tilted(distribution: Array, values: Array, mean: float) -> Array:
    """The closest distribution, in relative entropy, that has this mean."""
    result = shares(distribution)
    for _ in range(30):
        centred = values - result @ values
        if abs(mean - result @ values) < 1e-12:
            break
        slope = (mean - result @ values) / max(result @ centred**2, 1e-9)
        result = shares(result * np.exp(np.clip(slope, -0.5, 0.5) * centred))
    return result

"""From five-year groups every five years to single ages in every year, along Japan's ages."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...engine import Array
from ...rates.codes import MAX_AGE
from ...rates.grouping import AGE, grouped, ratio, rescaled, shares
from .nation import Nation

# A town's share of Japan changes little while children are at school, and fast as they leave it (assumed).
_STRETCHED = np.interp(AGE, (0, 14, 17, 19, 23, MAX_AGE), (0, 14, 15, 20, 24, MAX_AGE + 1))
_STAYING = np.interp(AGE, (25, 35), (0, 1))  # From here on a town's bulge ages with its people (assumed).


def single_ages(counts: Array, first_ages: Array, japan: Array) -> Array:
    """[..., sex, group] to [..., sex, age]. Each group keeps its count, and the share of Japan changes smoothly."""
    japan = (japan if counts.shape[-2] == 2 else japan.sum(0, keepdims=True)) + 1e-9
    middles = grouped(japan.sum(0) * _STRETCHED, first_ages) / grouped(japan.sum(0), first_ages)
    spread = np.stack([np.interp(_STRETCHED, middles, one) for one in np.eye(len(first_ages))])
    knots = counts / grouped(japan, first_ages)
    for _ in range(4):
        knots = knots * ratio(counts, grouped(knots @ spread * japan, first_ages))
    return rescaled(knots @ spread * japan, counts, first_ages)


def in_year(year: int, steps: Array, first_year: int, first_ages: Array, nation: Nation) -> Array:
    """[..., sex, age], from [..., step, sex, group], whose steps lie five years apart from `first_year`."""

    def japan(year: int) -> Array:
        people = nation.people(year) + 1e-9
        return people if steps.shape[-2] == 2 else people.sum(0, keepdims=True)

    step, past = divmod(year - first_year, 5)
    if not past:
        return single_ages(steps[..., step, :, :], first_ages, japan(year))
    share = np.zeros((*steps.shape[:-3], *japan(year).shape))
    for at, years in ((step, -past), (step + 1, 5 - past)):
        then = single_ages(steps[..., at, :, :], first_ages, japan(year + years)) / japan(year + years)
        of_cohort = then[..., np.clip(AGE + years, 0, MAX_AGE)]
        share += (1 - abs(years) / 5) * (_STAYING * of_cohort + (1 - _STAYING) * then)
    return np.asarray(share * japan(year))


def by_sex_and_every_age(people: Array, first_year: int, nation: Nation) -> Array:
    """[year, sex, age]. The open group, and a total of both sexes, are split as Japan's are."""
    japan = np.stack([nation.people(first_year + years) for years in range(len(people))]) + 1e-9
    top = min(people.shape[-1] - 1, MAX_AGE)
    oldest = people[..., top:].sum(-1, keepdims=True) * shares(japan[..., top:].sum(1, keepdims=True))
    people = np.concatenate([people[..., :top], oldest], axis=-1)
    return np.asarray(people if people.shape[1] == 2 else people * shares(japan, 1))


def smoothed(by_age: Array) -> Array:
    return np.asarray(gaussian_filter1d(by_age, 1.5))

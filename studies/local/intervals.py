"""The intervals that a register's backtests give, by single age and for the groups that planners use."""

import numpy as np

from ...engine import Array
from ...rates.grouping import ratio
from .hindsight import Trials

COVERED = 0.8
GROUPS = {
    "total": (0, None),
    "0-5": (0, 6),
    "6-11": (6, 12),
    "12-14": (12, 15),
    "15-64": (15, 65),
    "65+": (65, None),
    "75+": (75, None),
}
BANDS = (18, 40, 75)  # Single ages fall into these, or else among those born since the last count.
# Half the width of an interval, in units of `_spread`, before an area's own past is known. They are Hamamatsu's.
PRIOR_BY_BAND = np.array([3.2, 1.2, 2.1, 1.0, 1.4])
PRIOR_BY_GROUP = np.array([1.0, 1.2, 1.0, 1.0, 1.4, 0.8, 1.0])  # Of those who were there to be counted.
PRIOR_OF_BIRTHS = 1.5
PRIOR_TRIALS = 12  # With this many, the areas' own backtests count as much as what was known before.
SCHOOL_AGE = 6
PRESCHOOL = 3  # A year before school counts for this many more, as in Hamamatsu.
STEADYING = 0.2  # The power of an area's size by which its rates go less wrong, as in Hamamatsu.


def in_groups(counts: Array) -> Array:
    """[..., sex, age] to [..., group]"""
    return np.stack([counts[..., first:end].sum((-2, -1)) for first, end in GROUPS.values()], axis=-1)


class Intervals:
    """An error's size follows from the count and the horizon. The backtests say how many such sizes cover 80%."""

    def __init__(self, trials: Trials, areas: int) -> None:
        kept = trials.unbroken & np.isfinite(trials.errors)
        projected, years = trials.projected[kept], trials.horizon[kept]
        errors, sizes, unborn = trials.actual[kept] - projected, _sizes(projected), _unborn(projected, years)

        def learnt(sample: Array, prior: float, doubt: float = PRIOR_TRIALS) -> float:
            weight = len(projected) / (len(projected) + doubt)
            return float(weight * np.quantile(sample, COVERED) + (1 - weight) * prior) if len(sample) else prior

        by_age = np.abs(errors) / _spread(projected, years[:, None, None], sizes[..., None])
        bands = np.broadcast_to(_bands(projected, years), by_age.shape)
        # Many ages go into each trial, so the bands are known sooner than the groups.
        self._by_band = np.array(
            [learnt(by_age[bands == band], prior, PRIOR_TRIALS / 5) for band, prior in enumerate(PRIOR_BY_BAND)]
        )
        counted = in_groups(projected * ~unborn)
        by_group = np.abs(in_groups(errors * ~unborn)) / _spread(counted, _exposure(projected * ~unborn, years), sizes)
        self._by_group = np.array(
            [learnt(by_group[counted[:, group] > 0, group], prior) for group, prior in enumerate(PRIOR_BY_GROUP)]
        )
        births = np.abs(in_groups(errors * unborn))[:, 0] / _spread_of_births(projected, years)[:, 0]
        self._of_births = learnt(births, PRIOR_OF_BIRTHS)

        # Some areas are more restless than others.
        restless = (by_age / self._by_band[bands].clip(1e-9)).mean((1, 2))
        count, usual = np.bincount(trials.area[kept], minlength=areas), restless.mean() if len(restless) else 0
        own = np.bincount(trials.area[kept], restless, areas) + PRIOR_TRIALS * usual
        self._own = ratio(own, (count + PRIOR_TRIALS) * usual) if usual else np.ones(areas)

    def by_age(self, projected: Array, area: int) -> Array:
        """The margins of one area's [year, sex, age]."""
        years = np.arange(1, len(projected) + 1)
        spread = _spread(projected, years[:, None, None], _sizes(projected)[..., None])
        return np.asarray(self._own[area] * self._by_band[_bands(projected, years)] * spread)

    def by_group(self, projected: Array, area: int) -> Array:
        """A group is as uncertain as its own past says, and more so once it holds those who are yet to be born."""
        counts, years = in_groups(projected), np.arange(1, len(projected) + 1)
        living = self._by_group * _spread(counts, _exposure(projected, years), _sizes(projected))
        return np.asarray(self._own[area] * np.hypot(living, self._of_births * _spread_of_births(projected, years)))


def _spread(counts: Array, years: Array, sizes: Array) -> Array:
    """Chance grows with the root of the count, and a wrong rate with the count itself."""
    wrong_rate = 0.004 * counts * years**1.1 * (np.maximum(sizes, 1_000) / 10_000) ** -STEADYING
    return np.asarray(np.sqrt(0.08 * (counts + 1) * years**0.9 + wrong_rate**2))


def _spread_of_births(projected: Array, years: Array) -> Array:
    """[entry, group]. What counts is how far ahead they are born, and a large area knows that no better."""
    unborn = projected * _unborn(projected, years)
    counts, ahead = in_groups(unborn), in_groups(unborn * (years[:, None, None] - np.arange(projected.shape[-1])))
    return np.asarray(np.sqrt(counts + 1e-9 + (0.04 * counts * ratio(ahead, counts) ** 0.7) ** 2))


def _exposure(projected: Array, years: Array) -> Array:
    """[entry, group]: the mean years in which its people could move. Families move most before school begins."""
    ages = np.arange(projected.shape[-1])
    first = np.maximum(ages - years[:, None, None], 0)
    lived = ages - first + PRESCHOOL * (np.minimum(ages, SCHOOL_AGE) - np.minimum(first, SCHOOL_AGE))
    return np.asarray(np.maximum(ratio(in_groups(projected * lived), in_groups(projected)), 1))


def _sizes(projected: Array) -> Array:
    return np.asarray(projected.sum((1, 2))[:, None])


def _unborn(projected: Array, years: Array) -> Array:
    """[entry, 1, age]: born after the last count."""
    return np.asarray(np.arange(projected.shape[-1]) < years[:, None, None])


def _bands(projected: Array, years: Array) -> Array:
    return np.where(_unborn(projected, years), 0, 1 + np.searchsorted(BANDS, np.arange(projected.shape[-1]), "right"))

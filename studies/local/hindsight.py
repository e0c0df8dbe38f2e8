"""Rolling backtests on a register's own past, and the intervals that their errors give."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...compiled import Array
from ...rates.grouping import ratio
from .breaks import jumps
from .register import Register

Method = Callable[[Register, int], Array]

HORIZON = 10
MOST_ORIGINS = 10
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
# Half the width of an interval, in units of `_spread`, before an area's own past is known: for each band and then each
# group. They are those of Hamamatsu's register.
PRIOR = np.array([3.0, 1.2, 2.0, 0.9, 1.35, 1.0, 3.7, 1.5, 0.9, 1.1, 0.6, 0.8])
PRIOR_TRIALS = 12


@dataclass(frozen=True)
class Trials:
    """One entry for each area, origin and horizon."""

    area: Array
    horizon: Array
    projected: Array  # [entry, sex, age]
    actual: Array
    unbroken: Array  # Whether no break lies between the origin and the outcome.

    @property
    def errors(self) -> Array:
        """The summed absolute error by age, as a share of the population. NaN where the method gave nothing."""
        return np.asarray(np.abs((self.projected - self.actual).sum(1)).sum(1) / np.maximum(self.actual.sum((1, 2)), 1))


def origins(register: Register) -> Iterator[int]:
    """One date a year, from the latest back, with three years behind it if the history is long enough to spare them."""
    least = 3 if register.years[-1] - register.years[0] > 4.5 else 1
    last, found = np.inf, 0
    for date in reversed(range(len(register.dates))):
        behind = register.pairs[1] <= date
        usable = behind.any() and register.years[date] - register.years[0] > least - 0.1 and register.later(date, 1)
        if usable and register.years[date] < last - 0.9 and found < MOST_ORIGINS:
            last, found = register.years[date], found + 1
            yield date


def trials_of(method: Method, register: Register) -> Trials:
    shape, broken = register.counts.shape[2:], jumps(register) != 0
    parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros((0, *shape)), np.zeros((0, *shape)), np.zeros(0, bool))]
    for origin in origins(register):
        history = register.until(origin)
        able = np.flatnonzero(history.known[:, -1] & history.paired.any(1))
        outcomes = {years: date for years in range(1, HORIZON + 1) if (date := register.later(origin, years))}
        projected = method(history.only(able.tolist()), max(outcomes)) if len(able) else np.zeros((0, HORIZON, *shape))
        for years, date in outcomes.items():
            seen = register.known[able, date]
            between = (register.pairs[0] >= origin) & (register.pairs[1] <= date)
            own = able[seen]
            parts.append(
                (
                    own,
                    np.full(len(own), years),
                    projected[seen, years - 1],
                    register.counts[own, date],
                    ~broken[own][:, between].any(1),
                )
            )
    return Trials(*map(np.concatenate, zip(*parts, strict=True)))


def in_groups(counts: Array) -> Array:
    """[..., sex, age] to [..., group]"""
    return np.stack([counts[..., first:end].sum((-2, -1)) for first, end in GROUPS.values()], axis=-1)


class Intervals:
    """An error's size follows from the count and the horizon. The backtests say how many such sizes cover 80%."""

    def __init__(self, trials: Trials, areas: int) -> None:
        kept = trials.unbroken & np.isfinite(trials.errors)
        projected, actual, years = trials.projected[kept], trials.actual[kept], trials.horizon[kept]
        by_age = np.abs(actual - projected) / _spread(projected, years[:, None, None])
        by_group = np.abs(in_groups(actual - projected)) / _spread(in_groups(projected), years[:, None])
        bands = np.broadcast_to(_bands(years, projected.shape[-1])[:, None], by_age.shape)
        samples = [*(by_age[bands == band] for band in range(len(BANDS) + 2)), *by_group.T]
        found = np.array([np.quantile(sample, COVERED) if len(sample) else 1 for sample in samples])
        # Many ages go into each trial, so the bands are known sooner than the groups.
        weight = kept.sum() / (kept.sum() + PRIOR_TRIALS * np.where(np.arange(len(PRIOR)) < len(BANDS) + 2, 0.2, 1))
        self._widths = weight * found + (1 - weight) * PRIOR

        # Some areas are more restless than others.
        sizes = (by_age / self._widths[bands].clip(1e-9)).mean((1, 2))
        count, usual = np.bincount(trials.area[kept], minlength=areas), sizes.mean() if len(sizes) else 0
        own = np.bincount(trials.area[kept], sizes, areas) + PRIOR_TRIALS * usual
        self._own = ratio(own, (count + PRIOR_TRIALS) * usual) if usual else np.ones(areas)

    def by_age(self, projected: Array, area: int) -> tuple[Array, Array]:
        """Of one area's [year, sex, age]."""
        years = np.arange(1, len(projected) + 1)
        widths = self._widths[_bands(years, projected.shape[-1])][:, None]
        return _around(projected, self._own[area] * widths * _spread(projected, years[:, None, None]))

    def by_group(self, projected: Array, area: int) -> tuple[Array, Array]:
        counts, years = in_groups(projected), np.arange(1, len(projected) + 1)
        return _around(counts, self._own[area] * self._widths[len(BANDS) + 2 :] * _spread(counts, years[:, None]))


def _spread(counts: Array, years: Array) -> Array:
    """Chance grows with the root of the count, and a wrong rate with the count itself."""
    return np.asarray(np.sqrt(0.08 * (counts + 1) * years**0.9 + (0.004 * counts * years**1.1) ** 2))


def _bands(years: Array, ages: int) -> Array:
    """[entry, age]"""
    return np.where(np.arange(ages) < years[:, None], 0, 1 + np.searchsorted(BANDS, np.arange(ages), "right"))


def _around(counts: Array, margin: Array) -> tuple[Array, Array]:
    return np.maximum(counts - margin, 0), counts + margin

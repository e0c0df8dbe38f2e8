"""Setai's own method: cohort ratios pooled over years, ages and areas, with births from the number of adults.

All the areas together give a ratio for each age. An area departs from those as it has in the past, as far as its
counts can tell that from chance, and less so as the years go on. The constants were chosen on Hamamatsu's register.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...engine import Array
from ...rates.grouping import ratio
from .breaks import jumps
from .register import Register, aged

BROAD, FINE = 15, 0.6  # Years of age, over which an area's pattern of moves and its detail are smoothed.
LONGEVITY = 0.01  # The yearly fall in the losses of the old.
RECENT = 1  # Years: the half-life of the weights behind what is new, which is births and building.


@dataclass(frozen=True)
class Pooled:
    half_life: float = 5  # Years, of a past year's weight.
    doubt: float = 500  # Persons. With this many behind it, an area's own pattern is half believed.
    lasting: float = 0.87  # The share of a gain or loss by moving that is left after each year.
    turnover: float = 0.05  # The share of young adults who make way for newcomers each year.

    def __call__(self, register: Register, horizon: int) -> Array:
        """[area, year from 1, sex, age]"""
        ages, past = np.arange(register.counts.shape[-1]), _Past(register, self.doubt)
        common = past.common_ratios(1.5 * self.half_life)
        gained, expected = past.departures(self.half_life)
        broad = _shrunk(gained, expected, BROAD, self.doubt / BROAD)
        # Schools and jobs make the detail around 21 real, where elsewhere it is mostly chance.
        fine = _shrunk(gained - broad * expected, expected, FINE, self.doubt / (1 + 10 * _bell(ages, 21, 5)))
        gained, expected = past.departures(RECENT)
        recent = _shrunk(gained - (broad + fine) * expected, expected, BROAD, self.doubt / BROAD / 2)

        drift = _smooth((common - 1).mean(0), 12) * np.clip((60 - ages) / 10, 0, 1)
        losses = np.maximum(1 - common, 0) * np.clip((ages - 55) / 10, 0, 1)
        usual_share, births = past.usual_shares(self.half_life), _Births(register, self.half_life, self.doubt / 5)
        people, path = np.nan_to_num(register.counts[:, -1]), []
        for year in range(1, horizon + 1):
            left = self.lasting**year
            ratios = common - drift * (1 - left) + losses * LONGEVITY * _faded(year + 3, 0.97)
            own = 1 + broad * left + fine + recent * 0.6**year
            ratios = np.maximum(ratios * own, 0)
            ratios[..., -1] = np.minimum(ratios[..., -1], 0.99)  # The open group feeds on itself.
            people = self._turned_over(aged(people), usual_share) * ratios
            people[..., 0] = _parents(people)[:, None] * births.rate(year, left**0.8)
            path.append(people)
        return np.stack(path, axis=1)

    def _turned_over(self, cohorts: Array, usual_share: Array) -> Array:
        """Those who move in do not know how large their cohort is here, so it fades towards what the area holds."""
        ages = np.arange(cohorts.shape[-1])
        cohorts[..., 0] = cohorts[..., 1]
        moving = self.turnover * (0.1 + _bell(ages, 29, 9) + np.exp(-ages / 4))
        cohorts = cohorts + moving * (usual_share * cohorts.sum(0) - cohorts)
        around = _smooth(cohorts, 2)
        smooth = ratio(around, around.sum(0)) * cohorts.sum(0) if len(cohorts) > 1 else _smooth(cohorts, 1.5)
        return np.asarray(cohorts + 2 * self.turnover * _bell(ages, 27, 9) * (smooth - cohorts))


class _Past:
    """Sums over the pairs of dates, with more weight on the recent and none on a break."""

    def __init__(self, register: Register, doubt: float) -> None:
        self.register, self.doubt = register, doubt
        ends = register.years[register.pairs[1]]
        self._ago = register.years[-1] - ends
        self._weights = _spacing(ends) * register.paired * (jumps(register) == 0)

    def _sums(self, half_life: float) -> tuple[Array, Array]:
        """[area, sex, age]: the cohorts a year before, and after."""
        weights = self._weights * 0.5 ** ((self._ago - self._ago.min()) / half_life)
        before, after = (np.einsum("dp,dpsa->dsa", weights, counts) for counts in self.register.cohorts)
        before[..., 0] = after[..., 0] = 0
        return before, after

    def common_ratios(self, half_life: float) -> Array:
        """[sex, age], drawn towards a smooth curve where there are few people behind them."""
        before, after = (counts.sum(0) for counts in self._sums(half_life))
        survival = 1 - np.minimum(0.02 * np.exp((np.arange(before.shape[-1]) - 75) / 9), 0.4)  # Takes the bend out.
        level = (_smooth(after, 3) + 1e-3) / (_smooth(before * survival, 3) + 1e-3)
        ratios = (after + 10 * self.doubt * level * survival) / (before + 10 * self.doubt)
        ratios[:, -1] = np.minimum(ratios[:, -1], 0.99)
        return np.asarray(ratios)

    def departures(self, half_life: float) -> tuple[Array, Array]:
        """[area, 1, age]: what each area gained beyond the common ratios, and what those would have given."""
        before, after = self._sums(half_life)
        expected = (before * self.common_ratios(half_life)).sum(1, keepdims=True)
        return after.sum(1, keepdims=True) - expected, expected

    def usual_shares(self, half_life: float) -> Array:
        """[area, 1, age]: of all the areas' people of that age."""
        before, _ = self._sums(half_life)
        level = ratio(before.sum(1, keepdims=True), before.sum((1, 2), keepdims=True))
        by_age = _smooth(level, 1) * np.nan_to_num(self.register.counts[:, -1]).sum((1, 2), keepdims=True)
        return ratio(by_age, by_age.sum(0))


class _Births:
    """Infants per adult of the ages at which people have them."""

    def __init__(self, register: Register, half_life: float, doubt: float) -> None:
        counts, ago, spacing = (
            np.nan_to_num(register.counts),
            register.years[-1] - register.years,
            _spacing(register.years),
        )
        born, parents = counts[..., 0].sum(-1), _parents(counts)
        # The fewer the births, the more years it takes to know their rate.
        recent = 0.5 ** (ago / np.clip(30 / np.sqrt(born[:, -1].sum() + 1), RECENT / 2, half_life)) * spacing
        level, yearly = ratio(born.sum(0) @ recent, parents.sum(0) @ recent), ratio(born.sum(0), parents.sum(0))
        weights = 0.5 ** (ago / half_life) * spacing
        self._own = ((born @ weights + doubt) / (parents * yearly @ weights + doubt))[:, None]
        centred, information = ago @ weights / weights.sum() - ago, born.sum(0) * weights
        self._trend = 0.3 * (information * centred) @ (ratio(yearly, level) - 1) / (information @ centred**2 + 20_000)
        by_sex = counts[..., 0].sum((0, 1)) + 1000
        self._level = level * by_sex / by_sex.sum()

    def rate(self, year: int, left: float) -> Array:
        """[area, sex]"""
        trend = np.clip(self._trend, -0.03, 0.03) * _faded(year + RECENT, 0.85)
        return np.asarray(self._level * self._own**left * np.exp(trend))


def _shrunk(gained: Array, expected: Array, width: float, doubt: Array | float) -> Array:
    return np.asarray(_smooth(gained, width) / (_smooth(expected, width) + doubt))


def _spacing(years: Array) -> Array:
    """A year weighs the same, however often people were counted in it."""
    return np.asarray(1 / np.maximum(1 - np.abs(years - years[:, None]), 0).sum(1))


def _smooth(by_age: Array, width: float) -> Array:
    return np.asarray(gaussian_filter1d(by_age, width, axis=-1, mode="constant"))


def _bell(ages: Array, middle: float, width: float) -> Array:
    return np.asarray(np.exp(-(((ages - middle) / width) ** 2)))


def _faded(years: float, lasting: float) -> float:
    return float((1 - lasting**years) / (1 - lasting))


def _parents(counts: Array) -> Array:
    return np.asarray(counts.sum(-2) @ _bell(np.arange(counts.shape[-1]), 32, 7.8))

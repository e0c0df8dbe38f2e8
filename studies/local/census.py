"""Setai's method for five-year groups: each cohort changes as Japan's does, times what sets the area apart.

    count(a + 5, t + 5) = count(a, t) · Japan's ratio · exp(Σ weight(signal, a) · signal)

The youngest group goes by the women who could be its mothers. The signals are the area's past, as far as it is known,
and its present ages, which are the trace of past moves. Their weights were fitted on the municipalities' censuses of
2000 to 2015, by benchmarks/towns_fit.py.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ...engine import Array
from ...rates import prefectures
from ...rates.codes import FEMALE, OLD_AGE
from ...rates.figures import figures
from ...rates.grouping import FIVE_YEARS, grouped, ratio, shares
from .breaks import jumps
from .nation import CENSUSES, Nation
from .register import Register
from .single_ages import smoothed

KNOWN = ("cohorts", "total", "ages")  # Of an area's past: counts five years apart, an earlier total, or nothing.
KNOTS = (0, 5, 10, 15, 20, 25, 30, 35, 45, 65, 90)  # The ages at which weights are given.
EARLIER = 0.6  # The weight of a period, against that of the next.
SHOCK = 0.05  # A gain or loss among those of 40 to 79 that halves a period's weight, as after an earthquake (assumed).
DOUBT = 40  # Persons. With this many behind it, an area's own ratio is half believed.
PREFECTURES_WORTH = 5_000  # Persons at each age, beside the other areas that are given (assumed).
FASTEST = 0.15  # The most growth in five years that is carried on.
LARGE, SMALL = 100_000, 700  # Between these, a smaller town loses more people than its past suggests.
LASTING = (0.95, 0.6)  # The share of a loss, and of a gain, by moving that is left after each step.
WORKING = slice(4, 12)  # From 20 to 59. Where men far outnumber women, many have come for a time.
MOTHERS = np.array([0, 0, 0, 0, 0.12, 0.55, 1, 0.8, 0.3])  # Of children under five, by five-year group (assumed).

Signals = dict[str, Array]  # Each is [area, sex, group], or can be stretched to it.


@cache
def shipped_weights() -> dict[str, dict[str, Array]]:
    """By what is known, and by signal: at the KNOTS."""
    rows = figures("town_weights").set_index(["known", "signal"])
    return {known: {str(name): row.to_numpy() for name, row in rows.loc[known].iterrows()} for known in KNOWN}


def shipped_prefectures() -> dict[int, Array]:
    return {year: prefectures.population(year) for year in CENSUSES[1:]}


@dataclass(frozen=True)
class CensusMethod:
    nation: Nation
    weights: Mapping[str, Mapping[str, Array]] = field(default_factory=shipped_weights)
    prefectures: Mapping[int, Array] = field(default_factory=shipped_prefectures)  # By year: [prefecture, sex, group].

    def __call__(self, register: Register, steps: int) -> Array:
        """[area, step from 1, sex, group]"""
        past, japan = Past(register, self), Japan(self.nation, register.first_ages)
        people, year, path = past.people, register.census_year(-1), []
        for step in range(steps):
            apart = self._weighted(past.signals | signals_of_ages(people, japan.people(year)), past, japan)
            survivors = japan.survivors(people, year)
            level = ratio(_total(apart * survivors), _total(survivors))
            apart -= level * (1 - np.where(level > 0, LASTING[1], LASTING[0]) ** step)
            people = survivors * np.exp(apart)
            people[..., 0] = japan.children(people, year + 5) * np.exp(apart[..., 0])
            path.append(people)
            year += 5
        by_sex = np.stack(path, axis=1)
        return by_sex if len(register.sexes) == 2 else by_sex.sum(2, keepdims=True)

    def _weighted(self, signals: Signals, past: "Past", japan: "Japan") -> Array:
        apart = np.zeros(past.people.shape)
        for known, weights in self.weights.items():
            areas = past.known == known
            for name, weight in weights.items():
                apart[areas] += np.interp(japan.first_ages, KNOTS, weight) * signals[name][areas]
        return apart

    def period_of_prefectures(self, register: Register) -> int | None:
        """The end of the five years that are borrowed. Only where there is nothing else may they lie ahead."""
        ends = sorted(year for year in self.prefectures if year - 5 in self.prefectures)
        behind = [year for year in ends if year <= register.census_year(-1)]
        return behind[-1] if behind else None if register.paired.any() or not ends else ends[0]


@dataclass(frozen=True)
class Japan:
    """What people by [..., sex, group] would come to at Japan's rates."""

    nation: Nation
    first_ages: Array

    def people(self, year: int) -> Array:
        return grouped(self.nation.people(year), self.first_ages)

    def survivors(self, people: Array, year: int) -> Array:
        """Five years on, with nobody yet in the youngest group."""
        later = grouped(self.nation.people(year + 5), self.first_ages + 5)
        cohorts = people * later / self.people(year)
        survivors = np.concatenate([0 * cohorts[..., :1], cohorts[..., :-1]], axis=-1)
        survivors[..., -1] += cohorts[..., -1]
        return survivors

    def children(self, people: Array, year: int) -> Array:
        """[..., sex]: those under five."""
        japan = self.people(year)
        mothers, japans = (own[..., FEMALE, : len(MOTHERS)] @ MOTHERS for own in (people, japan))
        return np.asarray(mothers[..., None] * japan[:, 0] / japans)

    def expected(self, before: Array, after: Array, year: int) -> Array:
        """What `after` would be, five years on from `year`, had nothing set the area apart."""
        expected = self.survivors(before, year)
        expected[..., 0] = self.children(after, year + 5)
        return expected


class Past:
    """What sets each area apart, by its counts up to the last date."""

    def __init__(self, register: Register, method: CensusMethod) -> None:
        self._register, self._method, self._japan = register, method, Japan(method.nation, register.first_ages)
        self._places = [register.place(area) for area in register.areas]
        self._sound = register.paired & (jumps(register) == 0)
        self.people = self._counts(-1)
        counted, expected = self._cohorts()
        peers = self._peers(counted, expected)
        growth = self._growth_of_total()
        has_cohorts = np.asarray(expected.any((1, 2)))
        self.known = np.select([has_cohorts, np.isfinite(growth)], KNOWN[:2], KNOWN[2])
        growth = np.where(
            has_cohorts[:, None, None],
            log_ratio(_total(counted[..., 1:]), _total(expected[..., 1:]), DOUBT),
            np.nan_to_num(growth)[:, None, None],
        )
        growth = FASTEST * np.tanh(growth / FASTEST)
        # An area's own counts are believed as far as they are many, and the rest is made up by its peers'.
        both, both_expected = (own.sum(1, keepdims=True) for own in (counted, expected))
        doubted = DOUBT * np.exp(peers.mean(1, keepdims=True))
        self.signals: Signals = {
            "own": np.log((both + doubted) / (both_expected + DOUBT)),
            "own_near_that_age": np.log((smoothed(both) + doubted / 3) / (smoothed(both_expected) + DOUBT / 3)),
            "own_sex": log_ratio(counted, expected * (both + 1) / (both_expected + 1), 4 * DOUBT),
            "growth": growth,
            "growth_if_any": np.maximum(growth, 0),
            "peers": peers,
            # The last count shows what the town is: one that the young leave has few of 20, and will have.
            "share_at_that_age": _shares(self.people, japan := self._japan.people(self._year(-1))),
            "share_of_next_age": _shares(self.people, japan, 1),
            "smallness": np.log(LARGE / self._size_of_town().clip(SMALL, LARGE)) / 10,
        }

    def _counts(self, date: int) -> Array:
        """[area, sex, group]. Counts of both sexes together are split as Japan's are."""
        counts = np.nan_to_num(self._register.counts[:, date])
        return counts if counts.shape[1] == 2 else counts * shares(self._japan.people(self._year(date)), 0)

    def _year(self, date: int) -> int:
        return self._register.census_year(date)

    def _cohorts(self) -> tuple[Array, Array]:
        """What was counted at the end of each period, and what Japan's rates gave, as weighted sums."""
        register, (counted, expected) = self._register, np.zeros((2, *self.people.shape))
        latest = np.full(len(counted), np.inf)  # Periods must not overlap, as they would in a yearly table.
        for pair, (first, last) in reversed(list(enumerate(zip(*register.pairs, strict=True)))):
            if self._year(first) >= CENSUSES[0]:
                after = self._counts(last)
                usual = self._japan.expected(self._counts(first), after, self._year(first))
                shock = log_ratio(_total(after[..., 8:16]), _total(usual[..., 8:16]), 2) / SHOCK
                used = self._sound[:, pair] & (last <= latest)
                weight = used[:, None, None] * EARLIER ** ((self._year(-1) - self._year(last)) / 5) / (1 + shock**2)
                counted, expected = counted + weight * after, expected + weight * usual
                latest[used] = first
        return counted, expected

    def _peers(self, counted: Array, expected: Array) -> Array:
        """The log ratios of the other areas of the same prefecture, and of that prefecture's own censuses."""
        own = np.array([int(place.prefecture or 0) for place in self._places])
        ratios = np.ones((len(prefectures.CODES) + 1, *counted.shape[1:]))
        if end := self._method.period_of_prefectures(self._register):
            before, after = (self._method.prefectures[year] for year in (end - 5, end))
            groups = np.minimum(np.arange(counted.shape[-1]), len(FIVE_YEARS) - 1)
            ratios[1:] = (after / Japan(self._method.nation, FIVE_YEARS).expected(before, after, end - 5))[..., groups]
        others, others_expected = (_sums_by(own, counts)[own] - counts for counts in (counted, expected))
        return np.asarray(np.log((others + PREFECTURES_WORTH * ratios[own]) / (others_expected + PREFECTURES_WORTH)))

    def _growth_of_total(self) -> Array:
        """[area]: in five years, beyond Japan's, since the earlier total that is nearest to five years back."""
        register, now, growth = self._register, self._year(-1), np.full(len(self.people), np.nan)
        totals, years = register.counts.sum((2, 3)), [self._year(date) for date in range(len(register.dates))]
        for area, place in enumerate(self._places):
            redrawn = (register.paired[area] & ~self._sound[area]).any()
            given = dict([place.earlier] if place.earlier else [])
            given = given if redrawn else dict(zip(years, totals[area], strict=True)) | given
            if usable := {year: n for year, n in given.items() if max(now - 20, CENSUSES[0]) <= year < now and n > 0}:
                then = min(usable, key=lambda year: abs(now - 5 - year))
                japans = self._japan.people(now).sum() / self._japan.people(then).sum()
                growth[area] = log_ratio(totals[area, -1], usable[then] * japans, 2) * 5 / max(now - then, 2)
        return growth

    def _size_of_town(self) -> Array:
        """Areas with no sign of being municipalities are taken for the districts of one."""
        cities = sum(area.endswith(("市", "-shi")) for area in self._register.areas)
        towns = cities > 1 or any(place.code for place in self._places)
        return _total(self.people) if towns else np.full((len(self.people), 1, 1), self.people.sum())


def signals_of_ages(people: Array, japan: Array) -> Signals:
    """Those that change from step to step. A cohort that is large for the town tends to shrink."""
    usual = japan * _total(people) / japan.sum()
    cohort = _shares(people, japan, -1)
    return {
        "share_of_cohort": cohort,
        "sex_ratio_of_cohort": cohort - cohort.mean(1, keepdims=True),
        "men_at_work": log_ratio(_total(people[:, :FEMALE, WORKING]), _total(people[:, FEMALE:, WORKING]), 20),
        "share_of_old": log_ratio(_total(people[..., OLD_AGE // 5 :]), _total(usual[..., OLD_AGE // 5 :]), 5),
    }


def _shares(people: Array, japan: Array, older: int = 0) -> Array:
    """How far the area's share of each age, or of so many groups older, lies from Japan's."""
    groups = np.clip(np.arange(japan.shape[-1]) + older, 0, japan.shape[-1] - 1)
    return log_ratio(people, japan * _total(people) / japan.sum(), 5)[..., groups]


def log_ratio(counted: Array, expected: Array, doubt: float) -> Array:
    """Drawn towards 0 where the counts are small beside `doubt`."""
    return np.asarray(np.log((counted + doubt) / (expected + doubt)))


def _total(people: Array) -> Array:
    return np.asarray(people.sum((-2, -1), keepdims=True))


def _sums_by(keys: Array, counts: Array) -> Array:
    sums = np.zeros((keys.max() + 1, *counts.shape[1:]))
    np.add.at(sums, keys, counts)
    return sums

"""The measures by which places are compared, and whether a place has enough agents to read them.

A measure's sampling variance in a place is about v / n, where n is the place's agents in all runs, and v follows from
the figures of the whole. A place has too few if two standard errors exceed the measure's `margin`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine import Array
from ..model.by_place import ByPlace
from ..rates.grouping import ratio
from .by_age import POOLED
from .scene import Scene

# Total fertility varies between seeds about this many times as much as a count of its births would (in variance), as
# the number of women of each age, and of wives among them, is chance too.
OF_FERTILITY = 1.8

Estimate = tuple[Array, Array]  # The values by year and place, and v by year.


@dataclass(frozen=True)
class Measure:
    estimate: Callable[[Scene], Estimate]
    breaks: tuple[float, ...]  # Between the colours. They never move, so that years and runs can be compared.
    margin: float  # Assumed: about one step of the colours.
    needs: str = "population"
    pooled: bool = False  # Over the last POOLED years.
    decimals: int = 1
    margin_in: str = "points"

    @property
    def signed(self) -> bool:
        return self.breaks[0] < 0


def _share(part: str, whole: str, scene: Scene) -> Estimate:
    places = scene.places
    share = ratio(places[part].sum(1), places[whole].sum(1))
    counted = ratio(places[whole].sum(1), places["population"].sum(1))
    return 100 * _over(places[part], places[whole]), 100**2 * ratio(share * (1 - share), counted)


def _change(scene: Scene) -> Estimate:
    people = scene.places["population"]
    return 100 * (_over(people, people[0]) - 1), (100 * people.sum(1) / people[0].sum()) ** 2


def _against_baseline(scene: Scene) -> Estimate:
    """The runs share their start and their draws, so the gap is counted as one run's error, not two."""
    assert scene.baseline is not None
    assert scene.baseline.places is not None
    people = scene.places["population"]
    return 100 * (_over(people, scene.baseline.places["population"]) - 1), np.full(len(people), 100.0**2)


def _net_moves(scene: Scene) -> Estimate:
    moved_in, moved_out, lived = (_pooled(scene.places, name) for name in ("moved_in", "moved_out", "population"))
    rate = ratio((moved_in + moved_out).sum(1), lived.sum(1))
    return 1000 * _over(moved_in - moved_out, lived), 1000**2 * ratio(rate, _years_pooled(scene.places))


def _fertility(scene: Scene) -> Estimate:
    places = scene.places
    fertility = _over(_pooled(places, "tfr"), _years_pooled(places)[:, None])
    people = places["population"]
    usual = ratio((np.nan_to_num(fertility) * people).sum(1), people.sum(1))
    births = ratio(_pooled(places, "births").sum(1), people.sum(1))
    return np.where(people > 0, fertility, np.nan), OF_FERTILITY * ratio(usual**2, births)


def _over(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def _years_pooled(places: ByPlace) -> Array:
    return np.minimum(np.arange(len(places.years)), POOLED)


def _pooled(places: ByPlace, measure: str) -> Array:
    """The sum over the last years. The base year has no events, so it is no part of any."""
    sums = np.concatenate([np.zeros((1, len(places.labels))), places[measure][1:].cumsum(0)])
    return np.asarray(sums - sums[np.arange(len(sums)) - _years_pooled(places)])


def _of(whole: str, part: str, first: float, step: float) -> Measure:
    return Measure(partial(_share, part, whole), tuple(first + step * at for at in range(7)), step, needs=part)


MEASURES = {
    "change": Measure(_change, (-50, -40, -30, -20, -10, -2, 2, 10), 10),
    "against_baseline": Measure(_against_baseline, (-20, -10, -5, -2, 2, 5, 10, 20), 5),
    "old": _of("population", "aged_65_plus", 24, 4),
    "old_alone": _of("aged_65_plus", "alone_65_plus", 15, 5),
    "no_child": _of("aged_65_plus", "no_child_in_place_65_plus", 24, 6),
    "no_child_alone": _of("aged_65_plus", "no_child_in_place_alone", 8, 4),
    "no_child_care": _of("aged_65_plus", "no_child_in_place_needing_care", 4, 2),
    "one_person": _of("households", "single", 30, 5),
    "net_moves": Measure(_net_moves, (-8, -4, -2, -1, 1, 2, 4, 8), 3, pooled=True, margin_in="thousand"),
    "fertility": Measure(
        _fertility, (0.8, 1, 1.2, 1.4, 1.6, 1.8, 2), 0.2, pooled=True, decimals=2, margin_in="children"
    ),
    "foreign": Measure(partial(_share, "foreign", "population"), (2, 4, 6, 9, 12, 16, 20), 3, needs="foreign"),
}


def measures_of(scene: Scene) -> list[str]:
    """Those that the run has. A user's own report of the same name is not one of them."""
    reported = set(scene.places.measures.tolist()) - set(scene.result.reports)
    return [
        name
        for name, own in MEASURES.items()
        if own.needs in reported and (scene.baseline or name != "against_baseline")
    ]


@dataclass(frozen=True)
class Reading:
    """One measure in every year and place."""

    name: str
    values: Array  # [year, place]; NaN where there is nobody to count.
    thin: Array  # [year, place]: whether there are too few agents.
    shortfall: float  # How many times as many agents would do for every place in every year.

    @classmethod
    def of(cls, scene: Scene, name: str) -> "Reading":
        measure, places = MEASURES[name], scene.places
        values, variance = measure.estimate(scene)
        agents = places["population"] / scene.result.scale * scene.runs
        short = variance[:, None] / (measure.margin / 2) ** 2 / np.maximum(agents, 1)
        # The first years have fewer behind them, and should not set the size for all the rest.
        lasting = short * _years_pooled(places)[:, None] / POOLED if measure.pooled else short
        return cls(name, values, short > 1, float(lasting.max()))

    @property
    def measure(self) -> Measure:
        return MEASURES[self.name]

    def shown(self, at: int, place: int) -> str:
        value, measure = self.values[at, place], self.measure
        return "–" if np.isnan(value) else f"{value:{'+' * measure.signed}z.{measure.decimals}f}"


def enough(scene: Scene, reading: Reading) -> int:
    """A round size at which no place would have too few, with as many runs."""
    needed = max(scene.persons * reading.shortfall, 1)
    power = 10 ** int(np.log10(needed))
    return next(int(power * digit) for digit in (1, 1.5, 2, 3, 5, 7, 10) if power * digit >= needed)

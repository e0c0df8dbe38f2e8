"""Areas with single ages a year apart: every method, its backtests, and the intervals that they give."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...engine import Array
from ...errors import InputError
from .breaks import breaks_by_area
from .hindsight import Method, Trials, errors_by_area, trials_of
from .intervals import Intervals, in_groups
from .pooled import Pooled
from .register import Register
from .results import AreaProjection, Estimate
from .saito import TERMS, Regression, mean_ratio, mean_ratios, shape

VARIANTS = {
    "usual": Pooled(),
    "short memory": Pooled(half_life=2),
    "steady": Pooled(half_life=10, doubt=100, lasting=0.98, turnover=0.01),
}
CLEARLY_BETTER = 0.95  # A variant must have this share of the usual one's error, as backtests are noisy too.


class ByRegister:
    """For areas that share their last date."""

    def __init__(self, register: Register, horizon: int, terms: int | None) -> None:
        self.register, self.terms, self.dates = register, terms, register.dates_on(range(1, horizon + 1))
        variants = {name: trials_of(variant, register) for name, variant in VARIANTS.items()}
        self.variant = _best(variants)
        methods: dict[str, Method] = {"auto": VARIANTS[self.variant], "mean-ratio": mean_ratio}
        methods |= {f"shape {terms}": partial(shape, terms=terms) for terms in TERMS}
        self.trials = {
            name: variants[self.variant] if name == "auto" else trials_of(own, register)
            for name, own in methods.items()
        }
        self.projected = {name: own(register, horizon) for name, own in methods.items()}
        both = Register(register.areas, register.dates, ("total",), register.counts.sum(2, keepdims=True))
        self.ratios = mean_ratios(both)[:, 0]
        self.aic = {terms: Regression.fit(both, terms).aic[:, 0] for terms in TERMS}

    def yearly(self, at: int, area: AreaProjection) -> Array:
        """[year from the last count, sex, single age]"""
        return np.concatenate([self.register.counts[at, -1:], area.ages.counts])

    def projections(self, areas: list[int], method: str) -> Iterator[AreaProjection]:
        register, intervals = self.register, dict[str, Intervals]()
        breaks, errors = breaks_by_area(register), errors_by_area(self.trials)
        for at in areas:
            used = self._shape_for(at) if method == "shape" else method
            if used not in intervals:
                intervals[used] = Intervals(self.trials[used], len(register.areas))
            projected = self.projected[used][at]
            yield AreaProjection(
                register.of_area(at),
                f"auto ({self.variant})" if used == "auto" else used,
                self.dates,
                Estimate.within(projected, intervals[used].by_age(projected, at)),
                Estimate.within(in_groups(projected), intervals[used].by_group(projected, at)),
                in_groups(register.counts[at, -1]),
                {other: counts[at].sum(1) for other, counts in self.projected.items()},
                errors[at],
                breaks[at],
                self.ratios[at],
                {count: aic[at] for count, aic in self.aic.items()},
            )

    def _shape_for(self, area: int) -> str:
        """Unless it is given, the number of terms with the lowest summed AIC, among those that do not diverge."""
        pairs, terms = self.register.paired[area].sum(), self.terms
        if pairs < (terms or 1) + 2:
            raise InputError(
                f"The method shape needs {(terms or 1) + 2} pairs of counts a year apart, and "
                f"{self.register.areas[area] or 'the register'} has {pairs}. Add earlier tables, or use --method auto."
            )
        sound = [count for count in TERMS if np.isfinite(self.projected[f"shape {count}"][area]).all()]
        return f"shape {terms or min(sound or [1], key=lambda count: np.nansum(self.aic[count][area]))}"


def _best(variants: dict[str, Trials]) -> str:
    errors = {name: own.errors[own.unbroken].sum() for name, own in variants.items()}
    best = min(errors, key=lambda name: errors[name])
    enough = variants[best].unbroken.sum() >= 6
    return best if enough and errors[best] < CLEARLY_BETTER * errors["usual"] else "usual"

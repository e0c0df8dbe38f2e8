"""Areas with five-year groups: the census method beside the mean ratio, their backtests, and the intervals."""

from collections.abc import Iterator

import numpy as np

from ...engine import Array
from ...errors import InputError, some_of
from ...rates.grouping import grouped
from .breaks import breaks_by_area
from .census import KNOWN, CensusMethod, Past
from .hindsight import Method, Trials, errors_by_area, trials_of
from .intervals import COVERED, PRIOR_TRIALS, in_groups
from .margins import Margins, shipped_margins
from .nation import Nation
from .register import Register
from .results import AreaProjection, Basis, Estimate
from .saito import mean_ratio
from .single_ages import in_year


class ByCensus:
    """For areas that share their last date. They are projected in steps of five years, and to the last year."""

    def __init__(self, register: Register, horizon: int, nation: Nation) -> None:
        self.register, self.nation, self.auto = register, nation, CensusMethod(nation)
        self.years = [*range(5, horizon, 5), horizon]
        methods: dict[str, Method] = {"auto": self.auto}
        methods |= {"mean-ratio": mean_ratio} if register.paired.any() else {}
        self.trials = {name: trials_of(own, register) for name, own in methods.items()}
        self.steps = {
            name: np.concatenate([register.counts[:, -1:], own(register, -(-horizon // 5))], axis=1)
            for name, own in methods.items()
        }

    def by_single_age(self, method: str, areas: list[int], years: int) -> Array:
        """[area, sex, age], so many years on."""
        first, steps = self.register.census_year(-1), self.steps[method][areas]
        return in_year(first + years, steps, first, self.register.first_ages, self.nation)

    def yearly(self, at: int, area: AreaProjection) -> Array:
        """[year from the last count, sex, single age]"""
        return np.concatenate([self.by_single_age(area.method, [at], years) for years in range(self.years[-1] + 1)])

    def projections(self, areas: list[int], method: str) -> Iterator[AreaProjection]:
        register = self.register
        if method == "shape":
            raise InputError("The method shape needs single ages a year apart. Use --method auto.")
        if method != "auto" and (lacking := [register.areas[at] for at in areas if not register.paired[at].any()]):
            raise InputError(
                f"The mean ratio needs two counts five years apart, which {some_of(lacking)} lacks. Use --method auto."
            )
        known, period = Past(register, self.auto).known[areas], self.auto.period_of_prefectures(register)
        by_age, by_group = self._estimates(method, areas, known)
        others = {
            name: (by_age.counts if name == method else self._in_groups(name, areas)).sum(2) for name in self.steps
        }
        counted, dates = in_groups(self.by_single_age(method, areas, 0)), register.dates_on(self.years)
        breaks, errors = breaks_by_area(register), errors_by_area(self.trials)
        for own, at in enumerate(areas):
            yield AreaProjection(
                register.of_area(at),
                method,
                dates,
                Estimate(*(values[own] for values in by_age)),
                Estimate(*(values[own] for values in by_group)),
                counted[own],
                {name: counts[own] for name, counts in others.items()},
                errors[at],
                breaks[at],
                basis=Basis(known[own], register.place(register.areas[at]).prefecture, period, self.nation.outlook),
            )

    def _in_groups(self, method: str, areas: list[int]) -> Array:
        """[area, date, sex, group]"""
        ages = self.register.first_ages
        return np.stack([grouped(self.by_single_age(method, areas, years), ages) for years in self.years], axis=1)

    def _estimates(self, method: str, areas: list[int], known: Array) -> tuple[Estimate, Estimate]:
        counts, groups, margins, of_groups = [], [], [], []
        for years in self.years:
            by_age = self.by_single_age(method, areas, years)
            counts.append(grouped(by_age, self.register.first_ages))
            groups.append(in_groups(by_age))
            margins.append(np.zeros(counts[-1].shape))
            of_groups.append(np.zeros(groups[-1].shape))
            for kind in KNOWN:
                own, table = known == kind, Margins(shipped_margins(kind), years / 5)
                margins[-1][own], of_groups[-1][own] = table.of_cells(counts[-1][own]), table.of_groups(by_age[own])
        wider, groups_wider = self._widening(self.trials[method])
        return (
            Estimate.within(np.stack(counts, 1), wider * np.stack(margins, 1)),
            Estimate.within(np.stack(groups, 1), groups_wider * np.stack(of_groups, 1)),
        )

    def _widening(self, trials: Trials) -> tuple[float, float]:
        """Of cells, and of groups, where the areas' own past has been less steady than that of municipalities."""
        kept = trials.unbroken & (trials.horizon == 5)
        if not kept.any():
            return 1, 1
        projected, missed = trials.projected[kept], (trials.actual - trials.projected)[kept]
        usual, year = Margins(shipped_margins(KNOWN[0]), 1), self.register.census_year(-1)
        totals = usual.of_groups(in_year(year, projected[:, None], year, self.register.first_ages, self.nation))[:, 0]
        weight = kept.sum() / (kept.sum() + PRIOR_TRIALS)
        cells, whole = (
            max(1 + weight * (float(np.quantile(abs(times), COVERED)) - 1), 1)
            for times in (missed / usual.of_cells(projected), missed.sum((1, 2)) / totals)
        )
        return cells, whole

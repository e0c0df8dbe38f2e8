"""Projecting each area of a register, with its intervals and an account of how each method would have done."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...engine import Array
from ...errors import InputError, one_of, some_of, whole_number
from ...rates.schema import Table
from .breaks import jumps
from .hindsight import Method, Trials, trials_of
from .intervals import GROUPS, Intervals, in_groups
from .loading import Source, registers_of, snapshots_of
from .pooled import Pooled
from .register import Register
from .saito import TERMS, Regression, mean_ratio, mean_ratios, shape

METHODS = ("auto", "mean-ratio", "shape")
READING = ("sheet", "date", "columns", "where", "decimal", "missing_as_zero")
MOST_YEARS = 100
DECIMALS = {"projection": 3, "groups": 1, "backtest": 4, "aic": 3, "breaks": 4}  # Of each table, as it is written.
VARIANTS = {
    "usual": Pooled(),
    "short memory": Pooled(half_life=2),
    "steady": Pooled(half_life=10, doubt=100, lasting=0.98, turnover=0.01),
}
CLEARLY_BETTER = 0.95  # A variant must have this share of the usual one's error, as backtests are noisy too.


@dataclass(frozen=True)
class AreaProjection:
    history: Register  # Of this area alone.
    method: str
    projected: Array | None  # [year from 1, sex, age]; None where the method diverged.
    by_age: tuple[Array, Array]  # Low and high, as are those by group.
    by_group: tuple[Array, Array]
    others: dict[str, Array]  # [year, age]: the projection of every method, NaN once it has diverged.
    ratios: Array  # [age]
    aic: dict[int, Array]  # By the number of terms: [age].
    errors: pd.DataFrame  # method, horizon, error, trials, diverged
    breaks: dict[str, float]  # The jump in the year up to each date.

    @property
    def name(self) -> str:
        return self.history.areas[0]

    @property
    def dates(self) -> pd.DatetimeIndex:
        years = range(1, len(self.by_group[0]) + 1)
        return pd.DatetimeIndex([self.history.dates[-1] + pd.DateOffset(years=year) for year in years])


@dataclass
class LocalProjection:
    areas: dict[str, AreaProjection] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def diverged(self) -> list[str]:
        return [name for name, area in self.areas.items() if area.projected is None]

    @property
    def projection(self) -> pd.DataFrame:
        """area, date, sex, age, population, low, high. The last age is open."""
        parts = (
            _long(area, [area.projected, *area.by_age], sex=area.history.sexes, age=range(area.projected.shape[-1]))
            for area in self.areas.values()
            if area.projected is not None
        )
        return _joined(parts, ["area", "date", "sex", "age", "population", "low", "high"])

    @property
    def groups(self) -> pd.DataFrame:
        """The same for the total and the age groups that planners use."""
        parts = (
            _long(area, [in_groups(area.projected), *area.by_group], ages=list(GROUPS))
            for area in self.areas.values()
            if area.projected is not None
        )
        return _joined(parts, ["area", "date", "ages", "population", "low", "high"])

    @property
    def backtest(self) -> pd.DataFrame:
        """The summed absolute error by age, as a share of the population, of each method on each area's past."""
        parts = (area.errors.assign(area=name) for name, area in self.areas.items() if len(area.errors))
        return _joined(parts, ["area", "method", "horizon", "error", "trials", "diverged"])

    @property
    def aic(self) -> pd.DataFrame:
        parts = (
            pd.DataFrame({"area": name, "terms": terms, "age": range(len(values)), "aic": values})
            for name, area in self.areas.items()
            for terms, values in area.aic.items()
        )
        return _joined(parts, ["area", "terms", "age", "aic"])

    @property
    def breaks(self) -> pd.DataFrame:
        rows = [(name, date, jump) for name, area in self.areas.items() for date, jump in area.breaks.items()]
        return pd.DataFrame(rows, columns=["area", "date", "jump"])


def _long(area: AreaProjection, values: list[Array], **axes: Sequence[Any]) -> pd.DataFrame:
    keys = {"area": [area.name], "date": area.dates.strftime("%Y-%m-%d"), **axes}
    table = Table(values[0], {name: np.asarray(axis) for name, axis in keys.items()}).frame("population")
    return table.assign(low=values[1].ravel(), high=values[2].ravel())


def _joined(parts: Iterable[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    tables = list(parts)
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)


def project_local(
    register: Source | Sequence[Source],
    to: int,
    *,
    area: str | None = None,
    method: str = "auto",
    terms: int | None = None,
    **reading: Any,
) -> LocalProjection:
    """From DataFrames, files or folders. `reading` takes the options of `read_counts`."""
    one_of("method", method, METHODS)
    if terms is not None and (method != "shape" or terms not in TERMS):
        raise InputError("terms is a number of moments. Give one from 1 to 4, together with the method shape.")
    for option in reading:
        one_of("option", option, READING)
    last_year, warnings = whole_number("The year to project to", to), list[str]()
    sources: Sequence[Any] = register if isinstance(register, list | tuple) else [register]
    registers, wanted = registers_of(snapshots_of(sources, reading, warnings), area, warnings)
    return project_registers(registers, wanted, last_year, method, terms, warnings)


def project_registers(
    registers: list[Register], wanted: list[str], last_year: int, method: str, terms: int | None, warnings: list[str]
) -> LocalProjection:
    made, found = LocalProjection(warnings=warnings), dict[str, AreaProjection]()
    for history in (part for whole in registers for part in _by_last_date(whole, wanted, made.warnings)):
        horizon = last_year - history.dates[-1].year
        if not 1 <= horizon <= MOST_YEARS:
            last = history.dates[-1]
            years = f"{last.year + 1} to {last.year + MOST_YEARS}"
            raise InputError(f"Cannot project to {last_year} from {last:%Y-%m-%d}. Choose a year from {years}.")
        found |= _Panel(history, horizon).projections(
            [name for name in wanted if _ends_here(registers, name, history)], method, terms
        )
    if not found:
        short = wanted[0] if len(wanted) == 1 and wanted[0] else "The register"
        raise InputError(
            f"{short} has no two counts that are a year apart. A projection needs those at least, and five years or "
            "more to be any good. Add earlier tables."
        )
    made.areas = {name: found[name] for name in wanted if name in found}
    jumped = [
        f"{name or 'the register'} ({jump:+.0%})"
        for name, area in made.areas.items()
        if (jump := area.breaks.get(f"{area.history.dates[-1]:%Y-%m-%d}"))
    ]
    if jumped:
        warnings.append(
            f"The last count does not follow from the year before in {some_of(jumped)}. The projection starts from it "
            "all the same, so check it for a wrong figure or missing ages."
        )
    return made


def _ends_here(registers: list[Register], name: str, history: Register) -> bool:
    whole = next(register for register in registers if name in register.areas)
    return name in history.areas and whole.dates[whole.known[whole.areas.index(name)]][-1] == history.dates[-1]


def _by_last_date(register: Register, wanted: list[str], warnings: list[str]) -> Iterator[Register]:
    """Each area starts from its own last count, pooled with all the areas that were counted then."""
    last = len(register.dates) - 1 - register.known[:, ::-1].argmax(1)
    asked, able = np.isin(register.areas, wanted), register.paired.any(1)
    for area in np.flatnonzero(asked & ~able):
        warnings.append(f"{register.areas[area]} has no two counts a year apart, and is left out.")
    for date in np.unique(last[asked & able]).tolist():
        history = register.until(date)
        if date < len(register.dates) - 1:
            names = [register.areas[area] for area in np.flatnonzero(asked & able & (last == date))]
            warnings.append(
                f"The counts of {some_of(names)} end on {history.dates[-1]:%Y-%m-%d}, so they start from there."
            )
        yield history.only(np.flatnonzero(history.known[:, -1] & history.paired.any(1)).tolist())


class _Panel:
    """Every method, on areas that share their last date."""

    def __init__(self, register: Register, horizon: int) -> None:
        self.register = register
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

    def projections(self, names: list[str], method: str, terms: int | None) -> dict[str, AreaProjection]:
        register, found = self.register, {}
        intervals: dict[str, Intervals] = {}
        breaks, ends, errors = jumps(register), register.dates[register.pairs[1]], self._errors()
        for name in names:
            at = register.areas.index(name)
            used = self._shape_for(at, terms) if method == "shape" else method
            if used not in intervals:
                intervals[used] = Intervals(self.trials[used], len(register.areas))
            projected, own = self.projected[used][at], register.only([at])
            found[name] = AreaProjection(
                Register(own.areas, own.dates[own.known[0]], own.sexes, own.counts[:, own.known[0]]),
                f"auto ({self.variant})" if used == "auto" else used,
                projected if np.isfinite(projected).all() else None,
                intervals[used].by_age(projected, at),
                intervals[used].by_group(projected, at),
                {other: counts[at].sum(1) for other, counts in self.projected.items()},
                self.ratios[at],
                {count: aic[at] for count, aic in self.aic.items()},
                errors[errors["area"] == at].drop(columns="area"),
                {f"{end:%Y-%m-%d}": float(jump) for end, jump in zip(ends, breaks[at], strict=True) if jump},
            )
        return found

    def _shape_for(self, area: int, terms: int | None) -> str:
        """Unless it is given, the number of terms with the lowest summed AIC, among those that do not diverge."""
        pairs = self.register.paired[area].sum()
        if pairs < (terms or 1) + 2:
            raise InputError(
                f"The method shape needs {(terms or 1) + 2} pairs of counts a year apart, and "
                f"{self.register.areas[area] or 'the register'} has {pairs}. Add earlier tables, or use --method auto."
            )
        sound = [count for count in TERMS if np.isfinite(self.projected[f"shape {count}"][area]).all()]
        return f"shape {terms or min(sound or [1], key=lambda count: np.nansum(self.aic[count][area]))}"

    def _errors(self) -> pd.DataFrame:
        rows = pd.concat(
            pd.DataFrame({"area": own.area, "method": name, "horizon": own.horizon, "error": own.errors})
            for name, own in self.trials.items()
        )
        grouped = rows.groupby(["area", "method", "horizon"])["error"]
        return pd.DataFrame(
            {"error": grouped.mean(), "trials": grouped.size(), "diverged": grouped.size() - grouped.count()}
        ).reset_index()


def _best(variants: dict[str, Trials]) -> str:
    errors = {name: own.errors[own.unbroken].sum() for name, own in variants.items()}
    best = min(errors, key=lambda name: errors[name])
    enough = variants[best].unbroken.sum() >= 6
    return best if enough and errors[best] < CLEARLY_BETTER * errors["usual"] else "usual"

"""Rolling backtests on a register's own past."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from ...engine import Array
from .breaks import jumps
from .register import Register

Method = Callable[[Register, int], Array]  # From so many steps, to [area, step from 1, sex, age].

HORIZON = 10  # Years.
MOST_ORIGINS = 10


@dataclass(frozen=True)
class Trials:
    """One entry for each area, origin and horizon."""

    area: Array
    horizon: Array  # Years.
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
        usable = behind.any() and register.years[date] - register.years[0] > least - 0.1
        if (
            usable
            and register.later(date, register.step)
            and register.years[date] < last - 0.9
            and found < MOST_ORIGINS
        ):
            last, found = register.years[date], found + 1
            yield date


def trials_of(method: Method, register: Register) -> Trials:
    shape, broken = register.counts.shape[2:], jumps(register) != 0
    parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros((0, *shape)), np.zeros((0, *shape)), np.zeros(0, bool))]
    for origin in origins(register):
        history = register.until(origin)
        able = np.flatnonzero(history.known[:, -1] & history.paired.any(1))
        steps = range(1, HORIZON // register.step + 1)
        outcomes = {step: date for step in steps if (date := register.later(origin, step * register.step))}
        projected = method(history.only(able.tolist()), max(outcomes)) if len(able) else np.zeros((0, HORIZON, *shape))
        for step, date in outcomes.items():
            seen = register.counts[able, date].sum((1, 2)) > 0
            between = (register.pairs[0] >= origin) & (register.pairs[1] <= date)
            own = able[seen]
            parts.append(
                (
                    own,
                    np.full(len(own), step * register.step),
                    projected[seen, step - 1],
                    register.counts[own, date],
                    ~broken[own][:, between].any(1),
                )
            )
    return Trials(*map(np.concatenate, zip(*parts, strict=True)))


def errors_by_area(trials: Mapping[str, Trials]) -> Mapping[int, pd.DataFrame]:
    """method, horizon, error, trials, diverged"""
    rows = pd.concat(
        pd.DataFrame({"area": own.area, "method": name, "horizon": own.horizon, "error": own.errors})
        for name, own in trials.items()
    )
    errors = rows.groupby(["area", "method", "horizon"])["error"]
    table = pd.DataFrame({"error": errors.mean(), "trials": errors.size(), "diverged": errors.size() - errors.count()})
    table, none = table.reset_index(["method", "horizon"]), table.reset_index(["method", "horizon"]).iloc[:0]
    return defaultdict(lambda: none, {cast(int, area): own for area, own in table.groupby("area")})

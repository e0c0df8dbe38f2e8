"""What `project_local` returns: each area's projection, and the tables of them all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...engine import Array
from .intervals import GROUPS
from .register import Register

# Of each table, as it is written.
DECIMALS = {"projection": 3, "groups": 1, "backtest": 4, "aic": 3, "breaks": 4, "households": 1, "heads": 1}


class Estimate(NamedTuple):
    """Counts, with the ends of their 80% intervals."""

    counts: Array
    low: Array
    high: Array

    @classmethod
    def within(cls, counts: Array, margin: Array) -> "Estimate":
        return cls(counts, np.maximum(counts - margin, 0), counts + margin)


class Basis(NamedTuple):
    """What a projection from five-year groups rests on."""

    known: str  # Of the area's past, as in census.KNOWN.
    prefecture: str
    period: int | None  # The end of the five years whose moves are borrowed from the prefecture.
    outlook: str


@dataclass(frozen=True)
class Households:
    """On the date of the last count, and then on the projection's."""

    measures: dict[str, Estimate]  # [date]
    heads: Estimate  # [date, five-year group from 15]
    published: tuple[str, ...]  # The measures whose first count is, and so is no estimate.
    prefecture: str
    copies: float  # How many times over the town is simulated.


@dataclass(frozen=True)
class AreaProjection:
    history: Register  # Of this area alone.
    method: str
    dates: pd.DatetimeIndex
    ages: Estimate  # [date, sex, age]; NaN once the method has diverged.
    groups: Estimate  # [date, group]
    counted_groups: Array  # At the last count.
    others: dict[str, Array]  # [date, age]: the projection of every method.
    errors: pd.DataFrame  # method, horizon, error, trials, diverged
    breaks: dict[str, float]  # The jump in the step up to each date.
    ratios: Array | None = None  # [age], from single ages, as is `aic`.
    aic: dict[int, Array] = field(default_factory=dict)  # By the number of terms: [age].
    basis: Basis | None = None  # From five-year groups.
    households: Households | None = None
    official: "pd.Series[float]" = field(default_factory=lambda: pd.Series(index=pd.DatetimeIndex([]), dtype=float))

    @property
    def name(self) -> str:
        return self.history.areas[0]

    @property
    def projected(self) -> Array | None:
        """None where the method diverged."""
        return self.ages.counts if np.isfinite(self.ages.counts).all() else None

    @property
    def by_age(self) -> tuple[Array, Array]:
        """The low and high ends of `ages`."""
        return self.ages.low, self.ages.high

    @property
    def by_group(self) -> tuple[Array, Array]:
        return self.groups.low, self.groups.high

    @property
    def dates_from_last_count(self) -> pd.DatetimeIndex:
        return self.dates.insert(0, self.history.dates[-1])


@dataclass
class LocalProjection:
    areas: dict[str, AreaProjection] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # What was borrowed.
    sources: list[str] = field(default_factory=list)  # The files' names, or their titles.

    @property
    def diverged(self) -> list[str]:
        return [name for name, area in self.areas.items() if area.projected is None]

    @property
    def projection(self) -> pd.DataFrame:
        """area, date, sex, age, population, low, high. `age` is a group's first, and the last is open."""
        parts = (
            _rows(area, area.dates, area.ages, sex=area.history.sexes, age=area.history.first_ages)
            for area in self._sound()
        )
        return _joined(parts, "sex", "age", "population")

    @property
    def groups(self) -> pd.DataFrame:
        """The same for the total and the age groups that planners use."""
        parts = (_rows(area, area.dates, area.groups, ages=list(GROUPS)) for area in self._sound())
        return _joined(parts, "ages", "population")

    @property
    def households(self) -> pd.DataFrame:
        """area, date, measure, count, low, high, from the date of the last count."""
        parts = (
            _rows(area, area.dates_from_last_count, np.stack(list(own.measures.values()), -1), measure=[*own.measures])
            for area in self.areas.values()
            if (own := area.households)
        )
        return _joined(parts, "measure", "count")

    @property
    def heads(self) -> pd.DataFrame:
        """area, date, age, households, low, high: by the five-year group of the head."""
        parts = (
            _rows(area, area.dates_from_last_count, own.heads, age=15 + 5 * np.arange(own.heads.counts.shape[1]))
            for area in self.areas.values()
            if (own := area.households)
        )
        return _joined(parts, "age", "households")

    @property
    def official(self) -> pd.DataFrame:
        """area, date, population: the official projection that was given, for the areas that it has."""
        rows = [
            (name, f"{date:%Y-%m-%d}", total)
            for name, own in self.areas.items()
            for date, total in own.official.items()
        ]
        return pd.DataFrame(rows, columns=["area", "date", "population"])

    @property
    def backtest(self) -> pd.DataFrame:
        """The summed absolute error by age, as a share of the population, of each method on each area's past."""
        rows = [(name, *row) for name, area in self.areas.items() for row in area.errors.to_numpy().tolist()]
        return pd.DataFrame(rows, columns=["area", "method", "horizon", "error", "trials", "diverged"])

    @property
    def aic(self) -> pd.DataFrame:
        rows = [
            (name, terms, age, aic)
            for name, area in self.areas.items()
            for terms, values in area.aic.items()
            for age, aic in enumerate(values.tolist())
        ]
        return pd.DataFrame(rows, columns=["area", "terms", "age", "aic"])

    @property
    def breaks(self) -> pd.DataFrame:
        rows = [(name, date, jump) for name, area in self.areas.items() for date, jump in area.breaks.items()]
        return pd.DataFrame(rows, columns=["area", "date", "jump"])

    def tables(self) -> dict[str, pd.DataFrame]:
        """By the names of their files. Those of households are there if households were projected."""
        with_households = any(area.households for area in self.areas.values())
        return {
            name: getattr(self, name) for name in DECIMALS if with_households or name not in ("households", "heads")
        }

    def _sound(self) -> list[AreaProjection]:
        return [area for area in self.areas.values() if area.projected is not None]


def _rows(area: AreaProjection, dates: pd.DatetimeIndex, estimate: Iterable[Array], **axes: Any) -> Mapping[str, Array]:
    keys = {"area": [area.name], "date": np.datetime_as_string(dates.to_numpy(), "D").tolist(), **axes}
    labels = (np.array(axis, object if isinstance(axis[0], str) else int) for axis in keys.values())
    columns = (*np.meshgrid(*labels, indexing="ij"), *estimate)
    return {name: own.ravel() for name, own in zip([*keys, "counts", "low", "high"], columns, strict=True)}


def _joined(parts: Iterable[Mapping[str, Array]], *names: str) -> pd.DataFrame:
    columns, tables = ["area", "date", *names, "low", "high"], [list(part.values()) for part in parts]
    joined = [np.concatenate(own) for own in zip(*tables, strict=True)]
    return pd.DataFrame(dict(zip(columns, joined, strict=True))) if tables else pd.DataFrame(columns=columns)

"""Register: the counts by age of some areas on some dates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine import Array

SLACK = 16  # Days by which two counts may miss being whole years apart, as 31 March and 1 April do.


class Place(NamedTuple):
    """What is known of an area beside its counts by age."""

    code: str = ""  # A municipality's five digits.
    prefecture: str = ""  # Its two.
    earlier: tuple[int, float] | None = None  # A year before its last count, and its total then.
    city: str = ""  # That which the file puts it in, where its own name leaves that out.
    imputed: bool = False  # Whether its unknown ages are placed by the publisher's totals.


@dataclass(frozen=True)
class Register:
    areas: list[str]
    dates: pd.DatetimeIndex
    sexes: tuple[str, ...]
    counts: Array  # [area, date, sex, age], NaN where an area has no count. The last age is open.
    step: int = 1  # Years: the width of the age groups, and so the time between two counts that can be paired.
    places: Mapping[str, Place] = field(default_factory=dict)

    def place(self, area: str) -> Place:
        return self.places.get(area, Place())

    @property
    def first_ages(self) -> Array:
        return self.step * np.arange(self.counts.shape[-1])

    def census_year(self, date: int) -> int:
        """That of the nearest 1 October."""
        return round(float(self.years[date]) - 0.75)

    @cached_property
    def years(self) -> Array:
        """Each date as a number."""
        return np.asarray(1970 + self.dates.to_numpy("datetime64[D]").astype(float) / 365.2425)

    @cached_property
    def known(self) -> Array:
        """[area, date]"""
        return np.asarray(~np.isnan(self.counts[:, :, 0, 0]))

    def later(self, date: int, years: int) -> int | None:
        """The date so many years after this one, if there is one."""
        gaps = np.abs(self.years - self.years[date] - years)
        return int(gaps.argmin()) if gaps.min() * 365 <= SLACK else None

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        """The dates a step apart: the earlier ones, and the later."""
        found = [(self.later(date, -self.step), date) for date in range(len(self.dates))]
        earlier, later = np.array([pair for pair in found if pair[0] is not None], int).reshape(-1, 2).T
        return earlier, later

    @cached_property
    def paired(self) -> Array:
        """[area, pair]"""
        return np.asarray(self.known[:, self.pairs[0]] & self.known[:, self.pairs[1]])

    @cached_property
    def cohorts(self) -> tuple[Array, Array]:
        """[area, pair, sex, age]: the two terms of Saito and others' eq. 1, and 0 where the area has no such pair."""
        before, after = (np.nan_to_num(self.counts[:, dates]) * self.paired[..., None, None] for dates in self.pairs)
        return aged(before), after

    def until(self, date: int) -> "Register":
        return replace(self, dates=self.dates[: date + 1], counts=self.counts[:, : date + 1])

    def dates_on(self, years: Iterable[int]) -> pd.DatetimeIndex:
        """So many years after the last."""
        return pd.DatetimeIndex([self.dates[-1] + pd.DateOffset(years=own) for own in years])

    def of_area(self, area: int) -> "Register":
        """On its own dates."""
        known = self.known[area]
        return replace(self, areas=[self.areas[area]], dates=self.dates[known], counts=self.counts[area, known][None])

    def only(self, areas: list[int]) -> "Register":
        return replace(self, areas=[self.areas[area] for area in areas], counts=self.counts[areas])


def aged(counts: Array) -> Array:
    """Each age holds those a step younger, and the open group its own too. Age 0 stays, for the ratio of births."""
    older = np.concatenate([counts[..., :1], counts[..., :-1]], axis=-1)
    older[..., -1] += counts[..., -1]
    return older

"""Method: a choice of stages, their order and their tables, over the one shared state."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ..engine import Array
from ..rates.outlook import MULTIPLIED, Outlook
from ..rates.probabilities import Probabilities, base_year_of, probabilities_in
from ..rates.rate_set import RateSet
from ..rates.schedules import Schedules, schedules_of
from ..start.reconciliation import census_of
from ..storage import Arrays, cached, code_digest
from .stage import Stage


@dataclass(frozen=True)
class Method:
    """A subclass's fields are the method's options."""

    stages: ClassVar[tuple[type[Stage], ...]]
    rates: ClassVar[str]  # The defaults.
    outlook: ClassVar[str | None] = "constant"
    draws: ClassVar[str] = "independent"
    ids_by_head: ClassVar[bool] = False  # Whether tables name a household after its head.
    has_places: ClassVar[bool] = False  # Whether its stages can work place by place.

    @property
    def idle_levers(self) -> tuple[str, ...]:
        """Those that its stages inherit, but which it does not have."""
        return ()

    def tables(self, schedules: Schedules) -> dict[str, Any]:
        """The tables of Probabilities that it estimates in its own way."""
        return {}

    def suited(self, probabilities: Probabilities, schedules: Schedules, residents: Array) -> Probabilities:
        """A year's tables, given those who begin it by sex, age, status and arrangement."""
        return probabilities


@lru_cache(maxsize=128)
def probabilities_of(method: Method, year: int, rates: RateSet, outlook: Outlook) -> Probabilities:
    """For the twelve months up to 1 October of `year`, before any lever."""
    probabilities = replace(probabilities_in(year, rates, outlook, _base_year(rates)), **_own_tables(method, rates))
    multipliers = {rate: outlook.multiplier(rate, year, rates.year) for rate in MULTIPLIED}
    probabilities = probabilities.scaled({rate: table for rate, table in multipliers.items() if (table != 1).any()})
    for table in vars(probabilities).values():
        if isinstance(table, np.ndarray):
            table.setflags(write=False)  # Models share these.
    return probabilities


@lru_cache(maxsize=64)
def _own_tables(method: Method, rates: RateSet) -> dict[str, Any]:
    return method.tables(schedules_of(rates))


@lru_cache(maxsize=8)
def _base_year(rates: RateSet) -> Arrays:
    inputs = "probabilities", rates.fingerprint, code_digest()
    return cached(inputs, lambda: base_year_of(schedules_of(rates), census_of(rates).members()))

"""Probabilities: everything that the stages of one year need to know."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np

from ..compiled import Array
from ..storage import Arrays, cached
from .codes import MARRIED
from .grouping import at_odds, ratio, shares
from .mortality import relative_risks
from .moves import living_patterns, move_probabilities, newlyweds_with_parents
from .outlook import MULTIPLIED, ODDS, Outlook
from .profiles import Members
from .rate_set import RateSet
from .reconciliation import census_of, code_digest
from .schedules import Schedules, schedules_of
from .vital import vital_probabilities

_MOVED_BY = {
    "fertility": ("birth",),
    "mortality": ("death",),
    "marriage": ("marriage",),
    "divorce": ("divorce",),
    "leaving_home": ("leaving_home",),
    "return_home": ("returning_home", "return_to_parents"),
    "migration": ("emigration", "arrivals"),
}


class OwnTables(Hashable, Protocol):
    """A published method's options, which give the tables that it estimates in its own way."""

    def tables(self, schedules: Schedules) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False)
class Probabilities:
    """Tables are [sex, age], then as noted. The age is the one reached as the year ends."""

    death: Array  # [starting status]
    marriage: Array  # [marital status]
    divorce: Array  # Asked of wives.
    birth: Array  # [marital status, children born]
    leaving_home: Array
    returning_home: Array
    return_to_parents: Array  # [marital status], on being widowed or divorced.
    moving_out: Array  # [marital status, arrangement]
    moving_in: Array  # [marital status, arrangement]
    institution: Array  # [marital status, arrangement]
    joining_child: Array
    leaving_parents: Array  # For a husband or wife whose couple lives with both of his or her parents.
    handing_over: Array  # Of a grown child becoming the head, on being widowed.
    emigration: Array
    arrivals: Array  # Immigrants per person of the base year's population.
    married_on_arrival: Array

    affinity: Array  # [bride's age, groom's age]
    custody: Array  # [minor children − 1, those who stay with the wife]: shares.
    boy: float
    newlyweds_with_parents: float
    husbands_side: float

    @cached_property
    def listed(self) -> SimpleNamespace:
        """The tables as nested lists, in which an agent finds a cell several times faster."""
        return SimpleNamespace(**{table.name: np.asarray(getattr(self, table.name)).tolist() for table in fields(self)})

    def scaled(self, multipliers: Mapping[str, Array]) -> "Probabilities":
        """With each lever's multiplier, by sex and age, applied."""
        tables = {}
        for lever, multiplier in multipliers.items():
            for name in _MOVED_BY[lever]:
                scaled = (getattr(self, name).T * multiplier.T).T
                tables[name] = scaled if name == "arrivals" else np.minimum(scaled, 1)
        return replace(self, **tables)


@lru_cache(maxsize=256)
def probabilities_in(year: int, rates: RateSet, outlook: Outlook, own: OwnTables | None = None) -> Probabilities:
    """For the twelve months up to 1 October of `year`, before any lever."""
    schedules, base = schedules_of(rates), _base_year(rates)
    before, after = ({rate: outlook.multiplier(rate, when, rates.year) for rate in ODDS} for when in (year - 1, year))
    with_parents = after["living_with_parents"].mean()

    emigration, arrivals = migration_in(year, rates, outlook)
    boys = schedules.constants["boys_per_girl"]
    probabilities = Probabilities(
        **{name: base[name] for name in ("marriage", "divorce", "birth", "handing_over", "affinity")},
        **move_probabilities(base, before, after),
        death=np.minimum(base["death"][..., None] * relative_risks(year, rates, outlook), 1),
        emigration=emigration,
        arrivals=arrivals,
        married_on_arrival=base["married"],
        custody=shares(schedules.tables["custody"].values),
        boy=boys / (1 + boys),
        newlyweds_with_parents=float(at_odds(newlyweds_with_parents(base), with_parents)),
        leaving_parents=np.maximum(1 - after["living_with_parents"] / before["living_with_parents"], 0),
        husbands_side=schedules.constants["share_on_husbands_side"],
    )
    if own:
        probabilities = replace(probabilities, **_own_tables(own, rates))
    probabilities = probabilities.scaled({rate: outlook.multiplier(rate, year, rates.year) for rate in MULTIPLIED})
    for table in vars(probabilities).values():
        if isinstance(table, np.ndarray):
            table.setflags(write=False)  # Models share these.
    return probabilities


@lru_cache(maxsize=64)
def _own_tables(own: OwnTables, rates: RateSet) -> dict[str, Any]:
    return own.tables(schedules_of(rates))


def migration_in(year: int, rates: RateSet, outlook: Outlook) -> tuple[Array, Array]:
    """The probability of emigrating, and the arrivals per person of the base year's population."""
    base = _base_year(rates)
    flows, people = base["net_migration"], base["population"]
    # Migration above or below the base year's has the ages of those who arrive.
    pattern = np.maximum(flows, 0) if flows.max() > 0 else people
    flows = flows + (outlook.net_migration(year, rates.year, flows.sum()) - flows.sum()) * pattern / pattern.sum()
    return ratio(np.maximum(-flows, 0), people).clip(0, 1), np.maximum(flows, 0) / people.sum()


@lru_cache(maxsize=8)
def _base_year(rates: RateSet) -> Arrays:
    def derive() -> Arrays:
        schedules, members = schedules_of(rates), Members.of(census_of(rates))
        vital = vital_probabilities(schedules, members)
        return {
            "population": schedules.population,
            "married": shares(schedules.marital_status)[..., MARRIED],
            "net_migration": schedules.net_migration,
            "death": schedules.death(rates.year),
            **vital,
            **living_patterns(schedules, members, vital["marriage"]),
        }

    return cached(("probabilities", rates.fingerprint, code_digest()), derive)

"""A rate set's tables as arrays by single year of age."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from ..engine import Array
from ..errors import InputError
from ..storage import cached, code_digest
from .codes import AGES, FEMALE, MALE, MARRIAGE_AGE, MARRIED, MOTHERHOOD, NEVER_MARRIED, OLD_AGE, Sex
from .estimators import death_probability, extended
from .grouping import AGE, ratio, rescaled, shares, split, tilted
from .rate_set import RateSet

GAPS = np.arange(-15, 26)  # Husband's age minus wife's.


def _kept(derive: Callable[["Schedules"], Array]) -> "cached_property[Array]":
    """A property that every run needs, and that is slow enough to keep on disk."""

    def read(self: "Schedules") -> Array:
        inputs = derive.__name__, self.rates.fingerprint, code_digest()
        return cached(inputs, lambda: {"values": derive(self)})["values"]

    return cached_property(read)


class Schedules:
    """Axes are sex, then age, then any category."""

    def __init__(self, rates: RateSet) -> None:
        self.rates = rates
        self.year = rates.year
        self.name = rates.name
        self.tables = rates._tables
        self.constants: dict[str, float] = {
            str(name): float(value)
            for table in self.tables.values()
            if list(table.axes) == ["name"]
            for name, value in zip(table.axes["name"], table.values, strict=True)
        }

    @_kept
    def population(self) -> Array:
        table = self.tables["population"]
        ages = table.axes["age"]
        # Within groups, and above all in the open one, follow the life table's survivors.
        survivors = np.cumprod(1 - self.death(self.year), axis=-1) * table.values.sum()
        return np.stack([split(table.values[sex], ages, survivors[sex]) for sex in Sex])

    @cached_property
    def of_marriage_age(self) -> Array:
        return np.asarray(self.population * (np.array(MARRIAGE_AGE)[:, None] <= AGE))

    @_kept
    def marital_status(self) -> Array:
        table = self.tables["marital_status"]
        counts = self.by_single_age("marital_status", self.of_marriage_age)
        counts[..., NEVER_MARRIED] = self.by_single_age("marital_status", self.population)[..., NEVER_MARRIED]
        counts[..., NEVER_MARRIED] += 1e-9
        for _ in range(20):
            counts = rescaled(counts.swapaxes(1, 2), table.values.swapaxes(1, 2), table.axes["age"])
            counts = shares(counts.swapaxes(1, 2)) * self.population[..., None]
        counts[..., NEVER_MARRIED] = np.maximum(self.population - counts[..., MARRIED:].sum(-1), 0)
        if not counts[..., MARRIED].sum(-1).all():
            raise InputError(f"'{self.name}' has no married men or no married women. Check marital_status.")
        return counts

    @cached_property
    def institutions(self) -> Array:
        return np.minimum(self.by_single_age("institutions", self.population), self.population)

    @_kept
    def foreign(self) -> Array:
        table = self.tables["foreign"]
        if (over := table.values > np.add.reduceat(self.population, table.axes["age"], axis=1) + 1).any():
            sex, group = np.argwhere(over)[0]
            where = f"{Sex(sex)} of age {table.axes['age'][group]}"
            raise InputError(
                f"'{self.name}' has more foreigners than residents, as for {where}. Check the table 'foreign'."
            )
        return np.minimum(self.by_single_age("foreign", self.population + 1e-9), self.population)

    @_kept
    def care(self) -> Array:
        """Shares, which rise smoothly within each group and keep its own."""
        table, people = self.tables["care"], (self.population + 1e-9) * (AGE >= OLD_AGE)
        counts = table.values * np.add.reduceat(people, table.axes["age"], axis=1)
        return ratio(np.stack([split(counts[sex], table.axes["age"], people[sex]) for sex in Sex]), people).clip(0, 1)

    @cached_property
    def heads(self) -> Array:
        return self.by_single_age("heads", self.population)

    @cached_property
    def with_parents(self) -> Array:
        """Persons who live with a parent or a parent-in-law, by marital status."""
        table = self.tables["with_parents"]
        counts = np.zeros_like(self.marital_status)
        for sex, status in np.ndindex(2, 4):
            people = self.marital_status[sex, :, status]
            totals = table.values[sex, :, status] * np.add.reduceat(people, table.axes["age"])
            counts[sex, :, status] = np.minimum(split(totals, table.axes["age"], people), people)
        return counts

    @cached_property
    def marriages(self) -> Array:
        """First marriages and remarriages."""
        return self.by_single_age("marriages", self.of_marriage_age)

    @cached_property
    def divorces(self) -> Array:
        """By the wife's age."""
        table = self.tables["divorces"]
        return split(table.values, table.axes["age"], self.marital_status[FEMALE, :, MARRIED])

    @cached_property
    def births(self) -> Array:
        """By the mother's age and the birth's order."""
        table = self.tables["births"]
        ages = table.axes["age"]
        every = rescaled((self.fertility(self.year) + 1e-9) * self._fertile_women, table.values.sum(1), ages)
        orders = np.stack([split(counts, ages, every) for counts in table.values.T], axis=-1)
        return np.asarray(shares(orders) * every[:, None] * self.constants["residents_per_national"])

    @cached_property
    def _fertile_women(self) -> Array:
        return np.asarray(self.population[FEMALE] * ((MOTHERHOOD[0] <= AGE) & (MOTHERHOOD[1] >= AGE)))

    @_kept
    def net_migration(self) -> Array:
        flows = self.by_single_age("migration", self.population + 1e-9)
        return np.asarray(flows[..., 0] - flows[..., 1])

    @cached_property
    def wedding_gaps(self) -> Array:
        """Shares over GAPS. The table's two open ends fall away geometrically."""
        table = self.tables["age_gaps"]
        counts, gaps = table.values + 1e-9, table.axes["gap"]
        spread = np.interp(GAPS, gaps, counts)
        for end, inner, steps in ((0, 1, gaps[0] - GAPS), (-1, -2, GAPS - gaps[-1])):
            tail = (counts[end] / (counts[end] + counts[inner])) ** steps[steps >= 0]
            spread[steps >= 0] = counts[end] * shares(tail)
        return shares(spread)

    @cached_property
    def couple_gaps(self) -> Array:
        """Shares over GAPS among all couples, whose mean the ages of married men and women dictate."""
        mean_age = shares(self.marital_status[..., MARRIED]) @ AGE
        return tilted(self.wedding_gaps, GAPS, mean_age[MALE] - mean_age[FEMALE])

    def death(self, year: float) -> Array:
        return self._in_year("life_table", "year", self._deaths, year)

    @_kept
    def _deaths(self) -> Array:
        return death_probability(np.apply_along_axis(extended, -1, self.tables["life_table"].values))

    def fertility(self, year: float) -> Array:
        table = self.tables["fertility"]
        rates = np.zeros(AGES)
        rates[table.axes["age"]] = self._in_year("fertility", "year", table.values, year)
        return rates

    def family_sizes(self, cohort: float) -> Array:
        """Shares of wives born in that year by the children that they have in the end."""
        return shares(self._in_year("family_sizes", "cohort", self.tables["family_sizes"].values, cohort))

    def _in_year(self, name: str, key: str, values: Array, year: float) -> Array:
        """Interpolate between a table's years, and hold the nearest one outside them."""
        years = self.tables[name].axes[key]
        below, part = divmod(float(np.interp(year, years, np.arange(len(years)))), 1)
        return np.asarray((1 - part) * values[int(below)] + part * values[min(int(below) + 1, len(years) - 1)])

    def by_single_age(self, name: str, exposure: Array) -> Array:
        table = self.tables[name]
        ages = table.axes["age"]
        return np.stack([np.apply_along_axis(split, 0, table.values[sex], ages, exposure[sex]) for sex in Sex])


@lru_cache(maxsize=8)
def schedules_of(rates: RateSet) -> Schedules:
    return Schedules(rates)

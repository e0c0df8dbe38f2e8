"""A rate set's places: who lives in each, and the levels of their rates. Arrays are by place, sex and age."""

from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from ..engine import Array
from ..errors import InputError, unknown
from .codes import AGES, FEMALE, Sex
from .estimators import at_level_of_mortality
from .grouping import AGE, FIVE_YEARS, grouped, ratio, shares
from .prefectures import CODES, codes_by_name, names
from .rate_set import RateSet
from .schedules import schedules_of
from .schema import LEVELS, place_key

TOLERATED = 0.05  # The gap between the places' sum and the population, as between a register and a census.
FEWEST_MOVING = 1e-4  # Of the people in a year, below which the moves look like thousands (assumed).
FASTEST = 0.035  # A yearly change in a place's people that is rare without a new boundary (assumed).


class Places:
    """Only each place's share of a count is used, so the places always add up to the rate set's own tables."""

    def __init__(self, rates: RateSet) -> None:
        self.rates, self.schedules, self.tables = rates, schedules_of(rates), rates._tables
        table = self.tables["place_population"]
        self.labels: tuple[str, ...] = tuple(table.axes["place"].tolist())
        self.years = table.axes["year"]
        if self.years[-1] != rates.year or len(self.years) > 2 or rates.year - self.years[0] > 10:
            raise InputError(
                f"The table 'place_population' of '{rates.name}' is of {' and '.join(map(str, self.years))}. "
                f"Give the base year, {rates.year}, and at most one of the ten years before it."
            )
        # Single ages are too few in a place to be fitted one by one.
        ages = table.axes["age"]
        self.first_ages = np.intersect1d(ages, FIVE_YEARS)
        self.censuses = grouped(table.values, np.searchsorted(ages, self.first_ages))  # [year, place, sex, group]
        self._check()

    def _check(self) -> None:
        sizes, whole, name = self.censuses.sum((2, 3)), self.schedules.population.sum(), self.rates.name
        if not sizes.all():
            empty = self.labels[sizes.min(0).argmin()]
            raise InputError(f"The table 'place_population' of '{name}' has nobody in {empty}. Take that place out.")
        if abs(sizes[-1].sum() / whole - 1) > TOLERATED:
            raise InputError(
                f"The places of '{name}' have {sizes[-1].sum():,.0f} people, but its population is {whole:,.0f}. "
                "Give the table 'place_population' every place of that area, and no total."
            )
        if not 1 / 2 < sizes[0].sum() / sizes[-1].sum() < 2:
            raise InputError(
                f"The places of '{name}' have {sizes[0].sum():,.0f} people in {self.years[0]}, and "
                f"{sizes[-1].sum():,.0f} in {self.years[-1]}. Give both years of 'place_population' in persons."
            )
        if (leaving := self.moves.sum(1) / sizes[-1]).max() > 0.5:
            raise InputError(
                f"The table 'place_moves' of '{name}' has {leaving.max():.0%} of {self.labels[leaving.argmax()]} "
                "move out. Give the moves of one year, in persons."
            )

    @property
    def doubts(self) -> list[str]:
        """What is possible, but more likely a fault in the tables."""
        sizes, whole, found = self.censuses.sum((2, 3)), self.schedules.population.sum(), []
        if abs(sizes[-1].sum() / whole - 1) > TOLERATED / 10:
            found.append(
                f"The places have {sizes[-1].sum():,.0f} people, and are scaled to the population's {whole:,.0f}. "
                "If a place is missing from 'place_population', add it."
            )
        if self.moves.sum() < FEWEST_MOVING * whole:
            found.append(
                f"The table 'place_moves' has only {self.moves.sum():,.0f} moves among {whole:,.0f} people. "
                "Give them in persons, with no point between the thousands."
            )
        for place in np.flatnonzero(np.abs(np.log(sizes[-1] / sizes[0])) > FASTEST * np.ptp(self.years)):
            found.append(
                f"{self.labels[place]} goes from {sizes[0, place]:,.0f} people to {sizes[-1, place]:,.0f}, which is "
                "taken for moves that go on. If its boundary was redrawn, give both years on the new one."
            )
        return found

    @cached_property
    def moves(self) -> Array:
        """[origin, destination], without those within a place."""
        return np.where(np.eye(len(self)), 0, self.tables["place_moves"].values)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def position(self, label: object) -> int:
        """Of a place's label. A prefecture also answers to its name."""
        known = {place_key(own): at for at, own in enumerate(self.labels)}
        known |= {name: int(code) - 1 for name, code in codes_by_name().items() if self.labels == CODES}
        if (found := known.get(place_key(str(label)))) is None:
            raise unknown("place", label, [*self.labels, *(names().values() if self.labels == CODES else ())])
        return found

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def group_of_age(self) -> Array:
        return np.asarray(np.searchsorted(self.first_ages, AGE, side="right") - 1)

    @cached_property
    def population(self) -> Array:
        return np.asarray(shares(self.censuses[-1] + 1e-9, 0)[..., self.group_of_age] * self.schedules.population)

    def has(self, level: str) -> bool:
        return (
            "place_levels" in self.tables
            and not np.isnan(self.tables["place_levels"].values[:, LEVELS.index(level)]).all()
        )

    def level(self, name: str) -> Array:
        """[place]: the ratio to the rate of the whole, at the same sex and age. It is 1 unless given."""
        table = self.tables.get("place_levels")
        given = np.full(len(self), np.nan) if table is None else table.values[:, LEVELS.index(name)]
        return np.nan_to_num(given, nan=name != "centre")

    @cached_property
    def mortality(self) -> Array:
        return at_level_of_mortality(np.stack([self.level(f"{sex}_mortality") for sex in Sex], 1)[..., None], AGE)

    @cached_property
    def share_of_arrivals(self) -> Array:
        """[place]: immigrants go where foreigners live."""
        schedules, foreign = self.schedules, np.ones((2, AGES))
        if "foreign" in self.tables:
            foreign = ratio(schedules.foreign, schedules.population) + 1e-9
        return shares((self.level("foreign") + 1e-9) * (self.population * foreign).sum((1, 2)))

    def share_of_births(self, people: Array) -> Array:
        """[place]"""
        return shares((self.level("fertility") + 1e-9) * (people[:, FEMALE] @ self.schedules.fertility(self.years[-1])))


@lru_cache(maxsize=8)
def places_of(rates: RateSet) -> Places:
    return Places(rates)

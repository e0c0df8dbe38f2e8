"""The 80% intervals of projections from five-year groups, and of households.

    margin² = chance · count · steps + (wrong rates · count)² + (a wrong outlook · count)²

Chance and wrong rates are fitted to the municipalities' backtests, by benchmarks/towns_fit.py.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from ...engine import Array
from ...rates.figures import figures
from ...rates.grouping import AGE
from .census import KNOTS
from .intervals import GROUPS, in_groups

ADDING_UP = 1.4  # The power at which a cohort's errors add: 1 if they all went one way, and 2 if by chance.
# The outlook's own error after five years, in bands of age from these. It is about the mean of the official ones' from
# 2015 and from 2020, and the bands' errors are taken to be independent (assumed).
BANDS, OUTLOOK, OUTLOOK_OF_BIRTHS = (0, 15, 40, 75), np.array([0.007, 0.02, 0.005, 0.015]), 0.09
WIDENING = 0.8  # The power of time by which such errors grow (assumed).
SPLITTING = 0.55  # The chance in telling part of a five-year group from the whole, as a binomial's.
_SPLIT = np.array([any(age and age % 5 for age in ages) for ages in GROUPS.values()])


@cache
def shipped_margins(known: str) -> pd.DataFrame:
    """`chance` and `rate`, by `measure`."""
    return figures("town_margins", known=known).set_index("measure")[["chance", "rate"]]


@dataclass(frozen=True)
class Margins:
    """Half the widths of the intervals, so many `steps` of five years ahead."""

    table: pd.DataFrame
    steps: float
    of_outlook: float = 1  # 0 where the nation's ages are known.

    def of_cells(self, counts: Array) -> Array:
        """[area, sex, five-year group]"""
        ages = 5 * np.arange(counts.shape[-1])
        chance = self._at_knots("chance", ages) * (counts + 1) * np.minimum(self.steps, ages / 5 + 1)
        wrong = self._wrong_rates(ages + 2)
        return np.asarray(np.sqrt(chance + (wrong**2 + (self._outlook(ages + 2) ** 2).sum(0)) * counts**2))

    def of_groups(self, by_age: Array) -> Array:
        """[area, sex, single age] to [area, group]"""
        chance, rate = self.table.loc[list(GROUPS)].to_numpy().T
        wrong = rate * in_groups(by_age * self._wrong_rates(AGE))
        by_chance = (chance * self.steps + SPLITTING * _SPLIT * self.of_outlook) * (in_groups(by_age) + 1)
        return np.asarray(
            np.sqrt(by_chance + wrong**2 + sum(in_groups(by_age * band) ** 2 for band in self._outlook(AGE)))
        )

    def of_households(self, measure: str, counts: Array, of_people: Array) -> Array:
        """`of_people` is the margin of the people who make up these households, as a share of them."""
        chance, rate = self.table.loc[measure].to_numpy()
        wrong = (rate * self.steps**WIDENING) ** 2 + of_people**2
        return np.asarray(np.sqrt(chance * (counts + 1) * self.steps + wrong * counts**2))

    def _at_knots(self, column: str, ages: Array) -> Array:
        return np.asarray(np.interp(ages, KNOTS, self.table.loc[[f"age_{age}" for age in KNOTS], column]))

    def _wrong_rates(self, ages: Array) -> Array:
        """A cohort gathers the errors of the ages that it has passed through, and of its birth if that lies ahead."""
        lived = np.arange(np.ceil(self.steps))[:, None]
        groups = ages // 5 - lived
        of_step = np.where(groups == 0, self.steps - lived, np.minimum(self.steps - lived, 1)) * (groups >= 0)
        return np.asarray((of_step * self._at_knots("rate", 5 * groups) ** ADDING_UP).sum(0) ** (1 / ADDING_UP))

    def _outlook(self, ages: Array) -> Array:
        """[band, age]. The first band is of those who are yet to be born."""
        in_band = np.searchsorted(BANDS, ages, "right") - 1 == np.arange(len(BANDS))[:, None]
        until_born = np.maximum(self.steps - ages // 5, 0)
        errors = [
            OUTLOOK_OF_BIRTHS * until_born ** (WIDENING / 2),
            *(OUTLOOK[:, None] * in_band * self.steps**WIDENING),
        ]
        return np.asarray(self.of_outlook * np.stack(errors))

"""Kaneda and Uemura's event probabilities, eq. 2 to 10, each applied at the age that a person has just reached."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiled import Array
from ..codes import ADULT_AGE, AGES, BIRTH_ORDERS, DIVORCED, FEMALE, MARRIED, NEVER_MARRIED, UNMARRIED, WIDOWED
from ..estimators import event_rate, extended, leaving_home_probability, parity_probability, return_probability
from ..grouping import AGE, by_group, ratio
from ..profiles import Members, parity_shares
from ..reconciliation import census_of
from ..schedules import Schedules

LEAVING_AGES = (AGE >= ADULT_AGE) & (AGE < 60)


def for_every_status(table: Array) -> Array:
    return np.repeat(np.minimum(table, 1)[..., None], 4, axis=-1)


def for_women(table: Array) -> Array:
    return np.stack([np.zeros_like(table), np.minimum(table, 1)])


@dataclass(frozen=True)
class KanedaUemura:
    def tables(self, schedules: Schedules) -> dict[str, Any]:
        life_table, statuses = schedules.tables["life_table"], schedules.marital_status
        qx = life_table.values[np.abs(life_table.axes["year"] - schedules.year).argmin()]
        wives = statuses[FEMALE, :, MARRIED]

        birth = np.zeros((AGES, 4, BIRTH_ORDERS))
        parities = parity_shares(Members.of(census_of(schedules.rates)))
        birth[:, MARRIED] = parity_probability(self.births_per_wife(schedules), np.ones(1), parities)

        with_parents = ratio(*(by_group(counts.swapaxes(1, 2)) for counts in (schedules.with_parents, statuses)))
        returning = np.zeros((2, AGES, 4))
        for status in (WIDOWED, DIVORCED):
            returning[..., status] = return_probability(with_parents[:, status], with_parents[:, MARRIED])
        return {
            "death": for_every_status(np.apply_along_axis(extended, -1, qx)),
            "marriage": for_every_status(event_rate(schedules.marriages.sum(-1), statuses[..., UNMARRIED].sum(-1))),
            "divorce": for_women(event_rate(schedules.divorces, wives)),
            "birth": for_women(birth),
            "leaving_home": _leaving_home(schedules),
            "returning_home": np.zeros((2, AGES)),
            "return_to_parents": returning,
            "newlyweds_with_parents": 0.0,
        }

    @staticmethod
    def births_per_wife(schedules: Schedules) -> Array:
        """[age, order]: eq. 5."""
        return np.minimum(event_rate(schedules.births, schedules.marital_status[FEMALE, :, MARRIED, None]), 1)


def _leaving_home(schedules: Schedules) -> Array:
    """Eq. 6 by five-year group. A cohort's next year is taken to be today's share at the next age."""
    at_home = schedules.with_parents[..., NEVER_MARRIED]
    next_year = np.roll(ratio(at_home, schedules.population), -1, axis=-1) * schedules.population
    return np.asarray(leaving_home_probability(by_group(at_home), by_group(next_year)) * LEAVING_AGES)

"""Kaneda and Uemura's year, and their probabilities: eq. 2 to 10, each at the age that a person has just reached."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine import Array
from ...rates.codes import ADULT_AGE, AGES, BIRTH_ORDERS, DIVORCED, FEMALE, MARRIED, NEVER_MARRIED, UNMARRIED, WIDOWED
from ...rates.estimators import event_rate, extended, leaving_home_probability, parity_probability, return_probability
from ...rates.grouping import AGE, by_group, ratio
from ...rates.probabilities import for_every_status, for_women
from ...rates.profiles import parity_shares
from ...rates.schedules import Schedules
from ...start.reconciliation import census_of
from ..method import Method
from ..stages.birth import Birth
from ..stages.death import Death
from ..stages.divorce import Divorce
from ..stages.leaving_home import LeavingHome
from .marriage import MarriageAtRandom

LEAVING_AGES = (AGE >= ADULT_AGE) & (AGE < 60)


@dataclass(frozen=True)
class KanedaUemura(Method):
    stages = (Death, MarriageAtRandom, Divorce, Birth, LeavingHome)
    rates, ids_by_head = "japan-2015", True

    def tables(self, schedules: Schedules) -> dict[str, Any]:
        life_table, statuses = schedules.tables["life_table"], schedules.marital_status
        qx = life_table.values[np.abs(life_table.axes["year"] - schedules.year).argmin()]
        wives = statuses[FEMALE, :, MARRIED]

        birth = np.zeros((AGES, 4, BIRTH_ORDERS))
        parities = parity_shares(census_of(schedules.rates).members())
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
            "wife_heads": np.zeros((2, AGES)),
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

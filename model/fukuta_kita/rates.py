"""Fukuta and Kita's rates. Their stages turn these into the counts that annealing aims at."""

from typing import Any

import numpy as np

from ...engine import Array
from ...rates.codes import AGES, BIRTH_ORDERS, FEMALE, MALE, MARRIED
from ...rates.estimators import event_rate, extended
from ...rates.grouping import AGE, by_group, ratio, shares
from ...rates.probabilities import for_every_status, for_women
from ...rates.schedules import GAPS, Schedules

MARRIAGE_AGES = np.arange(76)  # The first ages of the classes. The last is open, as in Tables 2, 3 and 5.
DIVORCE_AGES = np.array([0, *range(20, 56, 5)])
DEATH_AGES = np.arange(0, 101, 5)
ORDERS = 3


def tables_of(schedules: Schedules) -> dict[str, Any]:
    people, wives = schedules.population, schedules.marital_status[FEMALE, :, MARRIED]
    life_table = schedules.tables["life_table"]
    qx = np.apply_along_axis(extended, -1, life_table.values[np.abs(life_table.axes["year"] - schedules.year).argmin()])
    deaths = people * qx / (1 - qx / 2)

    birth = np.zeros((AGES, 4, BIRTH_ORDERS))  # Per wife of any parity, until eq. 7 is applied.
    birth[:, MARRIED, :ORDERS] = event_rate(by_group(schedules.births.T[:ORDERS]), by_group(wives)).T
    marriages = event_rate(*(by_group(counts, MARRIAGE_AGES) for counts in (schedules.marriages.sum(-1), people)))
    return {
        "death": for_every_status(event_rate(by_group(deaths, DEATH_AGES), by_group(people, DEATH_AGES))),
        "marriage": for_every_status(marriages),  # Per person of any status.
        "divorce": for_women(divorce_rates(schedules)[FEMALE]),
        "birth": for_women(birth),
        "return_to_parents": np.zeros((2, AGES, 4)),
        "newlyweds_with_parents": 0.0,
        "wife_heads": np.zeros((2, AGES)),
    }


def divorce_rates(schedules: Schedules) -> Array:
    """[sex, age]: per married person. Husbands' ages follow from the wives' and the gaps between spouses."""
    married = schedules.marital_status[..., MARRIED]
    gaps = np.interp(AGE - AGE[:, None], GAPS, schedules.couple_gaps, left=0, right=0) * (married[MALE] > 0)
    divorces = np.stack([schedules.divorces @ shares(gaps), schedules.divorces])
    return ratio(by_group(divorces, DIVORCE_AGES), by_group(married, DIVORCE_AGES))


def custody_cases(schedules: Schedules) -> Array:
    """Shares of divorces with no minor, and with all to the wife, some to each, and all to the husband."""
    counts = schedules.tables["custody"].values
    wife, husband = np.trace(counts, offset=1), counts[:, 0].sum()
    with_minors = schedules.constants["share_of_divorces_with_minors"]
    return np.append(1 - with_minors, with_minors * shares(np.array([wife, counts.sum() - wife - husband, husband])))

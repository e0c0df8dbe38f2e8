"""The base year's probabilities of marriage, divorce and birth.

Each stage changes who is at risk in the next, so each probability is a cohort's published events over
those of it who are at risk when that stage comes.
"""

import numpy as np

from ..engine import Array
from ..storage import Arrays
from .codes import (
    AGES,
    BIRTH_ORDERS,
    DIVORCED,
    FEMALE,
    MALE,
    MARRIAGE_AGE,
    MARRIED,
    MOTHERHOOD,
    NEVER_MARRIED,
    UNMARRIED,
    WIDOWED,
)
from .estimators import event_probability, event_rate, parity_probability, per_cohort
from .grouping import AGE, a_year_younger, rake, ratio, shares
from .profiles import Members, parity_shares
from .schedules import GAPS, Schedules


def vital_probabilities(schedules: Schedules, members: Members) -> Arrays:
    people = schedules.population
    cared_for = np.stack([members.mean(~members.at_home, members.status == s) for s in range(4)])
    # [status, sex, age]: the share of a cohort in each state and in a private household as the year begins.
    state = a_year_younger(np.moveaxis(shares(schedules.marital_status), -1, 0) * (1 - cared_for))

    of_age = np.array(MARRIAGE_AGE)[:, None] <= AGE
    marriage = np.zeros((4, 2, AGES))
    marriage[NEVER_MARRIED] = event_probability(schedules.marriages[..., 0], people, state[NEVER_MARRIED])
    formerly = [WIDOWED, DIVORCED]
    marriage[formerly] = event_probability(schedules.marriages[..., 1], people, state[formerly].sum(0))
    marriage *= of_age
    newlywed = marriage * state

    wives = state[MARRIED, FEMALE] + newlywed[:, FEMALE].sum(0)
    divorce = np.zeros((2, AGES))
    divorce[FEMALE] = event_probability(schedules.divorces, people[FEMALE], wives)

    parity = a_year_younger(parity_shares(members).T)
    by_parity = parity * (wives - newlywed[NEVER_MARRIED, FEMALE])
    by_parity[0] += newlywed[NEVER_MARRIED, FEMALE]
    return {
        "marriage": np.moveaxis(marriage, 0, -1),
        "affinity": _affinity(schedules, newlywed.sum(0) * a_year_younger(people)),
        "divorce": divorce,
        "birth": _birth(schedules, by_parity * (1 - divorce[FEMALE]), state[:, FEMALE].sum(0) - wives),
    }


def _affinity(schedules: Schedules, newlyweds: Array) -> Array:
    """[bride's age, groom's age]: the pull that meets both sexes' ages at marriage and keeps the gaps' shape."""
    gaps = np.interp(AGE - AGE[:, None], GAPS, schedules.wedding_gaps + 1e-9, left=0, right=0)
    grooms = shares(newlyweds[MALE])
    couples = rake(gaps, shares(newlyweds[FEMALE]), grooms)
    # A trace of the plain gaps serves ages at which only a customised Person would marry.
    return np.asarray(shares(ratio(couples, grooms)) + 1e-6 * gaps)


def _birth(schedules: Schedules, wives: Array, unmarried: Array) -> Array:
    """[sex, age, status, parity], from the shares of each cohort who are wives by parity, or unmarried."""
    rate = per_cohort(event_rate(schedules.births.T, schedules.population[FEMALE]))
    rate *= (MOTHERHOOD[0] <= AGE) & (MOTHERHOOD[1] >= AGE)
    outside = schedules.constants["share_born_outside_marriage"]
    birth = np.zeros((2, AGES, 4, BIRTH_ORDERS))
    birth[FEMALE, :, MARRIED] = parity_probability(rate * max(1 - outside, 0), np.ones(AGES), wives).T
    birth[FEMALE][:, UNMARRIED] = np.minimum(ratio(outside * rate.sum(0), unmarried), 1)[:, None, None]
    return birth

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
    MARRIAGE_AGE,
    MARRIED,
    MOTHERHOOD,
    NEVER_MARRIED,
    UNMARRIED,
    WIDOWED,
    Sex,
)
from .durations import (
    MARRIED_YEARS,
    SPELL_YEARS,
    a_year_on,
    birth_hazards,
    divorce_hazards,
    shared_out,
    up_to,
    years_married,
    years_married_by_children,
)
from .estimators import event_probability, event_rate, parity_probability, per_cohort
from .grouping import AGE, a_year_younger, ratio, shares
from .matching import affinity
from .profiles import Members, parity_shares, wives_by_children
from .schedules import Schedules

WIDOWED_AGAINST_DIVORCED = (0.5, 0.25)  # How readily a widower and a widow remarry, at the same age (assumed).


def vital_probabilities(schedules: Schedules, members: Members) -> Arrays:
    people = schedules.population
    cared_for = np.stack([members.mean(~members.at_home, members.status == s) for s in range(4)])
    # [status, sex, age]: the share of a cohort in each state and in a private household as the year begins.
    state = a_year_younger(np.moveaxis(shares(schedules.marital_status), -1, 0) * (1 - cared_for))

    of_age = np.array(MARRIAGE_AGE)[:, None] <= AGE
    marriage = np.zeros((4, 2, AGES))
    marriage[NEVER_MARRIED] = event_probability(schedules.marriages[..., 0], people, state[NEVER_MARRIED])
    widowed = np.array(WIDOWED_AGAINST_DIVORCED)[:, None]
    marriage[DIVORCED] = event_probability(
        schedules.marriages[..., 1], people, widowed * state[WIDOWED] + state[DIVORCED]
    )
    marriage[WIDOWED] = widowed * marriage[DIVORCED]
    marriage *= of_age
    newlywed = marriage * state

    wives = state[MARRIED, FEMALE] + newlywed[:, FEMALE].sum(0)
    brides, divorce = newlywed[:, FEMALE].sum(0), event_probability(schedules.divorces, people[FEMALE], wives)

    parity = a_year_younger(parity_shares(members).T)
    by_parity = parity * (wives - newlywed[NEVER_MARRIED, FEMALE])
    by_parity[0] += newlywed[NEVER_MARRIED, FEMALE]
    birth = _birth(schedules, by_parity * (1 - divorce), state[:, FEMALE].sum(0) - wives)
    of_brides = parity * newlywed[WIDOWED:, FEMALE].sum(0)
    of_brides[0] += newlywed[NEVER_MARRIED, FEMALE]

    by_order = np.stack([newlywed[NEVER_MARRIED], newlywed[WIDOWED:].sum(0)], axis=1)
    return {
        "marriage": np.moveaxis(marriage, 0, -1),
        "affinity": affinity(schedules, by_order * a_year_younger(people)[:, None]),
        "wife_heads": members.mean(members.head, members.with_spouse) * (np.array(list(Sex)) == FEMALE.value)[:, None],
        "divorce": _by_years_married(schedules, members, divorce, wives - brides, brides),
        "birth": _by_spell(schedules, members, birth, by_parity - of_brides, of_brides),
    }


def _by_years_married(schedules: Schedules, members: Members, divorce: Array, wives: Array, brides: Array) -> Array:
    """[sex, age, years married]: raked both to each age's divorces and to the hazard at each length of marriage."""
    at_risk = wives[:, None] * a_year_on(up_to(_years_married_at_start(schedules, members), MARRIED_YEARS))
    at_risk[:, 0] = brides
    at_risk *= a_year_younger(schedules.population[FEMALE])[:, None]
    by_age, by_years = divorce * at_risk.sum(1), divorce_hazards(schedules.year) * at_risk.sum(0)
    pattern = np.ones(MARRIED_YEARS)
    for _ in range(100):
        pattern = ratio(by_years, ratio(by_age, at_risk @ pattern) @ at_risk) + 1e-12
        pattern /= pattern.max()
    table = shared_out(divorce, at_risk, pattern)
    return np.stack([np.zeros_like(table), table])


def _years_married_at_start(schedules: Schedules, members: Members) -> Array:
    """[age, years married]: the shares that a start gets from its children's ages, while those still live at home."""
    wives = wives_by_children(members, eldest=True)
    by_eldest = shares(np.hstack([wives[0].sum(1, keepdims=True), wives[1:].sum(0)]))
    given = np.einsum("ae,aey->ay", by_eldest, np.diff(years_married_by_children(schedules), prepend=0))
    return np.asarray(np.where(AGE[:, None] <= MOTHERHOOD[1], given, years_married(schedules).sum(0)))


def _by_spell(schedules: Schedules, members: Members, birth: Array, wives: Array, brides: Array) -> Array:
    """[sex, age, status, parity, years], from each cohort's shares by parity who are wives already, and brides."""
    table, hazards = np.repeat(birth[..., None], SPELL_YEARS, axis=-1), birth_hazards()
    childless = np.diff(years_married_by_children(schedules)[:, 0], prepend=0)
    spells = np.concatenate(
        [up_to(childless, SPELL_YEARS)[None], up_to(shares(wives_by_children(members)[1:]), SPELL_YEARS)]
    )
    for parity in range(BIRTH_ORDERS):
        at_risk = wives[parity, :, None] * a_year_on(spells[parity])
        at_risk[:, 0] = brides[parity]
        probability = birth[FEMALE, :, MARRIED, parity]
        table[FEMALE, :, MARRIED, parity] = shared_out(probability, at_risk, hazards[min(parity, 1)])
    return table


def _birth(schedules: Schedules, wives: Array, unmarried: Array) -> Array:
    """[sex, age, status, parity], from the shares of each cohort who are wives by parity, or unmarried."""
    rate = per_cohort(event_rate(schedules.births.T, schedules.population[FEMALE]))
    rate *= (MOTHERHOOD[0] <= AGE) & (MOTHERHOOD[1] >= AGE)
    outside = schedules.constants["share_born_outside_marriage"]
    birth = np.zeros((2, AGES, 4, BIRTH_ORDERS))
    birth[FEMALE, :, MARRIED] = parity_probability(rate * max(1 - outside, 0), np.ones(AGES), wives).T
    birth[FEMALE][:, UNMARRIED] = np.minimum(ratio(outside * rate.sum(0), unmarried), 1)[:, None, None]
    return birth

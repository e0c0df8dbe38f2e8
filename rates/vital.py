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
from .composition import FIRST_CHILD, GRANDFATHER, SLOTS, WOMAN
from .durations import (
    MARRIED_YEARS,
    SPELL_YEARS,
    a_year_on,
    birth_hazards,
    divorce_hazards,
    shared_out,
    up_to,
    years_married,
    years_married_by_eldest,
)
from .estimators import event_probability, event_rate, parity_probability, per_cohort
from .grouping import AGE, a_year_younger, ratio, shares
from .matching import affinity
from .profiles import Members, parity_shares, wives_by_children
from .schedules import Schedules

WIDOWED_AGAINST_DIVORCED = (0.5, 0.25)  # How readily a widower and a widow remarry, at the same age (assumed).
# Young mothers divorce more than childless wives, as far as the census's divorced women show, and up to this ratio.
MOST_FOR_MOTHERS = 4
_WITH_ALL_AT_HOME = ([35, 45], [1, 0])  # It fades over these ages, when a child at home no longer tells who has one.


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

    childless = _childless(schedules, birth[FEMALE, :, MARRIED, 0], (by_parity - of_brides)[0], of_brides[0])
    ladders = np.concatenate([childless[:, None].cumsum(-1), years_married_by_eldest(schedules)], 1, dtype=np.float32)

    by_order = np.stack([newlywed[NEVER_MARRIED], newlywed[WIDOWED:].sum(0)], axis=1)
    return {
        "marriage": np.moveaxis(marriage, 0, -1),
        "affinity": affinity(schedules, by_order * a_year_younger(people)[:, None]),
        "wife_heads": members.mean(members.head, members.with_spouse) * (np.array(list(Sex)) == FEMALE.value)[:, None],
        "divorce": _by_years_married(schedules, members, ladders, divorce, wives - brides, of_brides),
        "birth": _by_spell(members, childless, birth, by_parity - of_brides, of_brides),
        "years_married": ladders,
    }


def _childless(schedules: Schedules, first_birth: Array, wives: Array, brides: Array) -> Array:
    """[age, years married]: shares of the base year's childless wives.

    They are each year's `brides`, less those who have had a child. Where the census has more `wives` than that, the
    rest are taken to have wed long ago. Any other start would have too many newlyweds, and so a dip in births.
    """
    hazard, usual = birth_hazards()[0, np.minimum(AGE, SPELL_YEARS - 1)], years_married(schedules).sum(0)
    long_wed, found = shares(usual * AGE**2 + 1e-15 * (AGE == 0)), usual.copy()
    left = np.zeros(AGES)
    for age in range(MOTHERHOOD[1] + 1):
        found[age] = shares(left + max(wives[age + 1] - left.sum(), 1e-9) * long_wed[age])
        at_risk = np.append(brides[age + 1], wives[age + 1] * found[age, :-1])
        left = at_risk * (1 - shared_out(first_birth[[age + 1]], at_risk[None], hazard)[0])
    return np.asarray(found)


def _by_years_married(
    schedules: Schedules, members: Members, ladders: Array, divorce: Array, wives: Array, brides: Array
) -> Array:
    """[sex, age, no child or some, years married]: raked to each age's divorces and to the hazard at each length."""
    at_risk = np.stack([a_year_on(up_to(own, MARRIED_YEARS)) for own in _wives_at_start(schedules, members, ladders)])
    at_risk *= wives[:, None]
    at_risk[..., 0] = brides[0], brides[1:].sum(0)
    at_risk *= a_year_younger(schedules.population[FEMALE])[:, None]
    by_age, by_years = divorce * at_risk.sum((0, 2)), divorce_hazards(schedules.year) * at_risk.sum((0, 1))

    risk, pattern = np.ones((2, AGES, 1)), np.ones(MARRIED_YEARS)
    mothers = _mothers_among_the_divorced(schedules, members)
    for _ in range(100):
        weighted = (at_risk * risk).sum(0)
        pattern = ratio(by_years, ratio(by_age, weighted @ pattern) @ weighted) + 1e-12
        pattern /= pattern.max()
        without, with_child = at_risk @ pattern
        odds = ratio(mothers * without, (1 - mothers) * with_child).clip(1, MOST_FOR_MOTHERS)
        risk[1, :, 0] = odds ** np.interp(AGE, *_WITH_ALL_AT_HOME)
    table = shared_out(divorce, np.hstack([*at_risk]), np.hstack([*risk * pattern])).reshape(AGES, 2, MARRIED_YEARS)
    return np.stack([np.zeros_like(table), table])


def _mothers_among_the_divorced(schedules: Schedules, members: Members) -> Array:
    """[age]: the share of divorced women who live with a child, over that of mothers who keep one in a divorce."""
    with_child = (members.weight[:, FIRST_CHILD:GRANDFATHER] > 0).any(1, keepdims=True) & (np.arange(SLOTS) == WOMAN)
    custody = schedules.tables["custody"].values
    keeping = max(custody[:, 1:].sum() / custody.sum(), 0.01)
    divorced = members.at_home & (members.status == DIVORCED)
    return np.asarray(np.minimum(members.mean(with_child, divorced)[FEMALE] / keeping, 0.99))


def _wives_at_start(schedules: Schedules, members: Members, ladders: Array) -> Array:
    """[no child or some, age, years married]: the shares that a start gets, while its children still live at home."""
    wives = wives_by_children(members, eldest=True)
    by_eldest = shares(np.hstack([wives[0].sum(1, keepdims=True), wives[1:].sum(0)]))
    given = by_eldest[..., None] * np.diff(ladders, prepend=0)
    given = np.stack([given[:, 0], given[:, 1:].sum(1)])
    return np.asarray(np.where(AGE[:, None] <= MOTHERHOOD[1], given, years_married(schedules).sum(0) / 2))


def _by_spell(members: Members, childless: Array, birth: Array, wives: Array, brides: Array) -> Array:
    """[sex, age, status, parity, years], from each cohort's shares by parity who are wives already, and brides."""
    table, hazards = np.repeat(birth[..., None], SPELL_YEARS, axis=-1), birth_hazards()
    spells = up_to(np.concatenate([childless[None], shares(wives_by_children(members)[1:])]), SPELL_YEARS)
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

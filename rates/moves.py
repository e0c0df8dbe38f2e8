"""Probabilities of moving house, as the net flows that carry a cohort from one age's census shares to the next.

Deaths, marriages and arrivals already change whom people live with. A move makes up only what they leave
unexplained, so Kaneda and Uemura's eq. 6 is applied to what remains after them.
"""

import numpy as np

from ..compiled import Array
from ..storage import Arrays
from .ancestry import ancestry_of
from .codes import (
    ADULT_AGE,
    AGES,
    ALONE,
    AT_HOME,
    DIVORCED,
    FEMALE,
    INSTITUTION,
    MALE,
    MARRIED,
    NEVER_MARRIED,
    UNMARRIED,
    WIDOWED,
    WITH_CHILD,
    WITH_OTHERS,
    WITH_PARENT,
    WITH_SPOUSE,
    Arrangement,
    Sex,
)
from .composition import MAN, SLOTS
from .estimators import leaving_home_probability, return_probability
from .grouping import AGE, a_year_younger, ratio, shares, smooth_share
from .profiles import Members
from .schedules import Schedules

LATE_LIFE = 60  # From this age, people move in with a child (assumed).
REUNION = 0.2  # The yearly probability that spouses who live apart move together again (assumed).
NEWLYWED_AGES = slice(25, 40)

_ADULT = AGE >= ADULT_AGE
_FORMERLY_MARRIED = (WIDOWED, DIVORCED)


def living_patterns(schedules: Schedules, members: Members, marriage: Array) -> Arrays:
    """The base year's shares by age, and the changes that come with no move of one's own."""
    institution = _institution(schedules)
    death = schedules.death(schedules.year)
    gone = members.next_year(death[..., None] + institution[..., ALONE])
    home, status, arrangement = members.at_home, members.status, members.arrangement
    never, formerly = home & (status == NEVER_MARRIED), home & (status >= WIDOWED)
    couples = home & members.married

    # Per person who is in that status as the year begins.
    left_institution = members.count(~home) * np.roll(institution[..., NEVER_MARRIED, INSTITUTION], -1, -1)
    single = schedules.marital_status[..., NEVER_MARRIED]
    arriving = ratio(np.maximum(schedules.net_migration, 0), schedules.population)
    newcomers = a_year_younger(ratio(left_institution, single + members.count(~home))) + arriving

    patterns = {
        "institution": institution,
        "newcomers": newcomers,
        "parent_at_home": ancestry_of(schedules).parent_at_home,
        "never_married": _by_arrangement(members, never),
        "widowed": _by_arrangement(members, home & (status == WIDOWED)),
        "divorced": _by_arrangement(members, home & (status == DIVORCED)),
        "formerly_married": _by_arrangement(members, formerly),
        "married_with_parents": members.mean(members.side & members.with_grandparents, couples),
        "couples_with_parents": members.mean(members.with_grandparents & (np.arange(SLOTS) == MAN), couples),
        "apart": _apart(members),
        "orphaned": members.mean(members.of_all_parents(gone), never & (arrangement == WITH_PARENT)),
    }
    leaving = _leaving_and_returning(patterns, patterns["never_married"], patterns["never_married"])[0]
    at_parents = (status == NEVER_MARRIED) & (arrangement == WITH_PARENT)
    away = np.minimum(gone + members.next_year(marriage) + at_parents * members.next_year(leaving), 1)
    left_alone = members.of_all_others(away)
    bereaved = members.of_spouse(members.next_year(death))
    # Those whose spouse lives elsewhere are bereaved as often as the others of their age.
    widowhood = members.mean(bereaved, members.with_spouse)
    alone_if_widowed = np.where(members.with_spouse, ratio(left_alone, members.of_spouse(away)), left_alone)
    with_siblings = np.maximum(members.of_all_parents(gone) - left_alone, 0)
    married, once = schedules.marital_status[..., MARRIED], schedules.marital_status[..., WIDOWED:].sum(-1)
    return patterns | {
        "left_alone": members.mean(left_alone, formerly & (arrangement != ALONE)),
        "newly_widowed": ratio(widowhood * married, once),
        "alone_if_widowed": members.mean(alone_if_widowed.clip(0, 1), couples),
        "left_by_housemates": members.mean(left_alone, never & (arrangement == WITH_OTHERS)),
        "left_with_siblings": members.mean(with_siblings, at_parents),
    }


def move_probabilities(patterns: Arrays, odds_before: Array | float, odds_after: Array | float) -> Arrays:
    """The moves of a year in which the odds of living alone, against the base year's, change like this."""
    before, after = (
        {name: _shifted(patterns[name], odds) for name in ("never_married", "formerly_married")}
        for odds in (odds_before, odds_after)
    )
    leaving, returning = _leaving_and_returning(patterns, before["never_married"], after["never_married"])
    moving_out, moving_in = np.zeros((2, 2, AGES, 4, len(Arrangement)))

    parting, sharing = _among_housemates(patterns, before["never_married"], after["never_married"])
    moving_out[:, :, UNMARRIED, WITH_OTHERS] = parting[..., None]
    moving_in[..., NEVER_MARRIED, ALONE] = sharing

    # The share alone among the newly widowed follows the same odds.
    widowed_alone = ratio(patterns["alone_if_widowed"] * odds_before,
                          1 + patterns["alone_if_widowed"] * (odds_before - 1))  # fmt: skip
    joining, parting = _late_in_life(patterns, before["formerly_married"], after["formerly_married"], widowed_alone)
    moving_out[:, :, _FORMERLY_MARRIED, WITH_CHILD] = parting[..., None]

    apart = patterns["apart"]
    staying_apart = a_year_younger(apart) * (1 - REUNION)
    moving_out[MALE, :, MARRIED, WITH_SPOUSE] = ratio(apart - staying_apart, 1 - a_year_younger(apart))
    moving_in[MALE][:, MARRIED, (ALONE, WITH_PARENT, WITH_CHILD, WITH_OTHERS)] = REUNION

    back = np.zeros((2, AGES, 4))
    for status in _FORMERLY_MARRIED:
        living = _shifted(patterns[str(status)], odds_after)[WITH_PARENT]
        u, w = (ratio(s, patterns["parent_at_home"]).clip(0, 1) for s in (living, patterns["married_with_parents"]))
        back[..., status] = return_probability(u, w)
    return {
        "leaving_home": leaving,
        "returning_home": returning,
        "return_to_parents": back,
        "moving_out": moving_out.clip(0, 1),
        "moving_in": moving_in.clip(0, 1),
        "joining_child": joining,
        "institution": patterns["institution"],
    }


def newlyweds_with_parents(patterns: Arrays) -> float:
    """The lowest share among young husbands, as older couples also hold parents who moved in later."""
    return float(patterns["couples_with_parents"][MALE, NEWLYWED_AGES].min())


def _by_arrangement(members: Members, among: Array) -> Array:
    """[arrangement, sex, age]: shares. Children live with a parent."""
    living = np.stack([members.mean(members.arrangement == kind, among) for kind in AT_HOME])
    living[WITH_PARENT, :, :ADULT_AGE] = 1
    return shares(living, axis=0)


def _shifted(living: Array, odds_of_living_alone: Array | float) -> Array:
    shifted = living.copy()
    shifted[ALONE] *= odds_of_living_alone
    return shares(shifted, axis=0)


def _leaving_and_returning(patterns: Arrays, before: Array, after: Array) -> tuple[Array, Array]:
    staying = a_year_younger(before[WITH_PARENT] * (1 - patterns["orphaned"])) / (1 + patterns["newcomers"])
    could_return = np.minimum(after[ALONE], patterns["parent_at_home"] - staying)
    returning = ratio(after[WITH_PARENT] - staying, np.maximum(could_return, 0.02)).clip(0, 1)
    return leaving_home_probability(staying, after[WITH_PARENT]) * _ADULT, returning * _ADULT


def _among_housemates(patterns: Arrays, before: Array, after: Array) -> tuple[Array, Array]:
    staying = before[WITH_OTHERS] * (1 - patterns["left_by_housemates"])
    expected = a_year_younger(staying + before[WITH_PARENT] * patterns["left_with_siblings"])
    lacking = (after[WITH_OTHERS] - expected / (1 + patterns["newcomers"])) * _ADULT
    # Most share with one other, who is then alone as well.
    return ratio(-lacking, 2 * expected).clip(0, 1), ratio(lacking, after[ALONE]).clip(0, 1)


def _late_in_life(patterns: Arrays, before: Array, after: Array, widowed_alone: Array) -> tuple[Array, Array]:
    alone = before[ALONE] + (1 - before[ALONE]) * patterns["left_alone"]
    expected = a_year_younger((alone + patterns["newly_widowed"] * widowed_alone) / (1 + patterns["newly_widowed"]))
    excess = (expected - after[ALONE]) * (AGE >= LATE_LIFE)
    return ratio(excess, expected).clip(0, 1), ratio(-excess, after[WITH_CHILD]).clip(0, 1)


def _apart(members: Members) -> Array:
    """[age]: the share of husbands who live apart from a wife who is not in an institution."""
    apart = members.mean(~members.with_spouse, members.married & members.at_home)[MALE]
    cared_for = members.mean(~members.at_home, members.married)[FEMALE]
    return np.asarray(np.maximum(apart - a_year_younger(a_year_younger(cared_for)), 0))


def _institution(schedules: Schedules) -> Array:
    """[sex, age, status, arrangement]: entering for those at home, and leaving for those inside."""
    share = np.stack([smooth_share(schedules.institutions[sex], schedules.population[sex]) for sex in Sex])
    before = a_year_younger(share)
    risk = np.where(np.arange(4) == MARRIED, schedules.constants["institution_risk_if_married"], 1)
    entering = ratio(share - before, (1 - before) * (shares(schedules.marital_status) @ risk))
    table = np.zeros((2, AGES, 4, len(Arrangement)))
    table[..., AT_HOME] = (entering[..., None] * risk)[..., None]
    table[..., INSTITUTION] = (ratio(before - share, before) * _ADULT)[..., None]
    return table.clip(0, 1)

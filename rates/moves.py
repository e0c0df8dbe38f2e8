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
from .composition import GRANDFATHER, MAN, SLOTS
from .estimators import leaving_home_probability, return_probability
from .grouping import AGE, a_year_younger, at_odds, ratio, shares, smooth_share
from .mortality import by_present_status
from .profiles import Members
from .schedules import Schedules

LATE_LIFE = 60  # From this age, people move in with a child (assumed).
REUNION = 0.2  # The yearly probability that spouses who live apart move together again (assumed).
GENERATION = 29  # Years between a parent and a child (assumed).
NEWLYWED_AGES = slice(25, 40)

_ADULT = AGE >= ADULT_AGE
_FORMERLY_MARRIED = (WIDOWED, DIVORCED)


def living_patterns(schedules: Schedules, members: Members, marriage: Array) -> Arrays:
    """The base year's shares by age, and the changes that come with no move of one's own."""
    statuses = shares(schedules.marital_status)
    risk = np.where(np.arange(4) == MARRIED, schedules.constants["institution_risk_if_married"], 1)
    inside = np.stack([smooth_share(schedules.institutions[sex], schedules.population[sex]) for sex in Sex])
    care = {"in_institutions": inside, "institution_risk": ratio(risk, (statuses @ risk)[..., None])}
    institution = _institution(care, 1, 1)
    death = by_present_status(schedules)
    gone = members.next_year(death + institution[..., ALONE])
    home, status, arrangement = members.at_home, members.status, members.arrangement
    never, formerly = home & (status == NEVER_MARRIED), home & (status >= WIDOWED)
    couples = home & members.married

    # Per person who is in that status as the year begins.
    left_institution = members.count(~home) * np.roll(institution[..., NEVER_MARRIED, INSTITUTION], -1, -1)
    single = schedules.marital_status[..., NEVER_MARRIED]
    arriving = ratio(np.maximum(schedules.net_migration, 0), schedules.population)
    newcomers = a_year_younger(ratio(left_institution, single + members.count(~home))) + arriving

    patterns = {
        **care,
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
    present = members.weight > 0
    with_last_child = members.of_all_others(at_parents | ~present) * (present.sum(1, keepdims=True) == 2)
    married, once = schedules.marital_status[..., MARRIED], schedules.marital_status[..., WIDOWED:].sum(-1)
    return patterns | {
        "left_alone": members.mean(left_alone, formerly & (arrangement != ALONE)),
        "with_last_child": members.mean(with_last_child, formerly & (arrangement != ALONE)),
        "with_childs_family": members.mean(np.arange(SLOTS) >= GRANDFATHER, formerly & (arrangement == WITH_CHILD)),
        "handing_over": members.mean(~members.head, (status == WIDOWED) & (arrangement == WITH_CHILD)),
        "base_leaving": leaving,
        "newly_widowed": ratio(widowhood * married, once),
        "alone_if_widowed": members.mean(alone_if_widowed.clip(0, 1), couples),
        "left_by_housemates": members.mean(left_alone, never & (arrangement == WITH_OTHERS)),
        "left_with_siblings": members.mean(with_siblings, at_parents),
    }


def move_probabilities(patterns: Arrays, odds_then: Arrays, odds_now: Arrays) -> Arrays:
    """The moves of a year in which the outlook's odds, against the base year's, change like this."""
    odds_before, odds_after = odds_then["living_alone"], odds_now["living_alone"]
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
    widowed_alone = at_odds(patterns["alone_if_widowed"], odds_before)
    # A last child who leaves sooner than in the base year also leaves a parent alone.
    sooner = np.roll((leaving - patterns["base_leaving"]).mean(0), GENERATION) * (AGE >= GENERATION)
    left_alone = patterns["left_alone"] + patterns["with_last_child"] * sooner
    base, formerly = patterns["formerly_married"], after["formerly_married"]
    usual = _too_many_alone(patterns, base, base, patterns["alone_if_widowed"], patterns["left_alone"])
    excess = _too_many_alone(patterns, before["formerly_married"], formerly, widowed_alone, left_alone)
    # Between censuses, it was living with a married child that gave way to living alone.
    joining = np.maximum(np.maximum(usual, excess), 0)
    with_family = formerly[WITH_CHILD] * at_odds(patterns["with_childs_family"], odds_then["living_with_parents"])
    moving_out[:, :, _FORMERLY_MARRIED, WITH_CHILD] = ((joining - excess) / np.maximum(with_family, 0.03))[..., None]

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
        "joining_child": ratio(joining, formerly[ALONE] + excess).clip(0, 1),
        "institution": _institution(patterns, odds_then["institutions"], odds_now["institutions"]),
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


def _too_many_alone(patterns: Arrays, before: Array, after: Array, widowed_alone: Array, left_alone: Array) -> Array:
    """The share of the formerly married by which those alone would exceed the coming age's, if nobody moved."""
    alone = before[ALONE] + (1 - before[ALONE]) * left_alone
    expected = a_year_younger((alone + patterns["newly_widowed"] * widowed_alone) / (1 + patterns["newly_widowed"]))
    return np.asarray((expected - after[ALONE]) * (AGE >= LATE_LIFE))


def _apart(members: Members) -> Array:
    """[age]: the share of husbands who live apart from a wife who is not in an institution."""
    apart = members.mean(~members.with_spouse, members.married & members.at_home)[MALE]
    cared_for = members.mean(~members.at_home, members.married)[FEMALE]
    return np.asarray(np.maximum(apart - a_year_younger(a_year_younger(cared_for)), 0))


def _institution(patterns: Arrays, odds_before: Array | float, odds_after: Array | float) -> Array:
    """[sex, age, status, arrangement]: entering for those at home, and leaving for those inside."""
    before = a_year_younger(at_odds(patterns["in_institutions"], odds_before))
    share = at_odds(patterns["in_institutions"], odds_after)
    table = np.zeros((2, AGES, 4, len(Arrangement)))
    table[..., AT_HOME] = (ratio(share - before, 1 - before)[..., None] * patterns["institution_risk"])[..., None]
    table[..., INSTITUTION] = (ratio(before - share, before) * _ADULT)[..., None]
    return table.clip(0, 1)

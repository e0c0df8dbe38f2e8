"""Whom people live with in the base year, and how that changes for those who make no move of their own."""

from dataclasses import dataclass

import numpy as np

from ..engine import Array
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
    WIDOWED,
    WITH_CHILD,
    WITH_OTHERS,
    WITH_PARENT,
    Arrangement,
    Sex,
)
from .composition import GRANDFATHER, MAN, SLOTS
from .estimators import leaving_home_probability
from .grouping import AGE, a_year_younger, at_odds, ratio, shares, smooth_share
from .mortality import by_present_status
from .profiles import Members
from .schedules import Schedules

ADULT = AGE >= ADULT_AGE
HUSBAND_OLDER = 2


@dataclass(frozen=True)
class Patterns:
    """Each is [sex, age] unless noted. The formerly married are the widowed and the divorced."""

    # [arrangement, sex, age]: shares of those in private households.
    never_married: Array
    widowed: Array
    divorced: Array
    formerly_married: Array

    in_institutions: Array  # The share of everybody.
    institution_risk: Array  # [sex, age, status]: against the mean.
    parent_at_home: Array  # [age]: the share with a living parent outside institutions.
    married_with_parents: Array  # Of the married: with a parent of their own.
    couples_with_parents: Array  # Of husbands: with a parent of either spouse.
    gone_apart: Array  # Of the married: those who have left their spouse's home to live alone.
    on_their_own: Array  # Of those with a spouse: with nobody else.
    with_last_child: Array  # Of the formerly married not alone: with one never-married child and nobody else.
    with_childs_family: Array  # Of the formerly married with a child: the child has a family there too.
    handing_over: Array  # Of the widowed with a child: not the head.
    at_home: Array  # [status, sex, age]: counts of those in private households.
    away: Array  # [status, age]: shares of those who do not live with a parent.
    children: Array  # [age]: of a mother, on average.

    # What a year brings with no move of one's own.
    newcomers: Array  # Per never-married person at home: those who come from abroad or from an institution.
    orphaned: Array  # Of the never-married with a parent: every parent there dies or enters an institution.
    left_with_siblings: Array  # The same, but with somebody else staying.
    left_by_housemates: Array  # Of the never-married with others: all of those go.
    left_alone: Array  # Of the formerly married not alone: everybody else goes.
    newly_widowed: Array  # Per formerly married person.
    alone_if_widowed: Array  # Of the married.
    base_leaving: Array  # The base year's probability of leaving home.


def living_patterns(schedules: Schedules, members: Members, marriage: Array) -> Patterns:
    home, status, arrangement = members.at_home, members.status, members.arrangement
    never, formerly, couples = home & (status == NEVER_MARRIED), home & (status >= WIDOWED), home & members.married
    at_parents, with_somebody = never & (arrangement == WITH_PARENT), formerly & (arrangement != ALONE)

    inside = np.stack([smooth_share(schedules.institutions[sex], schedules.population[sex]) for sex in Sex])
    risk = _institution_risk(schedules)
    institution = institution_probability(inside, risk, 1, 1)

    # Each member's chance of dying or entering an institution in the coming year.
    death = by_present_status(schedules)
    gone = members.next_year(death + institution[..., ALONE])
    orphaned = members.mean(members.of_all_parents(gone), at_parents)

    # Add the chances of marrying and of leaving home, for that of being away for any reason.
    never_married, newcomers = _by_arrangement(members, never), _newcomers(schedules, members, institution)
    staying = still_with_parents(never_married, orphaned, newcomers)
    leaving = leaving_home_probability(staying, never_married[WITH_PARENT]) * ADULT
    away = np.minimum(gone + members.next_year(marriage) + at_parents * members.next_year(leaving), 1)
    left_alone = members.of_all_others(away)

    alone_if_widowed = np.where(members.with_spouse, ratio(left_alone, members.of_spouse(away)), left_alone)
    present, sizes = members.weight > 0, ancestry_of(schedules).family_sizes
    with_last_child = members.of_all_others(at_parents | ~present) * (present.sum(1, keepdims=True) == 2)
    on_their_own = members.mean(present.sum(1, keepdims=True) == 2, members.with_spouse)
    return Patterns(
        never_married=never_married,
        widowed=_by_arrangement(members, home & (status == WIDOWED)),
        divorced=_by_arrangement(members, home & (status == DIVORCED)),
        formerly_married=_by_arrangement(members, formerly),
        in_institutions=inside,
        institution_risk=risk,
        parent_at_home=ancestry_of(schedules).parent_at_home,
        married_with_parents=members.mean(members.side & members.with_grandparents, couples),
        couples_with_parents=members.mean(members.with_grandparents & (np.arange(SLOTS) == MAN), couples),
        gone_apart=_gone_apart(members, on_their_own),
        on_their_own=on_their_own,
        with_last_child=members.mean(with_last_child, with_somebody),
        with_childs_family=members.mean(np.arange(SLOTS) >= GRANDFATHER, formerly & (arrangement == WITH_CHILD)),
        handing_over=members.mean(~members.head, (status == WIDOWED) & (arrangement == WITH_CHILD)),
        at_home=np.stack([members.count(home & (status == kind)) for kind in range(4)]),
        away=shares(np.stack([_away(members, kind) for kind in range(4)]), axis=0),
        children=shares(sizes[:, 1:]) @ np.arange(1, sizes.shape[1]),
        newcomers=newcomers,
        orphaned=orphaned,
        left_with_siblings=members.mean(np.maximum(members.of_all_parents(gone) - left_alone, 0), at_parents),
        left_by_housemates=members.mean(left_alone, never & (arrangement == WITH_OTHERS)),
        left_alone=members.mean(left_alone, with_somebody),
        newly_widowed=_newly_widowed(schedules, members, death),
        alone_if_widowed=members.mean(alone_if_widowed.clip(0, 1), couples),
        base_leaving=leaving,
    )


def still_with_parents(never_married: Array, orphaned: Array, newcomers: Array) -> Array:
    """s(x) = P(x−1) · (1 − orphaned) / (1 + newcomers): the share P with a parent a year on, if none left."""
    return np.asarray(a_year_younger(never_married[WITH_PARENT] * (1 - orphaned)) / (1 + newcomers))


def institution_probability(share: Array, risk: Array, odds_before: Array | float, odds_after: Array | float) -> Array:
    """[sex, age, status, arrangement]. Where a cohort's share inside goes from a to b, those at home enter at
    risk · (b − a)/(1 − a), and those inside leave at (a − b)/a."""
    before, after = a_year_younger(at_odds(share, odds_before)), at_odds(share, odds_after)
    table = np.zeros((2, AGES, 4, len(Arrangement)))
    table[..., AT_HOME] = (ratio(after - before, 1 - before)[..., None] * risk)[..., None]
    table[..., INSTITUTION] = (ratio(before - after, before) * ADULT)[..., None]
    return table.clip(0, 1)


def _institution_risk(schedules: Schedules) -> Array:
    risk = np.where(np.arange(4) == MARRIED, schedules.constants["institution_risk_if_married"], 1)
    return ratio(risk, (shares(schedules.marital_status) @ risk)[..., None])


def _newcomers(schedules: Schedules, members: Members, institution: Array) -> Array:
    inside = members.count(~members.at_home)
    coming_out = inside * np.roll(institution[..., NEVER_MARRIED, INSTITUTION], -1, -1)
    arriving = ratio(np.maximum(schedules.net_migration, 0), schedules.population)
    return np.asarray(
        a_year_younger(ratio(coming_out, schedules.marital_status[..., NEVER_MARRIED] + inside)) + arriving
    )


def _newly_widowed(schedules: Schedules, members: Members, death: Array) -> Array:
    """Those whose spouse lives elsewhere are bereaved as often as the others of their age."""
    widowhood = members.mean(members.of_spouse(members.next_year(death)), members.with_spouse)
    return ratio(widowhood * schedules.marital_status[..., MARRIED], schedules.marital_status[..., WIDOWED:].sum(-1))


def _by_arrangement(members: Members, among: Array) -> Array:
    """Children live with a parent."""
    living = np.stack([members.mean(members.arrangement == kind, among) for kind in AT_HOME])
    living[WITH_PARENT, :, :ADULT_AGE] = 1
    return shares(living, axis=0)


def _away(members: Members, status: int) -> Array:
    """[age]: both sexes of this status who have a home with no parent in it, as a smoothed share of the age."""
    own_home = members.at_home & (members.arrangement != WITH_PARENT) & (members.status == status)
    return np.asarray(members.mean(own_home, members.weight > 0).mean(0))


def _gone_apart(members: Members, on_their_own: Array) -> Array:
    """The married who live alone, less those left alone by a spouse who went to an institution or a home of his own."""
    alone = members.mean(members.arrangement == ALONE, members.married & members.at_home)
    cared_for = members.mean(~members.at_home, members.married)
    husbands = np.maximum(alone[MALE] - np.roll(cared_for[FEMALE], HUSBAND_OLDER) * on_their_own[MALE], 0)
    wives = alone[FEMALE] - np.roll(husbands + cared_for[MALE], -HUSBAND_OLDER) * on_their_own[FEMALE]
    return np.stack([husbands, np.maximum(wives, 0)])

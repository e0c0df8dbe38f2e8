"""Probabilities of moving house, as the net flows that carry a cohort from one age's census shares to the next.

Deaths, marriages and arrivals already change whom people live with. So each estimator has the same three steps: take
a cohort's share a year ago, carry it to age x with no move, and move as many as close the gap to the share at x.
K is Kaneda and Uemura.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ..engine import Array
from ..storage import Arrays
from .ancestry import GENERATION
from .codes import (
    AGES,
    ALONE,
    DIVORCED,
    FEMALE,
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
)
from .estimators import leaving_home_probability, return_probability
from .grouping import AGE, a_year_younger, at_odds, ratio, shares
from .living import ADULT, Patterns, institution_probability, still_with_parents

LATE_LIFE = 60  # From this age, people move in with a child (assumed).
REUNION = 0.2  # The yearly probability that somebody who has gone to live alone rejoins their spouse (assumed).
HAVING_A_CHILD = 0.85  # Of the widowed and divorced who live alone (assumed).
GENERATION_SPREAD = 4  # The standard deviation of parents' ages at a birth (assumed).
NEWLYWED_AGES = slice(25, 40)


class Odds(NamedTuple):
    """[sex, age]: the outlook's odds in one year, against the base year's."""

    living_alone: Array
    living_with_parents: Array
    institutions: Array


def move_probabilities(patterns: Patterns, joined: Array, then: Odds, now: Odds) -> Arrays:
    """The moves of a year in which the outlook's odds go from `then` to `now`. `joined` is by a parent."""
    before, after = (_shifted(patterns.never_married, odds) for odds in (then, now))
    leaving, returning = leaving_and_returning(patterns, before, after, joined)
    parting, sharing = among_housemates(patterns, before, after)
    joining, leaving_child = between_generations(patterns, leaving, then, now)

    moving_out, moving_in = np.zeros((2, 2, AGES, 4, len(Arrangement)))
    moving_out[:, :, UNMARRIED, WITH_OTHERS] = parting[..., None]
    moving_out[:, :, (WIDOWED, DIVORCED), WITH_CHILD] = leaving_child[..., None]
    for status, living in ((WIDOWED, patterns.widowed), (DIVORCED, patterns.divorced)):
        moving_out[:, :, status, WITH_PARENT] = leaving_parents_again(patterns, living, then, now)
    moving_out[:, :, MARRIED, WITH_SPOUSE] = living_apart(patterns)
    moving_in[..., NEVER_MARRIED, ALONE] = sharing
    moving_in[:, :, MARRIED, ALONE] = REUNION
    inside = patterns.in_institutions, patterns.institution_risk
    return {
        "leaving_home": leaving,
        "returning_home": returning,
        "return_to_parents": back_to_parents(patterns, now),
        "moving_out": moving_out.clip(0, 1),
        "moving_in": moving_in.clip(0, 1),
        "joining_child": joining,
        "leaving_parents": np.maximum(1 - now.living_with_parents / then.living_with_parents, 0),
        "institution": institution_probability(*inside, then.institutions, now.institutions),
    }


def leaving_and_returning(patterns: Patterns, before: Array, after: Array, joined: Array) -> tuple[Array, Array]:
    """Of the never-married, of whom s would be with a parent if none of them moved, and P should be.

    leaving = (s − P)/s, which is K eq. 6; returning = (P − s)/(those alone who have a parent to go to).
    """
    staying = still_with_parents(before, patterns.orphaned, patterns.newcomers) + joined
    could_return = np.minimum(after[ALONE], patterns.parent_at_home - staying)
    returning = ratio(after[WITH_PARENT] - staying, np.maximum(could_return, 0.02)).clip(0, 1)
    return leaving_home_probability(staying, after[WITH_PARENT]) * ADULT, returning * ADULT


def among_housemates(patterns: Patterns, before: Array, after: Array) -> tuple[Array, Array]:
    """Of the never-married, of whom e would be with others if none moved, and O should be.

    parting = (e − O)/2e, as most share with one other who is then alone as well; sharing = (O − e)/(those alone).
    """
    staying = before[WITH_OTHERS] * (1 - patterns.left_by_housemates)
    expected = a_year_younger(staying + before[WITH_PARENT] * patterns.left_with_siblings)
    lacking = (after[WITH_OTHERS] - expected / (1 + patterns.newcomers)) * ADULT
    return ratio(-lacking, 2 * expected).clip(0, 1), ratio(lacking, after[ALONE]).clip(0, 1)


def between_generations(patterns: Patterns, leaving: Array, then: Odds, now: Odds) -> tuple[Array, Array]:
    """Of the formerly married, of whom A should be alone, and A + d would be if none moved.

    joining a child = j/(A + d), where j is the larger of d and the base year's d; leaving a child's family =
    (j − d)/(those with one). So a rise in living alone comes out of living with a married child, as it did between
    the censuses.
    """
    base = patterns.formerly_married
    before, after = _shifted(base, then), _shifted(base, now)
    usual = _too_many_alone(patterns, base, base, patterns.alone_if_widowed, patterns.left_alone)

    # The newly widowed follow the same odds, and a last child who leaves sooner also leaves a parent alone.
    widowed_alone = at_odds(patterns.alone_if_widowed, then.living_alone)
    sooner = np.roll((leaving - patterns.base_leaving).mean(0), GENERATION) * (AGE >= GENERATION)
    left_alone = patterns.left_alone + patterns.with_last_child * sooner
    excess = _too_many_alone(patterns, before, after, widowed_alone, left_alone)

    joining = np.maximum(np.maximum(usual, excess), 0)
    with_family = after[WITH_CHILD] * at_odds(patterns.with_childs_family, then.living_with_parents)
    return ratio(joining, after[ALONE] + excess).clip(0, 1), (joining - excess) / np.maximum(with_family, 0.03)


def joined_by_a_parent(patterns: Patterns) -> Array:
    """[age]: the share of the never-married whom a parent joins in the base year.

    A parent joins a child with no spouse if there is one. Of n children, each married with probability m, one is
    not with probability 1 − mⁿ.
    """
    unmarried_child = 1 - np.roll(patterns.away[MARRIED], GENERATION) ** patterns.children
    base = patterns.formerly_married
    joining = np.maximum(_too_many_alone(patterns, base, base, patterns.alone_if_widowed, patterns.left_alone), 0)
    parents = (joining * unmarried_child * patterns.at_home[WIDOWED:].sum(0)).sum(0) * HAVING_A_CHILD
    children = scipy.ndimage.gaussian_filter1d(np.roll(parents, -GENERATION), GENERATION_SPREAD)
    never_married = ratio(patterns.away[NEVER_MARRIED], 1 - patterns.away[MARRIED])
    return np.asarray(ratio(children * never_married, patterns.at_home[NEVER_MARRIED].sum(0)).clip(0, 0.1) * ADULT)


def leaving_parents_again(patterns: Patterns, living: Array, then: Odds, now: Odds) -> Array:
    """Of the widowed or the divorced, of whom U live with a parent: K eq. 6, net of the parents' deaths."""
    before, after = (_with_parents(living, odds) for odds in (then, now))
    return np.asarray(leaving_home_probability(a_year_younger(before * (1 - patterns.orphaned)), after) * ADULT)


def _with_parents(living: Array, odds: Odds) -> Array:
    return at_odds(_shifted(living, odds)[WITH_PARENT], odds.living_with_parents)


def _too_many_alone(patterns: Patterns, before: Array, after: Array, widowed_alone: Array, left_alone: Array) -> Array:
    """d(x) = (a + w · widowed alone)/(1 + w) at x − 1, less A(x); a = A + (1 − A) · left alone; w = newly widowed."""
    alone = before[ALONE] + (1 - before[ALONE]) * left_alone
    expected = a_year_younger((alone + patterns.newly_widowed * widowed_alone) / (1 + patterns.newly_widowed))
    return np.asarray((expected - after[ALONE]) * (AGE >= LATE_LIFE))


def living_apart(patterns: Patterns) -> Array:
    """Of the married, of whom S have gone to live alone: (S(x) − S(x−1) · (1 − REUNION))/(1 − S(x−1)).

    A wife goes only where her husband stays with others, so hers is per such wife.
    """
    before = a_year_younger(patterns.gone_apart)
    going = ratio(patterns.gone_apart - before * (1 - REUNION), 1 - before)
    going[FEMALE] /= np.maximum(1 - patterns.on_their_own[FEMALE], 0.2)
    return going


def back_to_parents(patterns: Patterns, now: Odds) -> Array:
    """[sex, age, status]: K eq. 7 to 10, among those who have a parent to go to."""
    back = np.zeros((2, AGES, 4))
    for status, living in ((WIDOWED, patterns.widowed), (DIVORCED, patterns.divorced)):
        with_parents = _with_parents(living, now), patterns.married_with_parents
        back[..., status] = return_probability(*(ratio(s, patterns.parent_at_home).clip(0, 1) for s in with_parents))
    return back


def newlyweds_with_parents(patterns: Patterns, now: Odds) -> float:
    """The lowest share among young husbands, as older couples also hold parents who moved in later."""
    return float(at_odds(patterns.couples_with_parents[MALE, NEWLYWED_AGES].min(), now.living_with_parents.mean()))


def _shifted(living: Array, odds: Odds) -> Array:
    shifted = living.copy()
    shifted[ALONE] *= odds.living_alone
    return shares(shifted, axis=0)

"""The estimators that turn published counts into probabilities.

K is Kaneda and Uemura, F is Fukuta and Kita. Arrays have age on their last axis, and a probability at
age x applies in the twelve months that end with the person aged x.
"""

import numpy as np
import scipy

from ..engine import Array
from .codes import AGES
from .grouping import a_year_younger, ratio

INFANT_YEAR_LIVED = 0.15  # By infants who die, most of them in their first month (assumed).


def extended(qx: Array) -> Array:
    """Carry a life table on to the oldest age, along the log-odds trend of its last ten ages."""
    known = qx[: AGES if qx[-1] < 1 else min(AGES, len(qx) - 1)]  # A closing 1 is a convention.
    odds = scipy.special.logit(np.clip(known[-10:], 1e-9, 1 - 1e-9))
    slope = max(odds[-1] - odds[0], 0) / max(len(odds) - 1, 1)
    return np.concatenate([known, scipy.special.expit(odds[-1] + slope * np.arange(1, AGES - len(known) + 1))])


def death_probability(qx: Array) -> Array:
    """K eq. 2 on the life table's person-years: 1 − L(x)/L(x−1), and 1 − L(0)/l(0) for the newborn."""
    lived_by_the_dying = np.where(np.arange(qx.shape[-1]) == 0, INFANT_YEAR_LIVED, 0.5)
    lived = 1 - qx * (1 - lived_by_the_dying)  # L(x) / l(x)
    survival = lived * a_year_younger(ratio(1 - qx, lived))
    survival[..., 0] = lived[..., 0]
    return np.asarray(1 - survival)


def at_level_of_mortality(level: Array, age: Array) -> Array:
    """Places differ most in the deaths of those under 65. At 95, the level's power is down to 0.3 (assumed)."""
    return np.asarray(level ** np.interp(age, (65, 95), (1, 0.3)))


def life_expectancy(death: Array) -> Array:
    """At birth, from the probabilities of `death_probability`."""
    return np.asarray(np.cumprod(1 - death, axis=-1).sum(-1))


def event_rate(events: Array, exposed: Array) -> Array:
    """K eq. 3, 4 and 5: marriages per unmarried person, and divorces or births per married woman."""
    return ratio(events, exposed)


def per_cohort(rate: Array) -> Array:
    """People aged x at the end of a year spent half of it aged x − 1."""
    return np.asarray((a_year_younger(rate) + rate) / 2)


def event_probability(events: Array, population: Array, share_at_risk: Array) -> Array:
    """The probability that gives a cohort its published events, when only a share is at risk at that stage."""
    return np.minimum(ratio(per_cohort(event_rate(events, population)), share_at_risk), 1)


def parity_probability(rate: Array, women: Array, women_of_parity: Array) -> Array:
    """F eq. 7: p = r·N(age)/N(age, parity), as only women of the parity below can have a birth of an order."""
    return np.minimum(ratio(rate * women, women_of_parity), 1)


def leaving_home_probability(at_home_before: Array, at_home_after: Array) -> Array:
    """K eq. 6: the fall in a cohort's never-married who live with a parent, floored at 0."""
    return np.maximum(ratio(at_home_before - at_home_after, at_home_before), 0)


def return_probability(separated_with_parents: Array, married_with_parents: Array) -> Array:
    """K eq. 7 and 8: r = (u − w)/(1 − w), floored at 0, from the shares u (eq. 10) and w (eq. 9)."""
    return np.clip(ratio(separated_with_parents - married_with_parents, 1 - married_with_parents), 0, 1)


def intercensal_migration(before: Array, after: Array, death: Array, years: int, oldest: int = 69) -> Array:
    """Yearly net migrants of one sex by age, from what survival leaves unexplained between two censuses.

    A cohort's residual is the sum over the ages that it passed through, so the ages are recovered by least
    squares with a penalty on roughness. Past `oldest`, errors in the life table outweigh migration.
    """
    cohorts = np.arange(oldest - years + 1)
    ages = np.arange(oldest + 1)
    passed = (ages > cohorts[:, None]) & (ages <= cohorts[:, None] + years)
    survival = np.exp(passed @ np.log1p(-death[ages]))
    residual = after[cohorts + years] - before[cohorts] * survival
    roughness = 3 * np.diff(np.eye(len(ages)), n=2, axis=0)
    system = np.vstack([passed, roughness])
    net = np.linalg.lstsq(system, np.concatenate([residual, np.zeros(len(roughness))]))[0]
    return np.pad(net, (0, AGES - len(net)))

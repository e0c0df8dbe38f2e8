"""From the shares who need care to its onset, and to what it means for institutions. Arrays are by sex and age."""

import numpy as np

from ..engine import Array
from .grouping import a_year_younger, ratio, shares


def mean_risk(share: Array, risk_ratio: float) -> Array:
    """Of people of whom this share have the risk ratio, and the others 1."""
    return np.asarray(1 + (risk_ratio - 1) * share)


def onset(share: Array, death: Array, dying: float) -> Array:
    """(p(x) − s)/(1 − s), where s is what is left of the share p(x − 1) once those in need have died sooner."""
    before = a_year_younger(share)
    left = ratio(before * np.maximum(1 - death * ratio(dying, mean_risk(before, dying)), 0), 1 - death)
    return ratio(share - left, 1 - left).clip(0, 1)


def share_at_home(share: Array, inside: Array, odds_inside: float) -> Array:
    """The h for which (1 − inside) · h + inside · at_odds(h, odds_inside) is the share: the root of a quadratic."""
    square, linear = (1 - inside) * (odds_inside - 1), 1 + (odds_inside - 1) * (inside - share)
    return ratio(2 * share, linear + np.sqrt(np.maximum(linear**2 + 4 * square * share, 0))).clip(0, 1)


def beds_freed(inside: Array, everybody: Array, death: Array, dying: float) -> Array:
    """The places in institutions that fall free in a year because those inside die sooner than the others.

    The counts end in an axis of those who are not in need, and those who are.
    """
    sooner = ratio(*(mean_risk(shares(counts)[..., 1], dying) for counts in (inside, everybody))) - 1
    return np.asarray(inside.sum(-1) * sooner * ratio(death, 1 - death))

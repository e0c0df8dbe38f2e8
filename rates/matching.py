"""Who marries whom: the pull between brides and grooms by their ages, and by whether each has been married before."""

import numpy as np

from ..engine import Array
from .codes import AGES, FEMALE, MALE
from .figures import fact, figures
from .grouping import AGE, rake, ratio, shares
from .schedules import GAPS, Schedules

WIDER = 1.5  # How much more the gaps vary where either remarries (assumed).
# [the bride remarries, the groom does], as the published figures name them.
_COMBINATIONS = (("both_first", "husband_remarried_wife_first"), ("husband_first_wife_remarried", "both_remarried"))
_MEAN_GAPS = {(0, 1): "husband_remarried_wife_first", (1, 0): "wife_remarried_husband_first", (1, 1): "both_remarried"}


def affinity(schedules: Schedules, newlyweds: Array) -> Array:
    """[bride's kind, groom's kind], where a kind is the age, plus AGES for a remarriage.

    `newlyweds` is [sex, remarries, age]. The gaps of first marriages are moved, in turn, to the published share and
    mean gap of each combination, and to both sexes' ages at marriage. Those ages have the last word.
    """
    gap, mean = AGE - AGE[:, None], float(schedules.wedding_gaps @ GAPS)
    means, couples = np.full((2, 2), mean), np.zeros((2, AGES, 2, AGES))
    for (her, his), name in _MEAN_GAPS.items():
        means[her, his] = fact(f"age_gap_mean_{name}")
    for her, his in np.ndindex(2, 2):
        like_first = mean + (gap - means[her, his]) / (WIDER if her or his else 1)
        couples[her, :, his] = np.interp(like_first, GAPS, schedules.wedding_gaps + 1e-9, left=0, right=0)
    plain = couples.reshape(2 * AGES, -1).copy()

    years = figures("marriages_total_by_order_combination")
    counts = years.iloc[np.abs(years["year"] - schedules.year).argmin()]
    brides, grooms = (shares(newlyweds[sex].ravel()) for sex in (FEMALE, MALE))
    wanted = np.array([[counts[name] for name in row] for row in _COMBINATIONS], float)
    wanted = rake(wanted, brides.reshape(2, -1).sum(1), grooms.reshape(2, -1).sum(1))
    for _ in range(8):
        fitted = rake(couples.reshape(2 * AGES, -1), brides, grooms).reshape(couples.shape)
        for her, his in np.ndindex(2, 2):
            own = fitted[her, :, his]
            centred = gap - (shares(own.ravel()) @ gap.ravel())
            off = means[her, his] - (gap - centred)[0, 0]
            slope = np.clip(off / max(shares(own.ravel()) @ centred.ravel() ** 2, 1), -0.05, 0.05) * (her or his)
            couples[her, :, his] *= np.exp(slope * centred) * ratio(wanted[her, his], own.sum())
    couples = rake(couples.reshape(2 * AGES, -1), brides, grooms)
    # A trace of the plain gaps serves ages at which only a customised Person would marry.
    return np.asarray(shares(ratio(couples, grooms)) + 1e-6 * plain)

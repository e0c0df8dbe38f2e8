"""The census tables that stop at 2020, carried to 2025 and raked to the totals that are published for it.

Each cell grows as the people who could be in it did. Arrays are by sex and five-year group from 15.
"""

import numpy as np
import scipy

from ..engine import Array
from .codes import ADULT_AGE, FEMALE, MALE, MARRIED, OLD_AGE, OTHER, SINGLE, WIDOWED, MaritalStatus
from .figures import CENSUS_TYPES, by_sex, figures, totals_2025
from .grouping import at_odds, ratio, shares, tilted

_OLD = (OLD_AGE - ADULT_AGE) // 5


def _statuses(year: int) -> Array:
    """Both years on the imputation of 2025, so that the change of method is no growth."""
    return by_sex(figures("marital_status_2025_method", year=year), list(MaritalStatus.labels()))


def _growth(statuses: slice | int | list[int]) -> Array:
    now, then = (np.atleast_3d(_statuses(year)[..., statuses]).sum(-1) for year in (2025, 2020))
    return ratio(now, then)


def living_alone(in_2020: Array) -> Array:
    """[marital status]. The odds of the unmarried are shifted alike under 65, and alike above it."""
    people, totals = _statuses(2025), totals_2025()
    share, alone = np.minimum(ratio(in_2020, _statuses(2020)), 1), np.zeros_like(in_2020)
    old = totals["one_person_65_plus"]
    for ages, total in ((slice(_OLD), totals["one_person"] - old), (slice(_OLD, None), old)):

        def at(odds: float, ages: slice = ages) -> Array:
            return np.asarray(people * at_odds(share, odds ** (np.arange(4) != MARRIED)))[:, ages]

        alone[:, ages] = at(scipy.optimize.brentq(lambda odds, total=total: at(odds).sum() - total, 0.1, 10))
    return alone


def heads(in_2020: Array, alone: Array) -> Array:
    """[type]. A man who heads a lone parent's household is often the unmarried son."""
    married, everybody, formerly = _growth(MARRIED), _growth(slice(None)), _growth(slice(WIDOWED, None))
    lone = np.stack([everybody[MALE], formerly[FEMALE]])
    carried = in_2020 * np.stack([everybody, married, married, lone, everybody], axis=-1)
    carried[..., SINGLE] = alone.sum(-1)
    return np.asarray(carried * [totals_2025()[kind] for kind in CENSUS_TYPES] / carried.sum((0, 1)))


def with_parents(in_2020: Array, alone_then: Array, alone_now: Array, heads_then: Array, heads_now: Array) -> Array:
    """[marital status]: shares. The unmarried's fall as more live alone, and couples' as "other" households do."""
    change = ratio(1 - ratio(alone_now, _statuses(2025)), 1 - ratio(alone_then, _statuses(2020)))
    couples = _statuses(2025)[..., MARRIED].sum() / _statuses(2020)[..., MARRIED].sum()
    change[..., MARRIED] = heads_now[..., OTHER].sum() / heads_then[..., OTHER].sum() / couples
    return np.asarray(np.minimum(in_2020 * change, 1))


def household_sizes(in_2020: Array) -> Array:
    """The closest to 2020's sizes that have 2025's one-person households, other households and members."""
    totals, sizes = totals_2025(), np.arange(2, len(in_2020) + 1)
    single, shared = totals["one_person"], sum(totals[kind] for kind in CENSUS_TYPES[1:])
    mean = (totals["private_household_members"] - single) / shared
    return np.append(single, shared * tilted(shares(in_2020[1:]), sizes, mean))

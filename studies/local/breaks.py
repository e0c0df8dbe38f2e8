"""Years in which a register jumped for some other reason than births, deaths and moves."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...engine import Array
from ...rates.grouping import ratio
from .register import Register

FOREIGN_RESIDENTS = pd.Timestamp("2012-07-09")  # They joined the register on this day.
OUTLIER = 5  # Robust standard deviations (assumed), and 1 for a rise in the year that holds that day.
LEAST_JUMP, LEAST_AMONG_OLD = 0.02, 0.3
CHURN = 0.1  # Chance alone moves about a twentieth of the people each way.
OLD = 75  # Below this age deaths are few, so a jump stands out.
SETTLED = slice(10, 15)  # The five-year groups from 50 to 74, who seldom move and seldom die.
USUAL_SURVIVAL, LEAST_IN_FIVE_YEARS = 0.96, 0.12  # Theirs over five years, and a jump that is no trend (assumed).


def jumps(register: Register) -> Array:
    """[area, pair]: by how much the cohorts grew, beyond their usual growth, where that is a break. Otherwise 0."""
    if register.step > 1:
        return _jumps_between_censuses(register)
    found = _jumps_in(register, np.s_[..., :, 1:OLD], LEAST_JUMP, CHURN, FOREIGN_RESIDENTS)
    # The old die in numbers, so only a gross fault shows among them, such as a table cut short or swapped sexes.
    for sex, ages in product(range(len(register.sexes)), (slice(OLD, None), slice(-1, None))):
        found = np.where(found, found, _jumps_in(register, np.s_[..., sex : sex + 1, ages], LEAST_AMONG_OLD, 1))
    return found


def breaks_by_area(register: Register) -> list[dict[str, float]]:
    """The jumps, by the date up to which each came."""
    ends = register.dates[register.pairs[1]].strftime("%Y-%m-%d")
    return [{end: jump for end, jump in zip(ends, own, strict=True) if jump} for own in jumps(register).tolist()]


def _jumps_between_censuses(register: Register) -> Array:
    """There are too few to tell what is usual in an area. A merger or a disaster shows among those who seldom move."""
    before, after = (counts[..., SETTLED].sum((2, 3)) for counts in register.cohorts)
    excess = ratio(after, USUAL_SURVIVAL * before) - 1
    beyond = abs(excess) > LEAST_IN_FIVE_YEARS + 3 * np.sqrt(ratio(CHURN, before))
    return np.where(beyond & (before > 0), excess, 0)


def _jumps_in(register: Register, cells: Any, least: float, churn: float, joining: pd.Timestamp | None = None) -> Array:
    before, after = (counts[cells].sum((2, 3)) for counts in register.cohorts)
    growth = pd.DataFrame(np.where(register.paired & (before > 0), ratio(after, before) - 1, np.nan))
    excess = growth.sub(growth.median(axis=1), axis=0).to_numpy()
    usual = pd.DataFrame(abs(excess)).median(axis=1).to_numpy()[:, None]
    spread = np.maximum(1.48 * usual, np.sqrt(ratio(churn, before)))
    earlier, later = (register.dates[dates] for dates in register.pairs)
    joined = (earlier < joining) & (later >= joining) & (excess > spread) if joining else False
    found = joined | (abs(excess) > np.maximum(OUTLIER * spread, least))
    return np.where(found & (growth.count(axis=1).to_numpy()[:, None] > 2), excess, 0)


def as_foreigners_joined(date: str, jump: float) -> bool:
    """Whether a break in a register is a rise over the year in which they did."""
    return jump > 0 and FOREIGN_RESIDENTS <= pd.Timestamp(date) < FOREIGN_RESIDENTS + pd.DateOffset(years=1)

"""Years in which a register jumped for some other reason than births, deaths and moves."""

import numpy as np
import pandas as pd

from ...compiled import Array
from ...rates.grouping import ratio
from .register import Register

FOREIGN_RESIDENTS = pd.Timestamp("2012-07-09")  # They joined the register on this day.
OUTLIER = 5  # Robust standard deviations (assumed), and 1 for a rise in the year that holds that day.
LEAST_JUMP = 0.02
_AGES = slice(1, 75)  # Where deaths are few, so that a jump stands out.


def jumps(register: Register) -> Array:
    """[area, pair]: by how much the cohorts grew, beyond their usual growth, where that is a break. Otherwise 0."""
    before, after = (counts[..., _AGES].sum((2, 3)) for counts in register.cohorts)
    growth = pd.DataFrame(np.where(register.paired & (before > 0), ratio(after, before) - 1, np.nan))
    excess = growth.sub(growth.median(axis=1), axis=0).to_numpy()
    usual = pd.DataFrame(abs(excess)).median(axis=1).to_numpy()[:, None]
    # Chance alone moves about a twentieth of the people each way.
    spread = np.maximum(1.48 * usual, np.sqrt(ratio(0.1, before)))
    earlier, later = (register.dates[dates] for dates in register.pairs)
    joined = (earlier < FOREIGN_RESIDENTS) & (later >= FOREIGN_RESIDENTS) & (excess > spread)
    found = joined | (abs(excess) > np.maximum(OUTLIER * spread, LEAST_JUMP))
    return np.where(found & (growth.count(axis=1).to_numpy()[:, None] > 2), excess, 0)

"""The table of living kin by year, sex and age."""

from typing import Any

import numpy as np
import pandas as pd

from ..agents.kin_counts import GROUPS, KINDS, KNOWN, LIVING, UNKNOWN, WITH_NONE, count_kin
from ..agents.state import State
from ..engine import Array
from ..rates.codes import Sex
from ..rates.grouping import ratio

SAMPLE = 100_000  # Of a larger start, about this many have their kin counted.


def kin_in(state: State, persons: int, years: range, known_from: int) -> Array:
    """[year, sex, age group, kind, figure]. It is 0 before `known_from`, as the years of earlier deaths are lost."""
    first = min(max(years.start, known_from), years.stop)
    counts = count_kin(state, first, years.stop - 1, SAMPLE / persons)
    return np.pad(counts, ((first - years.start, 0), *[(0, 0)] * 4))


def no_kin(years: int) -> Array:
    return np.zeros((years, 2, GROUPS, len(KINDS), 4), np.int32)


def kin_table(counts: Array, years: Array) -> pd.DataFrame:
    keys: dict[str, Any] = {"year": years, "sex": Sex.labels(), "age": 5 * np.arange(GROUPS), "kin": KINDS}
    index = pd.MultiIndex.from_product([list(values) for values in keys.values()], names=list(keys))
    figures = counts.reshape(len(index), -1).astype(float).T
    everybody, known = figures[KNOWN] + figures[UNKNOWN], np.where(figures[KNOWN] > 0, figures[KNOWN], np.nan)
    table = pd.DataFrame({"mean": figures[LIVING] / known, "share_none": figures[WITH_NONE] / known}, index)
    table["share_unknown"] = ratio(figures[UNKNOWN], everybody)
    return pd.DataFrame(table[everybody > 0]).reset_index()

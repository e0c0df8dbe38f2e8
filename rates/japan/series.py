"""Looking up a year's published figures, and laying them out as a rate set's table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...engine import Array
from ..figures import figures
from ..grouping import FIVE_YEARS
from ..schema import ALL_LAYOUTS, Table

ADULT_AGES = FIVE_YEARS[3:]


def in_year(name: str, year: int, **matching: object) -> pd.DataFrame:
    """For a year between two censuses, the figures that lie on the line between theirs."""
    rows = figures(name, year=year, **matching)
    if len(rows):
        return rows
    before, after = (figures(name, year=year - year % 5 + step, **matching).reset_index(drop=True) for step in (0, 5))
    numbers = before.select_dtypes("number").columns
    return before.assign(**{name: before[name] + (after[name] - before[name]) * (year % 5) / 5 for name in numbers})


def facts_named(prefix: str) -> pd.DataFrame:
    rows = figures("facts")
    return rows[rows["name"].str.startswith(prefix)]


def as_frame(table: str, values: Array, **numbered: Sequence[int | str] | Array) -> pd.DataFrame:
    layout = ALL_LAYOUTS[table]
    axes = {key: np.asarray(numbered.get(key, kind)) for key, kind in layout.keys.items()}
    return Table(np.round(values, 2 if layout.value == "count" else 6), axes).frame(layout.value)


def total_population(year: int, column: str = "total") -> float:
    return float(figures("total_population_by_year", year=year)[column].item())


def vital_count(year: int, column: str) -> float:
    return float(figures("vital_statistics_by_year", year=year)[column].item())

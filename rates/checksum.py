"""Telling an edited table from one that a spreadsheet has only rounded, which a hash could not."""

import numpy as np
import pandas as pd

_ROUNDING = 5e-9  # Of log(1 + value): a spreadsheet keeps about nine decimals, or ten digits.


def checksum(table: pd.DataFrame) -> float:
    """Logarithms let small cells count beside large ones, and the weights tell when two are swapped."""
    cells = table.select_dtypes("number").to_numpy(float).ravel()
    return float((np.log1p(np.abs(cells)) * (2 + np.sin(np.arange(len(cells))))).sum())


def is_edited(table: pd.DataFrame, saved: float) -> bool:
    return bool(abs(checksum(table) - saved) > _ROUNDING * 2 * len(table) ** 0.5)

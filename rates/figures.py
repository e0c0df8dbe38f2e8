"""The published figures in data/, each as one series of years."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ..engine import Array
from .codes import Sex

DATA = Path(__file__).parent / "data"
CENSUS_TYPES = ["one_person", "couple_only", "couple_children", "lone_parent", "other"]

_CONTINUED_IN = {
    "census_population_single_age": "population_single_age_2025",
    "life_tables_qx": "life_table_2025_qx",
    "marital_status": "marital_status_2025_method",
    "births_by_mother_age_order": "births_by_mother_age_order_2021_2025",
    "marriages_total_by_order_combination": "marriages_by_order_combination_2020_2025",
    "marriages_by_sex_age_order": "marriages_by_sex_age_order_2023_2025",
    "divorces_by_duration": "divorces_by_duration_2000_2025",
}


def figures(name: str, /, **matching: object) -> pd.DataFrame:
    """The rows of a series that have these values."""
    rows = _series(name)
    for column, value in matching.items():
        rows = rows[rows[column] == value]
    return rows


def fact(name: str) -> float:
    return float(figures("facts", name=name)["value"].item())


def by_sex(rows: pd.DataFrame, values: str | list[str], sex: str = "sex") -> Array:
    return np.stack([rows.loc[rows[sex] == label, values].to_numpy(float) for label in Sex.labels()])


@cache
def totals_2025() -> dict[str, float]:
    rows = _file("totals_2025")
    return dict(rows.loc[rows["source"] != "census_preliminary", ["indicator", "value"]].to_numpy().tolist())


def _file(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv")


@cache
def _series(name: str) -> pd.DataFrame:
    rows = _file(name)
    if name == "facts":  # One is of a span of years.
        rows["year"] = pd.to_numeric(rows["year"], errors="coerce")
    if name in _CONTINUED_IN:
        later = _file(_CONTINUED_IN[name])
        return pd.concat([rows, later[~later["year"].isin(rows["year"])]], ignore_index=True)
    if row := _row_of_2025(name):
        return pd.concat([rows, pd.DataFrame([row | {"year": 2025}])], ignore_index=True)
    return rows


def _row_of_2025(name: str) -> dict[str, object]:
    totals = totals_2025()
    vital = ("births", "births_male", "births_female", "deaths", "marriages", "divorces", "tfr")
    rows: dict[str, dict[str, object]] = {
        "vital_statistics_by_year": {column: totals[column] for column in vital},
        "total_population_by_year": {
            "total": totals["population"],
            "japanese": totals["population"] - totals["population_foreign"],
        },
        "households_by_type": {"series": "census", **{kind: totals[kind] for kind in CENSUS_TYPES}, "type_unknown": 0},
        "households_by_size": {"members": totals["private_household_members"]},
    }
    return rows.get(name, {})

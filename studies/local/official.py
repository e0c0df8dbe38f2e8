"""An official projection, to lay over a local one."""

from pathlib import Path

import pandas as pd

from ...errors import InputError
from ...reading import labels, numbers, read_table, refuse_rows, require_columns, text
from ...reading.areas import depth_of
from ...reading.counts import read_counts
from .loading import SEXES, day_of
from .projection import AreaProjection


def read_official(path: Path) -> pd.DataFrame:
    """area, date, population: from those columns, or summed from a table by age as it was published."""
    try:
        frame = read_table(path, ["area", "date", "year", "population"])
    except InputError:
        frame = pd.DataFrame()
    if "age" not in frame and ("year" in frame or "date" in frame) and len(frame.columns) <= 3:
        require_columns(frame, ["population"], str(path))
    if "population" not in frame or "age" in frame:
        rows = [(" ".join(table.path), day_of(table.date), table.total) for table in read_counts(path).tables]
        if any(date is None for _, date, _ in rows):
            raise InputError(f"{path} gives no dates. Give it the columns area, date and population.")
        return pd.DataFrame(rows, columns=["area", "date", "population"])
    when = "year" if "year" in frame and "date" not in frame else "date"
    require_columns(frame, [when, "population"], str(path))
    dates = text(frame, when).map(day_of)
    refuse_rows(frame, dates.isna().to_numpy(), when, str(path), "Write it like 2040-10-01.")
    table = pd.DataFrame({"area": text(frame, "area", lower=False) if "area" in frame else "", "date": dates})
    table["sex"] = labels(frame, "sex", SEXES, str(path)) if "sex" in frame else SEXES.index("total")
    refuse_rows(frame, table.duplicated().to_numpy(), when, str(path), "It is given twice. Keep one.")
    table["population"] = numbers(frame, "population", str(path), least=0)
    totals = table[table["sex"] == SEXES.index("total")]
    return (totals if len(totals) else table).groupby(["area", "date"], as_index=False).agg({"population": "sum"})


def official_of(official: pd.DataFrame | None, own: AreaProjection, alone: bool) -> "pd.Series[float]":
    """By date, and empty if it has no such area. One that names none is that of the only area, if its size fits."""
    area, size = own.name, own.history.counts[0, -1].sum()
    for loosely in (False, True) if official is not None else ():
        assert official is not None
        for name, rows in official.groupby("area"):
            path = tuple(str(name).split(" "))
            similar = size / 2 < rows.sort_values("date")["population"].iloc[0] < 2 * size
            if (depth_of(path, area, loosely) == len(path) and area) or (alone and not name and similar):
                return rows.set_index("date")["population"]
    return pd.Series(index=pd.DatetimeIndex([]), dtype=float)

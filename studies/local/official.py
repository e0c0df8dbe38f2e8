"""An official projection, to lay over a local one."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...reading import labels, numbers, read_table, refuse_rows, require_columns, text, with_tidy_header
from ...reading.areas import depth_of
from ...reading.counts import read_counts
from ...reading.households import code_of
from ...reading.meaning import squeezed
from .results import AreaProjection
from .snapshots import SEXES, Source, day_of, with_our_names

WHOLE = 0.08  # The most by which a sum of wards may differ from the city (assumed).


def read_official(source: Source) -> pd.DataFrame:
    """area, date, population: from those columns, or summed from a table by age."""
    if isinstance(source, pd.DataFrame):
        place = "The official projection"
        table = _totals(with_tidy_header(source), place)
    else:
        table, place = _from_file(Path(source)), str(source)
    table.attrs["file"] = place
    return table


def _from_file(path: Path) -> pd.DataFrame:
    try:
        frame = read_table(path, ["area", "date", "year", "population"])
    except InputError:
        frame = pd.DataFrame()
    dated, by_age = "year" in frame or "date" in frame, "age" in frame
    if (
        ("population" in frame and not by_age)
        or (dated and len(frame.columns) <= 3 and not by_age)
        or "municipality" in frame
    ):
        return _totals(frame, str(path))
    tables = read_counts(path).tables
    rows = [(" ".join(filter(None, (code_of(t.code), *t.path))), day_of(t.date), t.total) for t in tables]
    if any(date is None for _, date, _ in rows):
        raise InputError(f"{path} gives no dates. Give it the columns area, date and population.")
    return pd.DataFrame(rows, columns=["area", "date", "population"])


def _totals(frame: pd.DataFrame, place: str) -> pd.DataFrame:
    frame = with_our_names(frame)
    require_columns(frame, ["date", "population"], place)
    dates = text(frame, "date").map(day_of)
    refuse_rows(frame, dates.isna().to_numpy(), "date", place, "Write it like 2040-10-01.")
    table = pd.DataFrame({"area": text(frame, "area", lower=False) if "area" in frame else "", "date": dates})
    table["sex"] = labels(frame, "sex", SEXES, place) if "sex" in frame else SEXES.index("total")
    table["age"] = text(frame, "age") if "age" in frame else ""
    refuse_rows(frame, table.duplicated().to_numpy(), "date", place, "It is given twice. Keep one.")
    table["population"] = numbers(frame, "population", place, least=0)
    totals = table[table["sex"] == SEXES.index("total")]
    return (totals if len(totals) else table).groupby(["area", "date"], as_index=False).agg({"population": "sum"})


def official_of(official: pd.DataFrame, own: AreaProjection, alone: bool) -> "pd.Series[float]":
    """By date, and empty if it has no such area. A city that it gives only by wards is their sum."""
    code, areas = own.history.place(own.name).code, official["area"].unique().tolist()
    paths = {name: tuple(part for part in name.split(" ") if not code_of(part)) for name in areas}

    def totals(names: list[str]) -> "pd.Series[float]":
        rows = official[official["area"].isin(names)]
        return rows.pivot(index="date", columns="area", values="population").dropna().sum(axis=1)

    if coded := [name for name in areas if code and code_of(name) == code]:
        return totals(coded[:1])
    for loosely in (False, True) if own.name else ():
        named = [name for name, path in paths.items() if path and depth_of(path, own.name, loosely) == len(path)]
        if named := [name for name in named if not (code and code_of(name))]:
            return min((totals([name]) for name in named), key=lambda found: _gap(found, own))
    city = squeezed(own.name.split(" ")[-1])
    wards = [name for name, path in paths.items() if city and city in squeezed("".join(path))]
    # With no name to go by, its size must show that it is this area, and that no ward is missing.
    for names in (wards, areas if alone else []):
        if names == [""] and _gap(totals(names), own) < 0.5:
            return totals(names)
        if len(names) > 1 and len(found := totals(names)) and _gap(found, own) < WHOLE:
            return found
    return own.official


def _gap(totals: "pd.Series[float]", own: AreaProjection) -> float:
    """To the area's own figure in the first year of the official ones."""
    ours = [own.counted_groups[0], *own.groups.counts[:, 0]]
    then = np.interp(totals.index[0].year, own.dates_from_last_count.year, np.nan_to_num(ours, nan=ours[0]))
    return float(abs(totals.iloc[0] / max(then, 1) - 1))

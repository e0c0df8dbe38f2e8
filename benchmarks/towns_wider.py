"""The intervals of what no municipality publishes twice: family types in prefectures, and heads and care in Japan.

Usage: python benchmarks/towns_wider.py FOLDER, which holds municipality_population.csv.gz.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from towns_data import series

from setai import RateSet, project_local
from setai.rates import prefectures
from setai.rates.codes import HouseholdType
from setai.rates.figures import CENSUS_TYPES, figures
from setai.rates.japan import households_by_head
from setai.rates.schedules import schedules_of

TYPES = list(HouseholdType.labels())


def of_prefecture(folder: Path, code: str) -> pd.DataFrame:
    """Its types in 2020, from 2015."""
    rows = series(folder).query("year <= 2015 and municipality.str.startswith(@code)")
    ages = rows.groupby(["year", "sex", "age"], as_index=False)["population"].sum().assign(area=f"{code}000")
    types = figures("prefecture_households_by_type", prefecture=int(code)).set_index("year")
    types = types[CENSUS_TYPES].set_axis(TYPES, axis=1).assign(other=types["other"] + types["unknown"])
    given = types.assign(households=types.sum(axis=1), area=f"{code}000").reset_index().query("year == 2015")
    made = project_local(ages, 2020, households=given).households.query("date > '2020'").set_index("measure")
    return made.loc[TYPES[1:4]].assign(counted=types.loc[2020])


def of_japan(year: int) -> pd.DataFrame:
    """Its heads by age five years on, and its need for care where that is published."""
    ages = RateSet.load(f"japan-{year}").table("population").assign(area="Japan", date=year)
    ages = ages.groupby(["area", "date", "sex", ages["age"] // 5 * 5])["count"].sum().reset_index()
    heads = households_by_head(year)
    given = dict(zip(TYPES, heads.sum((0, 1)), strict=True)) | {"alone_65_plus": heads[:, 10:, 0].sum()}
    made = project_local(ages, year + 5, households=pd.DataFrame([given | {"households": heads.sum(), "year": year}]))
    later = schedules_of(RateSet.load(f"japan-{year + 5}"))
    by_age = made.heads.tail(heads.shape[1]).rename(columns={"households": "count"})
    by_age = by_age.assign(measure="heads by age", counted=households_by_head(year + 5).sum((0, 2)))
    care = (
        made.households.query("measure == 'needing_care'").tail(1).assign(counted=(later.care * later.population).sum())
    )
    return pd.concat([by_age, care][: 1 + (year == 2020)]).set_index("measure")


if __name__ == "__main__":
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        parts = [
            *pool.map(partial(of_prefecture, Path(sys.argv[1])), prefectures.CODES[::2]),
            *pool.map(of_japan, (2015, 2020)),
        ]
    rows = pd.concat(parts)
    found = {
        "error": abs(rows["count"] / rows["counted"] - 1),
        "margin": rows["high"] / rows["count"] - 1,
        "inside": rows["counted"].between(rows["low"], rows["high"]),
    }
    table = pd.DataFrame(found).groupby("measure").mean().assign(trials=rows.groupby("measure").size())
    print(table.to_string(float_format="{:.1%}".format))
    sys.exit(not np.all(table["inside"] >= 0.7))

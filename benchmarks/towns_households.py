"""Towns' households, projected from the censuses up to 2015 and scored in 2020.

Usage: python benchmarks/towns_households.py FOLDER [fit]. The folder holds municipality_population.csv.gz and
municipality_households.csv, and for the time of one town the census's two files of 2020.

`fit` takes 150 other municipalities than the 100 that are scored, and writes their margins to town_margins.csv.
"""

import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from towns_data import is_scored, series
from towns_fit import chance_and_rate, write_margins

from setai.reading.households import read_households
from setai.studies.local.households import MEASURES, by_size
from setai.studies.local.projection import Areas, Plan
from setai.studies.local.snapshots import Given

SCORED = ["households", "single", "alone_65_plus"]
CHECKED = [*SCORED, "nuclear", "other", "elderly_couple"]
MOST_OF_BASELINE, INSIDE, SECONDS = 0.8, (0.7, 0.9), 45


def census(folder: Path, year: int) -> pd.DataFrame:
    table = read_households(folder / "municipality_households.csv").query("year == @year").set_index("code")
    return table.assign(other=table["households"] - table["nuclear"] - table["single"])


def samples(folder: Path) -> tuple[list[str], list[str]]:
    """To score, and to fit. Each has as many from every tenth of the municipalities by size."""
    sizes, rng = census(folder, 2015)["population"], np.random.default_rng(17)
    tenths = [rng.permutation(own) for own in np.array_split(sizes[is_scored(sizes.index)].sort_values().index, 10)]
    return [code for own in tenths for code in own[:10]], [code for own in tenths for code in own[10:25]]


@cache
def areas_in(folder: Path) -> Areas:
    given = Given.read([series(folder).query("year <= 2015")], {})
    given.households.append(read_households(folder / "municipality_households.csv").query("year == 2015"))
    return Areas(given)


def projected(folder: Path, code: str) -> pd.DataFrame:
    area = Plan(2020).project(areas_in(folder), [code], with_households=True).areas[code]
    people = dict(zip(("total", "0-5", "6-11", "12-14", "15-64", "65+", "75+"), area.groups.counts[0], strict=True))
    margins = dict(zip(people, area.groups.high[0] / area.groups.counts[0] - 1, strict=True))
    rows = {name: [values[-1] for values in area.households.measures[name]] for name in CHECKED}
    table = pd.DataFrame(rows, ["count", "low", "high"]).T
    old_growth = people["65+"] / area.counted_groups[5]
    return table.assign(
        people=people["total"], old_growth=old_growth, of_people=[margins[MEASURES[n][1]] for n in rows]
    )


def trials(folder: Path, codes: list[str]) -> pd.DataFrame:
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        table = pd.concat(pool.map(partial(projected, folder), codes), keys=codes, names=["code", "measure"])
    before, after = (census(folder, year) for year in (2015, 2020))
    table["counted"], table["before"] = (own[CHECKED].stack().reindex(table.index) for own in (after, before))
    table["size"] = before["population"][table.index.get_level_values("code")].to_numpy()
    return table.assign(held=table["before"] * table["people"] / table["size"])


def scores(table: pd.DataFrame) -> pd.DataFrame:
    inside, third = table["counted"].between(table["low"], table["high"]), pd.qcut(table["size"], 3, labels=False)
    columns = {
        "error": abs(table["count"] / table["counted"] - 1),
        "bias": table["count"] / table["counted"] - 1,
        "held per person": abs(table["held"] / table["counted"] - 1),
        "held per person of 65+": abs(table["before"] * table["old_growth"] / table["counted"] - 1),
        "inside": inside,
        **{f"inside, {name}": inside[third == at] for at, name in enumerate(("small", "middle", "large"))},
    }
    found = pd.DataFrame(columns).astype(float).groupby("measure").mean().loc[CHECKED]
    found.loc["the first three"] = found.loc[SCORED].filter(like="inside").mean()
    return found.assign(ratio=found["error"] / found["held per person"])


def fitted_margins(table: pd.DataFrame) -> pd.DataFrame:
    margins = {}
    for name, own in table.groupby("measure"):
        count, size = own["count"], by_size(own["size"]) if name == "households" else 1
        margins[name] = chance_and_rate(
            count - own["counted"], (count + 1) ** 0.5, count * size, own["of_people"] * count
        )
    return pd.DataFrame(margins, ["chance", "rate"]).T


def seconds_for_one_town(folder: Path) -> float:
    """With the kernels cached by the trials, and a start that is new."""
    files = [folder.resolve() / name for name in ("census_2020_table_2-7-1.csv.gz", "census_2020_main_results.xlsx")]
    town = np.random.default_rng().choice(samples(folder)[0])
    with TemporaryDirectory() as work:
        began = time.perf_counter()
        command = [sys.executable, "-m", "setai", "local", *files, "--area", town, "--to", "2050"]
        subprocess.run(command, check=True, capture_output=True, cwd=work)
        return time.perf_counter() - began


if __name__ == "__main__":
    folder, fitting = Path(sys.argv[1]), sys.argv[2:] == ["fit"]
    table = trials(folder, samples(folder)[fitting])
    print((found := scores(table)).to_string(float_format="{:.3f}".format, na_rep=""))
    if fitting:
        write_margins("households", fitted_margins(table))
        sys.exit()
    print(f"One town, from the census's two files to its report: {(seconds := seconds_for_one_town(folder)):.0f} s")
    covered = found.loc["the first three"].dropna().between(*INSIDE).all()
    sys.exit(not ((found["ratio"][SCORED] <= MOST_OF_BASELINE).all() and covered and seconds < SECONDS))

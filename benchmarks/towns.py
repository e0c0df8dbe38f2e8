"""The municipalities' populations, projected from the censuses up to 2015 and scored in 2020.

Usage: python benchmarks/towns.py FOLDER, which holds municipality_population.csv.gz and
municipality_ipss2018_for_2020.csv.gz. It exits with 1 if a target is missed.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from towns_data import SIZES, censuses, cohort_change_ratios, errors, is_scored, prefectures_of, series
from towns_fit import as_known

from setai.studies.local.census import KNOWN, CensusMethod
from setai.studies.local.intervals import GROUPS, in_groups
from setai.studies.local.margins import Margins, shipped_margins
from setai.studies.local.nation import Nation
from setai.studies.local.single_ages import single_ages

TOTALS, CELLS, SECONDS, GIB, INSIDE = 0.0173, 0.044, 120, 2, (0.7, 0.9)


def from_the_command(folder: Path, to: int) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    with TemporaryDirectory() as work:
        series(folder).query("year <= 2015").to_csv(f"{work}/ages.csv", index=False)
        began = time.perf_counter()
        command = [sys.executable, "-m", "setai", "local", "ages.csv", "--to", str(to)]
        subprocess.run(command, check=True, capture_output=True, cwd=work)
        seconds = time.perf_counter() - began
        tables = (pd.read_csv(f"{work}/local/{name}.csv", dtype={"area": str}) for name in ("projection", "groups"))
        return *(table[table["date"].str.startswith("2020") & is_scored(table["area"])] for table in tables), seconds


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    by_age, groups, seconds = from_the_command(folder, 2045)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"All municipalities to 2045: {seconds:.0f} s, {peak:.2f} GiB\n")

    whole, nation = censuses(folder, until=2020), Nation(2015, 2020)
    scored = is_scored(whole.areas)
    *earlier, counted = whole.counts[scored].swapaxes(0, 1)
    ours, low, high = (by_age[name].to_numpy().reshape(counted.shape) for name in ("population", "low", "high"))
    ipss = pd.read_csv(folder / "municipality_ipss2018_for_2020.csv.gz", dtype={"municipality": str})
    ipss = ipss.set_index(["municipality", "sex", "age"])["population"][
        pd.MultiIndex.from_frame(by_age[["area", "sex", "age"]])
    ]
    # With one date, the prefectures' moves are of the five years before, as they are for a user.
    alone = CensusMethod(nation, prefectures=prefectures_of(whole.until(3)))
    one_date = {known: alone(as_known(whole, 3, known), 1)[scored, 0] for known in KNOWN[1:]}
    methods = {"Setai": ours, **{f"Setai, one date and {known}": own for known, own in one_date.items()}}
    methods |= {"IPSS 2018": ipss.to_numpy().reshape(ours.shape), "change ratios": cohort_change_ratios(*earlier[-2:])}
    table = pd.DataFrame({name: errors(own, counted) for name, own in methods.items()}, ["totals", "by sex and age"]).T
    print(f"{scored.sum():,} municipalities\n{table.to_string(float_format='{:.2%}'.format)}\n")

    counted_groups = in_groups(single_ages(counted, whole.first_ages, Nation(2020, 2025).people(2020)))
    inside = (groups["low"] <= counted_groups.ravel()) & (counted_groups.ravel() <= groups["high"])
    covered = pd.DataFrame(inside.to_numpy().reshape(counted_groups.shape), columns=list(GROUPS))
    covered["cells"] = ((low <= counted) & (counted <= high)).mean((1, 2))
    for known, own in one_date.items():
        margins = Margins(shipped_margins(known), 1).of_groups(single_ages(own, whole.first_ages, nation.people(2020)))
        covered[f"total, one date and {known}"] = abs((own - counted).sum((1, 2))) <= margins[:, 0]
    by_size = covered.groupby(pd.cut(earlier[-1].sum((1, 2)), SIZES)).mean()
    by_size.loc["all"] = covered.mean()
    print(f"Inside the 80% intervals\n{by_size.to_string(float_format='{:.0%}'.format)}")

    held = by_size[["total", "cells"]].to_numpy()
    met = table.loc["Setai"].le([TOTALS, CELLS]).all() and np.all((INSIDE[0] <= held) & (held <= INSIDE[1]))
    sys.exit(not (met and seconds < SECONDS and peak < GIB))

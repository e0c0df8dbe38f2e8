"""All of Japan from 2020 to 2070, and its totals beside those of an ensemble of small runs.

Usage: python benchmarks/all_japan.py [prefectures], with 16 GiB of memory and as much disk free.
"""

import sys

import numpy as np
import pandas as pd
from measuring import benchmark, command

RUNS, PERSONS = 40, 250_000
YEARS = [2030, 2050, 2070]
MEASURES = ["population", "households", "single", "couple", "couple_children", "lone_parent", "other"]
MEASURES += ["births", "deaths", "marriages", "divorces", "aged_65_plus", "kinless_65_plus"]

if __name__ == "__main__":
    with benchmark() as targets:
        folder, places = targets.folder, [word for kind in sys.argv[1:2] for word in ("--places", kind)]
        command("run", "--persons", PERSONS, "--runs", RUNS, "--workers", 2, *places, "--out", "small", folder=folder)
        cost = command("run", "--persons", "all", *places, "--out", "all", folder=folder)
        print(f"{cost.cpu:,.0f} CPU-seconds")
        targets.at_most("Minutes", cost.wall / 60, 20 if places else 15)
        targets.at_most("Peak memory, GiB", cost.peak, 16 if places else 14)

        whole, small = (pd.read_csv(folder / name / "yearly.csv", index_col="year") for name in ("all", "small"))
        whole, small = whole.loc[YEARS, MEASURES], small.loc[YEARS, MEASURES].groupby("year")
        gap, noise = (whole - small.mean()).stack(), small.std().stack()
        columns = {
            "all": whole.stack(),
            "ensemble": small.mean().stack(),
            "gap, %": 100 * gap / small.mean().stack(),
            "in deviations of a run": gap / noise,
            "in errors of the mean": gap / noise * np.sqrt(RUNS),
        }
        print(pd.DataFrame(columns).to_string(float_format="{:,.2f}".format))
        targets.at_most("Largest gap, in standard deviations of a small run", (gap / noise).abs().max(), 2)

"""The register method on real series: its time, its error against the mean ratio's, and its intervals' coverage.

Usage: python benchmarks/local.py FOLDER, which holds shizuoka_*.csv* and hamamatsu_*.csv*, each a tidy series.
"""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from setai import project_local
from setai.studies.local.intervals import GROUPS

HORIZONS = (5, 10)
HISTORY = 4  # Years, at least, before an origin.
KEYS = ["area", "date", "sex", "age"]


def held_out(series: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Projections from each spring, made from what was known then, beside what came: by age, and by group."""
    dates, parts, groups = sorted(series["date"].unique()), [], []
    for origin in (
        date for date in dates if date[5:7] in ("03", "04") and int(date[:4]) >= int(dates[0][:4]) + HISTORY
    ):
        outcomes = {f"{int(origin[:4]) + years}{origin[4:]}": years for years in HORIZONS}
        if not set(outcomes) & set(dates):
            continue
        known = series[series["date"] <= origin]
        spans = known.groupby("area")["date"].agg(["min", "max"])
        able = spans.index[(spans["max"] == origin) & (spans["min"].str[:4].astype(int) <= int(origin[:4]) - HISTORY)]
        known = known[known["area"].isin(able)]
        for method in ("auto", "mean-ratio"):
            made = project_local(known, int(origin[:4]) + max(HORIZONS), method=method)
            projected = made.projection
            if method == "auto":
                groups.append(made.groups.assign(horizon=made.groups["date"].map(outcomes)))
            both = projected[projected["date"].isin(list(outcomes))].merge(series, on=KEYS, suffixes=("", "_counted"))
            parts.append(both.assign(method=method, origin=origin, horizon=both["date"].map(outcomes)))
    return pd.concat(parts), groups_covered(series, pd.concat(groups))


def groups_covered(series: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """Whether each projected group's interval holds what was counted."""
    counted = pd.concat(
        series[series["age"].between(first, (end or 999) - 1)].assign(ages=name)
        for name, (first, end) in GROUPS.items()
    )
    both = groups.merge(counted.groupby(["area", "date", "ages"])["population"].sum().rename("counted").reset_index())
    return both.assign(covered=both["counted"].between(both["low"], both["high"]))


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    trial = ["horizon", "method", "area", "origin"]
    by_age = rows.groupby([*trial, "age"])[["population", "population_counted"]].sum()
    sums = by_age.assign(error=(by_age["population"] - by_age["population_counted"]).abs()).groupby(trial).sum()
    share = (sums["error"] / sums["population_counted"]).unstack("method")
    mean, persons = share.groupby("horizon").mean(), sums["error"].groupby(trial[:2]).sum().unstack("method")
    auto = rows[rows["method"] == "auto"]
    covered = auto["population_counted"].between(auto["low"], auto["high"]).groupby(auto["horizon"]).mean()
    columns = {
        "mean-ratio": mean["mean-ratio"],
        "auto": mean["auto"],
        "gain, persons summed": 1 - persons["auto"] / persons["mean-ratio"],
        "gain, areas alike": 1 - mean["auto"] / mean["mean-ratio"],
        "auto's worst": share["auto"].groupby("horizon").max(),
        "mean-ratio's worst": share["mean-ratio"].groupby("horizon").max(),
        "covered": covered,
    }
    return pd.DataFrame(columns)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with TemporaryDirectory() as out:
        began = time.perf_counter()
        command = [
            sys.executable,
            "-m",
            "setai",
            "local",
            *folder.glob("shizuoka_districts*"),
            "--to",
            "2053",
            "--out",
            out,
        ]
        subprocess.run(command, check=True, capture_output=True)
        print(f"All Shizuoka's districts to 2053, from the command line: {time.perf_counter() - began:.1f} s\n")

    trials = {file.name.partition(".")[0]: held_out(pd.read_csv(file)) for file in sorted(folder.glob("*_*.csv*"))}
    chosen = {city: [name for name in trials if name.startswith(city)] for city in ("shizuoka", "hamamatsu")}
    chosen = {name: [name] for name in trials} | chosen | {"all": list(trials)}
    table = pd.concat({name: scores(pd.concat(trials[part][0] for part in parts)) for name, parts in chosen.items()})
    print(table.to_string(float_format="{:.1%}".format))
    covered = pd.concat(groups for _, groups in trials.values()).pivot_table("covered", "horizon", "ages")
    print(f"\nInside the intervals of groups\n{covered.to_string(float_format='{:.0%}'.format)}")

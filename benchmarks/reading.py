"""Reading a made-up census table of about 1, 3 and 10 times the size of e-Stat's for all prefectures since 1920.

Usage: python benchmarks/reading.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Cost, apart, benchmark, measured

from setai import read_counts

AREAS, YEARS = 50, range(1920, 2021, 5)
AGES = [*(f"{age}～{age + 4}歳" for age in range(0, 85, 5)), "85歳以上"]
LEEWAY = 1.5  # On a tenfold cost, for the noise of the clock and the steps in which memory is taken.


def write(path: Path, areas: int) -> Path:
    men, women = np.random.default_rng(1).integers(1_000, 400_000, (2, len(YEARS) * areas, len(AGES)))
    men, women = (np.c_[counts.sum(1), counts].ravel() for counts in (men, women))
    labels = [YEARS, [f"第{area}県" for area in range(1, areas + 1)], ["総数", *AGES]]
    index = pd.MultiIndex.from_product(labels, names=["西暦（年）", "都道府県名", "年齢5歳階級"])
    table = pd.DataFrame({"人口（総数）": men + women, "人口（男）": men, "人口（女）": women}, index)
    if path.suffix == ".csv":
        table.reset_index().to_csv(path, index=False, encoding="cp932")
    else:
        table.reset_index().to_excel(path, index=False)
    return path


def read(path: Path, small: Path) -> Cost:
    """Its peak is the growth over a process that has read a small file."""
    with measured() as before:
        read_counts(small)
    with measured() as cost:
        read_counts(path)
    return Cost(cost.wall, cost.cpu, cost.peak - before.peak)


if __name__ == "__main__":
    with benchmark() as targets:
        for kind in ("csv", "xlsx"):
            small, costs = write(targets.folder / f"small.{kind}", 1), {}
            for times in (1, 3, 10):
                path = apart(write, targets.folder / f"{times}.{kind}", times * AREAS)
                cost = costs[times] = apart(read, path, small)
                rows, size = times * AREAS * len(YEARS) * (len(AGES) + 1), path.stat().st_size / 1e6
                print(f"{kind}, {rows:,} rows, {size:.1f} MB: {cost.cpu:.2f} s, {1024 * cost.peak:.0f} MiB")
            targets.at_most("Time for ten times the rows", costs[10].cpu / costs[1].cpu, 10 * LEEWAY)
            targets.at_most("Memory for ten times the rows", costs[10].peak / costs[1].peak, 10 * LEEWAY)

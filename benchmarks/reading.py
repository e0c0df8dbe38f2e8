"""Reading the two census files, and a made-up census table at two sizes.

Usage: python benchmarks/reading.py [PYTHON]

PYTHON is that of an environment with the earlier release d2eac0b, which is then timed side by side.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Cost, apart, benchmark

CENSUS = Path(__file__).resolve().parents[2] / "shared" / "reference" / "places"
AREAS, YEARS = 50, range(1920, 2021, 5)
AGES = [*(f"{age}～{age + 4}歳" for age in range(0, 85, 5)), "85歳以上"]
ROUNDS = 3  # The best of them counts, as other work on the machine only ever slows one down.
# The time includes the process that opens a workbook. The peak is the growth over having read a small file.
READING = """
import os, sys, time
from setai import read_counts
def now():
    peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
    return time.perf_counter(), sum(os.times()[:4]), int(peak) / 2**20
read_counts(sys.argv[1]).table
before = now()
total = read_counts(sys.argv[2]).table["count"].sum()
print(*(after - start for start, after in zip(before, now())), total)
"""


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


def read(path: Path, small: Path, python: str = sys.executable) -> tuple[Cost, int]:
    """In a new process. With the people that it found."""
    settings = os.environ if python == sys.executable else {**os.environ, "PYTHONPATH": ""}
    words = [python, "-c", READING, small, path]
    *cost, total = subprocess.check_output(words, cwd=small.parent, env=settings).split()
    return Cost(*map(float, cost)), int(total)


def best(costs: list[Cost]) -> Cost:
    return min(costs, key=lambda cost: cost.cpu)


if __name__ == "__main__":
    with benchmark() as targets:
        for kind in ("csv", "xlsx"):
            small, *paths = (
                apart(write, targets.folder / f"{areas}.{kind}", areas) for areas in (1, AREAS, 10 * AREAS)
            )
            rounds = [[read(path, small)[0] for path in paths] for _ in range(ROUNDS)]
            one, ten = map(best, map(list, zip(*rounds, strict=True)))
            for times, cost in ((1, one), (10, ten)):
                rows = times * AREAS * len(YEARS) * (len(AGES) + 1)
                print(f"{kind}, {rows:,} rows: {cost.cpu:.2f} s of CPU, {1024 * cost.peak:.0f} MiB")
            targets.at_most("Time for ten times the rows", ten.cpu / one.cpu, 12)
            targets.at_most("Memory for ten times the rows", ten.peak / one.peak, 12)
            for python in sys.argv[1:]:
                # It is read once, so it is set beside the mean of the runs just before and after it.
                (earlier, theirs), (after, ours) = read(paths[1], small, python), read(paths[1], small)
                assert ours == theirs
                print(f"The earlier release: {earlier.cpu:.1f} s of CPU, {1024 * earlier.peak:.0f} MiB")
                targets.at_most("Time as a share of its time", (rounds[-1][1].cpu + after.cpu) / 2 / earlier.cpu, 1 / 3)
        for path in sorted(CENSUS.glob("census_2020_*")):
            costs, totals = zip(*(read(path, small) for _ in range(ROUNDS)), strict=True)
            assert set(totals) == {126_146_099}
            targets.at_most(f"Seconds of CPU for {path.name}", best(list(costs)).cpu, 6)

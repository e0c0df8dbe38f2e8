"""The municipalities' censuses, for towns.py and towns_fit.py."""

from pathlib import Path

import numpy as np
import pandas as pd

from setai.rates.grouping import grouped
from setai.studies.local.register import Place, Register

YEARS = (2000, 2005, 2010, 2015, 2020)
SIZES = pd.IntervalIndex.from_breaks([0, 3_000, 10_000, 30_000, 100_000, 10**7])


def is_scored(codes: np.ndarray) -> np.ndarray:
    """Fukushima's evacuations are no trend, and Miyake was empty in 2000."""
    return np.array([not code.startswith("07") and code != "13381" for code in codes])


def series(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "municipality_population.csv.gz", dtype={"municipality": str, "age": str})


def censuses(folder: Path, until: int) -> Register:
    """With unknown ages spread in proportion."""
    rows = series(folder).query("year <= @until")
    table = rows.pivot_table("population", ["municipality", "year", "sex"], "age").sort_index(ascending=[1, 1, 0])
    known = table[[str(age) for age in range(0, 95, 5)]]
    codes, years = (table.index.unique(level) for level in ("municipality", "year"))
    counts = known.mul(table.sum(axis=1) / known.sum(axis=1), axis=0).fillna(0).to_numpy()
    return Register(
        list(codes),
        pd.DatetimeIndex([f"{year}-10-01" for year in years]),
        ("male", "female"),
        counts.reshape(len(codes), len(years), 2, -1),
        5,
        {code: Place(code, code[:2]) for code in codes},
    )


def prefectures_of(register: Register) -> dict[int, np.ndarray]:
    """By year, in the form of the shipped ones."""
    own = np.array([int(code[:2]) for code in register.areas]) == np.arange(1, 48)[:, None]
    sums = grouped(np.tensordot(own, register.counts, 1), np.arange(18))
    return {date.year: sums[:, at] for at, date in enumerate(register.dates)}


def errors(projected: np.ndarray, counted: np.ndarray) -> tuple[float, float]:
    """Of [area, sex, age]: the mean error of the totals, and of the cells summed."""
    sizes = counted.sum((1, 2))
    return np.mean(abs(projected.sum((1, 2)) / sizes - 1)), np.mean(abs(projected - counted).sum((1, 2)) / sizes)


def cohort_change_ratios(before: np.ndarray, now: np.ndarray) -> np.ndarray:
    """Hamilton and Perry's: each cohort's last ratio, and the last ratio of children to women of 15 to 44."""

    def older(people: np.ndarray) -> np.ndarray:
        return np.concatenate([people[..., :1], people[..., :-2], people[..., -2:].sum(-1, keepdims=True)], -1)

    later = older(now) * np.where(older(before) > 0, now / np.maximum(older(before), 1e-9), 1)
    later[..., 0] = now[..., 0] * (later[:, 1, 3:9].sum(-1) / np.maximum(now[:, 1, 3:9].sum(-1), 1))[:, None]
    return later

"""Fits the census method's weights on the municipalities' censuses of 2000 to 2015. It never reads a later one.

Usage: python benchmarks/towns_fit.py FOLDER, which holds municipality_population.csv.gz.
It writes town_weights.csv and town_margins.csv in rates/data.
It prints each period's errors on weights fitted without it.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from towns_data import censuses, cohort_change_ratios, errors, is_scored, prefectures_of

from setai.rates.figures import DATA
from setai.studies.local.census import KNOTS, KNOWN, CensusMethod, Japan, Past, log_ratio, signals_of_ages
from setai.studies.local.intervals import COVERED, GROUPS, in_groups
from setai.studies.local.margins import Margins
from setai.studies.local.nation import Nation
from setai.studies.local.register import Register
from setai.studies.local.single_ages import single_ages

OF_AGES = (
    *("share_at_that_age", "share_of_cohort", "share_of_next_age", "sex_ratio_of_cohort"),
    *("men_at_work", "share_of_old"),
)
SIGNALS = {
    "cohorts": ("own", "own_near_that_age", "own_sex", "growth", "growth_if_any", "peers", "smallness", *OF_AGES),
    "total": ("growth", "growth_if_any", "peers", "smallness", *OF_AGES),
    "ages": ("peers", "smallness", *OF_AGES),
}
ORIGINS = (1, 2)  # 2005 and 2010
RIDGE = 0.1
NEAR_ENOUGH = 0.015  # Errors below this count as squares, and above it as absolute values.


def as_known(whole: Register, origin: int, known: str) -> Register:
    """The censuses up to the origin, or only that one, with or without the total before it."""
    history = whole.until(origin)
    if known == "cohorts":
        return history
    earlier = zip(whole.areas, whole.counts[:, origin - 1].sum((1, 2)), strict=True)
    places = {area: whole.places[area]._replace(earlier=(whole.dates[origin - 1].year, n)) for area, n in earlier}
    last = replace(history, dates=history.dates[-1:], counts=history.counts[:, -1:])
    return replace(last, places=places) if known == "total" else last


def national_error(whole: Register, nation: Nation, origin: int, steps: int = 1) -> np.ndarray:
    """[sex, group]: what all areas together would be off by. The weights are to be free of it."""
    japan, everybody, year = Japan(nation, whole.first_ages), whole.counts.sum(0), whole.dates[origin].year
    people = everybody[origin]
    for step in range(steps):
        people = japan.survivors(people, year + 5 * step)
        people[:, 0] = japan.children(people, year + 5 * step + 5)
    return everybody[origin + steps] / people


def fitted(whole: Register, method: CensusMethod, known: str, origins: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Least absolute errors as a share of each town, by reweighted least squares."""
    japan, parts = Japan(method.nation, whole.first_ages), []
    for origin in origins:
        past, year, counted = Past(as_known(whole, origin, known), method), whole.dates[origin].year, whole.counts
        signals = past.signals | signals_of_ages(past.people, japan.people(year))
        design = np.stack([np.broadcast_to(signals[name], past.people.shape) for name in SIGNALS[known]], -1)
        expected, later = japan.expected(past.people, counted[:, origin + 1], year), counted[:, origin + 1]
        expected *= later.sum(0) / expected.sum(0)
        used = is_scored(whole.areas) & (past.known == known)
        share = (expected + 2)[used] / later[used].sum((1, 2), keepdims=True)
        parts.append((design[used], log_ratio(later, expected, 2)[used], share))
    design, apart, share = map(np.concatenate, zip(*parts, strict=True))
    knots = np.stack([np.interp(whole.first_ages, KNOTS, one) for one in np.eye(len(KNOTS))], 1)
    missed = np.ones(apart.shape)
    for _ in range(8):
        weighted = design * (share / np.maximum(abs(missed), NEAR_ENOUGH))[..., None]
        squares = np.einsum("nsai,nsaj->aij", weighted, design, optimize=True)
        normal = np.einsum("aij,am,an->minj", squares, knots, knots).reshape(len(KNOTS) * design.shape[-1], -1)
        right = np.einsum("nsai,nsa,am->mi", weighted, apart, knots, optimize=True)
        weights = np.linalg.solve(normal + RIDGE * len(origins) * np.eye(len(normal)), right.ravel())
        weights = weights.reshape(right.shape)
        missed = apart - (design * (knots @ weights)).sum(-1)
    return dict(zip(SIGNALS[known], weights.T.round(3), strict=True))


def with_weights(whole: Register, origins: tuple[int, ...]) -> CensusMethod:
    blank = CensusMethod(Nation(2015, 2020), {}, prefectures_of(whole))
    return replace(blank, weights={known: fitted(whole, blank, known, origins) for known in KNOWN})


def trial(whole: Register, method: CensusMethod, known: str, origin: int, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Projected and counted, with the nation's ages known."""
    projected = method(as_known(whole, origin, known), steps)[:, -1] * national_error(
        whole, method.nation, origin, steps
    )
    scored = is_scored(whole.areas)
    return projected[scored], whole.counts[scored, origin + steps]


def chance_and_rate(missed: np.ndarray, of_chance: np.ndarray, of_rate: np.ndarray, rest: np.ndarray = 0) -> np.ndarray:
    """What to multiply the two parts of a margin by, to cover 80% at every size. It is a quantile regression."""

    def loss(logs: np.ndarray) -> float:
        chance, rate = np.exp(logs)
        squares = chance * of_chance**2 + (rate * of_rate) ** 2 + rest**2
        over = np.log(abs(missed) + 1e-3) - np.log(squares) / 2
        return np.maximum(COVERED * over, (COVERED - 1) * over).mean()

    return np.exp(minimize(loss, np.log([0.5, 0.1]), method="Nelder-Mead").x).round(4)


def fitted_margins(nation: Nation, projected: np.ndarray, counted: np.ndarray) -> pd.DataFrame:
    """From [area, sex, group], five years ahead."""
    ones = pd.DataFrame(1.0, [*(f"age_{age}" for age in KNOTS), *GROUPS], ["chance", "rate"])
    table, ages, only = ones.copy(), 5 * np.arange(projected.shape[-1]), ([1, 0], [0, 1])
    parts = projected - counted, *(Margins(ones * one, 1, 0).of_cells(projected) for one in only)
    for knot in KNOTS:
        near = abs(ages - knot) <= 5 * (knot in (45, 65))
        table.loc[f"age_{knot}"] = chance_and_rate(*(part[..., near] for part in parts))
    ours, theirs = (single_ages(own, ages, nation.people(2015)) for own in (projected, counted))
    parts = in_groups(ours - theirs), *(Margins(table * one, 1, 0).of_groups(ours) for one in only)
    for at, group in enumerate(GROUPS):
        table.loc[group] = chance_and_rate(*(part[:, at] for part in parts))
    return table


def write_margins(known: str, table: pd.DataFrame) -> None:
    path, new = DATA / "town_margins.csv", table.rename_axis("measure").reset_index()
    others = pd.read_csv(path).query("known != @known") if path.exists() else None
    rows = pd.concat([others, new.assign(known=known)]).sort_values("known", kind="stable")
    rows[["known", "measure", "chance", "rate"]].to_csv(path, index=False)


if __name__ == "__main__":
    whole = censuses(Path(sys.argv[1]), until=2015)
    scored, held_out = whole.counts[is_scored(whole.areas)], []
    for origin in ORIGINS:
        method = with_weights(whole, tuple(set(ORIGINS) - {origin}))
        held_out.append({known: trial(whole, method, known, origin, 1) for known in KNOWN})
        found = {known: errors(*own) for known, own in held_out[-1].items()}
        found["change ratios"] = errors(
            cohort_change_ratios(*scored.swapaxes(0, 1)[origin - 1 : origin + 1]), scored[:, origin + 1]
        )
        print(whole.dates[origin + 1].year, *("{} {:.2%}, {:.2%};".format(name, *own) for name, own in found.items()))
    method = with_weights(whole, ORIGINS)
    print(
        "Ten years, from 2005:",
        *("{} {:.2%}, {:.2%};".format(k, *errors(*trial(whole, method, k, 1, 2))) for k in KNOWN),
    )
    for known in KNOWN:
        both = map(np.concatenate, zip(*(own[known] for own in held_out), strict=True))
        write_margins(known, margins := fitted_margins(method.nation, *both))
        projected, counted = trial(whole, method, known, 1, 2)
        later, ages = Margins(margins, 2, 0), whole.first_ages
        totals = later.of_groups(single_ages(projected, ages, method.nation.people(2015)))[:, 0]
        inside = abs(projected - counted) <= later.of_cells(projected), abs((projected - counted).sum((1, 2))) <= totals
        print("  {}: inside the intervals, {:.0%} of cells and {:.0%} of totals".format(known, *map(np.mean, inside)))
    rows = {(known, name): own for known, weights in method.weights.items() for name, own in weights.items()}
    table = pd.DataFrame(rows, [f"age_{age}" for age in KNOTS]).T.rename_axis(["known", "signal"])
    table.to_csv(DATA / "town_weights.csv")

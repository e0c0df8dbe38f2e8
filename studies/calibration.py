"""Calibration: smooth multipliers that bring a projection to its targets, and an account of how far they moved.

The multipliers are straight lines between knots, in logs. Gauss-Newton fits the knots. Its slopes come from
runs that share their draws, and its residuals from runs five times as large.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import InputError, one_of, whole_number
from ..model.population_model import PopulationModel
from ..rates.codes import MAX_AGE
from ..rates.outlook import COLUMNS, NET_MIGRATION, RATES, Outlook
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from .targets import EVENTS, HOUSEHOLDS, achieved, read_targets

FITTED_BY = {
    "births": "fertility",
    "tfr": "fertility",
    "deaths": "mortality",
    "marriages": "marriage",
    "divorces": "divorce",
}
LIMIT = np.log(4)  # No rate is moved by more than a factor of 4.
MIGRATION_UNIT = 0.005  # A knot of 1 is this share of the base population each year.
ROUNDS = 6
PROBE = 0.3
# How far from a target is close enough, before noise (assumed).
TOLERANCE = {"population": 0.002, **dict.fromkeys(HOUSEHOLDS, 0.01), **dict.fromkeys((*EVENTS, "tfr"), 0.015)}
# The likely size of a knot, and of its departure from the line through its neighbours (assumed).
SIZE, BEND = 1.0, 0.15
_NOISES = 4  # A miss is a gap beyond the tolerance and this many standard errors.
# A total's standard error under balanced draws, over that of a Poisson count of as many agents. These are near the
# largest of 1 to 50 years on, in 20 runs each of 2,000 and 12,500 agents. Events by age are not balanced, and have 1.
_STEADINESS = (
    {"population": 0.5, "births": 0.3, "tfr": 0.4, "deaths": 0.25, "marriages": 0.2, "divorces": 0.3}
    | dict.fromkeys(HOUSEHOLDS, 0.85)
    | {"households": 0.4}
)
WIDEST = 0.1  # An allowed gap beyond which reaching a target says little (assumed).


@dataclass(frozen=True)
class Calibration:
    outlook: Outlook
    moved: pd.DataFrame  # rate, sex, age, year, and the multiplier (persons a year for net_migration).
    fit: (
        pd.DataFrame
    )  # Each target, what the model gave before and after, the relative gap allowed, and whether it was reached.

    @property
    def reached(self) -> bool:
        return bool(self.fit["reached"].all())

    @property
    def too_noisy(self) -> dict[str, float]:
        """The measures with no target steady enough to judge, and by what factor the persons must grow."""
        allowed = self.fit.groupby("measure", sort=False)["allowed"].min()
        tolerated = 2 * allowed.index.map(TOLERANCE).to_numpy(float)
        times = ((allowed - tolerated) / (WIDEST - tolerated)) ** 2
        return {str(measure): float(factor) for measure, factor in times.items() if factor > 1}


def calibrate(
    targets: pd.DataFrame | str | os.PathLike[str],
    rates: str | os.PathLike[str] | RateSet = "japan-2020",
    outlook: str | os.PathLike[str] | Outlook = "constant",
    *,
    fit: Sequence[str] | None = None,
    every: int = 5,
    persons: int = 1_000_000,
    seed: int = 1,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Calibration:
    """Move the rates in `fit`, on top of `outlook`, with a knot `every` so many years."""
    rate_set = RateSet.load(rates)
    start, aims = Outlook.load(outlook, rate_set), read_targets(targets, rate_set.year)
    chosen = _implied_by(aims) if fit is None else [one_of("rate", rate, RATES) for rate in dict.fromkeys(fit)]
    if not chosen:
        raise InputError(f"Name a rate to fit, from: {', '.join(RATES)}.")
    knots = _knots(aims, chosen, rate_set.year, whole_number("every", every, least=1))
    persons, goal = whole_number("persons", persons, least=1000), aims["value"].to_numpy(float)
    done = iter(range(1, len(knots) + ROUNDS + 4))

    def simulate(values: Array, size: int, run: int) -> Array:
        moved = _applied(start, knots, values, rate_set)
        model = PopulationModel(size, rate_set, outlook=moved, activation="arrays", rng=seed + run)
        outcome = achieved(model.project(int(aims["year"].max())), aims)
        progress(next(done), len(knots) + ROUNDS + 3)
        return np.asarray(np.log(np.maximum(outcome, goal * 1e-3) / goal))

    values = np.zeros(len(knots))
    before = gaps = simulate(values, persons, ROUNDS)  # On the same draws as the last round.
    small = simulate(values, persons // 5, 0)
    slopes = np.stack([simulate(PROBE * unit, persons // 5, 0) - small for unit in np.eye(len(knots))], axis=1) / PROBE
    slopes *= _can_move(knots, aims)

    tolerance, poisson = aims["measure"].map(TOLERANCE).to_numpy(float), _poisson_noise(aims, rate_set, persons)
    # The weights are cautious about events, so that the knots stay smooth. The shipped outlooks were fitted with them.
    caution = np.where(aims["measure"].isin(list(FITTED_BY)), 1, 0.35)
    spread, penalty = np.hypot(tolerance, caution * poisson), _penalty(knots)
    system = np.vstack([slopes / spread[:, None], penalty])
    for round_ in range(ROUNDS):
        step = np.linalg.lstsq(system, -np.append(gaps / spread, penalty @ values))[0]
        # Each round has new draws, and the later ones average them instead of chasing their noise.
        values = np.clip(values + step / max(round_ - 1, 1), -LIMIT, LIMIT)
        gaps = simulate(values, persons, round_ + 1)

    values = values.round(4)
    migration = knots["rate"] == NET_MIGRATION
    moved = knots.assign(moved=np.where(migration, np.round(values * _per_unit(rate_set)), np.exp(values).round(4)))
    allowed = 2 * tolerance + _NOISES * _steadiness(aims) * poisson
    table = aims.rename(columns={"value": "target"}).assign(
        before=goal * np.exp(before), after=goal * np.exp(gaps), allowed=allowed, reached=np.abs(gaps) <= allowed
    )
    fitted = _applied(start, knots, values, rate_set)
    fitted.base_year = rate_set.year
    return Calibration(fitted, moved, table)


def _implied_by(aims: pd.DataFrame) -> list[str]:
    """Each event's own rate. The population moves whichever of its components has no target."""
    measures = set(aims["measure"])
    rates = [rate for measure, rate in FITTED_BY.items() if measure in measures]
    if "population" in measures:
        rates += [rate for rate in ("fertility", "mortality") if rate not in rates] or [NET_MIGRATION]
    if measures & set(HOUSEHOLDS):
        rates.append("living_alone")
    if len(measures & set(HOUSEHOLDS[1:])) > 1:
        rates += ["living_with_parents", "marriage", "divorce"]
    return list(dict.fromkeys(rates))


def _knots(aims: pd.DataFrame, rates: list[str], base_year: int, every: int) -> pd.DataFrame:
    """A row of knots for each rate's level, and one for each sex and range of ages that has targets."""
    rows = []
    for rate in rates:
        own = aims[aims["measure"].map(FITTED_BY) == rate]
        split = (own["sex"] != "") | (own["age_from"] > 0) | (own["age_to"] < MAX_AGE)
        last = int(aims["year"].max() if "population" in set(aims["measure"]) or own.empty else own["year"].max())
        years = {base_year + 1, *range(base_year + every, last - every // 2, every), last}
        rows += [(rate, "", None, year) for year in sorted(years)]
        for sex, year, first, end in own.loc[split, ["sex", "year", "age_from", "age_to"]].to_numpy().tolist():
            age = None if (first, end) == (0, MAX_AGE) else (max(first, end - 10) + min(end, first + 10)) // 2 + 1
            rows.append((rate, "" if (rate, sex) == ("divorce", "male") else sex, age, year))  # The wife answers.
    return (
        pd.DataFrame(rows, columns=["rate", "sex", "age", "year"])
        .astype({"age": "Int64"})
        .drop_duplicates(ignore_index=True)
    )


def _can_move(knots: pd.DataFrame, aims: pd.DataFrame) -> Array:
    """[target, knot]: 0 where a measured slope is nearly all noise, as another rate's effect on an event is."""
    own = aims["measure"].map(FITTED_BY).to_numpy()[:, None] == knots["rate"].to_numpy()
    through_marriage = np.outer(aims["measure"].isin(["births", "tfr", "divorces"]), knots["rate"] == "marriage")
    stock = ~aims["measure"].isin(list(FITTED_BY)).to_numpy()[:, None]
    return np.asarray(own | stock | (through_marriage & ~aims["measure"].eq("marriages").any()))


def _steadiness(aims: pd.DataFrame) -> Array:
    by_age = (aims["age_from"] > 0) | (aims["age_to"] < MAX_AGE)
    return np.where(by_age, 1, aims["measure"].map(_STEADINESS).to_numpy(float))


def _poisson_noise(aims: pd.DataFrame, rates: RateSet, persons: int) -> Array:
    """The standard error of a log outcome, were it a Poisson count."""
    schedules = schedules_of(rates)
    real = np.where(aims["measure"] == "tfr", schedules.births.sum(), aims["value"])
    agents = real * persons / schedules.population.sum()
    return np.asarray(1 / np.sqrt(np.maximum(agents, 1)))


def _penalty(knots: pd.DataFrame) -> Array:
    rows = [np.eye(len(knots)) / np.where(knots["age"].isna(), SIZE, SIZE / 2)]
    for _, series in knots.groupby(["rate", "sex", "age"], dropna=False):
        at = series.sort_values("year").index.to_numpy()
        slopes = np.diff(np.eye(len(knots))[at], axis=0) / np.diff(knots["year"].to_numpy()[at])[:, None]
        rows.append(np.diff(slopes, axis=0) * 2.5 / BEND)
    return np.vstack(rows)


def _per_unit(rates: RateSet) -> float:
    return float(MIGRATION_UNIT * schedules_of(rates).population.sum())


def _applied(start: Outlook, knots: pd.DataFrame, values: Array, rates: RateSet) -> Outlook:
    """The starting outlook with the knots worked into its series."""
    migration = (knots["rate"] == NET_MIGRATION).to_numpy()
    outlook = start.times(knots.assign(value=np.exp(values))[~migration], rates.year)
    if not migration.any():
        return outlook
    table, base = outlook.table, float(schedules_of(rates).net_migration.sum())
    knot_years, given = knots["year"].to_numpy()[migration], table["rate"] == NET_MIGRATION
    years = np.union1d(knot_years, table.loc[given, "year"].to_numpy(int))
    extra = np.interp(years, knot_years, values[migration]) * _per_unit(rates)
    net = np.round([start.net_migration(year, rates.year, base) for year in years] + extra)
    rows = pd.DataFrame({"rate": NET_MIGRATION, "year": years, "sex": "", "age": None, "value": net})
    return Outlook(outlook.name, pd.concat([table[~given], rows])[COLUMNS])

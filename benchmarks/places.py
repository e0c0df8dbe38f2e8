"""The prefectures at 4,000,000 persons: their start, their backtest to 2025, the nation's results, and the cost.

Usage: python benchmarks/places.py [accuracy | nation | kin | spread | cost]
"""

import sys
import time
from statistics import median

import numpy as np
import pandas as pd
from measuring import Targets, benchmark

from setai import PopulationModel, RateSet
from setai.rates import flows, prefectures
from setai.rates.codes import HouseholdType
from setai.rates.figures import CENSUS_TYPES, figures
from setai.rates.grouping import grouped, shares

PERSONS, RUNS, ROUNDS = 4_000_000, 4, 3
TYPES = list(HouseholdType.labels())


def errors(projected: np.ndarray, counted: np.ndarray) -> tuple[float, float]:
    """In percent, as means over the prefectures: of their shares of Japan, and summed over sex and five-year age."""
    share = shares(projected.sum((1, 2))) / shares(counted.sum((1, 2))) - 1
    return 100 * np.abs(share).mean(), 100 * (np.abs(projected - counted).sum((1, 2)) / counted.sum((1, 2))).mean()


def by_age(model: PopulationModel) -> np.ndarray:
    return grouped(model._history.records[-1].places.by_age) * model.scale


def accuracy(targets: Targets) -> None:
    for year in (2025, 2020):
        model = PopulationModel(PERSONS, f"japan-{year}", places="prefectures", rng=0)
        table, census = model.places_table(), prefectures.population(year).sum((1, 2))
        targets.at_most(f"{year}: the worst population, %", 100 * np.abs(table["population"] / census - 1).max(), 0.5)
    published = RateSet.load("japan-2020").table("place_households")["count"].to_numpy().reshape(-1, len(TYPES))
    off = np.abs(table[TYPES].to_numpy() - published).sum(1) / published.sum(1)
    targets.at_most("2020: the worst household types, % summed", 100 * off.max(), 3)

    counted, runs = prefectures.population(2025), []
    for seed in range(1, RUNS + 1):
        model = PopulationModel(PERSONS, outlook="observed", places="prefectures", rng=seed, threads=2).project(2025)
        model.check()
        runs.append(by_age(model))
        print("One run in 2025: shares {:.3f}%, by sex and age {:.3f}%".format(*errors(runs[-1], counted)))
    share, ages = errors(np.mean(runs, 0), counted)
    targets.at_most(f"2025, the mean of {RUNS} runs: shares of Japan, %", share, 0.48)
    targets.at_most("And by sex and age, %", ages, 1.5)


def nation(targets: Targets) -> None:
    """Each measure's largest gap in 30 years."""
    for rates in ("japan-2020", "japan-2025"):
        means = []
        for places in (None, "prefectures"):
            models = (PopulationModel(PERSONS, rates, places=places, rng=seed, threads=2) for seed in (1, 2))
            yearly = [model.project(model.year + 30).datacollector.get_model_vars_dataframe() for model in models]
            means.append(pd.concat(yearly).groupby("year").mean().drop(columns=["run", "unmatched"]))
        gaps = 100 * (means[1][means[0].columns] / means[0] - 1)
        print(pd.DataFrame({"mean": gaps.mean(), "largest": gaps.abs().max()}).round(2).to_string())
        main = ["population", "households", *TYPES, "births", "deaths", "marriages", "divorces", "alone_65_plus"]
        targets.at_most(f"{rates}: the largest gap in the main results, %", gaps[main].abs().max().max(), 1)


def kin(targets: Targets) -> None:
    """How much the start's old with no child in their prefecture owe to the two assumed numbers."""
    usual = flows.MOBILITY_AWAY, flows.GOING_BACK
    for flows.MOBILITY_AWAY, flows.GOING_BACK in ((1, 0), (2, 0.25), (5, 0.55), usual):
        model = PopulationModel(PERSONS // 4, "japan-2025", places="prefectures", rng=1)
        row = model.datacollector.get_model_vars_dataframe().iloc[0]
        none, childless = (row[f"{name}_65_plus"] / row["aged_65_plus"] for name in ("no_child_in_place", "childless"))
        assumed = f"Moving {flows.MOBILITY_AWAY} times as readily, {flows.GOING_BACK:.0%} going back"
        print(f"{assumed}: {none:.1%}; childless {childless:.1%}")


def spread(targets: Targets) -> None:
    """How far prefectures differ in their shares of one-person households, in the censuses and as projected."""
    counted = figures("prefecture_households_by_type")
    in_censuses = (counted["one_person"] / counted[CENSUS_TYPES].sum(axis=1)).groupby(counted["year"]).std()
    table = PopulationModel(PERSONS, "japan-2025", places="prefectures", rng=1).project(2030).places_table()
    projected = (table["single"] / table["households"]).groupby(table["year"]).std()
    print(f"Standard deviation, in points\n{(100 * pd.concat([in_censuses, projected])).round(1).to_string()}")


def cost(targets: Targets) -> None:
    """The models take turns by the year, so a slow spell falls on both."""
    kinds, ratios = (None, "prefectures"), []
    for places in kinds:
        PopulationModel(PERSONS, places=places, rng=1).step()  # Fills the caches.
    for _ in range(ROUNDS):
        models, seconds = [], np.zeros((2, 2))
        for at, places in enumerate(kinds):
            began = time.process_time()
            models.append(PopulationModel(PERSONS, places=places, rng=1))
            seconds[at, 0] = time.process_time() - began
        for _ in range(50):
            for at, model in enumerate(models):
                began = time.process_time()
                model.step()
                seconds[at, 1] += time.process_time() - began
        print(
            "CPU-seconds of the start + 50 years, without and with: {:.1f} + {:.1f}, {:.1f} + {:.1f}".format(
                *seconds.flat
            )
        )
        ratios.append(seconds[1].sum() / seconds[0].sum())
    targets.at_most("A run, with ÷ without", median(ratios), 1.5)


if __name__ == "__main__":
    with benchmark() as targets:
        for part in (accuracy, nation, kin, spread, cost):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(targets)

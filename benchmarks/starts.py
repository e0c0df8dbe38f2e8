"""The time of a start with its kin, from 12,500 persons to 500,000 households.

Usage: python benchmarks/starts.py
"""

from statistics import median

from measuring import Cost, apart, benchmark, measured

from setai import PopulationModel, RateSet
from setai.studies.synthesis import persons_for

HOUSEHOLDS = (5_000, 50_000, 500_000)


def start(persons: int, seed: int = 1, activation: str = "auto") -> Cost:
    PopulationModel(1_000, activation="arrays", rng=0)  # Loads the compiled code and the rates.
    with measured() as cost:
        PopulationModel(persons, activation=activation, rng=seed)
    return cost


if __name__ == "__main__":
    with benchmark() as targets:
        sizes = {households: persons_for(households, RateSet.load("japan-2020")) for households in HOUSEHOLDS}
        seconds = {households: apart(start, persons).cpu for households, persons in sizes.items()}
        for households, persons in sizes.items():
            print(f"{households:,} households, {persons:,} persons: {seconds[households]:.2f} CPU-seconds")
        for activation, seeds in (("arrays", range(1, 8)), ("agents", range(8, 15))):
            took = median(apart(start, 12_500, seed, activation).wall for seed in seeds)
            targets.at_most(f"Seconds for 12,500 persons on {activation}", took, 1)
        targets.at_most("CPU-seconds for 500,000 households", seconds[500_000], 60)
        targets.at_most("Time for 100 times the households, as a multiple", seconds[500_000] / seconds[5_000], 100)

"""What the stages of care and of foreign residents add to a run, start included.

Usage: python benchmarks/optional_stages.py [RATES]. The models take turns by the year, so a slow spell falls on both.
"""

import sys
import time
from statistics import median

from measuring import benchmark

from setai import PopulationModel, RateSet

PERSONS, ROUNDS, YEARS = 1_000_000, 3, 50


def seconds(rate_sets: list[RateSet]) -> list[tuple[float, float]]:
    """Of each one's start, and of its years."""
    models, starts, years = [], [], [0.0] * len(rate_sets)
    for rates in rate_sets:
        began = time.process_time()
        models.append(PopulationModel(PERSONS, rates, rng=1))
        starts.append(time.process_time() - began)
    for _ in range(YEARS):
        for at, model in enumerate(models):
            began = time.process_time()
            model.step()
            years[at] += time.process_time() - began
    return list(zip(starts, years, strict=True))


if __name__ == "__main__":
    whole = RateSet.load(sys.argv[1] if sys.argv[1:] else "japan-2025")
    both = [whole, whole.replace(care=None, foreign=None)]
    with benchmark() as targets:
        for rates in both:
            PopulationModel(PERSONS, rates, rng=1).step()  # Fills the caches.
        rounds = [seconds(both) for _ in range(ROUNDS)]
        for at, name in enumerate(("with both stages", "without")):
            print(f"{name}, CPU-seconds of the start + the years:", *("{:.2f} + {:.2f}".format(*r[at]) for r in rounds))
        print(f"The years alone, with ÷ without: {median(ours[1] / plain[1] for ours, plain in rounds):.2f}")
        targets.at_most("A run, with ÷ without", median(sum(ours) / sum(plain) for ours, plain in rounds), 1.35)

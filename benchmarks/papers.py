"""Fukuta and Kita's Tables 9 and 10 remade, and the time of Hagihara's whole experiment.

Usage: python benchmarks/papers.py
"""

from collections.abc import Callable

import pandas as pd
from measuring import apart, benchmark, command, measured

from setai import People, PopulationModel, RateSet, Stage
from setai.model.methods import METHODS
from setai.studies.synthesis import persons_for

HOUSEHOLDS = (5_000, 50_000, 500_000)
STAGES = ("marriage", "divorce", "split_and_merge")


def fukuta_kita(households: int) -> dict[str, float]:
    PopulationModel(2_000, method="fukuta-kita", activation="arrays", rng=0).project(2000)  # Loads the compiled code.
    first_year: dict[str, float] = {}  # Which is the one that the paper timed.

    def clocked(step: Callable[[Stage, People], None]) -> Callable[[Stage, People], None]:
        def run(stage: Stage, people: People) -> None:
            with measured() as cost:
                step(stage, people)
            first_year.setdefault(stage.name, cost.cpu)

        return run

    for stage in METHODS["fukuta-kita"].stages:
        stage.step = clocked(stage.step)
    persons = persons_for(households, RateSet.load("japan-1995"))
    with measured() as whole:
        with measured() as start:
            model = PopulationModel(persons, method="fukuta-kita", activation="arrays", rng=1)
        model.project(2045)
    return {
        "agents": persons,
        "peak, MB": whole.peak * 2**30 / 1e6,
        "all, CPU-minutes": whole.cpu / 60,
        "start, s": start.cpu,
        **{f"{stage}, s": first_year[stage] for stage in STAGES},
    }


if __name__ == "__main__":
    with benchmark() as targets:
        apart(fukuta_kita, 1_000)  # Compiling would add to the first size's memory.
        table = pd.DataFrame({households: apart(fukuta_kita, households) for households in HOUSEHOLDS})
        print(table.rename_axis(columns="households").to_string(float_format="{:,.3f}".format))
        targets.at_most("CPU-minutes for 500,000 households", table[500_000]["all, CPU-minutes"], 5)
        hagihara = command("reproduce", "hagihara", "--workers", 2, folder=targets.folder)
        targets.at_most("Minutes for Hagihara's experiment", hagihara.wall / 60, 5)

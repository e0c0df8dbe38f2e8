"""Setai beside Starsim and a plain Mesa model, for 50 years at each size, and the time of each of its stages.

Usage: python benchmarks/speed.py [SIZE ...], with the extra `benchmarks` installed.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import pandas as pd
from measuring import apart, benchmark, measured
from peers import MODELS, YEARS, setai

from setai.engine.screening import Screen
from setai.model.history import History
from setai.model.methods import Standard

SIZES = (10_000, 100_000, 1_000_000, 4_000_000, 10_000_000)
MILLION, FOUR_MILLION, TEN_MILLION = SIZES[2:]
LARGEST = {"Setai on agents": 100_000, "plain Mesa": MILLION}
ROUNDS = 5  # The models take turns, so that a slow spell of the machine falls on all. The median counts.
WARM_UP = 40_000  # Persons: enough for a run to load all the compiled code that a large one needs.
PATIENCE = 30  # Seconds. A slower run is not repeated.


def trial(model: str, persons: int) -> dict[str, Any]:
    MODELS[model](min(persons, WARM_UP))()
    with measured() as start:
        run = MODELS[model](persons)
    with measured() as years:
        person_years = run() / 1e6
    return {
        "persons": persons,
        "model": model,
        "start, s": start.wall,
        "CPU, s": years.cpu,
        "wall, s": years.wall,
        "peak, GiB": years.peak,
        "M per CPU-s": person_years / years.cpu,
        "M per wall-s": person_years / years.wall,
    }


def side_by_side(persons: int) -> pd.DataFrame:
    waiting, trials = [model for model in MODELS if persons <= LARGEST.get(model, persons)], []
    for _ in range(ROUNDS):
        latest = [apart(trial, model, persons) for model in waiting]
        trials += latest
        waiting = [one["model"] for one in latest if one["wall, s"] < PATIENCE]
    # Later rounds find the start in the cache.
    columns = dict.fromkeys(list(trials[0])[2:], "median") | {"start, s": "first"}
    table = pd.DataFrame(trials).groupby("model", sort=False).agg(columns)
    return table.assign(**{"Setai ÷ this": table["M per CPU-s"]["Setai"] / table["M per CPU-s"]})


def gain_of_a_second_core(persons: int) -> float:
    """The most that two threads could give here: two whole runs at once, which share nothing, against one."""
    alone = apart(trial, "Setai", persons)["wall, s"]
    with ThreadPoolExecutor(2) as pool:
        together = [one["wall, s"] for one in pool.map(partial(apart, trial, "Setai"), [persons] * 2)]
    return 2 * alone / max(together)


def stage_times(persons: int, threads: int) -> dict[str, float]:
    """Milliseconds a year. The screening pass runs inside the stages, and is taken out of them."""
    setai(min(persons, WARM_UP))()
    spent: Counter[str] = Counter()

    def clocked(name: str, work: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            began, inner = time.perf_counter(), spent.total()
            outcome = work(*arguments)
            spent[name] += time.perf_counter() - began - (spent.total() - inner)
            return outcome

        return run

    run = setai(persons, threads=threads)
    for stage in Standard.stages:
        stage.step = clocked(stage.name, stage.step)
    Screen.screen, History.close_year = clocked("screening", Screen.screen), clocked("counting", History.close_year)
    clocked("the rest", run)()
    return {name: 1000 * seconds / YEARS for name, seconds in [*spent.items(), ("all", spent.total())]}


def seconds_a_year_on_agents() -> float:
    return trial("Setai on agents", 12_500)["wall, s"] / YEARS


if __name__ == "__main__":
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    with benchmark() as targets:
        tables = {}
        for size in sizes:
            tables[size] = side_by_side(size)
            print(f"{size:,} persons\n{tables[size].to_string(float_format='{:.2f}'.format)}\n", flush=True)

        stages = {(size, threads): apart(stage_times, size, threads) for size in sizes for threads in (1, 2)}
        by_stage = pd.DataFrame(stages).rename_axis(columns=["persons", "threads"])
        print(f"Milliseconds a year\n{by_stage.to_string(float_format='{:.1f}'.format)}\n")

        speed = pd.concat(tables)["M per CPU-s"]
        targets.at_most("Seconds a year on agents, at 12,500", apart(seconds_a_year_on_agents), 0.15)
        if MILLION in sizes:
            targets.at_least("Million person-years per CPU-second", speed[MILLION, "Setai"], 5)
            targets.at_least("Times Starsim", speed[MILLION, "Setai"] / speed[MILLION, "Starsim"], 1.5)
        if MILLION in sizes and TEN_MILLION in sizes:
            targets.at_most("Cost at 10M ÷ at 1M", speed[MILLION, "Setai"] / speed[TEN_MILLION, "Setai"], 1.5)
        gains = {
            size: table["wall, s"]["Setai"] / table["wall, s"]["Setai, 2 threads"] for size, table in tables.items()
        }
        print("Two threads ÷ one:", "; ".join(f"{gain:.2f} at {size:,}" for size, gain in gains.items()))
        for size in (size for size in sizes if size >= FOUR_MILLION):
            targets.at_least(f"Two threads ÷ one, at {size:,}", gains[size], 1.5)
            print(f"Two separate runs at once do {gain_of_a_second_core(size):.2f} times the work of one")

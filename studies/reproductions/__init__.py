"""Each paper's own experiment, run again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ...engine import Array
from ...rates.rate_set import RateSet
from ..ensemble import FEW_RUNS, Ensemble, band, run_plans
from ..scenario import Plan, Scenario


@dataclass(frozen=True)
class Figure:
    """A line for each column of `lines`, along its named index."""

    title: str
    unit: str
    lines: pd.DataFrame
    band: tuple[Array, Array] | None = None  # Around the first line.
    axis: Literal["from zero", "zoomed", "log"] = "from zero"


@dataclass(frozen=True)
class Reproduction:
    authors: str
    title: str
    about: str
    comparison: Sequence[tuple[str, ...]]
    figures: list[Figure]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # By the name of their file.
    header: Sequence[str] = ("", "the paper", "Setai")
    rates: RateSet | None = None


def spread(runs: Array) -> tuple[Array, Array, Array]:
    """The mean and the band of 95% of runs. Too few runs for that give their lowest and their highest."""
    return band(runs) if len(runs) >= FEW_RUNS else (runs.mean(0), runs.min(0), runs.max(0))


def about_runs(ensemble: Ensemble) -> str:
    runs = len(ensemble.results)
    held = "95% of runs" if runs >= FEW_RUNS else "these runs"
    size = f"{runs} run{'s' * (runs > 1)} of {ensemble.plan.persons:,} persons."
    return f"{size} A shaded band holds {held}." if runs > 1 else size


@dataclass(frozen=True)
class Effort:
    """What is None is as in the paper."""

    persons: int | None = None
    runs: int | None = None
    seed: int = 1
    workers: int = 1
    progress: Callable[[int, int], object] = lambda done, total: None

    def ensembles(self, *scenarios: Scenario) -> list[Ensemble]:
        given = {name: value for name in ("persons", "runs", "seed") if (value := getattr(self, name)) is not None}
        plans = {str(at): Plan(scenario.with_settings(given)) for at, scenario in enumerate(scenarios)}
        total = sum(plan.scenario.runs for plan in plans.values())
        done = iter(range(1, total + 1))
        ensembles = run_plans(plans, self.workers, finished=lambda: self.progress(next(done), total))
        for error in (error for ensemble in ensembles for error in ensemble.failures.values()):
            raise error
        return ensembles

"""Each paper's own experiment, run again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ...compiled import Array
from ..ensemble import Ensemble, run_plans
from ..scenario import Plan, Scenario


@dataclass(frozen=True)
class Figure:
    """A line for each column of `lines`, along its named index."""

    title: str
    unit: str
    lines: pd.DataFrame
    band: tuple[Array, Array] | None = None  # Around the first line.
    log: bool = False


@dataclass(frozen=True)
class Reproduction:
    title: str
    about: str
    comparison: Sequence[tuple[str, ...]]
    figures: list[Figure]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # By the name of their file.
    header: Sequence[str] = ("", "the paper", "Setai")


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

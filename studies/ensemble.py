"""Ensembles: the runs of a scenario, their bands, and their paired differences from another's."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from ..engine import Array
from ..errors import InputError, whole_number
from .jobs import Run, carry_out
from .result import Result
from .scenario import Plan

FEW_RUNS = 8  # With fewer, a band says more about their number than about the model.
ENOUGH_FOR_PERCENTILES = 39  # With fewer runs, even the lowest and the highest span less than 95%.


@dataclass(frozen=True)
class Ensemble:
    """The runs of one scenario, by their numbers."""

    name: str
    plan: Plan
    results: dict[int, Result]
    failures: dict[int, Exception]

    @property
    def seeds(self) -> list[int]:
        return [self.plan.seed_of(run) for run in range(self.plan.scenario.runs)]

    def yearly(self) -> pd.DataFrame:
        return pd.concat([result.yearly.assign(run=run) for run, result in self.results.items()], ignore_index=True)

    def places_table(self) -> pd.DataFrame:
        """The yearly results by `place`, with `moved_in` and `moved_out`."""
        return pd.concat([result.places_table(run) for run, result in self.results.items()], ignore_index=True)

    def events_table(self) -> pd.DataFrame:
        """The models' tables of events, with `run`."""
        logs = {run: result.log for run, result in self.results.items() if result.log is not None}
        if not logs:
            raise InputError("These runs kept no events. Give their Scenario events=True.")
        return pd.concat([log.table().assign(run=run) for run, log in logs.items()], ignore_index=True)

    def mean(self) -> Result:
        yearly = self.yearly().groupby("year", as_index=False).mean()
        return Result.combined(
            list(self.results.values()), yearly, lambda counts: np.asarray(sum(counts)) / len(counts)
        )

    def summary(self) -> pd.DataFrame:
        """For each year and measure, the mean of the runs and the band that holds 95% of them."""
        return _long(self._any(), *band(self._stack(self.results)))

    def minus(self, baseline: "Ensemble") -> pd.DataFrame:
        """The mean difference of runs that share their seed, and the 95% confidence interval of that mean."""
        both = [run for run in self.results if run in baseline.results]
        if not both or not np.array_equal(self._any().years, baseline._any().years):
            return pd.DataFrame(columns=["year", "measure", "mean", "low", "high"])
        differences = self._stack(both) - baseline._stack(both)
        mean, margin = differences.mean(0), _margin(differences) / np.sqrt(len(both))
        return _long(self._any(), mean, mean - margin, mean + margin)

    def _any(self) -> Result:
        return next(iter(self.results.values()))

    def _stack(self, runs: Iterable[int]) -> Array:
        return np.stack([self.results[run].yearly.drop(columns=["run", "year"]).to_numpy(float) for run in runs])


def band(values: Array) -> tuple[Array, Array, Array]:
    """The mean along the first axis, and where 95% of runs fall. Few runs give Student's prediction interval."""
    mean = values.mean(0)
    if len(values) >= ENOUGH_FOR_PERCENTILES:
        low, high = np.quantile(values, [0.025, 0.975], axis=0, method="weibull")
        return mean, low, high
    margin = _margin(values) * np.sqrt(1 + 1 / len(values))
    return mean, np.maximum(mean - margin, np.where((values < 0).any(0), -np.inf, 0)), mean + margin


def _margin(values: Array) -> Array:
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    return np.asarray(scipy.special.stdtrit(len(values) - 1, 0.975) * values.std(0, ddof=1))


def _long(like: Result, mean: Array, low: Array, high: Array) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([like.years.tolist(), like.yearly.columns[2:]], names=["year", "measure"])
    return pd.DataFrame({"mean": mean.ravel(), "low": low.ravel(), "high": high.ravel()}, index).reset_index()


def run_plans(
    plans: Mapping[str, Plan],
    workers: int = 1,
    scheduler: str | None = None,
    folder: Path | None = None,
    finished: Callable[[], object] = lambda: None,
    here: Callable[[Run], Result] = Run.__call__,
) -> list[Ensemble]:
    # Run by run, so that the scenarios of a run find their shared start in the cache.
    named = sorted(
        ((name, Run(plan, run)) for name, plan in plans.items() for run in range(plan.scenario.runs)),
        key=lambda entry: entry[1].number,
    )
    if (workers := whole_number("workers", workers, 1)) > 1 and scheduler:
        raise InputError("workers starts local processes, and scheduler uses a cluster's. Give one of them.")
    outcomes = carry_out([run for _, run in named], workers, scheduler, folder, finished, here)
    ensembles = {name: Ensemble(name, plan, {}, {}) for name, plan in plans.items()}
    for (name, run), outcome in zip(named, outcomes, strict=True):
        if isinstance(outcome, Result):
            ensembles[name].results[run.number] = outcome
        else:
            ensembles[name].failures[run.number] = outcome
    if not any(ensemble.results for ensemble in ensembles.values()):
        raise next(outcome for outcome in outcomes if isinstance(outcome, Exception))
    return list(ensembles.values())


def failures_of(ensembles: Iterable[Ensemble]) -> Iterator[str]:
    for ensemble in ensembles:
        for run, error in ensemble.failures.items():
            yield f"Run {run}{f' of {ensemble.name}' if ensemble.name else ''} failed: {error or repr(error)}"

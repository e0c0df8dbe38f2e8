"""Carrying out many runs: here, in local processes or on a Dask cluster, with the same results."""

import hashlib
import json
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..model.levers import Change
from ..model.population_model import PopulationModel
from ..storage import read_arrays, write_arrays
from ..version import __version__
from .cluster import on_cluster
from .result import Result
from .scenario import Plan
from .uncertainty import random_changes

MOST_ON_WINDOWS = 61  # Processes in a pool.


@dataclass(frozen=True)
class Run:
    plan: Plan
    number: int

    @property
    def seed(self) -> int:
        return self.plan.seed_of(self.number)

    @property
    def fingerprint(self) -> str:
        settings = self.plan.scenario.entries() | self.plan.inputs | {"runs": None, "seed": self.seed}
        return hashlib.sha256(json.dumps([__version__, settings], sort_keys=True).encode()).hexdigest()[:24]

    def start(self, threads: int = 1) -> PopulationModel:
        plan, scenario = self.plan, self.plan.scenario
        changes = [Change.of(change) for change in scenario.changes]
        if scenario.uncertain_rates:
            changes += random_changes(self.seed, plan.rates.year, plan.to, tuple(scenario.levers))
        return PopulationModel(
            plan.persons,
            plan.rates,
            scenario.method,
            plan.outlook,
            changes=changes,
            population=plan.population,
            activation="arrays",
            threads=threads,
            extra_stages=scenario.extra_stages,
            events=scenario.events,
            draws=plan.draws,
            places=scenario.places,
            rng=self.seed,
            **scenario.levers,
        )

    def __call__(self) -> Result:
        return Result.of(self.start().project(self.plan.to))


Outcome = Result | Exception
Outcomes = Iterator[tuple[int, Outcome]]


def carry_out(
    runs: Sequence[Run],
    workers: int = 1,
    scheduler: str | None = None,
    folder: Path | None = None,
    finished: Callable[[], object] = lambda: None,
    here: Callable[[Run], Result] = Run.__call__,
) -> list[Outcome]:
    """Each run's result, or its error. Results kept in `folder` are not worked out again."""
    outcomes: dict[int, Outcome] = {}
    for at, run in enumerate(runs):
        if folder and (kept := read_arrays(folder / f"{run.fingerprint}.npz")):
            outcomes[at] = Result.from_arrays(kept)
            finished()
    places = [at for at in range(len(runs)) if at not in outcomes]
    left = [runs[at] for at in places]
    if scheduler and left:
        arriving = on_cluster(_attempt, left, scheduler)
    else:
        arriving = _in_processes(left, workers) if min(workers, len(left)) > 1 else _one_by_one(left, here)
    for at, outcome in arriving:
        outcomes[places[at]] = outcome
        if folder and isinstance(outcome, Result):
            write_arrays(outcome.to_arrays(), folder / f"{left[at].fingerprint}.npz")
        finished()
    return [outcomes[at] for at in range(len(runs))]


def _attempt(run: Run, how: Callable[[Run], Result] = Run.__call__) -> Outcome:
    try:
        return how(run)
    except Exception as error:  # One failed run must not lose the others.
        return error


def _one_by_one(runs: Sequence[Run], here: Callable[[Run], Result]) -> Outcomes:
    for at, run in enumerate(runs):
        yield at, _attempt(run, here)


def _in_processes(runs: Sequence[Run], workers: int) -> Outcomes:
    """A worker that dies breaks its whole pool, so the runs that were lost get one more pool."""
    left, workers = dict(enumerate(runs)), min(workers, MOST_ON_WINDOWS) if sys.platform == "win32" else workers
    for last_try in (False, True):
        # Ctrl-C reaches the whole process group. The parent alone answers it, and ends the workers.
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(min(workers, len(runs)), context, _serve_parent)
        try:
            with _interrupts_held():
                futures = {pool.submit(_attempt, run): at for at, run in left.items()}
            for future in as_completed(futures):
                error = future.exception()
                if error is None or last_try:
                    del left[futures[future]]
                    yield (futures[future], RuntimeError(f"its worker died ({error})") if error else future.result())
        finally:
            processes = list(pool._processes.values()) if left else []
            pool.shutdown(wait=not left, cancel_futures=True)
            for process in processes:
                process.terminate()
        if not left:
            return


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C cannot catch one that is still starting."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if os.name == "posix" else None
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_parent() -> None:
    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    # The parent gave Setai's warnings about the inputs when it made the plan.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"setai\.(model\.geography|studies\.jobs)$")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()

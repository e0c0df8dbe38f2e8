"""A long run that can be stopped at any moment, and taken up again from its last checkpoint."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..model.population_model import PopulationModel
from ..storage import DamagedError
from .jobs import Run


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    seconds: float  # Between them.
    note: Callable[[str], object]

    def path(self, run: Run) -> Path:
        return self.folder / f"checkpoint-{run.fingerprint}.npz"

    def finish(self, run: Run, threads: int, advance: Callable[[int], object]) -> PopulationModel:
        """The run's model in its last year. `advance` is told how many years are done."""
        saved = time.monotonic()
        model = self._resumed(run, threads) or run.start(threads)
        while model.year < run.plan.to:
            model.step()
            advance(model.year - model.rates.year)
            if time.monotonic() - saved >= self.seconds and model.year < run.plan.to:
                model.save(self.path(run))
                saved = time.monotonic()
        return model

    def _resumed(self, run: Run, threads: int) -> PopulationModel | None:
        for half_written in self.folder.glob(".checkpoint-*.part"):
            half_written.unlink(missing_ok=True)
        if not self.path(run).exists():
            return None
        try:
            model = PopulationModel.load(self.path(run), threads=threads, extra_stages=run.plan.scenario.extra_stages)
        except DamagedError:
            self.note("The checkpoint is damaged, so the run starts again.")
            return None
        self.note(f"Resuming from {model.year}.")
        return model

"""A long run that can be stopped at any moment, and taken up again from its last checkpoint."""

import time
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from ..model.population_model import PopulationModel
from .jobs import Run

SECONDS = 120.0  # Between checkpoints.


def with_checkpoints(
    run: Run, folder: Path, advance: Callable[[int], object], note: Callable[[str], object], seconds: float = SECONDS
) -> PopulationModel:
    """The run's model in its last year. `advance` is told how many years are done."""
    path = folder / f"checkpoint-{run.fingerprint}.npz"
    model = _resumed(path, note) or run.start()
    saved = time.monotonic()
    while model.year < run.plan.to:
        model.step()
        advance(model.year - model.rates.year)
        if time.monotonic() - saved >= seconds and model.year < run.plan.to:
            model.save(path)
            saved = time.monotonic()
    return model


def _resumed(path: Path, note: Callable[[str], object]) -> PopulationModel | None:
    if not path.exists():
        return None
    try:
        model = PopulationModel.load(path)
    except InputError:
        note("The checkpoint is damaged, so the run starts again.")
        return None
    note(f"Resuming from {model.year}.")
    return model

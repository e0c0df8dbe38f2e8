"""Sweeps: several scenarios on the same seeds, so that they differ only through their settings."""

import os
import warnings
from collections.abc import Mapping, Sequence, Sized
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from ..errors import InputError
from .ensemble import Ensemble, failures_of, run_plans
from .scenario import MOST_RUNS, Plan, Scenario

SHARED = ("seed", "runs", "to", "extra_stages", "events")
BASELINE = "baseline"

Sweep = tuple[dict[str, Plan], dict[str, dict[str, Any]]]  # By name, the baseline first: plans, and their labels.


def varied(scenario: Scenario, vary: Mapping[str, Sequence[Any]]) -> Sweep:
    """Every combination of the values, named like "fertility=1.1 marriage=2". One that changes nothing comes first."""
    for name, values in vary.items():
        if name in SHARED:
            raise InputError(
                f"'{name}' cannot be varied, as the scenarios of a sweep share their runs, years and stages."
            )
        if (
            isinstance(values, str)
            or not isinstance(values, Sized)
            or not len(values)
            or len(set(values)) < len(values)
        ):
            raise InputError(
                f"Give '{name}' a list of values to take, each of them once, with no commas inside a number."
            )
    base = Plan(scenario)
    if (runs := prod(map(len, vary.values())) * base.scenario.runs) > MOST_RUNS:
        raise InputError(f"The sweep has {runs:,} runs, and the most is {MOST_RUNS:,}. Vary fewer values.")
    scenario = scenario.with_settings({"to": base.to})
    plans, labels = {}, {}
    for values in product(*vary.values()):
        chosen = dict(zip(vary, values, strict=True))
        name = " ".join(f"{lever}={value}" for lever, value in chosen.items())
        plans[name], labels[name] = Plan(scenario.with_settings(chosen)), {"scenario": name, **chosen}
    return dict(sorted(plans.items(), key=lambda entry: entry[1].scenario != base.scenario)), labels


def compared(scenario: Scenario, files: Sequence[Path]) -> Sweep:
    """The scenario, and each file on top of it, named after the file."""
    base = Plan(scenario)
    plans, blank = {BASELINE: base}, vars(Scenario())
    for file in files:
        if file.stem in plans:
            raise InputError(f"Two scenarios would be called '{file.stem}'. Rename {file}.")
        loaded = Scenario.load(file, scenario.extra_stages)
        own = {name: value for name, value in vars(loaded).items() if value != blank[name]}
        own["changes"] = (*scenario.changes, *own.get("changes", ()))
        plans[file.stem] = Plan(scenario.with_settings(own | {name: getattr(base.scenario, name) for name in SHARED}))
    return plans, {name: {"scenario": name} for name in plans}


def run_sweep(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    resume_in: str | os.PathLike[str] | None = None,
) -> dict[str, Ensemble]:
    """An ensemble for each combination of values, all on the same seeds. Finished runs are kept in `resume_in`."""
    ensembles = run_plans(varied(scenario, vary)[0], workers, scheduler, Path(resume_in) if resume_in else None)
    for failure in failures_of(ensembles):
        warnings.warn(failure, stacklevel=2)
    return {ensemble.name: ensemble for ensemble in ensembles}


def run_ensemble(
    scenario: Scenario,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    resume_in: str | os.PathLike[str] | None = None,
) -> Ensemble:
    """The scenario's runs, each with its own seed and start."""
    return run_sweep(scenario, {}, workers=workers, scheduler=scheduler, resume_in=resume_in)[""]

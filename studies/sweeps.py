"""Sweeps: several scenarios on the same seeds, so that they differ only through their settings."""

import os
import warnings
from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from itertools import product
from math import prod
from numbers import Real
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.levers import changes_of
from ..storage import readable
from .ensemble import Ensemble, failures_of, run_plans
from .scenario import MOST_RUNS, Plan, Scenario

SHARED = ("seed", "runs", "to", "extra_stages", "events", "places")
BASELINE = "baseline"

Sweep = tuple[dict[str, Plan], dict[str, dict[str, Any]]]  # By name, the baseline first: plans, and their labels.


def varied(scenario: Scenario, vary: Mapping[str, Sequence[Any]]) -> Sweep:
    """Every combination of the values, named like "fertility=1.1 marriage=2". One that changes nothing comes first."""
    for name, values in vary.items():
        if name in SHARED:
            raise InputError(
                f"'{name}' cannot be varied, as the scenarios of a sweep share their runs, years, stages and places."
            )
        listed = isinstance(values, Sized) and not isinstance(values, str | Mapping)
        if not listed or not 0 < len({_label(name, value) for value in values}) == len(values):
            example = "[[], [change]]" if name == "changes" else "[1, 1.2]"
            raise InputError(
                f"Give '{name}' a list of values to take, such as {example}, each of them once, "
                "with no commas inside a number."
            )
    base = Plan(scenario)
    if (runs := prod(map(len, vary.values())) * base.scenario.runs) > MOST_RUNS:
        raise InputError(f"The sweep has {runs:,} runs, and the most is {MOST_RUNS:,}. Vary fewer values.")
    scenario = scenario.with_settings({"to": base.to})
    plans, labels = {}, {}
    for values in product(*vary.values()):
        chosen = dict(zip(vary, values, strict=True))
        shown = {setting: _label(setting, value) for setting, value in chosen.items()}
        name = " ".join(f"{setting}={value}" for setting, value in shown.items())
        plans[name], labels[name] = Plan(scenario.with_settings(chosen)), {"scenario": name, **shown}
    return dict(sorted(plans.items(), key=lambda entry: entry[1].scenario != base.scenario)), labels


def _label(setting: str, value: Any) -> object:
    """As it stands in a scenario's name, and in one cell of a table."""
    if setting == "changes":
        entries = (change.entry() for change in changes_of(value))
        return "; ".join(",".join(f"{key}:{part}" for key, part in entry.items()) for entry in entries) or "none"
    return value if isinstance(value, Real | None) else readable(str(value))


def compared(scenario: Scenario, files: Sequence[Path]) -> Sweep:
    """The scenario, and each file on top of it, named after the file. If one has places, all do."""
    scenarios = [Scenario.load(file, scenario.extra_stages) for file in files]
    scenario = replace(scenario, places=next((own.places for own in (scenario, *scenarios) if own.places), None))
    base = Plan(scenario)
    plans, blank = {BASELINE: base}, vars(Scenario())
    for file, loaded in zip(files, scenarios, strict=True):
        if (stem := readable(file.stem)) in plans:
            raise InputError(f"Two scenarios would be called '{stem}'. Rename {file}.")
        own = {name: value for name, value in vars(loaded).items() if value != blank[name] and name != "_record"}
        own["changes"] = (*changes_of(scenario.changes), *own.get("changes", ()))
        shared = {name: getattr(base.scenario, name) for name in SHARED}
        if loaded.population is None:  # A start of one's own has its own size.
            shared["persons"] = scenario.persons
        plans[stem] = plan = Plan(
            replace(scenario.with_settings(own | shared), _record=loaded._record or scenario._record)
        )
        used = vars(plan.scenario) | ({"persons": "all"} if scenario.persons == "all" else {})
        if overruled := [name for name in shared if name in own and name != "extra_stages" and own[name] != used[name]]:
            kept = ", ".join(f"{name} = {used[name]}" for name in overruled)
            warnings.warn(f"All scenarios share the baseline's {kept}, whatever {file} says.", stacklevel=2)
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

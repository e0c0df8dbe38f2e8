"""setai sweep"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..errors import InputError
from . import options
from .console import note


def sweep(
    vary: Annotated[
        list[str] | None, Option(help="A lever's values. Repeat it for a grid.", metavar="LEVER=A,B,C")
    ] = None,
    compare: Annotated[
        list[Path] | None, Option(help="A scenario file to compare. Repeatable.", metavar="FILE")
    ] = None,
    rates: options.Rates = None,
    method: options.Method = None,
    outlook: options.Outlook = None,
    persons: options.Persons = None,
    population: options.Population = None,
    to: options.To = None,
    seed: options.Seed = None,
    runs: options.Runs = None,
    uncertain_rates: options.UncertainRates = False,
    levers: options.Set = None,
    scenario: options.ScenarioFile = None,
    stages: options.Stage = None,
    events: options.Events = False,
    draws: options.Draws = None,
    places: options.Places = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    language: options.Language = options.BY_LOCALE,
    out: options.Out = Path("results"),
    force: options.Force = False,
) -> None:
    """Run several scenarios on the same draws, and compare them."""
    lists = options.pairs(vary, "--vary", "fertility=0.9,1,1.1")
    grid = {name: [options.plain_value(value) for value in values.split(",")] for name, values in lists.items()}
    earlier: dict[str, Any] = {}
    if scenario and not (grid or compare):
        grid, compare, earlier = _swept_in(scenario)
    if bool(grid) == bool(compare):
        raise InputError("Give either --vary LEVER=A,B,C or --compare FILE.toml.")
    base = options.scenario_of(
        scenario, levers, stages, rates=rates, method=method, outlook=outlook, persons=persons, population=population,
        to=to, seed=seed, runs=runs, uncertain_rates=uncertain_rates, events=events, draws=draws, places=places,
    )  # fmt: skip

    from ..studies.scenario import Plan
    from ..studies.sweeps import compared, varied
    from .projecting import project

    plans, labels = varied(base, grid) if grid else compared(base, compare or [])
    job: dict[str, Any] = {
        "command": "sweep",
        "settings": Plan(base).scenario.entries(),
        "vary": grid,
        "compare": [str(file.resolve()) for file in compare or []],
    }
    job["scenarios"] = {name: plan.scenario.entries() for name, plan in plans.items()}
    now = json.loads(json.dumps(job))
    if compare and earlier.get("settings") == now["settings"]:
        for file, name in zip(compare, list(plans)[1:], strict=True):
            if earlier["scenarios"].get(name) != now["scenarios"][name]:
                note(f"Warning: {file} gives other settings than {scenario} records, so the results may differ.")
    project(plans, job, out, force, workers=workers, scheduler=scheduler, language=language, labels=labels)


def _swept_in(record: Path) -> tuple[dict[str, list[Any]], list[Path], dict[str, Any]]:
    """What an earlier sweep varied or compared, and with what settings, if this is its run.json."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        job = json.loads(record.read_bytes())
        settings = {"settings": job["settings"], "scenarios": dict(job.get("scenarios", {}))}
        return dict(job["vary"]), [Path(file) for file in job["compare"]], settings
    return {}, [], {}

"""setai run"""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .console import say


def run(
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
    microdata: Annotated[
        bool, Option("--microdata", metavar="", help="Add the last year's persons and households. Not with --workers.")
    ] = False,
    threads: Annotated[int | None, Option(help="That share a large run. Default: all cores.", metavar="T")] = None,
    checkpoint_every: Annotated[
        float | None, Option(help="Seconds between checkpoints. Default: 120.", metavar="S")
    ] = None,
    language: options.Language = options.BY_LOCALE,
    out: options.Out = Path("results"),
    force: options.Force = False,
) -> None:
    """Project people and households, and write the tables and a report."""
    chosen = options.scenario_of(
        scenario, levers, stages, rates=rates, method=method, outlook=outlook, persons=persons, population=population,
        to=to, seed=seed, runs=runs, uncertain_rates=uncertain_rates, events=events, draws=draws, places=places,
    )  # fmt: skip

    from ..studies.scenario import Plan
    from .projecting import project

    plan = Plan(chosen)
    job = {"command": "run", "settings": plan.scenario.entries()}
    project(
        {"": plan}, job, out, force, workers=workers, scheduler=scheduler, language=language, microdata=microdata,
        threads=threads, checkpoint_every=checkpoint_every,
    )  # fmt: skip
    if chosen.rates is None and chosen.population is None and chosen.method == "standard":
        say("This starts from the census of 2020. For that of 2025 and today's rates, add --rates japan-2025.")

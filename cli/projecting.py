"""What `run` and `sweep` share: carrying out their plans, and writing and summing up the results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import typer

from ..engine.threads import usable_cores
from ..errors import InputError, non_negative, whole_number
from ..model.levers import Change
from ..model.population_model import PopulationModel
from ..storage import write_text
from ..studies import export
from ..studies.checkpoints import Checkpoints
from ..studies.ensemble import FEW_RUNS, Ensemble, failures_of, run_plans
from ..studies.folder import ResultsFolder
from ..studies.jobs import Run
from ..studies.result import Result
from ..studies.scenario import Plan
from ..views.choropleth import place_names, remedy
from ..views.lever_notes import lever_notes
from ..views.place_measures import Reading
from ..views.report import projection_report
from ..views.scene import Scene
from ..views.wording import Words
from .console import count, note, progress, say, show, wrote

_SUMMARY = {
    "population": "population",
    "households": "households",
    "single": "one-person",
    "aged_65_plus": "65 and over",
    "births": "births",
    "deaths": "deaths",
}
_BY_PLACE = {"change": "change", "old": "65 and over", "one_person": "one-person households"}
_EXTREMES = 4


def project(
    plans: Mapping[str, Plan],
    job: Mapping[str, Any],
    out: Path,
    force: bool,
    *,
    workers: int,
    scheduler: str | None,
    labels: Mapping[str, Mapping[str, Any]] | None = None,
    microdata: bool = False,
    language: str = "en",
    threads: int | None = None,
    checkpoint_every: float | None = None,
) -> None:
    words = Words(language)
    if whole_number("--workers", workers, least=1) > 1 and scheduler:
        raise InputError("--workers starts local processes, and --scheduler uses a cluster's. Give one of them.")
    if microdata and (workers > 1 or scheduler):
        raise InputError("--microdata needs the runs in this process. Leave out --workers and --scheduler.")
    if (workers > 1 or scheduler) and (threads not in (None, 1) or checkpoint_every is not None):
        flag = "--threads" if checkpoint_every is None else "--checkpoint-every"
        note(f"Warning: {flag} applies only to runs in this process. Workers use one thread, and keep finished runs.")
    threads = usable_cores() if threads is None else whole_number("--threads", threads, least=1)
    seconds = non_negative("--checkpoint-every", 120 if checkpoint_every is None else checkpoint_every)
    first = next(iter(plans.values()))
    runs = sum(plan.scenario.runs for plan in plans.values())
    inputs = {name: plan.inputs for name, plan in plans.items()} if labels else first.inputs
    job = {
        **job,
        "microdata": microdata,
        "inputs": inputs,
        "seeds": [first.seed_of(run) for run in range(first.scenario.runs)],
    }
    folder = ResultsFolder(out, job, export.FILES, force)

    for idle in dict.fromkeys(change for plan in plans.values() for change in _idle_changes(plan)):
        note(f"Warning: a change of {idle} lies outside the years projected, so it does nothing.")
    for stage, reason in first.left_out.items() if first.population is not None else ():
        note(f"The stage '{stage}' is left out, as {reason}.")
    if runs > 1 and (done := len(list(folder.unfinished.glob("[0-9a-f]" * 24 + ".npz")))):
        note(f"Resuming, with {done} finished runs kept.")

    if (needed := first.memory * min(workers, runs)) > 2**30 and not scheduler:
        note(f"This needs about {needed / 2**30:,.1f} GiB of memory, and as much free disk for its checkpoints.")
        if runs == 1 and not folder.unfinished.exists():
            note("The years begin once everybody has been given kin, which takes about a third of the time.")

    with _told_if_interrupted(folder), folder.claimed():
        with ExitStack() as stack:
            years = first.to - first.rates.year
            advance = stack.enter_context(progress(*(("Years", years) if runs == 1 else ("Runs", runs))))
            keep = stack.enter_context(export.microdata_files(folder.drafts)) if microdata else None
            checkpoints = Checkpoints(folder.unfinished, seconds, note)
            here = _in_this_process(checkpoints, threads, advance if runs == 1 else None, keep)
            kept = None if microdata or runs == 1 else folder.unfinished
            ensembles = run_plans(plans, workers, scheduler, kept, advance, here)
        export.write_tables(ensembles, folder.drafts, labels or {})
        scenarios = {ensemble.name: ensemble.plan.scenario for ensemble in ensembles if ensemble.results}
        scene = Scene.of(ensembles, words)
        write_text(projection_report(scene, scenarios), folder.drafts / "report.html")
        failures = list(failures_of(ensembles))
        files = folder.publish(not failures, **({"failures": failures} if failures else {}))

    if labels:
        _compare(ensembles, scene.other_starts)
    else:
        _summarise(ensembles)
    for line in lever_notes(scenarios.values(), Words()):
        say(line)
    wrote(files, out)
    if failures:
        note("\n".join([*failures[:10], f"{len(failures)} of {runs} runs failed. The same command tries them again."]))
        raise typer.Exit(1)


def _idle_changes(plan: Plan) -> Iterator[str]:
    for change in map(Change.of, plan.scenario.changes):
        if not any(map(change.applies_in, range(plan.rates.year + 1, plan.to + 2))):
            yield change.lever


@contextmanager
def _told_if_interrupted(folder: ResultsFolder) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        note("Interrupted." + " The same command resumes from what was kept." * folder.unfinished.exists())
        raise


def _in_this_process(
    checkpoints: Checkpoints,
    threads: int,
    advance: Callable[[int], None] | None,
    keep: Callable[[PopulationModel, int], None] | None,
) -> Callable[[Run], Result]:
    def here(run: Run) -> Result:
        model = checkpoints.finish(run, threads, advance or (lambda years: None))
        if keep:
            keep(model, run.number)
        elif not advance:  # One of many, whose result is kept instead.
            checkpoints.path(run).unlink(missing_ok=True)
        return Result.of(model)

    return here


def _summarise(ensembles: Sequence[Ensemble]) -> None:
    (ensemble,) = ensembles
    plan, runs = ensemble.plan, len(ensemble.results)
    mean = ensemble.yearly().groupby("year").mean()
    years = sorted({*mean.index[:: 10 * max(len(mean) // 100, 1)], plan.to})
    say(
        f"{plan.rates.name}, {plan.scenario.method} method, outlook {Path(plan.outlook.name).name}, "
        f"{plan.persons:,} persons{' of your own' * bool(plan.scenario.population)}, seed {plan.scenario.seed}"
        + (f", mean of {runs} runs" if runs > 1 else "")
    )
    show(["year", *_SUMMARY.values()], ([year, *(count(mean[m][year]) for m in _SUMMARY)] for year in years))
    if reports := ensemble.mean().reports:
        show(["year", *reports], ([year, *(_figure(mean[m][year], reports[m]) for m in reports)] for year in years))
    if runs > 1:
        last = ensemble.summary().set_index(["year", "measure"]).loc[plan.to]
        bands = (f"{m} {count(last['low'][m])} to {count(last['high'][m])}" for m in ("population", "households"))
        cause = "simulation noise" + " and uncertain rates" * plan.scenario.uncertain_rates
        say(f"95% of runs in {plan.to} ({cause}): {'; '.join(bands)}")
        if runs < FEW_RUNS:
            say(f"So few runs make the bands very wide. Use {FEW_RUNS} or more.")
    if plan.scenario.places:
        _summarise_places(Scene.of(ensembles, Words()))


def _summarise_places(scene: Scene) -> None:
    readings = {label: Reading.of(scene, name) for name, label in _BY_PLACE.items()}
    names, people = list(place_names(scene).values()), scene.places["population"][-1]
    order = np.argsort(-readings["change"].values[-1], kind="stable").tolist()
    few = len(order) > 2 * _EXTREMES
    shown = [*order[:_EXTREMES], *order[-_EXTREMES:]] if few else order
    which = f"The top and bottom {_EXTREMES} places" if few else "The places"
    say(f"{which} by change in population from {scene.rates.year} to {scene.year}" + ". places.csv has them all" * few)

    def cell(reading: Reading, place: int) -> str:
        figure = reading.shown(-1, place) + "%" * bool(np.isfinite(reading.values[-1, place]))
        return figure + ("*" if reading.thin[-1, place] else " ")

    rows = ([names[at], count(people[at]), *(cell(own, at) for own in readings.values())] for at in shown)
    show(["place", "population", *readings], rows)
    if thin := np.any([own.thin[-1] for own in readings.values()], axis=0).sum():
        worst = max(readings.values(), key=lambda own: own.shortfall)
        say(f"* Too few agents to read, in {thin} of {len(names)} places.")
        say(f"{remedy(scene, worst)} Set that with --persons or --runs.")


def _figure(value: float, counted: bool) -> str:
    return count(value) if counted or not abs(value) < 1000 else f"{value:.4g}"


def _compare(ensembles: Sequence[Ensemble], other_starts: Sequence[str]) -> None:
    done = [ensemble for ensemble in ensembles if ensemble.results]
    means = [e.yearly().groupby("year").mean().iloc[-1] for e in done]
    say(f"In {done[0].plan.to}, and the difference from {done[0].name}" + " on the same draws" * (not other_starts))

    def cell(mean: Any, measure: str) -> str:
        change = mean[measure] / means[0][measure] - 1 if means[0][measure] else 0
        return _figure(mean[measure], measures[measure]) + ("" if mean is means[0] else f" ({change:+.1%})")

    measures = dict.fromkeys(("population", "households", "single"), True) | done[0].mean().reports
    rows = ([e.name, *(cell(mean, m) for m in measures)] for e, mean in zip(done, means, strict=True))
    show(["scenario", *(_SUMMARY.get(m, m) for m in measures)], rows)
    if other_starts:
        note(f"Warning: {Words()('about_other_starts', names='; '.join(other_starts))}")

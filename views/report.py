"""report.html: of a projection, of a starting population, and of a calibration."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..model.extra_stages import stages_of
from ..model.levers import Change
from ..model.methods import METHODS, options_of
from ..model.stages.care import Care
from ..rates.outlook import NAMED, outlooks_of
from ..rates.prefectures import names
from ..rates.rate_set import RateSet
from ..studies.calibration import Calibration
from ..studies.ensemble import FEW_RUNS
from ..studies.parting import FIRST, LAST, gap_to_ipss
from ..studies.reproductions import Reproduction
from ..studies.scenario import Scenario
from ..studies.synthesis import Synthesis
from . import fitting
from .atlas import add_places
from .catalogue import CHARTS, VIEWS, headlines, own_charts, views_of
from .figures import figure_chart
from .lever_notes import lever_notes
from .page import Page
from .scene import Scene
from .wording import Words


def projection_report(scene: Scene, scenarios: Mapping[str, Scenario]) -> str:
    """The scenarios are those of plans, with every setting filled in."""
    words, (name, first) = scene.words, next(iter(scenarios.items()))
    page = Page(words("report_sweep" if scene.scenarios else "report_run", year=scene.year), words)
    about = "about_one_run" if first.runs == 1 else "about_uncertain" if first.uncertain_rates else "about_noise"
    page.paragraph(words(about, persons=first.persons, runs=first.runs))
    if 1 < first.runs < FEW_RUNS:
        page.paragraph(words("about_few_runs"), warning=True)
    for method in dict.fromkeys(own.method for own in scenarios.values() if own.method != "standard"):
        page.paragraph(words(f"caveat_{method}"), warning=True)
    if scene.scenarios:
        page.paragraph(words("about_sweep", name=name))
        if scene.other_starts:
            page.paragraph(words("about_other_starts", names="; ".join(scene.other_starts)), warning=True)
        rows = {name: list(headlines(replace(scene, result=result))) for name, result in scene.scenarios.items()}
        header = [words("scenario"), *(label for label, _, _ in next(iter(rows.values())))]
        page.table(header, ([name, *(figure for _, figure, _ in row)] for name, row in rows.items()), figures=True)
    else:
        page.headlines(headlines(scene))
    if notes := lever_notes(scenarios.values(), words):
        page.paragraph(notes[0])
        page.points(notes[1:])
    add_places(page, scene)
    for view in dict.fromkeys([*(("totals", "difference") if scene.scenarios else ()), *views_of(scene)]):
        if view != "difference" or scene.baseline or scene.differences:
            page.heading(words(f"view_{view}"))
            page.charts(CHARTS[chart](scene) for chart in VIEWS[view])
        if view == "totals" and scene.references and scene.rates.year >= 2020:
            _beside_ipss(page, scene, first)
    if scene.result.reports:
        page.heading(words("view_stages"))
        page.charts(own_charts(scene).values())

    page.heading(words("settings"))
    settings = {
        name: dict(_settings(scenario, replace(scene, result=scene.scenarios.get(name, scene.result))))
        for name, scenario in scenarios.items()
    }
    labels = dict.fromkeys(label for own in settings.values() for label in own)
    page.table(["", *scenarios], ([label, *(own.get(label, "–") for own in settings.values())] for label in labels))
    _sources(page, scene.rates)
    page.paragraph(words("about_references"))
    return page.html()


def _reasons(scene: Scene, scenario: Scenario) -> Iterator[str]:
    """The keys of the sentences that hold for the run's outlook. A published method heeds only a part of any."""
    outlook = scenario.outlook or outlooks_of(scene.rates)[0]
    shipped = scenario.method == "standard" and outlook in NAMED
    kinds = {"recent": "recent", "official": "official", "high": "variant", "low": "variant"}
    yield "about_ipss"
    yield f"about_ipss_{kinds[outlook]}" if shipped and outlook in kinds else "about_ipss_other"
    if shipped and outlook != "constant":
        yield "about_ipss_households"


def _beside_ipss(page: Page, scene: Scene, scenario: Scenario) -> None:
    words, yearly = scene.words, scene.result.yearly.set_index("year")
    page.heading(words("beside_ipss"))
    page.paragraph((" " * (words.language == "en")).join(map(words, _reasons(scene, scenario))))
    if gap := gap_to_ipss(scene.result.yearly):
        last, official = min(scene.year, LAST), "japanese_tfr" if "japanese_tfr" in yearly else "tfr"
        means = yearly.assign(net=yearly["immigrants"] - yearly["emigrants"]).loc[:last].mean()
        page.paragraph(words(f"about_{official}", means[official], round(means["net"], -3), year=last))
        rows = (
            [words(f"gap_{part}", first=FIRST, last=last), words.count(size, signed=True)] for part, size in gap.items()
        )
        page.table([words("gap"), words("unit_persons")], rows, figures=True)


def _settings(scenario: Scenario, scene: Scene) -> Iterator[tuple[str, object]]:
    """Files go by their names alone, as a report is for sending."""
    words, prefectures = scene.words, scenario.places == "prefectures"
    for setting in ("rates", "method", "outlook", "population", "persons", "to", "seed", "runs", "uncertain_rates"):
        if (value := getattr(scenario, setting)) is not None and value is not False:
            yield words("report_start" if setting == "population" else setting), _shown(setting, value, words)
    if scenario.places:
        yield words("places"), words(f"places_{scenario.places}")
    yield words("draws"), words.name(scenario.draws or METHODS[scenario.method].draws)
    if scenario.extra_stages:
        yield words("view_stages"), ", ".join(stage.name for stage in stages_of(scenario.extra_stages))
    # A scenario names the lever of care only where it is moved.
    care = (
        {"care_onset": scenario.levers.get("care_onset", Care.care_onset.default)} if "care" in views_of(scene) else {}
    )
    for lever, value in {**scenario.levers, **care}.items():
        yield (
            words(lever) if lever in options_of(scenario.method) else words.lever(lever, prefectures),
            "–" if value is None else value,
        )
    if scenario.changes:
        yield words("changes"), "; ".join(_described(Change.of(c), words, prefectures) for c in scenario.changes)


def _shown(setting: str, value: object, words: Words) -> str:
    if isinstance(value, str):
        return words.name(Path(value).name)
    return "✓" if value is True else format(value, "," if setting in ("persons", "runs") else "")


def _described(change: Change, words: Words, prefectures: bool) -> str:
    years = f"{change.from_year or ''}–{change.to_year or ''}"
    ages = f", {words('age')} {change.from_age}–{change.to_age}" * bool({"from_age", "to_age"} & change.entry().keys())
    known = names(words.language) if prefectures else {}
    places = "".join(f", {known.get(place.zfill(2), place)}" for place in change.places)
    scope = f"{years}{ages}{places}".removeprefix("–, ")
    return f"{words.lever(change.lever, prefectures)} {change.value:g} ({scope})".replace(" (–)", "")


def _sources(page: Page, rates: RateSet) -> None:
    page.heading(page.words("sources"))
    rows: Sequence[Sequence[str]] = rates.sources.reset_index().to_numpy().tolist()
    header = [page.words(column) for column in ("table", "publisher", "status", "note")]
    page.table(header, ([table, publisher, page.words(status), note] for table, publisher, status, note in rows))


def start_report(made: Synthesis, rates: RateSet, words: Words) -> str:
    page = Page(f"{words('report_start')}: {rates.name}", words)
    charts = [fitting.start_errors(made.fit, words), fitting.start_cells(made.fit, words)]
    page.charts(charts if made.curve is None else [*charts, fitting.annealing_curve(made.curve, words)])
    _sources(page, rates)
    return page.html()


def reproduction_report(made: Reproduction) -> str:
    words = Words()
    page = Page(made.authors, words)
    page.paragraph(f"“{made.title}”")
    page.paragraph(made.about)
    page.table(made.header, made.comparison, figures=True)
    page.charts(figure_chart(figure, words) for figure in made.figures)
    if made.rates:
        _sources(page, made.rates)
    return page.html()


def calibration_report(made: Calibration, rates: RateSet, settings: Mapping[str, object], words: Words) -> str:
    page = Page(words("report_calibration"), words)
    about = words("about_calibration", reached=made.fit["reached"].sum(), targets=len(made.fit))
    page.paragraph(about, warning=not made.reached)
    page.charts(fitting.calibration_charts(made, words))
    totals = made.fit[(made.fit["sex"] == "") & (made.fit["age_from"] == 0)]
    rows = (
        [
            words(row.measure),
            row.year,
            *(format(v, ".3f" if row.measure == "tfr" else ",.0f") for v in (row.target, row.before, row.after)),
            "✓" * bool(row.reached),
        ]
        for row in totals.itertuples()
    )
    page.table(["", *map(words, ("year", "target", "before", "after", "reached"))], rows, figures=True)
    page.heading(words("settings"))
    keys = ("rates", "outlook", "persons", "seed")
    page.table([words(key) for key in keys], [[_shown(key, settings[key], words) for key in keys]])
    _sources(page, rates)
    return page.html()

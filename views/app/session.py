"""Session: all that one browser tab holds and can do. It knows nothing of Solara, and has no thread."""

import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...errors import InputError, finite, one_of, whole_number
from ...model.arguments import DRAWS
from ...model.levers import Change
from ...model.methods import METHODS, options_of
from ...model.population_model import PopulationModel
from ...model.stage import Stage
from ...rates.japan import BUNDLED, NEWEST
from ...rates.outlook import outlooks_of
from ...rates.prefectures import CODES
from ...rates.rate_set import RateSet
from ...start.census_start import CensusStart
from ...storage import csv_bytes
from ...studies.export import DECIMALS, PLACE_TABLES, TABLES
from ...studies.jobs import Run
from ...studies.result import Result
from ...studies.scenario import Plan, Scenario
from ..atlas import FIRST_SHOWN
from ..lessons import LESSONS, MAP_SIZE, USUAL_SIZE
from ..life import Chronicle
from ..place_measures import MEASURES
from ..report import projection_report
from ..scene import Scene
from ..wording import Words, own_levers
from .band import BandRuns
from .city_session import CitySession
from .lever_moves import LeverMoves, Positions, Script
from .results import with_kin, with_last_year

SIZES = (2_000, 5_000, 12_500, 25_000, 50_000, 100_000, 200_000)
OPTIONS: dict[str, Iterable[Any]] = {
    "mens_marriage_age": (None, *range(22, 41, 2)),
    "womens_marriage_age": (None, *range(22, 41, 2)),
    "share_marrying": (0.6, 0.7, 0.8, 0.9, 0.937, 1),
    "desired_children": (1, 1.5, 2, 2.15, 2.5, 3),
    "birth_spacing": range(6),
    **dict.fromkeys(("births_outside_marriage", "allow_divorce", "marriage_protection"), (False, True)),
}
MOST_YEARS = 100
MOST_SEED = 999_999_999
HIGHEST = dict.fromkeys(own_levers(prefectures=True), 3.0) | {"migration": 5.0, "max_age_gap": 20.0}
TURN = 0.08  # Seconds of work, after which a waiting click gets its turn.


class Session:
    extra_stages: ClassVar[tuple[type[Stage], ...]] = ()  # From `setai app --stage`.

    def __init__(self) -> None:
        self.words, self.view, self.colouring, self.ticks = Words(), "overview", "status", 0
        self.panel, self.in_city = "levers", False
        self.measure, self.place = "change", FIRST_SHOWN
        self.lesson, self.lessons_begun = "", 0
        self.question, self.answer_shown = 1, False
        self._lessons_moves: Script = {}  # Which each reset starts again.
        self.city: CitySession | None = None
        self.settings = self._first_settings()
        self._begin_run({}, {})

    def _first_settings(self) -> Scenario:
        return Scenario(NEWEST, outlook="recent", persons=USUAL_SIZE, extra_stages=self.extra_stages)

    def reset(self) -> None:
        """Back to the base year. The settings, the lesson and the user's levers stay as they are."""
        self._begin_run(self.levers, self._lessons_moves)

    def _begin_run(self, levers: Positions, script: Script) -> None:
        self.plan = Plan(self.settings)
        self.model = Run(self.plan, 0).start()
        # Until a lever moves, the model is its own baseline. A user's stage may hold what cannot be copied then.
        self._baseline = Run(self.plan, 0).start() if self.extra_stages else None
        self.result = self._baseline_result = Result.of(self.model)
        self._kin_until = self.model.year
        self.chronicle, self.year = Chronicle(self.model._state), self.model.year
        self.playing, self.destination, self.lever_waits = False, self.year, False
        self._moves, self._person = LeverMoves(self.model, levers, script), -1
        self._summary: pd.DataFrame | None = None
        self.band: BandRuns | None = None  # While its runs are under way.
        vars(self).pop("start_fit", None)

    def change(self, setting: str, value: Any) -> None:
        self._adopt(self._with(setting, value))
        self.reset()

    def _with(self, setting: str, value: Any) -> Scenario:
        """A browser can send anything, so only what the controls offer is taken. No name is ever a path."""
        settings = self.settings
        if setting == "method":
            method = METHODS[one_of("method", value, METHODS)]
            rates = NEWEST if value == "standard" else method.rates
            settings = replace(settings, rates=rates, outlook=method.outlook, levers={}, draws=None)
        elif setting == "seed" and whole_number("The seed", value) > MOST_SEED:
            raise InputError(self.words("out_of_range", least=0, most=MOST_SEED))
        elif setting != "seed" and value not in self.choices(setting):
            raise InputError(f"The app offers no {setting} '{value}'.")
        settings = settings.with_settings({setting: value})
        settings = settings if settings.places in _kinds_of_places(settings) else replace(settings, places=None)
        outlooks = outlooks_of(RateSet.load(str(settings.rates)))
        at_default = setting == "rates" and settings.outlook == outlooks_of(self.plan.rates)[0] != "constant"
        kept = settings.outlook in outlooks and not at_default
        return settings if kept else replace(settings, outlook=outlooks[0])

    def _adopt(self, settings: Scenario) -> None:
        Plan(settings)  # A user's stage may not suit these settings. Then nothing changes.
        if (settings.method, settings.rates) != (self.settings.method, self.settings.rates):
            self.end_lesson()
        self.settings = settings

    def begin_map(self) -> None:
        """Turns the prefectures on, with a method and a rate set that have them."""
        settings = self.settings
        if "prefectures" not in self.choices("places"):
            settings = replace(self._first_settings(), seed=settings.seed)
        self._adopt(replace(settings, places="prefectures", persons=MAP_SIZE))
        self.reset()

    def resize(self, persons: int) -> None:
        """Runs again at that size, with the levers moved when they were, up to the year on show."""
        year = self.year
        self._adopt(self._with("persons", persons))
        self._begin_run({}, self._moves.whole_script())
        self.destination = year

    def choices(self, setting: str) -> list[Any]:
        offered: dict[str, Iterable[Any]] = {
            "rates": BUNDLED,
            "method": METHODS,
            "outlook": outlooks_of(self.plan.rates),
            "persons": SIZES,
            "draws": DRAWS,
            "places": _kinds_of_places(self.settings),
        }
        offered |= {option: OPTIONS[option] for option in options_of(self.settings.method)}
        return list(offered[one_of("setting", setting, offered)])

    @property
    def available(self) -> tuple[str, ...]:
        return self.model.levers.available

    @property
    def levers(self) -> Positions:
        return self._moves.positions

    @property
    def has_places(self) -> bool:
        return self.settings.places is not None

    @property
    def own_levers(self) -> tuple[str, ...]:
        """Setai's, as against those of a user's stages."""
        return own_levers(self.has_places)

    def slider(self, name: str) -> tuple[float, float, float]:
        """Its ends and its step. A user's lever goes from 0 to about twice its default, unless it names its ends."""
        if name in self.own_levers:
            return 0, HIGHEST[name], 1 if name == "max_age_gap" else 0.05
        lever = self.model.levers.require(name)
        reach = 2 * abs(lever.default) or 1
        least = -reach * (lever.default < 0) if lever.least is None else lever.least
        most = reach if lever.most is None else lever.most
        step = 10.0 ** np.floor(np.log10((most - least or 1) / 20)).item()
        return least, most, max(step, 1) if isinstance(lever.default, int) and most - least >= 5 else step

    @property
    def horizon(self) -> int:
        return self.plan.rates.year + MOST_YEARS

    def move(self, lever: str, value: float | None) -> None:
        least, most, _ = self.slider(lever)
        if value is not None and finite(lever, value, least) > most:
            raise InputError(f"The app takes {lever} up to {most:g}.")
        before = self.changes()
        self._moves.take_over(lever, value)
        self.lever_waits |= self.changes() != before and self.model.year > self.plan.rates.year and not self.playing
        for moves in self._lessons_moves.values():
            moves.pop(lever, None)

    def clear_levers(self) -> None:
        for lever in self.available:
            self.move(lever, self.model.levers.declared[lever].default)

    def begin_lesson(self, name: str) -> None:
        """Nothing is kept of what went before, not even the seed, as the answers quote this very run."""
        lesson = LESSONS[name]
        settings = replace(self._first_settings(), persons=lesson.persons, draws=lesson.draws, places=lesson.places)
        plan = Plan(settings)  # Before the levers are lost, as a user's stage may not suit the lesson.
        self.settings, self.measure, self.place = settings, "change", FIRST_SHOWN
        self._lessons_moves = {year: {"fertility": value} for year, value in lesson.later_fertility.items()}
        self._lessons_moves[plan.rates.year + 1] = dict(lesson.levers)
        self._begin_run({}, self._lessons_moves)
        self.lesson, self.view, self.playing, self.destination = name, lesson.view, True, lesson.to
        self.lessons_begun += 1
        self.ask(1)

    def ask(self, question: int) -> None:
        self.question, self.answer_shown = question, False

    def end_lesson(self) -> None:
        self.lesson, self._lessons_moves = "", {}

    # Time.

    @property
    def until(self) -> int:
        """The last year of the lesson, or else of the usual run."""
        return LESSONS[self.lesson].to if self.lesson else self.plan.to

    def play(self) -> None:
        """Up to the end of the lesson or of the charts' axis, and from there on to the app's horizon."""
        self.destination = next((end for end in (self.until, self.plan.to) if self.year < end), self.horizon)
        self.playing = self.year < self.destination

    def pause(self) -> None:
        self.playing, self.destination = False, self.year

    def run_to(self, year: int) -> None:
        if not self.plan.rates.year <= whole_number("The year", year) <= self.horizon:
            raise InputError(self.words("out_of_range", least=self.plan.rates.year, most=self.horizon))
        self.show(year)
        self.destination = int(year)

    def show(self, year: int) -> None:
        self.year = min(max(int(year), self.plan.rates.year), self.model.year)
        self.pause()

    def step(self) -> None:
        """Years that have been run are shown again, not run again."""
        if self.year == self.model.year < self.horizon:
            if self._baseline is None and self.changes():
                self._baseline = self._untouched_copy()
            self.model.step()
            self.lever_waits = False
            self.chronicle.note_year()
            self._moves.follow_script()
            self.result = with_last_year(self.result, self.model)
            if self._baseline is None:
                self._baseline_result = self.result
            else:
                self._baseline.step()
                self._baseline_result = with_last_year(self._baseline_result, self._baseline)
            if self.view != "map":
                self._count_kin()
        self.year = min(self.year + 1, self.model.year)
        self.playing &= self.year < self.destination

    def _count_kin(self) -> None:
        """Of the years that have none yet. While the map is on show they wait, so that it keeps its pace."""
        if (since := self._kin_until + 1) <= self.model.year:
            self.result = with_kin(self.result, self.model, since)
            baseline = self._baseline
            self._baseline_result = with_kin(self._baseline_result, baseline, since) if baseline else self.result
            self._kin_until = self.model.year

    def _untouched_copy(self) -> PopulationModel:
        self.model._graph = None  # Which is slow to copy, and is built again when it is asked for.
        copy = self.model.copy()
        for lever in self.available:
            setattr(copy.levers, lever, copy.levers.declared[lever].default)
        return copy

    @property
    def busy(self) -> bool:
        return self.year < self.destination or self.band is not None

    def tick(self) -> None:
        """The browser asks for each turn once it has drawn the last. So it sets the pace, and a closed tab stops."""
        until, self.ticks = time.monotonic() + TURN, self.ticks + 1
        while self.year < self.destination:
            self.step()
            if self.playing or time.monotonic() > until:
                return
        while self.band and time.monotonic() < until:
            if (summary := self.band.advance()) is not None:
                self._summary, self.band = summary, None

    def begin_band(self) -> None:
        self.band = BandRuns(self.scenario())

    def cancel_band(self) -> None:
        self.band = None

    # What the views show.

    def changes(self) -> list[Change]:
        return self._moves.changes(self.own_levers)

    def scenario(self) -> Scenario:
        """With which `setai run` repeats the years run so far. Before the first, it runs the usual fifty."""
        to = self.model.year if self.model.year > self.plan.rates.year else self.plan.to
        return replace(self.settings, to=to, changes=tuple(change.entry() for change in self.changes()))

    def scene(self) -> Scene:
        changes = self.changes()
        last = max(self.plan.to, self.plan.to - (self.plan.to - max(self.model.year, self.destination)) // 10 * 10)
        baseline = self._baseline_result if changes else None
        return Scene(self.words, self.plan.rates, self.result, self.year, last, baseline, self._summary, changes)

    @cached_property
    def start_fit(self) -> pd.DataFrame:
        return CensusStart(self.plan.rates, self.plan.persons, self.settings.seed).fit()

    @property
    def person(self) -> int | None:
        """The one whose family is on show. Somebody else stands in for one who is not born yet."""
        if self._person < 0 or not self.chronicle.situation(self._person, self.year):
            self.pick_person(30)
        return self._person if self._person >= 0 else None

    def follow(self, person: int) -> None:
        self._person = min(whole_number("The person", person), self.model._state.persons - 1)

    def pick_person(self, age: int) -> None:
        """The next resident of about this age, after the one on show."""
        ids = self.chronicle.residents(self.year)
        gaps = np.abs(self.year - self.model._state["birth_year"][ids].astype(int) - age)
        ids = ids[gaps == gaps.min(initial=1000)]
        self._person = int(ids[ids.searchsorted(self._person, "right") % len(ids)]) if len(ids) else -1

    def choose_measure(self, measure: str) -> None:
        self.measure = one_of("measure", measure, MEASURES)

    def choose_place(self, code: str) -> None:
        self.place = one_of("prefecture", code, CODES)

    def open_view(self, view: str) -> None:
        self.view, self.model._graph = view, None  # The graph is most of a tab's memory.
        self._count_kin()

    def open_page(self, in_city: bool) -> None:
        self.pause()
        self.city, self.in_city = self.city or (CitySession() if in_city else None), in_city

    @property
    def downloads(self) -> tuple[str, ...]:
        if self.city and self.in_city:
            return self.city.downloads
        return (*TABLES, *(PLACE_TABLES if self.has_places else ()), "scenario.toml", "report.html")

    def download(self, name: str) -> bytes:
        if self.city and self.in_city:
            return self.city.download(name, self.words)
        self._count_kin()
        if table := (TABLES | PLACE_TABLES).get(name):
            return csv_bytes(table(self.result, 0), DECIMALS)
        scenario = self.scenario()
        if name == "scenario.toml":
            return scenario.to_toml().encode()
        scene = replace(self.scene(), year=self.model.year, last_year=self.model.year)
        return projection_report(scene, {"": replace(scenario, to=self.model.year)}).encode()


def _kinds_of_places(settings: Scenario) -> tuple[str | None, ...]:
    possible = METHODS[settings.method].has_places and RateSet.load(str(settings.rates)).places == CODES
    return (None, "prefectures") if possible else (None,)

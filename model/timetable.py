"""Timetable: a model's stages in their order, and every call of their methods."""

from collections.abc import Collection, Mapping
from functools import partial, reduce
from typing import Any

import mesa
import numpy as np

from ..agents.people import People
from ..agents.state import State
from ..agents.turn import Turn
from ..engine import Array
from ..engine.columns import Column
from ..errors import InputError
from ..rates.probabilities import MOVED_BY
from .activation import Multiplier
from .geography import Geography, Level
from .history import MEASURES, MOVES, Reports
from .levers import RateLever
from .methods import Setup
from .question import Question, RiskRatio, Rule
from .returns import checked_figure, checked_ratio, checked_wishes
from .stage import Stage, declared, title_of

IDS_AT_ONCE = 2_000_000
# Columns that Mesa's batch_run and a sweep put beside the reports.
_BESIDE = ("RunId", "iteration", "Step", "scenario", "seed", "rng", "persons", "rates", "method", "outlook", "draws")
_LEVER_OF = {table: lever for lever, tables in MOVED_BY.items() for table in tables}


class Timetable:
    def __init__(self, model: mesa.Model, state: State, setup: Setup) -> None:
        self._state, self._extra, self._levers = state, setup.extra, set(model.levers.values())
        self.rules = Rules(self, model, setup.questions)
        self._model, self.geography = model, Geography(setup.places) if setup.places else None
        self.levels: dict[str, Level] = {}  # The year's, of the places, by question.
        self.turn = Turn(state, "", "__init__", "A stage")  # Of the method that is running.
        self.stages: list[Stage] = []
        self._with_method: dict[str, list[Stage]] = {}
        self.reported: dict[str, list[str]] = {}  # Each stage's names, once it has reported.
        for kind in setup.stages:
            stage = kind.__new__(kind)
            stage.model = model  # First, so that a stage's own __init__ can read its levers.
            kind.__init__(stage)
            self.stages.append(stage)
            for name, column in declared(kind, Column).items():
                if name not in state.declared.columns:
                    state.declare(name, column)
                if kind not in setup.extra:
                    state.built_in.add(name)

    def step(self) -> None:
        if self.geography:
            at_the_start, now = self._model._history.records[0].places.people, self._state.tally_by_place()
            self.levels = self.geography.levels(now, at_the_start, self._model.probabilities)
        for stage in self._having("step"):
            self._call(stage, "step")

    def enter(self, ids: Array) -> None:
        for stage in self._having("enter") if len(ids) else ():
            self._call(stage, "enter", ids)

    def enter_residents(self, stage: Stage) -> None:
        if type(stage) in self._extra:
            self._call(stage, "enter")
        elif type(stage).enter is not Stage.enter:  # Setai's own can take a part at a time, which saves memory.
            for first in range(0, self._state.persons, IDS_AT_ONCE):
                self._call(stage, "enter", self._state.residents(first, first + IDS_AT_ONCE))

    def multiplier(self, question: str) -> Multiplier | None:
        """The product of the stages' own and of the changes that name places, if there are any."""
        method, state = f"{question}_multiplier", self._state

        def of(stage: Stage, ids: Array) -> Array:
            turn, given = self._turn(stage, method), self._call(stage, method, ids)
            if isinstance(given, RiskRatio):
                raise turn.error(f"a RiskRatio is returned by a method called {question}_risk_ratio. Rename it.")
            return turn.non_negative(len(ids), given, "the multiplier")

        factors: list[Multiplier] = [partial(of, stage) for stage in self._having(method)]
        if question in _LEVER_OF and (table := self.changed_in_places(_LEVER_OF[question])) is not None:
            factors.append(partial(state.by_place_sex_and_age, table))
        return (lambda ids: reduce(np.multiply, (own(ids).astype(float) for own in factors))) if factors else None

    def changed_in_places(self, lever: str) -> Array | None:
        model = self._model
        if not self.geography:
            return None
        own: RateLever = model.levers.declared[lever]
        return own.in_places(model.levers, model.changes, self._state.year, self.geography.places)

    def with_ratios(self, question: Question, table: Array) -> Rule:
        rule, method = Rule(question, table, self._state), f"{question.name}_risk_ratio"
        for stage in self._having(method):
            rule = rule.with_ratio(checked_ratio(self._turn(stage, method), self._call(stage, method)))
        return rule

    def grooms_sought(self, brides: People) -> dict[str, Array]:
        method, sought = "grooms_sought", dict[str, Array]()
        for stage in self._having(method):
            sought |= checked_wishes(self._turn(stage, method), self._call(stage, method, brides._ids), len(brides))
        return sought

    def resume(self, reported: Mapping[str, list[str]], entering: Collection[str]) -> Reports:
        """Let those `entering` enter, and any extra stage that was not saved, and return what those report."""
        self.reported |= {stage: names for stage, names in reported.items() if names}
        new = [stage for stage in self.stages if type(stage) in self._extra and stage.name not in reported]
        for stage in (*(stage for stage in self.stages if stage.name in entering), *new):
            self.enter_residents(stage)
        return self.reports(
            [stage for stage in self.stages if type(stage) in self._extra and not reported.get(stage.name)]
        )

    def reports(self, stages: Collection[Stage] | None = None) -> Reports:
        reporting = [stage for stage in self._having("report") if stages is None or stage in stages]
        return {name: figure for stage in reporting for name, figure in self._report(stage).items()}

    def extra_reports(self) -> list[str]:
        return [name for stage in self._extra for name in self.reported.get(stage.name, ())]

    def _report(self, stage: Stage) -> Reports:
        turn, given = self._turn(stage, "report"), self._call(stage, "report")
        if not isinstance(given, Mapping) or not all(isinstance(name, str) and name for name in given):
            raise turn.error(f'return a dict such as {{"name": people[mask]}}, not {given!r:.60}.')
        if stage.name not in self.reported:
            taken = {*MEASURES, *_BESIDE, *self._levers, *(name for names in self.reported.values() for name in names)}
            taken |= {"place", *MOVES} if self.geography else set()
            if clashes := [name for name in given if name in taken]:
                raise turn.error(f"the name '{clashes[0]}' clashes with another in the results. Choose another.")
            self.reported[stage.name] = list(given)
        if set(names := self.reported[stage.name]) != set(given):
            raise turn.error(f"it reported {names} before, and {list(given)} now. Give the same names in every year.")
        return {name: checked_figure(turn, name, given[name]) for name in names}

    def _having(self, method: str) -> list[Stage]:
        if method not in self._with_method:
            blank = getattr(Stage, method, None)
            self._with_method[method] = [own for own in self.stages if getattr(type(own), method, None) is not blank]
        return self._with_method[method]

    def _turn(self, stage: Stage, method: str) -> Turn:
        return Turn(self._state, stage.name, method, title_of(type(stage)), type(stage) not in self._extra)

    def _call(self, stage: Stage, method: str, ids: Array | None = None) -> Any:
        turn, outer = self._turn(stage, method), self.turn
        self.turn = turn
        try:
            return getattr(stage, method)(People(turn, ids))
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(f"{turn.title} raised this in {method}(), in {self._state.year}.")
            raise
        finally:
            self.turn = outer


class Rules(dict[str, Rule]):
    """By question, each made when it is first needed."""

    def __init__(self, timetable: Timetable, model: mesa.Model, questions: Mapping[str, Question]) -> None:
        self._timetable, self._model, self._questions = timetable, model, questions

    def __missing__(self, name: str) -> Rule:
        self[name] = self._timetable.with_ratios(self._questions[name], getattr(self._model.probabilities, name))
        return self[name]

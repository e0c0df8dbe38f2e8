"""Who has an event: the same question put to every Person, or answered for them all in a compiled loop."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..agents.draws import DRAWS, event_uniforms
from ..agents.person import Person
from ..agents.roster import Roster
from ..agents.state import State
from ..compiled import Array
from ..errors import InputError
from ..rates.codes import AGES, AT_HOME, RESIDENT, Arrangement, MaritalStatus, Sex
from ..rates.probabilities import Probabilities
from .counting import people_of
from .pages import CELLS
from .screening import Screen

QUESTIONS = [name.removesuffix("_probability") for name in vars(Person) if name.endswith("_probability")]


@dataclass(frozen=True)
class Question:
    """Names a table of Probabilities and a method of Person, and says who is at risk, as that method does."""

    name: str
    sexes: tuple[Sex, ...] = tuple(Sex)
    statuses: tuple[MaritalStatus, ...] = tuple(MaritalStatus)
    arrangements: tuple[Arrangement, ...] = AT_HOME
    by: tuple[str, ...] = ()  # The table's axes after sex and age.
    strict: bool = False  # Whether a customised Person's answer is ignored where nobody is at risk.

    @cached_property
    def number(self) -> int:
        """It keys the draws."""
        return QUESTIONS.index(self.name)

    def table(self, probabilities: Probabilities) -> Array:
        """[children born, sex, age, status, arrangement], with an axis of 1 where it makes no difference."""
        table: Array = getattr(probabilities, self.name)
        lengths = dict(zip((axis.removeprefix("starting_") for axis in self.by), table.shape[2:], strict=True))
        shape = [lengths.get(axis, 1) for axis in ("status", "arrangement", "children_born")]
        return table.reshape(2, AGES, *shape).transpose(4, 0, 1, 2, 3)

    @cached_property
    def at_risk(self) -> Array:
        """[sex, 1, status, arrangement]"""
        mask = np.zeros((2, 1, len(MaritalStatus), len(Arrangement)), np.uint32)
        mask[np.ix_(self.sexes, [0], self.statuses, self.arrangements)] = 1
        return mask


DEATH = Question("death", arrangements=RESIDENT, by=("starting_status",))


class Answers(Protocol):
    """Everybody's probability of one event."""

    def drawn(self, scale: Array | None = None) -> Array:
        """The ids, ascending, whose draw falls below their probability times `scale`, which is by sex and age."""

    def expected(self) -> Array:
        """[sex, age]: the sum of the probabilities."""

    def of(self, ids: Array) -> Array:
        """The probabilities of some who were drawn."""


class Activation(Protocol):
    def ask(self, question: Question, probabilities: Probabilities, stream: int, first: int) -> Answers:
        """Those with an id from `first` up."""


def _thresholds(probabilities: Array) -> Array:
    """As whole numbers of draws, whose sums do not depend on the order of adding."""
    return np.asarray(np.ceil(np.minimum(probabilities, 1) * DRAWS), np.uint32)


class OnAgents:
    def __init__(self, state: State, roster: Roster) -> None:
        self._state, self._roster = state, roster
        roster.wake()

    def ask(self, question: Question, probabilities: Probabilities, stream: int, first: int) -> Answers:
        self._roster.update()
        self._roster.person.model.probabilities = probabilities  # A stage may have revised them.
        method = f"{question.name}_probability"
        answer_of = getattr(self._roster.person.kind, method)
        given = {}

        def note(person: Person) -> None:
            if (answer := answer_of(person)) != 0.0:
                given[person.id] = answer

        self._roster.person.since(first).do(note)
        values = np.array(list(given.values()))
        if values.dtype.kind not in "fiub" or values.ndim > 1 or not (values > 0).all():
            id = next(id for id in given if not (isinstance(given[id], int | float | np.number) and given[id] > 0))
            raise InputError(f"{method}() of person {id} gave {given[id]!r}. Return a number from 0 to 1.")
        c, asked = self._state.columns, np.fromiter(given, np.int32, len(given))
        order = np.argsort(asked, kind="stable")
        asked, values = asked[order], values[order]
        kept = (question.at_risk[c.sex[asked], 0, c.marital_status[asked], c.arrangement[asked]] > 0) | (
            not question.strict
        )
        draws = event_uniforms(stream, question.number, c.key[asked[kept]])
        return _Listed(self._state, asked[kept], np.minimum(values[kept], 1.0), draws)


@dataclass(frozen=True)
class _Listed:
    state: State
    ids: Array
    chances: Array
    draws: Array

    def drawn(self, scale: Array | None = None) -> Array:
        chances = self.chances if scale is None else self.chances * scale.ravel()[self.state.cells(self.ids)]
        return np.asarray(self.ids[self.draws < chances])

    def expected(self) -> Array:
        sums = np.zeros(2 * AGES, np.int64)
        np.add.at(sums, self.state.cells(self.ids), _thresholds(self.chances).astype(np.int64))
        return sums.reshape(2, AGES) / DRAWS

    def of(self, ids: Array) -> Array:
        return np.asarray(self.chances[np.searchsorted(self.ids, ids)])


class OnArrays:
    def __init__(self, state: State, threads: int) -> None:
        self._screen = Screen(state, threads)

    def ask(self, question: Question, probabilities: Probabilities, stream: int, first: int) -> Answers:
        return _Tabled(self._screen, question, question.table(probabilities), stream, first)


@dataclass(frozen=True)
class _Tabled:
    screen: Screen
    question: Question
    table: Array
    stream: int
    first: int

    def drawn(self, scale: Array | None = None) -> Array:
        chances, question = self.table if scale is None else self.table * scale[..., None, None], self.question
        if not chances.any():
            return np.zeros(0, np.int32)
        thresholds = np.multiply(_thresholds(chances), question.at_risk, order="C").reshape(len(chances), -1)
        return self.screen.drawn(thresholds, question.number, "starting_status" in question.by, self.stream, self.first)

    def expected(self) -> Array:
        (table,) = _thresholds(self.table) * self.question.at_risk
        people = people_of(self.screen.state, self.screen.threads, first=self.first)
        return np.asarray((people * table.astype(np.int64)).sum((2, 3)) / DRAWS)

    def of(self, ids: Array) -> Array:
        state, (table,) = self.screen.state, self.table
        c, table = state.columns, np.broadcast_to(table, CELLS)
        return np.asarray(table[c.sex[ids], state.ages(ids), c.marital_status[ids], c.arrangement[ids]])

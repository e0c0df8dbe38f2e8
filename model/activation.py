"""Who has an event: the same question put to every Person, or answered for them all in a compiled loop."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..agents.draws import uniform, uniforms
from ..agents.person import Person
from ..agents.roster import Roster
from ..agents.state import Columns, State, age_of
from ..compiled import Array, kernel
from ..errors import InputError
from ..rates.codes import AGES, AT_HOME, RESIDENT, Arrangement, MaritalStatus, Sex
from ..rates.probabilities import Probabilities


@dataclass(frozen=True)
class Question:
    """Names a table of Probabilities and a method of Person, and says who is at risk, as that method does."""

    name: str
    sexes: tuple[Sex, ...] = tuple(Sex)
    statuses: tuple[MaritalStatus, ...] = tuple(MaritalStatus)
    arrangements: tuple[Arrangement, ...] = AT_HOME
    by: tuple[str, ...] = ()  # The table's axes after sex and age.

    def status(self, c: Columns) -> Array:
        return c.starting_status if "starting_status" in self.by else c.marital_status

    def table(self, probabilities: Probabilities) -> Array:
        """[sex, age, status, arrangement, children born]"""
        table: Array = getattr(probabilities, self.name)
        lengths = dict(zip((axis.removeprefix("starting_") for axis in self.by), table.shape[2:], strict=True))
        shape = [lengths.get(axis, 1) for axis in ("status", "arrangement", "children_born")]
        return np.multiply(table.reshape(2, AGES, *shape), self._at_risk, order="C")

    @cached_property
    def _at_risk(self) -> Array:
        mask = np.zeros((2, 1, len(MaritalStatus), len(Arrangement), 1))
        mask[np.ix_(self.sexes, [0], self.statuses, self.arrangements)] = 1
        return mask


DEATH = Question("death", arrangements=RESIDENT, by=("starting_status",))


class Answers(NamedTuple):
    ids: Array  # Ascending.
    probabilities: Array  # All above 0.


class Activation(Protocol):
    def answers(self, question: Question, probabilities: Probabilities) -> Answers: ...

    def who(self, question: Question, probabilities: Probabilities, stream: int, first: int = 0) -> Array:
        """The ids, from `first` up, whose draw falls below their probability."""


class OnAgents:
    def __init__(self, state: State, roster: Roster) -> None:
        self._state, self._roster = state, roster
        roster.wake()

    def answers(self, question: Question, probabilities: Probabilities, first: int = 0) -> Answers:
        self._roster.update()
        method = f"{question.name}_probability"
        ask = getattr(self._roster.person.kind, method)
        given = {}

        def note(person: Person) -> None:
            if person.id >= first and (answer := ask(person)) != 0:
                given[person.id] = answer

        self._roster.person.agents.do(note)
        ids = sorted(given)
        values = np.array([given[id] for id in ids])
        if values.dtype.kind not in "fiub" or values.ndim > 1 or not (values > 0).all():
            id = next(id for id in ids if not (isinstance(given[id], int | float | np.number) and given[id] > 0))
            raise InputError(f"{method}() of person {id} gave {given[id]!r}. Return a number from 0 to 1.")
        return Answers(np.array(ids, np.int32), np.minimum(values, 1.0))

    def who(self, question: Question, probabilities: Probabilities, stream: int, first: int = 0) -> Array:
        ids, chances = self.answers(question, probabilities, first)
        return np.asarray(ids[uniforms(stream, self._state["key"][ids]) < chances])


class OnArrays:
    def __init__(self, state: State) -> None:
        self._state = state

    def answers(self, question: Question, probabilities: Probabilities) -> Answers:
        ids, chances = np.empty(self._state.persons + 1, np.int32), np.empty(self._state.persons + 1)
        count = _answers(
            self._state.columns,
            question.status(self._state.columns),
            question.table(probabilities),
            self._state.persons,
            ids,
            chances,
        )
        return Answers(ids[:count], chances[:count])

    def who(self, question: Question, probabilities: Probabilities, stream: int, first: int = 0) -> Array:
        ids = np.empty(self._state.persons - first, np.int32)
        return ids[
            : _who(
                self._state.columns,
                question.status(self._state.columns),
                question.table(probabilities),
                stream,
                first,
                self._state.persons,
                ids,
            )
        ]


@kernel
def _probability(c: Columns, status: Array, table: Array, person: int) -> float:
    parity = min(c.children_born[person], table.shape[4] - 1)
    return float(table[c.sex[person], age_of(c, person), status[person], c.arrangement[person], parity])


@kernel
def _answers(c: Columns, status: Array, table: Array, stop: int, ids: Array, chances: Array) -> int:
    count = 0
    for person in range(stop):
        ids[count], chances[count] = person, _probability(c, status, table, person)
        count += chances[count] > 0
    return count


@kernel
def _who(c: Columns, status: Array, table: Array, stream: int, first: int, stop: int, ids: Array) -> int:
    count = 0
    for person in range(first, stop):
        if uniform(stream, c.key[person]) < _probability(c, status, table, person):
            ids[count] = person
            count += 1
    return count

"""Year: what a stage works with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..agents.draws import event_uniforms, stream_of
from ..agents.state import Columns, State, age_of
from ..compiled import Array, kernel
from ..rates.codes import AGES, Code
from ..rates.probabilities import Probabilities
from ..rates.schedules import Schedules
from .activation import Activation, Answers, Question


class Event(Code):
    """Counted by the sex and age of the person concerned: the mother for a birth, both spouses for a couple."""

    BIRTHS = 0
    DEATHS = 1
    MARRIAGES = 2
    DIVORCES = 3
    LEFT_HOME = 4
    IMMIGRANTS = 5
    EMIGRANTS = 6
    UNMATCHED = 7


@dataclass
class Year:
    state: State
    activation: Activation
    probabilities: Probabilities
    max_age_gap: float
    seed: int
    size: int  # Of the starting population.
    schedules: Schedules
    options: Any  # Of a published method.
    threads: int = 1
    own_columns: Columns | None = None  # Of one region.
    errors: dict[str, float] = field(default_factory=dict)  # Of a method that anneals its events.
    household_shares: Array | None = None  # As the year began, for a method that keeps them.
    events: Array = field(default_factory=lambda: np.zeros((len(Event), 2, AGES), np.int64))

    @property
    def columns(self) -> Columns:
        return self.own_columns or self.state.columns

    def stream(self, name: str) -> int:
        return stream_of(self.seed, name, self.state.year)

    def ask(self, question: Question, first: int = 0) -> Answers:
        return self.activation.ask(question, self.probabilities, self.stream("events"), first)

    def who(self, question: Question, first: int = 0) -> Array:
        return self.ask(question, first).drawn()

    def draws(self, question: Question, ids: Array) -> Array:
        return event_uniforms(self.stream("events"), question.number, self.columns.key[ids])

    def count(self, event: Event, ids: Array) -> None:
        _count(self.columns, ids.astype(np.int32, copy=False), self.events[event])


@kernel
def _count(c: Columns, ids: Array, events: Array) -> None:
    for person in ids:
        events[c.sex[person], age_of(c, person)] += 1


Stage = Callable[[Year], None]

"""Year: what a stage works with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..agents.draws import stream_of
from ..agents.state import Columns, State
from ..compiled import Array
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
    errors: dict[str, float] = field(default_factory=dict)  # Of a method that anneals its events.
    household_shares: Array | None = None  # As the year began, for a method that keeps them.
    events: Array = field(default_factory=lambda: np.zeros((len(Event), 2, AGES), np.int64))

    @property
    def columns(self) -> Columns:
        return self.state.columns

    def stream(self, name: str) -> int:
        return stream_of(self.seed, name, self.state.year)

    def ask(self, question: Question, first: int = 0) -> Answers:
        return self.activation.ask(question, self.probabilities, first)

    def who(self, question: Question, first: int = 0) -> Array:
        return self.ask(question, first).drawn(self.stream(question.name))

    def count(self, event: Event, ids: Array) -> None:
        self.events[event] += np.bincount(self.state.cells(ids), minlength=2 * AGES).reshape(2, AGES)


Stage = Callable[[Year], None]

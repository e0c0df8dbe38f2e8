"""Question: who is at risk of an event, and with what probability. It is stated once, for both activations."""

from collections.abc import Callable, Iterable
from functools import cached_property
from math import prod
from typing import Self

import numpy as np

from ..agents.person import QUESTIONS
from ..agents.state import CELLS, State
from ..engine import Array
from ..rates.codes import ABROAD, AGES, AT_HOME, Arrangement, MaritalStatus, Sex
from ..rates.probabilities import Probabilities

_SITUATION = ("marital_status", "arrangement")


class Question:
    """`name` is that of a table of Probabilities, of Person's `…_probability` and of a stage's `…_multiplier`.

    Args:
        sex: Who is at risk, together with the next two. Unless given: everybody in a private household.
        by: The columns that the table goes by, after sex and age. One may be other than status and arrangement.
        strict: Whether a customised Person's answer is ignored where they are not at risk.
    """

    def __init__(
        self,
        name: str,
        *,
        sex: Sex | Iterable[Sex] = Sex,
        marital_status: MaritalStatus | Iterable[MaritalStatus] = MaritalStatus,
        arrangement: Arrangement | Iterable[Arrangement] = AT_HOME,
        by: str | tuple[str, ...] = (),
        strict: bool = False,
    ) -> None:
        self.name, self.number, self.strict = name, QUESTIONS.index(name), strict
        self.by = (by,) if isinstance(by, str) else by
        self.layer = next((column for column in self.by if column not in _SITUATION), None)
        groups = (sex, range(AGES), marital_status, arrangement)
        at_risk = np.zeros(CELLS, bool)
        at_risk[np.ix_(*([group] if isinstance(group, int) else list(group) for group in groups))] = True
        self.at_risk = at_risk.reshape(2 * AGES, *CELLS[2:])
        self._places: dict[object, Array] = {}

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def places(self, shape: tuple[int, ...], abroad: bool) -> Array:
        """[layer, sex and age, marital status, arrangement]: the place in a flattened table, or −1 if not at risk."""
        if (shape, abroad) not in self._places:
            axes = (self.layer, "sex and age", *_SITUATION)
            have = ("sex and age", *self.by, *(axis for axis in axes if axis not in ("sex and age", *self.by)))
            places = np.arange(prod(shape)).reshape(2 * AGES, *shape[2:], *[1] * (3 - len(self.by)))
            places = places.transpose([have.index(axis) for axis in axes])
            at_risk = self.at_risk & (abroad | (np.arange(len(Arrangement)) < ABROAD.value))
            self._places[shape, abroad] = np.ascontiguousarray(np.where(at_risk, places, -1))
        return self._places[shape, abroad]


class Rule:
    """A question with this year's probabilities."""

    def __init__(self, question: Question, probabilities: Probabilities, state: State) -> None:
        self.question, self._table, self._state = question, getattr(probabilities, question.name), state

    def of_residents(self, scale: Array | None = None, form: Callable[[Array], Array] = np.asarray) -> Array:
        """[layer, cell], after scaling by sex and age and putting in another `form`. It is 0 for all not at risk."""
        table = self._by_cell(form(self._table if scale is None else (self._table.T * scale.T).T), abroad=False)
        return table.reshape(len(table), -1)

    @cached_property
    def _full(self) -> Array:
        return self._by_cell(self._table, abroad=True)

    def _by_cell(self, table: Array, abroad: bool) -> Array:
        values = np.concatenate([table.ravel(), np.zeros(1, table.dtype)])
        return np.asarray(values.take(self.question.places(table.shape, abroad)))

    @property
    def layer(self) -> Array:
        """Any column will do for a table with one layer."""
        name, state = self.question.layer or "sex", self._state
        return state.of_stage(name) if name in state.declared.arrays else state[name]

    def of(self, ids: Array) -> Array:
        layers = np.minimum(self.layer[ids], len(self._full) - 1) if self.question.layer else 0
        return np.asarray(self._full[layers, *(self._state.at(name, ids) for name in ("sex_and_age", *_SITUATION))])

    def of_one(self, id: int) -> float:
        c, table = self._state.columns, self._full
        layer = min(self._layer_of(id), len(table) - 1) if self.question.layer else 0
        return table.item(layer, c.sex_and_age[id], c.marital_status[id], c.arrangement[id])  # type: ignore[no-any-return]

    def _layer_of(self, id: int) -> int:
        name, state = str(self.question.layer), self._state
        column = state.declared.arrays.get(name)
        return int(getattr(state.columns, name)[id] if column is None else column.item(id))

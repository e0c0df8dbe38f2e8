"""Question: who is at risk of an event, and with what probability. It is stated once, for both activations."""

from collections.abc import Callable, Iterable
from functools import cached_property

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
        self.residents_at_risk = self.at_risk & (np.arange(len(Arrangement)) < ABROAD.value)


class Rule:
    """A question with this year's probabilities."""

    def __init__(self, question: Question, probabilities: Probabilities, state: State) -> None:
        self.question, self.probabilities, self._state = question, probabilities, state

    @cached_property
    def _table(self) -> Array:
        """[layer, sex and age, marital status, arrangement], with an axis of 1 where it makes no difference."""
        table, by = getattr(self.probabilities, self.question.name), self.question.by
        axes = (self.question.layer, "sex and age", *_SITUATION)
        have = ("sex and age", *by, *(axis for axis in axes if axis not in ("sex and age", *by)))
        table = table.reshape(2 * AGES, *table.shape[2:], *[1] * (3 - len(by)))
        return np.asarray(table.transpose([have.index(axis) for axis in axes]))

    def of_residents(self, scale: Array | None = None, form: Callable[[Array], Array] = np.asarray) -> Array:
        """[layer, cell], after scaling by sex and age and putting in another `form`. It is 0 for all not at risk."""
        table = form(self._table if scale is None else self._table * scale.reshape(-1, 1, 1))
        return np.asarray(np.where(self.question.residents_at_risk, table, 0), order="C").reshape(len(table), -1)

    @cached_property
    def _full(self) -> Array:
        return np.asarray(self._table * self.question.at_risk)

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

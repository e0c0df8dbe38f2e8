"""Question: who is at risk of an event, and with what probability. It is stated once, for both activations."""

from collections.abc import Iterable
from functools import cached_property
from math import prod
from typing import Self

import numpy as np

from ..agents.person import QUESTIONS
from ..agents.state import CELLS, YEAR, State
from ..engine import Array
from ..engine.passes import Lookup
from ..rates.codes import ABROAD, AGES, AT_HOME, Arrangement, MaritalStatus, Sex
from ..rates.probabilities import Probabilities

_SITUATION = ("marital_status", "arrangement")


class Question:
    """`name` is that of a table of Probabilities, of Person's `…_probability` and of a stage's `…_multiplier`.

    Args:
        sex: Who is at risk, together with the next two. Unless given: everybody in a private household.
        by: The columns that the table goes by, after sex and age. The last may be other than status and arrangement.
        since: One or two columns of years. The table may end in an axis of the years since the later of them.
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
        since: tuple[str, ...] = (),
        strict: bool = False,
    ) -> None:
        self.name, self.number, self.strict = name, QUESTIONS.index(name), strict
        self.by = (by,) if isinstance(by, str) else by
        self.count, self.since = next((column for column in self.by if column not in _SITUATION), None), since
        groups = (sex, range(AGES), marital_status, arrangement)
        at_risk = np.zeros(CELLS, bool)
        at_risk[np.ix_(*([group] if isinstance(group, int) else list(group) for group in groups))] = True
        self.at_risk = at_risk.reshape(2 * AGES, *CELLS[2:])
        self._blocks: dict[object, Array] = {}

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def blocks(self, size: int, abroad: bool = False) -> Array:
        """[cell]: where its `size` values start in the flattened table. For those not at risk, that is its end."""
        if (size, abroad) not in self._blocks:
            shape = [length if axis in self.by else 1 for axis, length in zip(_SITUATION, CELLS[2:], strict=True)]
            blocks = np.arange(2 * AGES * prod(shape)).reshape(-1, *shape)
            at_risk = self.at_risk & (abroad | (np.arange(len(Arrangement)) < ABROAD.value))
            self._blocks[size, abroad] = (size * np.where(at_risk, blocks, blocks.size)).astype(np.uint32).ravel()
        return self._blocks[size, abroad]


class Rule:
    """A question with this year's probabilities."""

    def __init__(self, question: Question, probabilities: Probabilities, state: State) -> None:
        self.question, self._table, self._state = question, getattr(probabilities, question.name), state
        lengths = self._table.shape[2 + len(question.by) - bool(question.count) :]
        self._counts = lengths[0] if question.count and lengths else 1
        self._years = prod(lengths) // self._counts

    def flat(self, scale: Array | None = None) -> Array:
        """The table, times a `scale` along its first axes, and then a block of zeros."""
        table = self._table
        if scale is not None:
            table = table * scale.reshape(*scale.shape, *[1] * (table.ndim - scale.ndim))
        return np.concatenate([table.ravel(), np.zeros(self._counts * self._years)])

    @cached_property
    def _flat(self) -> Array:
        return self.flat()

    def lookup(self, abroad: bool = False) -> Lookup:
        """Any column will do where the table does not go by it."""
        question, state = self.question, self._state
        since = [state.of_stage(name) for name in question.since] if self._years > 1 else [state["birth_year"]]
        blocks = question.blocks(self._counts * self._years, abroad)
        return Lookup(
            blocks, state[question.count or "sex"], self._counts, since[0], since[-1], state.year, self._years
        )

    def of(self, ids: Array) -> Array:
        lookup, cells = self.lookup(abroad=True), self._state.cells(ids)
        places = lookup.blocks[cells].astype(np.int64)
        if lookup.counts > 1:
            places += np.minimum(lookup.counted[ids], lookup.counts - 1).astype(np.int64) * lookup.years
        if lookup.years > 1:
            places += (lookup.year - np.maximum(lookup.since[ids], lookup.or_since[ids])).clip(0, lookup.years - 1)
        return np.asarray(self._flat[places])

    def of_one(self, id: int) -> float:
        """As `of`, in plain Python, which is quicker for one."""
        c, question = self._state.columns, self.question
        cell = (c.sex_and_age[id] * CELLS[2] + c.marital_status[id]) * CELLS[3] + c.arrangement[id]
        place = question.blocks(self._counts * self._years, True).item(cell)
        if self._counts > 1:
            place += min(getattr(c, str(question.count))[id], self._counts - 1) * self._years
        if self._years > 1:
            latest = max(self._state.declared.arrays[name].item(id) for name in question.since)
            place += min(max(c.counts[YEAR] - latest, 0), self._years - 1)
        return self._flat.item(place)  # type: ignore[no-any-return]

"""Question: who is at risk of an event, and with what probability. It is stated once, for both activations."""

from collections.abc import Iterable
from functools import cached_property
from math import prod
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..agents.person import QUESTIONS
from ..agents.state import CELLS, YEAR, State
from ..engine import Array, passes
from ..engine.draws import thresholds
from ..engine.passes import Lookup, Span
from ..rates.codes import ABROAD, AGES, AT_HOME, Arrangement, MaritalStatus, Sex
from ..rates.grouping import ratio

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


class RiskRatio(NamedTuple):
    """What a stage's `…_risk_ratio` returns. Each number may be a table by sex and age.

    Args:
        column: One of True and False. Those who have it get `ratio` times the probability of the others.
        level: Each sex and age keeps its expected number of events, times this. So does each marital status, where the
            question goes by it.
        usual_share: If given, that number is kept only when this share of them have the column.
    """

    column: str
    ratio: float | Array
    level: float | Array = 1.0
    usual_share: float | Array | None = None


class Rule:
    """A question with this year's probabilities. Its table ends in an axis for each column that has a risk ratio."""

    def __init__(self, question: Question, table: Array, state: State, flags: tuple[str, ...] = ()) -> None:
        self.question, self._table, self._state, self._flags = question, table, state, flags
        lengths = table.shape[2 + len(question.by) - bool(question.count) : table.ndim - len(flags)]
        self._counts = lengths[0] if question.count and lengths else 1
        self._years = prod(lengths) // self._counts
        self._block = self._counts * self._years << len(flags)

    def with_ratio(self, risk: RiskRatio) -> "Rule":
        rule = Rule(self.question, np.empty((*self._table.shape, 2)), self._state, (*self._flags, risk.column))
        statuses = CELLS[2] if "marital_status" in self.question.by else 1
        times, level = (np.asarray(table)[..., None] for table in (risk.ratio, risk.level))
        if risk.usual_share is None:
            both = self.limits.repeat(2)
            flagged = both.copy()
            flagged[::2] = 0
            share = ratio(*(rule.sums(limits).reshape(2, AGES, statuses, -1).sum(-1) for limits in (flagged, both)))
        else:
            share = np.asarray(risk.usual_share)[..., None]
        others = ratio(level, 1 + (times - 1) * share)
        table = self._table.reshape(2, AGES, statuses, -1)
        for kind, factor in enumerate((others, others * times)):
            np.multiply(table, factor[..., None], out=rule._table.reshape(*table.shape, 2)[..., kind])
        np.minimum(rule._table, 1, out=rule._table)
        return rule

    def flat(self, scale: Array | None = None) -> Array:
        """The table, times a `scale` along its first axes, and then a block of zeros."""
        table = self._table
        if scale is not None:
            table = table * scale.reshape(*scale.shape, *[1] * (table.ndim - scale.ndim))
        return np.concatenate([table.ravel(), np.zeros(self._block)])

    @cached_property
    def unscaled(self) -> Array:
        return self.flat()

    @cached_property
    def limits(self) -> Array:
        return thresholds(self.unscaled)

    def lookup(self, abroad: bool = False) -> Lookup:
        """Any column will do where the table does not go by it."""
        question, state = self.question, self._state
        since = [state.of_stage(name) for name in question.since] if self._years > 1 else [state["birth_year"]]
        kind = state.flags(self._flags) if self._flags else state["sex"]
        blocks, counted, kinds = (
            question.blocks(self._block, abroad),
            state[question.count or "sex"],
            1 << len(self._flags),
        )
        return Lookup(blocks, counted, self._counts, since[0], since[-1], state.year, self._years, kind, kinds)

    @property
    def _tallied(self) -> bool:
        """Whether the state's tally tells how many have each of the table's values."""
        return (
            self._counts * self._years == 1 and len(self._flags) < 2 and all(map(self._state.is_tallied, self._flags))
        )

    def sums_by_sex(self, limits: Array) -> list[int]:
        return list(self._summed(limits, 2 * AGES).reshape(2, AGES).sum(1).tolist())

    def sums(self, limits: Array) -> Array:
        """[cell]: over its residents, of whole numbers that are laid out as the flat table is."""
        return self._summed(limits, prod(CELLS)).ravel()

    def sums_by_place(self, limits: Array) -> Array:
        """[place, sex, age]"""
        return self._summed(limits, 2 * AGES, apart=True).reshape(-1, 2, AGES)

    @cached_property
    def expected_by_place(self) -> Array:
        """[place, sex, age], in draws."""
        return self.sums_by_place(self.limits)

    def _summed(self, limits: Array, length: int, apart: bool = False) -> Array:
        """[place if `apart`, cell or else sex and age]"""
        if self._tallied:
            return self._by_tally(limits, length, apart)
        state, used = self._state, limits[: -self._block].reshape(2 * AGES, -1).any(1)
        span = Span(*_ends(used), *_ends(self.question.at_risk.any((0, 2))))
        shape = state.places if apart else 1, length
        return passes.summed(state.axes, self.lookup(), limits, span, state["place"], shape, state.threads)

    def _by_tally(self, limits: Array, length: int, apart: bool) -> Array:
        rows = self._state.tally_by_place(None, apart).reshape(-1, prod(CELLS))
        flagged = self._state.tally_by_place(self._flags[0], apart).reshape(rows.shape) if self._flags else rows[:0]
        passes.sum_by_tally(
            self.question.blocks(self._block), limits, rows, flagged, sums := np.empty((len(rows), length), np.int64)
        )
        return sums

    def of(self, ids: Array) -> Array:
        return np.asarray(self.unscaled[passes.places_of(self.lookup(abroad=True), self._state.cells(ids), ids)])

    def of_one(self, id: int) -> float:
        """As `of`, in plain Python, which is quicker for one."""
        c, question, declared = self._state.columns, self.question, self._state.declared.arrays
        cell, place = (c.sex_and_age[id] * CELLS[2] + c.marital_status[id]) * CELLS[3] + c.arrangement[id], 0
        if self._counts > 1:
            place = min(getattr(c, str(question.count))[id], self._counts - 1) * self._years
        if self._years > 1:
            latest = max(declared[name].item(id) for name in question.since)
            place += min(max(c.counts[YEAR] - latest, 0), self._years - 1)
        for name in self._flags:
            place = 2 * place + declared[name].item(id)
        return self.unscaled.item(question.blocks(self._block, True).item(cell) + place)  # type: ignore[no-any-return]


def _ends(flags: ArrayLike) -> tuple[int, int]:
    """The places of the first and the last that are True."""
    places = np.flatnonzero(flags).tolist() or [0]
    return places[0], places[-1]

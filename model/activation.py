"""Who has an event: the same question put to each Person, or answered for them all in a compiled loop."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from math import prod

import numpy as np

from ..agents.people import People
from ..agents.person import Person
from ..agents.roster import Roster
from ..agents.state import CELLS
from ..engine import Array, passes
from ..engine.balancing import Ranked, balanced, ranks_of
from ..engine.draws import DRAWS, thresholds
from ..engine.screening import Marks, Screen
from ..errors import InputError
from .question import Rule

Multiplier = Callable[[Array], Array]  # From ids.
_AS_GIVEN = dict(vars(Person))


@dataclass(frozen=True)
class Answers(ABC):
    """A group's probabilities of one event. A `scale` multiplies them by sex and age, and perhaps by marital status."""

    people: People
    rule: Rule
    balanced: bool
    levels: Array | None  # [place, sex, age]. They share the events out among the places, and leave their number.

    def drawn(self, scale: Array | None = None) -> People:
        """Those whose draw comes true. Balanced, they are as many of each sex as expected."""
        limits = self._thresholds(scale)
        if not limits.any():
            return self.people._others(np.zeros(0, np.int64))
        ranked = partial(self._below, limits) if self.levels is None else partial(self._below_in_places, limits, scale)
        if not self.balanced:
            return self.people._others(ranked(1.0).rows)

        def below(reach: float) -> Ranked:
            rows, ranks, cells = ranked(reach)
            return Ranked(rows, ranks, cells >= prod(CELLS) // 2)

        rounding = self.people._state.stream(f"rounding {self.rule.question.name}") % DRAWS
        return self.people._others(balanced(below, self._sums_by_sex(limits), rounding))

    def expected(self) -> Array:
        """[sex, age, marital status]: the sum of the probabilities."""
        return np.asarray(self._sums(self._thresholds(None)).reshape(CELLS).sum(-1) / DRAWS)

    def reluctance(self, drawn: People) -> Array:
        """Each one's rank, before any scale."""
        state, limits = drawn._state, thresholds(self._of(drawn._ids))
        return ranks_of(state.stream("events"), self.rule.question.number, state.at("key", drawn._ids), limits)

    def _below_in_places(self, limits: Array, scale: Array | None, reach: float) -> Ranked:
        """Found among those who would be within reach at the highest level. What is certain stays so."""
        assert self.levels is not None
        state, highest = self.people._state, np.maximum(self.levels.max(0), 1) * (1 + 1e-6)
        rows, _, cells = self._below(self._thresholds(highest if scale is None else (scale.T * highest.T).T), reach)
        usual = self._limits_of(limits, rows, cells)
        own = thresholds(np.where(usual < DRAWS, usual / DRAWS * state.by_place_sex_and_age(self.levels, rows), 1))
        ranks = ranks_of(state.stream("events"), self.rule.question.number, state.at("key", rows), own)
        return Ranked(*(array.compress(ranks < reach) for array in (rows, ranks, cells)))

    def _sums_by_sex(self, limits: Array) -> list[int]:
        return list(self._sums(limits).reshape(2, -1).sum(1).tolist())

    @abstractmethod
    def _of(self, ids: Array) -> Array: ...

    @abstractmethod
    def _limits_of(self, limits: Array, ids: Array, cells: Array) -> Array: ...

    @abstractmethod
    def _thresholds(self, scale: Array | None) -> Array: ...

    @abstractmethod
    def _sums(self, limits: Array) -> Array:
        """[cell]"""

    @abstractmethod
    def _below(self, limits: Array, reach: float) -> Ranked:
        """Those whose rank is below `reach`, with their cells."""


class Activation:
    """With a roster it asks the agents, and without one it reads the columns."""

    def __init__(self, roster: Roster | None, screen: Screen, balanced: bool) -> None:
        self._roster, self._screen, self._balanced = roster, screen, balanced

    def ask(self, people: People, rule: Rule, multiplier: Multiplier | None, levels: Array | None) -> Answers:
        if self._roster:
            ids, chances = _of_agents(self._roster, people, rule)
        elif not people._everybody:
            ids, chances = _of_group(people, rule)
        elif multiplier:
            ids, chances = passes.listed(people._state.axes, rule.lookup(), rule.flat(), people._state.threads)
        else:
            return _Screened(people, rule, self._balanced, levels, self._screen)
        if multiplier and len(ids):
            chances = np.minimum(chances * multiplier(ids), 1)
        return _Listed(people._others(ids), rule, self._balanced, levels, chances)


def _of_group(people: People, rule: Rule) -> tuple[Array, Array]:
    ids = np.sort(people._ids)
    chances = rule.of(ids)
    return ids[chances > 0], chances[chances > 0]


def _of_agents(roster: Roster, people: People, rule: Rule) -> tuple[Array, Array]:
    roster.update()
    method = f"{rule.question.name}_probability"
    answer_of, given = getattr(roster.person.kind, method), {}

    def note(person: Person) -> None:
        if (answer := answer_of(person)) != 0.0:
            given[person.id] = answer

    if answer_of is _AS_GIVEN[method]:  # Then those not at risk need not be asked.
        people = people._others(_of_group(people, rule)[0])
    roster.person.to_ask(people._ids).do(note)
    values = np.array(list(given.values()))
    if values.dtype.kind not in "fiub" or values.ndim > 1 or not (values > 0).all():
        id = next(id for id in given if not (isinstance(given[id], int | float | np.number) and given[id] > 0))
        raise InputError(f"{method}() of person {id} gave {given[id]!r}. Return a number from 0 to 1.")
    ids = np.fromiter(given, np.int64, len(given))
    kept = np.argsort(ids, kind="stable")
    if rule.question.strict:
        kept = kept[rule.question.at_risk.ravel()[people._state.cells(ids[kept])]]
    return ids[kept], np.minimum(values[kept], 1.0)


@dataclass(frozen=True)
class _Listed(Answers):
    """Of people in the order of ids."""

    chances: Array

    @cached_property
    def _cells(self) -> Array:
        return self.people._state.cells(self.people._ids)

    def _of(self, ids: Array) -> Array:
        return np.asarray(self.chances[np.searchsorted(self.people._ids, ids)])

    def _limits_of(self, limits: Array, ids: Array, cells: Array) -> Array:
        return np.asarray(limits[np.searchsorted(self.people._ids, ids)])

    def _thresholds(self, scale: Array | None) -> Array:
        if scale is None:
            return thresholds(self.chances)
        return thresholds(self.chances * scale.ravel()[self._cells // (prod(CELLS) // scale.size)])

    def _sums(self, limits: Array) -> Array:
        sums = np.zeros(prod(CELLS), np.int64)
        np.add.at(sums, self._cells, limits.astype(np.int64))
        return sums

    def _below(self, limits: Array, reach: float) -> Ranked:
        state, ids = self.people._state, self.people._ids
        ranks = ranks_of(state.stream("events"), self.rule.question.number, state.at("key", ids), limits)
        within = np.flatnonzero(ranks < reach)
        return Ranked(ids[within], ranks[within], state.cells(ids[within]))


@dataclass(frozen=True)
class _Screened(Answers):
    """Of all residents."""

    screen: Screen

    def _of(self, ids: Array) -> Array:
        return self.rule.of(ids)

    def _limits_of(self, limits: Array, ids: Array, cells: Array) -> Array:
        return np.asarray(limits[passes.places_of(self.rule.lookup(), cells.astype(np.int64), ids)])

    def _thresholds(self, scale: Array | None) -> Array:
        return thresholds(self.rule.flat(scale))

    def _sums(self, limits: Array) -> Array:
        return self.rule.sums(limits)

    def _sums_by_sex(self, limits: Array) -> list[int]:
        return self.rule.sums_by_sex(limits)

    def _below(self, limits: Array, reach: float) -> Ranked:
        state, rule = self.people._state, self.rule
        marks, stream = Marks(*(state[name] for name in Marks._fields)), state.stream("events")
        lookup = rule.lookup()
        tally = state.tally().ravel() if lookup.kinds > 1 else np.zeros(0, np.int64)
        number = rule.question.number
        return self.screen.ranked(state.axes, marks, lookup, limits, number, stream, reach, tally, state.threads)

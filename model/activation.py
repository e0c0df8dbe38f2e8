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
from ..engine.balancing import Layered, Ranked, balanced, narrowed, ranks_of
from ..engine.draws import DRAWS, thresholds
from ..engine.screening import Marks, Screen
from ..errors import InputError
from ..rates.codes import AGES
from ..rates.grouping import ratio
from .geography import Level
from .question import Rule

Multiplier = Callable[[Array], Array]  # From ids.
Strata = tuple[Callable[[float], Ranked], Callable[[], list[int]]]  # What `balanced` needs.
FEWEST_BALANCED = 50  # Events in a place. To balance fewer would take many more candidates.
FEWEST_SCREENED = 60_000  # Ids. Below this, listing all who are at risk is as quick, and needs fewer kernels.
_AS_GIVEN = dict(vars(Person))


@dataclass(frozen=True)
class Answers(ABC):
    """A group's probabilities of one event. A `scale` multiplies them by sex and age, and perhaps by marital status."""

    people: People
    rule: Rule
    balanced: bool
    level: Level | None  # Of the places. It shares the events out among them, and leaves their number.
    of_everybody: bool

    def drawn(self, scale: Array | None = None) -> People:
        """Those whose draw comes true. Balanced, they are as many of each sex, and in each place, as expected."""
        limits = self._thresholds(scale)
        if not limits.any():
            return self.people._others(np.zeros(0, np.int64))
        below, sums = self._by_sex(limits) if self.level is None else self._by_place(limits, scale, self.level)
        if not self.balanced:
            return self.people._others(below(1.0).rows)
        rounding = self.people._state.stream(f"rounding {self.rule.question.name}") % DRAWS
        return self.people._others(balanced(below, sums(), rounding))

    def expected(self) -> Array:
        """[sex, age, marital status]: the sum of the probabilities."""
        return np.asarray(self._sums(self._thresholds(None)).reshape(CELLS).sum(-1) / DRAWS)

    def of(self, drawn: People) -> Array:
        """Each one's probability, before any scale or level."""
        return self._of(drawn._ids)

    def reluctance(self, drawn: People) -> Array:
        """Each one's rank, before any scale."""
        return self._ranks(drawn._ids, thresholds(self.of(drawn)))

    def _by_sex(self, limits: Array) -> Strata:
        def below(reach: float) -> Ranked:
            rows, ranks, cells = self._below(limits, reach)
            return Ranked(rows, ranks, cells >= prod(CELLS) // 2)

        return below, partial(self._sums_by_sex, limits)

    def _by_place(self, limits: Array, scale: Array | None, level: Level) -> Strata:
        state, sums = self.people._state, self._sums_by_place(limits, scale)
        # Only when everybody is asked does the rule say what is expected of a place.
        times = level.beside(self.rule.expected_by_place / DRAWS) if self.of_everybody else level.times
        times = times * ratio(sums.sum(0), (times * sums).sum(0))
        highest = np.maximum((times * (sums > 0)).max(0), 1) * (1 + 1e-6)
        at_most = self._thresholds(highest if scale is None else (scale.T * highest.T).T)

        stratum, totals = _strata(np.rint((times * sums).sum(-1).T).astype(np.int64))
        tables = times.reshape(state.places, -1), highest.ravel(), stratum.T.repeat(AGES, 1)
        by_place = Layered(state["place"], prod(CELLS[2:]), *map(np.ascontiguousarray, tables))

        def below(reach: float) -> Ranked:
            """They are among those who would be within reach at the highest level. What is certain stays so."""
            rows, cells, factors, strata = narrowed(self._below(at_most, reach), by_place, reach)
            usual = self._limits_of(limits, rows, cells)
            ranks = self._ranks(rows, thresholds(np.where(usual < DRAWS, usual * factors / DRAWS, 1)))
            within = np.flatnonzero(ranks < reach)
            return Ranked(rows.take(within), ranks.take(within), strata.take(within))

        return below, totals.tolist

    def _ranks(self, ids: Array, limits: Array) -> Array:
        state = self.people._state
        return ranks_of(state.stream("events"), self.rule.question.number, state.at("key", ids), limits)

    @abstractmethod
    def _sums_by_sex(self, limits: Array) -> list[int]: ...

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
    def _sums_by_place(self, limits: Array, scale: Array | None) -> Array:
        """[place, sex, age]"""

    @abstractmethod
    def _below(self, limits: Array, reach: float) -> Ranked:
        """Those whose rank is below `reach`, with their cells."""


def _strata(expected: Array) -> tuple[Array, Array]:
    """Each sex and place's stratum, and each stratum's sum. Places with too few events to balance share one."""
    smaller = (expected[:, None] * (expected[:, None] < expected[..., None])).sum(-1)
    stratum = (np.minimum(expected, smaller) >= FEWEST_BALANCED * DRAWS) * (1 + np.arange(expected.shape[1]))
    stratum += [[0], [1 + expected.shape[1]]]
    np.add.at(totals := np.zeros(stratum.max() + 1, np.int64), stratum, expected)
    return stratum, totals


class Activation:
    """With a roster it asks the agents, and without one it reads the columns."""

    def __init__(self, roster: Roster | None, screen: Screen, balanced: bool) -> None:
        self._roster, self._screen, self._balanced = roster, screen, balanced

    def ask(self, people: People, rule: Rule, multiplier: Multiplier | None, level: Level | None) -> Answers:
        state, roster, everybody = people._state, self._roster, people._everybody
        if roster and (customised := _is_customised(roster, rule)):
            roster.update()
            ids, chances = _of_agents(roster, people._ids, rule)
        elif not everybody:
            ids, chances = _of_group(people, rule)
        elif roster or multiplier or state.persons < FEWEST_SCREENED:
            ids, chances = passes.listed(state.axes, rule.lookup(), rule.unscaled, state.threads)
        else:
            return _Screened(people, rule, self._balanced, level, True, self._screen)
        if multiplier and len(ids):
            chances = np.minimum(chances * multiplier(ids), 1)
        given = people._others(ids), rule, self._balanced, level, everybody, chances
        return _Asked(*given, roster) if roster and not customised else _Listed(*given)


def _is_customised(roster: Roster, rule: Rule) -> bool:
    method = f"{rule.question.name}_probability"
    return getattr(roster.person.kind, method) is not _AS_GIVEN[method]


def _of_group(people: People, rule: Rule) -> tuple[Array, Array]:
    ids = np.sort(people._ids)
    chances = rule.of(ids)
    return ids[chances > 0], chances[chances > 0]


def _of_agents(roster: Roster, asked: Array, rule: Rule) -> tuple[Array, Array]:
    """Those who answer above 0, and their answers."""
    if not roster.person.has_all(asked):
        roster.update()
    method = f"{rule.question.name}_probability"
    answer_of, given = getattr(roster.person.kind, method), {}

    def note(person: Person) -> None:
        if (answer := answer_of(person)) != 0.0:
            given[person.id] = answer

    roster.person.to_ask(asked).do(note)
    values = np.array(list(given.values()))
    if values.dtype.kind not in "fiub" or values.ndim > 1 or not (values > 0).all():
        id = next(id for id in given if not (isinstance(given[id], int | float | np.number) and given[id] > 0))
        raise InputError(f"{method}() of person {id} gave {given[id]!r}. Return a number from 0 to 1.")
    ids = np.fromiter(given, np.int64, len(given))
    kept = np.argsort(ids, kind="stable")
    if rule.question.strict:
        kept = kept[rule.question.at_risk.ravel()[rule._state.cells(ids[kept])]]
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

    def _sums_by_sex(self, limits: Array) -> list[int]:
        women = int(limits.astype(np.int64) @ self.people._state.at("sex", self.people._ids).astype(np.int64))
        return [int(limits.sum(dtype=np.int64)) - women, women]

    def _sums_by_place(self, limits: Array, scale: Array | None) -> Array:
        state, sums = self.people._state, np.zeros((self.people._state.places, 2 * AGES), np.int64)
        np.add.at(sums, (state.at("place", self.people._ids), self._cells // prod(CELLS[2:])), limits.astype(np.int64))
        return sums.reshape(-1, 2, AGES)

    def _below(self, limits: Array, reach: float) -> Ranked:
        state, ids = self.people._state, self.people._ids
        ranks = self._ranks(ids, limits)
        within = np.flatnonzero(ranks < reach)
        return Ranked(ids[within], ranks[within], state.cells(ids[within]))


@dataclass(frozen=True)
class _Asked(_Listed):
    """Of agents that keep Setai's own rule. Only those whose draw lies low enough to come true are asked."""

    roster: Roster

    def drawn(self, scale: Array | None = None) -> People:
        drawn = super().drawn(scale)
        # A scale may draw a reserve too, as of suitors, whose own draw has not come true.
        at_risk = drawn if scale is None else drawn[self.reluctance(drawn) < 1]
        if not len(at_risk) or len(willing := _of_agents(self.roster, at_risk._ids, self.rule)[0]) == len(at_risk):
            return drawn
        return drawn - (at_risk - drawn._others(willing))


@dataclass(frozen=True)
class _Screened(Answers):
    """Of all residents."""

    screen: Screen

    def _of(self, ids: Array) -> Array:
        return self.rule.of(ids)

    def _limits_of(self, limits: Array, ids: Array, cells: Array) -> Array:
        return np.asarray(limits[passes.places_of(self.rule.lookup(), cells, ids)])

    def _thresholds(self, scale: Array | None) -> Array:
        return self.rule.limits if scale is None else thresholds(self.rule.flat(scale))

    def _sums(self, limits: Array) -> Array:
        return self.rule.sums(limits)

    def _sums_by_sex(self, limits: Array) -> list[int]:
        return self.rule.sums_by_sex(limits)

    def _sums_by_place(self, limits: Array, scale: Array | None) -> Array:
        return self.rule.expected_by_place if scale is None else self.rule.sums_by_place(limits)

    def _below(self, limits: Array, reach: float) -> Ranked:
        state, rule = self.people._state, self.rule
        marks, stream = Marks(*(state[name] for name in Marks._fields)), state.stream("events")
        lookup = rule.lookup()
        tally = state.tally().ravel()[: None if lookup.kinds > 1 or self.level else 0]
        number = rule.question.number
        return self.screen.ranked(state.axes, marks, lookup, limits, number, stream, reach, tally, state.threads)

"""Who has an event: the same question put to each Person, or answered for them all in a compiled loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..agents.counting import count_residents
from ..agents.people import People
from ..agents.person import Person
from ..agents.roster import Roster
from ..engine import Array, passes
from ..engine.draws import DRAWS, event_uniforms, thresholds
from ..engine.screening import Marks, Screen
from ..errors import InputError
from ..rates.codes import AGES
from .question import Rule

Multiplier = Callable[[Array], Array]  # From ids.
_AS_GIVEN = dict(vars(Person))


class Answers(Protocol):
    """A group's probabilities of one event."""

    def drawn(self, scale: Array | None = None) -> People:
        """Those whose draw falls below their probability times `scale`, which is by sex and age."""

    def expected(self) -> Array:
        """[sex, age]: the sum of the probabilities."""

    def reluctance(self, drawn: People) -> Array:
        """Each one's draw over their probability."""


class Activation:
    """With a roster it asks the agents, and without one it reads the columns."""

    def __init__(self, roster: Roster | None, screen: Screen) -> None:
        self._roster, self._screen = roster, screen

    def ask(self, people: People, rule: Rule, multiplier: Multiplier | None) -> Answers:
        if self._roster:
            ids, chances = _of_agents(self._roster, people, rule)
        elif not people._everybody:
            ids, chances = _of_group(people, rule)
        elif multiplier:
            ids, chances = passes.listed(people._state.axes, rule.of_residents(), rule.layer, people._state.threads)
        else:
            return _Screened(people, rule, self._screen)
        if multiplier and len(ids):
            chances = np.minimum(chances * multiplier(ids), 1)
        return _Listed(people._others(ids), rule, chances)


def as_tabled(people: People, rule: Rule) -> Answers:
    """With no agent asked and no multiplier."""
    ids, chances = _of_group(people, rule)
    return _Listed(people._others(ids), rule, chances)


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
        cells = (people._state.at(name, ids[kept]) for name in ("sex_and_age", "marital_status", "arrangement"))
        kept = kept[rule.question.at_risk[*cells]]
    return ids[kept], np.minimum(values[kept], 1.0)


def _draws(people: People, rule: Rule) -> Array:
    state = people._state
    return event_uniforms(state.stream("events"), rule.question.number, state.at("key", people._ids))


@dataclass(frozen=True)
class _Listed:
    people: People  # In the order of ids.
    rule: Rule
    chances: Array

    def drawn(self, scale: Array | None = None) -> People:
        chances = self.chances if scale is None else self.chances * self.people.look_up(scale)
        return self.people[_draws(self.people, self.rule) < chances]

    def expected(self) -> Array:
        cells = self.people._state.at("sex_and_age", self.people._ids)
        return np.bincount(cells, thresholds(self.chances), 2 * AGES).reshape(2, AGES) / DRAWS

    def reluctance(self, drawn: People) -> Array:
        return np.asarray(_draws(drawn, self.rule) / self.chances[np.searchsorted(self.people._ids, drawn._ids)])


@dataclass(frozen=True)
class _Screened:
    people: People  # All residents.
    rule: Rule
    screen: Screen

    def drawn(self, scale: Array | None = None) -> People:
        state, rule, limits = self.people._state, self.rule, self.rule.of_residents(scale, thresholds)
        if not limits.any():
            return self.people._others(np.zeros(0, np.int64))
        marks, stream = Marks(*(state[name] for name in Marks._fields)), state.stream("events")
        drawn = self.screen.drawn(state.axes, marks, limits, rule.layer, rule.question.number, stream, state.threads)
        return self.people._others(drawn)

    def expected(self) -> Array:
        (table,), residents = self.rule.of_residents(form=thresholds), count_residents(self.people)
        return np.asarray((residents * table.reshape(residents.shape).astype(np.int64)).sum((2, 3)) / DRAWS)

    def reluctance(self, drawn: People) -> Array:
        return np.asarray(_draws(drawn, self.rule) / self.rule.of(drawn._ids))

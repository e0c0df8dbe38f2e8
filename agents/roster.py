"""Keeping Mesa's agents in step with the columns."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import Generic, TypeVar

import mesa
import numpy as np
from mesa.agent import AgentSet

from ..engine import Array
from ..engine.columns import NONE, require_memory
from ..engine.draws import stream_of
from ..garbage import collector_paused
from ..rates.codes import ABROAD
from .agent import ColumnAgent
from .household import Household
from .person import Person

BYTES_PER_AGENT = 900

Kind = TypeVar("Kind", bound=ColumnAgent)


class Register(Generic[Kind]):
    """The agents of one class. An id keeps its one object for good, with whatever the user has put on it."""

    def __init__(self, roster: "Roster", kind: type[Kind]) -> None:
        self._roster, self._model, self.kind = roster, roster.model, kind
        self._made: dict[int, Kind] = {}
        self.active: dict[int, Kind] = {}
        self._was_active = np.zeros(0, bool)
        self._sets: dict[str, AgentSet] = {}  # Of all who are active. Each is kept up once it has been asked for.

    def __call__(self, id: int) -> Kind:
        agent = self._made.get(id) or self._blank(id)
        if self._roster.waiting:
            self._roster.looked_at(agent)
        return agent

    def _blank(self, id: int) -> Kind:
        agent = self._made[id] = self.kind.__new__(self.kind)
        agent.__dict__.update(id=id, model=self._model, _state=self._model._state)
        self._roster.waiting[agent] = self
        return agent

    @property
    def agents(self) -> AgentSet:
        """For the user. It stays current, unless they change who is in it: then they keep it, and this is a new one."""
        return self._all("shown")

    def _all(self, use: str) -> AgentSet:
        if use not in self._sets or len(self._sets[use]) != len(self.active):
            self._sets[use] = self.among(list(self.active))
        return self._sets[use]

    def has_all(self, ids: Array) -> bool:
        return self.active.keys() >= set(ids.tolist())

    def among(self, ids: list[int]) -> AgentSet:
        return AgentSet([self.active[id] for id in ids], random=self._model.random)

    def to_ask(self, ids: Array | None = None) -> AgentSet:
        """These, or all, in a set that no user holds."""
        return self._all("private") if ids is None or len(ids) == len(self.active) else self.among(ids.tolist())

    def update(self, active: Array) -> None:
        changed, sets = active.copy(), [self._all(use) for use in self._sets]
        changed[: len(self._was_active)] ^= self._was_active
        if (count := int(np.count_nonzero(changed))) > 100_000:
            require_memory(count * BYTES_PER_AGENT, f"Making {count:,} agents")
        self._was_active, ids = active, np.flatnonzero(changed)
        for id in ids[~active[ids]].tolist():
            agent = self.active.pop(id)
            self._model.deregister_agent(agent)
            for agents in sets:
                agents.discard(agent)
        for id in ids[active[ids]].tolist():
            if id in self._made and self._made[id] not in self._roster.waiting:
                self._model.register_agent(self._made[id])
            self.active[id] = self._made.get(id) or self._blank(id)
            for agents in sets:
                agents.add(self.active[id])


class Roster:
    """Makes no agents until `awake`, so that a run on arrays does not pay for them.

    An agent exists before its `__init__` runs, so one that reads its kin there meets the real ones. Those who are older
    have been through theirs, and any other goes through it when an attribute is missed.
    """

    def __init__(self, model: mesa.Model, person_class: type[Person], household_class: type[Household]) -> None:
        self.model, self._state, self.awake = model, model._state, False
        self.waiting: dict[ColumnAgent, Register[Person] | Register[Household]] = {}  # For their __init__.
        self._initialising: list[ColumnAgent] = []
        self.person, self.household = Register(self, person_class), Register(self, household_class)
        self._customised = any(kind.__init__ is not ColumnAgent.__init__ for kind in (person_class, household_class))

    def wake(self) -> None:
        if not self.awake:
            self.awake = True
            with collector_paused():
                self.update()

    def step(self) -> None:
        """For a subclass that has a `step` of its own."""
        for register in (self.person, self.household):
            if register.kind.step is not ColumnAgent.step:
                register.to_ask().do("step")

    def update(self) -> None:
        if self.awake:
            self.person.update(self._state["arrangement"] < ABROAD.value)
            self.household.update(self._state["first_member"] != NONE)
            self._initialise_all()

    def looked_at(self, agent: ColumnAgent) -> None:
        if not self._initialising:
            self._initialise_all()
        elif isinstance(onlooker := self._initialising[-1], Person) and isinstance(agent, Person):
            c = self._state.columns
            older = agent.id in (c.mother[onlooker.id], c.father[onlooker.id]) or self._born(agent) < self._born(
                onlooker
            )
            if older and agent.id not in self.person.active:  # The living who are older have had their turn.
                self.initialise(agent)

    def initialise(self, agent: ColumnAgent) -> bool:
        """Whether it was still waiting."""
        if (register := self.waiting.pop(agent, None)) is None:
            return False
        active = agent.id in register.active
        try:
            if self._customised:
                with self._own_draws(agent, active):
                    register.kind.__init__(agent, self.model, agent.id)
            else:
                register.kind.__init__(agent, self.model, agent.id)
        finally:
            if not active:
                self.model.deregister_agent(agent)
        return True

    def _initialise_all(self) -> None:
        while self.waiting:
            for agent in sorted(self.waiting, key=self._born) if self._customised else list(self.waiting):
                self.initialise(agent)

    def _born(self, agent: ColumnAgent) -> float:
        return self._state.columns.birth_year[agent.id] if isinstance(agent, Person) else inf

    @contextmanager
    def _own_draws(self, agent: ColumnAgent, active: bool) -> Iterator[None]:
        """The dead are made only when somebody looks, so no `__init__` may use up the model's own random numbers."""
        model, before = self.model, (self.model.random.getstate(), self.model.rng)
        seed = stream_of(model.seed if active else model._first_seed, "agent", agent._unique_id())
        self._initialising.append(agent)
        try:
            model.random.seed(seed)
            model.rng = np.random.default_rng(seed)
            yield
        finally:
            self._initialising.pop()
            model.random.setstate(before[0])
            model.rng = before[1]

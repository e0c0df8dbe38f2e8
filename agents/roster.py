"""Keeping Mesa's agents in step with the columns."""

from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

import mesa
import numpy as np
from mesa.agent import AgentSet

from ..engine import Array
from ..engine.columns import NONE, require_memory
from ..rates.codes import ABROAD
from .agent import ColumnAgent
from .household import Household
from .person import Person

BYTES_PER_AGENT = 900

Kind = TypeVar("Kind", bound=ColumnAgent)


class Register(Generic[Kind]):
    """The agents of one class. There is one object for an id, for as long as anybody holds it."""

    def __init__(self, model: mesa.Model, kind: type[Kind]) -> None:
        self.model, self.kind = model, kind
        self.agents = AgentSet([], random=model.random)
        self.active: dict[int, Kind] = {}
        self._inactive: WeakValueDictionary[int, Kind] = WeakValueDictionary()
        self._was_active = np.zeros(0, bool)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_inactive": dict(self._inactive)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _inactive=WeakValueDictionary(state["_inactive"]))

    def __call__(self, id: int) -> Kind:
        agent = self.active.get(id) or self._inactive.get(id)
        if agent is None:
            agent = self._inactive[id] = self.kind(self.model, id)
            self.model.deregister_agent(agent)
        return agent

    def among(self, ids: Array) -> AgentSet:
        return AgentSet([self.active[id] for id in ids.tolist()], random=self.model.random)

    def update(self, active: Array) -> None:
        changed = active.copy()
        changed[: len(self._was_active)] ^= self._was_active
        self._was_active = active
        if (count := int(changed.sum())) > 100_000:
            require_memory(count * BYTES_PER_AGENT, f"Making {count:,} agents")
        for id in np.flatnonzero(changed).tolist():
            if not active[id]:
                agent = self._inactive[id] = self.active.pop(id)
                self.agents.discard(agent)
                self.model.deregister_agent(agent)
                continue
            if id in self._inactive:
                agent = self._inactive.pop(id)
                unique_id = agent.unique_id
                self.model.register_agent(agent)
                agent.unique_id = unique_id  # Mesa 3.5 numbers an agent as it registers it.
            else:
                agent = self.kind(self.model, id)
            self.active[id] = agent
            self.agents.add(agent)


class Roster:
    """Makes no agents until `awake`, so that a run on arrays does not pay for them."""

    def __init__(self, model: mesa.Model, person_class: type[Person], household_class: type[Household]) -> None:
        self._state = model._state
        self.person = Register(model, person_class)
        self.household = Register(model, household_class)
        self.awake = False

    def wake(self) -> None:
        if not self.awake:
            self.awake = True
            self.update()

    def step(self) -> None:
        """For a subclass that has a `step` of its own."""
        for register in (self.person, self.household):
            if register.kind.step is not ColumnAgent.step:
                register.agents.do("step")

    def update(self) -> None:
        if self.awake:
            self.person.update(self._state["arrangement"] < ABROAD.value)
            self.household.update(self._state["first_member"] != NONE)

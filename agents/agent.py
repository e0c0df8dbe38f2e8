"""What Person and Household share as Mesa agents."""

from typing import Any

import mesa

from .state import State


class ColumnAgent(mesa.Agent):  # type: ignore[misc]
    """An agent whose attributes are one row of the model's columns. Only the model makes and removes them."""

    id: int
    model: mesa.Model
    _state: State

    def __init__(self, model: mesa.Model, id: int) -> None:
        self.__dict__.update(id=id, _state=model._state)
        super().__init__(model)

    def _unique_id(self) -> int:
        return self.id

    def __getattr__(self, name: str) -> Any:
        if hasattr(type(self), name):  # A property has failed, and its own error says more.
            return object.__getattribute__(self, name)
        if (roster := getattr(vars(self).get("model"), "_roster", None)) and roster.initialise(self):
            return getattr(self, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self)

    def remove(self) -> None:
        """Refused, since the columns would still hold the agent."""
        raise TypeError("Setai removes agents itself. To end a life, return 1 from death_probability().")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}>"

"""What Person and Household share as Mesa agents."""

import mesa

from .state import State


class ColumnAgent(mesa.Agent):  # type: ignore[misc]
    """An agent whose attributes are one row of the model's columns. Only the model makes and removes them."""

    model: mesa.Model

    def __init__(self, model: mesa.Model, id: int) -> None:
        self.id = id
        self._state: State = model._state
        super().__init__(model)
        # Mesa 3.3 counts ids in a table on the class, which would keep every model alive for good.
        getattr(mesa.Agent, "_ids", {}).pop(model, None)

    def remove(self) -> None:
        """Refused, since the columns would still hold the agent."""
        raise TypeError("Setai removes agents itself. To end a life, return 1 from death_probability().")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}>"

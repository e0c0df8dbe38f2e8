"""The kinship links as a networkx graph."""

import networkx as nx
import numpy as np

from ..engine.columns import NONE, require_memory
from ..rates.codes import Sex
from .state import UNKNOWN_YEAR, State

BYTES_PER_NODE = 1500


class KinshipGraph:
    """Parent edges run to the child. A spouse edge runs from each person to their spouse, or last spouse if dead."""

    def __init__(self, state: State) -> None:
        require_memory(state.persons * BYTES_PER_NODE, f"A kinship graph of {state.persons:,} persons")
        self.graph = nx.DiGraph()
        self._state = state
        self._spouse = np.zeros(0, np.int32)
        self.update()

    def update(self) -> None:
        """In place, so that a graph which the user holds stays current."""
        state, known = self._state, len(self._spouse)
        new = np.arange(known, state.persons)
        # An id that the user's population skipped is nobody.
        new = new[(state["birth_year"][new] != UNKNOWN_YEAR) | (state["youngest_child"][new] != NONE)]
        sexes = Sex.labels()
        self.graph.add_nodes_from(
            (id, {"sex": sexes[sex], "birth_year": None if year == UNKNOWN_YEAR else year})
            for id, sex, year in np.column_stack([new, state["sex"][new], state["birth_year"][new]]).tolist()
        )
        for parent in (state["mother"][new], state["father"][new]):
            self.graph.add_edges_from(np.column_stack([parent, new])[parent != NONE].tolist(), relation="parent")

        before = np.pad(self._spouse, (0, state.persons - known), constant_values=NONE)
        self._spouse = state["spouse"].copy()
        changed = np.flatnonzero(before != self._spouse)
        ended, begun = (np.column_stack([changed, s[changed]])[s[changed] != NONE] for s in (before, self._spouse))
        self.graph.remove_edges_from(ended.tolist())
        self.graph.add_edges_from(begun.tolist(), relation="spouse")

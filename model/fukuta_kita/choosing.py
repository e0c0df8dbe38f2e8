"""Choosing a year's events by simulated annealing, in time linear in the number of candidates.

Each candidate has a few alternatives, the first being that nothing happens. An alternative adds to some cells of
the tables, and annealing brings each table's f = (4/G) Σ (c − m·r)² down.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from ...agents.people import People
from ...engine import Array
from ...engine.compiler import kernel
from ...engine.draws import uniform
from ..stage import Stage

ROUNDS = 30
HOTTEST, COLDEST = 0.3, 0.002
LEAST_MOVES = 300_000


class Annealed(Stage):
    """A stage that chooses its events so, and reports each table's error."""

    tables: ClassVar[tuple[str, ...]]  # Their columns in the results.
    errors: Mapping[str, float] = {}

    def report(self, people: People) -> dict[str, float]:
        return {table: self.errors.get(table, np.nan) for table in self.tables}

    def choose(
        self,
        targets: Sequence[Array],
        cells: Array,
        steps: Array,
        chosen: Array,
        fixed: bool = False,
        cost: float = 0,
        moves_each: int = 100,
    ) -> Array:
        """The alternative taken for each candidate, starting from `chosen`.

        `cells` and `steps` are [candidate, alternative, entry], with the tables of `targets` laid end to end.
        If `fixed`, the number of events stays as it is in `chosen`. Each event adds `cost` to the weighted error.
        """
        sizes, residuals = [len(target) for target in targets], -np.concatenate(targets)
        taken = np.arange(len(chosen)), chosen
        np.add.at(residuals, cells[taken], steps[taken])
        weights, chosen = np.repeat(4 / np.array(sizes), sizes), chosen.astype(np.int64)
        moves = (moves_each * len(chosen) + min(LEAST_MOVES, 2000 * len(chosen))) // ROUNDS
        stream = self.model._state.stream(self.tables[0])
        for round_, temperature in enumerate(np.geomspace(HOTTEST, COLDEST, ROUNDS)):
            _cool(cells, steps, chosen, residuals, weights, fixed, cost, temperature, moves, stream + 8 * round_)
        squares = np.split(weights * residuals**2, np.cumsum(sizes)[:-1])
        self.errors = {table: float(own.sum()) for table, own in zip(self.tables, squares, strict=True)}
        return chosen


@kernel
def _cool(
    cells: Array, steps: Array, chosen: Array, residuals: Array, weights: Array, fixed: bool, cost: float,
    temperature: float, moves: int, stream: int,
) -> None:  # fmt: skip
    candidates, alternatives = cells.shape[0], cells.shape[1]
    for move in range(moves):
        one, other = int(uniform(stream, move) * candidates), int(uniform(stream + 1, move) * candidates)
        old, others_old = chosen[one], chosen[other]
        new, others_new = (int(uniform(stream + 2, move) * alternatives), int(uniform(stream + 3, move) * alternatives))
        if fixed:  # Either the two trade places, or each keeps to whether it has an event.
            trading = (old > 0) != (others_old > 0) and move % 4 > 0
            new = (1 + int(uniform(stream + 2, move) * (alternatives - 1))) * ((old > 0) != trading)
            others_new = (1 + int(uniform(stream + 3, move) * (alternatives - 1))) * ((others_old > 0) != trading)
        if one == other or (move % 2 and not (fixed and (old > 0) != (new > 0))):
            others_new = others_old
        change = _switch(cells, steps, residuals, weights, one, old, new)
        change += _switch(cells, steps, residuals, weights, other, others_old, others_new)
        change += cost * (int(new > 0) - int(old > 0) + int(others_new > 0) - int(others_old > 0))
        if change <= 0 or uniform(stream + 4, move) < np.exp(-change / temperature):
            chosen[other], chosen[one] = others_new, new
        else:
            _switch(cells, steps, residuals, weights, one, new, old)
            _switch(cells, steps, residuals, weights, other, others_new, others_old)


@kernel
def _switch(cells: Array, steps: Array, residuals: Array, weights: Array, candidate: int, old: int, new: int) -> float:
    change = 0.0
    for alternative, sign in ((old, -1.0), (new, 1.0)):
        for entry in range(cells.shape[2] if alternative and old != new else 0):
            cell, step = cells[candidate, alternative, entry], sign * steps[candidate, alternative, entry]
            change += weights[cell] * step * (2 * residuals[cell] + step)
            residuals[cell] += step
    return change

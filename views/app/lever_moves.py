"""LeverMoves: where a model's levers have stood year by year, and the moves that are still to come."""

from collections.abc import Collection
from copy import deepcopy

from ...model.levers import Change
from ...model.population_model import PopulationModel

Positions = dict[str, float | None]  # By lever.
Script = dict[int, Positions]  # By the year from which they hold.


class LeverMoves:
    def __init__(self, model: PopulationModel, positions: Positions, script: Script) -> None:
        """A script is a lesson's, or that of a run which is repeated. It moves a lever until the user does."""
        self._model, self._script = model, deepcopy(script)
        self._made: dict[str, dict[int, float | None]] = {lever: {} for lever in model.levers.available}
        for lever in self._made.keys() & positions:
            self._set(lever, positions[lever])
        self.follow_script()

    @property
    def positions(self) -> Positions:
        """Of the levers that have been moved."""
        return {lever: moves[max(moves)] for lever, moves in self._made.items() if moves}

    def take_over(self, lever: str, value: float | None) -> None:
        self._set(lever, value)
        for moves in self._script.values():
            moves.pop(lever, None)

    def follow_script(self) -> None:
        for lever, value in self._script.pop(self._model.year + 1, {}).items():
            self._set(lever, value)

    def whole_script(self) -> Script:
        """The moves made and those to come."""
        script = deepcopy(self._script)
        for lever, moves in self._made.items():
            for year, value in moves.items():
                script.setdefault(year, {})[lever] = value
        return script

    def changes(self, own_levers: Collection[str]) -> list[Change]:
        """The positions as spells of years, the coming one included."""
        changes = []
        for lever, moves in self._made.items():
            values = [self._model.levers.declared[lever].default, *moves.values()]
            spells = [move for move, before in zip(moves.items(), values, strict=False) if move[1] != before]
            for at, (year, value) in enumerate(spells):
                if value is not None and value != values[0]:
                    last = spells[at + 1][0] - 1 if at + 1 < len(spells) else None
                    changes.append(Change(lever, value, year, last, exactly=lever not in own_levers))
        return changes

    def _set(self, lever: str, value: float | None) -> None:
        setattr(self._model.levers, lever, value)
        if lever in self._made:
            self._made[lever][self._model.year + 1] = value

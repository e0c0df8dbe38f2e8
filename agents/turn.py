"""Turn: one call of a stage's method, to which the People that it is given and all that it selects belong."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..engine import Array
from ..errors import InputError
from .state import State


@dataclass(frozen=True)
class Turn:
    state: State
    stage: str
    method: str
    title: str  # How messages name the stage.
    built_in: bool = False
    _draws: Counter[str] = field(default_factory=Counter)

    def stream(self, name: str = "") -> int:
        """A new one at each call. Those of one name do not depend on how many there were of another."""
        self._draws[name] += 1
        return self.state.stream(f"{self.stage} {self.method} {name} {self._draws[name]}")

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.title}, in {self.method}(): {fault}")

    def for_each(self, count: int, values: object, what: str) -> Array:
        """One value for everybody, or one for each of `count` people."""
        try:
            given = np.asarray(values)
        except ValueError as error:
            raise self.error(f"{what} is no array. Give one value, or one for each person.") from error
        if given.shape not in ((), (count,)):
            size = f"{len(given):,} values" if given.ndim == 1 else f"the shape {given.shape}"
            raise self.error(f"{what} has {size}, for {count:,} people. Work it out from that same group.")
        return given

    def non_negative(self, count: int, values: object, what: str) -> Array:
        given = self.for_each(count, values, what)
        if given.dtype.kind not in "biuf":
            raise self.error(f"{what} must be a number or an array of numbers, not {values!r:.60}.")
        least, most = (given.min(), given.max()) if given.size > 1 else (given.item() if given.size else 0,) * 2
        if not (least >= 0 and most < np.inf):
            faulty = given[~((given >= 0) & (given < np.inf))][0]
            raise self.error(f"{what} must be finite and 0 or more, not {faulty}.")
        return given

"""MesaModel: Mesa's clock, generators and ids, kept right across its versions, errors, threads and saved files."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import mesa
import numpy as np

from ..agents.agent import ColumnAgent
from ..engine.columns import MOST_ROWS
from ..errors import InputError
from ..storage import ctrl_c_put_off

FIRST_OTHER_ID = MOST_ROWS + 1  # Of a user's other agents. Persons have the ids below it, and households those below 0.
_IDS = getattr(
    mesa.Agent, "_ids", {}
)  # Mesa 3.3 counts ids in this table, which would keep every model alive for good.


class _Lock:
    """A copy of a model gets a new one."""

    def __init__(self) -> None:
        self.held = threading.RLock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Lock, ()


class MesaModel(mesa.Model):  # type: ignore[misc]
    """A year is whole, or else the model refuses to go on. Threads take turns."""

    def __init__(self, seed: int) -> None:
        self._lock, self._next_other_id, self._years = _Lock(), FIRST_OTHER_ID, 0
        self._unfinished: str | None = None  # What is wrong with the present year, from its first change to its last.
        super().__init__(rng=seed)
        self._timed = hasattr(self, "time")  # From Mesa 3.4.

    @contextmanager
    def _whole_year(self, year: int) -> Iterator[None]:
        with self._at_rest("step"), ctrl_c_put_off(until_pressed_again=True):
            self._unfinished = f"{year} is under way. Do that between two steps."
            try:
                yield
            except BaseException as error:
                remedy = "Make the model again, or go on from one that you saved or copied."
                self._unfinished = f"{type(error).__name__} interrupted {year}, and left that year half done. {remedy}"
                raise
            self._years, self._unfinished = self._years + 1, None

    @contextmanager
    def _at_rest(self, doing: str) -> Iterator[None]:
        with self._lock.held:
            if self._unfinished:
                raise InputError(f"Cannot {doing}: {self._unfinished}")
            yield

    # Mesa counts a step before it takes it. After an error, 3.5 would never take another.

    def _wrapped_step(self, *arguments: Any, **settings: Any) -> None:
        with self._keeping_time():
            super()._wrapped_step(*arguments, **settings)

    def _advance_time(self, until: float) -> None:
        with self._keeping_time():
            super()._advance_time(until)

    @contextmanager
    def _keeping_time(self) -> Iterator[None]:
        with self._at_rest("step"):
            try:
                yield
            except BaseException:
                self._set_clock(self._years)
                raise

    def _set_clock(self, years: int, time: float | None = None) -> None:
        self.steps = self._years = years
        if self._timed:
            self.time = float(years if time is None else time)
        if (stepping := getattr(self, "_default_schedule", None)) and stepping.is_active:
            stepping.stop()
            stepping.schedule = replace(stepping.schedule, start=self.time // 1 + 1)
            stepping.start()

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        _IDS.pop(self, None)
        if isinstance(agent, ColumnAgent):
            agent.__dict__["unique_id"] = agent._unique_id()
        else:
            agent.unique_id, self._next_other_id = self._next_other_id, self._next_other_id + 1

    def deregister_agent(self, agent: mesa.Agent) -> None:
        try:
            super().deregister_agent(agent)
        except KeyError:  # The user has taken it out of one of Mesa's sets.
            for agents in (super().agents, *super().agents_by_type.values()):
                agents.discard(agent)

    def _mesa_state(self) -> dict[str, Any]:
        """For a saved file."""
        return {
            "random": self.random.getstate(),
            "rng": self.rng.bit_generator.state,
            "time": self.time if self._timed else None,
            "running": bool(self.running),
            "next_id": self._next_other_id,
        }

    def _restore_mesa_state(self, years: int, saved: dict[str, Any]) -> None:
        self._set_clock(years, saved.get("time"))
        if saved:
            version, words, spare = saved["random"]
            self.random.setstate((version, tuple(words), spare))
            kinds = {kind.__name__: kind for kind in np.random.BitGenerator.__subclasses__()}
            if type(self.rng.bit_generator) is not (kind := kinds[saved["rng"]["bit_generator"]]):
                self.rng: np.random.Generator = np.random.Generator(kind())
            self.rng.bit_generator.state = saved["rng"]
            self.running, self._next_other_id = saved["running"], max(saved["next_id"], self._next_other_id)

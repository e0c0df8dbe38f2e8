"""Importing the numerical libraries, which is half the time of a default run."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

from ..garbage import collector_paused

# Setai has no use for these, and they bring in networkx and much of SciPy.
MESAS_SPACES = ("mesa.space", "mesa.discrete_space", "mesa.experimental.continuous_space")
_own_process = False


def own_the_process() -> None:
    """Freezing takes in every object there is, so the garbage of a program that calls us would never be collected."""
    global _own_process
    _own_process = True
    atexit.register(gc.freeze)  # Or Python would search them all for garbage once more as it ends.
    gc.set_threshold(50_000)  # New objects between searches. Most of ours last, or go without one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our matrices are small, and its idle threads would spin.


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Their objects last as long as the process, so the garbage collector need never look through them."""
    with collector_paused():
        if _own_process and "mesa" not in sys.modules:
            from ..model.ahead import compile_ahead_if_new

            compile_ahead_if_new()
            import_mesa_without_spaces()
        yield
        if _own_process:
            gc.freeze()


class _Deferred(ModuleType):
    """Stands for a module, and imports it once something is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Python's own tools ask every module for these.
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def import_mesa_without_spaces() -> None:
    """They still come when a user's stage asks for them."""
    sys.modules.update({name: _Deferred(name) for name in MESAS_SPACES})
    try:
        import_module("mesa")
    finally:
        for name in MESAS_SPACES:
            if isinstance(sys.modules.get(name), _Deferred):
                del sys.modules[name]

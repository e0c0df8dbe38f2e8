"""Importing the numerical libraries, which is half the time of a default run."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ..garbage import collector_paused

_may_freeze = False


def own_the_process() -> None:
    """Freezing takes in every object there is, so the garbage of a program that calls us would never be collected."""
    global _may_freeze
    _may_freeze = True


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Their objects last as long as the process, so the garbage collector need never look through them."""
    with collector_paused():
        yield
        if _may_freeze:
            gc.freeze()

"""Compiling a first run's kernels on the other cores, while the run works up to them."""

import atexit
import multiprocessing
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from subprocess import DEVNULL, Popen

from ..engine.threads import usable_cores

MOST_HELPERS = 3


def compile_ahead_if_new() -> None:
    """For before the imports. It knows only a new install, since it needs Numba to tell old kernels from current."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parents[1])
    writable = os.access(folder, os.W_OK) or not folder.exists()
    if writable and not any(folder.glob("agents*/**/*.nbc")) and "NUMBA_DISABLE_JIT" not in os.environ:
        _start_helpers()


@cache
def compile_ahead() -> None:
    """Unless the kernels are kept already, or this process is one of several workers."""
    from .kernel_list import is_compiled

    if not multiprocessing.parent_process() and is_compiled() is False:
        _start_helpers()


@cache
def _start_helpers() -> None:
    helpers = min(usable_cores() - 1, MOST_HELPERS)
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    for helper in range(helpers):
        command = [sys.executable, "-P", "-m", f"{__package__}.kernel_list", str(helper), str(helpers)]
        with suppress(OSError):
            process = Popen(command, env=settings, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
            atexit.register(_end, process, os.getpid())


def _end(process: "Popen[bytes]", owner: int) -> None:
    if os.getpid() == owner:
        process.terminate()
        process.wait()

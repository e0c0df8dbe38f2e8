"""Compiling a first run's kernels on the other cores.

kernels.jsonl lists those of a default run with their types, in the order in which it needs them. Helpers work back from
its end and leave each in the cache, where the run finds it. A list that is out of date only costs time.
"""

import atexit
import json
import multiprocessing
import os
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from subprocess import DEVNULL, Popen
from typing import Any

from numba import typeof, types

from ..agents.state import State
from ..engine import compiler
from ..engine.threads import usable_cores

LIST = Path(__file__).with_name("kernels.jsonl")
MOST_HELPERS = 3


@cache
def compile_ahead() -> None:
    """Unless the kernels are kept already, or this process is one of several workers."""
    helpers = min(usable_cores() - 1, MOST_HELPERS)
    if multiprocessing.parent_process() or compiler.is_kept(_named(_listed()[-1][0])) is not False:
        return
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    for helper in range(helpers):
        command = [sys.executable, "-P", "-m", __name__, str(helper), str(helpers)]
        with suppress(OSError):
            process = Popen(command, env=settings, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
            atexit.register(_end, process, os.getpid())


def _end(process: "Popen[bytes]", owner: int) -> None:
    if os.getpid() == owner:
        process.terminate()
        process.wait()


def used_so_far() -> str:
    """What the list would be for this process."""
    entries = ([_name_of(function), *map(_written, kinds)] for function, kinds in compiler.asked_for)
    return "".join(json.dumps(entry) + "\n" for entry in entries)


def _listed() -> list[Any]:
    return [json.loads(line) for line in LIST.read_text(encoding="utf-8").splitlines()]


def _name_of(thing: Any) -> str:
    return f"{thing.__module__.partition('.')[2]}:{thing.__name__}"


def _named(name: str) -> Any:
    module, _, own = name.partition(":")
    return getattr(import_module(f"..{module}", __package__), own, None)


def _written(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " fixed" * (not kind.mutable)
    if isinstance(kind, types.BaseTuple):
        fields = list(map(_written, kind))
        return {_name_of(kind.instance_class): fields} if isinstance(kind, types.BaseNamedTuple) else fields
    return str(kind) if isinstance(kind, types.Number | types.Boolean) else "columns"


def _kind(written: Any) -> Any:
    if isinstance(written, dict):
        ((name, fields),) = written.items()
        return types.BaseTuple.from_types(list(map(_kind, fields)), _named(name))
    if isinstance(written, list):
        return types.BaseTuple.from_types(list(map(_kind, written)))
    if written == "columns":
        return typeof(State(0).columns)
    name, *array = written.split()
    number = types.boolean if name == "bool" else getattr(types, name)
    return types.Array(number, int(array[0]), array[1], readonly="fixed" in array) if array else number


if __name__ == "__main__":
    first, step = map(int, sys.argv[1:])
    for name, *arguments in _listed()[::-1][first::step]:
        with suppress(Exception):  # The run itself will meet any error, and show it.
            _named(name).compile(tuple(map(_kind, arguments)))

"""kernels.jsonl lists the kernels of a default run with their types, in the order in which it needs them.

Run as a program, this compiles them into the cache. A list that is out of date only costs time.
"""

import gc
import json
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from numba import typeof, types

from ..agents.state import State
from ..engine import compiler

LIST = Path(__file__).with_name("kernels.jsonl")
_OF_KIN = ("start.couples", "start.kin", "start.sibships", "start.microdata")


def is_compiled() -> bool | None:
    """None if no kernel can be kept."""
    return compiler.is_kept(_named(_listed()[-1][0]))


def used_so_far() -> str:
    """What the list would be for this process."""
    entries = ([_name_of(function), *map(_written, kinds)] for function, kinds in compiler.asked_for)
    return "".join(json.dumps(entry) + "\n" for entry in entries)


def _listed() -> list[Any]:
    return [json.loads(line) for line in LIST.read_text(encoding="utf-8").splitlines()]


def _in_helpers_order() -> list[Any]:
    """From the end, until they meet the run. Those of the start's kin come first, or the run would be left with more
    than its share. The very last can be compiled while the years go by."""
    *others, last = _listed()
    return [last, *sorted(others, key=lambda entry: entry[0].startswith(_OF_KIN))][::-1]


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
    gc.disable()
    first, step = map(int, sys.argv[1:])
    for name, *arguments in _in_helpers_order()[first::step]:
        with suppress(Exception):  # The run itself will meet any error, and show it.
            _named(name).compile(tuple(map(_kind, arguments)))

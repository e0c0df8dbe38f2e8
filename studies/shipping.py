"""Sending a user's stages to workers, which may not have the files that define them."""

import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from ..model.stage import Stage

_INSTALLED = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
_SETAI = __name__.partition(".")[0]


class Shipped(tuple[type[Stage], ...]):
    """Stages that are pickled with their code, and with what they use from the files beside theirs."""

    def __reduce__(self) -> tuple[Any, ...]:
        with ExitStack() as stack:
            for module in _own_modules(self):
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            with suppress(pickle.PicklingError, TypeError):
                return pickle.loads, (cloudpickle.dumps(tuple(self)),)
        return tuple, (tuple(self),)  # It holds something like an open file, so workers must import it themselves.


def fingerprint_of(stage: type[Stage]) -> str:
    """It changes with the stage's code, so that runs of an earlier version are not taken for this one's."""
    found = hashlib.sha256()
    for kind in stage.__mro__[: stage.__mro__.index(Stage)]:
        for value in vars(kind).values():
            found.update(repr(list(_steps(value.__code__)) if inspect.isfunction(value) else None).encode())
        with suppress(OSError, TypeError):
            found.update(Path(inspect.getfile(kind)).read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()[:16]


def _steps(code: CodeType) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)
        else:
            yield sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant


def _own_modules(stages: tuple[type[Stage], ...]) -> list[ModuleType]:
    """The loaded modules in or below the stages' folders, but for installed ones."""
    files = {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and module.__name__ == name and name.partition(".")[0] != _SETAI
        if isinstance(file := vars(module).get("__file__"), str)
        if not file.startswith(tuple(map(str, _INSTALLED))) and "site-packages" not in file
    }
    folders = {files[kind.__module__].parent for stage in stages for kind in stage.__mro__ if kind.__module__ in files}
    return [sys.modules[name] for name, file in files.items() if any(map(file.is_relative_to, folders))]

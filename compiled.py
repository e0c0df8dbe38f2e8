"""The decorator that compiles Setai's loops with Numba, and the array type that they share."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent
# Kernels bake in the constants of these files, and the layout of their columns.
_ALWAYS = (
    _ROOT / "compiled.py",
    _ROOT / "rates" / "codes.py",
    *(_ROOT / "agents" / f for f in ("state.py", "addressing.py")),
)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the machine code on disk.

    A kernel cannot allocate arrays; its caller hands them in. That lets Numba drop reference counting,
    which would otherwise touch every column on every call between kernels.
    """
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", _nrt=False)
    # Numba would compile a callee once for each width of integer that it is given, and for each constant.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    with suppress(RuntimeError):  # No folder is writable, so each process compiles anew.
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


@contextmanager
def when_compiling(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once, if any kernel has to be compiled."""

    class Listener(numba.core.event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, event: object) -> None:
            if not self.told:
                self.told = True
                tell()

        def on_end(self, event: object) -> None:
            pass

    with numba.core.event.install_listener("numba:compile", Listener()):
        yield


def _widened(kind: object) -> object:
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache would keep running the old code of a kernel called from another file."""

    def _index_key(self, signature: object, codegen: object) -> tuple[object, ...]:
        files = sorted({*_ALWAYS, *_files_reached_by(self._py_func)})
        return (*super()._index_key(signature, codegen), tuple(map(digest, files)))

    def save_overload(self, signature: object, data: object) -> None:
        with suppress(OSError):  # A full disk should cost time, not the run.
            super().save_overload(signature, data)


@cache
def _files_reached_by(function: Any) -> frozenset[Path]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    callees = [value.py_func for value in named if isinstance(value, numba.core.dispatcher.Dispatcher)]
    return frozenset({Path(function.__code__.co_filename)}).union(*map(_files_reached_by, callees))


@cache
def digest(source: Path) -> str:
    return hashlib.sha256(source.read_bytes()).hexdigest()

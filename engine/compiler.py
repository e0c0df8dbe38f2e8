"""Compiling loops with Numba. Only this file, pipeline.py and instructions.py reach below Numba's public interface.

benchmarks/numba_parts.py measures what each private part gains.
"""

import hashlib
import operator
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    make_concrete_template,
)
from numba.extending import (
    NativeValue,
    is_jitted,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from ..errors import InputError
from ..storage import digest, whole_file
from . import Array, pipeline

Function = TypeVar("Function", bound=Callable[..., Any])
Layout = Mapping[str, tuple[Any, int]]  # Each column's dtype, and its stride in cells.

INTERPRETED = bool(numba.config.DISABLE_JIT)
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_listeners: list[Callable[[], object]] = []
_large: set[object] = set()
asked_for: list[tuple[Any, tuple[Any, ...]]] = []  # Each kernel that Python has called, with its types, in order.


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the machine code on disk.

    A kernel cannot allocate arrays; its caller hands them in. That lets Numba drop reference counting.
    """
    if INTERPRETED:
        return function
    dispatcher, parts = numba.njit(function, pipeline_class=pipeline.Pipeline, **OPTIONS), {}

    def as_callee(arguments: Any, named: Any) -> Any:
        signature, arguments = dispatcher._compiler.fold_argument_types(arguments, named)
        # Numba would compile a callee once for each width of integer that it is given, and for each constant.
        if (kinds := tuple(map(widened, arguments))) not in parts:
            parts[kinds] = (pipeline.as_symbol if function in _large else pipeline.as_part)(dispatcher, kinds)
        return make_concrete_template(function.__name__, function, [parts[kinds].signature]), signature, kinds, {}

    dispatcher.get_call_template, dispatcher.get_overload = as_callee, lambda kinds: parts[kinds].fndesc
    dispatcher._cache = cache_of(function)
    return cast(Function, dispatcher)


def large_kernel(function: Function) -> Function:
    """One that many others call, and that is compiled once for them all. It takes the columns, and then integers."""
    _large.add(function)
    return kernel(function)


def widened(kind: object) -> object:
    return types.int64 if isinstance(kind, types.Integer) else kind


@contextmanager
def when_compiling(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once, if any kernel has to be compiled."""
    _listeners.append(tell)
    try:
        yield
    finally:
        with suppress(ValueError):
            _listeners.remove(tell)


# The cache. Numba's own would keep running the old code of a kernel called from another file, and fails on a damaged
# file or a full disk.


def is_kept(dispatcher: Any) -> bool | None:
    """Whether a kernel is on disk as its code now stands, or None if nothing can be kept."""
    if not isinstance(own := getattr(dispatcher, "_cache", None), _Cache):
        return None
    return any(own.sound(file) for file in Path(own.cache_path).glob(f"{own._impl.filename_base}.*.nbc"))


def cache_of(function: Callable[..., Any]) -> Any:
    try:
        return _Cache(function)
    except RuntimeError:  # No folder is writable, so each process compiles anew.
        return _NoCache()


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        while _listeners:
            _listeners.pop()()


class _Cache(FunctionCache):  # type: ignore[misc]
    """One file for each signature, which starts with a checksum of its content and of all that went into it."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        asked_for.append((self._py_func, signature))
        if content := self.sound(self._path(signature, context.codegen())):
            for large in _large_callees(self._py_func):
                columns = next(kind for kind in signature if isinstance(kind, _TableType))
                pipeline.as_symbol(large, (columns, *[types.int64] * (large.py_func.__code__.co_argcount - 1)))
            return self._impl.rebuild(context, pickle.loads(content))
        return _NoCache().load_overload(signature, context)

    def sound(self, file: Path) -> bytes | None:
        with suppress(OSError):
            stored = file.read_bytes()
            if stored[:32] == self._checksum(stored[32:]):
                return stored[32:]
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._impl.check_cachable(compiled):
            content = dumps(self._impl.reduce(compiled))
            with suppress(InputError), whole_file(self._path(signature, compiled.codegen)) as draft:
                draft.write_bytes(self._checksum(content) + content)

    def _path(self, signature: Any, codegen: Any) -> Path:
        kinds = [(str(kind), getattr(kind, "fields", None)) for kind in signature]
        variant = hashlib.sha256(repr((kinds, codegen.magic_tuple())).encode()).hexdigest()[:12]
        return Path(self.cache_path) / f"{self._impl.filename_base}.{variant}.nbc"

    def _checksum(self, content: bytes) -> bytes:
        own = [digest(Path(__file__).with_name(f"{name}.py")) for name in ("compiler", "pipeline", "instructions")]
        made_with = numba.__version__, np.__version__, own, _ingredients(self._py_func)
        return hashlib.sha256(repr(made_with).encode() + content).digest()


@cache
def _ingredients(function: Any) -> str:
    """A digest of the function's file, of the constants that it bakes in, and of the same for its callees."""
    found: list[object] = [digest(Path(function.__code__.co_filename))]
    for value in (function.__globals__.get(name) for name in _names_in(function.__code__)):
        if is_jitted(value):
            found.append(_ingredients(value.py_func))
        elif isinstance(value, int | float | tuple | np.ndarray):
            found.append(np.asarray(value, float).tolist())
    return hashlib.sha256(repr(found).encode()).hexdigest()


@cache
def _large_callees(function: Any) -> set[Any]:
    callees = [own for name in _names_in(function.__code__) if is_jitted(own := function.__globals__.get(name))]
    return set().union(*({own} if own.py_func in _large else _large_callees(own.py_func) for own in callees))


def _names_in(code: CodeType) -> list[str]:
    inner = [name for value in code.co_consts if isinstance(value, CodeType) for name in _names_in(value)]
    return [*code.co_names, *inner]


# The table of addresses. Numba passes an array as seven words, so a call between two kernels would copy those for
# every column, which costs more than most rules do. Here it copies one word.


def addressed(layout: Layout) -> Callable[[Mapping[str, Array]], Any]:
    """What bundles such columns for kernels. They index each as an array, but unchecked, and −1 does not wrap."""

    class Columns:
        _numba_type_ = _TableType(layout)

        def __init__(self, arrays: Mapping[str, Array]) -> None:
            # In Python, a memoryview gives plain integers, which are quick and cannot overflow.
            vars(self).update({name: memoryview(arrays[name]) for name in layout})  # type: ignore[arg-type]
            self._addresses = np.array([arrays[name].ctypes.data for name in layout], np.uintp)
            self.address = int(self._addresses.ctypes.data)

    return Columns


class _ColumnType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, stride: int) -> None:
        self.dtype, self.stride = dtype, stride
        super().__init__(f"column({dtype}, {stride})")


class _TableType(types.Type):  # type: ignore[misc]
    def __init__(self, layout: Layout) -> None:
        self.columns = {name: _ColumnType(numba.from_dtype(kind), stride) for name, (kind, stride) in layout.items()}
        super().__init__(f"Columns{hashlib.sha256(repr(self.columns).encode()).hexdigest()[:8]}")


register_model(_ColumnType)(models.OpaqueModel)
register_model(_TableType)(models.OpaqueModel)


@unbox(_TableType)
def _unbox(kind: _TableType, table: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(table, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _TableType

    def generic_resolve(self, table: _TableType, name: str) -> _ColumnType | None:
        return table.columns.get(name)


@lower_getattr_generic(_TableType)
def _column(context: Any, builder: Any, kind: _TableType, table: Any, name: str) -> Any:
    addresses = builder.bitcast(table, _BYTE.as_pointer().as_pointer())
    address = builder.load(builder.gep(addresses, [_WORD(list(kind.columns).index(name))]))
    address.set_metadata("invariant.load", builder.module.add_metadata([]))  # So that loops read it once.
    return address


def cell_of(context: Any, builder: Any, kind: Any, column: Any, row: Any) -> Any:
    cells = builder.bitcast(column, context.get_value_type(kind.dtype).as_pointer())
    return builder.gep(cells, [builder.mul(row, _WORD(kind.stride), flags=["nsw"])])


@infer_global(operator.getitem)
class _Get(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        return args[0].dtype(args[0], types.int64) if isinstance(args[0], _ColumnType) else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        return types.none(args[0], types.int64, args[0].dtype) if isinstance(args[0], _ColumnType) else None


@lower_builtin(operator.getitem, _ColumnType, types.Integer)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(cell_of(context, builder, signature.args[0], *args))


@lower_builtin(operator.setitem, _ColumnType, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], cell_of(context, builder, signature.args[0], *args[:2]))

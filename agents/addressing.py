"""How kernels reach the columns: through one table of addresses.

Numba passes an array as seven words. A call between two kernels would copy those for every column, which costs
more than most rules do. Here it copies one word. Kernels index a column as they would an array, but nothing
checks the index, and −1 does not wrap around.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.cgutils import get_or_insert_function
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import NativeValue, intrinsic, lower_builtin, lower_getattr_generic, models, register_model, unbox

_BYTE, _WORD, _INT = ir.IntType(8), ir.IntType(64), ir.IntType(32)


class ColumnType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, stride: int) -> None:
        self.dtype, self.stride = dtype, stride
        super().__init__(f"column({dtype}, {stride})")


class TableType(types.Type):  # type: ignore[misc]
    """Of an object whose `address` is that of its columns' addresses. `layout` is each one's dtype and stride."""

    def __init__(self, layout: Mapping[str, tuple[Any, int]]) -> None:
        self.columns = {name: ColumnType(from_dtype(np.dtype(kind)), stride) for name, (kind, stride) in layout.items()}
        super().__init__("Columns")


register_model(ColumnType)(models.OpaqueModel)
register_model(TableType)(models.OpaqueModel)


@unbox(TableType)  # type: ignore[untyped-decorator]
def _unbox(kind: TableType, table: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(table, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = TableType

    def generic_resolve(self, table: TableType, name: str) -> ColumnType | None:
        return table.columns.get(name)


@lower_getattr_generic(TableType)  # type: ignore[untyped-decorator]
def _column(context: Any, builder: Any, kind: TableType, table: Any, name: str) -> Any:
    addresses = builder.bitcast(table, _BYTE.as_pointer().as_pointer())
    address = builder.load(builder.gep(addresses, [_WORD(list(kind.columns).index(name))]))
    address.set_metadata("invariant.load", builder.module.add_metadata([]))  # So that loops read it once.
    return address


def _cell(context: Any, builder: Any, kind: ColumnType, column: Any, row: Any) -> Any:
    cells = builder.bitcast(column, context.get_value_type(kind.dtype).as_pointer())
    return builder.gep(cells, [builder.mul(row, _WORD(kind.stride), flags=["nsw"])])


@infer_global(operator.getitem)
class _Get(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        return args[0].dtype(args[0], types.int64) if isinstance(args[0], ColumnType) else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        return types.none(args[0], types.int64, args[0].dtype) if isinstance(args[0], ColumnType) else None


@lower_builtin(operator.getitem, ColumnType, types.Integer)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_cell(context, builder, signature.args[0], *args))


@lower_builtin(operator.setitem, ColumnType, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _cell(context, builder, signature.args[0], *args[:2]))


@intrinsic  # type: ignore[untyped-decorator]
def _fetch(typing: Any, column: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [_BYTE.as_pointer(), _INT, _INT, _INT])
        function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        cell = builder.bitcast(_cell(context, builder, column, *args), _BYTE.as_pointer())
        builder.call(function, [cell, _INT(0), _INT(3), _INT(1)])
        return context.get_dummy_value()

    return types.none(column, types.int64), generate


# Asks the processor for a cell that will soon be needed. It is only a hint, so any row will do.
fetch: Callable[[Any, int], None] = _fetch

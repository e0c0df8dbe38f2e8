"""A few of the processor's instructions, for kernels. Each has a twin in Python, for when nothing is compiled."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from . import Array
from .compiler import INTERPRETED, cell_of

_POINTER, _INT, _WORD = ir.IntType(8).as_pointer(), ir.IntType(32), ir.IntType(64)


@intrinsic
def _fetch(typing: Any, column: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [_POINTER, _INT, _INT, _INT])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        if isinstance(column, types.Array):
            array = context.make_array(column)(context, builder, args[0])
            offset = builder.mul(args[1], builder.extract_value(array.strides, 0))
            cell = builder.gep(builder.bitcast(array.data, _POINTER), [offset])
        else:
            cell = builder.bitcast(cell_of(context, builder, column, *args), _POINTER)
        builder.call(function, [cell, _INT(0), _INT(3), _INT(1)])
        return context.get_dummy_value()

    return types.none(column, types.int64), generate


@intrinsic
def _lowest_bit(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def _bit_count(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def _having_bit(typing: Any, values: Any, first: Any, bit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cells = ir.VectorType(ir.IntType(values.dtype.bitwidth), 64)
        start = builder.gep(context.make_array(values)(context, builder, args[0]).data, [args[1]])
        wanted = builder.insert_element(cells(None), builder.trunc(args[2], cells.element), _INT(0))
        wanted = builder.shuffle_vector(wanted, wanted, ir.VectorType(_INT, 64)(None))
        found = builder.and_(builder.load(builder.bitcast(start, cells.as_pointer()), align=1), wanted)
        return builder.bitcast(builder.icmp_unsigned("!=", found, cells(None)), _WORD)

    return (types.uint64(values, types.int64, types.int64), generate) if values.layout == "C" else None


def _having_bit_in_python(values: Array, first: int, bit: int) -> Any:
    return np.packbits(values[first : first + 64] & bit > 0, bitorder="little").view("<u8")[0]


# Asks for a row of a column or an array that will soon be needed. It is only a hint, so any will do.
fetch: Callable[[Any, int], None] = (lambda column, row: None) if INTERPRETED else _fetch
# The place of the lowest bit that is set. It means nothing if none is.
lowest_bit: Callable[[Any], int] = (lambda w: (int(w) & -int(w)).bit_length() - 1) if INTERPRETED else _lowest_bit
bit_count: Callable[[Any], int] = (lambda word: int(word).bit_count()) if INTERPRETED else _bit_count
# Which of 64 values from the first have this bit, as the bits of a word. All 64 must exist.
having_bit: Callable[[Array, int, int], Any] = _having_bit_in_python if INTERPRETED else _having_bit

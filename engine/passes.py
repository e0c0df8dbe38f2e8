"""Passes over all rows: counting them by cell, and listing those that a table gives a value.

A pass takes the rows a page at a time, and skips a page with none present. Its first loop has no branch and no
look-up, so the processor runs it many rows abreast. That loop flags the few rows that need a closer look.
"""

from functools import reduce
from math import prod
from typing import NamedTuple

import numpy as np

from . import Array
from .compiler import kernel, lowest_bit
from .threads import in_parts

PAGE = 2048


class Axes(NamedTuple):
    """Three columns of bytes that put each row in a cell of a table. The last two together are its situation."""

    lasting: Array  # Stays the same through a round of questions.
    major: Array
    minor: Array
    shape: tuple[int, int, int]
    absent: int  # A row whose minor code is this or more takes no part.


def count(axes: Axes, threads: int, layer: Array | None = None, layers: int = 1) -> Array:
    """[1 + layer, *shape]: the rows present. Without a layer, there is only [0]."""

    def count_part(first: int, stop: int) -> Array:
        counts, stride = np.zeros((layers, *axes.shape), np.int32), prod(axes.shape) * (layers > 1)
        codes = axes.minor.view(np.int8) if layer is None else layer
        _count(axes, codes, stride, first, stop, np.empty(PAGE, np.uint32), counts.ravel())
        return counts

    counts = reduce(np.add, in_parts(count_part, 0, len(axes.minor), threads))
    counts[..., axes.absent :] = 0
    return counts


def listed(axes: Axes, table: Array, layer: Array, threads: int) -> tuple[Array, Array]:
    """The rows for which table[layer, cell] is above 0, and those values. The last layer stands for all beyond it."""

    def list_part(first: int, stop: int) -> tuple[Array, Array]:
        rows, values = np.empty(stop - first + 1, np.int64), np.empty(stop - first + 1)
        found = _list(axes, table, layer, first, stop, np.empty(PAGE, np.uint32), rows, values)
        return rows[:found], values[:found]

    rows, values = zip(*in_parts(list_part, 0, len(axes.minor), threads), strict=True)
    return (np.concatenate(rows), np.concatenate(values)) if len(rows) > 1 else (rows[0], values[0])


@kernel
def page_size(minor: Array, absent: int, page: int, stop: int) -> int:
    """How many rows the page has, or 0 if none of them is present."""
    codes = minor[page : min(page + PAGE, stop)]
    lowest = codes[0]
    for at in range(len(codes) if lowest >= absent else 0):
        lowest = min(lowest, codes[at])
    return len(codes) if lowest < absent else 0


@kernel
def find_cells(axes: Axes, page: int, stop: int, cells: Array) -> int:
    """Each row's place in a flattened table. Returns the page's size."""
    size = page_size(axes.minor, axes.absent, page, stop)
    lasting, major, minor = axes.lasting[page:], axes.major[page:], axes.minor[page:]
    situations, minors = np.uint32(axes.shape[1] * axes.shape[2]), np.uint32(axes.shape[2])
    for at in range(size):
        cells[at] = lasting[at] * situations + major[at] * minors + minor[at]
    return size


@kernel
def list_flagged(flags: Array, words: Array, page: int, size: int, rows: Array) -> int:
    """List the flagged rows. `words` are the same bytes, and eight of those give 64 flags as the bits of one."""
    found = 0
    for at in range(size, (size + 63) // 64 * 64):
        flags[at] = 0
    for group in range((size + 63) // 64):
        mask = np.uint64(0)
        for word in range(8):
            gathered = np.multiply(words[8 * group + word], np.uint64(0x0102040810204080))
            mask |= gathered >> np.uint64(56) << np.uint64(8 * word)
        while mask:
            rows[found] = page + 64 * group + lowest_bit(mask)
            found, mask = found + 1, mask & (mask - np.uint64(1))
    return found


@kernel
def _count(axes: Axes, layer: Array, stride: int, first: int, stop: int, cells: Array, counts: Array) -> None:
    for page in range(first, stop, PAGE):
        size, layers = find_cells(axes, page, stop, cells), layer[page:]
        for at in range(size):
            cells[at] += np.uint32((1 + layers[at]) * np.int32(stride))
        for at in range(size):
            counts[cells[at]] += 1


@kernel
def _list(
    axes: Axes, table: Array, layer: Array, first: int, stop: int, cells: Array, rows: Array, values: Array
) -> int:
    found, last = np.uint64(0), len(table) - 1
    for page in range(first, stop, PAGE):
        layers = layer[page:]
        for at in range(find_cells(axes, page, stop, cells)):
            value = table[np.uint64(min(layers[at], last)), cells[at]]
            rows[found], values[found] = page + at, value
            found += np.uint64(value > 0)
    return int(found)

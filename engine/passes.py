"""Passes over all rows: counting them by cell, and listing or summing their values in a table.

A pass takes the rows a page at a time, and skips a page with none present. Its first loop has no branch and no
look-up, so the processor runs it many rows abreast. That loop flags the few rows that need a closer look.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from . import Array
from .compiler import kernel
from .instructions import bit_count, fetch, having_bit, lowest_bit
from .threads import in_parts

PAGE = 2048

u8, i16 = np.uint8, np.int16


class Axes(NamedTuple):
    """Three columns of bytes that put each row in a cell of a table. The last two together are its situation."""

    lasting: Array  # Stays the same through a round of questions.
    major: Array
    minor: Array
    shape: tuple[int, int, int]
    absent: int  # A row whose minor code is this or more takes no part.


class Condition(NamedTuple):
    """A column of years, unless it is empty, lies in a range, and each of two columns of bytes has a value."""

    years: Array
    first: int
    last: int
    one: Array
    one_is: int  # Any, if it is negative.
    other: Array
    other_is: int


def rows_where(axes: Axes, condition: Condition, threads: int) -> Array:
    """Of those present."""

    def list_part(first: int, stop: int) -> Array:
        rows, flags = np.empty(stop - first, np.int64), np.zeros(PAGE, np.uint8)
        return rows[: _rows_where(axes, condition, first, stop, flags, rows)]

    parts = in_parts(list_part, 0, len(axes.minor), threads)
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def rows_differing(one: Array, other: Array, threads: int) -> Array:
    """In two columns of bytes, whether they are present or not."""

    def list_part(first: int, stop: int) -> Array:
        rows, flags = np.empty(stop - first, np.int64), np.zeros(PAGE, np.uint8)
        return rows[: _rows_differing(one, other, first, stop, flags, rows)]

    return np.concatenate(in_parts(list_part, 0, len(one), threads))


def count_codes(codes: Array, length: int, rows: Array, layer: Array, layers: int) -> Array:
    """[code, layer]: how many of these rows have each. A negative row counts for none. One layer takes all."""
    counts = np.zeros((length, layers), np.int64)
    _count_codes(codes, layer, np.ascontiguousarray(rows), counts)
    return counts


class Lookup(NamedTuple):
    """Where a row's value lies in a flat table: in its cell's block, by a count, a number of years and a kind."""

    blocks: Array  # [cell]
    counted: Array  # A column, of which the table tells `counts` values apart.
    counts: int
    since: Array  # Two columns of years, of which the later counts.
    or_since: Array
    year: int
    years: int
    kind: Array  # A column of bytes below `kinds`, unless that is 1.
    kinds: int


def listed(axes: Axes, lookup: Lookup, table: Array, threads: int) -> tuple[Array, Array]:
    """The rows whose value in the table is above 0, and those values."""

    def list_part(first: int, stop: int) -> tuple[Array, Array]:
        rows, values = np.empty(stop - first + 1, np.int64), np.empty(stop - first + 1)
        found = _list(axes, lookup, table, first, stop, np.empty((2, PAGE), np.uint32), rows, values)
        return rows[:found], values[:found]

    rows, values = zip(*in_parts(list_part, 0, len(axes.minor), threads), strict=True)
    return (np.concatenate(rows), np.concatenate(values)) if len(rows) > 1 else (rows[0], values[0])


class Span(NamedTuple):
    """The lasting and the major codes, ends included, outside which a table holds only zeros."""

    first_lasting: int
    last_lasting: int
    first_major: int
    last_major: int


def summed(
    axes: Axes, lookup: Lookup, table: Array, span: Span, layer: Array, shape: tuple[int, int], threads: int
) -> Array:
    """The sums of the rows' values in a table of whole numbers, as [layer, cell] or [layer, lasting code].

    `layer` is a column of bytes. One layer takes all.
    """

    def sum_part(first: int, stop: int) -> Array:
        sums, own = np.zeros(shape, np.int64), np.empty((2, PAGE), np.uint32)
        flags, rows = np.zeros(PAGE, np.uint8), np.empty(PAGE, np.int64)
        _sum(axes, lookup, table, span, layer, first, stop, own, flags, rows, sums)
        return sums

    return reduce(np.add, in_parts(sum_part, 0, len(axes.minor), threads))


@kernel
def sum_by_tally(blocks: Array, table: Array, rows: Array, of_second_kind: Array, sums: Array) -> None:
    """As `summed`, with no pass, from how many rows each layer and cell has. It serves a table that goes only by two
    kinds. Where there are fewer `sums` than cells, each takes a run of them."""
    run = len(blocks) // sums.shape[1]
    for layer in range(len(sums)):
        own, two_kinds = rows[layer], len(of_second_kind) > 0
        seconds = of_second_kind[layer] if two_kinds else own
        for at in range(sums.shape[1]):
            total = 0
            for cell in range(np.uint64(at * run), np.uint64((at + 1) * run)):
                second, block = int(seconds[cell]) * two_kinds, np.uint64(blocks[cell])
                total += (int(own[cell]) - second) * int(table[block]) + second * int(
                    table[block + np.uint64(second > 0)]
                )
            sums[layer, at] = total


@kernel
def fetch_row(axes: Axes, lookup: Lookup, row: int) -> None:
    """All that its place in the table goes by."""
    for column in (axes.lasting, axes.major, axes.minor):
        fetch(column, row)
    if lookup.years > 1:
        fetch(lookup.counted, row)
        fetch(lookup.since, row)
        fetch(lookup.or_since, row)
    if lookup.kinds > 1:
        fetch(lookup.kind, row)


@kernel
def within_block(lookup: Lookup, row: int) -> int:
    place, own = 0, np.uint64(row)
    if lookup.counts > 1:
        place = min(int(lookup.counted[own]), lookup.counts - 1) * lookup.years
    if lookup.years > 1:
        place += min(max(lookup.year - int(max(lookup.since[own], lookup.or_since[own])), 0), lookup.years - 1)
    return place * lookup.kinds + int(lookup.kind[own]) if lookup.kinds > 1 else place


def places_of(lookup: Lookup, cells: Array, rows: Array) -> Array:
    """In the flat table."""
    places = np.empty(len(rows), np.int64)
    _places_of(lookup, cells, np.ascontiguousarray(rows), places)
    return places


@kernel
def _places_of(lookup: Lookup, cells: Array, rows: Array, places: Array) -> None:
    for at, row in enumerate(rows):
        places[at] = lookup.blocks[cells[at]] + within_block(lookup, max(row, 0))  # Any row will do for none.


@kernel
def _find_places(axes: Axes, lookup: Lookup, page: int, stop: int, cells: Array, places: Array) -> int:
    """As `within_block`, for a page and in the narrow integers that run many abreast."""
    size = find_cells(axes, page, stop, cells)
    count, since, or_since = lookup.counted[page:], lookup.since[page:], lookup.or_since[page:]
    most, year, years, longest = u8(lookup.counts - 1), i16(lookup.year), i16(lookup.years), i16(lookup.years - 1)
    for at in range(size):
        waited = np.minimum(np.maximum(np.subtract(year, np.maximum(since[at], or_since[at])), i16(0)), longest)
        places[at] = np.uint16(np.add(np.multiply(i16(np.minimum(count[at], most)), years), waited))
    kind, kinds = lookup.kind[page:], np.uint32(lookup.kinds)
    for at in range(size if kinds > 1 else 0):
        places[at] = np.add(np.multiply(places[at], kinds), np.uint32(kind[at]))
    return size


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
def list_flagged(flags: Array, bit: int, page: int, size: int, rows: Array) -> int:
    """List the page's rows whose flags have this bit. `rows` has room for all of the page's."""
    found, whole = 0, size // 64 * 64
    for first in range(0, whole, 64):
        word = having_bit(flags, first, bit)
        count, at = bit_count(word), found
        while word:  # Four at a time, wanted or not, as the processor cannot foresee how many there are.
            for ahead in range(4):
                rows[np.uint64(at + ahead)] = page + first + lowest_bit(word)
                word &= word - np.uint64(word > 0)
            at += 4
        found += count
    for at in range(whole, size):
        rows[found] = page + at
        found += flags[at] & bit > 0
    return found


@kernel
def _rows_where(axes: Axes, by: Condition, first: int, stop: int, flags: Array, rows: Array) -> int:
    found, absent, earliest, latest = 0, u8(axes.absent), i16(by.first), i16(by.last)
    one_is, any_one = u8(max(by.one_is, 0)), by.one_is < 0
    other_is, any_other = u8(max(by.other_is, 0)), by.other_is < 0
    for page in range(first, stop, PAGE):
        size, minor = page_size(axes.minor, axes.absent, page, stop), axes.minor[page:]
        years, one, other = by.years[page:], by.one[page:], by.other[page:]
        for at in range(size):
            flags[at] = (minor[at] < absent) & (any_one | (one[at] == one_is)) & (any_other | (other[at] == other_is))
        for at in range(size if len(by.years) else 0):
            flags[at] &= (years[at] >= earliest) & (years[at] <= latest)
        found += list_flagged(flags, 1, page, size, rows[found:])
    return found


@kernel
def _rows_differing(one: Array, other: Array, first: int, stop: int, flags: Array, rows: Array) -> int:
    found = 0
    for page in range(first, stop, PAGE):
        own, others = one[page : min(page + PAGE, stop)], other[page:]
        for at in range(len(own)):
            flags[at] = own[at] != others[at]
        found += list_flagged(flags, 1, page, len(own), rows[found:])
    return found


@kernel
def _count_codes(codes: Array, layer: Array, rows: Array, counts: Array) -> None:
    layered = counts.shape[1] > 1
    for row in rows:
        if row >= 0:
            counts[codes[np.uint64(row)], layer[np.uint64(row)] if layered else 0] += 1


@kernel
def _list(
    axes: Axes, lookup: Lookup, table: Array, first: int, stop: int, own: Array, rows: Array, values: Array
) -> int:
    found, cells, places = np.uint64(0), own[0], own[1]
    for page in range(first, stop, PAGE):
        for at in range(_find_places(axes, lookup, page, stop, cells, places)):
            value = table[np.add(lookup.blocks[cells[at]], places[at])]
            rows[found], values[found] = page + at, value
            found += np.uint64(value > 0)
    return int(found)


@kernel
def _sum(
    axes: Axes, lookup: Lookup, table: Array, span: Span, layer: Array, first: int, stop: int, own: Array,
    flags: Array, rows: Array, sums: Array,
) -> None:  # fmt: skip
    cells, places, layered, by_cell = own[0], own[1], len(sums) > 1, sums.shape[1] > axes.shape[0]
    lowest, highest, absent = u8(span.first_lasting), u8(span.last_lasting), u8(axes.absent)
    least, most = u8(span.first_major), u8(span.last_major)
    for page in range(first, stop, PAGE):
        size, layers = page_size(axes.minor, axes.absent, page, stop), layer[page:]
        lasting, major, minor = axes.lasting[page:], axes.major[page:], axes.minor[page:]
        for at in range(size):
            within = (lasting[at] >= lowest) & (lasting[at] <= highest) & (major[at] >= least) & (major[at] <= most)
            flags[at] = within & (minor[at] < absent)
        count = list_flagged(flags, 1, 0, size, rows)
        if count:
            _find_places(axes, lookup, page, stop, cells, places)
        for found in range(count):
            row = np.uint64(rows[found])
            value = table[np.add(lookup.blocks[cells[row]], places[row])]
            sums[layers[row] if layered else u8(0), cells[row] if by_cell else lasting[row]] += value

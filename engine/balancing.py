"""Balanced draws: as many rows as expected, and chance picks which. This is Rosén's Pareto sampling.

A row's rank is the odds of its draw over the odds of its probability. Independent draws take the ranks below 1, and
balanced ones the lowest n. So each row keeps its probability, and two scenarios pick nearly the same rows.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from . import Array
from .compiler import kernel
from .draws import DRAWS, bits, event_bits
from .threads import in_parts

DRAWN_PER_PART = 60_000  # Fewer are not worth another thread.

Outcome = TypeVar("Outcome")


class Ranked(NamedTuple):
    rows: Array
    ranks: Array
    strata: Array


@kernel
def rank_of(draw: int, threshold: int) -> float:
    """Below r only if the draw is below r times the threshold, for any r from 1 up."""
    drawn, limit = draw + 0.5, float(threshold)
    return drawn * (DRAWS - limit) / max((DRAWS - drawn) * limit, 1e-200)


def ranks_of(stream: int, number: int, keys: Array, thresholds: Array) -> Array:
    ranks = np.empty(len(keys))
    _ranks(stream, number, keys, thresholds, ranks)
    return ranks


@kernel
def _ranks(stream: int, number: int, keys: Array, thresholds: Array, ranks: Array) -> None:
    for at in range(len(keys)):
        ranks[at] = rank_of(event_bits(stream, number, keys[at]), int(thresholds[at]))


class Layered(NamedTuple):
    """Tables by a row's layer and by runs of its cells."""

    layer: Array  # [row]
    cells_each: int
    factors: Array  # Of the probabilities.
    highest: Array  # [run]: of the factors, or more.
    strata: Array


def narrowed(ranked: Ranked, by: Layered, reach: float) -> tuple[Array, Array, Array, Array]:
    """Of rows ranked at the highest factors, those that could be within reach at their own: with their cells, their
    factors and their strata."""
    size = len(ranked.rows)
    kept = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size), np.empty(size, np.uint16)
    found = _narrow(ranked._replace(strata=ranked.strata.astype(np.uint32, copy=False)), by, reach, *kept)
    return kept[0][:found], kept[1][:found], kept[2][:found], kept[3][:found]


@kernel
def _narrow(ranked: Ranked, by: Layered, reach: float, rows: Array, cells: Array, factors: Array, strata: Array) -> int:
    found = np.uint64(0)
    for at in range(len(rows)):
        row, cell = ranked.rows[at], ranked.strata[at]
        layer, run = by.layer[np.uint64(row)], np.floor_divide(cell, np.uint32(by.cells_each))
        rows[found], cells[found], strata[found] = row, cell, by.strata[layer, run]
        factors[found] = factor = by.factors[layer, run]
        found += np.uint64(ranked.ranks[at] * by.highest[run] <= 1.01 * reach * factor)
    return int(found)


class Chances(NamedTuple):
    """Of listed rows, of which a negative one has none."""

    rows: Array
    keys: Array  # [row]
    codes: Array  # [row]
    thresholds: Array  # [code] if `by_code`, and otherwise one for all or one for each.
    by_code: bool


def drawn_among(chances: Chances, stream: int, rounding: int | None, threads: int) -> Array:
    """The places of those whose draw comes true. With a `rounding`, they are balanced."""
    rows, table, limits = chances.rows, chances.thresholds, np.empty(len(chances.rows), np.uint32)
    one_each = not chances.by_code and len(table) > 1

    def part(first: int, stop: int) -> Chances:
        return Chances(rows[first:stop], *chances[1:3], table[first:stop] if one_each else table, chances.by_code)

    def in_all(work: Callable[[int, int], Outcome]) -> list[Outcome]:
        return in_parts(work, 0, len(rows), threads, DRAWN_PER_PART)

    def below(reach: float) -> Ranked:
        def below_in(first: int, stop: int) -> tuple[Array, Array]:
            kept = Ranked(np.empty(stop - first + 1, np.int64), np.empty(stop - first), np.zeros(0, np.uint8))
            found = _below(part(first, stop), limits[first:stop], stream, reach, np.empty(1024, np.uint32), kept)
            return kept.rows[:found] + first, kept.ranks[:found]

        places, ranks = map(np.concatenate, zip(*in_all(below_in), strict=True))
        return Ranked(places, ranks, np.zeros(len(places), np.uint8))

    total = sum(in_all(lambda first, stop: _limits(part(first, stop), limits[first:stop])))
    return below(1.0).rows if rounding is None else balanced(below, [total], rounding)


@kernel
def _limits(chances: Chances, limits: Array) -> int:
    """Each one's threshold, and their sum."""
    rows, table, total = chances.rows, chances.thresholds, 0
    if chances.by_code:
        for at in range(len(rows)):
            limits[at] = table[chances.codes[np.uint64(max(rows[at], 0))]]
    else:
        for at in range(len(rows)):
            limits[at] = table[np.uint64(min(at, len(table) - 1))]
    for at in range(len(rows)):
        limits[at] *= rows[at] >= 0
        total += int(limits[at])
    return total


@kernel
def _below(chances: Chances, limits: Array, stream: int, reach: float, draws: Array, kept: Ranked) -> int:
    found = 0
    for first in range(0, len(limits), len(draws)):  # In batches, so that the draws can be worked out many abreast.
        rows, own, places, near = chances.rows[first : first + len(draws)], limits[first:], kept.rows[found:], 0
        for at in range(len(rows)):
            draws[at] = chances.keys[np.uint64(max(rows[at], 0))]
        for at in range(len(rows)):
            draws[at] = bits(stream, draws[at])
        for at in range(len(rows)):
            places[near] = at
            near += int(draws[at] < reach * float(own[at]))
        for at in places[:near]:
            kept.rows[found], kept.ranks[found] = first + at, rank_of(int(draws[at]), int(own[at]))
            found += int(kept.ranks[found] < reach)
    return found


def balanced(below: Callable[[float], Ranked], sums: list[int], rounding: int) -> Array:
    """`below` gives the rows whose rank is below a reach, and `sums` the sum of each stratum's thresholds.

    The numbers are rounded by one draw, so that their total keeps to its expectation too.
    """
    counts = []
    for total in sums:
        count, rounding = divmod(rounding + total, DRAWS)
        counts.append(count)
    if not any(counts):
        return np.zeros(0, np.int64)
    # A rank that so many are nearly sure to lie below. It changes only how much work there is.
    fewest = min(count for count in counts if count)
    reach = 1 + 4 / fewest**0.5 + 2 / fewest
    while True:
        rows, ranks, strata = below(reach)
        members = _by_stratum(ranks, strata, len(counts))
        if all(len(own) >= count for own, count in zip(members, counts, strict=True)) or reach > DRAWS**2:
            break
        reach *= reach + 2
    counts = [min(count, len(own)) for own, count in zip(members, counts, strict=True)]
    last = [
        np.partition(own, count - 1)[count - 1] if count else -1 for own, count in zip(members, counts, strict=True)
    ]
    return np.asarray(rows.compress(ranks <= (np.array(last).take(strata) if last[1:] else last[0])))


def _by_stratum(ranks: Array, strata: Array, count: int) -> list[Array]:
    if count <= 2:
        return [ranks.compress(strata == stratum) for stratum in range(count)] if count > 1 else [ranks]
    order = np.argsort(strata.astype(np.uint16), kind="stable")
    return np.split(ranks[order], np.bincount(strata, minlength=count).cumsum()[:-1])

"""Balanced draws: as many rows as expected, and chance picks which. This is Rosén's Pareto sampling.

A row's rank is the odds of its draw over the odds of its probability. Independent draws take the ranks below 1, and
balanced ones the lowest n. So each row keeps its probability, and two scenarios pick nearly the same rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import Array
from .compiler import kernel
from .draws import DRAWS, bits, event_bits


class Ranked(NamedTuple):
    rows: Array
    ranks: Array
    strata: Array


@kernel
def rank_of(draw: int, threshold: int) -> float:
    """Below r only if the draw is below r times the threshold, for any r from 1 up."""
    return (draw + 0.5) * (DRAWS - threshold) / max((DRAWS - draw - 0.5) * threshold, 1e-200)


def ranks_of(stream: int, number: int, keys: Array, thresholds: Array) -> Array:
    ranks = np.empty(len(keys))
    _ranks(stream, number, keys, thresholds, ranks)
    return ranks


@kernel
def _ranks(stream: int, number: int, keys: Array, thresholds: Array, ranks: Array) -> None:
    for at in range(len(keys)):
        ranks[at] = rank_of(event_bits(stream, number, keys[at]), int(thresholds[at]))


class Chances(NamedTuple):
    """Of listed rows, of which a negative one has none."""

    rows: Array
    keys: Array  # [row]
    codes: Array  # [row]
    thresholds: Array  # [code] if `by_code`, and otherwise one for all or one for each.
    by_code: bool


def drawn_among(chances: Chances, stream: int, rounding: int | None) -> Array:
    """The places of those whose draw comes true. With a `rounding`, they are balanced."""
    limits = np.empty(len(chances.rows), np.uint32)
    total = _limits(chances, limits)

    def below(reach: float) -> Ranked:
        kept = Ranked(np.empty(len(limits) + 1, np.int64), np.empty(len(limits)), np.zeros(0, np.uint8))
        found = _below(chances, limits, stream, reach, np.empty(1024, np.uint32), kept)
        return Ranked(kept.rows[:found], kept.ranks[:found], np.zeros(found, np.uint8))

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


def _reach(count: int) -> float:
    """A rank that so many are nearly sure to lie below. It changes only how much work there is."""
    return float(1 + 4.5 / count**0.5 + 2 / count)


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
    reach = _reach(min(count for count in counts if count))
    while True:
        rows, ranks, strata = below(reach)
        members = [ranks.compress(strata == stratum) for stratum in range(len(counts))] if counts[1:] else [ranks]
        if all(len(own) >= count for own, count in zip(members, counts, strict=True)):
            break
        reach *= 3
    last = [
        np.partition(own, count - 1)[count - 1] if count else -1 for own, count in zip(members, counts, strict=True)
    ]
    return np.asarray(rows.compress(ranks <= (np.take(last, strata) if last[1:] else last[0])))

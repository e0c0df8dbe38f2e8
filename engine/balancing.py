"""Balanced draws: as many rows as expected, and chance picks which. This is Rosén's Pareto sampling.

A row's rank is the odds of its draw over the odds of its probability. Independent draws take the ranks below 1, and
balanced ones the lowest n. So each row keeps its probability, and two scenarios pick nearly the same rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import Array
from .compiler import kernel
from .draws import DRAWS, event_bits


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
    fewest = min(count for count in counts if count)
    reach = 1 + 4.5 / fewest**0.5 + 2 / fewest  # It changes only how much work there is.
    while True:
        rows, ranks, strata = below(reach)
        members = [ranks.compress(strata == stratum) for stratum in range(len(counts))]
        if all(len(own) >= count for own, count in zip(members, counts, strict=True)):
            break
        reach *= 3
    last = [
        np.partition(own, count - 1)[count - 1] if count else -1 for own, count in zip(members, counts, strict=True)
    ]
    return np.asarray(rows.compress(ranks <= np.take(last, strata)))

"""Filling quotas: rounding them, picking who fills each, and dealing rows out to where there is room."""

import numpy as np

from . import Array
from .compiler import kernel
from .draws import bits, climb, uniforms
from .passes import PAGE, Axes, find_cells, list_flagged
from .threads import in_parts


def rounded(expected: Array, stream: int) -> Array:
    """Whole numbers that are right on average, and keep the running sum along the last axis to within 1."""
    offsets = uniforms(stream, np.arange(expected.size // expected.shape[-1])).reshape(*expected.shape[:-1], 1)
    return np.asarray(np.diff(np.floor(expected.cumsum(-1).round(9) + offsets), prepend=0), np.int64)


def order_of(ranks: Array) -> Array:
    """By ranks from 0 to 1, and then by position. Sorting one whole number for both is several times faster."""
    return np.asarray(np.sort((ranks * 2**31).astype(np.int64) << 32 | np.arange(len(ranks))) & 2**32 - 1)


def lowest(ranks: Array, strata: Array, quotas: Array) -> Array:
    """The positions of the lowest ranks, from 0 up, in each stratum: as many as its quota, or all that it has."""
    order = order_of((strata + ranks / (1 + ranks)) / (len(quotas) + 1))
    sizes = np.bincount(strata, minlength=len(quotas))
    return np.sort(order[np.arange(len(order)) < np.repeat(sizes.cumsum() - sizes + quotas, sizes)])


def drawn_by_cell(axes: Axes, keys: Array, thresholds: Array, stream: int, threads: int) -> Array:
    """The rows whose draw is below that of their cell in `thresholds`, which is 0 for the absent."""

    def draw_part(first: int, stop: int) -> Array:
        rows, own, flags = np.empty(stop - first, np.int64), np.empty(PAGE, np.uint32), np.zeros(PAGE, np.uint8)
        flat = thresholds.ravel()
        return rows[: _draw(axes, keys, flat, stream, first, stop, own, flags, rows)]

    return np.concatenate(in_parts(draw_part, 0, len(keys), threads))


def dealt(origins: Array, strata: Array, wishes: Array, routes: Array, room: Array, draws: Array) -> Array:
    """A destination for each row in turn, within the `room` [stratum, destination].

    A row gets its wish if there is room there, and otherwise goes by `routes` [origin, destination] and by the room
    that is left. Where it has no route to any room, it keeps its origin.
    """
    rows = np.bincount(strata * len(routes) + origins, minlength=room.size).reshape(room.shape)
    reached = rows @ (routes / routes.sum(1, keepdims=True).clip(1e-300))
    destinations, ease = origins.astype(np.int64), 1 / (reached + 1e-9)
    _deal(strata, wishes, np.ascontiguousarray(routes), room.copy(), ease, draws, np.empty(len(routes)), destinations)
    return destinations


@kernel
def _draw(
    axes: Axes, keys: Array, thresholds: Array, stream: int, first: int, stop: int, own: Array,
    flags: Array, rows: Array,
) -> int:  # fmt: skip
    found = 0
    for page in range(first, stop, PAGE):
        size, key = find_cells(axes, page, stop, own), keys[page:]
        for at in range(size):
            own[at] = thresholds[own[at]]
        for at in range(size):
            flags[at] = np.uint32(bits(stream, key[at])) < own[at]
        found += list_flagged(flags, 1, page, size, rows[found:])
    return found


@kernel
def _deal(
    strata: Array, wishes: Array, routes: Array, room: Array, ease: Array, draws: Array, ladder: Array, places: Array
) -> None:
    for row, stratum in enumerate(strata):
        left, chosen = room[stratum], wishes[row]
        if chosen < 0 or left[chosen] <= 0:
            route, own = routes[places[row]], ease[stratum]
            total = 0.0
            for place in range(len(ladder)):
                ladder[place] = total = total + route[place] * left[place] * own[place]
            chosen = climb(ladder, draws[row]) if total > 0 else -1
        if chosen >= 0:
            places[row] = chosen
            left[chosen] -= 1

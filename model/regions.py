"""A large population lives in regions, which have the same rates and between which nobody marries or moves.

No link leads out of a region, so threads can work out the events of several at once. How many there are follows from
the size alone, so the result is the same for any number of threads.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from itertools import pairwise
from typing import Any

import numpy as np

from ..agents.state import HOUSEHOLDS, NONE, Columns, State
from ..compiled import Array, kernel
from .threads import in_threads
from .year import Year

FEWEST_PERSONS = 500_000  # In a region: about those of the smallest prefecture.
MOST_REGIONS = 32


def regions_for(persons: int) -> int:
    """A power of two, which threads can share evenly."""
    return min(1 << max((persons // FEWEST_PERSONS).bit_length() - 1, 0), MOST_REGIONS)


def by_region(state: State, ids: Array) -> list[Array]:
    if state.regions == 1:
        return [ids]
    ordered, bounds = np.empty_like(ids), np.zeros(state.regions + 2, np.int64)
    _order(state.columns, ids, ordered, bounds)
    return [ordered[first:stop] for first, stop in pairwise(bounds[:-1].tolist())]


def regional(work: Callable[..., None]) -> Callable[..., None]:
    """Makes `work(year, *batches)` run for each region, on its own ids. Each of the first batch may found a home."""

    @wraps(work)
    def in_each_region(year: Year, *batches: Array, **settings: Any) -> None:
        state = year.state
        state.make_room_for_households(len(batches[0]))
        if state.regions == 1:
            work(year, *batches, **settings)
            return

        # Each region numbers its new households from a range of its own.
        shares = list(zip(*(by_region(state, batch) for batch in batches), strict=True))
        firsts = (state.households + np.cumsum([0, *(len(own[0]) for own in shares)])).tolist()
        state.columns.first_member[firsts[0] : firsts.pop()] = NONE
        years = [
            replace(year, own_columns=state.columns_of(region, first), events=np.zeros_like(year.events))
            for region, first in enumerate(firsts)
        ]
        in_threads([partial(work, own, *ids, **settings) for own, ids in zip(years, shares, strict=True)], year.threads)
        for own, first in zip(years, firsts, strict=True):
            year.events += own.events
            if own.columns.counts[HOUSEHOLDS] > first:
                state.columns.counts[HOUSEHOLDS] = own.columns.counts[HOUSEHOLDS]

    return in_each_region


@kernel
def _order(c: Columns, ids: Array, ordered: Array, bounds: Array) -> None:
    """A counting sort."""
    for person in ids:
        bounds[c.region[person] + 2] += 1
    for region in range(2, len(bounds)):
        bounds[region] += bounds[region - 1]
    for person in ids:
        ordered[bounds[c.region[person] + 1]] = person
        bounds[c.region[person] + 1] += 1

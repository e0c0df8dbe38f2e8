"""A large population lives in regions, which have the same rates and between which nobody marries or moves.

No link leads out of a region, so threads can work out the events of several at once. How many there are follows from
the size alone, so the result is the same for any number of threads.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.threads import in_threads
from .people import People
from .state import HOUSEHOLDS, State

FEWEST_PERSONS = 500_000  # In a region: about those of the smallest prefecture.
MOST_REGIONS = 32


def regions_for(persons: int) -> int:
    """A power of two, which threads can share evenly."""
    return min(1 << max((persons // FEWEST_PERSONS).bit_length() - 1, 0), MOST_REGIONS)


def by_region(state: State, ids: Array) -> list[Array]:
    """The places among `ids` of each region's."""
    if state.regions == 1:
        return [np.arange(len(ids))]
    regions = state.at("region", ids)
    places = np.argsort(regions, kind="stable")
    bounds = np.searchsorted(regions[places], np.arange(state.regions + 1, dtype=np.uint8))
    return [places[first:stop] for first, stop in pairwise(bounds.tolist())]


def apply(
    kernel: Callable[..., None], people: People, *shared: object, each: Sequence[Array] = (), founding: bool = False
) -> People:
    """Run `kernel(columns, ids, outcome, *each, *shared)` in every region, and return whom it put in `outcome`.

    The arrays of `each` have a value for each person. With `founding`, each person may found one household.
    """
    state, ids = people._state, people._ids
    if not len(ids):
        return people
    outcome = np.full(len(ids), NONE)
    state.make_room_for_households(len(ids) * founding)
    if state.regions == 1:
        kernel(state.columns, np.ascontiguousarray(ids), outcome, *map(np.ascontiguousarray, each), *shared)
        return people._others(outcome)

    regions = by_region(state, ids)
    # Each region numbers its new households from a range of its own.
    firsts = (state.households + founding * np.cumsum([0, *map(len, regions)])).tolist()
    state.counts[HOUSEHOLDS] = firsts.pop()
    state["first_member"][firsts[0] :] = NONE

    def work(region: int) -> int:
        places, columns = regions[region], state.columns_of(region, firsts[region])
        kernel(columns, ids[places], own := outcome[places], *(np.asarray(values)[places] for values in each), *shared)
        outcome[places] = own
        return int(columns.counts[HOUSEHOLDS])

    state.counts[HOUSEHOLDS] = in_threads([partial(work, at) for at in range(state.regions)], state.threads)[-1]
    return people._others(outcome)


def those_in(outcome: People) -> People:
    return outcome._others(outcome._ids[outcome._ids != NONE])

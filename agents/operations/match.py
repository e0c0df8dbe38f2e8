"""Finding each bride a groom. Cousins and closer kin never match, and nor do members of one household."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...engine import Array
from ...engine.columns import NONE
from ...engine.compiler import kernel
from ...engine.draws import climb, pick, uniform
from ...engine.threads import in_threads
from ...rates.codes import AGES
from ..anticipating import look_ahead_to_kin
from ..kinship import are_close_kin
from ..people import People
from ..regions import by_region
from ..state import Columns, age_of


def markets(people: People) -> int:
    """How many the model has. Nobody matches across them."""
    return people._state.regions


def queue(people: People, reluctance: Array) -> People:
    """By age, and within an age with the least reluctant first."""
    return people[_order((people._state.ages(people._ids) + reluctance / (1 + reluctance)) / (AGES + 1))]


def match(brides: People, suitors: People, pull: Array, tries: int) -> People:
    """Each bride's groom, who may be missing.

    In a random order, each draws an age by pull[her age, his], and takes the first of that age in the `queue` of
    suitors. She draws again, up to `tries` times, if none of them will do.
    """
    state, turns, stream = brides._state, brides.uniform("turn"), brides._turn.stream("groom")

    def in_region(places: Array, men: Array, fronts: Array, ends: Array, grooms: Array) -> None:
        own_pull = pull * (ends > fronts)
        ids, order = brides._ids[places], _order(turns[places])
        _match(state.columns, ids, order, men, fronts, ends, own_pull, own_pull.cumsum(1), tries, stream, grooms)

    return _in_regions(brides, suitors, in_region)


def match_to_ages(brides: People, suitors: People, ages: Array) -> People:
    """Each bride's groom, who may be missing: the first of the given age in the `queue` of suitors."""

    def in_region(places: Array, men: Array, fronts: Array, ends: Array, grooms: Array) -> None:
        _match_to_ages(brides._state.columns, brides._ids[places], ages[places], men, fronts, ends, grooms)

    return _in_regions(brides, suitors, in_region)


def _in_regions(brides: People, suitors: People, find: Callable[[Array, Array, Array, Array, Array], None]) -> People:
    state, grooms = brides._state, np.full(len(brides), NONE)

    def work(brides_places: Array, suitors_places: Array) -> None:
        men, found = suitors._ids[suitors_places], grooms[brides_places]
        queues = np.searchsorted(state.ages(men), np.arange(AGES + 1))
        find(brides_places, men, queues[:-1].copy(), queues[1:], found)
        grooms[brides_places] = found

    regions = zip(by_region(state, brides._ids), by_region(state, suitors._ids), strict=True)
    in_threads([partial(work, *places) for places in regions], state.threads)
    return brides._others(grooms)


def _order(ranks: Array) -> Array:
    """By ranks from 0 to 1, and then by place. Sorting one whole number for both is several times faster."""
    return np.asarray(np.sort((ranks * 2**31).astype(np.int64) << 32 | np.arange(len(ranks))) & 2**32 - 1)


@kernel
def _take_suitor(c: Columns, bride: int, suitors: Array, fronts: Array, ends: Array, age: int) -> int:
    for place in range(fronts[age], ends[age]):
        groom = int(suitors[place])
        # Sharing a household rules out step-parents and step-siblings.
        if c.household[bride] != c.household[groom] and not are_close_kin(c, bride, groom):
            suitors[place] = suitors[fronts[age]]
            fronts[age] += 1
            return groom
    return NONE


@kernel
def _match_to_ages(
    c: Columns, brides: Array, ages: Array, suitors: Array, fronts: Array, ends: Array, grooms: Array
) -> None:
    for index, bride in enumerate(brides):
        grooms[index] = _take_suitor(c, bride, suitors, fronts, ends, ages[index])


@kernel
def _match(
    c: Columns, brides: Array, turns: Array, suitors: Array, fronts: Array, ends: Array, pull: Array, ladders: Array,
    tries: int, stream: int, grooms: Array,
) -> None:  # fmt: skip
    for turn, index in enumerate(turns):
        look_ahead_to_kin(c, brides[turns[min(turn + 4, len(turns) - 1)]], brides[turns[min(turn + 8, len(turns) - 1)]])
        bride = brides[index]
        for attempt in range(tries):
            # The ladder is quicker, but does not know which ages have run out.
            age = climb(ladders[age_of(c, bride)], uniform(stream + 2 * attempt, c.key[bride]))
            if pull[age_of(c, bride), age] == 0:
                age = pick(pull[age_of(c, bride)], uniform(stream + 2 * attempt + 1, c.key[bride]))
            if age == NONE:
                break
            look_ahead_to_kin(
                c, suitors[min(fronts[age] + 1, ends[age] - 1)], suitors[min(fronts[age] + 2, ends[age] - 1)]
            )
            grooms[index] = _take_suitor(c, bride, suitors, fronts, ends, age)
            if fronts[age] == ends[age]:
                for brides_age in range(AGES):
                    pull[brides_age, age] = 0
            if grooms[index] != NONE:
                break

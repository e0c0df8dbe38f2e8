"""Finding each bride a groom. Cousins and closer kin never match, and nor do members of one household."""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ...engine import Array
from ...engine.columns import NONE
from ...engine.compiler import kernel
from ...engine.draws import climb, pick, uniform
from ...engine.threads import in_threads
from ...rates.codes import AGES, NEVER_MARRIED
from ..anticipating import look_ahead_to_kin
from ..kinship import are_close_kin
from ..people import People
from ..regions import by_region
from ..state import Columns, State


class Queues(NamedTuple):
    suitors: Array
    fronts: Array  # [kind]: where its queue now begins among the suitors.
    ends: Array
    traits: Array  # [id]: what brides may seek.


def markets(people: People) -> int:
    """How many the model has. Nobody matches across them."""
    return people._state.regions


def queue(people: People, reluctance: Array, kinds: int = AGES) -> People:
    """By kind, and within a kind with the least reluctant first."""
    return people[_order((_kinds(people._state, people._ids, kinds) + reluctance / (1 + reluctance)) / (kinds + 1))]


def _kinds(state: State, ids: Array, kinds: int) -> Array:
    """The age. Where there are twice as many kinds as ages, the second half is of those who remarry."""
    ages = state.ages(ids)
    return ages + AGES * (state.at("marital_status", ids) != NEVER_MARRIED.value) if kinds > AGES else ages


def match(brides: People, suitors: People, pull: Array, tries: int, sought: Mapping[str, Array]) -> People:
    """Each bride's groom, who may be missing.

    In a random order, each draws a kind by pull[her kind, his], and takes the first of that kind in the `queue` of
    suitors. She draws again, up to `tries` times, if none of them will do. But for her last two tries, only a man
    will do whose columns have the values `sought`.
    """
    state, turns, stream = brides._state, brides.uniform("turn"), brides._turn.stream("groom")
    traits, wanted = state["sex"], np.full(len(brides), NONE)
    if sought:
        traits, wanted = (
            state.flags(list(sought)),
            reduce(lambda high, low: 2 * high + low, sought.values(), wanted * 0),
        )

    def in_region(places: Array, men: Array, fronts: Array, ends: Array, grooms: Array) -> None:
        own_pull = pull * (ends > fronts)
        ids, order = brides._ids[places], _order(turns[places])
        kinds, ladders = _kinds(state, ids, len(pull)), own_pull.cumsum(1)
        queues = Queues(men, fronts, ends, traits)
        _match(state.columns, ids, kinds, wanted[places], order, queues, own_pull, ladders, tries, stream, grooms)

    return _in_regions(brides, suitors, len(pull), in_region)


def match_to_ages(brides: People, suitors: People, ages: Array) -> People:
    """Each bride's groom, who may be missing: the first of the given age in the `queue` of suitors."""

    def in_region(places: Array, men: Array, fronts: Array, ends: Array, grooms: Array) -> None:
        _match_to_ages(
            brides._state.columns,
            brides._ids[places],
            ages[places],
            Queues(men, fronts, ends, brides._state["sex"]),
            grooms,
        )

    return _in_regions(brides, suitors, AGES, in_region)


def _in_regions(
    brides: People, suitors: People, kinds: int, find: Callable[[Array, Array, Array, Array, Array], None]
) -> People:
    state, grooms = brides._state, np.full(len(brides), NONE)

    def work(brides_places: Array, suitors_places: Array) -> None:
        men, found = suitors._ids[suitors_places], grooms[brides_places]
        queues = np.searchsorted(_kinds(state, men, kinds), np.arange(kinds + 1))
        find(brides_places, men, queues[:-1].copy(), queues[1:], found)
        grooms[brides_places] = found

    regions = zip(by_region(state, brides._ids), by_region(state, suitors._ids), strict=True)
    in_threads([partial(work, *places) for places in regions], state.threads)
    return brides._others(grooms)


def _order(ranks: Array) -> Array:
    """By ranks from 0 to 1, and then by place. Sorting one whole number for both is several times faster."""
    return np.asarray(np.sort((ranks * 2**31).astype(np.int64) << 32 | np.arange(len(ranks))) & 2**32 - 1)


@kernel
def _take_suitor(c: Columns, bride: int, queues: Queues, kind: int, wanted: int) -> int:
    suitors, fronts = queues.suitors, queues.fronts
    for place in range(fronts[kind], queues.ends[kind]):
        groom = int(suitors[place])
        if wanted != NONE and queues.traits[groom] != wanted:
            continue
        # Sharing a household rules out step-parents and step-siblings.
        if c.household[bride] != c.household[groom] and not are_close_kin(c, bride, groom):
            suitors[place] = suitors[fronts[kind]]
            fronts[kind] += 1
            return groom
    return NONE


@kernel
def _match_to_ages(c: Columns, brides: Array, ages: Array, queues: Queues, grooms: Array) -> None:
    for index, bride in enumerate(brides):
        grooms[index] = _take_suitor(c, bride, queues, ages[index], np.int64(NONE))  # type: ignore[arg-type]


@kernel
def _match(
    c: Columns, brides: Array, kinds: Array, wanted: Array, turns: Array, queues: Queues, pull: Array,
    ladders: Array, tries: int, stream: int, grooms: Array,
) -> None:  # fmt: skip
    suitors, fronts, ends = queues.suitors, queues.fronts, queues.ends
    for turn, index in enumerate(turns):
        look_ahead_to_kin(c, brides[turns[min(turn + 4, len(turns) - 1)]], brides[turns[min(turn + 8, len(turns) - 1)]])
        bride = brides[index]
        for attempt in range(tries):
            # The ladder is quicker, but does not know which kinds have run out.
            his = climb(ladders[kinds[index]], uniform(stream + 2 * attempt, c.key[bride]))
            if pull[kinds[index], his] == 0:
                his = pick(pull[kinds[index]], uniform(stream + 2 * attempt + 1, c.key[bride]))
            if his == NONE:
                break
            look_ahead_to_kin(
                c, suitors[min(fronts[his] + 1, ends[his] - 1)], suitors[min(fronts[his] + 2, ends[his] - 1)]
            )
            grooms[index] = _take_suitor(c, bride, queues, his, wanted[index] if attempt < tries - 2 else NONE)
            if fronts[his] == ends[his]:
                for hers in range(len(pull)):
                    pull[hers, his] = 0
            if grooms[index] != NONE:
                break

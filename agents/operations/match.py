"""Finding each bride a groom. Cousins and closer kin never match, and nor do members of one household."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ...engine import Array
from ...engine.columns import NONE, ahead
from ...engine.compiler import kernel
from ...engine.draws import climb, pick, uniform
from ...engine.quotas import order_of
from ...engine.threads import in_threads
from ...rates.codes import AGES, NEVER_MARRIED
from ..anticipating import look_ahead_to_kin
from ..kinship import are_close_kin
from ..people import People
from ..places import by_place
from ..state import Columns, State, packed

NEAR_AGES = 3  # That a bride tries in her own place: the one that she has drawn, and those beside it.


class Queues(NamedTuple):
    suitors: Array
    fronts: Array  # [kind]: where its queue now begins among the suitors.
    ends: Array
    traits: Array  # [id]: what brides may seek.


class Seekers(NamedTuple):
    brides: Array
    kinds: Array
    wanted: Array  # Traits, or NONE for any.
    grooms: Array


def markets(people: People) -> int:
    """How many the model has: one in each place."""
    return people._state.places


def queue(people: People, reluctance: Array, kinds: int = AGES) -> People:
    """By kind, and within a kind with the least reluctant first."""
    ranks = _kinds(people._state, people._ids, kinds) + reluctance / (1 + reluctance)
    return people[order_of(ranks / (kinds + 1))]


def _kinds(state: State, ids: Array, kinds: int) -> Array:
    """The age. Where there are twice as many kinds as ages, the second half is of those who remarry."""
    ages = state.ages(ids)
    return ages + AGES * (state.at("marital_status", ids) != NEVER_MARRIED.value) if kinds > AGES else ages


def match(
    brides: People, suitors: People, pull: Array, tries: int, sought: Mapping[str, Array], places: Array | None = None
) -> People:
    """Each bride's groom, who may be missing.

    In a random order, each draws a kind by pull[her kind, his], and takes the first of that kind in the `queue` of
    suitors. Where there are places, she looks first in her own or the one given, and then anywhere. Only there does
    she draw again, up to `tries` times, if none will do. But for her last two tries, only a man will do whose columns
    have the values `sought`.
    """
    state, turns, stream = brides._state, brides.uniform("turn"), brides._turn.stream("groom")
    traits, wanted = state["sex"], np.full(len(brides), NONE)
    if sought:
        traits, wanted = state.flags(list(sought)), packed(list(sought.values())).astype(np.int64)
    hers, his = _kinds(state, brides._ids, len(pull)), _kinds(state, suitors._ids, len(pull))
    grooms, ladders = np.full(len(brides), NONE), (pull * (np.bincount(his, minlength=len(pull)) > 0)).cumsum(1)
    queued, free = suitors._ids.copy(), np.ones(len(suitors), bool)

    def in_market(women: Array, men: Array, last: bool) -> None:
        women, queues = women[order_of(turns[women])], _queues(queued[men], his[men], len(pull), traits)
        seekers = Seekers(brides._ids[women], hers[women], wanted[women], found := grooms[women])
        _match(state.columns, seekers, queues, pull, ladders, tries, last, stream, np.empty(len(pull)))
        grooms[women] = found
        # Each queue keeps those who are left behind its front.
        queued[men], free[men] = queues.suitors, np.arange(len(men)) >= queues.fronts[his[men]]

    if state.places > 1:
        own = state.at("place", brides._ids) if places is None else places
        both = zip(by_place(state, own), by_place(state, state.at("place", suitors._ids)), strict=True)
        in_threads([partial(in_market, women, men, False) for women, men in both if len(women)], state.threads)
    if len(unmatched := np.flatnonzero(grooms == NONE)):
        in_market(unmatched, np.flatnonzero(free), True)
    return brides._others(grooms)


def match_to_ages(brides: People, suitors: People, ages: Array) -> People:
    """Each bride's groom, who may be missing: the first of the given age in the `queue` of suitors."""
    state, grooms = brides._state, np.full(len(brides), NONE)
    queues = _queues(suitors._ids.copy(), state.ages(suitors._ids), AGES, state["sex"])
    _match_to_ages(state.columns, np.ascontiguousarray(brides._ids), np.ascontiguousarray(ages), queues, grooms)
    return brides._others(grooms)


def _queues(suitors: Array, kinds: Array, count: int, traits: Array) -> Queues:
    bounds = np.searchsorted(kinds, np.arange(count + 1))
    return Queues(suitors, bounds[:-1].copy(), bounds[1:], traits)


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
    c: Columns, seekers: Seekers, queues: Queues, pull: Array, ladders: Array, tries: int, last: bool, stream: int,
    weights: Array,
) -> None:  # fmt: skip
    brides, suitors, fronts, ends = seekers.brides, queues.suitors, queues.fronts, queues.ends
    for index, bride in enumerate(brides):
        look_ahead_to_kin(c, ahead(brides, index, 4), ahead(brides, index, 8))
        hers = seekers.kinds[index]
        for attempt in range(tries if last else NEAR_AGES):
            # The ladder is quicker, but does not know which kinds have run out.
            his = climb(ladders[hers], uniform(stream + 2 * attempt * last, c.key[bride]))
            if not last:  # Drawing again would favour the kinds that a small place happens to have.
                his += (attempt > 0) * (1 - 2 * ((attempt + c.key[bride]) & 1))
                if not 0 <= his < len(weights) or fronts[his] == ends[his] or pull[hers, his] == 0:
                    continue
            elif fronts[his] == ends[his] or pull[hers, his] == 0:
                for kind in range(len(weights)):
                    weights[kind] = pull[hers, kind] * (fronts[kind] < ends[kind])
                his = pick(weights, uniform(stream + 2 * attempt + 1, c.key[bride]))
            if his == NONE:
                break
            look_ahead_to_kin(
                c, suitors[min(fronts[his] + 1, ends[his] - 1)], suitors[min(fronts[his] + 2, ends[his] - 1)]
            )
            wanted = NONE if last and attempt >= tries - 2 else seekers.wanted[index]
            seekers.grooms[index] = _take_suitor(c, bride, queues, his, wanted)
            if seekers.grooms[index] != NONE:
                break

"""Sharing an operation among threads, place by place.

Everybody lives in a place. A large population that has no real ones is dealt into nameless places, which are all
alike. What stays within a place is worked out beside the other places' events, and what reaches into another comes
afterwards, one at a time. That order follows from the population alone, so any number of threads gives one result.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..engine import Array
from ..engine.columns import NONE, ahead
from ..engine.compiler import kernel
from ..engine.instructions import fetch
from ..engine.threads import in_threads
from ..rates.codes import ABROAD
from .anticipating import look_ahead_to_places
from .kinship import next_child
from .membership import has_adult
from .moving import rehome_orphans
from .people import People
from .state import HOUSEHOLDS, Columns, State, follow

FEWEST_PERSONS = 1_000_000  # In a nameless place. With fewer, two threads gain less than the places cost.
MOST_NAMELESS = 32
# An operation is worth sharing from this many persons times the square of the places: more jobs are also sparser.
FEWEST_SHARED = 60
SPOUSE, PARENTS, CHILDREN = range(3)  # Whose homes an operation may touch. The last two include the first.


def nameless_places(persons: int) -> int:
    """A power of two, which threads can share evenly."""
    return min(1 << max((persons // FEWEST_PERSONS).bit_length() - 1, 0), MOST_NAMELESS)


def by_place(state: State, places: Array) -> list[Array]:
    """The positions at which each place occurs."""
    if state.places == 1:
        return [np.arange(len(places))]
    positions = np.argsort(places.astype(np.uint8, copy=False), kind="stable")
    bounds = np.searchsorted(places[positions], np.arange(state.places + 1, dtype=np.uint8))
    return [positions[first:stop] for first, stop in pairwise(bounds.tolist())]


def apply(
    operation: Callable[..., None],
    people: People,
    *shared: object,
    each: Sequence[Array] = (),
    founding: bool = False,
    reaching: int | Array = SPOUSE,
    partners: People | None = None,
) -> People:
    """Run `operation(columns, ids, outcome, *each, *shared)`, and return whom it put in `outcome`.

    The arrays of `each` have a value for each person. With `founding`, each may found one household. Children whom
    they or their `partners` leave with no adult are found homes afterwards.
    """
    state, ids = people._state, np.ascontiguousarray(people._ids)
    if not len(ids):
        return people
    others, outcome = ids if partners is None else np.ascontiguousarray(partners._ids), np.full(len(ids), NONE)
    orphaned: list[Array] = []

    def run(columns: Columns, chosen: Array | slice) -> None:
        own, results = ids[chosen], outcome[chosen]
        homes = state.at("household", own if partners is None else np.concatenate([own, others[chosen]]))
        operation(columns, own, results, *(np.ascontiguousarray(values[chosen]) for values in each), *shared)
        outcome[chosen] = results
        orphaned.append(homes[: _keep_orphaned(columns, homes)])

    def run_within(place: int, positions: Array, first_household: int) -> Array:
        columns, within = state.columns_of(place, first_household), np.empty(len(positions), bool)
        _stay_within(columns, ids[positions], others[positions], reach[positions], within)
        run(columns, positions[within])
        return np.asarray(positions[~within])

    left: Array | slice = slice(None)
    state.make_room_for_households(2 * len(ids) * founding)
    if state.places > 1 and len(ids) >= FEWEST_SHARED * state.places**2:
        places, reach = by_place(state, state.at("place", ids)), np.broadcast_to(reaching, len(ids)).astype(np.uint8)
        # Each place numbers its new households from a range of its own.
        firsts = (state.households + founding * np.cumsum([0, *map(len, places)])).tolist()
        state.counts[HOUSEHOLDS] = firsts.pop()
        state["first_member"][firsts[0] :] = NONE
        jobs = [partial(run_within, place, *job) for place, job in enumerate(zip(places, firsts, strict=True))]
        left = np.concatenate(in_threads(jobs, state.threads))
    run(state.columns, left)
    if any(map(len, orphaned)):
        _rehome(state.columns, np.sort(np.concatenate(orphaned)))
    return people._others(outcome)


def those_in(outcome: People) -> People:
    return outcome._others(outcome._ids[outcome._ids != NONE])


@kernel
def _stay_within(c: Columns, ids: Array, partners: Array, reach: Array, within: Array) -> None:
    for index, person in enumerate(ids):
        look_ahead_to_places(c, ids, index)
        look_ahead_to_places(c, partners, index)
        place, partner = c.place[person], partners[index]
        within[index] = _all_in(c, person, reach[index], place) and (
            partner == person or (c.place[partner] == place and _all_in(c, partner, reach[index], place))
        )


@kernel
def _all_in(c: Columns, person: int, reach: int, place: int) -> bool:
    """It reads nothing that another place's thread could change meanwhile."""
    if c.spouse[person] != NONE and c.place[c.spouse[person]] != place:
        return False
    if reach == PARENTS:
        return not (_elsewhere(c, c.mother[person], place) or _elsewhere(c, c.father[person], place))
    child = c.youngest_child[person] if reach == CHILDREN else NONE
    while child != NONE and not _elsewhere(c, child, place):
        child = next_child(c, person, child)
    return bool(child == NONE)


@kernel
def _elsewhere(c: Columns, person: int, place: int) -> bool:
    return bool(person != NONE and c.place[person] != place and c.arrangement[person] < ABROAD.value)


@kernel
def _keep_orphaned(c: Columns, homes: Array) -> int:
    count = 0
    for index, home in enumerate(homes):
        fetch(c.first_member, ahead(homes, index, 18))
        fetch(c.sex_and_age, follow(c.first_member, ahead(homes, index, 9)))
        if home != NONE and c.first_member[home] != NONE and not has_adult(c, home, NONE):
            homes[count], count = home, count + 1
    return count


@kernel
def _rehome(c: Columns, homes: Array) -> None:
    for home in homes:
        rehome_orphans(c, home)

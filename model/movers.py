"""Movers: finding as many people as the flows between places call for, and where each goes.

Tables are by place, sex and age. The numbers are kept for bands of five years of birth, which are the cohorts of the
base year's census, so that chance adds little to a place's ages.
"""

from enum import IntEnum

import numpy as np

from ..agents.operations.relocate import changed_place, relocate
from ..agents.people import People
from ..agents.state import CELLS
from ..engine import Array
from ..engine.columns import NONE
from ..engine.draws import thresholds
from ..engine.quotas import dealt, drawn_by_cell, lowest, order_of, rounded
from ..rates.codes import (
    ADULT_AGE,
    AGES,
    ALONE,
    AT_HOME,
    INSTITUTION,
    WITH_CHILD,
    WITH_OTHERS,
    WITH_SPOUSE,
    Arrangement,
)
from ..rates.flows import Flows
from ..rates.grouping import AGE, grouped, ratio, shares

CHILD = AGE < ADULT_AGE
SPARE = 0.3  # Candidates of each place, sex, age and kind beyond the reserve, so that small numbers are met too.


class Kind(IntEnum):
    """Of those who may be asked to move. Somebody from 15 who lives with a parent only goes along."""

    CHILDREN = 0
    WITH_OTHERS = 1
    ON_THEIR_OWN = 2


_ARRANGEMENTS = (AT_HOME, (WITH_SPOUSE, WITH_CHILD, WITH_OTHERS), (ALONE, INSTITUTION))
_KINDS = np.array(  # [kind, age, arrangement]
    [np.outer((kind == Kind.CHILDREN) == CHILD, np.isin(list(Arrangement), _ARRANGEMENTS[kind])) for kind in Kind],
    float,
)
_RESERVE = np.array([1.1, 0.65, 1.25])  # Candidates of each kind for each mover, so that the readier can be preferred.


def one_per_household(people: People) -> People:
    turns = order_of(people.uniform())
    return people[np.sort(turns[np.unique(people.household.id[turns], return_index=True)[1]])]


class Movers:
    def __init__(self, people: People, flows: Flows, years: int) -> None:
        self._people, self._route = people, flows.route
        self._state = state = people._state
        self._first_ages = np.unique(np.append(0, AGE[years % 5 :: 5]))
        self._band_of_age = self._first_ages.searchsorted(AGE, "right") - 1
        living = np.einsum("psxma->psxa", state.tally_by_place())
        self._everybody, self._living = living.sum(-1), np.einsum("psxa,kxa->kpsx", living, _KINDS)
        self.expected = flows.among(self._everybody)  # Out and in.

        wanted = np.multiply.outer(_RESERVE, self.expected[0])
        wanted[Kind.WITH_OTHERS] *= self.share(Kind.WITH_OTHERS)
        self._chance = np.minimum(ratio(wanted + SPARE, self._living), 1)
        limits = thresholds((self._chance[..., None] * _KINDS[:, None, None]).sum(0))
        axes = state.axes._replace(
            lasting=state["place"], major=state["sex_and_age"], shape=(state.places, 2 * AGES, CELLS[3])
        )
        self._candidates = drawn_by_cell(axes, state["key"], limits, people._turn.stream("candidates"), state.threads)
        self.moved = changed_place(people, "last_place")  # So far this year.
        self._kinds = self._kinds_of(self._candidates)

    def still_to_move(self, ages: Array) -> tuple[Array, Array]:
        """Out and in, at these ages, beyond those who have moved so far in the year.

        A place that has gained too many loses more. Net flows have the first call on the total, and go beyond it only
        as far as they are more than chance.
        """
        gone, come = (self._banded(self._count(self.moved, column) * ages) for column in ("last_place", "place"))
        out, into = self._banded(self.expected[0] * ages) - gone, self._banded(self.expected[1] * ages) - come
        total, losing, gaining = np.maximum(out.sum(0), 0), np.maximum(out - into, 0), np.maximum(into - out, 0)
        both_ways = shares(np.maximum(np.minimum(out, into), 0), 0) * np.maximum(total - losing.sum(0), 0)
        telling = (1 - ratio(1.5 * (gone + come).sum(0), ((out - into) ** 2).sum(0))) * (out + gone).any(0)
        met = np.maximum(ratio(total, losing.sum(0)), telling).clip(0, 1)
        out, into = (self._by_single_age(met * net + both_ways, ages) for net in (losing, gaining))
        return out, into

    def share(self, kind: Kind) -> Array:
        return ratio(self._living[kind], self._everybody)

    def candidates(self, kind: Kind) -> People:
        """Enough to choose the movers from. None has moved this year."""
        return self._settled(self._people._others(self._candidates[self._kinds == kind]))

    def chosen(
        self, candidates: People, out: Array, readiness: Array | float = 1.0, also: tuple[People, float] | None = None
    ) -> People:
        """That many of these `candidates`, and of a whole further group, which has its own readiness."""
        further = self._settled(also[0]) if also else candidates[:0]
        both = self._people._others(np.append(candidates._ids, further._ids))
        cells, drawn = self._cells(both), slice(len(candidates))
        of_kind = self._kinds_of(both._ids) * out.size + cells
        weights = ratio(out, self._living).take(of_kind)
        weights[drawn] *= ratio(readiness, self._chance.take(of_kind[drawn]))
        weights[drawn.stop :] *= also[1] if also else 1
        able = weights > 0
        candidates, strata, weights = both[able], self._strata(cells[able]), weights[able]

        # What a place with too few candidates cannot send, the others send.
        wanted = self._banded(out)
        room = np.bincount(strata, minlength=wanted.size).reshape(wanted.shape)
        met = np.minimum(wanted, room)
        spare = np.minimum(wanted, room - met)
        met += spare * np.minimum(ratio((wanted - met).sum(0), spare.sum(0)), 1)
        quotas = np.moveaxis(rounded(np.moveaxis(met, 0, -1), self._people._turn.stream("quotas")), -1, 0)
        weights /= (ratio(np.bincount(strata, weights, wanted.size), room.ravel()))[strata]
        return candidates[lowest(-np.log1p(-candidates.uniform()) / weights, strata, quotas.ravel())]

    def send(self, movers: People, into: Array, wishes: Array) -> None:
        """With their households, to the places in proportion to those numbers. A wish is a place, or NONE."""
        wanted = self._banded(into).reshape(len(into), -1).T  # [sex and band, place]
        origins, bands = np.divmod(self._strata(self._cells(movers)), len(wanted))
        room = shares(wanted) * np.bincount(bands, minlength=len(wanted))[:, None]
        room, wishes = rounded(room, self._people._turn.stream("room")), np.where(wishes == origins, NONE, wishes)
        turns, places = order_of(movers.uniform()), np.empty(len(movers), np.int64)
        places[turns] = dealt(origins[turns], bands[turns], wishes[turns], self._route, room, movers.uniform()[turns])
        moved = self.moved | relocate(movers, places)
        self.moved = moved[moved.codes("place") != moved.codes("last_place")]

    def mean_by_age(self, people: People, values: Array) -> Array:
        """[age], and the mean of all at an age that none of them has."""
        ages, mean = self._state.ages(people._ids), ratio(values.sum(), len(values))
        return np.asarray((np.bincount(ages, values, AGES) + mean) / (np.bincount(ages, minlength=AGES) + 1))

    def between(self) -> Array:
        """[origin, destination]: those who have moved."""
        places, moved = self._state.places, self.moved
        routes = moved.codes("last_place").astype(np.int64) * places + moved.codes("place")
        return np.bincount(routes, minlength=places**2).reshape(places, places)

    def _settled(self, people: People) -> People:
        return people[people.codes("place") == people.codes("last_place")]

    def _kinds_of(self, ids: Array) -> Array:
        at = self._state.at
        return np.asarray(_KINDS.argmax(0)[at("sex_and_age", ids) % AGES, at("arrangement", ids)])

    def _cells(self, people: People, column: str = "place") -> Array:
        return np.asarray(people.codes(column).astype(np.int64) * 2 * AGES + self._state.at("sex_and_age", people._ids))

    def _count(self, people: People, column: str) -> Array:
        shape = self._everybody.shape
        return np.bincount(self._cells(people, column), minlength=np.prod(shape)).reshape(shape)

    def _strata(self, cells: Array) -> Array:
        place_and_sex, age = np.divmod(cells, AGES)
        return np.asarray(place_and_sex * len(self._first_ages) + self._band_of_age[age])

    def _banded(self, table: Array) -> Array:
        return grouped(table, self._first_ages)

    def _by_single_age(self, banded: Array, ages: Array) -> Array:
        """Within a band, as the nation's moves go."""
        shape = (self.expected[0].sum(0) + 1e-9) * ages
        return np.asarray(banded[..., self._band_of_age] * ratio(shape, self._banded(shape)[..., self._band_of_age]))

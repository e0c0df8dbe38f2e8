"""Movers: finding as many people as the flows between places call for, and where each goes.

Tables are by place, sex and age. The numbers are kept for bands of five years of birth, which are the cohorts of the
base year's census, so that chance adds little to a place's ages.
"""

from collections.abc import Sequence

import numpy as np

from ..agents.operations.relocate import changed_place
from ..agents.people import People
from ..agents.state import CELLS
from ..engine import Array
from ..engine.columns import NONE
from ..engine.draws import thresholds
from ..engine.quotas import dealt, drawn_by_cell, lowest, order_of, rounded
from ..rates.codes import AGES, Arrangement
from ..rates.flows import Flows
from ..rates.grouping import AGE, grouped, ratio, shares

RESERVE = 3  # Candidates for each mover, so that the readier among them can be preferred.
SPARE = 0.4  # Further candidates of each place, sex and age, so that small numbers are met too.


class Movers:
    def __init__(self, people: People, flows: Flows, years: int) -> None:
        self._people, self._state, self._route = people, people._state, flows.route
        self._first_ages = np.unique(np.append(0, AGE[years % 5 :: 5]))
        self._band_of_age = self._first_ages.searchsorted(AGE, "right") - 1
        self._living = np.einsum("psxma->psxa", self._state.tally_by_place())
        self.expected = flows.among(self._living.sum(-1))  # Out and in.
        self._per_candidate = np.zeros(self._living.shape[:-1])

    def still_to_move(self, ages: Array) -> tuple[Array, Array]:
        """Out and in, at these ages, beyond those who have moved so far in the year.

        The total is kept, and net flows have the first call on it. So a place that has gained too many loses more.
        """
        moved = changed_place(self._people, "last_place")
        out, into = (
            self._banded((expected - self._count(moved, column)) * ages)
            for expected, column in zip(self.expected, ("last_place", "place"), strict=True)
        )
        total, losing, gaining = np.maximum(out.sum(0), 0), np.maximum(out - into, 0), np.maximum(into - out, 0)
        both_ways = shares(np.maximum(np.minimum(out, into), 0), 0) * np.maximum(total - losing.sum(0), 0)
        met = np.minimum(ratio(total, losing.sum(0)), 1)
        out, into = (self._by_single_age(met * net + both_ways, ages) for net in (losing, gaining))
        return out, into

    def share_living(self, arrangements: Sequence[Arrangement]) -> Array:
        return ratio(self._living[..., arrangements].sum(-1), self._living.sum(-1))

    def candidates(
        self,
        out: Array,
        ages: Array,
        arrangements: Sequence[Arrangement],
        besides: People | None = None,
        one_per_household: bool = False,
    ) -> People:
        """Enough to choose that many movers from. None has moved this year."""
        state, living = self._state, self._living[..., arrangements].sum(-1)
        chance = np.minimum(ratio(RESERVE * out + SPARE * (out > 0), living), 1) * ages
        self._per_candidate = ratio(out, chance * living)
        self._per_person = ratio(out, living)
        limits = np.zeros((state.places, *CELLS), np.uint32)
        limits[..., arrangements] = thresholds(chance)[..., None, None]
        stream = self._people._turn.stream("candidates")
        ids = drawn_by_cell(state.axes, state["place"], state["key"], limits, stream, state.threads)
        group = self._settled(self._people._others(ids))
        if one_per_household:
            turns = order_of(group.uniform())
            group = group[np.sort(turns[np.unique(group.household.id[turns], return_index=True)[1]])]
        return group if besides is None else group - besides

    def chosen(
        self, candidates: People, out: Array, readiness: Array | float = 1.0, also: tuple[People, float] | None = None
    ) -> People:
        """That many of the latest `candidates`, and of a whole further group with its own readiness."""
        cells = self._cells(candidates)
        weights = readiness * self._per_candidate.take(cells)
        if also:
            further = self._settled(also[0])
            candidates, cells = (
                self._people._others(np.append(candidates._ids, further._ids)),
                np.append(cells, own := self._cells(further)),
            )
            weights = np.append(weights, also[1] * self._per_person.take(own))
        able = weights > 0
        candidates, strata, weights = candidates[able], self._strata(cells[able]), weights[able]

        # What a place with too few candidates cannot send, the others send.
        wanted = self._banded(out)
        room = np.bincount(strata, minlength=wanted.size).reshape(wanted.shape)
        met = np.minimum(wanted, room)
        spare = np.minimum(wanted, room - met)
        met += spare * np.minimum(ratio((wanted - met).sum(0), spare.sum(0)), 1)
        quotas = np.moveaxis(rounded(np.moveaxis(met, 0, -1), self._people._turn.stream("quotas")), -1, 0)
        weights /= (ratio(np.bincount(strata, weights, wanted.size), room.ravel()))[strata]
        return candidates[lowest(-np.log1p(-candidates.uniform()) / weights, strata, quotas.ravel())]

    def destinations(self, movers: People, into: Array, wishes: Array) -> Array:
        """In proportion to those numbers for each band. A wish is a place, or NONE."""
        wanted = self._banded(into).reshape(len(into), -1).T  # [sex and band, place]
        origins, bands = np.divmod(self._strata(self._cells(movers)), len(wanted))
        room = shares(wanted) * np.bincount(bands, minlength=len(wanted))[:, None]
        room, wishes = rounded(room, self._people._turn.stream("room")), np.where(wishes == origins, NONE, wishes)
        turns, places = order_of(movers.uniform()), np.empty(len(movers), np.int64)
        places[turns] = dealt(origins[turns], bands[turns], wishes[turns], self._route, room, movers.uniform()[turns])
        return places

    def by_age(self, people: People, values: Array | float) -> Array:
        """[age]: the sum of their values."""
        return np.bincount(self._state.ages(people._ids), np.broadcast_to(values, len(people)), AGES)

    def between(self, moved: People) -> Array:
        """[origin, destination]"""
        places = self._state.places
        routes = moved.codes("last_place").astype(np.int64) * places + moved.codes("place")
        return np.bincount(routes, minlength=places**2).reshape(places, places)

    def _settled(self, people: People) -> People:
        return people[people.codes("place") == people.codes("last_place")]

    def _cells(self, people: People, column: str = "place") -> Array:
        return np.asarray(people.codes(column).astype(np.int64) * 2 * AGES + self._state.at("sex_and_age", people._ids))

    def _count(self, people: People, column: str) -> Array:
        shape = self._living.shape[:-1]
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

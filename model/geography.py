"""Geography: how the nation's rates are shared out among the places."""

import warnings
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from ..engine import Array
from ..errors import InputError, one_of
from ..rates import prefectures
from ..rates.codes import (
    ALONE,
    COUPLE,
    COUPLE_CHILDREN,
    FEMALE,
    INSTITUTION,
    MARRIED,
    NEVER_MARRIED,
    OLD_AGE,
    OTHER,
    UNMARRIED,
)
from ..rates.flows import flows_in
from ..rates.grouping import AGE, grouped, ratio, shares
from ..rates.places import Places, places_of
from ..rates.probabilities import Probabilities
from ..rates.rate_set import RateSet

KINDS = ("prefectures", "own")
TELLING = 15  # A count of agents at which what sets a place apart is as much chance as it is the place's own.
# A place keeps the start's gap to the nation in living alone (assumed). This is how firmly
# its moves from and to kin answer a drift in that gap, in each of these stages of life (assumed).
HOLDING = 6
STAGES_OF_LIFE = np.array([0, 25, 35, 50, 65, 80])
YOUNG = AGE < 25  # Those who leave a place at these ages leave their parents' home to do so (assumed).

# Python's own record of the warnings shown is wiped whenever a library touches the filters, as pandas does.
_WARNED_OF: WeakSet[Places] = WeakSet()


def places_in(kind: object, rates: RateSet) -> Places | None:
    """What the argument `places` names. Doubts about them are told once, however many models use them."""
    if kind is None:
        return None
    one_of("kind of places", kind if isinstance(kind, str) else repr(kind), KINDS)
    if not rates.places:
        raise InputError(
            f"The rate set '{rates.name}' has no places. Choose japan-2020 or japan-2025, "
            "or add the tables place_population, place_moves and moves_by_age."
        )
    if kind == "prefectures" and rates.places != prefectures.CODES:
        lacking = [code for code in prefectures.CODES if code not in rates.places]
        fault = f"lacks the prefecture {lacking[0]}" if lacking else "has other places than the 47 prefectures"
        raise InputError(f"The rate set '{rates.name}' {fault}. For the places that it has, choose the places 'own'.")
    if (places := places_of(rates)) not in _WARNED_OF:
        for doubt in places.doubts:
            warnings.warn(doubt, stacklevel=1)
        _WARNED_OF.add(places)
    return places


class Level(NamedTuple):
    """What multiplies a question's probabilities in each place. Each sex and age then keeps the nation's mean."""

    times: Array  # [place, sex, age]
    # [place, sex, age]. If given, the level is one per so many persons, whatever else sets them apart in a place.
    per: Array | None = None

    def beside(self, expected: Array) -> Array:
        """[place, sex, age], given the events that are expected of each at the nation's probabilities."""
        if self.per is None:
            return self.times
        usual = (self.per * ratio(expected.sum(0), self.per.sum(0))).sum(-1, keepdims=True)
        return np.asarray(self.times * (usual + 1) / (expected.sum(-1, keepdims=True) + 1))


class Geography:
    """One model's. It is given the residents by place, sex, age, marital status and arrangement."""

    def __init__(self, places: Places) -> None:
        self.places, self.flows = places, flows_in(places)
        leaving = self.flows.leaving
        self.between = self.flows.between(places.population)  # [origin, destination]: the base year's moves.
        self.leavers = shares((leaving * places.population).reshape(len(places), -1)).reshape(leaving.shape)
        self._leaving_more = (leaving - np.average(leaving, 0, places.population + 1e-9)) * YOUNG
        self._from_the_start: dict[str, Array] = {}

    def levels(self, now: Array, at_the_start: Array, tables: Probabilities) -> dict[str, Level]:
        """By question."""
        places, statuses = self.places, _summed(now)
        lasting = self._from_the_start = self._from_the_start or self._of_the_start(at_the_start)
        everybody, married = _summed(statuses), statuses[..., MARRIED]
        entering = (AGE >= OLD_AGE) & (tables.institution[..., NEVER_MARRIED, ALONE] > 0)
        too_alone = np.exp(HOLDING * (_living_alone(now) - lasting["living_alone"])).clip(0.5, 1.8)
        leaving = 1 + ratio(self._leaving_more, tables.leaving_home)
        return {
            "death": Level(places.mortality, everybody),
            "marriage": Level(lasting["marriage"], everybody - married),
            "divorce": Level(lasting["divorce"], married),
            "birth": Level(lasting["fertility"], married),
            "institution": Level(np.where(entering, places.level("institutions")[:, None, None], 1)),
            "leaving_home": Level((leaving / too_alone).clip(0.3, 2.5)),
            "joining_child": Level(too_alone),
        }

    def _of_the_start(self, people: Array) -> dict[str, Array]:
        """A level is given for all women. These are as they must be for the women who are at risk."""
        schedules, women = self.places.schedules, _summed(people)[:, FEMALE]
        everybody, found = women.sum(-1), {"living_alone": _living_alone(people)}
        for level, statuses, events in (
            ("marriage", UNMARRIED, schedules.marriages[FEMALE].sum(1)),
            ("divorce", (MARRIED,), schedules.divorces),
            ("fertility", (MARRIED,), schedules.births.sum(1)),
        ):
            among_agents = events * everybody.sum() / schedules.population[FEMALE].sum()
            by_age, by_status = (
                shares(own, 0) @ among_agents + TELLING for own in (everybody, women[..., statuses].sum(-1))
            )
            found[level] = np.ones(self.places.population.shape)
            found[level][:, FEMALE] = (self.places.level(level) * by_age / by_status)[:, None]
        return found


def living_with_parents(heads: Array) -> Array:
    """[place]: its level among couples, from the heads at the start by place, sex, age and type."""
    types = heads.sum((1, 2))
    families = types[:, (COUPLE, COUPLE_CHILDREN, OTHER)].sum(1)
    return np.asarray((types[:, OTHER] + TELLING) / (shares(families) * types[:, OTHER].sum() + TELLING))


def _summed(people: Array) -> Array:
    """Over the last axis, which is quicker so when it is short."""
    return np.asarray(np.einsum("...a->...", people))


def _living_alone(people: Array) -> Array:
    """[place, 1, age]: log-odds of the unmarried living alone, less the nation's at that sex, age and status."""
    at_home, alone = _summed(people[..., UNMARRIED, :INSTITUTION]), people[..., UNMARRIED, ALONE]
    at_home, alone, expected = (
        grouped(np.einsum("psxm->px", own), STAGES_OF_LIFE)
        for own in (at_home, alone, at_home * ratio(alone.sum(0), at_home.sum(0)))
    )
    observed, usual = (np.log((own + TELLING) / (at_home - own + TELLING)) for own in (alone, expected))
    return np.asarray(observed - usual)[:, None, STAGES_OF_LIFE.searchsorted(AGE, "right") - 1]

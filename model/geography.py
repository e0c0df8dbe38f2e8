"""Geography: how the nation's rates are shared out among the places."""

from functools import lru_cache
from typing import Self

import numpy as np

from ..engine import Array
from ..errors import InputError, one_of
from ..rates import prefectures
from ..rates.codes import FEMALE, MARRIED, NEVER_MARRIED, OLD_AGE, UNMARRIED, WITH_PARENT
from ..rates.flows import flows_in
from ..rates.grouping import AGE, ratio
from ..rates.places import Places, places_of
from ..rates.probabilities import Probabilities
from ..rates.rate_set import RateSet

KINDS = ("prefectures", "own")
# Expected events a year, at which the married share of a place's agents is as much chance as it is the place's own.
TELLING = 15
YOUNG = AGE < 25  # Those who leave a place at these ages leave their parents' home to do so (assumed).


def places_in(kind: object, rates: RateSet) -> Places | None:
    """What the argument `places` names."""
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
    return places_of(rates)


class Geography:
    """A place's level multiplies its people's probabilities. Each sex and age keeps the nation's mean."""

    def __init__(self, places: Places) -> None:
        self.places, self.flows = places, flows_in(places)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def levels(self, now: Array, at_the_start: Array, tables: Probabilities) -> dict[str, Array]:
        """[place, sex, age] by question, from the residents by place, sex, age, status and arrangement."""
        places, schedules = self.places, self.places.schedules
        now, then, at_home = (
            np.einsum("...a->...", now),
            np.einsum("...a->...", at_the_start),
            now[..., NEVER_MARRIED, WITH_PARENT],
        )
        everybody, married, unmarried = np.einsum("...s->...", now), now[..., MARRIED], now[..., UNMARRIED].sum(-1)
        of_women = {
            "birth": (self._among(then, [MARRIED], "fertility", schedules.births.sum(1)), married),
            "divorce": (self._among(then, [MARRIED], "divorce", schedules.divorces), married),
            "marriage": (self._among(then, [*UNMARRIED], "marriage", schedules.marriages[FEMALE].sum(1)), unmarried),
        }
        entering = (AGE >= OLD_AGE) & (tables.institution[..., NEVER_MARRIED, 0] > 0)
        leaving = self.flows.leaving - np.average(self.flows.leaving, 0, places.population + 1e-9)
        levels = {
            "death": (places.mortality, everybody),
            "institution": (np.where(entering, places.level("institutions")[:, None, None], 1), everybody),
            "leaving_home": ((1 + ratio(leaving * YOUNG, tables.leaving_home)).clip(0.3, 3), at_home),
            **{
                name: (level[:, None, None] ** np.array([[0], [1]]), at_risk)
                for name, (level, at_risk) in of_women.items()
            },
        }
        return {name: self._with_a_mean_of_1(*level) for name, level in levels.items()}

    def _among(self, people: Array, statuses: list[int], level: str, events: Array) -> Array:
        """[place]: a level that is given for all women of an age, as it must be for those of these statuses."""
        women, at_risk = people[:, FEMALE].sum(-1), people[:, FEMALE][..., statuses].sum(-1)
        events = events * women.sum() / self.places.population[:, FEMALE].sum()
        by_age, by_status = (ratio(own, own.sum(0)) @ events + TELLING for own in (women, at_risk))
        return np.asarray(self.places.level(level) * by_age / by_status)

    def _with_a_mean_of_1(self, level: Array, at_risk: Array) -> Array:
        weights = at_risk + 1e-9 * self.places.population.sum((1, 2), keepdims=True)  # The newborn are yet to come.
        return ratio(level * weights.sum(0), (level * weights).sum(0))


@lru_cache(maxsize=8)
def geography_of(places: Places) -> Geography:
    return Geography(places)

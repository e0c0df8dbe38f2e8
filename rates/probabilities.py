"""Probabilities: everything that the stages of one year need to know."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from ..engine import Array
from ..storage import Arrays
from .codes import MARRIED
from .grouping import ratio, shares
from .living import Patterns, living_patterns
from .moves import Odds, joined_by_a_parent, move_probabilities, newlyweds_with_parents
from .outlook import ODDS, Outlook
from .profiles import Members
from .rate_set import RateSet
from .schedules import Schedules, schedules_of
from .vital import vital_probabilities

MOVED_BY = {
    "fertility": ("birth",),
    "mortality": ("death",),
    "marriage": ("marriage",),
    "divorce": ("divorce",),
    "leaving_home": ("leaving_home",),
    "return_home": ("returning_home", "return_to_parents"),
    "migration": ("emigration", "arrivals"),
}
_AS_IN_THE_BASE_YEAR = ("marriage", "divorce", "birth", "handing_over", "affinity", "wife_heads", "years_married")


@dataclass(frozen=True, eq=False)
class Probabilities:
    """Tables are [sex, age], then as noted. The age is the one reached as the year ends.

    A published method's tables lack the axis of years, and its divorces go by age alone.
    """

    death: Array  # [marital status]
    marriage: Array  # [marital status]
    divorce: Array  # [no child or some, years married], of wives.
    birth: Array  # [marital status, children born, years since the wedding or the last birth]
    leaving_home: Array
    returning_home: Array
    return_to_parents: Array  # [marital status], on being widowed or divorced.
    moving_out: Array  # [marital status, arrangement]
    moving_in: Array  # [marital status, arrangement]
    institution: Array  # [marital status, arrangement]
    joining_child: Array
    leaving_parents: Array  # For a husband or wife whose couple lives with both of his or her parents.
    handing_over: Array  # Of a grown child becoming the head, on being widowed.
    wife_heads: Array  # Of a bride heading the couple's household.
    emigration: Array
    arrivals: Array  # Immigrants per person of the base year's population.
    married_on_arrival: Array

    affinity: Array  # [bride's kind, groom's kind], as in matching.py.
    years_married: Array  # [wife's age, 1 + her eldest child's or else 0, years]: running sums of a start's shares.
    custody: Array  # [minor children − 1, those who stay with the wife]: shares.
    boy: float
    newlyweds_with_parents: float
    husbands_side: float

    def scaled(self, multipliers: Mapping[str, Array]) -> "Probabilities":
        """With each lever's multiplier, by sex and age, applied."""
        tables = {}
        for lever, multiplier in multipliers.items():
            for name in MOVED_BY.get(lever, ()):
                scaled = (getattr(self, name).T * multiplier.T).T
                tables[name] = scaled if name == "arrivals" else np.minimum(scaled, 1)
        return replace(self, **tables)


def base_year_of(schedules: Schedules, members: Members) -> Arrays:
    """What is slow to derive, and holds for every year."""
    vital = vital_probabilities(schedules, members)
    patterns = living_patterns(schedules, members, vital["marriage"])
    return vital | vars(patterns) | {"joined_by_a_parent": joined_by_a_parent(patterns)}


def probabilities_in(year: int, rates: RateSet, outlook: Outlook, base: Arrays) -> Probabilities:
    """The standard method's, for the twelve months up to 1 October of `year`, before the outlook's multipliers."""
    schedules, patterns = schedules_of(rates), Patterns(**{field.name: base[field.name] for field in fields(Patterns)})
    before, after = (Odds(*(outlook.multiplier(rate, when, rates.year) for rate in ODDS)) for when in (year - 1, year))
    emigration, arrivals = migration_in(year, rates, outlook)
    boys = schedules.constants["boys_per_girl"]
    return Probabilities(
        **{name: base[name] for name in _AS_IN_THE_BASE_YEAR},
        **move_probabilities(patterns, base["joined_by_a_parent"], before, after),
        death=for_every_status(schedules.death(rates.year)),
        emigration=emigration,
        arrivals=arrivals,
        married_on_arrival=shares(schedules.marital_status)[..., MARRIED],
        custody=shares(schedules.tables["custody"].values),
        boy=boys / (1 + boys),
        newlyweds_with_parents=newlyweds_with_parents(patterns, after),
        husbands_side=schedules.constants["share_on_husbands_side"],
    )


def migration_in(year: int, rates: RateSet, outlook: Outlook) -> tuple[Array, Array]:
    """The probability of emigrating, and the arrivals per person of the base year's population."""
    flows, people = schedules_of(rates).net_migration, schedules_of(rates).population
    # Migration above or below the base year's has the ages of those who arrive.
    pattern = np.maximum(flows, 0) if flows.max() > 0 else people
    flows = flows + (outlook.net_migration(year, rates.year, flows.sum()) - flows.sum()) * pattern / pattern.sum()
    return ratio(np.maximum(-flows, 0), people).clip(0, 1), np.maximum(flows, 0) / people.sum()


def for_every_status(table: Array) -> Array:
    return np.repeat(np.minimum(table, 1)[..., None], 4, axis=-1)


def for_women(table: Array) -> Array:
    return np.stack([np.zeros_like(table), np.minimum(table, 1)])

"""A town's rate set: Japan's households, weighted again to meet the town's census, and its prefecture's rates."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ...engine import Array
from ...rates.codes import (
    AGES,
    ALONE,
    COUPLE,
    COUPLE_CHILDREN,
    FEMALE,
    LONE_PARENT,
    MARRIED,
    OLD_AGE,
    SINGLE,
    UNMARRIED,
    HouseholdType,
    MaritalStatus,
    Sex,
)
from ...rates.composition import EXTRA, FIRST_CHILD, GRANDFATHER, HEAD_CELLS, MAN, WOMAN
from ...rates.estimators import at_level_of_mortality
from ...rates.grouping import AGE, FIVE_YEARS, at_odds, grouped, ratio
from ...rates.places import places_of
from ...rates.profiles import Members
from ...rates.rate_set import RateSet, Source
from ...rates.schedules import schedules_of
from ...rates.schema import ALL_LAYOUTS, LAYOUTS, Table
from ...start.constraints import SPANS, observe_all
from ...start.reconciliation import Census, census_of
from ...start.weighting import closest_weights

SURVEYED = "japan-2020"  # It has the prefectures' levels, and care.
ELDERLY_WIFE = 60  # The census's elderly couple is a husband of 65 and a wife of this age.
NEARLY_OLD = 55
SOFTNESS = 1e-4  # Of a published count, beside the 1 of Japan's households.


class TownRates:
    def __init__(self, japan: RateSet, people: Array, published: Mapping[str, float], prefecture: str) -> None:
        """`people` are by sex and single age, and `published` has counts of households by measure."""
        self.japan, self.base, self.prefecture = japan, schedules_of(japan), prefecture
        census = census_of(japan)
        self._kinds = np.repeat(np.arange(HEAD_CELLS + 1), np.diff(census.first_rows))
        self.weights = self._fitted(census, people, published)
        self.members = Members.of(census.rows, self.weights)
        self._rows = census.rows

    def level(self, name: str) -> float:
        """The prefecture's, against Japan's."""
        return float(places_of(RateSet.load(SURVEYED)).level(name)[int(self.prefecture) - 1]) if self.prefecture else 1

    def _fitted(self, census: Census, people: Array, published: Mapping[str, float]) -> Array:
        """The weights nearest to Japan's, in relative entropy, that give the town's ages and households."""
        members, private = census.members(), self._kinds < HEAD_CELLS
        if "alone_65_plus" in published:
            published = {**published, "alone_and_nearly_old": _alone_and_nearly_old(members, people, published)}
        rows, slots = np.nonzero(members.weight)
        cells = (members.sex * AGES + members.age)[rows, slots]
        by_age = sparse.csr_array((np.ones(len(rows)), (rows, cells)), (len(private), 2 * AGES))
        measures = _measures(members, np.where(private, self._kinds % len(HouseholdType), -1))
        # The model has everybody's spouse in the town, so there must be as many husbands as wives.
        husbands_over = ((members.weight > 0) * members.married * (1 - 2 * members.sex)).sum(1)
        others = np.stack([*(measures[name] for name in published), husbands_over], 1).astype(float)
        adds, totals = sparse.hstack([by_age, sparse.csr_array(others)]), np.append(people, [*published.values(), 0])
        prior = census.weights * people.sum() / members.weight.sum() * np.where(private, 1, self.level("institutions"))
        variance = SOFTNESS * (totals + people.sum() / 2_000)
        return closest_weights(prior, adds.tocsr(), totals, variance)

    def rate_set(self, name: str, year: int, births: float, net_migration: Array) -> RateSet:
        """The last two are those of the town's own projection, in its first years."""
        surveyed, own = RateSet.load(SURVEYED), self._households() | self._events(births)
        own["migration"] = np.stack([np.maximum(net_migration, 0), np.maximum(-net_migration, 0)], axis=-1)
        later = self.japan if "care" in self.japan._tables else surveyed
        borrowed = dict.fromkeys(LAYOUTS, self.japan) | dict.fromkeys(("living_alone", "care", "care_risks"), later)
        tables = {table: rates.table(table) for table, rates in borrowed.items()}
        sources = {table: rates._sources[table] for table, rates in borrowed.items()}
        for table, values in own.items():
            by_single_age = {"age": AGE} if table in ("population", "migration") else {}
            axes = borrowed[table]._tables[table].axes | by_single_age
            tables[table] = Table(values, axes).frame(ALL_LAYOUTS[table].value)
            status = "derived" if table in ("population", "heads") else "assumed"  # The start keeps to the first.
            sources[table] = Source(sources[table].publisher, status, f"That of {self.japan.name}, fitted to {name}.")
        return RateSet(name, year, tables, sources)

    def _households(self) -> dict[str, Array]:
        members, adults = self.members, FIVE_YEARS[3:]
        statuses, with_parents, alone = (
            np.stack([grouped(members.count(own & (members.status == status)), adults) for status in MaritalStatus], -1)
            for own in (True, _with_a_parent(members), members.arrangement == ALONE.value)
        )
        private, sizes = self._kinds < HEAD_CELLS, (members.weight > 0).sum(1)
        cells, _ = observe_all(self._rows[private])
        generations = cells[:, 3] - SPANS["three_generation"].start
        return {
            "population": members.count(np.ones(1)),
            "marital_status": statuses,
            "with_parents": ratio(with_parents, statuses).clip(0, 1),
            "living_alone": alone,
            "institutions": grouped(members.count(~members.at_home)),
            "heads": np.bincount(self._kinds, self.weights)[:HEAD_CELLS].reshape(2, len(adults), -1),
            "household_sizes": np.bincount(sizes[private], self.weights[private], 11)[1:],
            "three_generation": np.bincount(generations, self.weights[private], 3)[1:],
        }

    def _events(self, births: float) -> dict[str, Array]:
        """Japan's rates among those at risk in the town, at the prefecture's levels."""
        base, members = self.base, self.members
        married, unmarried = (
            ratio(members.count(np.isin(members.status, own)), base.marital_status[..., own].sum(-1))
            for own in ([MARRIED], list(UNMARRIED))
        )
        by_order = base.births * married[FEMALE, :, None]
        by_age = {
            "marriages": base.marriages * unmarried[..., None] * self.level("marriage"),
            "divorces": base.divorces * married[FEMALE] * self.level("divorce"),
            "births": by_order * births / by_order.sum() / base.constants["residents_per_national"],
        }
        qx, levels = base.tables["life_table"], np.array([[self.level(f"{sex}_mortality")] for sex in Sex])
        return {
            name: grouped(counts, base.tables[name].axes["age"], axis=int(name == "marriages"))
            for name, counts in by_age.items()
        } | {"life_table": np.minimum(qx.values * at_level_of_mortality(levels, qx.axes["age"]), 1)}


def _alone_and_nearly_old(members: Members, people: Array, published: Mapping[str, float]) -> float:
    """They live alone as the town's old do, beside Japan's (assumed). Or a town's students would count for them too."""
    japans = ratio(members.count(members.arrangement == ALONE.value), members.count(np.ones(1)))
    odds = np.geomspace(0.05, 20, 200)
    alone = (people * at_odds(japans, odds[:, None, None])).sum(1)
    nearly = np.interp(published["alone_65_plus"], alone[:, OLD_AGE:].sum(1), alone[:, NEARLY_OLD:OLD_AGE].sum(1))
    return float(min(nearly, 0.7 * (published["single"] - published["alone_65_plus"])))


def _with_a_parent(members: Members) -> Array:
    """Or with a parent-in-law, as the census has it."""
    slots = np.arange(members.weight.shape[1])
    children = (slots >= FIRST_CHILD) & (slots < GRANDFATHER)
    return np.asarray(children | (((slots <= WOMAN) | (slots == EXTRA)) & members.with_grandparents))


def _measures(members: Members, types: Array) -> dict[str, Array]:
    """Whether each household counts in each measure that a town's census may give."""
    present, old = members.weight > 0, members.age >= OLD_AGE
    alone = present & (members.arrangement == ALONE.value)
    children = present[:, FIRST_CHILD:GRANDFATHER].any(1)
    return {
        "households": types >= 0,
        "single": types == SINGLE.value,
        "couple": types == COUPLE.value,
        "couple_children": types == COUPLE_CHILDREN.value,
        "lone_parent": types == LONE_PARENT.value,
        "nuclear": np.isin(types, (COUPLE.value, COUPLE_CHILDREN.value, LONE_PARENT.value)),
        "alone_65_plus": (alone & old).any(1),
        "alone_and_nearly_old": (alone & ~old & (members.age >= NEARLY_OLD)).any(1),
        "elderly_couple": (types == COUPLE.value) & old[:, MAN] & (members.age[:, WOMAN] >= ELDERLY_WIFE),
        "three_generation": children & members.with_grandparents[:, 0],
    }

"""Giving each household of a start a place, so that every place has its own ages and households.

A household's chance of each place is a multinomial logit in what it holds, fitted to the places' totals. Households are
then drawn in turn, each leaning towards the places that the draws so far have left short of its kind.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..engine.draws import climb
from ..rates.codes import AGES, MAX_AGE, NEVER_MARRIED, OLD_AGE, SINGLE, HouseholdType, Sex
from ..rates.grouping import AGE, ratio, shares
from ..rates.places import Places
from .microdata import Microdata, populate

ROUNDS, CLOSE = 12, 0.5  # The fit ends when no count is off by more persons than that.
STEADYING = 0.02  # A penalty on the logit's terms, in persons. It keeps them finite in a small start.
LEANING = 0.06  # For each person that a place is short of.
# The share of spouses and of former partners who live apart, but in one place (assumed).
NEARBY_IF_OLD, NEARBY_IF_YOUNG = 0.9, 0.6
_AROUND_50 = (AGE >= 45) & (AGE < 55)


class Chances(NamedTuple):
    """A unit is a household, or somebody in an institution. Units that hold the same are of one kind."""

    unit: Array  # [person]
    kind: Array  # [unit]
    holdings: "scipy.sparse.csr_array"  # [kind, feature]
    chances: Array  # [kind, place]


class Placing:
    """It carries what each place is short of from one block to the next."""

    def __init__(self, places: Places) -> None:
        self.places = places
        self._short: Array | None = None
        self._terms: Array | None = None  # One block's fit is where the next one's begins.

    def chances(self, people: Microdata) -> Chances:
        """For a block that has no dead in it yet."""
        inside = people.household == NONE
        unit = np.where(inside, people.household.max(initial=NONE) + inside.cumsum(), people.household)
        features, targets = self._features(people)
        holdings = scipy.sparse.csr_array((np.ones(len(unit)), (unit, np.arange(len(unit))))) @ features
        fingerprints = holdings @ np.random.default_rng(0).integers(2**40, size=holdings.shape[1])
        _, examples, kind, counts = np.unique(fingerprints, return_index=True, return_inverse=True, return_counts=True)
        holdings = holdings[examples]
        if self._terms is None:
            self._terms = np.zeros(targets.shape)
        prior = np.log(shares(self.places.population.sum((1, 2))))
        return Chances(unit, kind, holdings, _fitted(holdings, counts, targets, prior, self._terms))

    def place(self, people: Microdata, fitted: Chances, rng: np.random.Generator) -> None:
        """The block may have gained its kin since."""
        holdings, units = fitted.holdings, len(fitted.kind)
        if self._short is None:
            self._short = np.zeros((holdings.shape[1], len(self.places)), np.float32)
        places, work = np.full(units, NONE), np.empty((2, len(self.places)), np.float32)
        rows = holdings.indptr.astype(np.int64), holdings.indices.astype(np.int64), holdings.data.astype(np.float32)
        ties, turns = _ties(people, fitted.unit, units, rng), rng.permutation(units)
        _draw(turns, fitted.kind, *rows, fitted.chances, ties, rng.random(units), self._short, work, places)
        people.place[: len(fitted.unit)] = places[fitted.unit]

    def _features(self, people: Microdata) -> tuple["scipy.sparse.csr_array", Array]:
        """[person, feature], and each feature's count by place. Each place has its share of the block's own totals."""
        places, age = self.places, np.minimum(people.age, MAX_AGE)
        groups, types = len(places.first_ages), populate([people], places.schedules.year)["heads"]
        everybody, cells = np.arange(len(age)), people.sex * AGES + age
        of_age = scipy.sparse.csr_array((np.ones(len(age)), (everybody, cells)), (len(age), 2 * AGES))
        by_age = shares(places.population + 1e-12, 0).reshape(len(places), -1).T  # [sex and age, place]
        in_group = scipy.sparse.csr_array(
            (np.ones(len(age)), (everybody, people.sex * groups + places.group_of_age[age])), (len(age), 2 * groups)
        )

        single_at_50 = _AROUND_50[age] & (people.marital_status == NEVER_MARRIED.value)
        levelled = {
            "institutions": people.household == NONE,
            "old_alone": (types == SINGLE.value) & (age >= OLD_AGE),
            **{f"{sex}_never_married": single_at_50 & (people.sex == sex.value) for sex in Sex},
        }
        # A level that is not given leaves its count to follow from the others.
        counted = [
            (mask, places.level(name) * (mask @ of_age @ by_age)) for name, mask in levelled.items() if places.has(name)
        ]
        if "place_households" in places.tables:
            counted += [
                (types == kind.value, places.tables["place_households"].values[:, kind]) for kind in HouseholdType
            ]
        counted.append((age >= 0, of_age.sum(0) @ by_age))
        masks = np.column_stack([mask for mask, _ in counted])
        targets = np.vstack([(in_group.T @ of_age) @ by_age, *(mask.sum() * shares(own) for mask, own in counted)])
        return scipy.sparse.hstack([in_group, scipy.sparse.csr_array(masks * 1.0)], format="csr"), targets


def _fitted(holdings: "scipy.sparse.csr_array", counts: Array, targets: Array, prior: Array, terms: Array) -> Array:
    """[kind, place]. Newton's method changes the `terms`, for each place as if the others stood still."""
    features = holdings.shape[1]
    pairs = scipy.sparse.vstack([(holdings * holdings[:, [feature]]).T for feature in range(features)], format="csr")
    for _ in range(ROUNDS):
        chances = scipy.special.softmax(prior + holdings @ terms, axis=1)
        held = chances * counts[:, None]
        gap = targets - holdings.T @ held - STEADYING * terms
        if np.abs(gap).max() < CLOSE:
            break
        slopes = (pairs @ held).T.reshape(-1, features, features) + STEADYING * np.eye(features)
        step = np.linalg.solve(slopes, gap.T[..., None])[..., 0].T
        terms += step * np.minimum(ratio(1.0, np.abs(step).max(0)), 1)
    return np.asarray(chances, np.float32)


def _ties(people: Microdata, unit: Array, units: int, rng: np.random.Generator) -> Array:
    """[unit]: another whose place it is to share, or NONE."""
    living = len(unit)  # They come first.
    one, other = (
        np.append(people.mother[:living], np.arange(living)),
        np.append(people.father[:living], people.spouse[:living]),
    )
    both = np.maximum(one.astype(np.uint32), other.astype(np.uint32)) < living
    one, other = one[both], other[both]
    apart = unit[one] != unit[other]
    one, other = np.divmod(
        np.unique(np.minimum(one, other)[apart].astype(np.int64) << 32 | np.maximum(one, other)[apart]), 2**32
    )
    near = rng.random(len(one)) < np.where(people.age[one] >= OLD_AGE, NEARBY_IF_OLD, NEARBY_IF_YOUNG)
    ties = np.full(units, NONE)
    ties[unit[one[near]]], ties[unit[other[near]]] = unit[other[near]], unit[one[near]]
    return ties


@kernel
def _draw(
    turns: Array, kinds: Array, starts: Array, features: Array, amounts: Array, chances: Array, ties: Array,
    draws: Array, short: Array, work: Array, places: Array,
) -> None:  # fmt: skip
    leaning, ladder = work[0], work[1]
    for unit in turns:
        kind = kinds[unit]
        own, held = chances[kind], range(starts[kind], starts[kind + 1])
        for place in range(len(own)):
            leaning[place] = 1.0
        for at in held:
            lacking, amount = short[features[at]], amounts[at]
            weight = np.float32(LEANING / 4) * amount
            for place in range(len(own)):
                lacking[place] += amount * own[place]
                leaning[place] += weight * lacking[place]
        if ties[unit] != NONE and places[ties[unit]] != NONE:
            places[unit] = places[ties[unit]]
        else:
            for place in range(len(own)):
                squared = np.square(np.maximum(leaning[place], np.float32(0.05)))
                ladder[place] = own[place] * squared * squared
            total = np.float32(0)
            for place in range(len(own)):
                ladder[place] = total = total + ladder[place]
            places[unit] = climb(ladder, draws[unit])
        for at in held:
            short[features[at], places[unit]] -= amounts[at]

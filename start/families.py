"""The families that a start's parents have had: who bore children with whom, and how many now live elsewhere."""

from math import comb
from typing import NamedTuple

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..rates.ancestry import Ancestry
from ..rates.codes import AGES, DIVORCED, FATHERHOOD, FEMALE, MARRIED, MAX_AGE, MOTHERHOOD, NEVER_MARRIED, WIDOWED
from ..rates.grouping import ratio
from .candidates import BIRTH_INTERVALS, draw_by
from .couples import pair_by_age
from .microdata import Microdata

_HUSBAND_OLDER = 2
_DIVORCED_TURN = 1.5
_OLDER_LEFT_FIRST = 0.7  # The chance that a child who has left is older than those at home (assumed).


class Unions(NamedTuple):
    mother: Array  # NONE where she is dead or unknown.
    father: Array
    age: Array  # The mother's, or the age that she would have.
    of_person: Array  # The union in which each person is a parent, or NONE.


class Vacancies(NamedTuple):
    """Children whom a union has had, and who do not live with it."""

    union: Array
    age: Array
    turn: Array  # Where there are too many vacancies, those with the lowest turn are filled.


def unions_of(people: Microdata, rng: np.random.Generator) -> Unions:
    """Everybody who has married or has a child is in one union, with their spouse or a former one."""
    partner = np.maximum(people.spouse, pair_by_age(people, people.marital_status == DIVORCED.value, rng))
    parent = people.marital_status != NEVER_MARRIED.value
    for link in (people.mother, people.father):
        parent[link[link != NONE]] = True
    female = people.sex == FEMALE.value
    first = np.flatnonzero(parent & (female | (partner == NONE)))
    mother, father = np.where(female[first], first, NONE), np.where(female[first], partner[first], first)
    of_person = np.full(len(people), NONE)
    for side in (mother, father):
        of_person[side[side != NONE]] = np.flatnonzero(side != NONE)
    age = np.minimum(people.age[first] - _HUSBAND_OLDER * ~female[first], MAX_AGE)
    lacking = np.flatnonzero((father == NONE) & (people.marital_status[first] != WIDOWED.value))
    father[lacking] = _remarried_men(people, age[lacking], rng)
    return Unions(mother, father, age, of_person)


def _remarried_men(people: Microdata, ages: Array, rng: np.random.Generator) -> Array:
    """Former partners for women of these ages, who are as often alive as husbands are; otherwise NONE."""
    age, status = np.minimum(people.age, MAX_AGE), people.marital_status
    wives, widows = (
        np.bincount(age[(people.sex == FEMALE.value) & (status == kind.value)] // 5, minlength=AGES)
        for kind in (MARRIED, WIDOWED)
    )
    husbands = np.flatnonzero((people.sex != FEMALE.value) & (status == MARRIED.value))
    men = any_of_age(husbands, age[husbands], np.minimum(ages + rng.integers(0, 6, len(ages)), MAX_AGE), rng)
    return np.where(rng.random(len(ages)) < ratio(wives, wives + widows)[ages // 5], men, NONE)


def by_age(items: Array, ages: Array) -> tuple[Array, Array]:
    """The items in order of age, and where each age begins."""
    order = np.argsort(ages.astype(np.uint8), kind="stable")
    return items[order].astype(np.int64), np.searchsorted(ages[order], np.arange(AGES + 1))


def any_of_age(items: Array, ages: Array, wanted: Array, rng: np.random.Generator) -> Array:
    """A random item for each wanted age, or NONE where there is none."""
    items, bounds = by_age(items, ages)
    count = np.diff(bounds)[wanted]
    place = np.where(count > 0, bounds[wanted] + (rng.random(len(wanted)) * count).astype(int), len(items))
    return np.asarray(np.append(items, NONE)[place])


def union_of_children(people: Microdata, unions: Unions) -> Array:
    parent = np.where(people.mother != NONE, people.mother, people.father)
    return np.where(parent != NONE, unions.of_person[parent], NONE)


def add_other_parents(people: Microdata, unions: Unions) -> None:
    """A lone parent's partner is the other parent, where the ages allow it."""
    union = union_of_children(people, unions)
    children = np.flatnonzero(union != NONE)
    for link, side, (youngest, oldest) in (
        (people.mother, unions.mother, MOTHERHOOD),
        (people.father, unions.father, FATHERHOOD),
    ):
        parent = side[union[children]]
        older = people.age[parent] - people.age[children]
        fits = (link[children] == NONE) & (parent != NONE) & (older >= youngest) & (older <= oldest)
        fits &= (people.household[parent] != people.household[children]) & (parent != people.spouse[children])
        link[children[fits]] = parent[fits]


def vacancies_of(people: Microdata, unions: Unions, ancestry: Ancestry, rng: np.random.Generator) -> Vacancies:
    """Draw each union's completed size from the published shares, given its children at home."""
    count, union = len(unions.age), union_of_children(people, unions)
    children = np.flatnonzero(union != NONE)
    at_home = np.bincount(union[children], minlength=count)
    eldest, youngest = np.full(count, -1), np.full(count, AGES)
    np.maximum.at(eldest, union[children], people.age[children])
    np.minimum.at(youngest, union[children], people.age[children])

    sizes = ancestry.family_sizes
    size = np.arange(sizes.shape[1])
    window = np.ones(5)
    home, wives = (np.convolve(np.bincount(unions.age, w, AGES), window, "same") for w in (at_home, None))
    away = 1 - np.minimum(ratio(home, wives * (sizes @ size)), 0.98)
    # [age, children at home, completed size]: Bayes' rule, with each child at home independently.
    ways = np.vectorize(comb)(size, size[:, None])
    odds = sizes[:, None] * ways * away[:, None, None] ** np.maximum(size - size[:, None], 0)
    drawn = draw_by(rng, odds.reshape(-1, len(size)), unions.age * len(size) + np.minimum(at_home, size[-1]))
    first_parent = np.where(unions.mother != NONE, unions.mother, unions.father)
    left = np.maximum(drawn - at_home, 0) * (people.marital_status[first_parent] != NEVER_MARRIED.value)

    of = np.repeat(np.arange(count), left)
    intervals = rng.choice(len(BIRTH_INTERVALS), len(of), p=BIRTH_INTERVALS)
    spaced = intervals.cumsum() - np.append(0, intervals.cumsum())[(left.cumsum() - left)[of]]
    centred = spaced - np.rint(ratio(np.bincount(of, spaced, count), left)).astype(int)[of]
    middle = unions.age - draw_by(rng, ancestry.age_at_childbearing, unions.age)
    older = (rng.random(count) < _OLDER_LEFT_FIRST) | (youngest < 20)
    beside = np.where(older[of], eldest[of] + spaced, youngest[of] - spaced)
    age = np.where(at_home[of] > 0, beside, middle[of] + centred)
    born = (age >= 0) & (age <= MAX_AGE)
    # The published sizes are those of lasting marriages.
    turn = rng.random(len(of)) * np.where(people.marital_status[first_parent[of]] == DIVORCED.value, _DIVORCED_TURN, 1)
    return Vacancies(of[born], age[born], turn[born])

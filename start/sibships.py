"""Brothers and sisters whose parents have died.

A sibship also holds the dead who left a living child. So their children have aunts, uncles and cousins from the start.
"""

from typing import NamedTuple

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..engine.draws import pick, uniform
from ..rates.ancestry import GENERATION, OLDEST_ANCESTOR, Ancestry
from ..rates.codes import FEMALE, MALE, MAX_AGE
from .candidates import BIRTH_INTERVALS
from .microdata import Microdata

_HUSBAND_OLDER = 3
_LAST_BORN = 4  # Years by which a mother is older at her last birth than at the mean of them (assumed).


class _Family(NamedTuple):
    """The living, then the dead, with room for more. The dead have the age that they would have reached."""

    age: Array
    sex: Array
    partner: Array
    mother: Array
    father: Array
    living: int


class _Pool(NamedTuple):
    """Those who have no parents yet, by age."""

    ids: Array  # [age, place]
    left: Array  # [age]
    entered: Array  # [age, dead or living]


def with_dead_parents(people: Microdata, union: Array, ancestry: Ancestry, rng: np.random.Generator) -> Microdata:
    """`union` is the one of which each is a child, or NONE. Every missing parent is added, as dead."""
    living = len(people)
    age, sex, partner, mother, father = (
        np.pad(column, (0, 4 * living), constant_values=NONE)
        for column in (np.minimum(people.age, MAX_AGE), people.sex, people.spouse, people.mother, people.father)
    )
    family = _Family(age, sex, partner, mother, father, living)
    used = _add_missing_parents(family, union)

    waiting = np.flatnonzero(mother[:used] == NONE)
    room = int(np.bincount(age[waiting]).max(initial=0)) + living // 20 + 8
    ages = OLDEST_ANCESTOR + 1
    pool = _Pool(np.empty((ages, room), np.int32), np.zeros(ages, np.int64), np.zeros((ages, 2), np.int64))
    chances = np.stack([ancestry.own_survival, ancestry.alive_or_with_child])
    used = _form_sibships(family, used, waiting, pool, ancestry.sibship_sizes, chances, int(rng.integers(2**62)))

    everybody = people.followed_by(Microdata.blank(used - living))
    everybody.sex[:], everybody.mother[:], everybody.father[:] = sex[:used], mother[:used], father[:used]
    parents = np.concatenate([everybody.mother, everybody.father])
    everybody.children_born[:] = np.bincount(parents[parents != NONE], minlength=used)
    return everybody


def _add_missing_parents(family: _Family, union: Array) -> int:
    """Of those who are a child of some union. Returns how many ids are then in use."""
    used, children = family.living, np.flatnonzero(union != NONE)
    for sex, link, older in ((FEMALE, family.mother, 0), (MALE, family.father, _HUSBAND_OLDER)):
        lacking = children[link[children] == NONE]
        counts = np.bincount(union[lacking])
        new = slice(used, used + int(np.count_nonzero(counts)))
        link[lacking], used = used + (counts > 0).cumsum()[union[lacking]] - 1, new.stop
        mean_age = np.bincount(union[lacking], family.age[lacking])[counts > 0] // counts[counts > 0]
        family.sex[new], family.age[new] = sex.value, mean_age + GENERATION + older
    for one, other in ((family.mother, family.father), (family.father, family.mother)):
        single = children[family.partner[one[children]] == NONE]
        family.partner[one[single]] = other[single]
    return used


@kernel
def _form_sibships(
    family: _Family, used: int, waiting: Array, pool: _Pool, sizes: Array, chances: Array, stream: int
) -> int:
    """From the youngest up, give each person older siblings at the usual intervals, and then a dead mother.

    Where one of them is alive they get a father too, and both parents go on to seek siblings of their own.
    """
    for person in waiting:
        _enter(family, pool, person)
    for age in range(len(pool.left)):
        while pool.left[age]:
            mother, father, older, ages, members, alive = used, used + 1, age, 0, 0, False
            for order in range(
                _with_those_older(
                    sizes[min(age + _LAST_BORN, len(sizes) - 1)], _present(pool, chances, age), stream, mother
                )
            ):
                older += pick(BIRTH_INTERVALS, uniform(stream + 3 * order, mother)) if order else 0
                while older < min(len(pool.left) - 1, age + 30) and not pool.left[older] and pool.entered[older, 1]:
                    older += 1  # A small cohort has run out.
                if older >= len(pool.left) or not pool.left[older]:
                    continue
                if order and uniform(stream + 3 * order + 1, mother) >= _present(pool, chances, older):
                    continue
                place = int(uniform(stream + 3 * order + 2, mother) * pool.left[older])
                sibling = pool.ids[older, place]
                if family.partner[sibling] == NONE or family.mother[family.partner[sibling]] != mother:
                    pool.left[older] -= 1
                    pool.ids[older, place], family.mother[sibling] = pool.ids[older, pool.left[older]], mother
                    family.father[sibling] = father if sibling < family.living else NONE
                    ages, members, alive = ages + older, members + 1, alive or sibling < family.living
            family.sex[mother], used = FEMALE.value, used + 1 + alive
            if alive:
                family.sex[father], family.partner[mother], family.partner[father] = MALE.value, father, mother
                family.age[mother] = min(ages // members + GENERATION, OLDEST_ANCESTOR - _HUSBAND_OLDER)
                family.age[father] = family.age[mother] + _HUSBAND_OLDER
                _enter(family, pool, mother)
                _enter(family, pool, father)
    return used


@kernel
def _enter(family: _Family, pool: _Pool, person: int) -> None:
    age = family.age[person]
    while age < OLDEST_ANCESTOR and pool.left[age] == pool.ids.shape[1]:
        age += 1
    if pool.left[age] < pool.ids.shape[1]:
        pool.ids[age, pool.left[age]] = person
        pool.left[age] += 1
        pool.entered[age, int(person < family.living)] += 1


@kernel
def _present(pool: _Pool, chances: Array, age: int) -> float:
    """The share of a cohort that is in the pool, such that a sibling is alive as often as the cohort is."""
    dead, living = pool.entered[age, 0], pool.entered[age, 1]
    alive, most = chances[0, age], chances[1, age]
    return float(min(alive * (dead + living) / living, most) if living else most)


@kernel
def _with_those_older(sizes: Array, present: float, stream: int, key: int) -> int:
    """The size of a family, less the children who came after the youngest that is present."""
    for attempt in range(1, 50):
        size = pick(sizes, uniform(stream + 100 * attempt, key))
        for gone in range(size):
            if uniform(stream + 100 * attempt + 1 + gone, key) < present:
                return size - gone
    return 1

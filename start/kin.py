"""Linking everybody in a start to a mother and a father, living or dead, in time linear in its size."""

from typing import NamedTuple

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..rates.ancestry import Ancestry
from ..rates.codes import FEMALE, MALE, MAX_AGE, WIDOWED
from ..rates.composition import could_be_parent
from ..rates.grouping import ratio
from .candidates import draw_by
from .families import (
    Unions,
    Vacancies,
    add_other_parents,
    any_of_age,
    by_age,
    union_of_children,
    unions_of,
    vacancies_of,
)
from .microdata import Microdata
from .sibships import with_dead_parents

_NEARBY = (0, 1, -1, 2, -2, 3, -3, 4, -4)  # Years by which a child's age may differ from the vacancy's.


class _Links(NamedTuple):
    age: Array
    household: Array
    spouse: Array
    mother: Array
    father: Array
    union: Array  # Of which the person is a child.


def with_kin(people: Microdata, ancestry: Ancestry, rng: np.random.Generator) -> Microdata:
    """A copy with all parents linked. The dead ones follow the living, and `children_born` counts the links."""
    people = people.followed_by(Microdata.blank(0))
    unions = unions_of(people, rng)
    add_other_parents(people, unions)
    vacancies = vacancies_of(people, unions, ancestry, rng)
    age = np.minimum(people.age, MAX_AGE)
    links = _Links(
        age, people.household, people.spouse, people.mother, people.father, union_of_children(people, unions)
    )

    # Survival says how many have a living mother. Those whom no vacancy suits make some family larger.
    seekers = _with_living_mother(people, links, ancestry, rng)
    living = unions.mother[vacancies.union] != NONE
    _fill(links, seekers, unions, Vacancies(*(column[living] for column in vacancies)), _NEARBY)
    for _ in range(3):
        seekers = seekers[links.union[seekers] == NONE]
        _fill(links, seekers, unions, _further_vacancies(links, seekers, unions, ancestry, rng), (0,))

    motherless = rng.permutation(np.flatnonzero(links.union == NONE))
    _fill(links, motherless, unions, Vacancies(*(column[~living] for column in vacancies)), _NEARBY[:3])

    return with_dead_parents(people, links.union, ancestry, rng)


def _with_living_mother(people: Microdata, links: _Links, ancestry: Ancestry, rng: np.random.Generator) -> Array:
    """Of those with no parent yet, as many as bring each age and marital status to the share expected."""
    cell = links.age // 5 * 3 + np.minimum(people.marital_status, WIDOWED.value)
    alive, free = ancestry.mother_alive[links.age], links.union == NONE
    lacking = np.bincount(cell, alive) - np.bincount(cell, people.mother != NONE)
    chance = np.clip(alive * ratio(lacking, np.bincount(cell, alive * free))[cell], 0, 1) * free
    order = np.argsort(links.age + rng.random(len(people)))
    chosen = np.diff(np.floor(chance[order].cumsum() + rng.random()), prepend=0) > 0
    return rng.permutation(order[chosen])


def _further_vacancies(
    links: _Links, seekers: Array, unions: Unions, ancestry: Ancestry, rng: np.random.Generator
) -> Vacancies:
    """For each seeker, a mother of a likely age who has a child already, so that the childless stay so."""
    mothers = np.flatnonzero(np.bincount(links.union[links.union != NONE], minlength=len(unions.age)))
    mothers = mothers[unions.mother[mothers] != NONE]
    age = links.age[seekers]
    her_age = np.minimum(age + draw_by(rng, ancestry.mother_age * ancestry.survival[FEMALE], age), MAX_AGE)
    union = any_of_age(mothers, unions.age[mothers], her_age, rng)
    return Vacancies(union[union != NONE], age[union != NONE], rng.random((union != NONE).sum()))


def _fill(links: _Links, seekers: Array, unions: Unions, vacancies: Vacancies, offsets: tuple[int, ...]) -> None:
    order = np.argsort(vacancies.turn)
    queue, bounds = by_age(vacancies.union[order], vacancies.age[order])
    fronts = bounds[:-1].copy()
    for offset in offsets:
        _take_vacancies(links, seekers, unions.mother, unions.father, queue, fronts, bounds[1:], offset)


@kernel
def _take_vacancies(
    links: _Links, seekers: Array, mothers: Array, fathers: Array, queue: Array, fronts: Array, ends: Array, offset: int
) -> None:
    for child in seekers:
        age = links.age[child] + offset
        if links.union[child] != NONE or not 0 <= age <= MAX_AGE:
            continue
        for place in range(fronts[age], min(fronts[age] + 8, ends[age])):
            union = queue[place]
            if _fits(links, child, mothers[union], FEMALE.value) and _fits(links, child, fathers[union], MALE.value):
                links.union[child], links.mother[child], links.father[child] = (union, mothers[union], fathers[union])
                queue[place] = queue[fronts[age]]
                fronts[age] += 1
                break


@kernel
def _fits(links: _Links, child: int, parent: int, sex: int) -> bool:
    """A parent under the same roof would change the household's type."""
    if parent == NONE:
        return True
    spouse = links.spouse[child]
    if spouse != NONE and (parent == spouse or parent == links.mother[spouse] or parent == links.father[spouse]):
        return False
    apart = links.household[parent] != links.household[child] or links.household[child] == NONE
    return bool(apart and could_be_parent(sex, links.age[parent] - links.age[child]))

"""How far from their parents a start's grown children live.

Kin are linked with no regard to place. Those of one age who live apart from their parents then exchange parents, which
leaves every family's size and ages as they were, until as many live in their parents' place as their moves imply.
"""

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..engine.quotas import dealt, lowest, rounded
from ..rates.codes import AGES, MAX_AGE
from ..rates.grouping import ratio, shares
from .microdata import ABSENT, Microdata

SETTLED_AGE = 35  # Those of any age who live elsewhere are spread over the places as they are at this one.


def bring_kin_near(people: Microdata, origins: Array, rng: np.random.Generator) -> None:
    """`origins` are each cohort's shares by age, parents' place and own place."""
    alive = np.append(people.age != ABSENT, False)
    parent = np.where(alive[people.mother], people.mother, people.father)
    children = np.flatnonzero(alive[:-1] & alive[parent])
    home = people.household[children]
    at_home = (home != NONE) & (
        (home == people.household[people.mother[children]]) & alive[people.mother[children]]
        | (home == people.household[people.father[children]]) & alive[people.father[children]]
    )
    places, age = origins.shape[1], np.minimum(people.age[children], MAX_AGE).astype(np.int64)
    own, theirs = age * places + people.place[children], age * places + people.place[parent[children]]

    def count(cells: Array) -> Array:
        return np.bincount(cells, minlength=AGES * places).reshape(AGES, places)

    with_parents, (children, own, theirs) = count(own[at_home]), (array[~at_home] for array in (children, own, theirs))
    residents = count(own)
    staying = rounded(_staying(origins, count(theirs), residents, with_parents), int(rng.integers(2**60)))

    # The place in which each pair of parents is to have this child.
    wanted, leaving = theirs.copy(), np.ones(len(children), bool)
    leaving[lowest(rng.random(len(children)), theirs, staying.ravel())] = False
    turns = rng.permutation(np.flatnonzero(leaving))
    ages, starts = np.divmod(theirs[turns], places)
    routes = origins[SETTLED_AGE] * (1 - np.eye(places)) + 1e-12
    room = np.maximum(residents - count(theirs[~leaving]), 0)
    wanted[turns] = ages * places + dealt(starts, ages, np.full(len(turns), NONE), routes, room, rng.random(len(turns)))

    # From the oldest down, so that everybody's grandparents are settled before they are.
    shuffled = rng.permutation(len(children))
    takers = np.argsort(own.astype(np.uint16), kind="stable")[::-1].copy()
    givers = shuffled[np.argsort(wanted[shuffled].astype(np.uint16), kind="stable")[::-1]]
    links = people.household, people.spouse, people.mother, people.father
    _exchange(children, takers, givers, np.arange(len(children)), np.arange(len(children)), *links)


def _staying(origins: Array, of_parents: Array, residents: Array, with_parents: Array) -> Array:
    """[age, place]: how many of those who live apart from their parents are to live in the same place."""
    stayed = np.einsum("xpp->xp", origins)
    closeness = ratio(stayed, np.sqrt(origins.sum(1) * origins.sum(2)))
    likely = closeness * np.sqrt((of_parents + with_parents) * (residents + with_parents))
    total, most = shares(origins, -1).diagonal(0, 1, 2) * (of_parents + with_parents), np.minimum(of_parents, residents)
    # In a small block, chance leaves some places short of children, and the others then make up the nation's share.
    for _ in range(4):
        likely *= ratio(total.sum(1), (np.clip(likely - with_parents, 0, most) + with_parents).sum(1))[:, None]
    return np.asarray(np.clip(likely - with_parents, 0, most))


@kernel
def _exchange(
    children: Array, takers: Array, givers: Array, holder: Array, held: Array, household: Array, spouse: Array,
    mother: Array, father: Array,
) -> None:  # fmt: skip
    """Each taker gets the parents that the giver had at first, from whoever has them now, if that suits both."""
    for turn, taker in enumerate(takers):
        other = holder[givers[turn]]
        one, two = children[taker], children[other]
        if _suit(one, two, household, spouse, mother, father) and _suit(two, one, household, spouse, mother, father):
            mother[one], mother[two] = mother[two], mother[one]
            father[one], father[two] = father[two], father[one]
            holder[held[taker]], holder[held[other]] = other, taker
            held[taker], held[other] = held[other], held[taker]


@kernel
def _suit(child: int, giver: int, household: Array, spouse: Array, mother: Array, father: Array) -> bool:
    """The giver's parents do not live with the child, and would not make the child's spouse a cousin or closer."""
    partner = spouse[child]
    for parent in (mother[giver], father[giver]):
        if parent == NONE:
            continue
        if parent == partner or (household[parent] == household[child] and household[child] != NONE):
            return False
        for in_law in (mother[max(partner, 0)], father[max(partner, 0)]):
            related = in_law == parent or (in_law != NONE and mother[in_law] == mother[parent] != NONE)
            if partner != NONE and related:
                return False
    return True

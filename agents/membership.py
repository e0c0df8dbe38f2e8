"""Entering and leaving a household, and keeping its head, its type and its members' arrangements current."""

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel, large_kernel
from ..rates.codes import (
    ADULT_AGE,
    ALONE,
    COUPLE,
    COUPLE_CHILDREN,
    LONE_PARENT,
    OTHER,
    SINGLE,
    WITH_CHILD,
    WITH_OTHERS,
    WITH_PARENT,
    WITH_SPOUSE,
)
from .state import HOUSEHOLDS, Columns, State, age_of, follow, set_arrangement, set_place


def sizes_and_heads(state: State, homes: Array) -> tuple[Array, Array]:
    """0 and NONE where there is no household."""
    sizes, heads = np.zeros(len(homes), np.int64), np.full(len(homes), NONE)
    _sizes_and_heads(state.columns, homes, sizes, heads)
    return sizes, heads


@kernel
def _sizes_and_heads(c: Columns, homes: Array, sizes: Array, heads: Array) -> None:
    for index, home in enumerate(homes):
        member = follow(c.first_member, home)
        while member != NONE:
            sizes[index] += 1
            if c.heads[member] != NONE:
                heads[index] = member
            member = c.next_member[member]


@kernel
def found_household(c: Columns) -> int:
    home = c.counts[HOUSEHOLDS]
    c.counts[HOUSEHOLDS] += 1
    c.first_member[home] = NONE
    return int(home)


@large_kernel
def enter(c: Columns, person: int, home: int) -> None:
    """A new household lies in the place of its first member, and whoever joins one comes to its place."""
    before, after = NONE, c.first_member[home]
    if after != NONE:
        set_place(c, person, c.place[after])
    while after != NONE and after < person:
        before, after = after, c.next_member[after]
    c.household[person], c.next_member[person] = home, after
    if before == NONE:
        c.first_member[home] = person
    else:
        c.next_member[before] = person
    classify(c, home)


@large_kernel
def leave(c: Columns, person: int) -> None:
    """The caller gives the person a new arrangement. A head is succeeded by their spouse."""
    home = c.household[person]
    if home == NONE:
        return
    if c.first_member[home] == person:
        c.first_member[home] = c.next_member[person]
    else:
        before = c.first_member[home]
        while c.next_member[before] != person:
            before = c.next_member[before]
        c.next_member[before] = c.next_member[person]
    spouse = c.spouse[person]
    if c.heads[person] != NONE and spouse != NONE and c.household[spouse] == home:
        c.heads[spouse] = c.heads[person]
    c.household[person] = c.next_member[person] = c.heads[person] = NONE
    classify(c, home)


@kernel
def move(c: Columns, person: int, home: int) -> None:
    if c.household[person] != home:
        leave(c, person)
        enter(c, person, home)


@large_kernel
def classify(c: Columns, home: int) -> None:
    """By the census's rules, in which a child is any child without a spouse in the household."""
    size = spouses = children = parents = 0
    head = eldest = partner = NONE
    member = c.first_member[home]
    while member != NONE:
        size += 1
        if c.heads[member] != NONE:
            head = member
        if eldest == NONE or age_of(c, member) > age_of(c, eldest):
            eldest = member
        arrangement = _arrangement(c, member, home)
        set_arrangement(c, member, arrangement)
        spouses += arrangement == WITH_SPOUSE
        parents += arrangement == WITH_CHILD
        if arrangement == WITH_SPOUSE or (arrangement == WITH_CHILD and spouses == 0):
            partner = member
        member = c.next_member[member]
    if size == 0:
        return

    if size > 1 and partner != NONE:
        other = c.spouse[partner] if spouses else partner
        member = c.first_member[home]
        while member != NONE:
            mother, father = c.mother[member], c.father[member]
            children += mother == partner or father == partner or mother == other or father == other
            member = c.next_member[member]
    if size == 1:
        kind = SINGLE.value
    elif spouses == 2 and children == size - 2:
        kind = COUPLE_CHILDREN.value if children else COUPLE.value
    else:
        kind = LONE_PARENT.value if spouses == 0 and children == size - 1 else OTHER.value

    if head != NONE and age_of(c, head) < ADULT_AGE:
        c.heads[head], head = NONE, NONE
    c.heads[eldest if head == NONE else head] = kind


@kernel
def _arrangement(c: Columns, person: int, home: int) -> int:
    found = ALONE.value
    other = c.first_member[home]
    while other != NONE:
        if other == c.spouse[person]:
            return WITH_SPOUSE.value
        if other == c.mother[person] or other == c.father[person]:
            found = WITH_PARENT.value
        elif found != WITH_PARENT and (c.mother[other] == person or c.father[other] == person):
            found = WITH_CHILD.value
        elif found == ALONE and other != person:
            found = WITH_OTHERS.value
        other = c.next_member[other]
    return found


@kernel
def let_husband_head(c: Columns, person: int) -> None:
    """For a couple who have just come together: in nearly all of the census's couples, the husband is the head."""
    wife, husband = (person, follow(c.spouse, person)) if c.sex[person] else (follow(c.spouse, person), person)
    if c.spouse[person] != NONE and c.heads[wife] != NONE and c.household[wife] == c.household[husband]:
        c.heads[wife], c.heads[husband] = NONE, c.heads[wife]


@kernel
def has_adult(c: Columns, home: int, besides: int) -> bool:
    member = c.first_member[home]
    while member != NONE:
        if member != besides and age_of(c, member) >= ADULT_AGE:
            return True
        member = c.next_member[member]
    return False

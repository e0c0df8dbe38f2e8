"""Moving house. Each operation returns those who did move. Minors follow, unless their other parent stays behind."""

import numpy as np

from ...engine import Array
from ...engine.columns import NONE
from ...engine.compiler import kernel
from ...engine.draws import uniform
from ...rates.codes import ADULT_AGE, ALONE, MAJORITY_AGE, WITH_CHILD
from ..anticipating import look_ahead
from ..kinship import is_child_of, next_child
from ..membership import enter, found_household, has_adult, let_husband_head
from ..moving import (
    institutionalise,
    lives_with_parent,
    move_family,
    move_with_children,
    parental_home,
    set_up_home,
)
from ..people import People
from ..places import CHILDREN, PARENTS, apply, those_in
from ..state import Columns, age_of, follow, set_place


def leave_home(people: People) -> People:
    """Those of 15 and over who live with a parent found a household."""
    return those_in(apply(_leave_home, people, founding=True))


def return_to_parents(people: People) -> People:
    """To the mother's household, or else the father's."""
    return those_in(apply(_return_to_parents, people, reaching=PARENTS))


def rejoin_spouse(people: People) -> People:
    return those_in(apply(_rejoin_spouse, people, each=[people.spouse._ids]))


def share_a_home(people: People) -> People:
    """Those who live alone pair up in the order of their ages: in each place, and then whoever is left over."""
    state = people._state
    by_age = people[np.argsort(state.ages(people._ids).astype(np.uint8), kind="stable")]
    by_place = by_age[np.argsort(state.at("place", by_age._ids), kind="stable")]
    paired = those_in(apply(_share_a_home, by_place, False))
    if not state.place_names:
        return paired
    return paired | those_in(apply(_share_a_home, by_age.where(arrangement=ALONE), True))


def move_out(people: People) -> People:
    """They found a household, with their single children. A parent who lives only with their own children stays."""
    return those_in(apply(_move_out, people, founding=True))


def leave_parents(people: People) -> People:
    """Those who live with their spouse and both their parents take spouse and unmarried children to a new home."""
    return those_in(apply(_leave_parents, people, founding=True))


def enter_institution(people: People) -> People:
    """But for the only adult among children."""
    return those_in(apply(_enter_institution, people))


def leave_institution(people: People) -> People:
    """For the spouse's home, or else a new one. A child leaves only for a parent's."""
    return those_in(apply(_leave_institution, people, founding=True, reaching=PARENTS))


def join_a_child(parents: People) -> People:
    """A grown child who has a home. One with no spouse comes first, and then one in the same place.

    A child who lives alone in another place comes to the parent's.
    """
    youngest, stream = parents._state.at("youngest_child", parents._ids), parents._turn.stream("which child")
    return those_in(apply(_join_a_child, parents, stream, each=[youngest.astype(np.int64)], reaching=CHILDREN))


@kernel
def _leave_home(c: Columns, people: Array, moved: Array) -> None:
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        if age_of(c, person) >= ADULT_AGE and lives_with_parent(c, person):
            set_up_home(c, person)
            moved[index] = person


@kernel
def _return_to_parents(c: Columns, people: Array, moved: Array) -> None:
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        home = parental_home(c, person)
        if home != NONE and c.household[person] != NONE and not lives_with_parent(c, person):
            move_with_children(c, person, home)
            moved[index] = person


@kernel
def _rejoin_spouse(c: Columns, people: Array, moved: Array, spouses: Array) -> None:
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        look_ahead(c, spouses, index)
        home = follow(c.household, spouses[index])
        if home != NONE and c.household[person] != NONE and c.household[person] != home:
            move_with_children(c, person, home)
            let_husband_head(c, person)
            moved[index] = person


@kernel
def _share_a_home(c: Columns, people: Array, moved: Array, anywhere: bool) -> None:
    waiting = NONE
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        if c.arrangement[person] == ALONE and (
            waiting == NONE or not (anywhere or c.place[waiting] == c.place[person])
        ):
            waiting = person
        elif c.arrangement[person] == ALONE:
            move_with_children(c, person, c.household[waiting])
            moved[index], waiting = person, NONE


@kernel
def _move_out(c: Columns, people: Array, moved: Array) -> None:
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        if c.household[person] == NONE or c.arrangement[person] == ALONE or age_of(c, person) < ADULT_AGE:
            continue
        member = c.first_member[c.household[person]]
        while member != NONE and (member == person or is_child_of(c, member, person)):
            member = c.next_member[member]
        if c.arrangement[person] != WITH_CHILD or member != NONE:
            old = c.household[person]
            set_up_home(c, person)
            _take_single_children(c, person, old)
            moved[index] = person


@kernel
def _take_single_children(c: Columns, parent: int, old: int) -> None:
    """Those who have no family of their own and no other parent in the old home."""
    child = c.youngest_child[parent]
    while child != NONE:
        single = c.spouse[child] == NONE and c.living_children[child] == 0
        if c.household[child] == old and single and not lives_with_parent(c, child):
            move_with_children(c, child, c.household[parent])
        child = next_child(c, parent, child)


@kernel
def _leave_parents(c: Columns, people: Array, moved: Array) -> None:
    for index, person in enumerate(people):
        home = c.household[person]
        mothers, fathers = follow(c.household, c.mother[person]), follow(c.household, c.father[person])
        if home != NONE and home == mothers == fathers == follow(c.household, c.spouse[person]):
            move_family(c, person, found_household(c))
            moved[index] = person


@kernel
def _enter_institution(c: Columns, people: Array, moved: Array) -> None:
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        home = c.household[person]
        if home != NONE and (c.arrangement[person] == ALONE or has_adult(c, home, person)):
            institutionalise(c, person)
            moved[index] = person


@kernel
def _leave_institution(c: Columns, people: Array, moved: Array) -> None:
    for index, person in enumerate(people):
        look_ahead(c, people, index)
        adult = age_of(c, person) >= ADULT_AGE
        home = follow(c.household, c.spouse[person]) if adult else parental_home(c, person)
        if home != NONE or adult:
            enter(c, person, found_household(c) if home == NONE else home)
            let_husband_head(c, person)
            moved[index] = person


@kernel
def _join_a_child(c: Columns, parents: Array, moved: Array, youngest: Array, stream: int) -> None:
    """Each one's `youngest` child is given, so that its home can be fetched ahead."""
    for index, parent in enumerate(parents):
        look_ahead(c, parents, index)
        look_ahead(c, youngest, index)
        chosen, best, child = NONE, 4.0, youngest[index]
        while child != NONE:
            if c.household[child] != NONE and age_of(c, child) >= MAJORITY_AGE:
                far = c.place[child] != c.place[parent]
                draw = uniform(stream, c.key[child]) + 2 * (c.spouse[child] != NONE) + far
                if draw < best:
                    chosen, best = child, draw
            child = next_child(c, parent, child)
        if chosen != NONE and c.household[parent] != NONE and c.household[parent] != c.household[chosen]:
            if c.arrangement[chosen] == ALONE:
                set_place(c, chosen, c.place[parent])
            move_with_children(c, parent, c.household[chosen])
            moved[index] = parent

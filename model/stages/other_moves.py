"""Other moves: spouses who live apart for a time, housemates, and couples who stop living with their parents."""

import numpy as np

from ...agents.anticipating import look_ahead
from ...agents.kinship import is_child_of
from ...agents.membership import found_household, let_husband_head, move
from ...agents.moving import move_with_children, rehome_orphans, set_up_home
from ...agents.state import NONE, Columns, age_of, follow
from ...compiled import Array, kernel
from ...rates.codes import ADULT_AGE, ALONE, WITH_CHILD, WITH_SPOUSE
from ..activation import Question
from ..regions import regional
from ..year import Year

MOVING_OUT = Question("moving_out", by=("status", "arrangement"))
MOVING_IN = Question("moving_in", by=("status", "arrangement"))
LEAVING_PARENTS = Question("leaving_parents", arrangements=(WITH_SPOUSE,))


def other_moves(year: Year) -> None:
    _move_out_and_in(year, year.who(MOVING_OUT), year.who(MOVING_IN))
    _set_up_apart(year, year.who(LEAVING_PARENTS))


@regional
def _move_out_and_in(year: Year, leavers: Array, joiners: Array) -> None:
    _move(year.columns, leavers, joiners[np.argsort(year.state.ages(joiners).astype(np.uint8), kind="stable")])


@regional
def _set_up_apart(year: Year, leavers: Array) -> None:
    _leave_parents(year.columns, leavers)


@kernel
def _leave_parents(c: Columns, leavers: Array) -> None:
    for person in leavers:
        old, spouse = c.household[person], follow(c.spouse, person)
        others = follow(c.mother, person), follow(c.father, person), spouse
        if (
            old == NONE
            or NONE in others
            or not c.household[others[0]] == c.household[others[1]] == c.household[spouse] == old
        ):
            continue
        home, member = found_household(c), c.first_member[old]
        while member != NONE:
            following = c.next_member[member]
            child = (is_child_of(c, member, person) or is_child_of(c, member, spouse)) and c.spouse[member] == NONE
            if child or member == person or member == spouse:
                move(c, member, home)
            member = following
        let_husband_head(c, person)
        rehome_orphans(c, old)


@kernel
def _move(c: Columns, leavers: Array, joiners_by_age: Array) -> None:
    waiting = NONE
    for index, person in enumerate(joiners_by_age):
        look_ahead(c, joiners_by_age, index)
        spouse = c.spouse[person]
        if spouse != NONE:
            if c.household[person] != NONE and c.household[spouse] != NONE:
                move_with_children(c, person, c.household[spouse])
                let_husband_head(c, person)
        elif c.arrangement[person] == ALONE and waiting == NONE:
            waiting = person
        elif c.arrangement[person] == ALONE:
            move_with_children(c, person, c.household[waiting])
            waiting = NONE
    for index, person in enumerate(leavers):
        look_ahead(c, leavers, index)
        if c.household[person] == NONE or c.arrangement[person] == ALONE or age_of(c, person) < ADULT_AGE:
            continue
        if c.arrangement[person] != WITH_CHILD or not _with_own_children_only(c, person):
            set_up_home(c, person)


@kernel
def _with_own_children_only(c: Columns, parent: int) -> bool:
    member = c.first_member[c.household[parent]]
    while member != NONE and (member == parent or is_child_of(c, member, parent)):
        member = c.next_member[member]
    return bool(member == NONE)

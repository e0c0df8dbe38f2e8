"""Spouses who live apart for a time, and housemates. Without these moves, both would die out."""

import numpy as np

from ...agents.moving import move_with_children, set_up_home
from ...agents.state import NONE, Columns, age_of
from ...compiled import Array, kernel
from ...rates.codes import ADULT_AGE, ALONE
from ..activation import Question
from ..year import Year

MOVING_OUT = Question("moving_out", by=("status", "arrangement"))
MOVING_IN = Question("moving_in", by=("status", "arrangement"))


def other_moves(year: Year) -> None:
    leavers, joiners = year.who(MOVING_OUT), year.who(MOVING_IN)
    year.state.make_room_for_households(len(leavers))
    _move(year.columns, leavers, joiners[np.argsort(year.ages(joiners), kind="stable")])


@kernel
def _move(c: Columns, leavers: Array, joiners_by_age: Array) -> None:
    waiting = NONE
    for person in joiners_by_age:
        spouse = c.spouse[person]
        if spouse != NONE:
            if c.household[person] != NONE and c.household[spouse] != NONE:
                move_with_children(c, person, c.household[spouse])
        elif c.arrangement[person] == ALONE and waiting == NONE:
            waiting = person
        elif c.arrangement[person] == ALONE:
            move_with_children(c, person, c.household[waiting])
            waiting = NONE
    for person in leavers:
        if c.household[person] != NONE and c.arrangement[person] != ALONE and age_of(c, person) >= ADULT_AGE:
            set_up_home(c, person)

"""Leaving the parents' home without marrying, and coming back to it."""

import numpy as np

from ...agents.anticipating import look_ahead
from ...agents.moving import lives_with_parent, move_with_children, parental_home, set_up_home
from ...agents.state import NONE, Columns, age_of
from ...compiled import Array, kernel
from ...rates.codes import ADULT_AGE, ALONE, NEVER_MARRIED, WITH_PARENT
from ..activation import Question
from ..regions import regional
from ..year import Event, Year

LEAVING_HOME = Question("leaving_home", statuses=(NEVER_MARRIED,), arrangements=(WITH_PARENT,))
RETURNING_HOME = Question("returning_home", statuses=(NEVER_MARRIED,), arrangements=(ALONE,))


def leaving_home(year: Year) -> None:
    _leave_and_return(year, year.who(LEAVING_HOME), year.who(RETURNING_HOME))


@regional
def _leave_and_return(year: Year, leavers: Array, returners: Array) -> None:
    left = np.zeros(len(leavers), bool)
    _move(year.columns, leavers, returners, left)
    year.count(Event.LEFT_HOME, leavers[left])


@kernel
def _move(c: Columns, leavers: Array, returners: Array, left: Array) -> None:
    for index, person in enumerate(leavers):
        look_ahead(c, leavers, index)
        left[index] = age_of(c, person) >= ADULT_AGE and lives_with_parent(c, person)
        if left[index]:
            set_up_home(c, person)
    for index, person in enumerate(returners):
        look_ahead(c, returners, index)
        if c.household[person] != NONE and parental_home(c, person) != NONE:
            move_with_children(c, person, parental_home(c, person))

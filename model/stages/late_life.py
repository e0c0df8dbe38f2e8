"""Late-life moves: into an institution, or in with a grown child. Dormitories and hospitals count too."""

import numpy as np

from ...agents.anticipating import look_ahead
from ...agents.draws import uniform
from ...agents.kinship import next_child
from ...agents.membership import enter, found_household, has_adult, let_husband_head
from ...agents.moving import enter_institution, move_with_children, parental_home
from ...agents.state import NONE, Columns, age_of
from ...compiled import Array, kernel
from ...rates.codes import ADULT_AGE, ALONE, INSTITUTION, MAJORITY_AGE, RESIDENT, UNMARRIED
from ..activation import Question
from ..regions import regional
from ..year import Year

INSTITUTIONS = Question("institution", arrangements=RESIDENT, by=("status", "arrangement"))
JOINING_CHILD = Question("joining_child", statuses=UNMARRIED, arrangements=(ALONE,))


def late_life(year: Year) -> None:
    _move(year, year.who(INSTITUTIONS))
    _move_in_with_children(year, year.who(JOINING_CHILD))


def empty_institutions(year: Year) -> None:
    """For a method without them, in which their residents can marry like anybody else."""
    _move(year, np.flatnonzero(year.state["arrangement"] == INSTITUTION.value).astype(np.int32))


@regional
def _move(year: Year, movers: Array) -> None:
    _enter_or_leave(year.columns, movers)


@regional
def _move_in_with_children(year: Year, parents: Array) -> None:
    _join_children(year.columns, parents, year.stream("which child"))


@kernel
def _enter_or_leave(c: Columns, movers: Array) -> None:
    for index, person in enumerate(movers):
        look_ahead(c, movers, index)
        if c.arrangement[person] != INSTITUTION:
            if c.arrangement[person] == ALONE or has_adult(c, c.household[person], person):
                enter_institution(c, person)
            continue
        adult, spouse = age_of(c, person) >= ADULT_AGE, c.spouse[person]
        home = parental_home(c, person) if not adult else NONE if spouse == NONE else c.household[spouse]
        if home != NONE or adult:
            enter(c, person, found_household(c) if home == NONE else home)
            let_husband_head(c, person)


@kernel
def _join_children(c: Columns, parents: Array, stream: int) -> None:
    for index, parent in enumerate(parents):
        look_ahead(c, parents, index)
        chosen, best = NONE, 1.0
        child = c.youngest_child[parent]
        while child != NONE:
            if c.household[child] != NONE and age_of(c, child) >= MAJORITY_AGE:
                draw = uniform(stream, c.key[child])
                if draw < best:
                    chosen, best = child, draw
            child = next_child(c, parent, child)
        if chosen != NONE and c.household[parent] != NONE:
            move_with_children(c, parent, c.household[chosen])

"""Death: widowhood, the return to parents, and a home for orphans."""

import numpy as np

from ...agents.anticipating import look_ahead
from ...agents.draws import uniform
from ...agents.kinship import is_child_of
from ...agents.membership import leave, let_husband_head
from ...agents.moving import maybe_return_to_parents, rehome_orphans
from ...agents.state import NONE, Columns, age_of
from ...compiled import Array, kernel
from ...rates.codes import ABROAD, AGES, DEAD, MAJORITY_AGE, WIDOWED
from ..activation import DEATH
from ..regions import regional
from ..year import Event, Year


def death(year: Year) -> None:
    bury(year, year.who(DEATH))

    # Emigrants are still somebody's kin. They die by the same draws as they would have at home.
    abroad = np.flatnonzero(year.state["arrangement"] == ABROAD.value).astype(np.int32)
    draws = year.draws(DEATH, abroad)
    chances = year.probabilities.death.reshape(2 * AGES, -1)[
        year.state.cells(abroad), year.columns.starting_status[abroad]
    ]
    bury(year, abroad[draws < chances], counted=False)


def death_by_status(year: Year) -> None:
    """For a method in which the present marital status counts, not the starting one."""
    year.state["starting_status"][:] = year.state["marital_status"]
    death(year)


@regional
def bury(year: Year, dead: Array, counted: bool = True) -> None:
    if counted:
        year.count(Event.DEATHS, dead)
    homes = year.columns.household[dead]
    chances = year.probabilities.return_to_parents, year.probabilities.handing_over
    _bury(year.columns, dead, homes, *chances, year.stream("widowhood"))


@kernel
def _bury(c: Columns, dead: Array, homes: Array, return_to_parents: Array, handing_over: Array, stream: int) -> None:
    for index, person in enumerate(dead):  # All first, so that nobody moves in with somebody who dies this year.
        look_ahead(c, dead, index)
        leave(c, person)
        c.arrangement[person] = DEAD.value
        for parent in (c.mother[person], c.father[person]):
            if parent != NONE:
                c.living_children[parent] -= 1
    for index, person in enumerate(dead):
        rehome_orphans(c, homes[index])
        survivor = c.spouse[person]
        if survivor != NONE and c.arrangement[survivor] != DEAD:
            c.spouse[survivor], c.marital_status[survivor] = NONE, WIDOWED.value
            maybe_return_to_parents(c, survivor, return_to_parents, stream)
            if uniform(stream + 1, c.key[survivor]) < handing_over[c.sex[survivor], age_of(c, survivor)]:
                _hand_over_headship(c, survivor)


@kernel
def _hand_over_headship(c: Columns, parent: int) -> None:
    member = NONE if c.heads[parent] == NONE else c.first_member[c.household[parent]]
    while member != NONE and not (is_child_of(c, member, parent) and age_of(c, member) >= MAJORITY_AGE):
        member = c.next_member[member]
    if member != NONE:
        c.heads[parent], c.heads[member] = NONE, c.heads[parent]
        let_husband_head(c, member)

"""Death: widowhood, the return to parents, and a home for orphans."""

import numpy as np

from ...agents.draws import uniforms
from ...agents.membership import leave
from ...agents.moving import maybe_return_to_parents, rehome_orphans
from ...agents.state import NONE, Columns
from ...compiled import Array, kernel
from ...rates.codes import ABROAD, DEAD, WIDOWED
from ..activation import DEATH
from ..year import Event, Year


def death(year: Year) -> None:
    bury(year, year.who(DEATH))

    # Emigrants are still somebody's kin. They die by the same draws as they would have at home.
    abroad = np.flatnonzero(year.state["arrangement"] == ABROAD.value).astype(np.int32)
    draws = uniforms(year.stream(DEATH.name), year.columns.key[abroad])
    bury(year, abroad[draws < year.probabilities.death.ravel()[year.cells(abroad)]], counted=False)


def bury(year: Year, dead: Array, counted: bool = True) -> None:
    if counted:
        year.count(Event.DEATHS, dead)
    homes = year.columns.household[dead]
    _bury(year.columns, dead, homes, year.probabilities.return_to_parents, year.stream("widowhood"))


@kernel
def _bury(c: Columns, dead: Array, homes: Array, return_to_parents: Array, stream: int) -> None:
    for person in dead:  # All of them first, so that nobody moves in with somebody who dies this year.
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

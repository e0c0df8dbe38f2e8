"""Birth: by age, marital status and parity. Some of the newborn do not see the year's end."""

import numpy as np

from ...agents.anticipating import look_ahead
from ...agents.draws import new_key, uniform
from ...agents.kinship import give_child
from ...agents.membership import enter
from ...agents.state import NONE, YEAR, Columns
from ...compiled import Array, kernel
from ...rates.codes import ADULT_AGE, FEMALE, MALE, WITH_PARENT
from ..activation import DEATH, Question
from ..year import Event, Year
from .death import bury

BIRTH = Question("birth", sexes=(FEMALE,), by=("status", "children_born"))


def birth(year: Year) -> None:
    deliver(year, expecting(year))


def expecting(year: Year) -> Array:
    asked, c = year.who(BIRTH), year.columns
    able = (c.sex[asked] == FEMALE.value) & (c.household[asked] != NONE) & (year.state.ages(asked) >= ADULT_AGE)
    return np.asarray(asked[able])


def deliver(year: Year, mothers: Array) -> None:
    year.count(Event.BIRTHS, mothers)
    first = year.state.add_persons(len(mothers)).start
    _deliver(year.columns, mothers, first, year.probabilities.boy, year.stream("newborn"))
    bury(year, year.who(DEATH, first))


@kernel
def _deliver(c: Columns, mothers: Array, first: int, boy: float, stream: int) -> None:
    for index, mother in enumerate(mothers):
        look_ahead(c, mothers, index)
        child = first + index
        c.key[child] = new_key(stream, c.key[mother])
        c.sex[child] = MALE.value if uniform(stream + 1, c.key[mother]) < boy else FEMALE.value
        c.birth_year[child], c.arrangement[child] = c.counts[YEAR], WITH_PARENT.value
        give_child(c, child, mother, c.spouse[mother])
        enter(c, child, c.household[mother])

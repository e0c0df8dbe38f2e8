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
from ..regions import by_region, regional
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
    mothers = np.concatenate(by_region(year.state, mothers))  # So that a region's newborn lie together.
    new = year.state.add_persons(len(mothers))
    year.columns.region[new] = year.columns.region[mothers]
    _bear(year, mothers, np.arange(new.start, new.stop, dtype=np.int32))
    bury(year, year.who(DEATH, new.start))


@regional
def _bear(year: Year, mothers: Array, children: Array) -> None:
    year.count(Event.BIRTHS, mothers)
    _deliver(year.columns, mothers, children, year.probabilities.boy, year.stream("newborn"))


@kernel
def _deliver(c: Columns, mothers: Array, children: Array, boy: float, stream: int) -> None:
    for index, mother in enumerate(mothers):
        look_ahead(c, mothers, index)
        child = children[index]
        c.key[child] = new_key(stream, c.key[mother])
        c.sex[child] = MALE.value if uniform(stream + 1, c.key[mother]) < boy else FEMALE.value
        c.birth_year[child], c.arrangement[child] = c.counts[YEAR], WITH_PARENT.value
        give_child(c, child, mother, c.spouse[mother])
        enter(c, child, c.household[mother])

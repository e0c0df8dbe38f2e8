"""The census tables that a starting population must meet, and what each household adds to them.

Following Fukuta and Kita, a table gives, for those who meet a condition, the share with each outcome.
The cells of all tables lie end to end in one vector, the outcomes of a condition side by side.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..engine import Array
from ..engine.compiler import kernel
from ..engine.debugging import always_compiled
from ..rates.codes import (
    ADULT_AGE,
    COUPLE,
    FATHERHOOD,
    GROUPS,
    LONE_PARENT,
    MAJORITY_AGE,
    MARRIED,
    MOTHERHOOD,
    NEVER_MARRIED,
    HouseholdType,
    MaritalStatus,
    Sex,
)
from ..rates.composition import (
    ADULT_GROUPS,
    EMPTY,
    EXTRA,
    FIRST_CHILD,
    GRANDFATHER,
    HEAD,
    MAN,
    SEX,
    SLOTS,
    SPOUSE_GAP,
    STATUS,
    WOMAN,
    adult_group,
    children_in,
    grandparents_in,
    head_cell,
    parent_slot,
    size_of,
    spouse_slot,
    type_of,
)

OLDEST = 100
LARGEST = 7
INFANCY = 3  # Children younger than this have the birth orders and mothers' ages of the base year.
MOTHERS_AGES = (15, 25, 30, 35)
NO_OR_YES = ("no", "yes")


@dataclass(frozen=True)
class Constraint:
    conditions: tuple[str, ...]
    outcomes: tuple[str, ...]

    @property
    def cells(self) -> int:
        return len(self.conditions) * len(self.outcomes)

    @property
    def classes(self) -> int:
        """The paper's G. A yes-or-no table has one class for each condition."""
        return len(self.conditions) if self.outcomes == NO_OR_YES else self.cells


def _crossed(*axes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(" ".join(labels) for labels in product(*axes))


def _span(first: int, last: int, open_end: bool = False) -> tuple[str, ...]:
    return (*map(str, range(first, last)), f"{last}{'+' * open_end}")


_ALL = ("",)
_GROUPS = (*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+")
_ADULTS = _crossed(Sex.labels(), _GROUPS[3:])

# The first eight are Fukuta and Kita's.
CONSTRAINTS = {
    "age": Constraint(_ALL, _crossed(Sex.labels(), _span(0, OLDEST, open_end=True))),
    "living_alone": Constraint(_ADULTS, NO_OR_YES),
    "couple_only": Constraint(_ADULTS, NO_OR_YES),
    "father_child_gap": Constraint(_ALL, _span(*FATHERHOOD)),
    "mother_child_gap": Constraint(_ALL, _span(*MOTHERHOOD)),
    "spouse_gap": Constraint(_ALL, _span(*SPOUSE_GAP)),
    "married_men": Constraint(_ADULTS[:ADULT_GROUPS], NO_OR_YES),
    "married_women": Constraint(_ADULTS[ADULT_GROUPS:], NO_OR_YES),
    "heads": Constraint(_ALL, _crossed(_ADULTS, HouseholdType.labels())),
    "household_size": Constraint(_ALL, _span(1, LARGEST, open_end=True)),
    "marital_status": Constraint(_ADULTS, MaritalStatus.labels()),
    "with_parents": Constraint(_crossed(_ADULTS, MaritalStatus.labels()), NO_OR_YES),
    "institutions": Constraint(_crossed(Sex.labels(), _GROUPS), NO_OR_YES),
    "three_generation": Constraint(_ALL, ("not one", "one grandparent", "two grandparents")),
    "alone_by_status": Constraint(_ADULTS, MaritalStatus.labels()),
    "lone_parents": Constraint(_ALL, ("not one", "father with minors", "mother with minors")),
    "birth_order": Constraint(_ALL, _crossed(tuple(f"mother from {age}," for age in MOTHERS_AGES), ("1", "2", "3+"))),
    "spouses": Constraint(_ALL, ("husbands", "wives")),
    "totals": Constraint(_ALL, ("persons", "households")),  # Counts, where all the others are shares.
}
_STARTS = np.cumsum([0, *(table.cells for table in CONSTRAINTS.values())]).tolist()
CELLS = _STARTS[-1]
SPANS = {name: slice(*_STARTS[at : at + 2]) for at, name in enumerate(CONSTRAINTS)}
CONDITION = np.repeat(  # The condition to which each cell belongs.
    np.arange(sum(len(table.conditions) for table in CONSTRAINTS.values())),
    [len(table.outcomes) for table in CONSTRAINTS.values() for _ in table.conditions],
)

_AGE, _ALONE, _COUPLE, _FATHER, _MOTHER, _GAP, _MARRIED, _, _HEADS, _SIZE = _STARTS[:10]
_STATUS, _WITH_PARENTS, _INSTITUTIONS, _THREE_GENERATION, _ALONE_BY_STATUS, _LONE, _ORDER = _STARTS[10:17]
_SPOUSES, PERSONS = _STARTS[17:19]
HOUSEHOLDS = PERSONS + 1
MOST_CELLS = 128  # That one household can touch.


@kernel
def observe(row: Array, cells: Array) -> int:
    """List the cell of every count that a household adds, and return how many there are."""
    private = row[HEAD] != EMPTY
    size, kind, grandparents = size_of(row), type_of(row), grandparents_in(row)
    count = 0
    if private:
        whole = size - grandparents - children_in(row) == 2 and row[EXTRA] == EMPTY and children_in(row) > 0
        cells[0] = HOUSEHOLDS
        cells[1] = _HEADS + head_cell(row)
        cells[2] = _SIZE + min(size, LARGEST) - 1
        cells[3] = _THREE_GENERATION + (grandparents if whole else 0)
        cells[4] = _LONE + _with_minors_only(row)
        count = 5
    for slot in range(SLOTS):
        age, sex, status = row[slot], row[SEX + slot], row[STATUS + slot]
        if age == EMPTY:
            continue
        cells[count] = PERSONS
        cells[count + 1] = _AGE + sex * (OLDEST + 1) + min(age, OLDEST)
        cells[count + 2] = _INSTITUTIONS + 2 * (sex * GROUPS + min(age // 5, GROUPS - 1)) + (not private)
        count += 3
        father, mother = parent_slot(row, slot, 0), parent_slot(row, slot, 1)
        if father != EMPTY:
            cells[count] = _FATHER + row[father] - age - FATHERHOOD[0]
            count += 1
        if mother != EMPTY:
            cells[count] = _MOTHER + row[mother] - age - MOTHERHOOD[0]
            count += 1
        if mother == WOMAN and age < INFANCY:
            cells[count] = (
                _ORDER + 3 * min(max((row[mother] - age - 20) // 5, 0), 3) + min(_older_children(row, age), 2)
            )
            count += 1
        if (slot == MAN or slot == GRANDFATHER) and spouse_slot(row, slot) != EMPTY:
            cells[count] = _GAP + age - row[slot + 1] - SPOUSE_GAP[0]
            count += 1
        if age >= ADULT_AGE:
            group = adult_group(sex, age)
            with_parent = father != EMPTY or mother != EMPTY or (slot <= WOMAN and grandparents > 0)
            cells[count] = _ALONE + 2 * group + (private and size == 1)
            cells[count + 1] = _COUPLE + 2 * group + (kind == COUPLE)
            cells[count + 2] = _MARRIED + 2 * group + (status == MARRIED)
            cells[count + 3] = _STATUS + 4 * group + status
            cells[count + 4] = _WITH_PARENTS + 2 * (4 * group + status) + with_parent
            count += 5
            if private and size == 1:
                cells[count] = _ALONE_BY_STATUS + 4 * group + status
                count += 1
        if status == MARRIED:
            cells[count] = _SPOUSES + sex
            count += 1
    return count


@kernel
def _older_children(row: Array, age: int) -> int:
    older = 0
    for slot in range(FIRST_CHILD, GRANDFATHER):
        older += row[slot] > age
    return older


@kernel
def _with_minors_only(row: Array) -> int:
    """1 + the sex of an unmarried parent who lives only with never-married children under 20, or else 0."""
    parent = WOMAN if row[MAN] == EMPTY else MAN
    if type_of(row) != LONE_PARENT or row[STATUS + parent] == MARRIED:
        return 0
    for slot in range(FIRST_CHILD, GRANDFATHER):
        if row[slot] >= MAJORITY_AGE or (row[slot] != EMPTY and row[STATUS + slot] != NEVER_MARRIED):
            return 0
    return 1 + parent


def observe_all(rows: Array) -> tuple[Array, Array]:
    """The cells of each row, and how many of them are in use."""
    cells, counts = np.zeros((len(rows), MOST_CELLS), np.int16), np.empty(len(rows), np.int16)
    _observe_all(rows, cells, counts)
    return cells, counts


@kernel
def _observe_all(rows: Array, cells: Array, counts: Array) -> None:
    for index in range(len(rows)):
        counts[index] = observe(rows[index], cells[index])


@always_compiled
def count_cells(rows: Array) -> Array:
    cells, counts = observe_all(rows)
    return np.bincount(cells[np.arange(MOST_CELLS) < counts[:, None]], minlength=CELLS)


def meeting_condition(counts: Array) -> Array:
    """The paper's m for each cell."""
    return np.asarray(np.bincount(CONDITION, counts)[CONDITION])


def cell_names() -> list[tuple[str, str]]:
    """The table and the name of each cell. The name is empty for "no", which only mirrors "yes"."""
    return [
        (name, "" if outcome == "no" else f"{condition} {outcome}".removesuffix(" yes").strip())
        for name, table in CONSTRAINTS.items()
        for condition, outcome in product(table.conditions, table.outcomes)
    ]

"""A household's composition as one row of small integers: a slot for each role that a member can have."""

import numpy as np

from ..engine import Array
from ..engine.compiler import kernel
from ..engine.debugging import always_compiled
from .codes import (
    ADULT_AGE,
    ALONE,
    COUPLE,
    COUPLE_CHILDREN,
    FATHERHOOD,
    GROUPS,
    INSTITUTION,
    LONE_PARENT,
    MARRIAGE_AGE,
    MAX_AGE,
    MOTHERHOOD,
    NEVER_MARRIED,
    OTHER,
    SINGLE,
    WITH_CHILD,
    WITH_OTHERS,
    WITH_PARENT,
    WITH_SPOUSE,
)

# A man and a woman are spouses, and so are the grandparents. The extra member is the grandparents' child
# where there are any, and otherwise no relative.
MAN, WOMAN, FIRST_CHILD, GRANDFATHER, GRANDMOTHER, EXTRA, SLOTS = 0, 1, 2, 7, 8, 9, 10

# A row starts with the slots' ages. SIDE is the slot, MAN or WOMAN, whose parents the grandparents are.
SEX, STATUS, HEAD, SIDE, WIDTH = 10, 20, 30, 31, 32
EMPTY = -1  # The age of an unused slot, and the head of a person in an institution.

ADULT_GROUPS = GROUPS - ADULT_AGE // 5
HEAD_CELLS = 2 * ADULT_GROUPS * 5
SPOUSE_GAP = (-15, 25)


@kernel
def size_of(row: Array) -> int:
    size = 0
    for slot in range(SLOTS):
        size += row[slot] != EMPTY
    return size


@kernel
def children_in(row: Array) -> int:
    children = 0
    for slot in range(FIRST_CHILD, GRANDFATHER):
        children += row[slot] != EMPTY
    return children


@kernel
def grandparents_in(row: Array) -> int:
    return int(row[GRANDFATHER] != EMPTY) + int(row[GRANDMOTHER] != EMPTY)


@kernel
def type_of(row: Array) -> int:
    if row[EXTRA] != EMPTY or grandparents_in(row):
        return OTHER.value
    if row[MAN] != EMPTY and row[WOMAN] != EMPTY:
        return COUPLE_CHILDREN.value if children_in(row) else COUPLE.value
    return LONE_PARENT.value if children_in(row) else SINGLE.value


@kernel
def adult_group(sex: int, age: int) -> int:
    return sex * ADULT_GROUPS + min((age - ADULT_AGE) // 5, ADULT_GROUPS - 1)


@kernel
def head_cell(row: Array) -> int:
    """The cell of the head's sex, age group and type. Institutions come after them all."""
    head = row[HEAD]
    if head == EMPTY:
        return HEAD_CELLS
    return adult_group(row[SEX + head], row[head]) * 5 + type_of(row)


@kernel
def spouse_slot(row: Array, slot: int) -> int:
    if slot == MAN or slot == WOMAN:
        other = MAN + WOMAN - slot
    elif slot == GRANDFATHER or slot == GRANDMOTHER:
        other = GRANDFATHER + GRANDMOTHER - slot
    else:
        return EMPTY
    return other if row[other] != EMPTY else EMPTY


@kernel
def parent_slot(row: Array, slot: int, sex: int) -> int:
    if FIRST_CHILD <= slot < GRANDFATHER:
        parent = MAN + sex
    elif slot == row[SIDE] or slot == EXTRA:
        parent = GRANDFATHER + sex
    else:
        return EMPTY
    return parent if row[parent] != EMPTY else EMPTY


@kernel
def arrangement_of(row: Array, slot: int) -> int:
    if row[HEAD] == EMPTY:
        return INSTITUTION.value
    if size_of(row) == 1:
        return ALONE.value
    if spouse_slot(row, slot) != EMPTY:
        return WITH_SPOUSE.value
    if parent_slot(row, slot, 0) != EMPTY or parent_slot(row, slot, 1) != EMPTY:
        return WITH_PARENT.value
    if slot != EXTRA and (slot >= GRANDFATHER or children_in(row)):
        return WITH_CHILD.value
    return WITH_OTHERS.value


@kernel
def is_possible(row: Array, slot: int) -> bool:
    """Could this member exist, beside the others?"""
    age, sex = row[slot], row[SEX + slot]
    is_child = FIRST_CHILD <= slot < GRANDFATHER
    if age < 0 or age > MAX_AGE or (age < MARRIAGE_AGE[sex] and row[STATUS + slot] != NEVER_MARRIED):
        return False
    if age < ADULT_AGE and row[HEAD] != EMPTY and (slot == row[HEAD] or not is_child):
        return False
    for other in range(SLOTS):
        if other == slot or row[other] == EMPTY:
            continue
        older = row[other] - age
        if other == spouse_slot(row, slot):
            possible = SPOUSE_GAP[0] <= (older if sex else -older) <= SPOUSE_GAP[1]
        elif other == parent_slot(row, slot, row[SEX + other]):
            possible = could_be_parent(row[SEX + other], older)
        elif slot == parent_slot(row, other, sex):
            possible = could_be_parent(sex, -older)
        else:  # Twins are left out, or shifting ages would make far too many.
            possible = older != 0 or not (is_child and FIRST_CHILD <= other < GRANDFATHER)
        if not possible:
            return False
    return True


@kernel
def could_be_parent(sex: int, years_older: int) -> bool:
    youngest, oldest = MOTHERHOOD if sex else FATHERHOOD
    return youngest <= years_older <= oldest


def head_cells(rows: Array) -> Array:
    """Each row's head cell, or EMPTY where the household is impossible."""
    cells = np.empty(len(rows), np.int16)
    _head_cells(rows, cells)
    return cells


@kernel
def _head_cells(rows: Array, cells: Array) -> None:
    for index in range(len(rows)):
        row, possible = rows[index], True
        for slot in range(SLOTS):
            possible = possible and (row[slot] == EMPTY or is_possible(row, slot))
        cells[index] = head_cell(row) if possible else EMPTY


@always_compiled
def arrangements(rows: Array) -> Array:
    """The living arrangement of each slot; meaningless where the slot is empty."""
    found = np.empty((len(rows), SLOTS), np.int8)
    _arrangements(rows, found)
    return found


@kernel
def _arrangements(rows: Array, found: Array) -> None:
    for index in range(len(rows)):
        for slot in range(SLOTS):
            found[index, slot] = arrangement_of(rows[index], slot) if rows[index, slot] != EMPTY else EMPTY

"""What the passes over everybody share.

A pass takes the ids a page at a time, and skips a page with no resident. Its first loop has no branch and no
look-up, so the processor runs it many ids abreast. That loop flags the few ids that need a closer look.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..agents.state import Columns
from ..compiled import Array, kernel
from ..rates.codes import ABROAD, AGES, MAX_AGE, Arrangement, MaritalStatus

PAGE = 2048
STATUSES, ARRANGEMENTS = len(MaritalStatus), len(Arrangement)
CELLS = (2, AGES, STATUSES, ARRANGEMENTS)


@kernel
def page_size(c: Columns, page: int, stop: int) -> int:
    """How many ids the page has, or 0 if none of them is resident."""
    size, lowest = min(PAGE, stop - page), c.arrangement[page]
    for at in range(size if lowest >= ABROAD.value else 0):
        lowest = min(lowest, c.arrangement[page + at])
    return size if lowest < ABROAD.value else 0


@kernel
def situation_of(c: Columns, person: int) -> np.uint8:
    """The marital status and the arrangement in one byte."""
    return np.uint8(c.marital_status[person] * ARRANGEMENTS + c.arrangement[person])


@kernel
def cell_of(c: Columns, person: int, year: np.int32) -> np.uint32:
    """The place in a flattened table of CELLS."""
    age = np.minimum(np.subtract(np.int32(year), np.int32(c.birth_year[person])), np.int32(MAX_AGE))
    return np.uint32((c.sex[person] * AGES + age) * STATUSES * ARRANGEMENTS + situation_of(c, person))


@kernel
def list_flagged(flags: Array, words: Array, page: int, size: int, ids: Array) -> int:
    """List the flagged ids. `words` are the same bytes, and eight of those give 64 flags as the bits of one."""
    count = 0
    for at in range(size, (size + 63) // 64 * 64):
        flags[at] = 0
    for group in range((size + 63) // 64):
        mask = np.uint64(0)
        for word in range(8):
            mask |= (words[8 * group + word] * np.uint64(0x0102040810204080)) >> np.uint64(56) << np.uint64(8 * word)
        while mask:
            ids[count] = page + 64 * group + np.int64(trailing_zeros(mask))
            count, mask = count + 1, mask & (mask - np.uint64(1))
    return count

"""The passes over everybody: who has an event, and how many there are of each kind.

A pass takes the ids a page at a time, and skips a page with no resident. Its first loop has no branch and no
look-up, so the processor runs it many ids abreast. That loop flags the few ids that need a closer look.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..agents.addressing import fetch
from ..agents.draws import DRAWS, bits
from ..agents.state import NONE, YEAR, Columns, age_of
from ..compiled import Array, kernel
from ..rates.codes import ABROAD, AGES, MAX_AGE, OLD_AGE, Arrangement, HouseholdType, MaritalStatus

PAGE = 1024
IDS_PER_THREAD = 100_000  # Fewer are not worth handing over.
STATUSES, ARRANGEMENTS, HEADS = len(MaritalStatus), len(Arrangement), 1 + len(HouseholdType)
BAND = 16  # Years of age.

Part = TypeVar("Part")
u32 = np.uint32


def in_parts(work: Callable[[int, int], Part], first: int, stop: int, threads: int) -> list[Part]:
    """What `work` gives for consecutive ranges of ids, in their order."""
    parts = max(min(threads, (stop - first) // IDS_PER_THREAD), 1)
    own, *others = pairwise([first + (stop - first) * part // parts for part in range(parts + 1)])
    futures = [_helpers(threads - 1, os.getpid()).submit(work, *ids) for ids in others]
    return [work(*own), *(future.result() for future in futures)]


@cache
def _helpers(count: int, process: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each process has its own."""
    return ThreadPoolExecutor(count, "setai")


def drawn(c: Columns, table: Array, starting: bool, stream: int, first: int, stop: int) -> Array:
    """The ids whose bits fall below their threshold in `table`: [children born, sex, age, status, arrangement]."""
    ids, flags, bounds = np.empty(stop - first, np.int32), np.zeros(PAGE, np.uint8), np.zeros((4, 8), u32)
    return ids[: _drawn(c, table, bounds, starting, stream, first, stop, flags, flags.view(np.uint64), ids)]


def counted(c: Columns, kin: bool, first: int, stop: int) -> tuple[Array, Array]:
    """[sex, age, status, arrangement, 1 + type of household headed], and if asked, the old without close kin."""
    people, kinless = np.zeros((2, AGES, STATUSES, ARRANGEMENTS, HEADS), np.int32), np.zeros(2, np.int32)
    flags, cells, ids = np.zeros(PAGE, np.uint8), np.empty(PAGE, u32), np.empty(PAGE, np.int32)
    _counted(c, kin, first, stop, flags, flags.view(np.uint64), cells, ids, people.ravel(), kinless)
    return people, kinless


@kernel
def _drawn(
    c: Columns, table: Array, bounds: Array, starting: bool, stream: int, first: int, stop: int, flags: Array,
    words: Array, ids: Array,
) -> int:  # fmt: skip
    men, women, by_status, by_arrangement = _halvings(table, bounds)
    count, year, status = 0, np.int32(c.counts[YEAR]), c.starting_status if starting else c.marital_status
    for page in range(first, stop, PAGE):
        size = _size(c, page, stop)
        for at in range(size):
            person = page + at
            band = np.minimum(np.subtract(year, np.int32(c.birth_year[person])), np.int32(MAX_AGE)) // BAND
            by_age = _digit(women if c.sex[person] else men, band)
            halvings = max(by_age, _digit(by_status, status[person]), _digit(by_arrangement, c.arrangement[person]))
            flags[at] = u32(bits(stream, c.key[person])) < np.right_shift(u32(DRAWS), halvings)
        for person in ids[count : count + _flagged(flags, words, page, size, ids[count:])]:
            parity = min(c.children_born[person], len(table) - 1)
            threshold = table[parity, c.sex[person], age_of(c, person), status[person], c.arrangement[person]]
            ids[count] = person
            count += bits(stream, c.key[person]) < threshold
    return count


@kernel
def _halvings(table: Array, bounds: Array) -> tuple[int, int, int, int]:
    """Upper bounds on the table: by age band for each sex, by status, and by arrangement.

    Each is how often DRAWS can be halved and stay above it. Eight such hexadecimal digits fill a word.
    """
    for row in range(len(table) * 2 * AGES):
        parity, sex, age = row // (2 * AGES), row // AGES % 2, row % AGES
        for status in range(STATUSES):
            most = u32(0)
            for arrangement in range(ARRANGEMENTS):
                threshold = table[parity, sex, age, status, arrangement]
                most, bounds[3, arrangement] = max(most, threshold), max(bounds[3, arrangement], threshold)
            bounds[sex, age // BAND], bounds[2, status] = (
                max(bounds[sex, age // BAND], most),
                max(bounds[2, status], most),
            )
    return _packed(bounds[0]), _packed(bounds[1]), _packed(bounds[2]), _packed(bounds[3])


@kernel
def _packed(bounds: Array) -> int:
    word = 0
    for place, bound in enumerate(bounds):
        halvings = 0
        while halvings < 15 and DRAWS >> (halvings + 1) >= bound:
            halvings += 1
        word |= halvings << 4 * place
    return word


@kernel
def _digit(word: int, place: int) -> np.uint32:
    shift = np.bitwise_and(np.multiply(u32(place), u32(4)), u32(31))
    return np.bitwise_and(np.right_shift(u32(word), shift), u32(15))  # type: ignore[no-any-return]


@kernel
def _size(c: Columns, page: int, stop: int) -> int:
    """How many ids the page has, or 0 if none of them is resident."""
    size, lowest = min(PAGE, stop - page), np.uint8(ABROAD.value)
    for at in range(size):
        lowest = min(lowest, c.arrangement[page + at])
    return size if lowest < ABROAD.value else 0


@kernel
def _flagged(flags: Array, words: Array, page: int, size: int, ids: Array) -> int:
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


@kernel
def _counted(
    c: Columns, kin: bool, first: int, stop: int, flags: Array, words: Array, cells: Array, ids: Array, people: Array,
    kinless: Array,
) -> None:  # fmt: skip
    year = np.int32(c.counts[YEAR])
    for page in range(first, stop, PAGE):
        size = _size(c, page, stop)
        for at in range(size):
            person = page + at
            age = np.minimum(np.subtract(year, np.int32(c.birth_year[person])), np.int32(MAX_AGE))
            situation = ((c.sex[person] * AGES + age) * STATUSES + c.marital_status[person]) * ARRANGEMENTS
            cells[at] = (situation + c.arrangement[person]) * HEADS + 1 + c.heads[person]
            flags[at] = (age >= OLD_AGE) & (c.arrangement[person] < ABROAD.value) & (c.living_children[person] == 0)
        for at in range(size):
            people[cells[at]] += 1
        childless = ids[: _flagged(flags, words, page, size, ids) if kin else 0]
        for person in childless:
            fetch(c.mother, person)
        for person in childless:
            mother, father = c.mother[person], c.father[person]
            siblings = (mother != NONE and c.living_children[mother] > 1) or (
                father != NONE and c.living_children[father] > 1
            )
            kinless[1] += c.spouse[person] == NONE and not siblings
        kinless[0] += len(childless)

"""Which rows' draws come true, without a draw for every row and question.

The first seven bits of a row's draws for four questions come from one hash, as four lots in a word. One pass a round
holds all its lots against ceilings on the probabilities, and marks the few questions that could come true. A question
then takes its full draw only for the rows marked, and screens again any that is STALE. The ceilings
change only how much work there is, never which rows are drawn.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from . import Array
from .balancing import Ranked, rank_of
from .columns import Column
from .compiler import kernel
from .draws import DRAWS, LOTS, LOTS_PER_WORD, event_bits, lots_of
from .instructions import fetch
from .passes import PAGE, Axes, Lookup, fetch_row, find_cells, list_flagged, page_size, within_block
from .threads import in_parts

WORDS = 3  # Enough for twelve questions; `due` has room for fifteen.
BATCH = 512  # Rows.
HEADROOM = 1.1  # Over the last round's probabilities, so that a rising one seldom calls for a second pass.
UNSTEADY = 6  # Probabilities by kind depend on who is in the cell, so they get this more, over the root of its rows.
STALE = 0xFFFF  # Whoever moves a row to another cell must write this to its `due`.
COLUMNS = {"due": Column(np.uint16, STALE)}

u32 = np.uint32


class Marks(NamedTuple):
    key: Array
    due: Array  # A bit for each question that could come true, as the row was when screened.


class Screen:
    def __init__(self, shape: tuple[int, int, int]) -> None:
        # [word, cell, question]: 127 more than the number of lots that could come true.
        self._ceilings = np.full((WORDS, prod(shape), LOTS_PER_WORD), LOTS - 1, np.uint8)
        self._wanted = self._ceilings.copy()  # For the next pass.
        self._stream: int | None = None

    @property
    def _words(self) -> Array:
        return self._ceilings.view(u32).reshape(WORDS, -1)

    def screen(self, axes: Axes, marks: Marks, stream: int, words: range, threads: int) -> None:
        """For the questions of these words."""

        def screen_part(first: int, stop: int) -> None:
            own = np.empty((2, PAGE), u32)
            _screen(axes, marks, self._words, stream, words.start, words.stop, first, stop, own)

        self._stream, self._ceilings[words] = None, self._wanted[words]
        in_parts(screen_part, 0, len(axes.minor), threads)
        self._stream = stream

    def ranked(
        self, axes: Axes, marks: Marks, lookup: Lookup, thresholds: Array, number: int, stream: int, reach: float,
        tally: Array, threads: int,
    ) -> Ranked:  # fmt: skip
        """The rows whose rank for this question is below `reach`, with their cells. A new stream is a new round.

        `tally` has the number of rows in each cell if the table goes by kind, and is otherwise empty.
        """
        ceilings, block = self._words, lookup.counts * lookup.years * lookup.kinds
        highest, step = np.empty(len(lookup.blocks), u32), prod(axes.shape[1:])
        _highest(thresholds, lookup.blocks, block, np.empty(len(thresholds), u32), highest)
        word, question = divmod(number, LOTS_PER_WORD)
        too_low = _too_low(self._ceilings[word], self._wanted[word], question, highest, reach, tally, step)
        if self._stream != stream or too_low:
            self.screen(axes, marks, stream, range(WORDS) if self._stream != stream else range(word, word + 1), threads)

        def rank_part(first: int, stop: int) -> Ranked:
            own = np.empty((4, BATCH + PAGE), u32)
            for room in ((stop - first) // 16 + own.shape[1], stop - first + own.shape[1]):  # Seldom the second.
                kept = Ranked(np.empty(room, np.int64), np.empty(room), np.empty(room, u32))
                found = _rank(axes, marks, ceilings, lookup, thresholds, number, stream, reach, first, stop, kept, own)
                if found >= 0:
                    break
            return Ranked(kept.rows[:found], kept.ranks[:found], kept.strata[:found])

        parts = in_parts(rank_part, 0, len(axes.minor), threads)
        return parts[0] if len(parts) == 1 else Ranked(*map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _highest(thresholds: Array, blocks: Array, size: int, of_block: Array, highest: Array) -> None:
    for first in range(0, len(thresholds), size):
        own, most = thresholds[first : first + size], u32(0)
        for place in range(len(own)):
            most = max(most, own[place])
        of_block[first] = most
    for cell in range(len(blocks)):
        highest[cell] = of_block[blocks[cell]]


@kernel
def _too_low(
    ceilings: Array, wanted: Array, number: int, thresholds: Array, reach: float, tally: Array, step: int
) -> bool:
    """Whether any of this question's ceilings is. Those `wanted` also suit the cells a `step` to either side."""
    too_low, last = False, len(thresholds) - 1
    for cell in range(len(thresholds)):
        before, after = cell - step * (cell >= step), cell + step * (cell + step <= last)
        nearby = max(thresholds[cell], thresholds[np.uint64(before)], thresholds[np.uint64(after)])
        if nearby == 0 and wanted[cell, number] == LOTS - 1:
            continue
        ceiling = (int(ceilings[cell, number]) - (LOTS - 1)) << 24
        too_low |= min(reach * thresholds[cell], DRAWS) > ceiling and (not len(tally) or tally[cell] > 0)
        headroom = HEADROOM + UNSTEADY / np.sqrt(tally[cell] + 0.1) if len(tally) else HEADROOM
        lots = int(min(headroom * reach * nearby + (1 << 24) - 1, DRAWS)) >> 24
        wanted[cell, number] = max(LOTS - 1 + lots, wanted[cell, number] - 1)  # Slow to fall, as it may rise again.
    return too_low


@kernel
def _due(ceilings: np.uint32, lots: np.uint32, word: int) -> np.uint32:
    """A byte keeps its top bit if its lot is below its ceiling. Those four bits are gathered into their places."""
    below = np.right_shift(np.bitwise_and(np.subtract(u32(ceilings), u32(lots)), u32(0x80808080)), u32(7))
    return np.left_shift(np.right_shift(np.multiply(below, u32(0x10204080)), u32(28)), u32(LOTS_PER_WORD * word))  # type: ignore[no-any-return]


@kernel
def _screen(
    axes: Axes, marks: Marks, ceilings: Array, stream: int, first_word: int, last_word: int, first: int, stop: int,
    own: Array,
) -> None:  # fmt: skip
    """A row that is STALE stays so, unless all words are screened."""
    cells, theirs, afresh = own[0], own[1], last_word - first_word == WORDS
    for page in range(first, stop, PAGE):
        size, key, due = find_cells(axes, page, stop, cells), marks.key[page:], marks.due[page:]
        for at in range(size if afresh else 0):
            due[at] = 0
        for word in range(first_word, last_word):
            of_word, others = ceilings[word], u32(STALE ^ (0xF << LOTS_PER_WORD * word))
            for at in range(size):
                theirs[at] = of_word[cells[at]]
            for at in range(size):
                bits = np.bitwise_or(
                    np.bitwise_and(u32(due[at]), others), _due(theirs[at], lots_of(stream, word, key[at]), word)
                )
                due[at] = u32(STALE) if due[at] == STALE else bits


@kernel
def _rank(
    axes: Axes, marks: Marks, ceilings: Array, lookup: Lookup, thresholds: Array, number: int, stream: int,
    reach: float, first: int, stop: int, kept: Ranked, own: Array,
) -> int:  # fmt: skip
    """Keeps those of the marked rows that are within reach. Returns how many, or −1 if they may not fit."""
    found, marked, situations = 0, 0, axes.shape[1] * axes.shape[2]
    keys, cells, limits, stale = own[0], own[1], own[2], own[3]
    for page in range(first, stop, PAGE):
        size = page_size(axes.minor, axes.absent, page, stop)
        if found + marked + size > len(kept.rows):
            return -1
        listed = kept.rows[found + marked :]
        for row in listed[: list_flagged(marks.due[page:], 1 << number, page, size, listed)]:
            fetch(marks.key, row)
            fetch_row(axes, lookup, row)
            marked += 1
        if marked < BATCH and page + PAGE < stop:
            continue
        batch, ranks, marked = kept.rows[found : found + marked], kept.ranks[found : found + marked], 0
        stale_count = 0
        for at in range(len(batch)):
            row = np.uint64(batch[at])
            situation = int(axes.major[row]) * axes.shape[2] + int(axes.minor[row])
            keys[at], cells[at] = marks.key[row], int(axes.lasting[row]) * situations + situation
            stale[np.uint64(stale_count)] = at
            stale_count += int(marks.due[row] == STALE)
        for at in range(len(batch)):
            limits[at] = thresholds[np.uint64(lookup.blocks[cells[at]] + within_block(lookup, batch[at]))]
        for at in stale[:stale_count]:
            bits = u32(0)
            for word in range(WORDS):
                bits = np.bitwise_or(bits, _due(ceilings[word, cells[at]], lots_of(stream, word, keys[at]), word))
            marks.due[batch[at]] = bits
        for at in range(len(batch)):
            keys[at] = event_bits(stream, number, keys[at])
        for at in range(len(batch)):
            ranks[at] = rank_of(keys[at], limits[at])
        for at in range(len(batch)):
            within, front = ranks[at] < reach, np.uint64(found)
            kept.rows[front], kept.ranks[front], kept.strata[front] = batch[at], ranks[at], cells[at]
            found += int(within)
    return found

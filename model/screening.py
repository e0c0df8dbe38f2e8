"""Who has an event, without a draw for every person and question.

The first seven bits of a person's draws for four questions come from one hash, as four lots in a word. One pass a year
holds all their lots against ceilings on the probabilities, and marks the few questions that could come true. A question
then takes its full draw only for those marked, and screens again whoever has married or moved since. The ceilings
change only how much work there is, never who is drawn.
"""

from functools import partial

import numpy as np

from ..agents.addressing import fetch
from ..agents.draws import LOT_MASK, LOTS, LOTS_PER_WORD, event_bits, lots_of
from ..agents.state import YEAR, Columns, State
from ..compiled import Array, kernel
from .pages import ARRANGEMENTS, CELLS, PAGE, STATUSES, cell_of, list_flagged, page_size, situation_of
from .threads import in_parts

WORDS = 3  # Enough for twelve questions; `due` has room for sixteen.
HEADROOM = 1.15  # So that a rising probability seldom calls for a second pass.
AHEAD = 16  # Ids.

u32 = np.uint32


class Screen:
    def __init__(self, state: State, threads: int) -> None:
        self.state, self.threads = state, threads
        # A byte for each cell and question: 127 more than the number of lots that could come true.
        self._ceilings = np.full((np.prod(CELLS), 16), LOTS - 1, np.uint8)
        self._year: int | None = None

    def screen(self, stream: int) -> None:
        self._year, work = self.state.year, partial(_screened, self.state.columns, self._ceilings.view(u32), stream)
        in_parts(work, 0, self.state.persons, self.threads)

    def drawn(self, thresholds: Array, number: int, starting: bool, stream: int, first: int) -> Array:
        """The ids from `first` whose draw for this question falls below thresholds[children born, cell].

        With `starting`, the status in that cell is the starting one.
        """
        c, ceilings = self.state.columns, self._ceilings.view(u32)
        highest = thresholds.max(0).reshape(CELLS)
        highest = np.broadcast_to(highest.max(2, keepdims=True), CELLS) if starting else highest
        if _raised(self._ceilings, number, highest.ravel()) or self._year != self.state.year:
            self.screen(stream)

        def draw(first: int, stop: int) -> Array:
            ids, flags = np.empty(stop - first, np.int32), np.zeros(PAGE, np.uint8)
            count = _marked(c, number, first, stop, flags, flags.view(np.uint64), ids)
            return ids[: _drawn(c, ceilings, thresholds, number, starting, stream, ids[:count])]

        return np.concatenate(in_parts(draw, first, self.state.persons, self.threads))


def _screened(c: Columns, ceilings: Array, stream: int, first: int, stop: int) -> None:
    _screen(c, ceilings, stream, first, stop, np.empty(PAGE, u32), np.empty((WORDS, PAGE), u32))


@kernel
def _raised(ceilings: Array, number: int, thresholds: Array) -> bool:
    """Whether any of this question's ceilings was too low. If so, they are all raised."""
    too_low = False
    for cell in range(len(thresholds)):
        too_low |= thresholds[cell] > (ceilings[cell, number] - (LOTS - 1)) << 24
    for cell in range(len(thresholds) if too_low else 0):
        nearby, step = 0, STATUSES * ARRANGEMENTS  # A year of age.
        for other in range(max(cell - 2 * step, cell % step), min(cell + 3 * step, len(thresholds)), step):
            nearby = max(nearby, thresholds[other])
        lots = min(int(np.ceil(HEADROOM * nearby / (1 << 24))), LOTS)
        ceilings[cell, number] = max(ceilings[cell, number], LOTS - 1 + lots)
    return too_low


@kernel
def _due(ceilings: np.uint32, lots: np.uint32, word: int) -> np.uint32:
    """A byte keeps its top bit if its lot is below its ceiling. Those four bits are gathered into their places."""
    below = np.right_shift(np.bitwise_and(np.subtract(u32(ceilings), u32(lots)), u32(~LOT_MASK)), u32(7))
    return np.left_shift(np.right_shift(np.multiply(below, u32(0x10204080)), u32(28)), u32(LOTS_PER_WORD * word))  # type: ignore[no-any-return]


@kernel
def _screen(c: Columns, ceilings: Array, stream: int, first: int, stop: int, cells: Array, own: Array) -> None:
    year = np.int32(c.counts[YEAR])
    for page in range(first, stop, PAGE):
        size = page_size(c, page, stop)
        for at in range(size):
            cells[at] = cell_of(c, page + at, year)
        for at in range(size):
            c.screened_as[page + at] = situation_of(c, page + at)
        for at in range(size):
            cell = cells[at]
            for word in range(WORDS):
                own[word, at] = ceilings[cell, word]
        for at in range(size):
            due = u32(0)
            for word in range(WORDS):
                due = np.bitwise_or(due, _due(own[word, at], lots_of(stream, word, c.key[page + at]), word))
            c.due[page + at] = due


@kernel
def _marked(c: Columns, number: int, first: int, stop: int, flags: Array, words: Array, ids: Array) -> int:
    count, bit = 0, np.uint16(1 << number)
    for page in range(first, stop, PAGE):
        size = page_size(c, page, stop)
        for at in range(size):
            person = page + at
            flags[at] = (np.bitwise_and(c.due[person], bit) != 0) | (c.screened_as[person] != situation_of(c, person))
        count += list_flagged(flags, words, page, size, ids[count:])
    return count


@kernel
def _drawn(c: Columns, ceilings: Array, thresholds: Array, number: int, starting: bool, stream: int, ids: Array) -> int:
    """Keeps, at the front of `ids`, those who are drawn."""
    count, year = 0, np.int32(c.counts[YEAR])
    for index, person in enumerate(ids):
        _fetch_columns(c, ids[min(index + AHEAD, len(ids) - 1)])
        cell, situation, key = cell_of(c, person, year), situation_of(c, person), c.key[person]
        if c.screened_as[person] != situation:
            due = u32(0)
            for word in range(WORDS):
                due = np.bitwise_or(due, _due(ceilings[cell, word], lots_of(stream, word, key), word))
            c.due[person], c.screened_as[person] = due, situation
        if starting:
            cell = u32(cell + (np.int64(c.starting_status[person]) - c.marital_status[person]) * ARRANGEMENTS)
        parity = min(c.children_born[person], len(thresholds) - 1) if len(thresholds) > 1 else 0
        ids[count] = person
        count += event_bits(stream, number, key) < thresholds[parity, cell]
    return count


@kernel
def _fetch_columns(c: Columns, person: int) -> None:
    fetch(c.key, person)
    fetch(c.birth_year, person)
    fetch(c.sex, person)
    fetch(c.marital_status, person)
    fetch(c.arrangement, person)
    fetch(c.screened_as, person)

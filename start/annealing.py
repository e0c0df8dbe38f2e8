"""Fukuta and Kita's simulated annealing, over whole households that are always possible.

A table's error is f = (4/G) Σ (c − m·r)², so about 1 means exact up to rounding. Each condition keeps
m, Σc² and Σc·r, from which a change to any one count gives the change in error at once.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..engine import Array
from ..engine.compiler import kernel
from ..engine.draws import uniform
from ..engine.instructions import fetch
from ..errors import non_negative, one_of
from ..rates.codes import MARRIED
from ..rates.composition import (
    ADULT_GROUPS,
    EMPTY,
    FIRST_CHILD,
    GRANDFATHER,
    HEAD,
    HEAD_CELLS,
    SEX,
    SLOTS,
    STATUS,
    WIDTH,
    head_cell,
    is_possible,
)
from .constraints import (
    CELLS,
    CONDITION,
    CONSTRAINTS,
    MOST_CELLS,
    PERSONS,
    SPANS,
    count_cells,
    meeting_condition,
    observe,
    observe_all,
)
from .reconciliation import Census

TEMPERATURES = 40
HOTTEST, COLDEST = 0.3, 0.004
MOVES_PER_PERSON, MOST_MOVES = 100, 1_500_000
SHARE_REPLACED = 0.35  # Of the moves; the others change one member.
REACH = 2  # How many years a member's age may stray from that of the household as it was drawn.
# The paper's eight tables come first. The lightest have few cells, each of which would outweigh a whole table.
WEIGHTS = dict.fromkeys(CONSTRAINTS, 1.0) | {
    "age": 3.0,
    "heads": 0.5,
    "household_size": 0.03,
    "marital_status": 0.5,
    "with_parents": 0.3,
    "institutions": 0.4,
    "three_generation": 0.005,
    "alone_by_status": 0.3,
    "lone_parents": 0.005,
    "birth_order": 0.03,
    "spouses": 0.05,
    "totals": 0.015,
}


class Ledger(NamedTuple):
    counts: Array  # By cell, as are the next two.
    shares: Array
    condition: Array
    sums: Array  # [condition]: m, Σc·r, Σr², and the weight over G.


class Households(NamedTuple):
    rows: Array
    drawn: Array  # The row of the pool that each began as.
    cells: Array  # That each adds to, and how many of them.
    counts: Array


class Pool(NamedTuple):
    rows: Array
    cumulative: Array  # Of the weights.
    first_rows: Array


def checked_weights(weights: Mapping[str, float] | None) -> dict[str, float]:
    own = {one_of("table", k, CONSTRAINTS): non_negative(f"The weight of '{k}'", v) for k, v in (weights or {}).items()}
    return WEIGHTS | own


def errors(counts: Array, shares: Array) -> dict[str, float]:
    """Each table's f. Of the two cells of a yes-or-no class, the paper counts one."""
    squares = (counts - meeting_condition(counts) * shares) ** 2
    return {name: float(4 / CONSTRAINTS[name].cells * squares[SPANS[name]].sum()) for name in list(CONSTRAINTS)[:-1]}


def anneal(census: Census, persons: int, rng: np.random.Generator, weights: Mapping[str, float]) -> tuple[Array, Array]:
    """Households of exactly `persons` persons, and the temperature and errors after each round of cooling."""
    pool = Pool(census.rows, np.append(0, census.weights.cumsum()), census.first_rows)
    per_cell = np.diff(pool.cumulative[pool.first_rows]) * persons / census.reconciled[PERSONS]
    cells = np.repeat(np.arange(HEAD_CELLS + 1), [*_whole_heads(per_cell[:-1]), round(per_cell[-1])])
    low, high = pool.cumulative[pool.first_rows[cells]], pool.cumulative[pool.first_rows[cells + 1]]
    drawn = np.searchsorted(pool.cumulative, low + rng.random(len(cells)) * (high - low), side="right") - 1
    rows = census.rows[drawn]

    ledger = _open_ledger(count_cells(rows), census.shares, weights)
    moves = min(MOVES_PER_PERSON * persons, MOST_MOVES) // TEMPERATURES if len(rows) else 0
    households, new = Households(rows, drawn, *observe_all(rows)), np.empty(MOST_CELLS, np.int16)

    def cool(temperature: float) -> None:
        stream = int(rng.integers(2**62))
        _cool(households, pool, ledger, persons, temperature, moves, stream, np.empty(WIDTH, np.int8), new)

    curve = [[np.nan, *errors(ledger.counts, ledger.shares).values()]]
    for temperature in np.geomspace(HOTTEST, COLDEST, TEMPERATURES):
        cool(temperature)
        curve.append([temperature, *errors(ledger.counts, ledger.shares).values()])
    for _ in range(3):
        if ledger.counts[PERSONS] != persons:  # The size must be exact, so it gains weight until it is.
            ledger.sums[CONDITION[PERSONS], 3] *= 4
            cool(COLDEST)
    return _exactly(rows[rng.permutation(len(rows))], persons, census, rng), np.array(curve)


def _whole_heads(expected: Array) -> Array:
    """Heads of 15 to 24 are rounded together first, as tables often give them as one group."""
    by_age = expected.reshape(2, ADULT_GROUPS, -1)
    merged = np.concatenate([by_age[:, :2].sum(1, keepdims=True), by_age[:, 2:]], axis=1)
    whole = apportion(merged.ravel()).reshape(merged.shape)
    youngest = np.minimum(np.rint(by_age[:, :1]).astype(int), whole[:, :1])
    return np.concatenate([youngest, whole[:, :1] - youngest, whole[:, 1:]], axis=1).ravel()


def apportion(expected: Array) -> Array:
    """Whole numbers by largest remainder."""
    whole = np.floor(expected).astype(int)
    whole[np.argsort(whole - expected, kind="stable")[: round(expected.sum()) - whole.sum()]] += 1
    return np.asarray(whole)


def _open_ledger(counts: Array, shares: Array, weights: Mapping[str, float]) -> Ledger:
    per_cell = np.repeat(
        [4 * weights[n] / t.cells for n, t in CONSTRAINTS.items()], [t.cells for t in CONSTRAINTS.values()]
    )
    mean_weight = per_cell / np.bincount(CONDITION)[CONDITION]
    sums = [np.bincount(CONDITION, values) for values in (counts, counts * shares, shares**2, mean_weight)]
    return Ledger(counts.astype(float), shares, CONDITION, np.stack(sums, axis=1))


def _exactly(rows: Array, persons: int, census: Census, rng: np.random.Generator) -> Array:
    """A tiny population can end a person or two off. Unmarried people alone make that up."""
    sizes = (rows[:, :SLOTS] != EMPTY).sum(1)
    order = np.argsort(-sizes, kind="stable")
    rows = rows[np.sort(order[sizes[order].cumsum() <= persons])]
    single = ((census.rows[:, :SLOTS] != EMPTY).sum(1) == 1) & (census.rows[:, HEAD] != EMPTY)
    weights = census.weights * (single & (census.rows[:, STATUS : STATUS + 2] != MARRIED.value).all(1))
    lacking = persons - (rows[:, :SLOTS] != EMPTY).sum()
    return np.concatenate([rows, census.rows[rng.choice(len(weights), lacking, p=weights / weights.sum())]])


@kernel
def _cool(
    households: Households,
    pool: Pool,
    ledger: Ledger,
    persons: int,
    temperature: float,
    moves: int,
    stream: int,
    trial: Array,
    new: Array,
) -> None:
    rows, drawn, cells, counts = households.rows, households.drawn, households.cells, households.counts
    for move in range(moves):
        index, following = int(uniform(stream, move) * len(rows)), int(uniform(stream, move + 1) * len(rows))
        fetch(rows, following)
        fetch(cells, following)
        fetch(pool.rows, drawn[following])
        row, source, cell = rows[index], drawn[index], head_cell(rows[index])
        replacing = uniform(stream + 1, move) < SHARE_REPLACED
        if replacing:
            source = _draw_from_cell(pool, cell, uniform(stream + 2, move))
        for at in range(WIDTH):
            trial[at] = pool.rows[source, at] if replacing else row[at]
        if not replacing and not _vary(trial, pool.rows[source], cell, uniform(stream + 2, move)):
            continue
        old, removed, added = cells[index], counts[index], observe(trial, new)
        change = _exchange(ledger, old[:removed], new[:added], persons)
        if change <= 0 or uniform(stream + 3, move) < np.exp(-change / temperature):
            drawn[index], counts[index] = source, added
            for at in range(added):
                old[at] = new[at]
            for at in range(WIDTH):
                row[at] = trial[at]
        else:
            _exchange(ledger, new[:added], old[:removed], persons)


@kernel
def _draw_from_cell(pool: Pool, cell: int, draw: float) -> int:
    low, high = pool.first_rows[cell], pool.first_rows[cell + 1]
    target = pool.cumulative[low] + draw * (pool.cumulative[high] - pool.cumulative[low])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if pool.cumulative[middle] <= target else (low, middle)
    return int(low)


@kernel
def _vary(row: Array, source: Array, cell: int, draw: float) -> bool:
    """Make one member a year older or younger, or change a child's sex. Is the household still allowed?"""
    size = 0
    for slot in range(SLOTS):
        size += row[slot] != EMPTY
    member, kind = divmod(int(draw * size * 5), 5)
    slot = -1
    while member >= 0:
        slot += 1
        member -= row[slot] != EMPTY
    if kind == 4 and FIRST_CHILD <= slot < GRANDFATHER:
        row[SEX + slot] = 1 - row[SEX + slot]
    else:
        row[slot] += 1 if kind % 2 else -1
    return abs(row[slot] - source[slot]) <= REACH and is_possible(row, slot) and head_cell(row) == cell


@kernel
def _exchange(ledger: Ledger, removed: Array, added: Array, persons: int) -> float:
    """Book the exchange of one household's cells for another's, and return the change in weighted error."""
    change = 0.0
    for at in range(max(len(removed), len(added))):
        if at < len(removed) and at < len(added) and removed[at] == added[at]:
            continue
        if at < len(removed):
            change += _book(ledger, removed[at], -1.0, persons)
        if at < len(added):
            change += _book(ledger, added[at], 1.0, persons)
    return change


@kernel
def _book(ledger: Ledger, cell: int, step: float, persons: int) -> float:
    at = np.uint64(cell)  # Which spares a test for a negative index.
    count, share, condition = ledger.counts[at], ledger.shares[at], np.uint64(ledger.condition[at])
    meeting, products = ledger.sums[condition, 0], ledger.sums[condition, 1]
    squares, weight = ledger.sums[condition, 2], ledger.sums[condition, 3]
    ledger.counts[at] = count + step
    if cell >= PERSONS:
        return float(weight * (2 * step * (count - persons) + 1)) if cell < CELLS - 1 else 0.0
    ledger.sums[condition, 0], ledger.sums[condition, 1] = meeting + step, products + step * share
    return float(
        weight * (2 * step * (count - meeting * share - products + meeting * squares) + 1 - 2 * share + squares)
    )

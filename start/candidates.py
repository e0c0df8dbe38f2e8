"""A pool of households that could exist, weighted by a first guess at how common each is.

The odds in this file are assumed. They only decide what the census tables leave open, since reconciling
weights the pool again to meet those tables.
"""

import numpy as np

from ..engine import Array
from ..rates.ancestry import ancestry_of
from ..rates.codes import ADULT_AGE, AGES, FEMALE, MALE, MARRIED, MAX_AGE, NEVER_MARRIED, OTHER, SINGLE
from ..rates.composition import (
    EMPTY,
    EXTRA,
    FIRST_CHILD,
    GRANDFATHER,
    GRANDMOTHER,
    HEAD,
    HEAD_CELLS,
    MAN,
    SEX,
    SIDE,
    SLOTS,
    STATUS,
    WIDTH,
    WOMAN,
    head_cells,
)
from ..rates.grouping import AGE, FIVE_YEARS, grouped, ratio, shares
from ..rates.schedules import GAPS, Schedules

FAMILIES = 300_000  # Drawn; about a third are kept.
BIRTH_INTERVALS = np.array([0, 0.10, 0.32, 0.28, 0.15, 0.09, 0.06])  # Shares by whole years.

# Odds of never married, married with the spouse elsewhere, widowed and divorced, against all of that age.
_LIVING_ALONE = np.array([1, 0.08, 1, 1])
_LONE_PARENT = np.array([0.04, 0.06, 1, 1])
_GROWN_CHILD = np.array([1, 0.01, 0.3, 0.6])
_LONE_FATHERS_PER_MOTHER = 0.18
_WITH_GRANDPARENTS = 0.25
_WITH_EXTRA = (0.01, 0.12)  # Without grandparents, and with them.
_HOUSEMATES = 0.02  # Per family.


def candidates(schedules: Schedules) -> tuple[Array, Array]:
    """Rows sorted by head cell, and weights that add up to each cell's households."""
    rng = np.random.default_rng(0)  # The pool belongs to the rate set, not to a run.
    parts = [_families(schedules, rng), _housemates(schedules, rng), *_single_persons(schedules)]
    rows, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    cells = head_cells(rows)
    heads = grouped(schedules.heads, FIVE_YEARS[3:], axis=1).ravel()
    totals = np.append(heads, schedules.institutions.sum())

    # Thin the common cells, which would otherwise crowd the pool and slow everything down.
    usable = (cells != EMPTY) & (weights > 0)
    wanted = 100 + 9000 * np.sqrt(shares(totals)) * np.where(np.arange(HEAD_CELLS + 1) % 5 == OTHER, 2.5, 1)
    wanted[SINGLE::5] = np.inf
    drawn = np.bincount(cells[usable], minlength=HEAD_CELLS + 1)
    kept = np.flatnonzero(usable & (rng.random(len(rows)) * drawn[cells] < wanted[cells]))
    kept = kept[np.argsort(cells[kept], kind="stable")]
    rows, weights, cells = rows[kept], weights[kept], cells[kept]
    return rows, weights * ratio(totals, np.bincount(cells, weights, HEAD_CELLS + 1))[cells]


def _draw(rng: np.random.Generator, odds: Array) -> Array:
    """One outcome for each row of odds."""
    cumulative = odds.cumsum(-1)
    passed = cumulative <= rng.random(len(odds))[:, None] * cumulative[:, -1:]
    return np.asarray(np.minimum(passed.sum(-1), odds.shape[-1] - 1))


def draw_by(rng: np.random.Generator, odds: Array, row: Array) -> Array:
    """One outcome for each entry of `row`, which indexes a table of odds."""
    ladder = (shares(odds + 1e-12).cumsum(-1) + np.arange(len(odds))[:, None]).ravel()
    outcome = np.searchsorted(ladder, row + rng.random(len(row)), side="right") - row * odds.shape[-1]
    return np.asarray(outcome.clip(0, odds.shape[-1] - 1))


def _blank(count: int) -> Array:
    rows = np.zeros((count, WIDTH), np.int16)
    rows[:, :SLOTS] = EMPTY
    rows[:, [SEX + WOMAN, SEX + GRANDMOTHER]] = FEMALE
    return rows


def _place(rows: Array, slot: int, ages: Array, present: Array) -> None:
    rows[:, slot] = np.where(present & (ages >= 0) & (ages <= MAX_AGE), ages, EMPTY)


def _set_status(rows: Array, slot: int, odds: Array, schedules: Schedules, rng: np.random.Generator) -> None:
    used = np.flatnonzero(rows[:, slot] != EMPTY)
    table = (schedules.marital_status * odds).reshape(-1, 4)
    rows[used, STATUS + slot] = draw_by(rng, table, rows[used, SEX + slot] * AGES + rows[used, slot])


def _set_partners(rows: Array, man: int, schedules: Schedules, rng: np.random.Generator) -> None:
    for slot in (man, man + 1):
        _set_status(rows, slot, _LONE_PARENT, schedules, rng)
    together = (rows[:, man] != EMPTY) & (rows[:, man + 1] != EMPTY)
    rows[together, STATUS + man : STATUS + man + 2] = MARRIED


def _single_persons(schedules: Schedules) -> list[tuple[Array, Array]]:
    """Everybody who could live alone, and everybody who could live in an institution."""
    sex, age, status = np.indices(schedules.marital_status.shape).reshape(3, -1)
    rows = _blank(len(sex))
    rows[np.arange(len(sex)), sex] = age
    rows[np.arange(len(sex)), STATUS + sex] = status
    rows[:, HEAD] = sex
    resident = rows.copy()
    resident[:, HEAD] = EMPTY
    risk = np.where(np.arange(4) == MARRIED, schedules.constants["institution_risk_if_married"], 1)
    alone = shares(schedules.marital_status * _LIVING_ALONE) * schedules.heads[..., SINGLE, None]
    cared_for = shares(schedules.marital_status * risk) * schedules.institutions[..., None]
    return [(rows.astype(np.int8), alone.ravel()), (resident.astype(np.int8), cared_for.ravel())]


def _housemates(schedules: Schedules, rng: np.random.Generator) -> tuple[Array, Array]:
    count = int(FAMILIES * _HOUSEMATES)
    sex, age = np.divmod(rng.choice(2 * AGES, count, p=shares(schedules.heads[..., SINGLE].ravel())), AGES)
    rows = _blank(count)
    rows[:, HEAD] = sex
    rows[:, SEX + EXTRA] = rng.integers(2, size=count)
    rows[:, EXTRA] = (age + rng.integers(-4, 5, count)).clip(ADULT_AGE, MAX_AGE)
    for slot in (MAN, WOMAN):
        _place(rows, slot, age, sex == slot)
    for slot in (MAN, WOMAN, EXTRA):
        _set_status(rows, slot, _GROWN_CHILD, schedules, rng)
    return rows.astype(np.int8), np.ones(count)


def _families(schedules: Schedules, rng: np.random.Generator) -> tuple[Array, Array]:
    women = schedules.marital_status[FEMALE]
    ever_married = shares(women[:, MARRIED:].sum(-1))
    oversampling_the_rare = shares(np.sqrt(ever_married))
    wife = rng.choice(AGES, FAMILIES, p=oversampling_the_rare)
    weights = ratio(ever_married, oversampling_the_rare)[wife]

    rows = _blank(FAMILIES)
    together = rng.random(FAMILIES) < 0.93 * shares(women[:, MARRIED:])[wife, 0]
    father_only = ~together & (rng.random(FAMILIES) * (1 + _LONE_FATHERS_PER_MOTHER) > 1)
    _place(rows, MAN, wife + rng.choice(GAPS, FAMILIES, p=schedules.couple_gaps), together | father_only)
    _place(rows, WOMAN, wife, ~father_only)
    _set_partners(rows, MAN, schedules, rng)
    _add_children(rows, wife, schedules, rng)

    present = rows[:, :SLOTS] != EMPTY
    family = (present[:, MAN] | present[:, WOMAN]) & (present.sum(1) > 1)
    rows, weights = rows[family], weights[family]
    _add_grandparents(rows, schedules, rng)
    _choose_heads(rows, rng)
    return rows.astype(np.int8), weights


def _add_children(rows: Array, wife: Array, schedules: Schedules, rng: np.random.Generator) -> None:
    count, most = len(rows), GRANDFATHER - FIRST_CHILD
    sizes = draw_by(rng, ancestry_of(schedules).family_sizes, wife)
    sizes = np.minimum(sizes, most)
    born = np.arange(most) < sizes[:, None]
    spaced = rng.choice(len(BIRTH_INTERVALS), (count, most), p=BIRTH_INTERVALS).cumsum(1)
    spaced -= np.rint((spaced * born).sum(1) / np.maximum(sizes, 1)).astype(int)[:, None]

    fertility = ancestry_of(schedules).age_at_childbearing
    # Whoever is married young is likelier to have her children young.
    married = 1 - shares(schedules.marital_status[FEMALE])[:, NEVER_MARRIED]
    already = np.minimum(ratio(married[:, None], married[np.maximum(AGE - 2, 0)][None, :]), 1)
    middle = draw_by(rng, fertility * np.where(AGE[:, None] + 2 < AGE, already, 1), wife)

    at_home = ratio(
        schedules.with_parents[..., NEVER_MARRIED] + schedules.with_parents[..., 2:].sum(-1),
        schedules.population * ancestry_of(schedules).parent_at_home,
    )
    at_home[:, :ADULT_AGE] = 1
    for order in range(most):
        slot, age, sex = FIRST_CHILD + order, wife - middle - spaced[:, order], rng.integers(2, size=count)
        rows[:, SEX + slot] = sex
        _place(rows, slot, age, born[:, order] & (rng.random(count) < at_home[sex, age.clip(0, MAX_AGE)]))
        _set_status(rows, slot, _GROWN_CHILD, schedules, rng)


def _add_grandparents(rows: Array, schedules: Schedules, rng: np.random.Generator) -> None:
    count, ancestry = len(rows), ancestry_of(schedules)
    wifes_side = rng.random(count) >= schedules.constants["share_on_husbands_side"]
    side = np.where(rows[:, MAN] == EMPTY, WOMAN, np.where(rows[:, WOMAN] == EMPTY, MAN, wifes_side))
    child = rows[np.arange(count), side].astype(int)
    mother_at_birth = draw_by(rng, ancestry.mother_age, child)
    father_at_birth = mother_at_birth + rng.choice(GAPS, count, p=schedules.couple_gaps)
    living_in = rng.random(count) < _WITH_GRANDPARENTS
    rows[:, SIDE] = side
    for slot, sex, at_birth in ((GRANDFATHER, MALE, father_at_birth), (GRANDMOTHER, FEMALE, mother_at_birth)):
        alive = rng.random(count) < ancestry.survival[sex, child, at_birth.clip(0, MAX_AGE)]
        # A widowed parent is likelier to live with a child than a couple is.
        _place(rows, slot, child + at_birth, living_in & alive & (rng.random(count) < (0.6, 0.95)[sex]))
    _set_partners(rows, GRANDFATHER, schedules, rng)

    sibling = (rows[:, [GRANDFATHER, GRANDMOTHER]] != EMPTY).any(1)
    rows[:, SEX + EXTRA] = rng.integers(2, size=count)
    age = child + rng.choice([-5, -4, -3, -2, 2, 3, 4, 5], count)
    _place(rows, EXTRA, age, rng.random(count) < np.take(_WITH_EXTRA, sibling))
    _set_status(rows, EXTRA, _GROWN_CHILD, schedules, rng)


def _choose_heads(rows: Array, rng: np.random.Generator) -> None:
    ages = rows[:, :SLOTS]
    odds = np.where(rows[:, SEX : SEX + SLOTS] == MALE, 1.0, 0.4) * (ages >= ADULT_AGE)
    odds[:, WOMAN] *= np.where(ages[:, MAN] == EMPTY, 2.5, 0.2)
    odds[:, GRANDMOTHER] *= ages[:, GRANDFATHER] == EMPTY
    odds[:, GRANDFATHER:EXTRA] *= np.where(ages[:, GRANDFATHER:EXTRA] < 75, 2, 0.5)
    lone_parent = (ages[:, [MAN, WOMAN]] == EMPTY).any(1, keepdims=True)
    odds[:, FIRST_CHILD:GRANDFATHER] *= lone_parent * np.interp(ages[:, FIRST_CHILD:GRANDFATHER], [20, 60], [0.02, 0.8])
    odds[:, EXTRA] = 0
    rows[:, HEAD] = _draw(rng, odds)

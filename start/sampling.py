"""Kaneda and Uemura's start: whole households drawn from a survey, and swapped until they match the census."""

from itertools import pairwise, product

import numpy as np
import pandas as pd

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..engine.draws import uniform
from ..errors import InputError
from ..rates.ancestry import ancestry_of
from ..rates.codes import ADULT_AGE, AGES, GROUPS, MARRIED, HouseholdType, Sex
from ..rates.grouping import FIVE_YEARS, grouped, shares
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from .annealing import apportion
from .couples import pair_absent_spouses
from .kin import with_kin
from .microdata import LINKS, Microdata, populate
from .survey import Survey

HEAD_AGES = np.append(ADULT_AGE, FIVE_YEARS[5:])  # The paper's 14 groups, the first being 15 to 24.
TOLERANCE = 0.01  # Percentage points in each cell.
MARGIN = 1.04  # The paper takes 12,500 to 13,000 persons.
SWAPS_PER_HOUSEHOLD = 20


def _age_names(first_ages: Array) -> list[str]:
    return [*(f"{a}-{b - 1}" for a, b in pairwise(first_ages)), f"{first_ages[-1]}+"]


CELLS = [" ".join(cell) for cell in product(Sex.labels(), _age_names(HEAD_AGES), HouseholdType.labels())]
AGE_GROUPS = [" ".join(cell) for cell in product(Sex.labels(), _age_names(FIVE_YEARS))]


class SurveyStart:
    """A survey has no institutions, so their residents are added from the census."""

    def __init__(
        self, survey: Survey, rates: RateSet, persons: int, seed: int, allow_empty_cells: bool = False
    ) -> None:
        rng, schedules = np.random.default_rng([seed, 3]), schedules_of(rates)
        self.shares = shares(grouped(schedules.heads, HEAD_AGES, axis=1).ravel())
        private = grouped(schedules.population - schedules.institutions).ravel()
        self.age_shares, size = shares(private), round(persons * 1.005)
        households = _households_within_tolerance(self.shares, size * schedules.heads.sum() / private.sum())
        self.counts = apportion(self.shares * households)

        cell = head_cells(survey.people, rates.year)
        empty = (self.counts > 0) & (np.bincount(cell, survey.weights, len(CELLS)) == 0)
        self.empty_cells = [name for name, lacking in zip(CELLS, empty, strict=True) if lacking]
        self.counts[empty] = 0
        if self.empty_cells and not (allow_empty_cells and self.counts.any()):
            named = "; ".join(self.empty_cells[:8]) + (f"; and {empty.sum() - 8} more" if empty.sum() > 8 else "")
            raise InputError(
                f"{survey.place} has no household for these cells of head's sex, age and type: {named}. "
                "Add such households, or go without them by --allow-empty-cells."
            )

        people = _copies(survey.people, _drawn(survey, cell, self.counts, self.age_shares * size, rng))
        self.private, self.age_counts = len(people), np.bincount(_age_groups(people), minlength=2 * GROUPS)
        lowest, highest = persons, max(persons * MARGIN, persons + 10)
        if not (lowest <= len(people) <= highest or self.empty_cells or persons < 100):
            raise InputError(
                f"{survey.place}: the closest that its households come to {persons:,} persons is {len(people):,}, "
                "as their sizes differ too much from the census's. Check the column 'household'."
            )
        people = people.followed_by(_in_institutions(rates, len(people) / private.sum(), rng))
        pair_absent_spouses(people, rng)
        self.people = with_kin(people, ancestry_of(schedules), rng)

    def fit(self) -> pd.DataFrame:
        parts = (
            ("heads", CELLS, self.shares, self.counts),
            ("age", AGE_GROUPS, self.age_shares, self.age_counts),
        )
        return pd.concat(
            pd.DataFrame({"table": table, "cell": cells, "target": share * counts.sum(), "achieved": counts}).assign(
                gap_in_points=100 * (shares(counts) - share)
            )
            for table, cells, share, counts in parts
        ).reset_index(drop=True)


def head_cells(people: Microdata, year: int) -> Array:
    """Each household's place in CELLS."""
    types = populate([people], year)["heads"]
    heads = np.flatnonzero(types != NONE)
    heads = heads[np.argsort(people.household[heads])]
    group = np.searchsorted(HEAD_AGES, people.age[heads], side="right") - 1
    return np.asarray((people.sex[heads] * len(HEAD_AGES) + group) * len(HouseholdType) + types[heads])


def _households_within_tolerance(cell_shares: Array, expected: float) -> int:
    """One household is 0.018 points at the paper's size, so only some totals can be split closely enough."""
    totals = sorted(range(max(round(expected * 0.99), 1), round(expected * 1.01) + 2), key=lambda n: abs(n - expected))
    gaps = (100 * np.abs(shares(apportion(cell_shares * total)) - cell_shares).max() for total in totals)
    return next((total for total, gap in zip(totals, gaps, strict=True) if gap <= TOLERANCE), totals[0])


def _age_groups(people: Microdata) -> Array:
    return np.asarray(people.sex * GROUPS + np.minimum(people.age // 5, GROUPS - 1))


def _drawn(survey: Survey, cell: Array, counts: Array, ages: Array, rng: np.random.Generator) -> Array:
    """Draw within each cell by weight. Then keep each swap that brings the size and the ages closer."""
    order = np.argsort(cell, kind="stable")
    ladder = np.append(0, survey.weights[order].cumsum())
    bounds = ladder[np.searchsorted(cell[order], np.arange(len(CELLS) + 1))]
    cells = np.repeat(np.arange(len(CELLS)), counts)

    def draw() -> Array:
        point = bounds[cells] + rng.random(len(cells)) * np.diff(bounds)[cells]
        return np.asarray(order[np.searchsorted(ladder, point, side="right") - 1])

    members = np.zeros((len(cell), 2 * GROUPS), np.int8)
    np.add.at(members, (survey.people.household, _age_groups(survey.people)), 1)
    chosen = draw()
    excess = members[chosen].sum(0) - ages
    for _ in range(SWAPS_PER_HOUSEHOLD):
        _swap(chosen, draw(), members, excess, int(rng.integers(2**62)))
    return np.sort(chosen)


@kernel
def _swap(chosen: Array, offered: Array, members: Array, excess: Array, stream: int) -> None:
    for turn in range(len(chosen)):
        place = int(uniform(stream, turn) * len(chosen))
        old, new = members[chosen[place]], members[offered[place]]
        change = surplus = growth = 0.0
        for group in range(len(excess)):
            step = new[group] - old[group]
            change += step * (2 * excess[group] + step)
            surplus, growth = surplus + excess[group], growth + step
        if change + growth * (2 * surplus + growth) < 0:
            chosen[place] = offered[place]
            for group in range(len(excess)):
                excess[group] += new[group] - old[group]


def _copies(pool: Microdata, chosen: Array) -> Microdata:
    sizes = np.bincount(pool.household)
    starts, counts = (sizes.cumsum() - sizes)[chosen], sizes[chosen]
    shift = np.repeat(counts.cumsum() - counts - starts, counts)
    source = np.arange(counts.sum()) - shift
    people = Microdata(*(column[source] for column in vars(pool).values()))
    people.household[:] = np.repeat(np.arange(len(chosen)), counts)
    for name in LINKS:
        link = getattr(people, name)
        link[:] = np.where(link == NONE, NONE, link + shift)
    return people


def _in_institutions(rates: RateSet, agents_per_person: float, rng: np.random.Generator) -> Microdata:
    schedules = schedules_of(rates)
    risk = np.where(np.arange(4) == MARRIED, schedules.constants["institution_risk_if_married"], 1)
    expected = shares(schedules.marital_status * risk) * schedules.institutions[..., None] * agents_per_person
    counts = np.diff(np.floor(expected.cumsum() + rng.random()), prepend=0).astype(int)
    people = Microdata.blank(int(counts.sum()))
    cells = np.repeat(np.arange(len(counts)), counts)
    people.sex[:], people.age[:], people.marital_status[:] = np.unravel_index(cells, (2, AGES, 4))
    return people

"""Reconciling the census tables, which disagree slightly, into one set that a population can meet.

The pool of candidate households is weighted again, as little as possible in relative entropy, until it meets
the tables. Where tables conflict, the softer one gives way. The result is possible by construction.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import scipy

from ..engine import Array
from ..engine.debugging import always_compiled
from ..errors import InputError
from ..rates.ancestry import ancestry_of
from ..rates.codes import COUPLE, FATHERHOOD, FEMALE, MALE, MARRIED, MOTHERHOOD, SINGLE
from ..rates.composition import HEAD_CELLS, head_cells
from ..rates.estimators import per_cohort
from ..rates.grouping import AGE, FIVE_YEARS, grouped, ratio, shares
from ..rates.profiles import Members
from ..rates.rate_set import RateSet
from ..rates.schedules import GAPS, Schedules, schedules_of
from ..storage import Arrays, cached, code_digest
from .candidates import candidates
from .constraints import (
    CELLS,
    CONDITION,
    CONSTRAINTS,
    HOUSEHOLDS,
    LARGEST,
    MOST_CELLS,
    MOTHERS_AGES,
    OLDEST,
    PERSONS,
    cell_names,
    meeting_condition,
    observe_all,
)
from .weighting import closest_weights

# The variance of a cell per unit of its count, where the candidates' own weights have 1 (assumed).
FIRM = 1e-4
SOFTNESS = dict.fromkeys(CONSTRAINTS, FIRM) | {
    "totals": 1e-7,
    "spouses": 1e-7,
    "age": 1e-5,
    "institutions": 0.003,
    "alone_by_status": 0.003,
    "lone_parents": 0.003,
    "birth_order": 0.01,
    "three_generation": 0.01,
    "with_parents": 0.03,
    "spouse_gap": 0.1,
    "father_child_gap": 1,
    "mother_child_gap": 0.3,
    "couple_only": 3,
}
BORROWED = 30  # How much softer a table is when its status is "assumed".
LEAST_BORROWED = 0.09
_FROM_TABLE = {
    **{name: name for name in ("with_parents", "institutions", "heads", "marital_status", "three_generation")},
    **{"living_alone": "heads", "married_men": "marital_status", "married_women": "marital_status"},
    "household_size": "household_sizes",
}
_OPTIONAL = {"alone_by_status": "living_alone", "lone_parents": "lone_parents"}
UNKNOWN = 1e6  # The softness of a table that the rate set lacks.
# A firm cell contradicts the others if it has to move by this share of itself and of the population.
CONTRADICTION = (0.05, 0.0005)


@dataclass(frozen=True)
class Census:
    """Weighted households that stand for the base year, and the tables before and after reconciling."""

    rows: Array  # Compositions, sorted by head cell.
    weights: Array  # How many households each row stands for.
    first_rows: Array  # Where each head cell starts; institutions are the last.
    published: Array  # A count for each cell.
    reconciled: Array

    @property
    def shares(self) -> Array:
        """The paper's r for each cell; 0 for the totals."""
        return np.where(np.arange(CELLS) < PERSONS, ratio(self.reconciled, meeting_condition(self.reconciled)), 0)

    def members(self) -> Members:
        return Members.of(self.rows, self.weights)

    def table(self) -> pd.DataFrame:
        frame = pd.DataFrame(cell_names(), columns=["table", "cell"])
        return frame.assign(published=self.published, reconciled=self.reconciled)[frame["cell"] != ""]


@lru_cache(maxsize=4)
def census_of(rates: RateSet) -> Census:
    census = Census(**cached(("census", rates.fingerprint, code_digest()), lambda: _reconcile(rates)))
    _refuse_contradictions(census, rates.name, _softness(rates))
    return census


def _softness(rates: RateSet) -> dict[str, float]:
    assumed = rates.sources["status"] == "assumed"
    lacking = {name: UNKNOWN for name, table in _OPTIONAL.items() if table not in assumed}
    return (
        SOFTNESS
        | lacking
        | {
            name: max(SOFTNESS[name] * BORROWED, LEAST_BORROWED)
            for name, table in _FROM_TABLE.items()
            if assumed[table]
        }
    )


@always_compiled
def _reconcile(rates: RateSet) -> Arrays:
    schedules = schedules_of(rates)
    rows, prior = candidates(schedules)
    cells, counts = observe_all(rows)
    used = np.arange(MOST_CELLS) < counts[:, None]
    starts = np.append(0, counts.cumsum())
    adds = scipy.sparse.csr_array((np.ones(starts[-1]), cells[used], starts), shape=(len(rows), CELLS))
    adds.sum_duplicates()

    target = _published_shares(schedules)
    totals = np.zeros(CELLS)
    totals[PERSONS:] = schedules.population.sum(), schedules.heads.sum()
    own = _softness(rates)
    softness = np.repeat([*own.values()], [table.cells for table in CONSTRAINTS.values()])
    softness[HOUSEHOLDS] = SOFTNESS["totals"] if own["heads"] <= FIRM else own["heads"]

    def expected(weights: Array) -> Array:
        return np.asarray(target * meeting_condition(weights @ adds) + totals)

    variance = softness * (expected(prior) + 1e-5 * totals[PERSONS])
    weights = closest_weights(prior, adds, totals, variance, target, CONDITION)
    # Rounding hides the last bits, which depend on the machine's linear algebra.
    step = 2.0 ** np.floor(np.log2(totals[PERSONS] * 1e-8))
    weights = np.round(weights / step) * step
    rows, kept = rows[weights > 0], weights[weights > 0]
    return {
        "rows": rows,
        "weights": kept,
        "first_rows": np.searchsorted(head_cells(rows), np.arange(HEAD_CELLS + 2)),
        "published": np.where(softness < UNKNOWN, expected(weights), weights @ adds),
        "reconciled": weights @ adds,
    }


def _published_shares(schedules: Schedules) -> Array:
    def by_group(counts: Array) -> Array:
        return grouped(counts, FIVE_YEARS[3:], axis=1)

    def no_or_yes(part: Array, whole: Array) -> Array:
        share = np.minimum(ratio(part, whole), 1)
        return np.stack([1 - share, share], axis=-1)

    people, statuses = by_group(schedules.population), by_group(schedules.marital_status)
    married = no_or_yes(statuses[..., MARRIED], people)
    sizes = schedules.tables["household_sizes"].values
    three = schedules.tables["three_generation"].values
    alone, lone = schedules.marital_status, np.ones(2)  # Any will do for a table that is lacking.
    if "living_alone" in schedules.tables:
        alone = schedules.by_single_age("living_alone", schedules.population)
    if "lone_parents" in schedules.tables:
        lone = schedules.tables["lone_parents"].values
    births = per_cohort(schedules.births.T).T
    mothers = _mother_gaps(schedules)
    fathers = np.convolve(mothers, schedules.couple_gaps)[-GAPS[0] :]
    tables = {
        "age": shares(grouped(schedules.population, AGE[: OLDEST + 1]).ravel()),
        "living_alone": no_or_yes(by_group(schedules.heads[..., SINGLE]), people),
        "couple_only": no_or_yes(by_group(_in_couples_only(schedules)), people),
        "father_child_gap": shares(fathers[FATHERHOOD[0] : FATHERHOOD[1] + 1]),
        "mother_child_gap": shares(mothers[MOTHERHOOD[0] : MOTHERHOOD[1] + 1]),
        "spouse_gap": schedules.couple_gaps,
        "married_men": married[MALE],
        "married_women": married[FEMALE],
        "heads": shares(by_group(schedules.heads).ravel()),
        "household_size": shares(grouped(np.pad(sizes, (0, LARGEST)), np.arange(LARGEST))),
        "marital_status": shares(statuses),
        "with_parents": no_or_yes(by_group(schedules.with_parents), statuses),
        "institutions": no_or_yes(grouped(schedules.institutions), grouped(schedules.population)),
        "three_generation": shares(np.append(max(schedules.heads.sum() - three.sum(), 0), three)),
        "alone_by_status": shares(by_group(alone) + 1e-9),
        "lone_parents": shares(np.append(max(schedules.heads.sum() - lone.sum(), 0), lone)),
        "birth_order": shares(grouped(grouped(births, np.array(MOTHERS_AGES), axis=0), np.arange(3)).ravel()),
        "spouses": np.full(2, 0.5),
        "totals": np.zeros(2),
    }
    return np.concatenate([tables[name].ravel() for name in CONSTRAINTS])


def _mother_gaps(schedules: Schedules) -> Array:
    """Mothers' ages at the birth, among children who live with a parent."""
    ancestry = ancestry_of(schedules)
    children = np.where(AGE < 15, schedules.population, schedules.with_parents.sum(-1)).sum(0)
    return shares(children @ shares(ancestry.mother_age * ancestry.survival[FEMALE]))


def _in_couples_only(schedules: Schedules) -> Array:
    """The heads of couples and their spouses, whose ages follow from the age gaps."""
    heads = schedules.heads[..., COUPLE]
    gaps = np.interp(AGE[:, None] - AGE, GAPS, schedules.couple_gaps, left=0, right=0)  # [husband, wife]
    men, women = schedules.marital_status[..., MARRIED]
    pairs = gaps * np.sqrt(np.outer(men, women))
    return np.asarray(heads + np.stack([shares(pairs, 0) @ heads[FEMALE], heads[MALE] @ shares(pairs, 1)]))


def _refuse_contradictions(census: Census, name: str, softness: dict[str, float]) -> None:
    of_itself, of_everybody = CONTRADICTION
    allowed = np.maximum(of_itself * census.published, of_everybody * census.published[PERSONS])
    moved = np.abs(census.reconciled - census.published) / allowed
    names = cell_names()
    firm = [
        at
        for at, (table, cell) in enumerate(names)
        if cell and softness[table] <= FIRM and at != HOUSEHOLDS and moved[at] > 1
    ]
    if firm:
        worst = "; ".join(
            f"{names[at][0]} '{names[at][1]}' is {census.published[at]:,.0f} "
            f"where the other tables allow {census.reconciled[at]:,.0f}"
            for at in sorted(firm, key=lambda at: -moved[at])[:3]
        )
        raise InputError(f"The tables of '{name}' contradict each other: {worst}. Check those cells.")

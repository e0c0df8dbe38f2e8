"""The default start: households annealed to the census, in blocks that each get their own kin."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..engine import Array
from ..engine.columns import NONE
from ..engine.debugging import always_compiled
from ..rates.ancestry import ancestry_of
from ..rates.composition import EMPTY, EXTRA, FIRST_CHILD, GRANDFATHER, HEAD, MAN, SEX, SIDE, SLOTS, STATUS, WOMAN
from ..rates.flows import flows_in, origins
from ..rates.places import Places
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from ..storage import Arrays, cached, code_digest
from .annealing import anneal, checked_weights, errors
from .constraints import CONSTRAINTS, PERSONS, cell_names, count_cells, meeting_condition
from .couples import pair_absent_spouses
from .distance import bring_kin_near
from .kin import with_kin
from .microdata import Microdata
from .placing import Placing
from .reconciliation import census_of

BLOCK = 100_000  # The most persons that are annealed together.
DISTINCT_BLOCKS = 2  # Larger starts repeat these.


@dataclass(frozen=True)
class Block:
    rows: Array
    spouse: Array
    curve: Array

    @cached_property
    def people(self) -> Microdata:
        people = unpack(self.rows)
        people.spouse = self.spouse
        return people


class CensusStart:
    def __init__(
        self,
        rates: RateSet,
        persons: int,
        seed: int,
        weights: Mapping[str, float] | None = None,
        places: Places | None = None,
    ) -> None:
        self.rates, self.persons, self.seed, self.places = rates, persons, seed, places
        chosen = checked_weights(weights)
        # Blocks of two sizes, one person apart, add up to any size.
        count = -(-persons // BLOCK)
        size, larger = divmod(persons, count)
        plan = [(size + (at < larger), at % DISTINCT_BLOCKS) for at in range(count)]
        annealed = {part: _annealed(rates, *part, seed, chosen) for part in dict.fromkeys(plan)}
        self.blocks = [annealed[part] for part in plan]

    def __len__(self) -> int:
        return len(self.blocks)

    def __iter__(self) -> Iterator[Microdata]:
        ancestry = ancestry_of(schedules_of(self.rates))
        if self.places:
            placing, cohorts = Placing(self.places), origins(self.places, flows_in(self.places))
            chances = {key: placing.chances(own.people) for key, own in {id(b): b for b in self.blocks}.items()}
        for at, block in enumerate(self.blocks):
            people = with_kin(block.people, ancestry, rng := np.random.default_rng([self.seed, 1, at]))
            if self.places:
                placing.place(people, chances[id(block)], rng)
                bring_kin_near(people, cohorts, rng)
            yield people

    def counts(self) -> Array:
        each = {id(block): count_cells(block.rows) for block in self.blocks}
        return np.asarray(sum(each[id(block)] for block in self.blocks))

    def errors(self) -> dict[str, float]:
        return errors(self.counts(), census_of(self.rates).shares)

    def fit(self) -> pd.DataFrame:
        """Every cell: as published and as reconciled, then its target and its count at this size."""
        census, counts = census_of(self.rates), self.counts()
        target = meeting_condition(counts) * census.shares
        target[PERSONS:] = census.reconciled[PERSONS:] * self.persons / census.reconciled[PERSONS]
        named = np.array([cell != "" for _, cell in cell_names()])
        return census.table().assign(target=target[named], achieved=counts[named]).reset_index(drop=True)

    def curve(self) -> pd.DataFrame:
        """Of the first block."""
        return (
            pd.DataFrame(self.blocks[0].curve, columns=["temperature", *list(CONSTRAINTS)[:-1]])
            .rename_axis("round")
            .reset_index()
        )


def _annealed(rates: RateSet, persons: int, number: int, seed: int, weights: dict[str, float]) -> Block:
    inputs = "start", rates.fingerprint, persons, number, seed, weights, code_digest()
    return Block(**cached(inputs, lambda: _anneal_block(rates, persons, [seed, 0, number], weights)))


@always_compiled
def _anneal_block(rates: RateSet, persons: int, seed: list[int], weights: dict[str, float]) -> Arrays:
    rng = np.random.default_rng(seed)
    rows, curve = anneal(census_of(rates), persons, rng, weights)
    people = unpack(rows)
    pair_absent_spouses(people, rng)
    rows[:, STATUS : STATUS + SLOTS][rows[:, :SLOTS] != EMPTY] = people.marital_status
    return {"rows": rows, "spouse": people.spouse, "curve": curve}


def unpack(rows: Array) -> Microdata:
    """One entry for each member, with the links inside their household."""
    present = rows[:, :SLOTS] != EMPTY
    ids = np.where(present, present.cumsum().reshape(present.shape) - 1, NONE)
    row, slot = np.nonzero(present)
    private = rows[:, HEAD] != EMPTY

    people = Microdata.blank(len(row))
    people.age[:], people.sex[:], people.marital_status[:] = (rows[row, at + slot] for at in (0, SEX, STATUS))
    people.household[:] = np.where(private, private.cumsum() - 1, NONE)[row]
    people.head[:] = rows[row, HEAD] == slot
    for husband in (MAN, GRANDFATHER):
        for own, other in ((husband, husband + 1), (husband + 1, husband)):
            people.spouse[slot == own] = ids[row[slot == own], other]
    child = (slot >= FIRST_CHILD) & (slot < GRANDFATHER)
    of_grandparents = (slot == rows[row, SIDE]) | (slot == EXTRA)
    for link, parent in ((people.father, MAN), (people.mother, WOMAN)):
        link[child] = ids[row[child], parent]
        link[of_grandparents] = ids[row[of_grandparents], GRANDFATHER + parent]
    return people

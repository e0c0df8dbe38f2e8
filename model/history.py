"""What is counted at the end of each year, and the line of results made from those counts."""

from dataclasses import dataclass

import numpy as np

from ..agents.state import NONE, Columns, State, age_of
from ..compiled import Array, kernel
from ..rates.codes import (
    ABROAD,
    ADULT_AGE,
    AGES,
    ALONE,
    FEMALE,
    INSTITUTION,
    OLD_AGE,
    RESIDENT,
    HouseholdType,
    MaritalStatus,
)
from ..rates.grouping import FIVE_YEARS, ratio
from .year import Event

HEAD_AGES = FIVE_YEARS[ADULT_AGE // 5 :]


@dataclass(frozen=True)
class Record:
    """Counts of agents on 1 October, and of their events in the twelve months before."""

    year: int
    people: Array  # [sex, age, marital status, arrangement]
    heads: Array  # [sex, age, household type]
    kinless: Array  # Of 65 and over: those with no living child, and those with no spouse or sibling either.
    events: Array  # [event, sex, age]; all 0 in the base year.

    @classmethod
    def take(cls, state: State, events: Array) -> "Record":
        people = np.zeros((2, AGES, len(MaritalStatus), len(RESIDENT)), np.int32)
        heads, kinless = np.zeros((2, AGES, len(HouseholdType)), np.int32), np.zeros(2, np.int32)
        _count(state.columns, 0, state.persons, people, heads, kinless)
        return cls(state.year, people, heads, kinless, events.astype(np.int32))

    @property
    def by_age(self) -> Array:
        return np.asarray(self.people.sum((2, 3)))


@kernel
def _count(c: Columns, first: int, stop: int, people: Array, heads: Array, kinless: Array) -> None:
    for person in range(first, stop):
        if c.arrangement[person] >= ABROAD:
            continue
        sex, age = c.sex[person], age_of(c, person)
        people[sex, age, c.marital_status[person], c.arrangement[person]] += 1
        if c.heads[person] != NONE:
            heads[sex, age, c.heads[person]] += 1
        if age >= OLD_AGE and c.living_children[person] == 0:
            kinless[0] += 1
            mother, father = c.mother[person], c.father[person]
            siblings = (mother != NONE and c.living_children[mother] > 1) or (
                father != NONE and c.living_children[father] > 1
            )
            kinless[1] += c.spouse[person] == NONE and not siblings


def yearly_row(record: Record, scale: float, base_year: int) -> dict[str, float]:
    """One line of yearly.csv, in real persons. The base year has no events."""
    people, types = record.people, record.heads.sum((0, 1))
    by_age = record.by_age
    population, institutional = by_age.sum(), people[..., INSTITUTION].sum()
    counted = record.events.sum(2)
    events = {str(e): counted[e, FEMALE] if e in (Event.MARRIAGES, Event.DIVORCES) else counted[e].sum() for e in Event}
    happened = scale if record.year > base_year else np.nan
    row = {
        "population": population * scale,
        "institutional": institutional * scale,
        "households": types.sum() * scale,
        **{label: count * scale for label, count in zip(HouseholdType.labels(), types, strict=True)},
        "mean_household_size": (population - institutional) / types.sum() if types.any() else np.nan,
        **{name: count * happened for name, count in events.items() if name != Event.UNMATCHED},
        "tfr": ratio(record.events[Event.BIRTHS, FEMALE], by_age[FEMALE]).sum() * happened / scale,
        "alone_65_plus": people[:, OLD_AGE:, :, ALONE].sum() * scale,
        "aged_65_plus": by_age[:, OLD_AGE:].sum() * scale,
        "childless_65_plus": record.kinless[0] * scale,
        "kinless_65_plus": record.kinless[1] * scale,
        "unmatched": events["unmatched"] * happened,
    }
    return {"run": 0, "year": record.year} | {name: float(value) for name, value in row.items()}

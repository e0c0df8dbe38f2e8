"""What is counted at the end of each year, and the line of results made from those counts."""

from dataclasses import dataclass

import numpy as np

from ..agents.state import State
from ..compiled import Array
from ..rates.codes import (
    ADULT_AGE,
    ALONE,
    FEMALE,
    INSTITUTION,
    OLD_AGE,
    RESIDENT,
    HouseholdType,
)
from ..rates.grouping import FIVE_YEARS, ratio
from .counting import kinless_of, people_of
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
    errors: dict[str, float]

    @classmethod
    def take(cls, state: State, events: Array, errors: dict[str, float], threads: int = 1) -> "Record":
        counts = people_of(state, threads, by_headship=True)
        people, heads = counts.sum(0, np.int32)[..., : len(RESIDENT)].copy(), np.einsum("hxysa->xyh", counts[1:])
        return cls(state.year, people, heads, kinless_of(state, threads), events.astype(np.int32), errors)

    @property
    def by_age(self) -> Array:
        return np.asarray(self.people.sum((2, 3)))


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
    return {"run": 0, "year": record.year} | {name: float(value) for name, value in (row | record.errors).items()}

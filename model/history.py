"""What is counted at the end of each year, and the line of results made from those counts."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ..agents.counting import count_by_headship, count_kinless
from ..agents.people import People
from ..agents.state import State
from ..engine import Array
from ..engine.columns import NONE
from ..rates.codes import ADULT_AGE, AGES, ALONE, FEMALE, INSTITUTION, OLD_AGE, RESIDENT, HouseholdType
from ..rates.grouping import FIVE_YEARS, ratio
from .events import COUNTED, Batch, Event, EventLog

HEAD_AGES = FIVE_YEARS[ADULT_AGE // 5 :]
Reports: TypeAlias = dict[str, float | Array]  # From the stages: a number, or a group's counts by sex and age.


@dataclass(frozen=True)
class Record:
    """Counts of agents on 1 October, and of their events in the twelve months before."""

    year: int
    people: Array  # [sex, age, marital status, arrangement]
    heads: Array  # [sex, age, household type]
    kinless: Array  # Of 65 and over: those with no living child, and those with no spouse or sibling either.
    events: Array  # [event, sex, age]; all 0 in the base year.
    reports: dict[str, int | float] = field(default_factory=dict)  # An int is a count of agents.
    groups: dict[str, Array] = field(default_factory=dict)  # [sex, age], of those counts.

    def add(self, reports: Reports) -> None:
        for name, figure in reports.items():
            if isinstance(figure, np.ndarray):
                self.groups[name], figure = figure.astype(np.int32), int(figure.sum())
            self.reports[name] = figure

    @property
    def by_age(self) -> Array:
        return np.asarray(self.people.sum((2, 3)))


def _no_events() -> Array:
    return np.zeros((len(Event), 2, AGES), np.int32)


@dataclass
class History:
    records: list[Record] = field(default_factory=list)
    log: EventLog | None = None
    _events: Array = field(default_factory=_no_events)  # Of the year under way.
    _noted: dict[str, list[tuple[Array, Array]]] = field(default_factory=dict)  # Who had each, and with whom.

    def note(self, event: str, people: People, other: People | None) -> None:
        if not (isinstance(event, str) and isinstance(people, People) and isinstance(other, People | None)):
            raise TypeError('record() takes a name and one or two groups, as in self.record("graduation", people).')
        if other is not None and len(other) != len(people):
            raise people._turn.error(f"the event '{event}' has {len(other):,} others for {len(people):,} people.")
        if event in COUNTED:
            if not people._turn.built_in:
                raise people._turn.error(f"the name of the event '{event}' clashes with Setai's own. Choose another.")
            self._events[COUNTED[event]] += people.counts()
        self.keep(event, people, other)
        if self.log is not None and len(people):
            ids = np.stack([group._ids for group in (people, other) if group is not None], dtype=np.int32)
            self.log.append(Batch(people._state.year, event, ids[:, ids[0] != NONE]))

    def keep(self, event: str, people: People, other: People | None = None) -> None:
        """Until the year ends."""
        others = np.full(len(people), NONE) if other is None else other._ids
        self._noted.setdefault(event, []).append((people._ids, others))

    def noted(self, event: str) -> Array:
        """[person or other, place]: the ids of those who have had it in the year under way."""
        return np.hstack([np.zeros((2, 0), np.int64), *self._noted.get(event, ())])

    def add_reports(self, reports: Reports) -> None:
        """Those of a stage that joins now, and so has none for the years before."""
        for record in self.records:
            record.add(reports if record is self.records[-1] else dict.fromkeys(reports, np.nan))

    def close_year(self, state: State, reports: Reports) -> None:
        counts = count_by_headship(state)
        people, heads = counts.sum(0, np.int32)[..., : len(RESIDENT)].copy(), np.einsum("hxysa->xyh", counts[1:])
        self.records.append(Record(state.year, people, heads, count_kinless(state), self._events))
        self.records[-1].add(reports)
        self._events, self._noted = _no_events(), {}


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
    row |= {name: value * scale if isinstance(value, int) else value for name, value in record.reports.items()}
    return {"run": 0, "year": record.year} | {name: float(value) for name, value in row.items()}


_NOBODY = Record(0, np.zeros((2, AGES, 4, len(RESIDENT))), np.zeros((2, AGES, 5)), np.zeros(2), _no_events())
MEASURES = tuple(yearly_row(_NOBODY, 1, 0))  # That every model has.

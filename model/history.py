"""What is counted at the end of each year, and the results made from those counts."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..agents.counting import count_heads, count_kinless
from ..agents.people import People
from ..agents.state import State
from ..engine import Array
from ..engine.columns import NONE
from ..rates.codes import ADULT_AGE, AGES, ALONE, FEMALE, INSTITUTION, OLD_AGE, RESIDENT, HouseholdType
from ..rates.grouping import FIVE_YEARS, ratio
from .events import COUNTED, Batch, Event, EventLog

HEAD_AGES = FIVE_YEARS[ADULT_AGE // 5 :]
COUNTS = ("people", "heads", "kinless", "events")
MOVES = ("moved_in", "moved_out")


class Figure(NamedTuple):
    """A number for the whole, and one for each place."""

    whole: float
    by_place: Array


Reports: TypeAlias = dict[str, float | Figure | Array]  # An array counts a group by sex, age and perhaps place.


@dataclass(frozen=True)
class Record:
    """Counts of agents on 1 October, and of their events in the twelve months before."""

    year: int
    people: Array  # [sex, age, marital status, arrangement]
    heads: Array  # [sex, age, household type]
    kinless: Array  # Of 65 and over: those with no living child, and those with no spouse or sibling either.
    events: Array  # [event, sex, age]; all 0 in the base year.
    reports: dict[str, Any] = field(default_factory=dict)  # Whole numbers are counts of agents.
    groups: dict[str, Array] = field(default_factory=dict)  # [sex, age], of those counts.
    _: KW_ONLY
    places: "Record | None" = None  # The same, but for the groups, with the place as the first axis of each.
    moves: Array | None = None  # [origin, destination]

    def add(self, reports: Reports) -> None:
        for name, figure in reports.items():
            by_place: Any = np.nan
            if isinstance(figure, np.ndarray):
                self.groups[name] = figure.reshape(2, AGES, -1).sum(-1, np.int32)
                by_place = figure.sum((0, 1)) if figure.ndim > 2 else by_place
                figure = int(figure.sum())
            elif isinstance(figure, Figure):
                figure, by_place = figure
            self.reports[name] = figure
            if self.places:
                self.places.reports[name] = np.broadcast_to(by_place, len(self.places.people))

    @property
    def by_age(self) -> Array:
        return np.asarray(np.einsum("...ij->...", self.people, dtype=np.int64))


@dataclass
class History:
    records: list[Record] = field(default_factory=list)
    log: EventLog | None = None
    # Of the year under way.
    _events: dict[Event, Array] = field(default_factory=dict)  # [sex, age, place]
    _noted: dict[str, list[tuple[Array, Array | None]]] = field(default_factory=dict)  # Who had each, and with whom.
    moves: Array | None = None

    def note(self, event: str, people: People, other: People | None) -> None:
        if not (isinstance(event, str) and isinstance(people, People) and isinstance(other, People | None)):
            raise TypeError('record() takes a name and one or two groups, as in self.record("graduation", people).')
        if other is not None and len(other) != len(people):
            raise people._turn.error(f"the event '{event}' has {len(other):,} others for {len(people):,} people.")
        if event in COUNTED:
            if not people._turn.built_in:
                raise people._turn.error(f"the name of the event '{event}' clashes with Setai's own. Choose another.")
            self._events[COUNTED[event]] = self._events.get(COUNTED[event], 0) + people.counts("place")
        self.keep(event, people, other)
        if self.log is not None and len(people):
            ids = np.stack([group._ids for group in (people, other) if group is not None], dtype=np.int32)
            self.log.append(Batch(people._state.year, event, ids[:, ids[0] != NONE]))

    def keep(self, event: str, people: People, other: People | None = None) -> None:
        """Until the year ends."""
        self._noted.setdefault(event, []).append((people._ids, None if other is None else other._ids))

    def noted(self, event: str) -> Array:
        """[person or other, position]: the ids of those who have had it in the year under way."""
        pairs = [
            (ids, np.full(len(ids), NONE) if others is None else others) for ids, others in self._noted.get(event, ())
        ]
        return np.concatenate([np.zeros((2, 0), np.int64), *pairs], axis=1)

    def add_reports(self, reports: Reports) -> None:
        """Those of a stage that joins now, and so has none for the years before."""
        for record in self.records:
            record.add(reports if record is self.records[-1] else dict.fromkeys(reports, np.nan))

    def close_year(self, state: State, reports: Reports) -> None:
        people = state.tally_by_place()[..., : len(RESIDENT)].copy()
        events = np.zeros((len(people), len(Event), 2, AGES), np.int32)
        for event, counts in self._events.items():
            events[:, event] = counts.transpose(2, 0, 1)
        by_place = people, count_heads(state), count_kinless(state), events
        whole: list[Any] = [counts.sum(0, counts.dtype) for counts in by_place]
        places = Record(state.year, *by_place) if state.place_names else None
        moves = np.zeros((len(people),) * 2, np.int64) if places and self.moves is None else self.moves
        self.records.append(Record(state.year, *whole, places=places, moves=moves))
        self.records[-1].add(reports)
        self._events, self._noted, self.moves = {}, {}, None


def yearly_row(record: Record, scale: float, base_year: int) -> dict[str, float]:
    """One line of yearly.csv."""
    figures = _figures(record, scale, base_year)
    return {"run": 0, "year": record.year} | {name: float(value) for name, value in figures.items()}


def place_figures(record: Record, scale: float, base_year: int) -> dict[str, Array]:
    """The year's columns of places.csv."""
    assert record.places is not None
    assert record.moves is not None
    happened = scale if record.year > base_year else np.nan
    moves = {name: record.moves.sum(axis) * happened for axis, name in enumerate(MOVES)}
    return _figures(record.places, scale, base_year) | moves


def _figures(record: Record, scale: float, base_year: int) -> dict[str, Any]:
    """In real persons. The base year has no events."""
    people, types, by_age = record.people, record.heads.sum((-3, -2)).T, record.by_age
    population, institutional = by_age.sum((-2, -1)), people[..., INSTITUTION].sum((-3, -2, -1))
    counted = record.events.sum(-1).T  # [sex, event]
    events = {
        str(e): counted[FEMALE, e] if e in (Event.MARRIAGES, Event.DIVORCES) else counted[:, e].sum(0) for e in Event
    }
    happened, households = scale if record.year > base_year else np.nan, types.sum(0)
    return {
        "population": population * scale,
        "institutional": institutional * scale,
        "households": households * scale,
        **{label: count * scale for label, count in zip(HouseholdType.labels(), types, strict=True)},
        "mean_household_size": (population - institutional) / np.where(households, households, np.nan),
        **{name: count * happened for name, count in events.items() if name != Event.UNMATCHED},
        "tfr": ratio(record.events[..., Event.BIRTHS, FEMALE, :], by_age[..., FEMALE, :]).sum(-1) * happened / scale,
        "alone_65_plus": people[..., OLD_AGE:, :, ALONE].sum((-3, -2, -1)) * scale,
        "aged_65_plus": by_age[..., OLD_AGE:].sum((-2, -1)) * scale,
        "childless_65_plus": record.kinless[..., 0] * scale,
        "kinless_65_plus": record.kinless[..., 1] * scale,
        "unmatched": events["unmatched"] * happened,
        **{
            name: value * scale if np.asarray(value).dtype.kind == "i" else value
            for name, value in record.reports.items()
        },
    }


_NO_EVENTS = np.zeros((len(Event), 2, AGES))
_NOBODY = Record(0, np.zeros((2, AGES, 4, len(RESIDENT)), int), np.zeros((2, AGES, 5)), np.zeros(2), _NO_EVENTS)
MEASURES = tuple(yearly_row(_NOBODY, 1, 0))  # That every model has.

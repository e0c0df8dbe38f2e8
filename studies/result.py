"""Result: what is kept of one run, small enough to hold thousands."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import InputError
from ..model.by_place import ByPlace
from ..model.events import EventLog
from ..model.history import HEAD_AGES, yearly_row
from ..model.kin import kin_table, no_kin
from ..model.population_model import PopulationModel
from ..rates.codes import AGES, HouseholdType, Sex
from ..rates.grouping import AGE, grouped
from ..rates.schema import Table
from ..storage import Arrays

BANDS = np.arange(0, 101, 5)  # The first ages of the groups that charts show.
_COUNTS = ("ages", "heads", "status", "living", "events", "kin", "foreign")


@dataclass(frozen=True)
class Result:
    """Counts are of agents; `scale` turns them into real persons. Every array starts with the year."""

    scale: float
    yearly: pd.DataFrame
    ages: Array  # [sex, age]
    heads: Array  # [sex, age group of HEAD_AGES, type]
    status: Array  # [sex, age group of BANDS, marital status]
    living: Array  # [sex, age group, arrangement]
    events: Array  # [event, sex, age group]
    kin: Array  # [sex, age group, kind, figure], of a sample in a large run.
    foreign: Array  # [sex, age group]; 0 where nationality is not modelled.
    reports: dict[str, bool] = field(default_factory=dict)  # Of a user's stages, and whether each counts persons.
    log: EventLog | None = None
    places: ByPlace | None = None

    @classmethod
    def of(cls, model: PopulationModel, since: int | None = None, kin: bool = True) -> "Result":
        """Without `kin`, their counts are 0."""
        records = model._history.records[since - model.rates.year if since else 0 :]
        people, heads, events = (
            np.stack([getattr(r, name) for r in records]) for name in ("people", "heads", "events")
        )
        in_bands = grouped(people, BANDS, axis=2)
        counts = (
            people.sum((3, 4)),
            grouped(heads, HEAD_AGES, axis=2),
            in_bands.sum(4),
            in_bands.sum(3),
            grouped(events, BANDS),
            model._kin(range(records[0].year, records[-1].year + 1)) if kin else no_kin(len(records)),
            grouped(np.stack([r.groups.get("foreign", np.zeros((2, AGES))) for r in records]), BANDS),
        )
        return cls(
            model.scale,
            pd.DataFrame([yearly_row(record, model.scale, model.rates.year) for record in records]),
            **{name: count.astype(np.int32) for name, count in zip(_COUNTS, counts, strict=True)},
            reports={name: isinstance(records[-1].reports[name], int) for name in model._timetable.extra_reports()},
            log=model._history.log,
            places=ByPlace.of(records, model.rates.places, model.scale, model.rates.year)
            if records[0].places
            else None,
        )

    @classmethod
    def combined(
        cls, results: Sequence["Result"], yearly: pd.DataFrame, how: Callable[[list[Array]], Array]
    ) -> "Result":
        counts = {name: how([getattr(result, name) for result in results]) for name in _COUNTS}
        places = [result.places for result in results if result.places]
        by_place = ByPlace.combined(places, yearly["year"].to_numpy(), how) if places else None
        return cls(results[0].scale, yearly, **counts, reports=results[0].reports, log=None, places=by_place)

    def then(self, later: "Result") -> "Result":
        return self.combined([self, later], pd.concat([self.yearly, later.yearly], ignore_index=True), np.concatenate)

    def to_arrays(self) -> Arrays:
        about = json.dumps({"scale": self.scale, "measures": list(self.yearly), "reports": self.reports})
        arrays = {"about": np.array(about), "yearly": self.yearly.to_numpy(float)}
        return (
            arrays
            | {name: getattr(self, name) for name in _COUNTS}
            | (self.log.to_arrays() if self.log is not None else {})
            | (self.places.to_arrays() if self.places else {})
        )

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Result":
        about, counts = json.loads(arrays["about"].item()), {name: arrays[name] for name in _COUNTS}
        yearly = pd.DataFrame(arrays["yearly"], columns=about["measures"]).astype({"run": int, "year": int})
        log, places = EventLog.from_arrays(arrays), ByPlace.from_arrays(arrays)
        return cls(about["scale"], yearly, **counts, reports=about["reports"], log=log, places=places)

    @property
    def years(self) -> Array:
        return self.yearly["year"].to_numpy()

    def ages_table(self, run: int = 0) -> pd.DataFrame:
        return self._long(run, self.ages, "population", sex=Sex.labels(), age=AGE)

    def households_table(self, run: int = 0) -> pd.DataFrame:
        return self._long(
            run, self.heads, "households", head_sex=Sex.labels(), head_age=HEAD_AGES, type=HouseholdType.labels()
        )

    def kin_table(self, run: int = 0) -> pd.DataFrame:
        table = kin_table(self.kin, self.years)
        return table.assign(run=run)[["run", *table]]

    def places_table(self, run: int = 0) -> pd.DataFrame:
        return self._by_place.table().assign(run=run)

    def place_ages_table(self, run: int = 0) -> pd.DataFrame:
        places = self._by_place
        return self._long(run, places.ages, "population", place=places.labels, sex=Sex.labels(), age=AGE)

    @property
    def _by_place(self) -> ByPlace:
        if not self.places:
            raise InputError('This run has no places. Give its Scenario places="prefectures".')
        return self.places

    def _long(self, run: int, counts: Array, value: str, **axes: Sequence[str] | Array) -> pd.DataFrame:
        keys = {"run": [run], "year": self.years, **axes}
        return Table(counts * self.scale, {name: np.asarray(axis) for name, axis in keys.items()}).frame(value)

"""Result: what is kept of one run, small enough to hold thousands."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..engine import Array
from ..model.events import EventLog
from ..model.history import HEAD_AGES, yearly_row
from ..model.kin import kin_table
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

    @classmethod
    def of(cls, model: PopulationModel, since: int | None = None) -> "Result":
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
            model._kin(range(records[0].year, records[-1].year + 1)),
            grouped(np.stack([r.groups.get("foreign", np.zeros((2, AGES))) for r in records]), BANDS),
        )
        return cls(
            model.scale,
            pd.DataFrame([yearly_row(record, model.scale, model.rates.year) for record in records]),
            **{name: count.astype(np.int32) for name, count in zip(_COUNTS, counts, strict=True)},
            reports={name: isinstance(records[-1].reports[name], int) for name in model._timetable.extra_reports()},
            log=model._history.log,
        )

    @classmethod
    def combined(
        cls, results: Sequence["Result"], yearly: pd.DataFrame, how: Callable[[list[Array]], Array]
    ) -> "Result":
        counts = {name: how([getattr(result, name) for result in results]) for name in _COUNTS}
        return cls(results[0].scale, yearly, **counts, reports=results[0].reports, log=None)

    def then(self, later: "Result") -> "Result":
        return self.combined([self, later], pd.concat([self.yearly, later.yearly], ignore_index=True), np.concatenate)

    def to_arrays(self) -> Arrays:
        about = json.dumps({"scale": self.scale, "measures": list(self.yearly), "reports": self.reports})
        arrays = {"about": np.array(about), "yearly": self.yearly.to_numpy(float)}
        return (
            arrays
            | {name: getattr(self, name) for name in _COUNTS}
            | (self.log.to_arrays() if self.log is not None else {})
        )

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Result":
        about, counts = json.loads(arrays["about"].item()), {name: arrays[name] for name in _COUNTS}
        yearly = pd.DataFrame(arrays["yearly"], columns=about["measures"]).astype({"run": int, "year": int})
        return cls(about["scale"], yearly, **counts, reports=about["reports"], log=EventLog.from_arrays(arrays))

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

    def _long(self, run: int, counts: Array, value: str, **axes: Sequence[str] | Array) -> pd.DataFrame:
        keys = {"run": [run], "year": self.years, **axes}
        return Table(counts * self.scale, {name: np.asarray(axis) for name, axis in keys.items()}).frame(value)

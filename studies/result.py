"""Result: what is kept of one run, small enough to hold thousands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ..compiled import Array
from ..model.history import HEAD_AGES, Record, yearly_row
from ..model.population_model import PopulationModel
from ..rates.codes import HouseholdType, Sex
from ..rates.grouping import AGE, grouped
from ..rates.schema import Table
from ..storage import Arrays

BANDS = np.arange(0, 101, 5)  # The first ages of the groups that charts show.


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

    @classmethod
    def of(cls, model: PopulationModel, since: int | None = None) -> "Result":
        records = model._records
        return cls._from_records(records[since - model.rates.year :] if since else records, model)

    @classmethod
    def _from_records(cls, records: Sequence[Record], model: PopulationModel) -> "Result":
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
        )
        yearly = pd.DataFrame([yearly_row(record, model.scale, model.rates.year) for record in records])
        return cls(model.scale, yearly, *(count.astype(np.int32) for count in counts))

    @classmethod
    def combined(
        cls, results: Sequence["Result"], yearly: pd.DataFrame, how: Callable[[list[Array]], Array]
    ) -> "Result":
        names = [field.name for field in fields(cls)][2:]
        return cls(results[0].scale, yearly, *(how([getattr(result, name) for result in results]) for name in names))

    def then(self, later: "Result") -> "Result":
        return self.combined([self, later], pd.concat([self.yearly, later.yearly], ignore_index=True), np.concatenate)

    def to_arrays(self) -> Arrays:
        columns = {f"yearly.{name}": column.to_numpy() for name, column in self.yearly.items()}
        return {name: np.asarray(value) for name, value in vars(self).items() if name != "yearly"} | columns

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Result":
        yearly = pd.DataFrame({name.removeprefix("yearly."): arrays[name] for name in arrays if "." in name})
        counts = {name: arrays[name] for name in arrays if "." not in name and name != "scale"}
        return cls(float(arrays["scale"]), yearly, **counts)

    @property
    def years(self) -> Array:
        return self.yearly["year"].to_numpy()

    def ages_table(self, run: int = 0) -> pd.DataFrame:
        return self._long(run, self.ages, "population", sex=Sex.labels(), age=AGE)

    def households_table(self, run: int = 0) -> pd.DataFrame:
        return self._long(
            run, self.heads, "households", head_sex=Sex.labels(), head_age=HEAD_AGES, type=HouseholdType.labels()
        )

    def _long(self, run: int, counts: Array, value: str, **axes: Sequence[str] | Array) -> pd.DataFrame:
        keys = {"run": [run], "year": self.years, **axes}
        return Table(counts * self.scale, {name: np.asarray(axis) for name, axis in keys.items()}).frame(value)

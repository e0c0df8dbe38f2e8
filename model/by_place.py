"""ByPlace: a run's results for each place."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ..engine import Array
from ..storage import Arrays
from .history import Record, place_figures


@dataclass(frozen=True)
class ByPlace:
    years: Array
    labels: Array  # Of the places.
    measures: Array  # The columns of places.csv.
    figures: Array  # [year, place, measure], in real persons.
    ages: Array  # [year, place, sex, age], in agents.

    @classmethod
    def of(cls, records: Sequence[Record], labels: Sequence[str], scale: float, base_year: int) -> "ByPlace":
        yearly = [place_figures(record, scale, base_year) for record in records]
        return cls(
            np.array([record.year for record in records]),
            np.array(labels),
            np.array(list(yearly[-1])),
            np.stack([np.column_stack([figures[name] for name in yearly[-1]]) for figures in yearly]),
            np.array([record.places.by_age for record in records if record.places], np.int32),
        )

    @classmethod
    def combined(cls, parts: Sequence["ByPlace"], years: Array, how: Callable[[list[Array]], Array]) -> "ByPlace":
        figures, ages = how([part.figures for part in parts]), how([part.ages for part in parts])
        return cls(years, parts[0].labels, parts[0].measures, figures, ages)

    def __getitem__(self, measure: str) -> Array:
        """[year, place]"""
        return self.figures[..., self.measures.tolist().index(measure)]

    def table(self) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([[0], self.years, self.labels.tolist()], names=["run", "year", "place"])
        return pd.DataFrame(self.figures.reshape(len(index), -1), index, self.measures.tolist()).reset_index()

    def to_arrays(self) -> Arrays:
        return {f"places_{name}": array for name, array in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "ByPlace | None":
        return cls(*(arrays[f"places_{own.name}"] for own in fields(cls))) if "places_years" in arrays else None

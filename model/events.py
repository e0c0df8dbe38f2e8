"""The events that are counted, and the log of who had each."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..agents.state import or_null
from ..engine import Array
from ..engine.columns import NONE
from ..rates.codes import Code
from ..storage import Arrays


class Event(Code):
    """Counted by the sex and age of the person concerned: the mother for a birth, both spouses for a couple."""

    BIRTHS = 0
    DEATHS = 1
    MARRIAGES = 2
    DIVORCES = 3
    LEFT_HOME = 4
    IMMIGRANTS = 5
    EMIGRANTS = 6
    UNMATCHED = 7


_NAMES = ("birth", "death", "marriage", "divorce", "left_home", "immigration", "emigration", "unmatched")
COUNTED = dict(zip(_NAMES, Event, strict=True))


class Batch(NamedTuple):
    year: int
    event: str
    ids: Array  # [persons], or [persons, others].


class EventLog(list[Batch]):
    """In the order in which they took place."""

    def table(self) -> pd.DataFrame:
        lengths = [batch.ids.shape[1] for batch in self]
        others = [batch.ids[1] if len(batch.ids) > 1 else np.full_like(batch.ids[0], NONE) for batch in self]
        none = np.zeros(0, np.int64)
        return pd.DataFrame(
            {
                "year": np.repeat(np.array([batch.year for batch in self], np.int64), lengths),
                "id": np.concatenate([none, *(batch.ids[0] for batch in self)]),
                "event": pd.Index([batch.event for batch in self] or [""])[: len(self)].repeat(lengths),
                "other": or_null(np.concatenate([none, *others])),
            }
        )

    def pieces(self) -> Iterator[pd.DataFrame]:
        """The table, a year at a time."""
        for year in sorted({batch.year for batch in self}) or [NONE]:
            yield EventLog(batch for batch in self if batch.year == year).table()

    def to_arrays(self) -> Arrays:
        index = {
            "log_years": np.array([b.year for b in self], int),
            "log_events": np.array([b.event for b in self], str),
        }
        return index | {f"log_{at}": batch.ids for at, batch in enumerate(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "EventLog | None":
        if "log_years" not in arrays:
            return None
        index = zip(arrays["log_years"].tolist(), arrays["log_events"].tolist(), strict=True)
        return cls(Batch(year, event, arrays[f"log_{at}"]) for at, (year, event) in enumerate(index))

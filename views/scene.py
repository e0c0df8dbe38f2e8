"""Scene: the results that the charts of a projection draw, from wherever they come."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from ..model.by_place import ByPlace
from ..model.levers import Change
from ..rates.codes import HouseholdType
from ..rates.figures import figures
from ..rates.japan import households_by_type
from ..rates.outlook import is_japan
from ..rates.prefectures import CODES
from ..rates.rate_set import RateSet
from ..studies.ensemble import Ensemble
from ..studies.result import Result
from .wording import Words


@dataclass(frozen=True)
class Scene:
    words: Words
    rates: RateSet
    result: Result
    year: int  # The one that the charts by age show.
    last_year: int  # Of the time axis.
    baseline: Result | None = None  # On the same draws, with no lever moved.
    summary: pd.DataFrame | None = None  # Of an ensemble, for the bands.
    changes: Sequence[Change] = ()
    scenarios: dict[str, Result] = field(default_factory=dict)  # Of a sweep, the first being `result`.
    differences: dict[str, pd.DataFrame] = field(default_factory=dict)  # With their confidence intervals.
    runs: int = 1  # Of which `result` is the mean.

    @classmethod
    def of(cls, ensembles: Sequence[Ensemble], words: Words) -> "Scene":
        first, *others = (ensemble for ensemble in ensembles if ensemble.results)
        plan, mean = first.plan, first.mean()
        return cls(
            words,
            plan.rates,
            mean,
            plan.to,
            plan.to,
            summary=first.summary() if len(first.results) > 1 else None,
            changes=[Change.of(change) for change in plan.scenario.changes],
            scenarios={first.name: mean} | {other.name: other.mean() for other in others} if others else {},
            differences={other.name: other.minus(first) for other in others},
            runs=len(first.results),
        )

    @property
    def at(self) -> int:
        return self.year - self.rates.year

    @property
    def persons(self) -> int:
        """The agents at the start of a run."""
        return round(float(self.result.ages[0].sum()))

    @property
    def other_starts(self) -> list[str]:
        """The scenarios that differ from the baseline already in the base year, as with another size or rate set."""
        first = self.result
        return [
            name
            for name, own in self.scenarios.items()
            if (own.years[0], own.scale) != (first.years[0], first.scale)
            or not np.array_equal(own.ages[0], first.ages[0])
        ]

    @property
    def places(self) -> ByPlace:
        assert self.result.places is not None
        return self.result.places

    @property
    def has_map(self) -> bool:
        """Only the prefectures have boundaries."""
        return self.result.places is not None and tuple(self.places.labels) == CODES

    @property
    def references(self) -> dict[str, pd.DataFrame]:
        """The published figures and the official projection's by year, where the rate set is Japan's."""
        return _references() if is_japan(self.rates) else {}


@cache
def _references() -> dict[str, pd.DataFrame]:
    people = figures("total_population_by_year").set_index("year").loc[::5]
    vital = figures("vital_statistics_by_year").set_index("year")[["births", "tfr"]].add_prefix("japanese_")
    projected = figures("ipss2023_totals", fertility="medium").set_index("year").query("year % 5 == 0")
    path = figures("ipss2023_assumption_path").set_index("year").loc[2025:]
    others = {
        "census": {"population": people["total"], "foreign": people["total"] - people["japanese"]},
        "official": {**projected[["population", "births", "deaths"]], "japanese_tfr": path["tfr"]},
    }
    found = {"vital": vital}
    for name, series in (("census", "census"), ("official", "ipss2024")):
        years = figures("households_by_type", series=series)["year"].tolist()
        types = pd.DataFrame([households_by_type(year, series) for year in years], years, HouseholdType.labels())
        found[name] = pd.concat([types.assign(households=types.sum(axis=1)), pd.DataFrame(others[name])], axis=1)
    return found

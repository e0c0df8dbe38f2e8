"""BandRuns: the runs behind the app's band of chance, made a year at a time so that a click need not wait."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...studies.ensemble import Ensemble
from ...studies.jobs import Run
from ...studies.result import Result
from ...studies.scenario import Plan, Scenario

BAND_RUNS = 20


class BandRuns:
    def __init__(self, scenario: Scenario) -> None:
        self._plan, self._results = Plan(replace(scenario, runs=BAND_RUNS)), dict[int, Result]()
        self._years = self._each_year()

    @property
    def done(self) -> int:
        return len(self._results)

    def advance(self) -> pd.DataFrame | None:
        """One year of one run. After the last, it gives their summary."""
        return None if next(self._years, False) else Ensemble("", self._plan, self._results, {}).summary()

    def _each_year(self) -> Iterator[bool]:
        for number in range(BAND_RUNS):
            model = Run(self._plan, number).start()
            while model.year < self._plan.to:
                yield True
                model.step()
            self._results[number] = Result.of(model)

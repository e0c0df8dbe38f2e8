"""A model's results as its years are run, with the counting of kin put off when nothing shows them."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...engine import Array
from ...model.population_model import PopulationModel
from ...studies.result import Result


class _WithoutKin:
    """Stands in for a model, and gives a count of none."""

    def __init__(self, model: PopulationModel, like: Array) -> None:
        self._model, self._like = model, like

    def _kin(self, years: range) -> Array:
        return np.zeros((len(years), *self._like.shape[1:]))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)


def with_last_year(result: Result, model: PopulationModel) -> Result:
    """Its kin are left at 0, as counting them takes longer than the year itself in a large run."""
    return result.then(Result.of(cast(PopulationModel, _WithoutKin(model, result.kin)), since=model.year))


def with_kin(result: Result, model: PopulationModel, since: int) -> Result:
    """A model can count the kin of past years, and does many years for little more than the cost of one."""
    counted = model._kin(range(since, model.year + 1)).astype(result.kin.dtype)
    return replace(result, kin=np.concatenate([result.kin[: since - model.rates.year], counted]))

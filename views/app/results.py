"""A model's results as its years are run, with the counting of kin put off when nothing shows them."""

from dataclasses import replace

import numpy as np

from ...model.population_model import PopulationModel
from ...studies.result import Result


def with_last_year(result: Result, model: PopulationModel) -> Result:
    """Its kin are left at 0, as counting them takes longer than the year itself in a large run."""
    return result.then(Result.of(model, since=model.year, kin=False))


def with_kin(result: Result, model: PopulationModel, since: int) -> Result:
    """A model can count the kin of past years, and does many years for little more than the cost of one."""
    counted = model._kin(range(since, model.year + 1)).astype(result.kin.dtype)
    return replace(result, kin=np.concatenate([result.kin[: since - model.rates.year], counted]))

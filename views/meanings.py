"""What each lever's position means in familiar terms, for the coming year."""

from collections.abc import Iterable

import numpy as np

from ..compiled import Array
from ..model.population_model import PopulationModel
from ..rates.codes import DIVORCED, FEMALE, NEVER_MARRIED
from ..rates.estimators import life_expectancy
from ..rates.schedules import schedules_of
from .wording import Words


def meanings(model: PopulationModel, words: Words) -> dict[str, str]:
    """Each holds the base year's population and marital statuses fixed, so that it moves with the rates alone."""
    year, base, levers, schedules = model.year + 1, model.rates.year, model.levers, schedules_of(model.rates)
    chances, _ = model._in_force(year)
    fertility, mortality = (model.outlook.multiplier(rate, year, base) for rate in ("fertility", "mortality"))
    net = chances.arrivals.sum() * schedules.population.sum() - (chances.emigration * schedules.population).sum()
    figures: dict[str, Iterable[float]] = {
        "fertility": [schedules.fertility(base) @ fertility[FEMALE] * levers.fertility],
        "mortality": life_expectancy(np.minimum(schedules.death(base) * mortality * levers.mortality, 1)),
        "marriage": [_ever(chances.marriage[FEMALE, :51, NEVER_MARRIED])],
        "divorce": [_ever(chances.divorce[FEMALE, 28:75])],
        "leaving_home": [_ever(chances.leaving_home[:, :31])],
        "return_home": [chances.return_to_parents[FEMALE, 35, DIVORCED]],
        "migration": [round(net, -3) + 0.0],
    }
    gap = words("no_limit") if levers.max_age_gap is None else words("means_max_age_gap", levers.max_age_gap)
    return {lever: words(f"means_{lever}", *values) for lever, values in figures.items()} | {"max_age_gap": gap}


def _ever(yearly: Array) -> float:
    return float(np.mean(1 - np.prod(1 - yearly, axis=-1)))

"""What each lever's position means in familiar terms, for the coming year."""

from collections.abc import Iterable

import numpy as np

from ..engine import Array
from ..model.levers import Lever
from ..model.population_model import PopulationModel
from ..model.stage import declared
from ..model.stages.care import Care
from ..model.stages.foreign import Foreign
from ..model.stages.moves import Moves
from ..rates.codes import ABROAD, AGES, BIRTH_ORDERS, DIVORCED, FEMALE, MARRIED, MAX_AGE, NEVER_MARRIED
from ..rates.estimators import life_expectancy
from ..rates.grouping import ratio
from ..rates.prefectures import TOKYO_AREA
from ..rates.probabilities import Probabilities
from ..rates.schedules import schedules_of
from .wording import Words


def meanings(model: PopulationModel, words: Words) -> dict[str, str]:
    year, base, levers, schedules = model.year + 1, model.rates.year, model.levers, schedules_of(model.rates)
    chances = model._in_force(year)
    mortality = model.outlook.multiplier("mortality", year, base)
    net = chances.arrivals.sum() * schedules.population.sum() - (chances.emigration * schedules.population).sum()
    figures: dict[str, Iterable[float]] = {
        "fertility": [_total_fertility(model, chances), year],
        "mortality": life_expectancy(np.minimum(schedules.death(base) * mortality * levers.mortality, 1)),
        "marriage": [_ever(chances.marriage[FEMALE, :51, NEVER_MARRIED])],
        "divorce": [_ever(_along_a_marriage(chances.divorce[FEMALE, 28:75]))],
        "leaving_home": [_ever(chances.leaving_home[:, :31])],
        "return_home": [chances.return_to_parents[FEMALE, 35, DIVORCED]],
        "migration": [round(net, -3) + 0.0],
    }
    gap = words("no_limit") if levers.max_age_gap is None else words("means_max_age_gap", levers.max_age_gap)
    meant = {lever: words(f"means_{lever}", *values) for lever, values in figures.items()} | {"max_age_gap": gap}
    if model.method == "standard" and levers.fertility not in (0, 1):
        meant["fertility"] = words("means_moved_fertility", *figures["fertility"])
    for care in (stage for stage in model._timetable.stages if isinstance(stage, Care)):
        meant["care_onset"] = words("means_care_onset", _ever(care.onset(care.residents)[FEMALE, :86].clip(0, 1)))
    for moves in (stage for stage in model._timetable.stages if isinstance(stage, Moves)):
        meant |= _of_moves(model, moves, words)
    for stage in model._setup.extra:
        levers_of = declared(stage, Lever).items()
        meant |= {name: words("means_own", stage=stage.name, default=lever.default) for name, lever in levers_of}
    # These methods' tables are not yet what befalls a person, so what came of them has to serve.
    if model.method in ("fukuta-kita", "hagihara"):
        last = model.datacollector.model_vars["tfr"][-1]
        meant["fertility"] = words("means_multiplier") if np.isnan(last) else words("means_last_fertility", last)
    return meant | ({"marriage": words("means_multiplier")} if model.method == "fukuta-kita" else {})


def _of_moves(model: PopulationModel, moves: Moves, words: Words) -> dict[str, str]:
    places = model._history.records[-1].places
    assert places is not None
    between = moves.flows(moves.residents).between(places.by_age * model.scale)
    gain = (between.sum(0) - between.sum(1))[np.isin(model.rates.places, TOKYO_AREA)].sum()
    return {
        "moving": words("means_moving", round(between.sum(), -4)),
        "pull": words("means_pull", round(gain, -3) + 0.0),
    }


def _total_fertility(model: PopulationModel, chances: Probabilities) -> float:
    """What the women of today can expect, counting the brides of the year. Their past births bear on it.

    It is of all residents, as is all else that is called total fertility. The official measure is higher.
    """
    state = model._state
    women = np.flatnonzero((state["arrangement"] < ABROAD.value) & (state["sex"] == FEMALE.value))
    age, status = np.minimum(state.ages(women) + 1, MAX_AGE), state["marital_status"][women]
    parity = np.minimum(state["children_born"][women], BIRTH_ORDERS - 1)
    wed = chances.marriage[FEMALE, age, status]
    table = chances.birth[FEMALE].reshape(AGES, 4, BIRTH_ORDERS, -1)
    since = np.maximum(*(state.of_stage(name)[women] for name in ("marriage_year", "last_birth_year")))
    spell = np.minimum(model.year + 1 - since, table.shape[-1] - 1)
    birth = (1 - wed) * table[age, status, parity, spell] + wed * table[age, MARRIED, parity, 0]
    birth *= 1 - model._timetable.rules["divorce"].of(women)  # Which comes first.
    for stage in (stage for stage in model._timetable.stages if isinstance(stage, Foreign)):
        foreign, risk = state.declared.arrays["foreign"], stage.birth_risk_ratio(stage.residents)
        birth *= np.where(foreign[women], risk.ratio, 1)
        birth /= 1 + (risk.ratio - 1) * np.asarray(risk.usual_share)[FEMALE, age]
    return float(ratio(np.bincount(age, birth, AGES), np.bincount(age, minlength=AGES)).sum())


def _along_a_marriage(table: Array) -> Array:
    """From a table by age, and perhaps by children and years married, for a bride who has a child two years on."""
    years = np.arange(len(table))
    return table if table.ndim == 1 else table[years, np.minimum(years // 2, 1), np.minimum(years, table.shape[2] - 1)]


def _ever(yearly: Array) -> float:
    return float(np.mean(1 - np.prod(1 - yearly, axis=-1)))

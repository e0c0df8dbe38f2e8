"""A starting population made for its own sake, with an account of how well it fits the census."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..agents import tables
from ..agents.state import State
from ..errors import InputError, whole_number
from ..model import arguments
from ..model.methods import Setup
from ..model.population_model import PopulationModel
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from ..start.census_start import CensusStart
from ..start.microdata import populate
from ..start.sampling import SurveyStart
from ..start.survey import read_survey

BYTES_PER_ID = 220  # Of its table.


@dataclass(frozen=True)
class Synthesis:
    population: pd.DataFrame  # As `persons_table()` gives it, and as `population=` takes it.
    fit: pd.DataFrame  # Target and achieved, for each cell of each table.
    errors: dict[str, float] = field(default_factory=dict)  # Annealing only: each table's f.
    curve: pd.DataFrame | None = None  # Annealing only: the errors after each round of cooling.
    dropped: int = 0  # Survey only: households with an unknown age.
    empty_cells: list[str] = field(default_factory=list)  # Survey only: the cells left unfilled.


def persons_for(households: int, rates: RateSet) -> int:
    schedules = schedules_of(rates)
    per_household = float(schedules.population.sum() / schedules.heads.sum())
    return round(whole_number("households", households, least=1) * per_household)


def synthesize(
    rates: str | os.PathLike[str] | RateSet = "japan-2020",
    persons: int | None = None,
    seed: int = 1,
    *,
    weights: Mapping[str, float] | None = None,
    survey: pd.DataFrame | str | os.PathLike[str] | None = None,
    allow_empty_cells: bool = False,
) -> Synthesis:
    """Anneal households to the census with these `weights` on its tables, or draw them from a `survey`."""
    rate_set, seed = RateSet.load(rates), whole_number("The seed", seed)
    size = arguments.persons_of(persons, rate_set)
    arguments.require_room_for(size, "arrays", BYTES_PER_ID)
    if survey is None:
        start = CensusStart(rate_set, size, seed, weights)
        population = _table(populate(start, rate_set.year), rate_set, seed)
        return Synthesis(population, start.fit(), start.errors(), start.curve())
    if weights:
        raise InputError("The weights of tables belong to annealing. Leave them out when drawing from a survey.")
    pool = read_survey(survey)
    drawn = SurveyStart(pool, rate_set, size, seed, allow_empty_cells)
    population = _table(populate([drawn.people], rate_set.year), rate_set, seed)
    return Synthesis(population, drawn.fit(), dropped=pool.dropped, empty_cells=drawn.empty_cells)


def _table(state: State, rates: RateSet, seed: int) -> pd.DataFrame:
    """The stages' columns are left empty, so that a model draws them as it does for a start of its own."""
    table = tables.persons_table(state).assign(**dict.fromkeys(Setup("standard", {}).columns, np.nan))
    return PopulationModel(rates=rates, population=table, activation="arrays", rng=seed).persons_table()

"""The bundled rate sets, assembled from the published figures in rates/data/."""

import tomllib
from functools import cache

import numpy as np
import pandas as pd

from ...storage import Arrays, cached, code_digest, digest
from ..figures import DATA
from ..rate_set import RateSet, Source
from . import events, households, places, residents
from .households import households_by_head, households_by_type, outside_households
from .series import as_frame

__all__ = ["BUNDLED", "NEWEST", "bundled", "households_by_head", "households_by_type", "outside_households"]

BUNDLED = {"japan-2025": 2025, "japan-2020": 2020, "japan-2015": 2015, "japan-1995": 1995, "japan-1998": 1998}
NEWEST = "japan-2025"


@cache
def bundled(name: str) -> RateSet:
    year = BUNDLED[name]
    credits = tomllib.loads((DATA / "sources.toml").read_text(encoding="utf-8"))
    sources = {}
    builders = _BUILDERS | (_FROM_2020 if year >= 2020 else {})
    for table in builders:
        general = {key: value for key, value in credits[table].items() if isinstance(value, str)}
        sources[table] = Source(**general | credits[table].get(str(year), {}))

    def assemble() -> Arrays:
        return RateSet(name, year, {table: build(year) for table, build in builders.items()}, sources)._arrays()

    inputs = name, [digest(file) for file in sorted(DATA.glob("*.csv"))], code_digest()
    return RateSet._of_checked(name, year, cached(inputs, assemble), sources)


def _assumptions(year: int) -> pd.DataFrame:
    return as_frame("assumptions", np.array([0.75, 0.25, 0.1, 0.03, 3, 2]))


_BUILDERS = {
    "population": residents.population_table,
    "marital_status": residents.marital_status_table,
    "life_table": residents.life_table,
    "fertility": events.fertility_table,
    "births": events.births_table,
    "marriages": events.marriages_table,
    "divorces": events.divorces_table,
    "age_gaps": events.age_gaps_table,
    "custody": events.custody_table,
    "heads": households.heads_table,
    "household_sizes": households.household_sizes_table,
    "three_generation": households.three_generation_table,
    "with_parents": households.with_parents_table,
    "institutions": households.institutions_table,
    "family_sizes": events.family_sizes_table,
    "migration": events.migration_table,
    "constants": events.constants_table,
    "assumptions": _assumptions,
}
_FROM_2020 = {
    "living_alone": households.living_alone_table,
    "lone_parents": households.lone_parents_table,
    "foreign": residents.foreign_table,
    "foreign_rates": events.foreign_rates_table,
    "care": residents.care_table,
    "care_risks": residents.care_risks_table,
    "place_population": places.place_population_table,
    "place_moves": places.place_moves_table,
    "moves_by_age": places.moves_by_age_table,
    "place_households": places.place_households_table,
    "place_levels": places.place_levels_table,
}

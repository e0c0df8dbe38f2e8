"""Setai projects Japan's people, households and kinship, person by person."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .agents.household import Household
    from .agents.people import People
    from .agents.person import Person
    from .engine.columns import Column
    from .errors import InputError
    from .model.cohort_component import cohort_component
    from .model.levers import Lever
    from .model.population_model import PopulationModel
    from .model.question import RiskRatio
    from .model.stage import Stage
    from .rates.estimation import estimate_rates
    from .rates.rate_set import RateSet
    from .reading.counts import read_counts
    from .studies.calibration import calibrate
    from .studies.local.projection import project_local
    from .studies.scenario import Scenario
    from .studies.sweeps import run_ensemble, run_sweep
    from .studies.synthesis import synthesize
    from .views.catalogue import charts

__all__ = [
    "Column",
    "Household",
    "InputError",
    "Lever",
    "People",
    "Person",
    "PopulationModel",
    "RateSet",
    "RiskRatio",
    "Scenario",
    "Stage",
    "calibrate",
    "charts",
    "cohort_component",
    "estimate_rates",
    "project_local",
    "read_counts",
    "run_ensemble",
    "run_sweep",
    "synthesize",
]

# Mesa and Numba take seconds to import, which `setai --help` should not pay.
_HOMES = {
    "Column": ".engine.columns",
    "Household": ".agents.household",
    "InputError": ".errors",
    "Lever": ".model.levers",
    "People": ".agents.people",
    "Person": ".agents.person",
    "PopulationModel": ".model.population_model",
    "RateSet": ".rates.rate_set",
    "RiskRatio": ".model.question",
    "Scenario": ".studies.scenario",
    "Stage": ".model.stage",
    "calibrate": ".studies.calibration",
    "charts": ".views.catalogue",
    "cohort_component": ".model.cohort_component",
    "estimate_rates": ".rates.estimation",
    "project_local": ".studies.local.projection",
    "read_counts": ".reading.counts",
    "run_ensemble": ".studies.sweeps",
    "run_sweep": ".studies.sweeps",
    "synthesize": ".studies.synthesis",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

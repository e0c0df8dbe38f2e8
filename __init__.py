"""Setai projects Japan's people, households and kinship, person by person."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .agents.household import Household
    from .agents.person import Person
    from .errors import InputError
    from .model.cohort_component import cohort_component
    from .model.population_model import PopulationModel
    from .rates.estimation import estimate_rates
    from .rates.rate_set import RateSet
    from .rates.reading.counts import read_counts
    from .studies.calibration import calibrate
    from .studies.local.projection import project_local
    from .studies.scenario import Scenario
    from .studies.sweeps import run_ensemble, run_sweep
    from .studies.synthesis import synthesize
    from .views.catalogue import charts

__version__ = "0.1.0"
__all__ = [
    "Household",
    "InputError",
    "Person",
    "PopulationModel",
    "RateSet",
    "Scenario",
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
    "Household": ".agents.household",
    "InputError": ".errors",
    "Person": ".agents.person",
    "PopulationModel": ".model.population_model",
    "RateSet": ".rates.rate_set",
    "Scenario": ".studies.scenario",
    "calibrate": ".studies.calibration",
    "charts": ".views.catalogue",
    "cohort_component": ".model.cohort_component",
    "estimate_rates": ".rates.estimation",
    "project_local": ".studies.local.projection",
    "read_counts": ".rates.reading.counts",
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

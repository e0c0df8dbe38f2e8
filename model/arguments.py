"""Turning PopulationModel's plain arguments into what they name, before any slow work begins."""

import secrets
import sys
import warnings
from difflib import get_close_matches
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..agents.agent import ColumnAgent
from ..agents.roster import BYTES_PER_AGENT
from ..agents.state import BYTES_PER_ID
from ..engine.columns import require_memory
from ..errors import InputError, one_of, unknown, whole_number
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of

DEFAULT_PERSONS = 12_500
ACTIVATIONS = ("auto", "agents", "arrays")
DRAWS = ("balanced", "independent")
MOST_AGENTS = 50_000  # That "auto" activates one by one.
IDS_PER_PERSON = 2.0  # The dead parents of the start, fifty years of births and arrivals, and room to work in.
LAST_YEAR = 9999
_QUESTION_OF_LEVER = {
    "fertility": "birth",
    "mortality": "death",
    "migration": "emigration",
    "return_home": "returning_home",
}

Kind = TypeVar("Kind", bound=ColumnAgent)
Seed = int | np.integer | np.random.Generator | np.random.SeedSequence | None


def seed_of(rng: Seed, seed: Seed) -> int:
    """Mesa's versions disagree on the name, so both are taken."""
    if rng is not None and seed is not None and rng != seed:
        raise InputError(f"rng is {rng} but seed is {seed}. They are the same setting; give one of them.")
    given = seed if rng is None else rng
    if isinstance(given, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(given).integers(2**31))
    if isinstance(given, str) and given.strip().isdecimal():  # As the text box of Mesa's SolaraViz gives it.
        return int(given)
    return secrets.randbelow(2**31) if given is None else whole_number("The seed", given)


def persons_of(persons: int | str | None, rates: RateSet) -> int:
    if persons == "all":
        return round(float(schedules_of(rates).population.sum()))
    return DEFAULT_PERSONS if persons is None else whole_number("persons", persons, least=1)


def yes_or_no(what: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be true or false, not {value!r}.")
    return bool(value)


def imported(reference: str) -> object:
    """What "module:Class" names. The module may lie in the working folder, or be given as the path of its file."""
    module, _, name = reference.rpartition(":" if ":" in reference else ".")
    if name == "py":
        raise InputError(f"'{reference}' is a file. Name the class in it too, as in '{module}:Class'.")
    folder = Path.cwd()
    if module.endswith(".py"):
        folder, module = (folder / module).resolve().parent, Path(module).stem
    sys.path.insert(0, str(folder))
    try:
        invalidate_caches()
        found = import_module(module) if all(map(str.isidentifier, module.split("."))) else None
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise InputError(f"Cannot import the class '{reference}': {error}. Install what it needs.") from error
        found = None
    finally:
        sys.path.remove(str(folder))
    if found is None:
        raise InputError(
            f"Cannot import the class '{reference}'. Name it as 'module:Class', with module.py in {folder}."
        )
    if not hasattr(found, name):
        classes = [key for key, value in vars(found).items() if isinstance(value, type) and value.__module__ == module]
        place = getattr(found, "__file__", module)
        raise InputError(
            f"Cannot import the class '{reference}' from {place}. {unknown('class', name, classes or ['none'])}"
        )
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # For later imports and for workers. At the end it can shadow nothing.
    return getattr(found, name)


def class_of(given: type[Kind] | str | None, base: type[Kind]) -> type[Kind]:
    """A class, or its name as "module:Class"."""
    found = base if given is None else imported(given) if isinstance(given, str) else given
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{base.__name__.lower()}_class must be a subclass of {base.__name__}, not {given!r}.")
    rules = [name for name in dir(base) if name.endswith("_probability")]
    for name in sorted(set(dir(found)) - set(dir(base))):
        if name.endswith("_probability") and (close := get_close_matches(name, rules, 1, 0.93)):
            raise InputError(f"{found.__name__}.{name} would never be asked. Did you mean '{close[0]}'?")
        if callable(getattr(found, name, None)) and (hint := _hint_if_like_a_rule(name, rules)):
            warnings.warn(f"{found.__name__}.{name} is never asked. {hint} Start a helper's name with _.", stacklevel=3)
    return found


def _hint_if_like_a_rule(name: str, rules: list[str]) -> str | None:
    """Such a method may be a helper, so it is not refused."""
    word, _, ending = name.lower().replace("_risk_ratio", "_multiplier").rpartition("_")
    if name.startswith("_") or not word:
        return None
    close = get_close_matches(
        _QUESTION_OF_LEVER.get(word, word), [r.removesuffix("_probability") for r in rules], 1, 0.8
    )
    if close and get_close_matches(ending, ("probability", "prob", "multiplier", "rate"), 1, 0.85):
        return f"Did you mean '{close[0]}_probability'?"
    if ending == "probability":
        return f"The rules are: {', '.join(rules)}." if rules else "Rules belong to the person_class."
    return None


def activation_of(activation: str, persons: int, customised: bool) -> str:
    if one_of("activation", activation, ACTIVATIONS) == "auto":
        return "agents" if customised or persons <= MOST_AGENTS else "arrays"
    if activation == "arrays" and customised:
        raise InputError("activation='arrays' would ignore your agent class. Use 'agents' or 'auto'.")
    return activation


def memory_needed(persons: int, activation: str, more_per_id: int = 0) -> float:
    agents = 2.2 * BYTES_PER_AGENT if activation == "agents" else 0
    return persons * (IDS_PER_PERSON * (BYTES_PER_ID + 4 + more_per_id) + agents)


def require_room_for(persons: int, activation: str, more_per_id: int = 0) -> None:
    what = f"A model of {persons:,} persons on {activation}"
    persons = min(persons, 10**30)
    require_memory(memory_needed(persons, activation, more_per_id), what, persons * 2)


def final_year(year: object, current: int) -> int:
    last = whole_number("The year to project to", year)
    if not current <= last <= LAST_YEAR:
        raise InputError(f"Cannot project to {last}: the model stands at {current}. Choose {current} to {LAST_YEAR}.")
    return last

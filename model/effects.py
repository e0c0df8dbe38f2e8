"""Refusing the settings that could have no effect on a run."""

import warnings
from pathlib import Path

from ..agents.person import QUESTIONS, Person
from ..errors import InputError
from ..rates.outlook import NAMED, NET_MIGRATION, Outlook
from ..rates.probabilities import MOVED_BY
from ..rates.rate_set import RateSet
from .levers import Change
from .method import probabilities_of
from .methods import Setup
from .question import Question
from .stage import declared

# The lever of the stage that an outlook's rate works through, where their names differ.
_THROUGH = {NET_MIGRATION: "migration"} | dict.fromkeys(("living_alone", "living_with_parents", "institutions"), "")


def require_effect(setup: Setup, rates: RateSet, outlook: Outlook, person: type[Person] = Person) -> None:
    """An outlook or a class that serves several methods may hold parts that this one has no use for."""
    for change in setup.changes:
        _check_change(change, setup, rates)
    if outlook.name not in NAMED:
        given, usable = set(outlook.table["rate"]), setup.levers.available
        standard = setup.method == "standard"
        idle = {rate for rate in given if not standard and _THROUGH.get(rate, rate) not in usable}
        _refuse_or_warn(given, idle, f"The outlook {Path(outlook.name).name} moves", setup.method)
    methods = {f"{name}_probability": name for name in QUESTIONS}
    given = {method for method in methods if getattr(person, method) is not getattr(Person, method)}
    asked = {question.name for stage in setup.stages for question in declared(stage, Question).values()}
    idle = {method for method in given if methods[method] not in asked}
    _refuse_or_warn(given, idle, f"{person.__name__} overrides", setup.method)


def _refuse_or_warn(given: set[str], idle: set[str], subject: str, method: str) -> None:
    fault = f"{subject} {', '.join(sorted(idle))}, which the method '{method}' does not use."
    if idle and idle == given:
        raise InputError(f"{fault} Leave it out, or choose the method 'standard'.")
    if idle:
        warnings.warn(f"{fault} The rest applies.", stacklevel=4)


def _check_change(change: Change, setup: Setup, rates: RateSet) -> None:
    what = f"A change of '{change.lever}'"
    if change.to_year is not None and change.to_year <= rates.year:
        raise InputError(f"{what} ends in {change.to_year}, before the first step, {rates.year + 1}. Give later years.")
    if change.lever in MOVED_BY and (change.from_age, change.to_age) != (Change.from_age, Change.to_age):
        usual = probabilities_of(setup.options, rates.year + 1, rates, Outlook.load("constant", rates))
        ages = slice(change.from_age, change.to_age + 1)
        if not any(getattr(usual, table)[:, ages].any() for table in MOVED_BY[change.lever]):
            raise InputError(f"{what} is for ages {change.from_age} to {change.to_age}, at which that rate is 0.")

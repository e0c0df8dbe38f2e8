"""A method is a choice of start, stages and their order over the one shared state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError, one_of, unknown
from .levers import LEVERS, Change, Levers
from .stages.birth import birth
from .stages.death import death
from .stages.divorce import divorce
from .stages.late_life import late_life
from .stages.leaving_home import leaving_home
from .stages.marriage import marriage
from .stages.migration import migration
from .stages.other_moves import other_moves
from .year import Stage


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Method:
    stages: tuple[Stage, ...]
    levers: tuple[str, ...]
    rates: str = "japan-2020"  # The defaults.
    outlook: str | None = "constant"
    options: type[Any] = NoOptions


METHODS = {
    "standard": Method(
        (death, marriage, divorce, birth, leaving_home, other_moves, late_life, migration), LEVERS, outlook=None
    )
}


def configure(name: str, settings: Mapping[str, Any], changes: Iterable[Change] = ()) -> tuple[Levers, Any]:
    """The levers and the options of a method. What it does not have is refused by name."""
    method = METHODS[one_of("method", name, METHODS)]
    own = [option.name for option in fields(method.options)]
    for setting in settings:
        if setting not in (*LEVERS, *own):
            others = [other for other, m in METHODS.items() if setting in {o.name for o in fields(m.options)}]
            if others:
                raise InputError(f"'{setting}' is an option of the method '{others[0]}', not of '{name}'.")
            raise unknown("lever or option" if own else "lever", setting, [*method.levers, *own])
    levers = Levers(name, method.levers, {lever: settings[lever] for lever in LEVERS if lever in settings})
    for change in changes:
        levers.require(change.lever)
    return levers, method.options(**{option: settings[option] for option in own if option in settings})

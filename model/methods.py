"""A method is a choice of start, stages and their order over the one shared state."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from ..errors import InputError, one_of, unknown
from ..rates.papers.fukuta_kita import FukutaKita
from ..rates.papers.hagihara import Hagihara
from ..rates.papers.kaneda_uemura import KanedaUemura
from .levers import LEVERS, Change, Levers
from .papers.annealed_divorce import DIVORCE_ERRORS, annealed_divorce
from .papers.annealed_marriage import MARRIAGE_ERRORS, annealed_marriage
from .papers.births import birth_by_parity, planned_birth
from .papers.marriage_at_random import marriage_at_random
from .papers.split_and_merge import HOUSEHOLD_ERRORS, note_shares, split_and_merge
from .stages.birth import birth
from .stages.death import death, death_by_status
from .stages.divorce import divorce
from .stages.late_life import empty_institutions, late_life
from .stages.leaving_home import leaving_home
from .stages.marriage import marriage
from .stages.migration import migration
from .stages.other_moves import other_moves
from .year import Stage


@dataclass(frozen=True)
class Method:
    stages: tuple[Stage, ...]
    levers: tuple[str, ...]
    rates: str = "japan-2020"  # The defaults.
    outlook: str | None = None
    paper: type[Any] | None = None  # Its fields are the method's options, and it estimates the method's tables.
    errors: tuple[str, ...] = ()  # Further columns of the results.
    ids_by_head: bool = False  # Whether tables name a household after its head.
    regional: bool = False  # Whether its stages keep to the regions of a large population.
    unlocked: tuple[tuple[str, str], ...] = ()  # Options that switch a stage on, each with that stage's lever.

    @property
    def options(self) -> list[str]:
        return [option.name for option in fields(self.paper)] if self.paper else []


METHODS = {
    "standard": Method(
        (death, marriage, divorce, birth, leaving_home, other_moves, late_life, migration), LEVERS, regional=True
    ),
    "kaneda-uemura": Method(
        (death, marriage_at_random, divorce, birth, leaving_home),
        tuple(lever for lever in LEVERS if lever != "migration"),
        "japan-2015",
        "constant",
        KanedaUemura,
        ids_by_head=True,
    ),
    "fukuta-kita": Method(
        (note_shares, annealed_marriage, annealed_divorce, birth_by_parity, death, split_and_merge),
        ("fertility", "mortality", "marriage", "divorce"),
        "japan-1995",
        "constant",
        FukutaKita,
        errors=(*MARRIAGE_ERRORS, *DIVORCE_ERRORS, *HOUSEHOLD_ERRORS),
    ),
    "hagihara": Method(
        (death_by_status, empty_institutions, planned_birth, marriage_at_random, divorce),
        ("fertility", "mortality", "marriage"),
        "japan-1998",
        "constant",
        Hagihara,
        unlocked=(("allow_divorce", "divorce"),),
    ),
}


def configure(name: str, settings: Mapping[str, Any], changes: Iterable[Change] = ()) -> tuple[Levers, Any]:
    """The levers and the options of a method. What it does not have is refused by name."""
    method = METHODS[one_of("method", name, METHODS)]
    for setting in settings:
        if setting not in (*LEVERS, *method.options):
            if others := [other for other in METHODS if setting in METHODS[other].options]:
                raise InputError(f"'{setting}' is an option of the method '{others[0]}', not of '{name}'.")
            raise unknown("lever or option" if method.options else "lever", setting, [*method.levers, *method.options])
    available = (*method.levers, *(lever for option, lever in method.unlocked if settings.get(option)))
    levers = Levers(name, available, {lever: settings[lever] for lever in LEVERS if lever in settings})
    for change in changes:
        levers.require(change.lever)
    options = {option: settings[option] for option in method.options if option in settings}
    return levers, method.paper(**options) if method.paper else None


def settings_of(options: Any) -> dict[str, Any]:
    return asdict(options) if options else {}

"""The methods by name, and Setup, which joins one to a user's stages and settings."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, cast

import numpy as np

from ..agents.person import Person
from ..engine import Array
from ..engine.columns import Column
from ..errors import InputError, one_of, unknown
from ..rates.codes import LEVERS
from ..rates.mortality import relative_risks
from ..rates.places import Places
from ..rates.probabilities import Probabilities
from ..rates.rate_set import RateSet
from ..rates.schedules import Schedules
from . import extra_stages
from .fukuta_kita.method import FukutaKita
from .geography import places_in
from .hagihara.method import Hagihara
from .kaneda_uemura.method import KanedaUemura
from .levers import Change, Lever, Levers, changes_of
from .method import Method
from .question import Question
from .stage import Stage, declared
from .stages.birth import Birth
from .stages.care import Care
from .stages.death import Death
from .stages.divorce import Divorce
from .stages.foreign import Foreign
from .stages.late_life import LateLife
from .stages.leaving_home import LeavingHome
from .stages.marriage import Marriage
from .stages.migration import Migration
from .stages.moves import Moves
from .stages.other_moves import OtherMoves


@dataclass(frozen=True)
class Standard(Method):
    stages = (Death, Marriage, Divorce, Birth, LeavingHome, OtherMoves, Care, LateLife, Foreign, Migration)
    rates, outlook, draws, has_places = "japan-2020", None, "balanced", True

    def suited(self, probabilities: Probabilities, schedules: Schedules, residents: Array) -> Probabilities:
        """Deaths are shared out by marital status among those who are there, so each cohort keeps its mean."""
        by_status = residents.sum(-1)
        a_year_on = np.concatenate([np.zeros((2, 1, 4)), by_status[:, :-2], by_status[:, -2:].sum(1, keepdims=True)], 1)
        return replace(probabilities, death=np.minimum(probabilities.death * relative_risks(schedules, a_year_on), 1))


METHODS: dict[str, type[Method]] = {
    "standard": Standard,
    "kaneda-uemura": KanedaUemura,
    "fukuta-kita": FukutaKita,
    "hagihara": Hagihara,
}
# The other settings of a model and of a scenario, and the attributes of Levers. A lever cannot have their names.
RESERVED = (
    *("persons", "rates", "method", "outlook", "changes", "population", "activation", "threads", "extra_stages"),
    *("person_class", "household_class", "rng", "seed", "events", "draws", "to", "runs", "uncertain_rates", "levers"),
    *("scenario", "available", "declared", "require", "values", "multipliers", "withdraw", "places"),
)


_ADD_PLACES = 'Add places="prefectures", or --places prefectures.'


def _refuse_lever_of_moves(name: str) -> None:
    if name in declared(Moves, Lever):
        raise InputError(f"The lever '{name}' is for moves between places, and the model has none. {_ADD_PLACES}")


def options_of(method: str) -> list[str]:
    return [option.name for option in fields(METHODS[method])]


class Setup:
    """`settings` are levers and the method's options. What the method does not have is refused by name."""

    def __init__(
        self,
        method: str,
        settings: Mapping[str, Any],
        changes: Iterable[Mapping[str, Any] | Change] = (),
        extra: extra_stages.Stages = (),
        person: type[Person] = Person,
        places: str | None = None,
    ) -> None:
        kind, options = METHODS[one_of("method", method, METHODS)], options_of(method)
        if places is not None and not kind.has_places:
            raise InputError(f"The method '{method}' has no places. Leave them out, or choose the method 'standard'.")
        self.method, self.left_out = method, dict[str, str]()  # Each optional stage, and why.
        self.kind_of_places, self.places = places, cast(Places | None, None)
        self.options = kind(**{option: settings[option] for option in options if option in settings})
        self.extra = extra_stages.stages_of(extra)
        offered: tuple[type[Stage], ...] = kind.stages if places is None else (*kind.stages, Moves)
        own = [
            stage for stage in offered if not (stage.optional and any(map(extra_stages.replaces(stage), self.extra)))
        ]
        self.stages = extra_stages.placed(own, self.extra)
        extra_stages.check(own, self.extra, (*RESERVED, *LEVERS, *options), person)

        # Every model has the standard levers and questions, though its method may not use them all.
        stages: tuple[type[Stage], ...] = (*Standard.stages, *self.stages)
        self.questions = {asked.name: asked for stage in stages for asked in declared(stage, Question).values()}
        levers = {name: lever for stage in stages for name, lever in declared(stage, Lever).items()}
        levers = {name: levers[name] for name in (*LEVERS, *levers)}
        used = {name for stage in self.stages for name in declared(stage, Lever)} - set(self.options.idle_levers)
        self.levers = Levers(method, levers, [name for name in levers if name in used])

        for name, value in settings.items():
            if name in levers:
                setattr(self.levers, name, value)
            elif name not in options:
                _refuse_lever_of_moves(name)
                if others := [other for other in METHODS if name in options_of(other)]:
                    raise InputError(f"'{name}' is an option of the method '{others[0]}', not of '{method}'.")
                raise unknown("lever or option" if options else "lever", name, [*self.levers.available, *options])
        self.changes = changes_of(changes)
        for change in self.changes:
            self.check(change)

    def check(self, change: Change) -> None:
        if change.lever not in self.levers.declared:
            _refuse_lever_of_moves(change.lever)
        self.levers.require(change.lever).check_change(change)
        if change.places and self.kind_of_places is None:
            raise InputError(f"A change of '{change.lever}' names places, but the model has none. {_ADD_PLACES}")
        if self.places:
            for place in change.places:
                self.places.position(place)

    def keep_to(self, rates: RateSet, columns: Collection[str] | None = None) -> None:
        """Find the places, and leave out each optional stage that lacks its table or, among `columns`, its own."""
        for stage in [stage for stage in self.stages if stage.optional and stage not in self.extra]:
            lacking = [name for name in declared(stage, Column) if columns is not None and name not in columns]
            if stage.name not in rates._tables:
                reason = f"the rate set '{rates.name}' has no table '{stage.name}'. Add it, as from japan-2025"
            elif lacking:
                reason = f"the population has no column '{lacking[0]}'. Add it; empty cells are then drawn"
            else:
                continue
            self.stages.remove(stage)
            self.left_out[stage.name] = reason
            self.levers.withdraw(declared(stage, Lever), reason)
        self.places = places_in(self.kind_of_places, rates)
        if (
            self.places
            and not self.places.level("centre").any()
            and not any(c.lever == "pull" and c.places for c in self.changes)
        ):
            self.levers.withdraw(["pull"], f"the rate set '{rates.name}' marks no centre in its table place_levels")
        for change in self.changes:
            self.check(change)

    @property
    def columns(self) -> dict[str, Column]:
        return {name: column for stage in self.stages for name, column in declared(stage, Column).items()}

    @property
    def bytes_per_id(self) -> int:
        return sum(column.dtype.itemsize for column in self.columns.values())

    def settings(self) -> dict[str, Any]:
        """The levers that are available, and the options."""
        levers = {name: getattr(self.levers, name) for name in self.levers.available}
        # An optional stage's are named only when moved, so that the settings also suit a rate set without it.
        optional = {name: own.default for s in self.stages if s.optional for name, own in declared(s, Lever).items()}
        return {name: value for name, value in levers.items() if (name, value) not in optional.items()} | asdict(
            self.options
        )

"""Taking a PopulationModel apart to be saved, and making one again that goes on where it stopped."""

import inspect
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..agents.household import Household
from ..agents.person import Person
from ..errors import InputError, one_of
from ..storage import plain
from . import arguments, saving
from .extra_stages import Stages, stages_of
from .levers import changes_of

if TYPE_CHECKING:
    from .population_model import PopulationModel

Model = TypeVar("Model", bound="PopulationModel")


@dataclass
class Loading:
    """The arguments of `load`, on their way through a subclass's `__init__`, and what the file then held."""

    path: str | os.PathLike[str]
    activation: str | None
    threads: int
    person_class: type | str | None
    household_class: type | str | None
    extra_stages: Stages
    settings: dict[str, Any] = field(default_factory=dict)
    levers: dict[str, Any] = field(default_factory=dict)


def save(model: "PopulationModel", path: str | os.PathLike[str]) -> None:
    settings = {name: getattr(model, name) for name in ("persons", "method", "seed", "activation", "draws")} | {
        "kin_from": model._kin_from,
        "places": model._setup.kind_of_places,
        "first_seed": model._first_seed,
        "levers": model.levers.values() | asdict(model.options),
        "changes": [change.entry() for change in changes_of(model.changes)],
        "classes": [None if kind in (Person, Household) else kind.__name__ for kind in model._classes],
        "stages": saving.stage_entries(model._setup.extra, model._timetable.reported),
        "mesa": model._mesa_state(),
        "attributes": _plain_values({k: v for k, v in vars(model).items() if k not in model._ours}),
    }
    saved = saving.Saved(settings, model.rates, model.outlook, model._state, model._history, model._source_ids)
    saving.write(saved, path)


def load(kind: type[Model], base: type, loading: Loading, own_arguments: Mapping[str, Any]) -> Model:
    """The `__init__` of `base` finds `loading` on the model, and calls `restore`."""
    model = kind.__new__(kind)
    model._loading = loading
    _initialiser(kind, base, own_arguments)(model, **own_arguments)
    del model._loading
    settings = loading.settings
    model.__dict__.update({k: v for k, v in settings["attributes"].items() if k not in model._ours})
    # The file decides these, whatever a subclass has set since.
    vars(model.levers).update(loading.levers)
    model.changes = settings["changes"]
    model._restore_mesa_state(model.year - model.rates.year, settings["mesa"])
    return model


def restore(
    model: "PopulationModel", loading: Loading, person_class: Any, household_class: Any, extra_stages: Stages
) -> None:
    """The classes and stages that a subclass passes on serve where `load` was given none."""
    before = set(vars(model))
    given = loading.person_class or person_class, loading.household_class or household_class
    model._classes = (arguments.class_of(given[0], Person), arguments.class_of(given[1], Household))
    stages = tuple(dict.fromkeys((*stages_of(extra_stages), *stages_of(loading.extra_stages))))
    saved, setup = saving.read(loading.path, stages, model._classes[0])
    settings = loading.settings = saved.settings
    for name, kind, argument in zip(settings["classes"], given, ("person", "household"), strict=True):
        if name and kind is None:
            raise InputError(f"{loading.path} was saved with the class {name}. Pass it to load() as {argument}_class.")
    model._set_up(settings["method"], setup, loading.threads)
    loading.levers = model.levers.values()
    model.persons, model.seed, model._first_seed = settings["persons"], settings["seed"], settings["first_seed"]
    model.draws, model._kin_from = one_of("kind of draws", settings["draws"], arguments.DRAWS), settings["kin_from"]
    customised = model._classes != (Person, Household)
    activation = loading.activation or ("agents" if customised else settings["activation"])
    model.activation = arguments.activation_of(activation, model.persons, customised)
    model.rates, model.outlook, model._source_ids = saved.rates, saved.outlook, saved.source_ids
    model._state, model._history = saved.state, saved.history
    model._begin()
    reported = {stage["name"]: stage["reports"] for stage in settings["stages"]}
    model._history.add_reports(model._timetable.resume(reported, settings.get("entering", ())))
    model._open(before)


def _initialiser(kind: Any, base: Any, given: Mapping[str, Any]) -> Any:
    """A subclass's `__init__`, unless it needs arguments and has been given none."""
    parameters = inspect.signature(kind.__init__).parameters
    if fixed := [name for name in given if kind.__init__ is base.__init__ or name not in parameters]:
        raise InputError(f"load() cannot change '{fixed[0]}', as the file decides it. Move a lever after loading.")
    try:
        inspect.signature(kind.__init__).bind(None, **given)
    except TypeError:
        if given:
            raise
        return base.__init__
    return kind.__init__


def _plain_values(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Those that JSON gives back as they were."""
    kept = {}
    for name, value in attributes.items():
        with suppress(TypeError, ValueError, RecursionError):
            again = json.loads(json.dumps(value, default=plain))
            same = type(value) in (list, dict, str, int, bool, type(None)) and again == value
            if same or isinstance(value, float | np.number | np.bool_):
                kept[name] = again
    return kept

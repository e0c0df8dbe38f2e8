"""A user's stages: finding their classes, checking them, and giving them their places in the year."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import TypeAlias

from ..agents.people import Relatives
from ..agents.person import QUESTIONS, Person
from ..agents.tables import GRANDMOTHERS
from ..engine.columns import Column
from ..errors import InputError, unknown
from .arguments import imported
from .levers import Lever
from .question import Question
from .stage import Stage, declared, title_of

Stages: TypeAlias = type[Stage] | str | Iterable[type[Stage] | str] | None

# The question without which a method is never called.
_ASKED_FOR = {f"{question}_{kind}": question for kind in ("multiplier", "risk_ratio") for question in QUESTIONS}
_HOOKS = ("enter", "step", "report", *_ASKED_FOR, "grooms_sought")
_ENDING = re.compile(r"(?:(.*?)_)?(risk_ratio|[^_]*)")
_ASKED_AS = {"fertility": "birth", "mortality": "death", "migration": "emigration", "return_home": "returning_home"}
# Beside Person's attributes: what an agent is given as it is made, and the other columns of tables.
_NO_COLUMN = (
    *("model", "unique_id", "pos"),
    *("head", "absent_parents", "source_id", "place", "run", "year", "format", *GRANDMOTHERS.values()),
)


def stages_of(given: Stages) -> tuple[type[Stage], ...]:
    """One stands for a list of it, as that is what Mesa's batch_run passes."""
    entries = () if given is None else given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    kinds = tuple(imported(entry) if isinstance(entry, str) else entry for entry in entries)
    for kind in kinds:
        if isinstance(kind, Stage):
            raise InputError(f"{title_of(type(kind))} was given as an object. Give the class, with no brackets.")
        if not (isinstance(kind, type) and issubclass(kind, Stage)) or kind is Stage:
            raise InputError(f"An extra stage must be a subclass of Stage, or 'module:Class', not {kind!r}.")
    return kinds  # type: ignore[return-value]


def reference_of(kind: type[Stage]) -> str:
    return f"{kind.__module__}:{kind.__name__}"


def replaces(own: type[Stage]) -> Callable[[type[Stage]], bool]:
    """A user's stage stands in for an optional one if it has the same name, or declares one of its columns."""
    return lambda stage: stage.name == own.name or bool(declared(stage, Column).keys() & declared(own, Column).keys())


def placed(own: Sequence[type[Stage]], extra: Sequence[type[Stage]]) -> list[type[Stage]]:
    """All in the order of the year. Those that follow the same stage keep the order in which they were given."""
    names = [stage.name for stage in own]
    for stage in extra:
        if not isinstance(stage.name, str) or not stage.name or stage.name in names:
            raise InputError(f"{title_of(stage)}: its name clashes with another stage's, or is no word. Rename it.")
        names.append(stage.name)

    def with_followers(stages: Iterable[type[Stage]]) -> Iterator[type[Stage]]:
        for stage in stages:
            yield stage
            yield from with_followers(other for other in extra if other.after == stage.name)

    order = list(with_followers([*own, *(stage for stage in extra if stage.after is None)]))
    for stage in extra:
        if stage.after is not None and stage.after not in names:
            others = (name for name in names if name != stage.name)
            raise InputError(f"{title_of(stage)}, in `after`: {unknown('stage', stage.after, others)}")
    for stage in extra:
        if stage not in order:
            raise InputError(f"{title_of(stage)}: `after` leads in a circle. Let one follow a stage of Setai's.")
    return order


def check(
    own: Sequence[type[Stage]], extra: Sequence[type[Stage]], settings: Iterable[str], person: type[Person]
) -> None:
    """`settings` are the names that no lever may have."""
    columns = {*_NO_COLUMN, *dir(person), *dir(Relatives), *(name for s in own for name in declared(s, Column))}
    levers, asked = set(settings), [question.name for s in own for question in declared(s, Question).values()]
    seeking = any(getattr(stage, "seeks_grooms", False) for stage in own)
    for stage in extra:
        try:
            if not seeking and stage.grooms_sought is not Stage.grooms_sought:
                raise InputError("grooms_sought would never be called, as this method matches couples by age alone.")
            _claim("column", declared(stage, Column), columns)
            _claim("lever", declared(stage, Lever), levers)
            _check_methods(stage, asked)
        except InputError as error:
            raise InputError(f"{title_of(stage)}: {error}") from None


def _claim(kind: str, declarations: dict[str, Column] | dict[str, Lever], taken: set[str]) -> None:
    for name, declaration in declarations.items():
        if name in (*taken, *_HOOKS, *dir(Stage), "name", "model") or name.startswith("_"):
            raise InputError(f"the name of its {kind} '{name}' clashes with one that is in use. Choose another.")
        taken.add(name)
        try:
            declaration.check()
        except InputError as error:
            raise InputError(f"the {kind} '{name}': {error}") from None


def _check_methods(stage: type[Stage], asked: list[str]) -> None:
    if hasattr(stage, "before") and isinstance(stage.before, str):
        raise InputError("`before` has no effect. Name the stage that it follows in `after`.")
    if not _takes(stage.__init__, "self"):
        raise InputError("its __init__ is given no arguments. Declare a Lever for each number.")
    hooks = [name for name in _HOOKS if getattr(stage, name, None) is not getattr(Stage, name, None)]
    for name in dir(stage):
        method = getattr(stage, name)
        if name in _HOOKS:
            if not callable(method):
                raise InputError(f"{name} must be a method, as in: def {name}(self, people).")
            if inspect.isfunction(inspect.getattr_static(stage, name)) and not _takes(method, "self", "people"):
                raise InputError(f"{name} is given the people. Write: def {name}(self, people).")
            if name in hooks and name in _ASKED_FOR and _ASKED_FOR[name] not in asked:
                raise InputError(f"{name} would never be called, as this method asks only: {', '.join(asked)}.")
        elif callable(method) and not name.startswith("_") and not hasattr(Stage, name):
            word, ending = _ENDING.fullmatch(name.lower().replace("_probability", "_multiplier")).groups("")  # type: ignore[union-attr]
            meant = f"{_ASKED_AS.get(word, word)}_{ending}".removeprefix("_")
            close = get_close_matches(meant, _HOOKS, 1, 0.95 if meant != name else 0.88)
            if close or name.endswith(("_multiplier", "_risk_ratio")) or not hooks:
                fault = unknown("method", name, _HOOKS, close or None)
                raise InputError(f"{name} would never be called. {fault} Start a helper's name with _.")


def _takes(method: object, *arguments: str) -> bool:
    try:
        inspect.signature(method).bind(*arguments)  # type: ignore[arg-type]
    except TypeError:
        return False
    return True

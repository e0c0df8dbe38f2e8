"""Stage: one part of the year, whole in one class."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from ..agents.people import People
from ..engine.columns import Column
from ..engine.draws import uniforms
from ..errors import InputError
from ..rates.probabilities import Probabilities
from .activation import Answers, as_tabled
from .question import Question

if TYPE_CHECKING:
    from .population_model import PopulationModel

Kind = TypeVar("Kind")


class Stage:
    """Subclass it, and pass the class in `extra_stages`. Its class attributes may be a `Column` or a `Lever`.

    A method `…_multiplier(self, people)` scales the probability of one of Person's questions, as `birth_multiplier`
    does that of birth. It is given those at risk, and returns one number or one for each.

    Keep what must last in columns. Attributes of `self` are not saved.
    """

    name: ClassVar[str]  # The class's own in snake case, unless given.
    after: ClassVar[str | None] = None  # The stage that it follows. Unless given, it ends the year.
    model: "PopulationModel"

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", cls.__name__).lower()

    def __setattr__(self, name: str, value: object) -> None:
        if isinstance(getattr(type(self), name, None), Column):
            raise InputError(f"{title_of(type(self))}: a column is written on people, as in people.{name} = {value!r}.")
        super().__setattr__(name, value)

    def enter(self, people: People) -> None:
        """Give the columns their first values: for the start, and then for each year's newborn and immigrants."""

    def step(self, people: People) -> None:
        """Once a year, with the living residents. They already have the age that they reach at its end."""

    def report(self, people: People) -> Mapping[str, People | float]:
        """Columns for the yearly results. A group is counted and scaled, and a number is kept as it is."""
        return {}

    @property
    def year(self) -> int:
        """The one on whose 1 October this step ends."""
        return self.model.year

    def record(self, event: str, people: People, other: People | None = None) -> None:
        """Add a row for each of them to the table of events, if the model keeps one."""
        self.model._history.note(event, people, other)

    # What Setai's own stages build on.

    @property
    def probabilities(self) -> Probabilities:
        """This year's tables, with the outlook and the levers applied."""
        return self.model.probabilities

    def who(self, people: People, question: Question) -> People:
        """Those whose draw comes true."""
        return self.ask(people, question).drawn()

    def ask(self, people: People, question: Question, abroad: bool = False) -> Answers:
        """Agents' own answers and stages' multipliers count, except `abroad`."""
        rule, timetable = self.model._rules[question.name], self.model._timetable
        if abroad:
            return as_tabled(people, rule)
        return self.model._activation.ask(people, rule, timetable.multiplier(question.name))

    def uniform(self) -> float:
        """One number from 0 to 1 for this stage and year."""
        return float(uniforms(self.model._state.stream(self.name), np.zeros(1))[0])

    def welcome(self, newcomers: People) -> None:
        """Let every stage `enter` them."""
        self.model._timetable.enter(newcomers._ids)

    def stage(self, kind: type[Kind]) -> Kind:
        """Another of this model's stages."""
        return next(stage for stage in self.model._timetable.stages if isinstance(stage, kind))


def declared(stage: type[Stage], kind: type[Kind]) -> dict[str, Kind]:
    """The class attributes of this kind, inherited ones first."""
    attributes: dict[str, Any] = {name: value for cls in stage.__mro__[::-1] for name, value in vars(cls).items()}
    return {name: value for name, value in attributes.items() if isinstance(value, kind)}


def title_of(stage: type[Stage]) -> str:
    """As messages name it."""
    return f"The stage '{stage.name}' ({stage.__name__})"

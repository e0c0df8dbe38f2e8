"""Stage: one part of the year, whole in one class."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from ..agents.people import People
from ..engine import Array
from ..engine.columns import Column
from ..engine.draws import uniforms
from ..errors import InputError
from ..rates.probabilities import Probabilities
from ..rates.schedules import Schedules, schedules_of
from .activation import Answers
from .events import COUNTED
from .geography import Geography
from .history import Figure
from .question import Question
from .returns import checked_group

if TYPE_CHECKING:
    from .population_model import PopulationModel

Kind = TypeVar("Kind")
SENT_ABROAD = "sent abroad"


class Stage:
    """Subclass it, and pass the class in `extra_stages`. Its class attributes may be a `Column` or a `Lever`.

    Two kinds of method change the probability of one of Person's questions, such as `birth`:

    - `birth_multiplier(self, people)` is given those at risk, and returns one number or one for each.
    - `birth_risk_ratio(self, people)` is given all residents, and returns a `RiskRatio`.

    Keep what must last in columns. Attributes of `self` are not saved.
    """

    name: ClassVar[str]  # The class's own in snake case, unless given.
    after: ClassVar[str | None] = None  # The stage that it follows. Unless given, it ends the year.
    optional: ClassVar[bool] = False  # Of Setai's own: whether it needs the rate set's table of the same name.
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

    def grooms_sought(self, brides: People) -> Mapping[str, Array]:
        """For a column of True and False, the value that each bride seeks in her groom."""
        return {}

    def report(self, people: People) -> Mapping[str, People | Array | Figure | float]:
        """Columns for the yearly results. A group or its `counts()` is counted and scaled. A number is kept."""
        return {}

    @property
    def year(self) -> int:
        """The one on whose 1 October this step ends."""
        return self.model.year

    def record(self, event: str, people: People, other: People | None = None) -> None:
        """Add a row for each of them to the table of events, if the model keeps one."""
        self.model._history.note(event, people, other)

    def send_abroad(self, people: People) -> None:
        """They emigrate with their families this year, beyond the net flow, and as many of each sex and age arrive."""
        stages, turn = self.model.stages, self.model._timetable.turn
        if turn.method != "step" or "migration" not in stages[stages.index(self.name) :]:
            raise turn.error('send_abroad() belongs in step(), before the stage migration. Write after = "late_life".')
        self.model._history.keep(SENT_ABROAD, checked_group(turn, people))

    def recorded(self, event: str) -> tuple[People, People]:
        """Those who have had this event so far in the year, and the `other` of each."""
        if event not in (*COUNTED, SENT_ABROAD) and (close := get_close_matches(event, COUNTED, 1, 0.9)):
            raise self.model._timetable.turn.error(f"there is no event '{event}'. Did you mean '{close[0]}'?")
        people, others = (People(self.model._timetable.turn, ids) for ids in self.model._history.noted(event))
        return people, others

    def lever(self, name: str) -> Any:
        """Another stage's, as it is this year. Those that take ages, such as `migration`, are by sex and age."""
        return self.model.levers.require(name).in_force(self.model.levers, self.model.changes, self.year)

    @property
    def residents(self) -> People:
        """Everybody, for a method that is given only some."""
        return People(self.model._timetable.turn)

    @property
    def probabilities(self) -> Probabilities:
        """This year's tables, with the outlook and the levers applied."""
        return self.model.probabilities

    @property
    def base_year(self) -> Schedules:
        """The rate set's tables by sex and single age, such as `population`, and its `constants` by name."""
        return schedules_of(self.model.rates)

    # What Setai's own stages build on.

    def who(self, people: People, question: Question) -> People:
        """Those whose draw comes true."""
        return self.ask(people, question).drawn()

    def ask(self, people: People, question: Question) -> Answers:
        """Agents' own answers count, and so do the stages' multipliers."""
        timetable = self.model._timetable
        if people._everybody:  # Risk ratios are shared out among those who are there now.
            timetable.rules.pop(question.name, None)
        rule = timetable.rules[question.name]
        return self.model._activation.ask(
            people, rule, timetable.multiplier(question.name), timetable.levels.get(question.name)
        )

    @property
    def geography(self) -> Geography | None:
        """None in a model without places."""
        return self.model._timetable.geography

    def changed_in_places(self, lever: str) -> Array | float:
        """[place, sex, age]: what the changes that name places multiply a lever by."""
        table = self.model._timetable.changed_in_places(lever)
        return 1.0 if table is None else table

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

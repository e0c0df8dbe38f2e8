"""PopulationModel: a population that passes through one staged year at each step."""

import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from copy import deepcopy
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from ..agents import tables
from ..agents.household import Household
from ..agents.person import Person
from ..agents.places import nameless_places
from ..agents.roster import Roster
from ..engine import Array
from ..engine.columns import Column
from ..engine.screening import Screen
from ..errors import LARGEST, InputError, one_of, whole_number
from ..rates.codes import LEVERS
from ..rates.outlook import Outlook
from ..rates.probabilities import Probabilities
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from ..start.census_start import CensusStart
from ..start.microdata import populate
from ..start.own_population import PopulationSource, read_population
from . import arguments, checks, kin, resuming
from .activation import Activation
from .ahead import compile_ahead
from .by_place import ByPlace
from .effects import require_effect
from .events import EventLog
from .extra_stages import Stages
from .geography import places_in
from .history import History, yearly_row
from .levers import Change, changes_of
from .mesa_model import MesaModel
from .method import probabilities_of
from .methods import Setup
from .stage import declared
from .timetable import Timetable

if TYPE_CHECKING:
    import networkx as nx

    from ..agents.graph import KinshipGraph

_FIXED = ("persons", "rates", "method", "activation", "seed", "draws")
# Setting these would do nothing, but a subclass may have a use of its own for the names.
_IDLE = ("population", "person_class", "household_class", "extra_stages", "events", "stages", "places")


class PopulationModel(MesaModel):
    """Projects persons, households and kinship from a rate set's base year.

    Args:
        persons: The size of the start, 12,500 unless given, or "all". Results are scaled to the real population.
        rates: The name of a bundled rate set, a folder, or a RateSet. "japan-2020", or a paper's own base.
        method: "standard", or the name of a published method.
        outlook: How rates move over time: "official", "recent", "constant", another name, or a file.
        fertility: A multiplier on top of the outlook, as are the six levers after it.
        max_age_gap: The most years between newlyweds.
        changes: Moves of the levers by year and age, each a dict such as
            {"lever": "fertility", "value": 1.2, "from_year": 2030, "from_age": 30}.
        population: Your own start, as a DataFrame or a file, in place of the annealed one.
        activation: "agents" asks Mesa agents, "arrays" runs compiled loops, and both give the same result.
        threads: How many share a large population's year. The result is the same for any number.
        person_class: A subclass of Person, or its name as "module:Class". So too `household_class`.
        extra_stages: Your own subclasses of Stage, or their names as "module:Class".
        events: Whether to keep who had each event, for `events_table()`.
        draws: "balanced" keeps the number of each event to its expectation, and "independent" leaves it to chance.
            The standard method's are balanced unless given.
        places: "prefectures" for Japan's 47 and the moves between them, or "own" for the places of your rate set.
        rng: The seed. `seed` is another name for it.
        kwargs: `care_onset`, `moving` and `pull`, the levers of your own stages, and the options of a published method.
    """

    def __init__(
        self,
        persons: int | str | None = None,
        rates: str | os.PathLike[str] | RateSet | None = None,
        method: str = "standard",
        outlook: str | os.PathLike[str] | Outlook | None = None,
        *,
        fertility: float = 1.0,
        mortality: float = 1.0,
        marriage: float = 1.0,
        divorce: float = 1.0,
        leaving_home: float = 1.0,
        return_home: float = 1.0,
        migration: float = 1.0,
        max_age_gap: float | None = None,
        changes: Iterable[Mapping[str, Any] | Change] = (),
        population: PopulationSource | None = None,
        activation: str = "auto",
        threads: int = 1,
        person_class: type[Person] | str | None = None,
        household_class: type[Household] | str | None = None,
        extra_stages: Stages = (),
        events: bool = False,
        draws: str | None = None,
        places: str | None = None,
        rng: arguments.Seed = None,
        seed: arguments.Seed = None,
        **kwargs: Any,
    ) -> None:
        before = set(vars(self))
        if loading := vars(self).get("_loading"):
            resuming.restore(self, loading, person_class, household_class, extra_stages)
            return
        self.seed = self._first_seed = arguments.seed_of(rng, seed)
        self._classes = (arguments.class_of(person_class, Person), arguments.class_of(household_class, Household))
        levers = (fertility, mortality, marriage, divorce, leaving_home, return_home, migration, max_age_gap)
        settings = dict(zip(LEVERS, levers, strict=True)) | kwargs
        setup = Setup(method, settings, changes, extra_stages, self._classes[0], places)
        self.draws = one_of("kind of draws", setup.options.draws if draws is None else draws, arguments.DRAWS)
        self.rates = RateSet.load(setup.options.rates if rates is None else rates)
        self.outlook = Outlook.load(setup.options.outlook if outlook is None else outlook, self.rates)
        require_effect(setup, self.rates, self.outlook, self._classes[0])
        self._history = History(log=EventLog() if arguments.yes_or_no("events", events) else None)

        own = (
            None if population is None else read_population(population, self.rates.year, places_in(places, self.rates))
        )
        setup.keep_to(self.rates, own.frame.columns if own else None)
        self._set_up(method, setup, threads)
        self._source_ids, self._kin_from = own.source_ids if own else None, self.rates.year
        self.persons = own.size(persons) if own else arguments.persons_of(persons, self.rates)
        self.activation = arguments.activation_of(activation, self.persons, self._classes != (Person, Household))
        arguments.require_room_for(self.persons, self.activation, self._setup.bytes_per_id)

        compile_ahead()
        blocks = [own.people] if own else CensusStart(self.rates, self.persons, self.seed, places=setup.places)
        nameless = nameless_places(self.persons) if self.options.has_places and not own else 1
        self._state = populate(blocks, self.rates.year, 2 * self.persons, self.rates.places if places else nameless)
        self._begin()
        for stage in self._timetable.stages:
            self._timetable.enter_residents(stage)
            if own:
                own.fill(self._state, declared(type(stage), Column))
        self._history.close_year(self._state, self._timetable.reports())
        self._open(before)

    def _set_up(self, method: str, setup: Setup, threads: int) -> None:
        self.method, self.threads, self._setup = method, whole_number("threads", threads, least=1), setup
        self.options, self.levers, self.changes = setup.options, setup.levers, setup.changes
        self.stages = [stage.name for stage in setup.stages]

    def _begin(self) -> None:
        """All that a stage may need, in a new model or a loaded one."""
        self._roster: Roster
        super().__init__(self.seed)
        self._state.seed, self._state.threads = self.seed, self.threads
        self.scale = float(schedules_of(self.rates).population.sum() / self.persons)
        self._probabilities = self._in_force(self.year + 1)
        self._graph: KinshipGraph | None = None
        self._roster = Roster(self, *self._classes)
        on_agents = self._roster if self.activation == "agents" else None
        self._activation = Activation(on_agents, Screen(self._state.axes.shape), self.draws == "balanced")
        self._timetable = Timetable(self, self._state, self._setup)

    def _open(self, of_subclass: set[str]) -> None:
        """Make the agents, and collect the years so far."""
        self._ours = {*vars(self), "_ours", "_row", "datacollector"} - of_subclass
        if self.activation == "agents":
            self._roster.wake()
        rows = [yearly_row(record, self.scale, self.rates.year) for record in self._history.records]
        self.datacollector = mesa.DataCollector({name: partial(_reported, name) for name in rows[-1]})
        for years, self._row in enumerate(rows):
            self._set_clock(years)
            self.datacollector.collect(self)

    def step(self) -> None:
        """One year. Ctrl-C waits for its end, unless it is pressed again."""
        if "_loading" in vars(self):
            return
        with self._at_rest("step"):
            self.probabilities, self._state.threads = self._in_force(self.year + 1), self.threads
            with self._whole_year(self.year + 1):
                self._state.begin_year()
                self._timetable.step()

                self._roster.update()
                self._roster.step()
                if self._graph:
                    self._graph.update()
                self._history.close_year(self._state, self._timetable.reports())
                self._row = yearly_row(self._history.records[-1], self.scale, self.rates.year)
                self.datacollector.collect(self)

    def project(self, year: int) -> Self:
        """Step up to 1 October of that year."""
        with self._at_rest("project"):
            for _ in range(0 if "_loading" in vars(self) else arguments.final_year(year, self.year) - self.year):
                self.step()
        return self

    def copy(self, rng: arguments.Seed = None) -> Self:
        """An independent model, to branch a scenario from. It keeps the same draws, unless `rng` is a new seed."""
        with self._at_rest("copy"):
            twin = deepcopy(self, {id(shared): shared for shared in (self.rates, self.outlook)})
        if rng is not None:
            twin.reset_rng(rng)
        return twin

    def reset_rng(self, rng: arguments.Seed = None) -> None:
        """Key the coming years' draws by this seed, and start `rng` and `random` again from it. None keeps the seed."""
        self.__dict__["seed"] = self._state.seed = self.seed if rng is None else arguments.seed_of(rng, None)
        super().reset_rng(self.seed)
        self.random.seed(self.seed)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in (self.levers.declared if "levers" in vars(self) else LEVERS):
            raise AttributeError(f"Move a lever with model.levers.{name} = {value!r}.")
        if "_ours" in vars(self):  # It has been made.
            if name in _FIXED or (type(self) is PopulationModel and name in (*_IDLE, *vars(self.options))):
                if value is None or "_loading" in vars(self) or (name in _FIXED and value == getattr(self, name)):
                    return
                remedy = "Call reset_rng" if name == "seed" else "Give it to a new model"
                raise AttributeError(f"A model's '{name}' cannot be changed once it is made. {remedy} instead.")
            if name == "outlook":
                value = Outlook.load(value, self.rates)
            elif name == "threads":
                value = whole_number("threads", value, least=1)
            elif name == "changes":
                value = changes_of(value)
        super().__setattr__(name, value)

    def _in_force(self, year: int) -> Probabilities:
        for change in changes_of(self.changes):
            self._setup.check(change)
        usual = probabilities_of(self.options, year, self.rates, self.outlook)
        usual = self.options.suited(usual, schedules_of(self.rates), self._state.tally())
        return usual.scaled(self.levers.multipliers(self.changes, year))

    @property
    def probabilities(self) -> Probabilities:
        """The tables of the last step, or of the first if there has been none."""
        return self._probabilities

    @probabilities.setter
    def probabilities(self, tables: Probabilities) -> None:
        self._probabilities = tables
        self._timetable.rules.clear()

    @property
    def year(self) -> int:
        return self._state.year

    @property
    def people(self) -> AgentSet:
        """The living residents."""
        self._roster.wake()
        return self._roster.person.agents

    @property
    def households(self) -> AgentSet:
        self._roster.wake()
        return self._roster.household.agents

    @property
    def agents(self) -> AgentSet:
        self._roster.wake()
        return super().agents

    @property
    def agents_by_type(self) -> dict[type, AgentSet]:
        self._roster.wake()
        return super().agents_by_type  # type: ignore[no-any-return]

    @property
    def agent_types(self) -> list[type]:
        return list(self.agents_by_type)

    def person(self, id: int) -> Person:
        """Anybody in the kinship graph, living or dead."""
        if not 0 <= (id := whole_number("A person's id", id, least=-LARGEST)) < self._state.persons:
            raise InputError(f"There is no person {id}. Ids run from 0 to {self._state.persons - 1}.")
        return self._roster.person(id)

    @property
    def kinship(self) -> "nx.DiGraph":
        """Built when first asked for, and kept current from then on."""
        from ..agents.graph import KinshipGraph  # networkx is slow to import.

        self._graph = self._graph or KinshipGraph(self._state)
        return self._graph.graph

    def persons_table(self) -> pd.DataFrame:
        """The living residents. It can be passed back as `population`."""
        table = tables.persons_table(self._state, self._household_ids())
        if self._source_ids is not None:
            table["source_id"] = pd.Series(self._source_ids).reindex(table["id"]).to_numpy()
        return table

    def households_table(self) -> pd.DataFrame:
        return tables.households_table(self._state, self._household_ids())

    def events_table(self) -> pd.DataFrame:
        """`year, id, event, other`: a row for each event of each person so far."""
        if self._history.log is None:
            raise InputError("This model keeps no events. Make it with events=True.")
        return self._history.log.table()

    def places_table(self) -> pd.DataFrame:
        """The yearly results by `place`, with `moved_in` and `moved_out`."""
        if not self._setup.places:
            raise InputError('This model has no places. Make it with places="prefectures".')
        return ByPlace.of(self._history.records, self.rates.places, self.scale, self.rates.year).table()

    def kin_table(self) -> pd.DataFrame:
        """`year, sex, age, kin, mean, share_none, share_unknown`: living kin by five-year group, in each year."""
        years = range(self.rates.year, self._history.records[-1].year + 1)
        return kin.kin_table(self._kin(years), np.array(years))

    def _kin(self, years: range) -> Array:
        return kin.kin_in(self._state, self.persons, years, self._kin_from)

    def _household_ids(self) -> Array | None:
        return tables.ids_by_head(self._state) if self.options.ids_by_head else None

    def check(self) -> None:
        """Raise an AssertionError if any link or total is inconsistent."""
        checks.check(self._state, self._history.records)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file that holds all that `load` needs, the rates and the outlook included, but no code."""
        # A collector may save the year that it is collecting, which is whole by then.
        with self._lock.held, nullcontext() if self._history.records[-1].year == self.year else self._at_rest("save"):
            resuming.save(self, path)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        activation: str | None = None,
        threads: int = 1,
        person_class: type[Person] | str | None = None,
        household_class: type[Household] | str | None = None,
        extra_stages: Stages = (),
        **kwargs: Any,
    ) -> Self:
        """A file holds no code, so it needs your agent classes and stages again. A further stage enters now.

        A subclass's `__init__` is called with `kwargs`, and then its plain attributes get their saved values.
        """
        loading = resuming.Loading(path, activation, threads, person_class, household_class, extra_stages)
        return resuming.load(cls, PopulationModel, loading, kwargs)


def _reported(column: str, model: PopulationModel) -> float:
    return model._row[column]

"""PopulationModel: a population that passes through one staged year at each step."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Self

import mesa
import networkx as nx
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from ..agents.graph import KinshipGraph
from ..agents.household import Household
from ..agents.person import Person
from ..agents.roster import Roster
from ..agents.state import YEAR
from ..compiled import Array
from ..errors import InputError, whole_number
from ..rates.codes import AGES
from ..rates.outlook import Outlook
from ..rates.probabilities import Probabilities, probabilities_in
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from . import arguments, checks, history, saving, tables
from .activation import Activation, OnAgents, OnArrays
from .levers import LEVERS, Change, in_force
from .methods import METHODS, configure, settings_of
from .regions import regions_for
from .start.census_start import CensusStart
from .start.microdata import ABSENT, populate
from .start.own_population import PopulationSource, read_population
from .year import Event, Year


class PopulationModel(mesa.Model):  # type: ignore[misc]
    """Projects persons, households and kinship from a rate set's base year.

    Args:
        persons: The size of the start, 12,500 unless given, or "all". Results are scaled to the real population.
        rates: The name of a bundled rate set, a folder, or a RateSet. "japan-2020", or a paper's own base.
        method: "standard", or the name of a published method.
        outlook: How rates move over time: "official", "constant", "observed", or a file.
        fertility: A multiplier on top of the outlook, as are the six levers after it.
        max_age_gap: The most years between newlyweds.
        changes: Moves of the levers by year and age, each a dict such as
            {"lever": "fertility", "value": 1.2, "from_year": 2030, "from_age": 30}.
        population: Your own start, as a DataFrame or a file, in place of the annealed one.
        activation: "agents" asks every Person, "arrays" runs compiled loops, and both give the same result.
        threads: How many share a large population's year. The result is the same for any number.
        person_class: A subclass of Person, or its name as "module:Class". So too `household_class`.
        rng: The seed. `seed` is another name for it.
        kwargs: The options of a published method.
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
        rng: arguments.Seed = None,
        seed: arguments.Seed = None,
        **kwargs: Any,
    ) -> None:
        self.seed = arguments.seed_of(rng, seed)
        self.method, self.threads = method, whole_number("threads", threads, least=1)
        self.changes = [Change.of(change) for change in ([changes] if isinstance(changes, Mapping) else changes)]
        levers = (fertility, mortality, marriage, divorce, leaving_home, return_home, migration, max_age_gap)
        self.levers, self.options = configure(method, dict(zip(LEVERS, levers, strict=True)) | kwargs, self.changes)
        self.rates = RateSet.load(METHODS[method].rates if rates is None else rates)
        self.outlook = Outlook.load(METHODS[method].outlook if outlook is None else outlook, self.rates)
        self._classes = (arguments.class_of(person_class, Person), arguments.class_of(household_class, Household))

        self._source_ids: Array | None
        own, self._source_ids = (None, None) if population is None else read_population(population, self.rates.year)
        if own is None:
            self.persons = arguments.persons_of(persons, self.rates)
        else:
            self.persons = arguments.size_of_own(own.age != ABSENT, persons)
        self.activation = arguments.activation_of(activation, self.persons, self._classes != (Person, Household))
        arguments.require_room_for(self.persons, self.activation)

        blocks = CensusStart(self.rates, self.persons, self.seed) if own is None else [own]
        regions = regions_for(self.persons) if METHODS[method].regional and own is None else 1
        self._state = populate(blocks, self.rates.year, 2 * self.persons, regions)
        no_errors = dict.fromkeys(METHODS[method].errors, np.nan)
        self._records = [history.Record.take(self._state, np.zeros((len(Event), 2, AGES)), no_errors)]
        self._begin()

    def _begin(self) -> None:
        """What a new model and a loaded one share."""
        self._roster: Roster
        super().__init__(rng=self.seed)
        self.scale = float(schedules_of(self.rates).population.sum() / self.persons)
        self.probabilities, _ = self._in_force(self.year + 1)
        self._graph: KinshipGraph | None = None
        self._roster = Roster(self, *self._classes)
        self._activation: Activation = (
            OnAgents(self._state, self._roster) if self.activation == "agents" else OnArrays(self._state, self.threads)
        )

        rows = [history.yearly_row(record, self.scale, self.rates.year) for record in self._records]
        self.datacollector = mesa.DataCollector({name: partial(_reported, name) for name in rows[0]})
        for self._row in rows:
            self.datacollector.collect(self)

    def step(self) -> None:
        """One year."""
        self.probabilities, max_age_gap = self._in_force(self.year + 1)
        self._state.columns.counts[YEAR] += 1
        year = Year(
            self._state,
            self._activation,
            self.probabilities,
            max_age_gap,
            self.seed,
            self.persons,
            schedules_of(self.rates),
            self.options,
            self.threads,
        )
        for stage in METHODS[self.method].stages:
            stage(year)

        self._roster.update()
        self._roster.step()
        if self._graph:
            self._graph.update()
        errors = dict.fromkeys(METHODS[self.method].errors, 0.0) | year.errors
        self._records.append(history.Record.take(self._state, year.events, errors, self.threads))
        self._row = history.yearly_row(self._records[-1], self.scale, self.rates.year)
        self.datacollector.collect(self)

    def project(self, year: int) -> Self:
        """Step up to 1 October of that year."""
        for _ in range(arguments.final_year(year, self.year) - self.year):
            self.step()
        return self

    def __setattr__(self, name: str, value: object) -> None:
        if name in LEVERS:
            raise AttributeError(f"Move a lever with model.levers.{name} = {value!r}.")
        super().__setattr__(name, value)

    def _in_force(self, year: int) -> tuple[Probabilities, float]:
        multipliers, max_age_gap = in_force(self.levers, self.changes, year)
        return probabilities_in(year, self.rates, self.outlook, self.options).scaled(multipliers), max_age_gap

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
        if not 0 <= id < self._state.persons:
            raise InputError(f"There is no person {id}. Ids run from 0 to {self._state.persons - 1}.")
        return self._roster.person(int(id))

    @property
    def kinship(self) -> nx.DiGraph:
        """Built when first asked for, and kept current from then on."""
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

    def _household_ids(self) -> Array | None:
        return tables.ids_by_head(self._state) if METHODS[self.method].ids_by_head else None

    def check(self) -> None:
        """Raise an AssertionError if any link or total is inconsistent."""
        checks.check(self._state, self._records)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file that holds all that `load` needs, the rates and the outlook included."""
        settings = {name: getattr(self, name) for name in ("persons", "method", "seed", "activation")} | {
            "levers": self.levers.values() | settings_of(self.options),
            "changes": [change.entry() for change in self.changes],
            "classes": [None if kind in (Person, Household) else kind.__name__ for kind in self._classes],
        }
        saved = saving.Saved(settings, self.rates, self.outlook, self._state, self._records, self._source_ids)
        saving.write(saved, path)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        activation: str | None = None,
        threads: int = 1,
        person_class: type[Person] | str | None = None,
        household_class: type[Household] | str | None = None,
    ) -> Self:
        """A file holds no code, so a model saved with your own agent classes needs them again."""
        saved, model = saving.read(path), cls.__new__(cls)
        settings = saved.settings
        for name, given, argument in zip(
            settings["classes"], (person_class, household_class), ("person", "household"), strict=True
        ):
            if name and given is None:
                raise InputError(f"{path} was saved with the class {name}. Pass it to load() as {argument}_class.")
        model._classes = (arguments.class_of(person_class, Person), arguments.class_of(household_class, Household))
        model.persons, model.method, model.seed = settings["persons"], settings["method"], settings["seed"]
        model.threads = whole_number("threads", threads, least=1)
        customised = model._classes != (Person, Household)
        activation = activation or ("agents" if customised else settings["activation"])
        model.activation = arguments.activation_of(activation, model.persons, customised)
        model.levers, model.options = configure(model.method, settings["levers"])
        model.changes = [Change.of(change) for change in settings["changes"]]
        model.rates, model.outlook, model._source_ids = saved.rates, saved.outlook, saved.source_ids
        model._state, model._records = saved.state, saved.records
        model._begin()
        model.steps = model.year - model.rates.year
        return model


def _reported(column: str, model: PopulationModel) -> float:
    return model._row[column]

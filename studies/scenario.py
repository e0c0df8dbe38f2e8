"""Scenario: every setting of a projection, as plain values that a file can hold."""

import hashlib
import json
import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, one_of, whole_number
from ..model import arguments
from ..model.effects import require_effect
from ..model.extra_stages import Stages, reference_of, stages_of
from ..model.geography import places_in
from ..model.levers import changes_of
from ..model.methods import Setup
from ..model.stage import Stage
from ..rates.codes import LEVERS
from ..rates.japan import BUNDLED
from ..rates.outlook import NAMED, Outlook
from ..rates.rate_set import RateSet
from ..reading import decode
from ..start.own_population import read_population
from ..storage import plain
from .replay import Record
from .shipping import Shipped, fingerprint_of

FORMAT = 1
YEARS = 50  # Projected, unless `to` is given.
MOST_RUNS = 100_000
_PATHS = ("rates", "outlook", "population")


@dataclass(frozen=True)
class Scenario:
    """`levers` also takes those of `extra_stages`, and the options of a method. What is None gets its default."""

    rates: str | None = None
    method: str = "standard"
    outlook: str | None = None
    persons: int | str | None = None
    population: str | None = None
    to: int | None = None
    seed: int = 1
    runs: int = 1
    uncertain_rates: bool = False
    levers: Mapping[str, Any] = field(default_factory=dict)
    changes: tuple[Mapping[str, Any], ...] = ()
    extra_stages: Stages = ()
    events: bool = False
    draws: str | None = None
    places: str | None = None
    _record: Record | None = field(default=None, repr=False, compare=False)  # Of the run.json that it came from.

    @classmethod
    def load(cls, path: str | os.PathLike[str], extra_stages: Stages = ()) -> "Scenario":
        """From a scenario's TOML, or from the run.json of an earlier run. Paths in it start from its folder.

        A file can name stages but never imports them, so they are needed again.
        """
        file, stages = Path(path), stages_of(extra_stages)
        try:
            content = decode(file.read_bytes(), file).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
            entries = json.loads(content) if content.lstrip().startswith("{") else tomllib.loads(content)
            if whole_number("format", entries.pop("format", FORMAT), least=1) > FORMAT:
                raise InputError("it has a later format. Upgrade Setai to read it.")
            if "command" in entries and "settings" not in entries:
                raise InputError(f"it is the record of 'setai {entries['command']}', which has no scenario.")
            scenario = cls._from(dict(entries.get("settings", entries)), file.parent, stages)
            return replace(scenario, _record=Record.of(file, entries))
        except OSError as error:
            raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from error
        except InputError as error:
            raise InputError(f"{file}: " * (not str(error).startswith(str(file))) + str(error)) from error
        except ValueError as error:
            raise InputError(f"{file}: {error}. Correct that line.") from error

    @classmethod
    def _from(cls, entries: dict[str, Any], folder: Path, stages: tuple[type[Stage], ...]) -> "Scenario":
        if not entries:
            raise InputError("it has no settings. Give one at least, such as to = 2070.")
        levers, changes = entries.pop("levers", {}), entries.pop("changes", [])
        if not isinstance(levers, dict) or not isinstance(changes, list):
            raise InputError("write levers under [levers], and each change under its own [[changes]].")
        levers |= {name: entries.pop(name) for name in LEVERS if name in entries}
        for name in entries:
            one_of("setting", name, _SETTINGS)
        stages = _in_order_of(entries.pop("extra_stages", []), stages)
        for name in _PATHS:
            value = entries.get(name)
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name} must be a name or a path in quotes, not {value!r}.")
            if value is not None and value not in (*BUNDLED, *NAMED) and (folder / value).exists():
                entries[name] = str(folder / value)
        method = entries.get("method", cls.method)
        # A flag may yet add places, so the levers that need them pass until there is a plan.
        places = entries.get("places") or ("own" if method == "standard" else None)
        setup = Setup(method, levers, changes, stages, places=places)
        return cls(**entries, levers=levers, changes=tuple(c.entry() for c in setup.changes), extra_stages=stages)

    def entries(self) -> dict[str, Any]:
        """As plain values, for a file."""
        entries = {name: getattr(self, name) for name in _SETTINGS}
        entries["changes"] = [change.entry() for change in changes_of(self.changes)]
        entries["extra_stages"] = [reference_of(stage) for stage in stages_of(self.extra_stages)]
        return {
            name: value
            for name, value in entries.items()
            if value or name not in ("extra_stages", "events", "draws", "places")
        }

    def to_toml(self) -> str:
        def lines(entries: Mapping[str, Any]) -> list[str]:
            return [
                f"{k} = {json.dumps(v, ensure_ascii=False, default=plain)}" for k, v in entries.items() if v is not None
            ]

        entries = self.entries()
        text = lines({"format": FORMAT} | {k: v for k, v in entries.items() if k not in ("levers", "changes")})
        if self.levers:
            text += ["", "[levers]", *lines(self.levers)]
        for change in entries["changes"]:
            text += ["", "[[changes]]", *lines(change)]
        return "\n".join(text) + "\n"

    def with_settings(self, settings: Mapping[str, Any]) -> "Scenario":
        """Names that are no field of a scenario are levers."""
        own = {name: value for name, value in settings.items() if name in _SETTINGS}
        levers = {name: value for name, value in settings.items() if name not in own}
        own["levers"] = {**self.levers, **own.get("levers", {}), **levers}
        return replace(self, **own)


_SETTINGS = [setting.name for setting in fields(Scenario) if setting.compare]


def _in_order_of(named: object, stages: tuple[type[Stage], ...]) -> tuple[type[Stage], ...]:
    """The stages that a file names come first, and must be among those given."""
    references = named if isinstance(named, list) else [named]
    classes = [re.split("[:.]", str(reference))[-1] for reference in references]
    for reference, name in zip(references, classes, strict=True):
        if name not in [stage.__name__ for stage in stages]:
            raise InputError(
                f"it needs the stage {name}, and a file imports nothing. "
                f"If you trust it, add --stage {reference}, or in Python pass it to load() in extra_stages."
            )
    return tuple(sorted(stages, key=lambda stage: [*classes, stage.__name__].index(stage.__name__)))


class Plan:
    """A checked scenario with its files read, so that it can travel to a worker."""

    def __init__(self, scenario: Scenario) -> None:
        setup = Setup(scenario.method, scenario.levers, scenario.changes, scenario.extra_stages, places=scenario.places)
        method = setup.options
        self.rates = RateSet.load(scenario.rates or method.rates)
        self.outlook = Outlook.load(scenario.outlook or method.outlook, self.rates)
        require_effect(setup, self.rates, self.outlook)
        self.draws = one_of("kind of draws", scenario.draws or method.draws, arguments.DRAWS)
        self.population: pd.DataFrame | None = None
        if scenario.population is None:
            persons = arguments.persons_of(scenario.persons, self.rates)
        else:
            own = read_population(scenario.population, self.rates.year, places_in(scenario.places, self.rates))
            persons, self.population = own.size(scenario.persons), own.frame
        setup.keep_to(self.rates, None if self.population is None else self.population.columns)
        arguments.require_room_for(persons, "arrays", setup.bytes_per_id)
        self.memory = arguments.memory_needed(persons, "arrays", setup.bytes_per_id)
        self.persons, self.left_out = persons, setup.left_out
        self.to = arguments.final_year(self.rates.year + YEARS if scenario.to is None else scenario.to, self.rates.year)
        paths = {
            name: str(Path(value).resolve()) if value and value not in (*BUNDLED, *NAMED) else value
            for name, value in zip(
                _PATHS,
                (scenario.rates or method.rates, scenario.outlook or self.outlook.name, scenario.population),
                strict=True,
            )
        }
        self.scenario = replace(
            scenario,
            **paths,  # type: ignore[arg-type]
            persons=persons,
            to=self.to,
            seed=whole_number("The seed", scenario.seed),
            runs=whole_number("runs", scenario.runs, least=1),
            uncertain_rates=arguments.yes_or_no("uncertain_rates", scenario.uncertain_rates),
            levers=setup.settings(),
            changes=tuple(change.entry() for change in setup.changes),
            extra_stages=Shipped(setup.extra) or (),
            events=arguments.yes_or_no("events", scenario.events),
            _record=None,
        )
        if self.scenario.runs > MOST_RUNS:
            raise InputError(f"runs is {self.scenario.runs:,}, and the most is {MOST_RUNS:,}. Ask for fewer.")
        for doubt in scenario._record.doubts(paths, self.inputs) if scenario._record else ():
            warnings.warn(doubt, stacklevel=1)

    def seed_of(self, run: int) -> int:
        """The first run has the scenario's own seed. Those of the others do not depend on how many there are."""
        seed = self.scenario.seed
        return seed if run == 0 else int(np.random.SeedSequence([seed, run]).generate_state(1, np.uint64)[0] >> 12)

    @cached_property
    def inputs(self) -> dict[str, str | None]:
        """Fingerprints of the tables and of the stages' code, since a file can change under its name."""
        people = None
        if self.population is not None:
            people = hashlib.sha256(pd.util.hash_pandas_object(self.population).to_numpy().tobytes()).hexdigest()[:16]
        tables = {"rates": self.rates.fingerprint, "outlook": self.outlook.fingerprint, "population": people}
        return tables | {reference_of(stage): fingerprint_of(stage) for stage in stages_of(self.scenario.extra_stages)}

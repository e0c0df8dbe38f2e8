"""Scenario: every setting of a projection, as plain values that a file can hold."""

import hashlib
import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, one_of, whole_number
from ..model import arguments
from ..model.levers import LEVERS, Change
from ..model.methods import METHODS, configure, settings_of
from ..model.start.microdata import ABSENT
from ..model.start.own_population import REQUIRED, read_population, table_of
from ..rates.japan import BUNDLED
from ..rates.outlook import NAMED, Outlook
from ..rates.rate_set import RateSet
from ..rates.reading import decode

FORMAT = 1
YEARS = 50  # Projected, unless `to` is given.
MOST_RUNS = 100_000
_PATHS = ("rates", "outlook", "population")


@dataclass(frozen=True)
class Scenario:
    """`levers` also takes the options of a method. What is None gets its default."""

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

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Scenario":
        """From a scenario's TOML, or from the run.json of an earlier run. Paths in it start from its folder."""
        file = Path(path)
        try:
            content = decode(file.read_bytes(), file).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
            entries = json.loads(content) if content.lstrip().startswith("{") else tomllib.loads(content)
            if whole_number("format", entries.pop("format", FORMAT), least=1) > FORMAT:
                raise InputError("it has a later format. Upgrade Setai to read it.")
            if "command" in entries and "settings" not in entries:
                raise InputError(f"it is the record of 'setai {entries['command']}', which has no scenario.")
            return cls._from(dict(entries.get("settings", entries)), file.parent)
        except OSError as error:
            raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from error
        except (tomllib.TOMLDecodeError, json.JSONDecodeError) as error:
            raise InputError(f"{file}: {error}. Correct that line.") from error
        except InputError as error:
            raise InputError(f"{file}: " * (not str(error).startswith(str(file))) + str(error)) from error

    @classmethod
    def _from(cls, entries: dict[str, Any], folder: Path) -> "Scenario":
        if not entries:
            raise InputError("it has no settings. Give one at least, such as to = 2070.")
        levers, changes = entries.pop("levers", {}), entries.pop("changes", [])
        if not isinstance(levers, dict) or not isinstance(changes, list):
            raise InputError("write levers under [levers], and each change under its own [[changes]].")
        levers |= {name: entries.pop(name) for name in LEVERS if name in entries}
        for name in entries:
            one_of("setting", name, (setting.name for setting in fields(cls)))
        for name in _PATHS:
            value = entries.get(name)
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name} must be a name or a path in quotes, not {value!r}.")
            if value is not None and value not in (*BUNDLED, *NAMED) and (folder / value).exists():
                entries[name] = str(folder / value)
        scenario = cls(**entries, levers=levers, changes=tuple(Change.of(change).entry() for change in changes))
        configure(scenario.method, scenario.levers, map(Change.of, changes))
        return scenario

    def to_toml(self) -> str:
        def lines(entries: Mapping[str, Any]) -> list[str]:
            return [f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in entries.items() if v is not None]

        plain = {name: value for name, value in asdict(self).items() if name not in ("levers", "changes")}
        text = lines({"format": FORMAT} | plain)
        if self.levers:
            text += ["", "[levers]", *lines(self.levers)]
        for change in self.changes:
            text += ["", "[[changes]]", *lines(change)]
        return "\n".join(text) + "\n"

    def with_settings(self, settings: Mapping[str, Any]) -> "Scenario":
        """Names that are no field of a scenario are levers."""
        own = {name: value for name, value in settings.items() if name in {f.name for f in fields(self)}}
        levers = {name: value for name, value in settings.items() if name not in own}
        own["levers"] = {**self.levers, **own.get("levers", {}), **levers}
        return replace(self, **own)


class Plan:
    """A checked scenario with its files read, so that it can travel to a worker."""

    def __init__(self, scenario: Scenario) -> None:
        method = METHODS[one_of("method", scenario.method, METHODS)]
        levers, options = configure(scenario.method, scenario.levers, map(Change.of, scenario.changes))
        self.rates = RateSet.load(scenario.rates or method.rates)
        self.outlook = Outlook.load(scenario.outlook or method.outlook, self.rates)
        self.population: pd.DataFrame | None = None
        if scenario.population is None:
            persons = arguments.persons_of(scenario.persons, self.rates)
        else:
            persons = arguments.size_of_own(
                read_population(scenario.population, self.rates.year)[0].age != ABSENT, scenario.persons
            )
            self.population = table_of(scenario.population, REQUIRED, "population")[0]
        arguments.require_room_for(persons, "arrays")
        if not isinstance(scenario.uncertain_rates, bool):
            raise InputError(f"uncertain_rates must be true or false, not {scenario.uncertain_rates!r}.")
        self.persons = persons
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
            levers={name: getattr(levers, name) for name in levers.available} | settings_of(options),
        )
        if self.scenario.runs > MOST_RUNS:
            raise InputError(f"runs is {self.scenario.runs:,}, and the most is {MOST_RUNS:,}. Ask for fewer.")

    def seed_of(self, run: int) -> int:
        """The first run has the scenario's own seed. Those of the others do not depend on how many there are."""
        seed = self.scenario.seed
        return seed if run == 0 else int(np.random.SeedSequence([seed, run]).generate_state(1, np.uint64)[0] >> 12)

    @cached_property
    def inputs(self) -> dict[str, str | None]:
        """Fingerprints of the tables, since a file can change under its name."""
        people = None
        if self.population is not None:
            people = hashlib.sha256(pd.util.hash_pandas_object(self.population).to_numpy().tobytes()).hexdigest()[:16]
        return {"rates": self.rates.fingerprint, "outlook": self.outlook.fingerprint, "population": people}

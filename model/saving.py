"""A model in one file: NumPy's zip of arrays, with its settings as JSON. Nothing in it is executed on loading."""

import json
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..agents.person import Person
from ..agents.state import BYTES_PER_ID, HOUSEHOLDS, PERSON, State
from ..engine import Array
from ..engine.columns import Column, require_memory
from ..errors import InputError
from ..rates.outlook import Outlook
from ..rates.rate_set import RateSet, Source
from ..rates.schema import LAYOUTS
from ..start.microdata import derive_lists
from ..storage import write_arrays
from ..version import __version__
from .events import EventLog
from .extra_stages import Stages, reference_of, stages_of
from .history import History, Record
from .levers import Lever
from .methods import Setup
from .stage import Stage, declared, title_of

FORMAT = 2
LINKS = ("household", "spouse", "mother", "father")
COUNTS = ("people", "heads", "kinless", "events")


class DamagedError(InputError):
    pass


@dataclass
class Saved:
    settings: dict[str, Any]  # Plain values.
    rates: RateSet
    outlook: Outlook
    state: State
    history: History
    source_ids: Array | None


def write(saved: Saved, path: str | os.PathLike[str]) -> None:
    rates, state, records = saved.rates, saved.state, saved.history.records
    header = {
        "format": FORMAT,
        "setai": __version__,
        "year": state.year,
        "households": state.households,
        "settings": saved.settings,
        "reports": [record.reports for record in records],
        "columns": {name: _kind(column) for name, column in state.declared.columns.items()},
        "outlook": {"name": saved.outlook.name, "table": _plain(saved.outlook.table)},
        "rates": {
            "name": rates.name,
            "year": rates.year,
            "sources": {table: asdict(source) for table, source in rates._sources.items()},
            "tables": {table: _plain(rates.table(table)) for table in LAYOUTS},
        },
    }
    arrays = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    arrays |= {name: state[name] for name in PERSON}
    arrays |= {f"column_{name}": state.of_stage(name) for name in state.declared.columns}
    arrays |= {f"yearly_{name}": np.stack([getattr(record, name) for record in records]) for name in COUNTS}
    if saved.history.log is not None:
        arrays |= saved.history.log.to_arrays()
    if saved.source_ids is not None:
        arrays["source_ids"] = saved.source_ids
    write_arrays(arrays, Path(path))


def read(path: str | os.PathLike[str], extra_stages: Stages, person: type[Person]) -> tuple[Saved, Setup]:
    extra = stages_of(extra_stages)
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] > FORMAT:
                raise InputError(f"{path} was saved by Setai {header['setai']}. Upgrade Setai to open it.")
            stored = _from_format_1(header) if header["format"] == 1 else {}
            setup = _setup(path, header["settings"], extra, person)
            saved = _saved(header, arrays)
            for stage in setup.stages:
                _restore_columns(
                    saved.state, stage, header["columns"], lambda name: arrays[stored.get(name, f"column_{name}")]
                )
            return saved, setup
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, NotImplementedError) as error:
        raise DamagedError(f"{path} is damaged or is no saved Setai model. Use a file that save() wrote.") from error


def _from_format_1(header: dict[str, Any]) -> dict[str, str]:
    """Bring the header up to date, and return the arrays that held stages' columns. It had no years of events."""
    header["settings"] |= {"first_seed": header["settings"]["seed"], "stages": []}
    header |= {"reports": header["errors"], "columns": {"starting_status": "uint8"}}
    return {"starting_status": "starting_status"}


def stage_entries(stages: Iterable[type[Stage]], reported: Mapping[str, list[str]]) -> list[dict[str, Any]]:
    return [
        {
            "name": stage.name,
            "class": reference_of(stage),
            "columns": list(declared(stage, Column)),
            "levers": list(declared(stage, Lever)),
            "reports": reported.get(stage.name, []),
        }
        for stage in stages
    ]


def _setup(path: object, settings: dict[str, Any], extra: tuple[type[Stage], ...], person: type[Person]) -> Setup:
    entries = {entry["name"]: entry for entry in settings["stages"]}
    given = {stage.name: stage for stage in extra}
    for name, entry in entries.items():
        if name not in given:
            remedy = "Pass it to load() in extra_stages."
            raise InputError(f"{path} was saved with the stage '{name}' ({entry['class']}). {remedy}")
        has = [*declared(given[name], Column), *declared(given[name], Lever)]
        if lost := [own for own in (*entry["columns"], *entry["levers"]) if own not in has]:
            raise InputError(f"{title_of(given[name])} had '{lost[0]}' when {path} was saved. Declare it again.")
    # In the saved order, which decides among stages that follow the same one.
    in_order = sorted(extra, key=lambda stage: [*entries, stage.name].index(stage.name))
    return Setup(settings["method"], settings["levers"], settings["changes"], in_order, person)


def _kind(column: Column) -> list[str] | str:
    return list(column.labels) or column.dtype.name


def _restore_columns(state: State, stage: type[Stage], kinds: dict[str, Any], stored: Callable[[str], Array]) -> None:
    """A column that is new has its default. Labels may have been added, or put in another order."""
    for name, column in declared(stage, Column).items():
        state.declare(name, column)
        if name not in kinds:
            continue
        kind = kinds[name]
        if isinstance(kind, list) and set(kind) <= set(column.labels):
            state.of_stage(name)[:] = column.encode(kind)[stored(name)]
        elif kind == _kind(column):
            state.of_stage(name)[:] = stored(name)
        else:
            raise InputError(
                f"{title_of(stage)}: its column '{name}' was saved as {kind}, not {_kind(column)}. Declare it so."
            )


def _saved(header: dict[str, Any], arrays: Any) -> Saved:
    entry = header["rates"]
    tables = {name: pd.DataFrame(table) for name, table in entry["tables"].items()}
    rates = RateSet(entry["name"], entry["year"], tables, {k: Source(**v) for k, v in entry["sources"].items()})
    outlook = Outlook(header["outlook"]["name"], pd.DataFrame(header["outlook"]["table"]))

    ids = len(arrays["sex"])
    # With the room that it began with, so that it need not be copied to grow.
    room = max(2 * header["settings"]["persons"], ids)
    require_memory(ids * (BYTES_PER_ID + 8), f"The saved model of {ids:,} ids", room)
    state = State(header["year"], room, int(arrays["region"].max()) + 1)
    state.add_persons(ids)
    state.make_room_for_households(header["households"])
    state.counts[HOUSEHOLDS] = header["households"]
    for name in PERSON:
        state[name][:] = arrays[name]
    # Compiled code trusts these as indices.
    limits = {
        "sex": 2,
        "marital_status": 4,
        "arrangement": 8,
        "heads": 5,
        "birth_year": state.year + 1,
    }
    limits |= dict.fromkeys(LINKS, state.persons) | {"household": state.households}
    for name, limit in limits.items():
        if state[name].max() >= limit or (name != "birth_year" and state[name].min() < -1):
            raise ValueError(name)
    state.note_ages(slice(0, ids))
    derive_lists(state.columns, 0, state.persons, 0, state.households)

    counts = zip(*(arrays[f"yearly_{name}"] for name in COUNTS), header["reports"], strict=True)
    records = [Record(rates.year + at, *year) for at, year in enumerate(counts)]
    return Saved(
        header["settings"],
        rates,
        outlook,
        state,
        History(records, EventLog.from_arrays(arrays)),
        arrays.get("source_ids"),
    )


def _plain(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(name): [None if v is pd.NA else v for v in column.tolist()] for name, column in table.items()}

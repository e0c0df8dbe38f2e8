"""A model in one file: NumPy's zip of arrays, with its settings as JSON. Nothing in it is executed on loading."""

import json
import os
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..agents.person import Person
from ..agents.state import BYTES_PER_ID, HOUSEHOLDS, PERSON, State
from ..engine import Array
from ..engine.columns import Column, require_memory
from ..errors import InputError
from ..rates.codes import AGES
from ..rates.outlook import Outlook
from ..rates.rate_set import RateSet, Source
from ..rates.schema import MOST_PLACES
from ..start.microdata import derive_lists
from ..storage import Archive, DamagedError, plain, write_arrays
from ..version import __version__
from .checks import InconsistencyError, check_links, check_totals
from .events import EventLog
from .extra_stages import Stages, reference_of, stages_of
from .history import COUNTS, History, Record
from .levers import Lever
from .methods import Setup
from .stage import Stage, declared, title_of

FORMAT = 2
_REMEDY = "Use a file that save() wrote."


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
        "places": state.place_names or state.places,
        "settings": saved.settings,
        "reports": [record.reports for record in records],
        "reports_by_place": [record.places.reports for record in records if record.places],
        "groups": [list(record.groups) for record in records],
        "columns": {name: _kind(column) for name, column in state.stages_columns.items()},
        "outlook": {"name": saved.outlook.name, "table": _plain(saved.outlook.table)},
        "rates": {
            "name": rates.name,
            "year": rates.year,
            "sources": {table: asdict(source) for table, source in rates._sources.items()},
            "tables": {table: _plain(rates.table(table)) for table in rates._tables},
        },
    }
    arrays = {"header": np.frombuffer(json.dumps(header, default=plain).encode(), np.uint8)}
    arrays |= {name: state[name] for name in PERSON}
    arrays |= {f"column_{name}": state.of_stage(name) for name in state.stages_columns}
    arrays |= {f"yearly_{name}": np.stack([getattr(record, name) for record in records]) for name in COUNTS}
    if state.place_names:
        arrays |= {f"places_{name}": np.stack([getattr(record.places, name) for record in records]) for name in COUNTS}
        arrays["places_moves"] = np.array([record.moves for record in records])
    for at, record in enumerate(records):
        arrays[f"groups_{at}"] = np.array([*record.groups.values()], np.int32)
    if saved.history.log is not None:
        arrays |= saved.history.log.to_arrays()
    if saved.source_ids is not None:
        arrays["source_ids"] = saved.source_ids
    write_arrays(arrays, Path(path))


def read(path: str | os.PathLike[str], extra_stages: Stages, person: type[Person]) -> tuple[Saved, Setup]:
    extra = stages_of(extra_stages)
    try:
        with Path(path).open("rb") as file:
            arrays = Archive(file)
            header = json.loads(arrays["header"].tobytes())
            if header["format"] > FORMAT:
                raise InputError(f"{path} was saved by Setai {header['setai']}. Upgrade Setai to open it.")
            if header["format"] == 1:
                _from_format_1(header)
            setup = _setup(path, header["settings"], extra, person)
            saved = _saved(header, arrays)
            setup.keep_to(saved.rates, header["columns"])
            for stage in setup.stages:
                _restore_columns(saved.state, stage, header["columns"], lambda name: arrays[f"column_{name}"])
            return saved, setup
    except (DamagedError, InconsistencyError) as error:
        reason = f" {error}" * isinstance(error, InconsistencyError)
        raise DamagedError(f"{path} is damaged or is no saved Setai model.{reason} {_REMEDY}") from error
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from error
    except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError) as error:
        raise DamagedError(f"{path} is damaged or is no saved Setai model. {_REMEDY}") from error


def _from_format_1(header: dict[str, Any]) -> None:
    """It had no years of events, so the stages that need them work them out as they do for a start."""
    header["settings"] |= {"first_seed": header["settings"]["seed"], "stages": [], "mesa": {}, "attributes": {}}
    header["settings"] |= {"draws": "independent", "kin_from": header["year"], "entering": ["marriage", "birth"]}
    header |= {"reports": header["errors"], "columns": {}}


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
    return Setup(settings["method"], settings["levers"], settings["changes"], in_order, person, settings.get("places"))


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
            state.write(name, None, column.encode(kind)[stored(name)])
        elif kind == _kind(column):
            state.write(name, None, _of_shape(stored(name), (state.persons,), column.dtype))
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
    stored = {name: name for name in PERSON} | ({} if "places" in header else {"place": "region"})
    state = State(header["year"], room, _places(header, arrays, rates))
    state.add_persons(ids)
    state.make_room_for_households(header["households"])
    state.counts[HOUSEHOLDS] = header["households"]
    for name, column in PERSON.items():
        state[name][:] = _of_shape(arrays[stored[name]], (ids,), column.dtype)
    _derive_and_check(state)

    counts = zip(*(arrays[f"yearly_{name}"] for name in COUNTS), header["reports"], strict=True)
    records = [Record(rates.year + at, *year) for at, year in enumerate(counts)]
    if state.place_names:
        local = zip(*(arrays[f"places_{name}"] for name in COUNTS), header["reports_by_place"], strict=True)
        for at, (year, moves) in enumerate(zip(local, arrays["places_moves"], strict=True)):
            records[at] = replace(records[at], places=(places := Record(rates.year + at, *year)), moves=moves)
            places.reports.update({name: np.array(values) for name, values in places.reports.items()})
    for at, names in enumerate(header.get("groups", ())):
        groups = (_of_shape(group, (2, AGES), np.dtype(np.int32)) for group in arrays[f"groups_{at}"])
        records[at].groups.update(zip(names, groups, strict=True))
    if records[-1].year != state.year:
        raise InconsistencyError(f"Its results end in {records[-1].year}, and not in {state.year}.")
    check_totals(state, records)
    return Saved(
        header["settings"],
        rates,
        outlook,
        state,
        History(records, EventLog.from_arrays(arrays)),
        arrays.get("source_ids"),
    )


def _places(header: dict[str, Any], arrays: Any, rates: RateSet) -> int | tuple[str, ...]:
    """Their names, or how many nameless ones there are."""
    places = header["places"] if "places" in header else int(arrays["region"].max()) + 1
    named = header["settings"].get("places")
    if not (places == list(rates.places) if named else 0 < places <= MOST_PLACES):
        raise InconsistencyError("Its places are not those of its rate set.")
    return rates.places if named else int(places)


def _of_shape(array: Array, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    if array.shape != shape or (array.dtype != dtype and not np.array_equal(array.astype(dtype), array, True)):
        raise InconsistencyError("A column has the wrong length or type.")
    return array


def _derive_and_check(state: State) -> None:
    check_links(state)  # First, as compiled code trusts the links as indices.
    stored = {name: zlib.crc32(state[name].data) for name in ("arrangement", "heads")}
    state.note_new(slice(0, state.persons))
    derive_lists(state.columns, 0, state.persons, 0, state.households)
    if any(zlib.crc32(state[name].data) != checksum for name, checksum in stored.items()):
        raise InconsistencyError("The households do not fit their members' links.")
    if (state["living_children"] > state["children_born"]).any():
        raise InconsistencyError("Somebody has more children than were born to them.")


def _plain(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(name): [None if v is pd.NA else v for v in column.tolist()] for name, column in table.items()}

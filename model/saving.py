"""A model in one file: NumPy's zip of arrays, with its settings as JSON. Nothing in it is executed on loading."""

import json
import os
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from ..agents.state import BYTES_PER_ID, HOUSEHOLDS, State, require_memory
from ..compiled import Array
from ..errors import InputError
from ..rates.outlook import Outlook
from ..rates.rate_set import RateSet, Source
from ..rates.schema import LAYOUTS
from ..storage import write_arrays
from .history import Record
from .start.microdata import derive_lists

FORMAT = 1
# The other columns follow from these.
COLUMNS = (
    "sex",
    "birth_year",
    "marital_status",
    "starting_status",
    "children_born",
    "key",
    "arrangement",
    "heads",
    "region",
)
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
    records: list[Record]
    source_ids: Array | None


def write(saved: Saved, path: str | os.PathLike[str]) -> None:
    rates, state = saved.rates, saved.state
    header = {
        "format": FORMAT,
        "setai": __version__,
        "year": state.year,
        "households": state.households,
        "settings": saved.settings,
        "errors": [record.errors for record in saved.records],
        "outlook": {"name": saved.outlook.name, "table": _plain(saved.outlook.table)},
        "rates": {
            "name": rates.name,
            "year": rates.year,
            "sources": {table: asdict(source) for table, source in rates._sources.items()},
            "tables": {table: _plain(rates.table(table)) for table in LAYOUTS},
        },
    }
    arrays = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    arrays |= {name: state[name] for name in COLUMNS + LINKS}
    arrays |= {f"yearly_{name}": np.stack([getattr(record, name) for record in saved.records]) for name in COUNTS}
    if saved.source_ids is not None:
        arrays["source_ids"] = saved.source_ids
    write_arrays(arrays, Path(path))


def read(path: str | os.PathLike[str]) -> Saved:
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] > FORMAT:
                raise InputError(f"{path} was saved by Setai {header['setai']}. Upgrade Setai to open it.")
            return _saved(header, arrays)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, NotImplementedError) as error:
        raise DamagedError(f"{path} is damaged or is no saved Setai model. Use a file that save() wrote.") from error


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
    state.columns.counts[HOUSEHOLDS] = header["households"]
    for name in COLUMNS + LINKS:
        state[name][:] = arrays[name]
    # Compiled code trusts these as indices.
    limits = {
        "sex": 2,
        "marital_status": 4,
        "starting_status": 4,
        "arrangement": 8,
        "heads": 5,
        "birth_year": state.year + 1,
    }
    limits |= dict.fromkeys(LINKS, state.persons) | {"household": state.households}
    for name, limit in limits.items():
        if state[name].max() >= limit or (name != "birth_year" and state[name].min() < -1):
            raise ValueError(name)
    derive_lists(state.columns, 0, state.persons, 0, state.households)

    counts = zip(*(arrays[f"yearly_{name}"] for name in COUNTS), header["errors"], strict=True)
    records = [Record(rates.year + at, *year) for at, year in enumerate(counts)]
    return Saved(header["settings"], rates, outlook, state, records, arrays.get("source_ids"))


def _plain(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(name): [None if v is pd.NA else v for v in column.tolist()] for name, column in table.items()}

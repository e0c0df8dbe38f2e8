"""RateSet: the counts that describe one population in one base year."""

import hashlib
import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from ..errors import InputError, one_of, unknown, whole_number
from ..reading import decode, read_table, with_tidy_header
from ..storage import Arrays, readable, write_csv, write_text
from .checksum import checksum, is_edited
from .schema import ALL_LAYOUTS, LAYOUTS, NEEDS, PLACE_LAYOUTS, Table, check_table

FORMAT = 1
MANIFEST = "rates.toml"
STATUSES = ("published", "derived", "assumed")


@dataclass(frozen=True)
class Source:
    """Who published a table or the figures behind it, and how it came from them."""

    publisher: str
    status: str
    note: str = ""

    def __post_init__(self) -> None:
        one_of("status", self.status, STATUSES)


class RateSet:
    """Checked, unchanging tables of counts, from which Setai derives a start and yearly probabilities."""

    def __init__(self, name: str, year: int, tables: Mapping[str, pd.DataFrame], sources: Mapping[str, Source]) -> None:
        self.name = name
        self.year = whole_number(f"The base year of '{name}'", year, least=1)
        if self.year > 9999:
            raise InputError(f"The base year of '{name}' must have at most four digits, not {year}.")
        for table in tables:
            one_of("table", table, ALL_LAYOUTS)
        needed = {*LAYOUTS, *tables, *(NEEDS[table] for table in tables if table in NEEDS)}
        needed |= {"place_population"} if needed & PLACE_LAYOUTS.keys() - {"moves_by_age"} else set()
        layouts = {table: layout for table, layout in ALL_LAYOUTS.items() if table in needed}
        for table in layouts:
            if table not in tables or table not in sources:
                lacking = "the source of the table" if table in tables else "the table"
                raise InputError(f"The rate set '{name}' lacks {lacking} '{table}'. Add it.")
        self._sources = {table: sources[table] for table in layouts}
        self._tables: dict[str, Table] = {}
        for table, layout in layouts.items():
            frame = tables[table]
            self._tables[table] = check_table(with_tidy_header(frame), layout, _place(name, table, frame), self.places)

    @classmethod
    def _of_checked(cls, name: str, year: int, arrays: Arrays, sources: Mapping[str, Source]) -> "RateSet":
        """From what `_arrays` gave."""
        rates = cls.__new__(cls)
        rates.name, rates.year, rates._tables = name, year, {}
        rates._sources = {table: sources[table] for table in ALL_LAYOUTS if table in sources}
        for table in rates._sources:
            arrays[table].setflags(write=False)
            rates._tables[table] = Table(
                arrays[table], {key: arrays[f"{table} {key}"] for key in ALL_LAYOUTS[table].keys}
            )
        return rates

    def _arrays(self) -> Arrays:
        axes = {f"{name} {key}": axis for name, table in self._tables.items() for key, axis in table.axes.items()}
        return {name: table.values for name, table in self._tables.items()} | axes

    @cached_property
    def fingerprint(self) -> str:
        content = hashlib.sha256(str(self.year).encode())
        for table, checked in self._tables.items():
            # An assumed table is trusted less when the census is reconciled, so its status counts too.
            axes = [axis.tolist() for axis in checked.axes.values()]
            content.update(f"{self._sources[table].status}{axes}".encode() + checked.values.tobytes())
        return content.hexdigest()[:16]

    @classmethod
    def load(cls, rates: "str | os.PathLike[str] | RateSet" = "japan-2020") -> "RateSet":
        """A bundled rate set by its name, or the one in a folder."""
        from .japan import BUNDLED, bundled

        if isinstance(rates, RateSet):
            return rates
        if isinstance(rates, str) and rates in BUNDLED:
            return bundled(rates)
        if not isinstance(rates, str | os.PathLike) or not Path(rates).is_dir():
            raise unknown("rate set", rates, [*BUNDLED, f"or a folder with a {MANIFEST}"])
        return cls._from_folder(Path(rates))

    def table(self, name: str) -> pd.DataFrame:
        """A copy of one table."""
        return self._tables[one_of("table", name, self._tables)].frame(ALL_LAYOUTS[name].value)

    @property
    def places(self) -> tuple[str, ...]:
        """The codes or names of its places, if it has any."""
        table = self._tables.get("place_population")
        return tuple(table.axes["place"].tolist()) if table else ()

    @property
    def sources(self) -> pd.DataFrame:
        """The publisher, status and note of every table."""
        rows = {table: asdict(source) for table, source in self._sources.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("table")

    def replace(self, **tables: pd.DataFrame | None) -> "RateSet":
        """A new rate set with some tables exchanged for the user's own. None takes out an optional one."""
        frames = {table: self.table(table) for table in self._tables} | tables
        for table in tables:
            one_of("table", table, ALL_LAYOUTS)
        own = Source("the user", "derived", f"Replaces the table of {self.name}.")
        return RateSet(
            f"{self.name.removesuffix(' (edited)')} (edited)",
            self.year,
            {table: frame for table, frame in frames.items() if frame is not None},
            self._sources | dict.fromkeys(tables, own),
        )

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a new folder of CSV files that can be edited and loaded again."""
        target = Path(folder)
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} is in use. Save the rate set in a new or empty folder.")
        lines = [f"format = {FORMAT}", f"name = {_quoted(self.name)}", f"year = {self.year}"]
        for table, source in self._sources.items():
            write_csv(self.table(table), target / f"{table}.csv")
            lines += ["", f"[sources.{table}]", *(f"{k} = {_quoted(v)}" for k, v in asdict(source).items())]
        lines += [
            "",
            "# These tell an edited table. To credit your own source above, delete its line here.",
            "[checksums]",
        ]
        lines += [f"{table} = {checksum(self.table(table)):.10f}" for table in self._sources]
        write_text("\n".join(lines) + "\n", target / MANIFEST)  # Last, so that half a folder is no rate set.

    @classmethod
    def _from_folder(cls, folder: Path) -> "RateSet":
        path = folder / MANIFEST
        try:
            manifest = tomllib.loads(decode(path.read_bytes(), path))
            if manifest["format"] != FORMAT:
                raise InputError(f"{path} has format {manifest['format']}. Upgrade Setai to read it.")
            name, year = str(manifest["name"]), manifest["year"]
            sources = {table: Source(**source) for table, source in manifest["sources"].items()}
            checksums = {table: float(value) for table, value in manifest.get("checksums", {}).items()}
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            fault = f"it lacks {error}" if isinstance(error, KeyError) else getattr(error, "strerror", error)
            raise InputError(
                f"Cannot read {path}: {fault}. Make the folder with 'setai rates export' or 'setai rates estimate'."
            ) from error
        tables = {}
        for table in ALL_LAYOUTS:
            if (file := table_file(folder, table)) or table in LAYOUTS:
                tables[table] = tidy_table(file or folder / f"{table}.csv", table)
        rates = cls(name, year, tables, sources)
        edited = [
            table for table in checksums if table not in tables or is_edited(rates.table(table), checksums[table])
        ]
        if not edited:
            return rates
        for table in tables.keys() & edited:
            # An assumed table stays so, since the start trusts it less.
            status = "assumed" if sources[table].status == "assumed" else "derived"
            sources[table] = Source(
                "the user", status, f"Edited from the table of {name} ({sources[table].publisher})."
            )
        return cls(f"{name.removesuffix(' (edited)')} (edited)", year, tables, sources)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RateSet) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<RateSet {self.name}, base year {self.year}>"


def table_file(folder: Path, table: str) -> Path | None:
    """A table's file can be of any kind."""
    files = [
        file for file in sorted(folder.iterdir()) if file.name.lower().partition(".")[0] == table and file.is_file()
    ]
    if len(files) > 1:
        raise InputError(f"{folder} has both {files[0].name} and {files[1].name}. Keep one of them.")
    return files[0] if files else None


def tidy_table(file: Path, table: str) -> pd.DataFrame:
    frame = read_table(file, [*ALL_LAYOUTS[table].keys, ALL_LAYOUTS[table].value])
    frame.attrs["file"] = str(file)
    return frame


def _place(name: str, table: str, frame: pd.DataFrame) -> str:
    return str(frame.attrs.get("file", f"The table '{table}' of '{name}'"))


def _quoted(words: str) -> str:
    return json.dumps(readable(words), ensure_ascii=False)

"""What the city page holds: the visitor's files, and their projection."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import InputError, one_of, whole_number
from ...storage import csv_bytes
from ...studies.local.example import example_register
from ...studies.local.projection import METHODS, Areas, Plan
from ...studies.local.register import Place
from ...studies.local.results import DECIMALS, AreaProjection, LocalProjection
from ...studies.local.series import full_name
from ...studies.local.snapshots import Given, Source
from ..local import local_report
from ..wording import Words
from ..workbook import local_workbook

MOST_FILES, MOST_MB, MOST_MB_IN_ALL = 200, 15, 60
MOST_AT_ONCE = 1000  # Of more areas than this, only the chosen one is projected. So too where there are households.
HORIZONS = (5, 10, 20, 30)


class CitySession:
    def __init__(self) -> None:
        self.method, self.horizon, self.ticks = "auto", 20, 0
        self.pending: Callable[[], None] | None = None  # What is slow waits until the page has said so.
        self._arriving: list[tuple[str, bytes]] | None = None
        self.use_example()

    def use_example(self) -> None:
        self._use([example_register()], 0, "")

    def work(self) -> None:
        pending, self.pending, self.ticks = self.pending, None, self.ticks + 1
        if pending:
            pending()

    def receive(self, words: Words, about: dict[str, Any], buffers: list[bytes]) -> None:
        """One file of an upload. The page keeps what it had until the last has come and all are read."""
        files = [] if about["at"] == 0 else self._arriving
        self._arriving = None
        if files is None:  # An earlier file was refused.
            raise InputError(words("too_large", MOST_FILES, MOST_MB, MOST_MB_IN_ALL))
        files.append((str(about["name"]), bytes(buffers[0])))
        if (
            about["of"] > MOST_FILES
            or about["size"] > MOST_MB * 1e6
            or sum(len(file) for _, file in files) > MOST_MB_IN_ALL * 1e6
        ):
            raise InputError(words("too_large", MOST_FILES, MOST_MB, MOST_MB_IN_ALL))
        if len(files) < min(about["of"], MOST_FILES):
            self._arriving = files
        else:
            self.pending = partial(self._read, files)

    def _read(self, files: list[tuple[str, bytes]]) -> None:
        with TemporaryDirectory() as folder:
            paths = [
                Path(folder, f"{at:03}", re.sub(r"[^\w.\-]|^\.", "_", name)[-60:] or "_")
                for at, (name, _) in enumerate(files)
            ]
            for path, (_, content) in zip(paths, files, strict=True):
                path.parent.mkdir()
                path.write_bytes(content)
            self._use([*paths], len(paths), folder)

    @contextmanager
    def _without(self, folder: str) -> Iterator[None]:
        """Messages name the visitor's files, and not where the server put them."""
        hide = partial(re.compile(re.escape(folder + os.sep) + r"\d{3}.").sub, "") if folder else str
        try:
            yield
        except InputError as error:
            raise InputError(hide(str(error))) from error
        self.made.warnings = list(map(hide, self.made.warnings))

    def _use(self, sources: list[Source], files: int, folder: str) -> None:
        with self._without(folder):
            areas = Areas(Given.read(sources, {}))
            names = areas.all
            self.made: LocalProjection = _projected(areas, names[0] if len(names) == 1 else None, "auto", self.horizon)
        self._areas, self._folder, self.method, self.files = areas, folder, "auto", files
        self.name = next(iter(self.made.areas), None)
        self.choices = {name: _label(name, areas.series[name].place) for name in names}

    def change(self, setting: str, value: Any) -> None:
        if setting == "area" and value is None:  # The box was emptied.
            return
        name = one_of("area", value, self.choices) if setting == "area" else self.name
        method = one_of("method", value, METHODS) if setting == "method" else self.method
        horizon = min(whole_number("The horizon", value, 1), HORIZONS[-1]) if setting == "horizon" else self.horizon

        def project() -> None:
            with self._without(self._folder):
                self.made = _projected(self._areas, name, method, horizon)
            self.name, self.method, self.horizon = name, method, horizon

        if setting == "area" and name in self.made.areas:
            self.name = name
        else:
            self.pending = project

    @property
    def area(self) -> AreaProjection | None:
        return None if self.name is None else self.made.areas.get(self.name)

    @property
    def years(self) -> dict[int, str]:
        return {horizon: str(self._areas.last_year + horizon) for horizon in HORIZONS}

    @property
    def downloads(self) -> tuple[str, ...]:
        if not self.area:
            return ()
        tables = ("projection", "groups", *(("households", "heads") if self.area.households else ("backtest",)))
        return "report.html", "tables.xlsx", *(f"{name}.csv" for name in tables)

    def download(self, name: str, words: Words) -> bytes:
        if name == "report.html":
            return local_report(self.made, words).encode()
        if name == "tables.xlsx":
            return local_workbook(self.made, self.made.tables(), words)
        table = name.removesuffix(".csv")
        return csv_bytes(getattr(self.made, table), decimals=DECIMALS[table])


def _projected(areas: Areas, name: str | None, method: str, horizon: int) -> LocalProjection:
    one_at_a_time = areas.households is not None or len(areas.all) > MOST_AT_ONCE
    wanted = ([] if name is None else [name]) if one_at_a_time else areas.all
    plan = Plan(areas.last_year + horizon, method)
    return plan.project(areas, wanted, areas.households is not None) if wanted else LocalProjection()


def _label(name: str, place: Place) -> str:
    return " ".join(dict.fromkeys(filter(None, (full_name(name, place), place.code)))) or "–"

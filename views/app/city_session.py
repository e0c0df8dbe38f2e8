"""What the city page holds: the visitor's files, and their projection."""

import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import InputError, one_of, whole_number
from ...storage import csv_bytes
from ...studies.local.example import example_register
from ...studies.local.loading import registers_of, snapshots_of
from ...studies.local.projection import DECIMALS, METHODS, AreaProjection, project_registers
from ..local import local_report
from ..wording import Words

MOST_FILES, MOST_MB, MOST_MB_IN_ALL = 200, 15, 60
MOST_AREAS = 1000
HORIZONS = (5, 10, 20, 30)
CITY_DOWNLOADS = ("projection.csv", "groups.csv", "backtest.csv", "report.html")


class CitySession:
    def __init__(self) -> None:
        self.method, self.horizon = "auto", 20
        self._arriving: list[tuple[str, bytes]] | None = None
        self.use_example()

    def use_example(self) -> None:
        self._use([example_register()], 0)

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
            return
        with TemporaryDirectory() as folder:
            paths = [
                Path(folder, f"{at:03}", re.sub(r"[^\w.\-]|^\.", "_", name)[-60:] or "_")
                for at, (name, _) in enumerate(files)
            ]
            for path, (_, content) in zip(paths, files, strict=True):
                path.parent.mkdir()
                path.write_bytes(content)
            hidden = re.compile(re.escape(folder + os.sep) + r"\d{3}.")
            try:
                self._use(paths, len(paths))
            except InputError as error:
                raise InputError(hidden.sub("", str(error))) from error
            self.made.warnings = self._warnings = [hidden.sub("", warning) for warning in self.made.warnings]

    def _use(self, sources: list[Any], files: int) -> None:
        warnings: list[str] = []
        registers, names = registers_of(snapshots_of(sources, {}, warnings), None, warnings)
        if len(names) > MOST_AREAS:
            raise InputError(
                f"The app takes up to {MOST_AREAS:,} areas, and these are {len(names):,}. Use 'setai local'."
            )
        last = max(register.dates[-1].year for register in registers)
        self.made = project_registers(registers, names, last + self.horizon, "auto", None, warnings.copy())
        self._registers, self._names, self._warnings, self._last = registers, names, warnings, last
        self.method, self.files, self.name = "auto", files, next(iter(self.made.areas))

    def change(self, setting: str, value: Any) -> None:
        if setting == "area":
            self.name = one_of("area", value, self.made.areas)
            return
        method = one_of("method", value, METHODS) if setting == "method" else self.method
        horizon = min(whole_number("The horizon", value, 1), HORIZONS[-1]) if setting == "horizon" else self.horizon
        self.made = project_registers(
            self._registers, self._names, self._last + horizon, method, None, self._warnings.copy()
        )
        self.method, self.horizon = method, horizon

    @property
    def area(self) -> AreaProjection:
        return self.made.areas[self.name]

    @property
    def years(self) -> dict[int, str]:
        return {horizon: str(self._last + horizon) for horizon in HORIZONS}

    def download(self, name: str, words: Words) -> bytes:
        if name == "report.html":
            return local_report(self.made, None, words).encode()
        table = name.removesuffix(".csv")
        return csv_bytes(getattr(self.made, table), decimals=DECIMALS[table])

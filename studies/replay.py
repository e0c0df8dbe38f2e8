"""What a run.json knows of its inputs, so that a repeat can tell when they have changed under their names."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..rates.outlook import NAMED
from ..version import __version__

_TABLES = {"rates": "rate set", "outlook": "outlook", "population": "population"}


@dataclass(frozen=True)
class Record:
    file: Path
    version: str
    fingerprints: dict[tuple[str, str], object]

    @classmethod
    def of(cls, file: Path, job: Mapping[str, Any]) -> "Record | None":
        """None for a scenario file, which records nothing."""
        with suppress(KeyError, TypeError, AttributeError):
            inputs, found = job["inputs"], dict[tuple[str, str], object]()
            for name, settings in job.get("scenarios", {None: job["settings"]}).items():
                found |= _named(settings, inputs if name is None else inputs[name])
            return cls(file, job["setai"], found)
        return None

    def doubts(self, settings: Mapping[str, Any], inputs: Mapping[str, object]) -> Iterator[str]:
        """An input that a flag has exchanged for another is no surprise, so only those of the same name count."""
        if self.version != __version__:
            yield f"{self.file} is from Setai {self.version} and this is {__version__}, so the results may differ."
            return
        for (kind, name), fingerprint in _named(settings, inputs).items():
            shipped = kind == "outlook" and name in NAMED  # Each base year has its own under that name.
            if not shipped and self.fingerprints.get((kind, name), fingerprint) != fingerprint:
                yield f"The {kind} {name} has changed since {self.file} was written, so the results may differ."


def _named(settings: Mapping[str, Any], inputs: Mapping[str, object]) -> dict[tuple[str, str], object]:
    """By kind and name. A stage goes by its class, as it does when a scenario is loaded."""
    return {
        (_TABLES[key], settings[key]) if key in _TABLES else ("stage", key.rpartition(":")[2]): fingerprint
        for key, fingerprint in inputs.items()
    }

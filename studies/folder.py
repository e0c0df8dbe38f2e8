"""A folder of results: claimed before the work begins, and filled only once it has all succeeded."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..storage import write_text
from ..version import __version__

FORMAT = 1
RECORD = "run.json"
_SALT = "0.1.0"  # Fixed, so that a job keeps its id, and its folder, from one version to the next.
UNFINISHED = ".unfinished"


class ResultsFolder:
    """`job` is all that decides the results. The same job may write to its folder again; another needs `force`."""

    def __init__(self, path: Path, job: Mapping[str, Any], files: Iterable[str], force: bool = False) -> None:
        self.path, self.job = path, job
        self.unfinished = path / UNFINISHED  # Finished runs and checkpoints, from which the same job resumes.
        self._id = hashlib.sha256(json.dumps([_SALT, job], sort_keys=True).encode()).hexdigest()[:16]
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Give --out a folder.")
        self._earlier, begun = _record(path / RECORD), _record(self.unfinished / RECORD)
        if begun.get("job") == self._id or force:
            return
        remedy = "Choose another folder with --out, or replace them with --force."
        if begun and any(self.unfinished.glob("*.npz")):
            raise InputError(f"{path} holds the results of another job, which is unfinished. {remedy}")
        own = [*self._earlier.get("files", []), RECORD] if self._earlier.get("job") == self._id else []
        if taken := [name for name in (*files, RECORD) if name not in own and (path / name).exists()]:
            raise InputError(f"{path} already holds other results ({taken[0]}). {remedy}")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Fails at once where nothing can be written, and leaves no trace of a job that kept nothing."""
        created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        write_text(json.dumps({"job": self._id}), self.unfinished / RECORD)
        try:
            yield
        finally:
            shutil.rmtree(self.unfinished / "drafts", ignore_errors=True)
            if not any(self.unfinished.glob("*.npz")):
                shutil.rmtree(self.unfinished, ignore_errors=True)
            for folder in created:
                with suppress(OSError):
                    folder.rmdir()

    @property
    def drafts(self) -> Path:
        """Where to write the files, until `publish` moves them."""
        return self.unfinished / "drafts"

    def publish(self, complete: bool = True, **facts: Any) -> list[str]:
        """Move the drafts in, the record last, and take away what an earlier job wrote and this one did not."""
        files = sorted(path.name for path in self.drafts.glob("[!.]*"))
        record = {"format": FORMAT, "setai": __version__, **self.job, **facts, "job": self._id, "files": files}
        write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", self.drafts / RECORD)
        try:
            for name in self._earlier.get("files", []):
                if name not in files and Path(name).name == name:
                    (self.path / name).unlink(missing_ok=True)
            for name in (*files, RECORD):
                (self.drafts / name).replace(self.path / name)
        except OSError as error:
            raise InputError(f"Cannot write in {self.path}: {error.strerror}. Choose another folder.") from error
        if complete:
            shutil.rmtree(self.unfinished, ignore_errors=True)
        return [*files, RECORD]


def _record(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        record = json.loads(path.read_bytes())
        files = record.get("files", []) if isinstance(record, dict) else None
        if isinstance(files, list) and all(isinstance(name, str) for name in files):
            return dict(record)
    return {}

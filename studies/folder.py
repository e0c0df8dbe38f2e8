"""A folder of results: claimed before the work begins, and filled only once it has all succeeded."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..storage import ctrl_c_put_off, write_text
from ..version import __version__

FORMAT = 1
RECORD = "run.json"
UNFINISHED = ".unfinished"


class ResultsFolder:
    """`job` is all that decides the results. The same job may write to its folder again; another needs `force`."""

    def __init__(self, path: Path, job: Mapping[str, Any], files: Iterable[str], force: bool = False) -> None:
        self.path, self.job = path, job
        self.unfinished = path / UNFINISHED  # Finished runs and checkpoints, from which the same job resumes.
        self._id = hashlib.sha256(json.dumps(job, sort_keys=True).encode()).hexdigest()[:16]
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Give --out a folder.")
        self._earlier, begun = _record(path / RECORD), _record(self.unfinished / RECORD)
        if begun.get("job") == self._id or force:
            return
        remedy = "Choose another folder with --out, or replace them with --force."
        if begun and any(self.unfinished.glob("*.npz")):
            raise InputError(f"{path} holds the results of another job, which is unfinished. {remedy}")
        own = [*self._earlier.get("files", []), RECORD] if self._is_the_earlier_job() else []
        if taken := [name for name in (*files, RECORD) if name not in own and (path / name).exists()]:
            raise InputError(f"{path} already holds other results ({taken[0]}). {remedy}")

    def _is_the_earlier_job(self) -> bool:
        """Across versions the settings decide, as the bundled tables may have been mended."""
        if self._earlier.get("setai") == __version__:
            return self._earlier.get("job") == self._id
        settings = json.loads(json.dumps(self.job))
        return all(self._earlier.get(key) == value for key, value in settings.items() if key != "inputs")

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
        """Move the drafts in and take away what only an earlier job wrote: all of it, or none."""
        files = sorted(path.name for path in self.drafts.glob("[!.]*"))
        record = {"format": FORMAT, "setai": __version__, **self.job, **facts, "job": self._id, "files": files}
        # Escaped, a path that is not in UTF-8 is read back as it was.
        content = json.dumps(record, indent=2, ensure_ascii=False).encode(errors="backslashreplace").decode()
        write_text(content + "\n", self.drafts / RECORD)
        stale = [name for name in self._earlier.get("files", []) if name not in files and Path(name).name == name]
        with ctrl_c_put_off():
            self._exchange([*files, *stale, RECORD])
        if _record(self._kept / RECORD).get("job") == self._id:
            shutil.rmtree(self._kept, ignore_errors=True)
        if complete:
            shutil.rmtree(self.unfinished, ignore_errors=True)
        return [*files, RECORD]

    @property
    def _kept(self) -> Path:
        """Where the new results wait if they cannot replace the old."""
        return self.path / f"new-{self._id[:6]}"

    def _exchange(self, names: list[str]) -> None:
        earlier, done, name = self.unfinished / "earlier", [], RECORD
        try:
            shutil.rmtree(earlier, ignore_errors=True)
            earlier.mkdir()
            for name in names:
                new, place = self.drafts / name, self.path / name
                if place.exists():
                    _link_or_copy(place, earlier / name)
                if new.exists():
                    _link_or_copy(new, spare := earlier / f".{name}")
                    spare.replace(place)
                else:
                    place.unlink(missing_ok=True)
                done.append(name)
        except OSError as error:
            for undone in done:
                if (earlier / undone).exists():
                    (earlier / undone).replace(self.path / undone)
                else:
                    (self.path / undone).unlink(missing_ok=True)
            shutil.rmtree(self._kept, ignore_errors=True)
            self.drafts.rename(self._kept)
            raise InputError(
                f"Cannot replace {self.path / name}: {error.strerror or error}. Close it in Excel or other programs, "
                f"and run the command again. The earlier results are unchanged, and the new ones are in {self._kept}."
            ) from error
        finally:
            shutil.rmtree(earlier, ignore_errors=True)


def _link_or_copy(file: Path, other: Path) -> None:
    try:
        other.hardlink_to(file)
    except OSError:  # Some file systems have no links.
        shutil.copy2(file, other)


def _record(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        record = json.loads(path.read_bytes())
        files = record.get("files", []) if isinstance(record, dict) else None
        if isinstance(files, list) and all(isinstance(name, str) for name in files):
            return dict(record)
    return {}

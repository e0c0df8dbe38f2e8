"""Writing files whole or not at all, and the cache of results that are slow to derive."""

import hashlib
import os
import uuid
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import platformdirs
from numpy.typing import NDArray

from .errors import InputError

CACHE_BYTES = 256 * 2**20

Arrays = dict[str, NDArray[Any]]


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, which replaces it only once the block has finished."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"Cannot write {path}: {reason}. Free some space or choose another place.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with whole_file(path) as draft:
        table.to_csv(draft, index=False, lineterminator="\n")


def cache_folder() -> Path:
    return Path(os.environ.get("SETAI_CACHE_DIR") or platformdirs.user_cache_path("setai"))


def cached(inputs: object, derive: Callable[[], Arrays]) -> Arrays:
    """What `derive` returns, read from disk if any process has derived it from the same `inputs`."""
    path = cache_folder() / f"{hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        return dict(np.load(file))
    arrays = derive()
    with suppress(InputError, OSError):  # The cache only saves time, so an unwritable one is no error.
        with whole_file(path) as draft, draft.open("wb") as out:
            np.savez(out, allow_pickle=False, **arrays)
        _drop_oldest(path.parent)
    return arrays


def _drop_oldest(folder: Path) -> None:
    entries = [(path.stat(), path) for path in folder.glob("[0-9a-f]" * 32 + ".npz")]
    kept = 0
    for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        kept += stat.st_size
        if kept > CACHE_BYTES:
            path.unlink(missing_ok=True)

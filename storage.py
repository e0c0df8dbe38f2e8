"""Writing files whole or not at all, and the cache of results that are slow to derive."""

import codecs
import hashlib
import os
import re
import signal
import threading
import uuid
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import platformdirs
from numpy.typing import NDArray

from .errors import InputError

CACHE_BYTES = 256 * 2**20
FORMULA = re.compile(r"'*(?:[=@\t\r＝＠]|[+\-＋－](?![\d.]+$).)")  # Reading takes the guarding apostrophe off again.

_UNDECODED = re.compile(r"(?<![^\s/'\"<>（])[^\s/'\"<>\udc80-\udcff]*+[\udc80-\udcff][^\s/'\"<>]*")
_NAMES = "names"

Arrays = dict[str, NDArray[Any]]


class DamagedError(InputError):
    pass


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, which replaces it only once the block has finished."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        held = isinstance(error, PermissionError) and path.is_file()
        remedy = "Close it, if another program has it open," if held else "Free some space"
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. {remedy} or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_csv(tables: pd.DataFrame | Iterable[pd.DataFrame], path: Path, decimals: int | None = None) -> None:
    """One table, or its pieces."""
    with whole_file(path) as draft:
        plain = True
        with draft.open("wb") as file:
            for at, table in enumerate([tables] if isinstance(tables, pd.DataFrame) else tables):
                piece = csv_bytes(table, decimals, header=at == 0)
                plain &= piece.isascii()
                file.write(piece.removeprefix(codecs.BOM_UTF8))
        if not plain:
            draft.write_bytes(codecs.BOM_UTF8 + draft.read_bytes())


def csv_bytes(table: pd.DataFrame, decimals: int | None = None, header: bool = True) -> bytes:
    """Japanese Excel reads UTF-8 only after a byte-order mark, and runs a cell that starts like a formula."""
    table = table.copy() if decimals is None else table.round(decimals)
    for name, column in table.items():
        if not pd.api.types.is_numeric_dtype(column):
            risky = {cell: f"'{cell}" for cell in column.unique() if isinstance(cell, str) and FORMULA.match(cell)}
            table[name] = column.astype(object).replace(risky) if risky else column
    content = table.to_csv(index=False, header=header, lineterminator="\n")
    return content.encode("utf-8-sig" if not content.isascii() else "ascii")


def write_text(content: str, path: Path) -> None:
    with whole_file(path) as draft:
        draft.write_text(readable(content), encoding="utf-8", newline="\n")


def write_arrays(arrays: Arrays, path: Path) -> None:
    """NumPy's zip of arrays, with a list of their names, so that none can go missing unseen."""
    if unfit := [name for name, array in arrays.items() if np.asarray(array).dtype.hasobject]:
        raise TypeError(f"'{unfit[0]}' holds Python objects, which only pickle could store.")
    listed: dict[str, Any] = {_NAMES: np.array(list(arrays))} | arrays
    # Inside zipfile, Ctrl-C can be lost or turn into a ValueError.
    with ctrl_c_put_off(), whole_file(path) as draft, draft.open("wb") as file:
        np.savez(file, **listed)


class Archive(Mapping[str, NDArray[Any]]):
    """What `write_arrays` wrote, one array at a time. Any damage raises DamagedError."""

    def __init__(self, file: BinaryIO) -> None:
        with _as_damage():
            self._zip = zipfile.ZipFile(file)
        self._names = [name.removesuffix(".npy") for name in self._zip.namelist() if name != f"{_NAMES}.npy"]
        self.listed = len(self._names) < len(self._zip.namelist())
        if self.listed and self[_NAMES].tolist() != self._names:
            raise DamagedError("An array is missing.")

    def __getitem__(self, name: str) -> NDArray[Any]:
        entry = self._zip.getinfo(f"{name}.npy")
        with _as_damage(), self._zip.open(entry) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # Only at its end is a member held against its checksum.
                raise ValueError(name)
        return array

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # zipfile, zlib and NumPy's parser raise a dozen kinds between them.
        raise DamagedError(str(error)) from error


def read_arrays(path: Path) -> Arrays | None:
    """None if the file is missing or damaged."""
    with suppress(OSError, DamagedError), path.open("rb") as file:
        return dict(archive) if (archive := Archive(file)).listed else None
    return None


@contextmanager
def ctrl_c_put_off(until_pressed_again: bool = False) -> Iterator[None]:
    """Until the block ends."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []

    def note(number: int, frame: Any) -> None:
        if pressed and until_pressed_again:
            usual(pressed.pop(), frame)
        pressed.append(number)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            usual(signal.SIGINT, None)


def plain(value: object) -> object:
    """For json.dumps, which knows neither NumPy's numbers nor paths."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return os.fspath(value)  # type: ignore[call-overload]


def readable(words: str | Path) -> str:
    """On Linux, a file name in Shift-JIS reaches Python as bytes that no text can hold."""
    try:
        return str(words).encode().decode()
    except UnicodeEncodeError:
        return _UNDECODED.sub(lambda name: os.fsencode(name[0]).decode("cp932", "replace"), str(words))


def fingerprint_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


@cache
def digest(source: Path) -> str:
    """Of a file of code, as it was when first asked for."""
    return hashlib.sha256(source.read_bytes()).hexdigest()


@cache
def code_digest() -> tuple[str, ...]:
    """Of all the code behind a start and its rates."""
    root = Path(__file__).parent
    return tuple(
        digest(path) for folder in ("engine", "rates", "start") for path in sorted(root.glob(f"{folder}/**/*.py"))
    )


def cache_folder() -> Path:
    return Path(os.environ.get("SETAI_CACHE_DIR") or platformdirs.user_cache_path("setai"))


def cached(inputs: object, derive: Callable[[], Arrays]) -> Arrays:
    """What `derive` returns, read from disk if any process has derived it from the same `inputs`."""
    path = cache_folder() / f"{hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]}.npz"
    if (arrays := read_arrays(path)) and str(arrays.pop("cached_as", "")) == path.stem:
        return arrays
    # Laid out as they will be when read, since a kernel is compiled for one layout.
    arrays = {name: np.asarray(array, order="C") for name, array in derive().items()}
    with suppress(InputError, OSError):  # The cache only saves time, so an unwritable one is no error.
        write_arrays(arrays | {"cached_as": np.array(path.stem)}, path)
        _drop_oldest(path.parent)
    return arrays


def _drop_oldest(folder: Path) -> None:
    entries = [(path.stat(), path) for path in folder.glob("[0-9a-f]" * 32 + ".npz")]
    kept = 0
    for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        kept += stat.st_size
        if kept > CACHE_BYTES:
            path.unlink(missing_ok=True)

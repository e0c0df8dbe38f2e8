"""A file of any kind as sheets of cells. Its content tells its kind, never its name."""

import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..garbage import collector_paused
from ..storage import readable
from .decoding import decode
from .workbooks import opened

MOST_BYTES = 256 * 2**20
MOST_UNPACKED = 512 * 2**20
MOST_CELLS = 30_000_000
MOST_TEXT = 100_000_000  # Characters in a workbook or in Parquet, where one stored text can fill many cells.
MOST_FILLED = 5_000_000  # Cells of an xlsx workbook.
MOST_ROWS = 10_000_000
MOST_SPARSE = 1_000_000  # Cells of a sheet in which under one in a hundred is filled.

_PROSE = re.compile(
    r"^[\W\d_]*(?:read[ _-]?me|licen[cs]e|はじめに|お読み|説明|利用上の注意)|^(?:thumbs\.db|desktop\.ini)$"
    r"|\.(?:md|rst|pdf|docx?|rtf|html?|png|jpe?g|url)$",
    re.I,
)

Cell = str | float


@dataclass
class Sheet:
    name: str  # Empty in a file that has no sheets.
    rows: list[list[Cell]]  # Numbered as an editor numbers them, from 0.


def content_of(path: Path) -> bytes:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise _too_large(path, f"is over {MOST_BYTES // 2**20} MiB")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged ({error})"
        raise InputError(f"Cannot read {readable(path)}: {reason}. Check the path and the file.") from error
    if len(content) > MOST_UNPACKED:
        raise _too_large(path, f"unpacks to over {MOST_UNPACKED // 2**20} MiB")
    return content


def is_prose(path: Path) -> bool:
    """Among tables, whether its name says that it is something else: a README, a licence, a picture."""
    return bool(_PROSE.search(readable(path.name)))


def _too_large(path: Path, fault: str) -> InputError:
    remedy = "Split it, or clear what is not needed, such as long texts and cells far from the table."
    return InputError(f"{readable(path)} {fault}, which is the most that Setai reads. {remedy}")


@contextmanager
def within_memory(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        with collector_paused():
            yield
    except MemoryError:
        raise _too_large(Path(path), "needs all the memory that is free") from None


def _within_cells(cells: int, path: Path) -> None:
    if cells > MOST_CELLS:
        raise _too_large(path, f"spans over {MOST_CELLS:,} cells")


def sheets_of(content: bytes, path: Path) -> list[Sheet]:
    if content.startswith(b"%PDF"):
        raise InputError(f"{path} is a PDF. Ask its publisher for the table as a workbook or as CSV.")
    if content.startswith((b"PK\x03", b"\xd0\xcf\x11\xe0")):
        sheets = _workbook(content, path)
    elif (frame := parquet_in(content, path)) is not None:
        sheets = [Sheet("", [list(map(str, frame)), *(list(map(_cell, row)) for row in frame.to_numpy(object))])]
    else:
        if (lines := content.count(b"\n") or content.count(b"\r")) > MOST_ROWS:
            raise _too_large(path, f"has over {MOST_ROWS:,} rows")
        for mark in b",;\t|":
            _within_cells(content.count(mark) + lines, path)
        sheets = [Sheet("", _delimited(decode(content, path), path))]
    for sheet in sheets:
        width = max(map(len, sheet.rows), default=0) or 1
        if len(sheet.rows) * width > max(MOST_SPARSE, 100 * sum(len(row) - row.count("") for row in sheet.rows)):
            corner = f"{column_letters(width - 1)}{len(sheet.rows)}" + f" of '{sheet.name}'" * bool(sheet.name)
            raise _too_large(path, f"reaches {corner}, and so spans over {MOST_SPARSE:,} cells with next to nothing")
    return sheets


def parquet_in(content: bytes, path: Path) -> pd.DataFrame | None:
    if not content.startswith(b"PAR1"):
        return None
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        shape = file.metadata
        _within_cells(shape.num_rows * shape.num_columns, path)
        if sum(shape.row_group(at).total_byte_size for at in range(shape.num_row_groups)) > MOST_UNPACKED:
            raise _too_large(path, f"unpacks to over {MOST_UNPACKED // 2**20} MiB")
        texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        coded = pq.ParquetFile(io.BytesIO(content), read_dictionary=texts).read(texts)
        chunks = (chunk for column in coded.columns for chunk in column.chunks if hasattr(chunk, "dictionary"))
        if sum(pc.sum(pc.binary_length(own.dictionary).take(own.indices)).as_py() or 0 for own in chunks) > MOST_TEXT:
            raise _too_large(path, f"holds over {MOST_TEXT:,} characters")
        frame: pd.DataFrame = file.read().to_pandas()
    except InputError:
        raise
    except Exception as error:  # Damage shows as any of a dozen kinds.
        raise InputError(f"{path} is damaged Parquet. Write it again.") from error
    return frame.reset_index(drop=not any(frame.index.names))


def _delimited(text: str, path: Path) -> list[list[Cell]]:
    text = text.rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n")
    if stated := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        mark, lines[0] = stated[1], ""
    else:
        mark = _delimiter(lines[:300])
    rows: list[list[Cell]] = []
    if mark == " ":  # As in the mortality databases.
        _within_cells(sum(1 for _ in re.finditer(r"\S+", text)), path)
        rows = [list(line.split()) if "," not in line else [line] for line in lines]
    else:
        reader = csv.reader((line + "\n" for line in lines), delimiter=mark, skipinitialspace=True)
        try:
            for row in reader:
                rows.append(list(row))
                while len(rows) < reader.line_num:
                    rows.append([])
        except csv.Error as error:
            raise InputError(f"{path}, row {len(rows) + 1}: a quote is never closed. Save it again as CSV.") from error
    _within_cells(len(rows) * max(map(len, rows), default=0), path)
    return rows


def _delimiter(lines: list[str]) -> str:
    """The one that gives most lines the same number of cells. Commas and spaces also stand inside numbers."""
    unquoted = [re.sub(r'"[^"]*"', "x", line[:100_000]) for line in lines if line.strip()]

    def regularity(mark: str) -> float:
        widths = Counter(len(line.split(mark.strip(" ") or None)) for line in unquoted)
        return max((count for width, count in widths.items() if width > 1), default=0)

    return max(
        {"\t": 2, ";": 2, "|": 2, ",": 1.5, " ": 0.5}.items(), key=lambda entry: entry[1] * regularity(entry[0])
    )[0]


def _workbook(content: bytes, path: Path) -> list[Sheet]:
    size = _unpacked_size(content, path) if content.startswith(b"PK") else len(content)
    memory = min(2**28 + 20 * size, 2**30)
    try:
        sheets = opened(content, memory, MOST_CELLS, MOST_TEXT) if size else "damaged"
    except OSError as error:
        raise InputError(f"Cannot start the process that opens {path}: {error}. Save its table as CSV.") from error
    if sheets == "large":
        limits = f"{MOST_CELLS:,} cells, {MOST_TEXT:,} characters or {memory // 2**20:,} MiB of memory"
        raise _too_large(path, f"opens to over {limits}")
    if sheets == "password":
        raise InputError(f"{path} has a password. Save a copy without one.")
    if isinstance(sheets, str):
        raise InputError(f"{path} is a damaged workbook, or another archive. Unpack it, or save it again.")
    for _, rows in sheets:
        for row in rows:
            if not {str, float}.issuperset(map(type, row)):
                row[:] = map(_cell, row)
    return [Sheet(*sheet) for sheet in sheets]


def _unpacked_size(content: bytes, path: Path) -> int:
    """0 if it is no sound xlsx. Reading each part tests its checksum, which also shows one larger than it says."""
    try:
        archive, filled = zipfile.ZipFile(io.BytesIO(content)), 0
        size = sum(entry.file_size for entry in archive.infolist())
        for entry in archive.infolist() if size <= MOST_UNPACKED else ():
            with archive.open(entry) as part:
                while filled <= MOST_FILLED and (piece := part.read(2**20)):
                    filled += piece.count(b"</c>") + piece.count(b":c>")
    except Exception:  # Damage shows as any of a dozen kinds.
        return 0
    if size > MOST_UNPACKED:
        raise _too_large(path, f"unpacks to over {MOST_UNPACKED // 2**20} MiB")
    if filled > MOST_FILLED:
        raise _too_large(path, f"fills over {MOST_FILLED:,} cells")
    return size * any(name.lower().endswith("workbook.xml") for name in archive.namelist())


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, date) and value is not pd.NaT:
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if value == value else ""
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)


def column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def column_letters(number: int) -> str:
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)

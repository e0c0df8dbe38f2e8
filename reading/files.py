"""A file of any kind as sheets of cells. Its content tells its kind, never its name."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError

MOST_BYTES = 256 * 2**20
MOST_UNPACKED = 512 * 2**20
MOST_CELLS = 30_000_000

Cell = str | float
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_COMMON = re.compile(r"[ぁ-んァ-ヶ　-〕！-～年齢歳男女人口総数計市区町村県丁目]")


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
        raise InputError(f"Cannot read {path}: {reason}. Check the path and the file.") from error
    if len(content) > MOST_UNPACKED:
        raise _too_large(path, f"unpacks to over {MOST_UNPACKED // 2**20} MiB")
    return content


def _too_large(path: Path, fault: str) -> InputError:
    return InputError(f"{path} {fault}, which is the most that Setai reads. Split it, or cut what is not needed.")


def _within_cells(cells: int, path: Path) -> None:
    if cells > MOST_CELLS:
        raise _too_large(path, f"spans over {MOST_CELLS:,} cells")


def sheets_of(content: bytes, path: Path) -> list[Sheet]:
    if content.startswith((b"PK\x03", b"\xd0\xcf\x11\xe0")):
        return _workbook(content, path)
    if (frame := parquet_in(content, path)) is not None:
        return [
            Sheet("", [list(map(str, frame)), *([_cell(v) for v in row] for row in frame.astype(object).to_numpy())])
        ]
    if content.startswith(b"%PDF"):
        raise InputError(f"{path} is a PDF. Ask its publisher for the table as a workbook or as CSV.")
    return [Sheet("", _delimited(decode(content, path), path))]


def parquet_in(content: bytes, path: Path) -> pd.DataFrame | None:
    if not content.startswith(b"PAR1"):
        return None
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        shape = file.metadata
        _within_cells(shape.num_rows * shape.num_columns, path)
        if sum(shape.row_group(at).total_byte_size for at in range(shape.num_row_groups)) > MOST_UNPACKED:
            raise _too_large(path, f"unpacks to over {MOST_UNPACKED // 2**20} MiB")
        frame: pd.DataFrame = file.read().to_pandas()
    except InputError:
        raise
    except Exception as error:  # Damage shows as any of a dozen kinds.
        raise InputError(f"{path} is damaged Parquet. Write it again.") from error
    return frame.reset_index(drop=not any(frame.index.names))


def decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif (start := content[:4096]).count(0) > len(start) // 10:
        encodings = ["utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp932", "euc_jp"]
    readings = []
    for encoding in encodings:
        try:
            readings.append(content.decode(encoding))
        except UnicodeDecodeError:
            continue
        if encoding.startswith("utf"):
            break
    if not readings:
        raise InputError(f"{path} is not text in UTF-8, UTF-16, Shift JIS or EUC-JP. Save it as UTF-8.")
    # EUC-JP often decodes as Shift JIS too, into nonsense.
    return max(readings, key=lambda reading: len(_COMMON.findall(reading[:100_000])))


def _delimited(text: str, path: Path) -> list[list[Cell]]:
    text = text.rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _within_cells(max(map(text.count, ",;\t|")) + text.count("\n"), path)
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
                rows += [list(row), *([] for _ in range(reader.line_num - len(rows) - 1))]
        except csv.Error as error:
            raise InputError(f"{path}, row {len(rows) + 1}: a quote is never closed. Save it again as CSV.") from error
    _within_cells(len(rows) * max(map(len, rows), default=0), path)
    return rows


def _delimiter(lines: list[str]) -> str:
    """The one that gives most lines the same number of cells. Commas and spaces also stand inside numbers."""
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in lines if line.strip()]

    def regularity(mark: str) -> float:
        widths = Counter(len(line.split(mark.strip(" ") or None)) for line in unquoted)
        return max((count for width, count in widths.items() if width > 1), default=0)

    return max(
        {"\t": 2, ";": 2, "|": 2, ",": 1.5, " ": 0.5}.items(), key=lambda entry: entry[1] * regularity(entry[0])
    )[0]


def _workbook(content: bytes, path: Path) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        if content.startswith(b"PK"):
            _measure_archive(zipfile.ZipFile(io.BytesIO(content)), path)
        book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), [], 0
        for entry in book.sheets_metadata:
            if str(entry.typ).endswith("WorkSheet"):
                sheet = book.get_sheet_by_name(entry.name)
                cells += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
                _within_cells(cells, path)
                sheets.append(
                    Sheet(entry.name, [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)])
                )
    except (InputError, KeyboardInterrupt):
        raise
    except PasswordError as error:
        raise InputError(f"{path} has a password. Save a copy without one.") from error
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        raise InputError(f"{path} is a damaged workbook, or another archive. Unpack it, or save it again.") from error
    return sheets


def _measure_archive(archive: zipfile.ZipFile, path: Path) -> None:
    """The reader lays out a sheet's whole rectangle at once, so one far cell could exhaust memory."""
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED:
        raise _too_large(path, f"unpacks to over {MOST_UNPACKED // 2**20} MiB")
    if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
        raise zipfile.BadZipFile
    for name in archive.namelist():
        rows = columns = 0
        for cell in _FILLED_CELL.finditer(archive.read(name)):
            rows, columns = max(rows, int(cell[2])), max(columns, column_number(cell[1].decode()) + 1)
            _within_cells(rows * columns, path)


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

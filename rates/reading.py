"""Reading a user's tidy table, and turning its columns into numbers and codes."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd

from ..compiled import Array
from ..errors import InputError

_MISSING = ("", "na", "n/a", "nan", "<na>", "null", "none")
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"
_DECIMAL_COMMA = r"[+-]?\d+,\d+(?:e[+-]?\d+)?"
_EITHER = r"[+-]?[1-9]\d{0,2},\d{3}"


def read_table(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    """Read Parquet or delimited text whose header has `columns`. The index counts lines as an editor does."""
    try:
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        if content.startswith(b"PAR1"):
            frame = pd.read_parquet(io.BytesIO(content)).reset_index(drop=True)
            frame.index += 1
            return with_tidy_header(frame)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}. Check the path and the file.") from error
    if content.startswith((b"PK", b"\xd0\xcf")):
        raise InputError(f"{path} is a workbook or an archive. Save the table as CSV or Parquet.")
    return _parse(decode(content, path), columns, path)


def decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp932"]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path} is not text in UTF-8, UTF-16 or Shift JIS. Save it as UTF-8.")


def _parse(text: str, columns: Sequence[str], path: Path) -> pd.DataFrame:
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    # Titles may stand above the header, which is the line that names most of the columns.
    headers = [
        (len(set(columns) & {_word(cell) for cell in line.replace('"', "").split(mark)}), -number, mark)
        for number, line in enumerate(lines[:30])
        for mark in ",;\t|"
    ]
    if not headers:
        raise InputError(f"{path} is empty. It needs the columns {', '.join(columns)}.")
    _, above, mark = max(headers, key=lambda header: header[:2])
    reader = csv.reader(lines[-above:], delimiter=mark, skipinitialspace=True)
    try:
        header = next(reader)
        rows = {}
        for row in reader:
            if "".join(row).strip():
                rows[reader.line_num - above] = row
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num - above}: {error}. Save it again as CSV.") from error
    for number, row in rows.items():
        if "".join(row[len(header) :]).strip():
            raise InputError(f"{path}, row {number}: more cells than the header has. Check its '{mark}'.")
        rows[number] = (row + [""] * len(header))[: len(header)]
    return with_tidy_header(pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=str))


def with_tidy_header(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=lambda name: _word(str(name)))


def _word(text: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", text).strip().lower())


def require_columns(frame: pd.DataFrame, columns: Iterable[str], place: str) -> None:
    wanted = list(columns)
    for column in wanted:
        if (found := list(frame.columns).count(column)) != 1:
            fault = "more than one column" if found else "no column"
            raise InputError(f"{place} has {fault} '{column}'. Its header needs: {', '.join(wanted)}.")
    if frame.empty:
        raise InputError(f"{place} has a header but no rows.")


def require_format(frame: pd.DataFrame, newest: int, place: str) -> None:
    """A table without a `format` column has format 1."""
    if "format" in frame and len(frame):
        version = numbers(frame, "format", place, least=1, whole=True, optional=True)
        refuse_rows(frame, version > newest, "format", place, "Upgrade Setai to read this file.")


def refuse_rows(frame: pd.DataFrame, faulty: Array, column: str, place: str, remedy: str) -> None:
    """Name the first faulty row, if there is one."""
    if faulty.any():
        row = int(faulty.argmax())
        value = frame[column].iloc[row]
        shown = "empty" if pd.isna(value) or value == "" else f"'{value}'"
        raise InputError(f"{place}, row {frame.index[row]}: {column} is {shown}. {remedy}")


def text(frame: pd.DataFrame, column: str, lower: bool = True) -> "pd.Series[str]":
    """A column as plain text, with "" for a missing value."""
    cells = frame[column].astype("string").fillna("").str.normalize("NFKC").str.strip()
    cells = cells.str.replace(r"^(\d+)\.0+$", r"\1", regex=True)
    return (cells.str.lower() if lower else cells).mask(cells.str.lower().isin(_MISSING), "")


def numbers(
    frame: pd.DataFrame,
    column: str,
    place: str,
    least: float = -inf,
    most: float = inf,
    whole: bool = False,
    optional: bool = False,
) -> Array:
    """A column as floats, with NaN where an `optional` value is missing."""
    cells = frame[column]
    if pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(float, na_value=np.nan)
        missing = np.isnan(values)
    else:
        cells = _plain_numbers(frame, column, place)
        missing = (cells == "").to_numpy(bool)
        readable = pd.to_numeric(cells, errors="coerce").notna()
        # Unlike to_numeric, astype gives back the very float that was written.
        values = cells.where(readable, "nan").to_numpy(object).astype(float)
    sound = np.isfinite(values) & (values >= least) & (values <= most)
    if whole:
        sound &= (values == np.floor(values)) & (np.abs(values) < 2**53)
    bounds = f" from {least:g} to {most:g}" if most < inf else f", {least:g} or more" if least > -inf else ""
    remedy = f"Give a {'whole ' * whole}number{bounds}."
    refuse_rows(frame, ~sound & ~(missing & optional), column, place, remedy)
    return values


def _plain_numbers(frame: pd.DataFrame, column: str, place: str) -> "pd.Series[str]":
    """Take out thousands separators and decimal commas, telling them apart by the whole column."""
    cells = text(frame, column).str.replace("−", "-")
    grouped, decimal = cells.str.fullmatch(_GROUPED), cells.str.fullmatch(_DECIMAL_COMMA)
    if (decimal & ~grouped).any():
        remedy = "Other rows have decimal commas; write every number the same way."
        refuse_rows(frame, cells.str.contains(".", regex=False).to_numpy(bool), column, place, remedy)
        return cells.str.replace(",", ".")
    either = cells.str.fullmatch(_EITHER)
    if not ((grouped & ~either) | cells.str.contains(".", regex=False)).any():
        remedy = "Its comma could mark thousands or decimals; write the numbers without commas."
        refuse_rows(frame, either.to_numpy(bool), column, place, remedy)
    return cells.mask(grouped, cells.str.replace(r"[, ']", "", regex=True))


def labels(frame: pd.DataFrame, column: str, known: Sequence[str], place: str) -> Array:
    """A column of words as their positions in `known`."""
    codes, words = pd.factorize(text(frame, column))
    positions = np.array([known.index(word) if word in known else -1 for word in map(_word, words)])[codes]
    refuse_rows(frame, positions < 0, column, place, f"Use one of: {', '.join(known)}.")
    return np.asarray(positions)

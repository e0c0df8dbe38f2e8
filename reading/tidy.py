"""A table with a header that names its columns, wherever in the file that header is."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..storage import readable
from .columns import COUNTS, numbers
from .files import Sheet, as_text, content_of, parquet_in, sheets_of, within_memory
from .meaning import label_of, normal, role_of, squeezed, unit_in
from .titles import title_of

_JAPANESE = {
    **{"世帯": "household", "世帯番号": "household", "続柄": "relation", "配偶関係": "marital_status", "地域": "area"},
    **{"人口": "population", "総人口": "population", "人数": "count", "件数": "count", "世帯数": "households"},
    **{"出生数": "births", "死亡数": "deaths", "婚姻件数": "marriages", "離婚件数": "divorces", "値": "value"},
    **{"合計特殊出生率": "tfr", "ウェイト": "weight", "乗率": "weight", "年月日": "date", "日付": "date"},
}
_FOOTNOTE = re.compile(r"[#*※(]|注|出典|出所|資料|備考|source|note", re.I)
_FIGURE = re.compile(r"[\d,.]+ ?(?:人|名|件|世帯|歳|persons|households)?|-")
_SUMMARY = re.compile(r"(?:平均値?|件数|人数|集計|mean|average|count|(?:合?計|total)\W.*|合?計[\d,]+\w+):?", re.I)
_ABOVE = 100  # The most rows before a header.


def read_table(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    """Its header is the row that names most of `columns`. The index counts rows as an editor does."""
    with within_memory(path):
        return _table(content_of(path), Path(readable(path)), columns)


def _table(content: bytes, path: Path, columns: Sequence[str]) -> pd.DataFrame:
    if (frame := parquet_in(content, path)) is not None:
        return with_tidy_header(frame.set_axis(range(1, len(frame) + 1)))
    headers = [
        (len(set(columns) & {header_word(as_text(cell)[:200]) for cell in row}), sheet, at)
        for sheet in sheets_of(content, path)
        for at, row in enumerate(sheet.rows[:_ABOVE])
        if any(as_text(cell).strip() for cell in row)
    ]
    if not headers:
        raise InputError(f"{path} is empty. It needs the columns {', '.join(columns)}.")
    most, sheet, at = max(headers, key=lambda header: header[0])
    if rival := next((other for named, other, _ in headers if named == most > 0 and other is not sheet), None):
        raise InputError(f"{path} has such a table in both '{sheet.name}' and '{rival.name}'. Keep one of the sheets.")
    frame = _frame(sheet, at, path)
    return _in_persons(_without_totals(frame) if "household" in columns else frame, sheet, at, path)


def _without_totals(frame: pd.DataFrame) -> pd.DataFrame:
    """Under microdata, a row of totals or means is nobody. It says so, or else it holds only its columns' sums."""
    while len(frame) > 1:
        filled = {at: normal(cell) for at, cell in enumerate(frame.iloc[-1]) if cell.strip()}
        words = [text for text in filled.values() if not _FIGURE.fullmatch(text)]
        if words:
            is_total = all(label_of(word).sum or _SUMMARY.fullmatch(word) for word in words)
        else:
            figures = frame.iloc[:, list(filled)].replace(",", "", regex=True).apply(pd.to_numeric, errors="coerce")
            is_total = 0 not in filled and np.allclose(figures[:-1].sum(), figures.iloc[-1])
        if not is_total:
            break
        frame = frame.iloc[:-1]
    return frame


def _frame(sheet: Sheet, at: int, path: Path) -> pd.DataFrame:
    header, rows = [as_text(cell) for cell in sheet.rows[at]], {}
    for number, cells in enumerate(sheet.rows[at + 1 :], at + 2):
        row = [cell if isinstance(cell, str) else as_text(cell) for cell in cells]
        filled = [cell for cell in row if cell.strip()]
        if (
            not filled
            or (_FOOTNOTE.match(normal(filled[0].lstrip()[:20])) and len(filled) < min(len(header), 3))
            or row == header
        ):
            continue
        if "".join(row[len(header) :]).strip():
            raise InputError(f"{path}, row {number}: more cells than the header has. Check its separators and quotes.")
        rows[number] = (row + [""] * len(header))[: len(header)]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=str)


def _in_persons(frame: pd.DataFrame, sheet: Sheet, at: int, path: Path) -> pd.DataFrame:
    general = title_of([list(map(as_text, row)) for row in sheet.rows[:at] if row]).unit
    units = {header_word(name): unit_in(squeezed(name)) or general for name in frame.columns}
    frame = with_tidy_header(frame)
    for name in COUNTS:
        if units.get(name) and list(frame).count(name) == 1:
            frame[name] = numbers(frame, name, str(path), optional=True) * units[name]
    return frame


def with_tidy_header(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=lambda name: header_word(str(name)))


@lru_cache(maxsize=4096)
def header_word(text: str) -> str:
    word = normal(text).lower()
    if unit_in(squeezed(word)) or word.endswith("(人)"):
        word = re.sub(r"\s*[(【].*", "", word)
    role = role_of(word) if not word.isascii() else ""
    return role if role in ("age", "sex", "year") else _JAPANESE.get(squeezed(word)) or re.sub(r"[\s-]+", "_", word)

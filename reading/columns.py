"""Turning a tidy table's columns into numbers and codes, and naming the row where that fails."""

import re
from collections.abc import Iterable, Sequence
from math import inf

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import InputError
from ..storage import FORMULA
from .dates import from_serial
from .meaning import label_of, normal

COUNTS = (
    *("count", "population", "births", "deaths", "marriages", "divorces", "households"),
    *("single", "couple", "couple_children", "lone_parent", "other"),
)
_MISSING = ("", "na", "n/a", "nan", "<na>", "null", "none")
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"
_DECIMAL_COMMA = r"[+-]?\d+,\d+(?:e[+-]?\d+)?"
_EITHER = r"[+-]?[1-9]\d{0,2},\d{3}"
_HOUSEHOLD = re.compile("(?:の|から[成な]る)?(?:一般)?世帯$")  # As the census ends the name of a type.
_JAPANESE = {
    **{"未婚": "never_married", "有配偶": "married", "既婚": "married", "死別": "widowed", "離別": "divorced"},
    **{"単独": "single", "夫婦のみ": "couple", "夫婦と子供": "couple_children"},
    **{"ひとり親と子供": "lone_parent", "その他": "other", "初婚": "first", "再婚": "remarriage"},
    **{"世帯主": "head", "配偶者": "spouse", "世帯主の配偶者": "spouse", "子": "child", "子の配偶者": "child_spouse"},
    **{"父母": "parent", "世帯主の父母": "parent", "配偶者の父母": "spouse_parent", "孫": "grandchild"},
    **{"祖父母": "grandparent", "兄弟姉妹": "sibling", "その他の親族": "other_relative"},
}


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
        shown = "empty" if pd.isna(value) or value == "" else f"'{value!s:.40}'"
        raise InputError(f"{place}, row {frame.index[row]}: {column} is {shown}. {remedy}")


def text(frame: pd.DataFrame, column: str, lower: bool = True) -> "pd.Series[str]":
    """A column as plain text, with "" for a missing value."""
    codes, cells = pd.factorize(frame[column].astype("string").fillna(""))
    words = [_plain(cell, lower) for cell in cells.tolist()]
    words = [from_serial(word) or word for word in words] if column == "date" else words
    return pd.Series(np.array(words, object)[codes], frame.index, dtype="string")


def _plain(cell: str, lower: bool) -> str:
    word = normal(cell)
    word = word[1:] if word.startswith("'") and FORMULA.match(word) else re.sub(r"^(\d+)\.0+$", r"\1", word)
    return "" if word.lower() in _MISSING else word.lower() if lower else word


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
    cells = cells.replace(
        {word: _as_number(word, column) for word in cells.unique() if not re.fullmatch(r"[\d.,e+ ']*\d", word)}
    )
    grouped, decimal = cells.str.fullmatch(_GROUPED), cells.str.fullmatch(_DECIMAL_COMMA)
    if (decimal & ~grouped).any():
        remedy = "Other rows have decimal commas; write every number the same way."
        refuse_rows(
            frame,
            frame[column].astype("string").fillna("").str.contains(".", regex=False).to_numpy(bool),
            column,
            place,
            remedy,
        )
        return cells.str.replace(",", ".")
    either = cells.str.fullmatch(_EITHER)
    # Nobody counts people or events to exactly three decimals.
    if column not in COUNTS and not ((grouped & ~either) | cells.str.contains(".", regex=False)).any():
        remedy = "Its comma could mark thousands or decimals; write the numbers without commas."
        refuse_rows(frame, either.to_numpy(bool), column, place, remedy)
    return cells.mask(grouped, cells.str.replace(r"[, ']", "", regex=True))


def _as_number(word: str, column: str) -> str:
    """An age group stands for its first age, an era's year for the year, and a dash for a count of nobody."""
    label = label_of(word)
    if column.startswith("age") and label.ages and not (label.name or label.sex):
        return str(label.ages[0])
    if column == "year" and label.date and not label.name:
        return label.date[:4]
    return "0" if word == "-" and column in ("count", "population") else word


def labels(frame: pd.DataFrame, column: str, known: Sequence[str], place: str) -> Array:
    """A column of words as their positions in `known`."""

    def position(word: str) -> int:
        label = label_of(word)
        sex = "total" if label.sum and not label.sex else label.sex
        japanese = _JAPANESE.get(word) or _JAPANESE.get(_HOUSEHOLD.sub("", word).replace("子ども", "子供"))
        readings = (re.sub(r"[\s-]+", "_", word), japanese, sex if column == "sex" and sex else None)
        return next((known.index(reading) for reading in readings if reading in known), -1)

    codes, words = pd.factorize(text(frame, column))
    positions = np.array([position(word) for word in words], int)[codes]
    refuse_rows(frame, positions < 0, column, place, f"Use one of: {', '.join(filter(None, known))}.")
    return np.asarray(positions)

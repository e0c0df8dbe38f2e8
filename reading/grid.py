"""Grid: a sheet's cells as numbers and texts, with the user's column mapping applied."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from math import nan

from ..errors import InputError, one_of
from .files import Cell, Sheet, as_text, column_letters, column_number
from .meaning import OLDEST, Ages, Label, ages_of, label_of, normal, squeezed

MAPPED = ("area", "date", "sex", "age", "count", "male", "female", "note")
LARGEST = 1e15  # Beyond it, a float no longer holds every whole number.
_LONGEST = 2000  # Characters of a cell that are looked at.
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3}){1,4}")
_SIGNS = dict.fromkeys("-‐–—―−ー", 0.0) | dict.fromkeys(
    ("x", "×", "*", "**", "***", "秘匿", "非公表", "...", ".", "..", "・", "na", "n/a"), nan
)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?")
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?\d{1,3}(?:[. ']\d{3})+(?:,\d*)?"),
}
_UNGROUPED = re.compile(r"\d+\.\d+|(?!19|20)\d{4}|\d{5,}")
_DECIMAL_COMMA = re.compile(r"\d+,(?:\d{1,2}|\d{4,})|(?:0|\d{4,}|\d{1,3}(?:\.\d{3})+),\d+")
_HEADLINE = re.compile("総?(?:世帯|人口)(?:総?数)?:?|総数|合?計|男|女|households|population")


class Grid:
    """A cell is "" if empty, a text, or a number. NaN is a figure that is suppressed or not available."""

    def __init__(self, sheet: Sheet, file: str, decimal: str | None, mapping: Mapping[str, str]) -> None:
        self.name, self.place = sheet.name, f"{file}, sheet '{sheet.name}'" if sheet.name else file
        self.width = max(map(len, sheet.rows), default=0)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.mapped: set[str] = set()
        self.raw = sheet.rows
        for row in self.raw:
            row += [""] * (self.width - len(row))
        self.first_row = 1
        self._map(mapping)
        # Plain digits are most of a large file, and need none of what follows.
        self.rows: list[list[Cell]] = [
            [float(cell) if type(cell) is str and cell.isdecimal() and len(cell) < 16 else cell for cell in row]
            for row in self.raw
        ]
        written = {cell for row in self.rows for cell in row if isinstance(cell, str) or not -LARGEST < cell < LARGEST}
        grouped = {cell for cell in written if isinstance(cell, str) and _THOUSANDS.fullmatch(cell)}
        texts = {cell: _written(cell) for cell in written - grouped}
        comma = sum(bool(_DECIMAL_COMMA.fullmatch(text)) for text in texts.values())
        point = sum(bool(re.fullmatch(r"[\d,]+\.(?:\d{1,2}|\d{4,})", text)) for text in texts.values())
        self.decimal = decimal or ("," if comma > point else ".")
        # Whether 1.234 is a thousand persons or one, only the unit can tell.
        dotted = "" if decimal or comma else min(filter(_UNGROUPED.fullmatch, texts.values()), default="")
        figures = (texts.get(cell, cell) for row in self.raw for cell in row if isinstance(cell, str))
        ungrouped = filter(_UNGROUPED.fullmatch, figures)
        self.unsure = dotted if dotted and all(map(_GROUPED[","].fullmatch, ungrouped)) else ""
        values: dict[Cell, Cell] = {cell: _value(text, self.decimal) for cell, text in texts.items()}
        self.texts = {text for text in values.values() if isinstance(text, str)}
        values |= {text: float(text.replace(",", "")) if self.decimal == "." else _value(text, ",") for text in grouped}
        for row in self.rows:
            row[:] = map(values.get, row, row)

    def where(self, row: int, column: int) -> str:
        return f"{column_letters(column)}{row + self.first_row}"

    def text(self, row: int, column: int) -> str:
        """As it was written, so that a code keeps its zeros."""
        cell = self.rows[row][column]
        return cell if isinstance(cell, str) else _written(self.raw[row][column])

    def words(self, row: int, column: int) -> str:
        """A cell as a label, in which a dash or a footnote's mark says nothing."""
        text = self.text(row, column)
        return "" if _SIGNS.get(text) == 0 or text.rstrip("0123456789") == "※" else text

    def line(self, row: int, columns: Iterable[int] | None = None) -> list[str]:
        """A row of a title, without headline figures such as 世帯数 2010, which could pass for a date or a name."""
        texts: list[str] = []
        for at in range(self.width) if columns is None else columns:
            if not isinstance(self.rows[row][at], str) and texts and _HEADLINE.fullmatch(squeezed(texts[-1])):
                texts.pop()
            elif text := self.text(row, at):
                texts.append(text)
        return texts

    def has_numbers(self, row: int, besides: int = -1) -> bool:
        cells = self.rows[row]
        return float in map(type, cells if besides < 0 else cells[besides + 1 :] + cells[:besides])

    def age_label(self, row: int, column: int) -> Label:
        """What a cell says, where it stands among ages."""
        label, ages = label_of(self.words(row, column)), self.ages(row, column)
        if ages and not label.ages and isinstance(self.rows[row][column], str):
            self.notes.append(
                "Ages that a spreadsheet turned into dates, such as 5月9日, are read as 5-9 and the like."
            )
            return Label(ages)
        return label._replace(ages=ages)

    def ages(self, row: int, column: int) -> Ages | None:
        cell = self.rows[row][column]
        if isinstance(cell, str):
            return ages_of(cell)
        bare = 0 <= cell <= OLDEST and cell.is_integer() and self.raw[row][column] not in _SIGNS
        return (int(cell), int(cell)) if bare else None

    def _map(self, mapping: Mapping[str, str]) -> None:
        """Write each role over its column's header. Letters put a header above a table that has none."""
        for role, name in mapping.items():
            word = "mapped count" if one_of("role of a column", role, MAPPED) == "count" else role
            found = [
                (row, at)
                for row in self.raw[:200]
                for at, cell in enumerate(row)
                if squeezed(as_text(cell)) == squeezed(name)
            ]
            if not found and re.fullmatch("[A-Z]{1,3}", name) and column_number(name) < self.width:
                found = [(self._header(), column_number(name))]
            for row, at in found:
                row[at] = word
                self.mapped.add(role)

    def _header(self) -> list[Cell]:
        def has_number(row: list[Cell]) -> bool:
            return any(isinstance(_value(_written(cell), "."), float) for cell in row)

        first = next((at for at, row in enumerate(self.raw) if has_number(row)), 0)
        if first == 0:
            self.raw.insert(0, [""] * self.width)
            self.first_row, first = 0, 1
        return self.raw[first - 1]


@lru_cache(maxsize=4096)
def _written(cell: Cell) -> str:
    return normal(as_text(cell)[:_LONGEST])


def _value(text: str, decimal: str) -> Cell:
    word = text.lower().removesuffix("人").strip()
    if word in _SIGNS:
        return _SIGNS[word]
    word = re.sub("^[△▲−] ?", "-", word)
    if _GROUPED[decimal].fullmatch(word):
        word = re.sub(f"[^-0-9{decimal}]", "", word)
    word = word.replace(",", ".") if decimal == "," else word
    return number if _PLAIN.fullmatch(word) and abs(number := float(word)) < LARGEST else text


def decimal_mark(mark: str | None) -> str | None:
    if mark not in (None, ".", ","):
        raise InputError(f"--decimal is '{mark}'. Give '.' or ','.")
    return mark

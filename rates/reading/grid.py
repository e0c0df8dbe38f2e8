"""Grid: a sheet's cells as numbers and texts, with the user's column mapping applied."""

import re
from collections.abc import Mapping
from math import isfinite, nan

from ...errors import InputError, one_of
from .files import Cell, Sheet, as_text, column_letters, column_number
from .meaning import OLDEST, Ages, label_of, mangled_ages, normal, role_of, squeezed

MAPPED = ("area", "date", "sex", "age", "count", "male", "female", "note")
_SIGNS = dict.fromkeys("-‐–—―−ー", 0.0) | dict.fromkeys(
    ("x", "×", "*", "***", "秘匿", "...", ".", "..", "・", "na", "n/a"), nan
)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?")
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?\d{1,3}(?:[. ']\d{3})+(?:,\d*)?"),
}
_DECIMAL_COMMA = re.compile(r"\d+,(?:\d{1,2}|\d{4,})|(?:0|\d{4,}|\d{1,3}(?:\.\d{3})+),\d+")
_LABEL_PARTS = {"~", "〜", "歳", "才", "歳以上", "才以上", "以上", "歳未満", "歳~"}
_NUMBERED_GROUP = re.compile(r"(man|woman|male|female)_?(\d{1,2})")


class Grid:
    """A cell is "" if empty, a text, or a number. NaN is a figure that is suppressed or not available."""

    def __init__(self, sheet: Sheet, file: str, decimal: str | None, mapping: Mapping[str, str]) -> None:
        self.name, self.place = sheet.name, f"{file}, sheet '{sheet.name}'" if sheet.name else file
        self.width = max(map(len, sheet.rows), default=0)
        self.notes: list[str] = []
        self.mapped: set[str] = set()
        self.raw = [row + [""] * (self.width - len(row)) for row in sheet.rows]
        self._first_row = 1
        self._map(mapping)
        texts = {cell: normal(cell) for row in self.raw for cell in row if isinstance(cell, str)}
        comma = sum(bool(_DECIMAL_COMMA.fullmatch(text)) for text in texts.values())
        point = sum(bool(re.fullmatch(r"[\d,]+\.(?:\d{1,2}|\d{4,})", text)) for text in texts.values())
        self.decimal = decimal or ("," if comma > point else ".")
        dotted = [text for text in texts.values() if re.fullmatch(r"\d+\.\d+|(?!19|20)\d{4}|\d{5,}", text)]
        # Whether 1.234 is a thousand persons or one, only the unit can tell.
        self.unsure = (
            "" if decimal or comma or not all(map(_GROUPED[","].fullmatch, dotted)) else next(iter(dotted), "")
        )
        values = {cell: _value(text, self.decimal) for cell, text in texts.items()}
        self.rows = [[values[cell] if isinstance(cell, str) else cell for cell in row] for row in self.raw]
        self._name_numbered_groups()
        self._join_age_bounds()
        self._join_split_labels()

    def where(self, row: int, column: int) -> str:
        return f"{column_letters(column)}{row + self._first_row}"

    def text(self, row: int, column: int) -> str:
        """As it was written, so that a code keeps its zeros."""
        cell = self.rows[row][column]
        return cell if isinstance(cell, str) else normal(as_text(self.raw[row][column]))

    def ages(self, row: int, column: int) -> Ages | None:
        cell = self.rows[row][column]
        if isinstance(cell, str):
            return (label_of(cell).ages or (mangled_ages(cell) if len(cell) < 11 else None)) if cell else None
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
            return any(isinstance(_value(normal(as_text(cell)), "."), float) for cell in row)

        first = next((at for at, row in enumerate(self.raw) if has_number(row)), 0)
        if first == 0:
            self.raw.insert(0, [""] * self.width)
            self._first_row, first = 0, 1
        return self.raw[first - 1]

    def _name_numbered_groups(self) -> None:
        """The national open-data layout has man1 to man18 in one of its forms."""
        for row in self.rows[:50]:
            found = {
                at: m
                for at, cell in enumerate(row)
                if isinstance(cell, str) and (m := _NUMBERED_GROUP.fullmatch(cell.lower()))
            }
            last = max((int(match[2]) for match in found.values()), default=0)
            if 17 <= last <= 23 and {int(match[2]) for match in found.values()} == set(range(1, last + 1)):
                for at, match in found.items():
                    first = 5 * int(match[2]) - 5
                    row[at] = f"{match[1]} {first}{'+' if int(match[2]) == last else f'-{first + 4}'}"
                self.notes.append(
                    f"Columns numbered 1 to {last} are taken as five-year groups, 0-4 to {5 * last - 5}+."
                )

    def _join_split_labels(self) -> None:
        """Printed tables set "5 ～ 9 歳" in several cells, to line it up."""
        for cells, raw in zip(self.rows, self.raw, strict=True):
            for at in [at for at, cell in enumerate(cells) if at and isinstance(cell, str) and cell in _LABEL_PARTS]:
                if isinstance(cells[at - 1], str) or cells[at] == "":
                    continue
                stop = at + 1 + (cells[at] in ("~", "〜") and cells[at + 1 : at + 2] != [""])
                stop += cells[stop : stop + 1] == ["歳"]
                cells[at - 1] = "".join(normal(as_text(part)) for part in raw[at - 1 : stop])
                cells[at:stop] = [""] * len(cells[at:stop])

    def _join_age_bounds(self) -> None:
        """Setai's own output has age_from and age_to."""
        for at, header in enumerate(self.rows[:50]):
            roles = [role_of(cell) if isinstance(cell, str) else "" for cell in header]
            if "age_from" not in roles:
                continue
            first = roles.index("age_from")
            header[first] = "age"
            if "age_to" in roles:
                last = roles.index("age_to")
                for row in range(at + 1, len(self.rows)):
                    start, end = self.text(row, first), self.text(row, last)
                    if any(cell != "" for cell in self.rows[row]):
                        start, end = start.removesuffix(".0"), end.removesuffix(".0")
                        self.rows[row][first] = f"{start}-{end}" if end else f"{start}+" if start else "unknown"
                    self.rows[row][last] = ""


def _value(text: str, decimal: str) -> Cell:
    word = text.lower().removesuffix("人").strip()
    if word in _SIGNS:
        return _SIGNS[word]
    word = re.sub("^[△▲−] ?", "-", word)
    if _GROUPED[decimal].fullmatch(word):
        word = re.sub(f"[^-0-9{decimal}]", "", word)
    word = word.replace(",", ".") if decimal == "," else word
    return number if _PLAIN.fullmatch(word) and isfinite(number := float(word)) else text


def decimal_mark(mark: str | None) -> str | None:
    if mark not in (None, ".", ","):
        raise InputError(f"--decimal is '{mark}'. Give '.' or ','.")
    return mark

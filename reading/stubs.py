"""What the columns beside a block's figures say of each row."""

import re
from dataclasses import dataclass

from .blocks import Block
from .dates import find_date, from_serial
from .grid import Grid
from .labelling import CODE, SECTION, Field, Labels
from .meaning import Label, as_name, is_place, label_of, role_of, squeezed, with_eras

_CODES = re.compile(r"[\d.;]+|[a-z]")
_CODED_NAME = re.compile(r"(\d+)_(\D.*)")
_SEX_CODES = {"0": "total", "1": "male", "2": "female"}  # As in the census.


@dataclass
class _Stub:
    field: Field
    role: str
    texts: list[str]  # One for each row of figures.


class Stubs:
    def __init__(self, grid: Grid, block: Block, rows: list[int]) -> None:
        self._stubs = [stub for column in block.stubs for stub in _stubs_in(grid, block, column, rows)]
        _fill_down(self._stubs)
        self._places = {row: at for at, row in enumerate(rows)}
        self._known: dict[tuple[str, ...], Labels] = {}

    def of(self, row: int, repeated: bool = False) -> Labels:
        """`repeated` says that the row stands under a line 再掲."""
        texts = tuple(
            f"(再掲){text}"
            if (text := stub.texts[self._places[row]]) and repeated and stub.role in ("", "area")
            else text
            for stub in self._stubs
        )
        if texts not in self._known:
            self._known[texts] = self._labels(texts)
        return self._known[texts]

    def _labels(self, texts: tuple[str, ...]) -> Labels:
        labels, parts, roles = Labels(), {}, {stub.role for stub in self._stubs}
        for stub, text in zip(self._stubs, texts, strict=True):
            role, label = stub.role, label_of(text)
            if role in ("era", "month", "day") or (role == "year" and (text.isdecimal() or "month" in roles)):
                parts[role] = text.rstrip("年月日")
                if role == "year" and "年度" in stub.field.heading + text:
                    parts[role] = parts[role].removesuffix("年度")
                    parts["fiscal"] = "度"
            elif role in ("date", "year") and text:
                date = find_date(squeezed(text))[0] or (from_serial(float(text)) if text.isdecimal() else "")
                fiscal = "年度" in stub.field.heading + text
                labels = labels.add(stub.field, Label(date=date or f"?{text}", fiscal=fiscal))
            elif role.startswith("area") or is_place(label.name):
                name = "" if (label.sum and not label.name) or squeezed(text) in ("-", "ー") else as_name(text)
                if coded := _CODED_NAME.fullmatch(name):
                    labels, name = labels.named(Field(stub.field.order, CODE), coded[1]), coded[2]
                labels = labels.named(stub.field, name)
            elif role == "sex" and text.isdecimal():
                labels = labels.add(stub.field, Label(name=text))
            else:
                labels = labels.add(stub.field, label, role == "sex")
        return labels.add(SECTION, _date_from(parts)) if "year" in parts else labels


def _date_from(parts: dict[str, str]) -> Label:
    signs = {"year": "年" + parts.get("fiscal", ""), "month": "月", "day": "日"}
    written = "".join(parts[role] + sign for role, sign in signs.items() if role in parts)
    date = find_date(squeezed(parts.get("era", "") * (len(parts["year"]) < 4) + written))[0]
    return Label(date=date or f"?{written}", fiscal="fiscal" in parts)


def _stubs_in(grid: Grid, block: Block, column: int, rows: list[int]) -> list[_Stub]:
    """None for a column of notes, and two for one that holds both areas and sexes."""
    heading, texts = block.heading(grid, column), [grid.text(row, column).removeprefix("'") for row in rows]
    distinct = set(texts) - {""}
    role = _role(heading, distinct)
    if not distinct or role in ("note", "code"):
        return []
    place = Field(column, CODE if role == "area code" else heading)
    labels = [label_of(text) for text in distinct]
    if any(label.sex for label in labels) and any(label.name and not label.sex for label in labels):
        leading = label_of(next(filter(None, texts)))
        if role_of(heading) != "sex" and leading.sex not in ("male", "female"):
            return _areas_and_sexes(place, texts)
    if role == "sex" and {"1", "2"} <= distinct <= _SEX_CODES.keys():
        grid.notes.append(f"In the column '{heading}', 1 is taken as male and 2 as female.")
        texts = [_SEX_CODES.get(text, "") for text in texts]
    if role in ("", "year", "date") and any(label.date for label in labels):
        texts = with_eras(texts)
    return [_Stub(place, role, texts)]


def _role(heading: str, texts: set[str]) -> str:
    role = role_of(heading) if role_of(heading) != "age" else ""
    if role != "area" and any(label_of(text).sex for text in texts):
        return "sex"
    if role == "code" and role_of(squeezed(heading).replace("コード", "").replace("code", "")) == "area":
        return "area code"
    if not (all(map(_CODES.fullmatch, texts)) and any(text[0].isdecimal() for text in texts)):
        return role
    if not role:
        return "year" if all(label_of(text).date for text in texts) else "area code"
    return "area code" if role == "area" and squeezed(heading) != "area" else role


def _areas_and_sexes(place: Field, texts: list[str]) -> list[_Stub]:
    """An area's own row is its total, and the rows of its sexes follow."""
    labels, areas, sexes = [label_of(text) for text in texts], [], []
    for text, label, following in zip(texts, labels, [*labels[1:], Label()], strict=True):
        is_sex = bool(label.sex) or (label.sum and not label.name and following.sex not in ("male", "female"))
        areas.append("" if is_sex else text)
        sexes.append(text if is_sex or not text else "total")
    role = "area" if role_of(place.heading) == "area" else ""
    return [_Stub(place, role, areas), _Stub(Field(place.order, "sex"), "sex", sexes)]


def _fill_down(stubs: list[_Stub]) -> None:
    """An empty label repeats the one above, unless a label to its left is new."""
    last = [""] * len(stubs)
    spanning = False  # Whether the present sex has had several labels to its right, so that its end is theirs too.
    for row in range(len(stubs[0].texts) if stubs else 0):
        fresh, same_sex = False, False
        for at, stub in enumerate(stubs):
            text = stub.texts[row]
            text = stub.texts[row] = text if (text and text not in ("〃", "同上")) or fresh else last[at]
            changed, last[at] = text != last[at], text
            if stub.role == "sex":
                fresh, same_sex, spanning = fresh or (changed and spanning), not changed, spanning and not changed
            else:
                fresh, spanning = fresh or changed, spanning or (changed and same_sex)

"""What the columns beside a block's figures say of each row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from .blocks import Block
from .dates import find_date, from_serial, is_census_day
from .grid import Grid
from .labelling import CODE, LEVEL, SECTION, Field, Labels
from .meaning import (
    Label,
    as_name,
    is_category,
    is_place,
    is_repeat,
    label_of,
    role_of,
    squeezed,
    with_eras,
    without_recap,
)

_CODES = re.compile(r"[\d.;]+|[a-z]|\d{4}[A-Z]|-")
_CODED_NAME = re.compile(r"(\d+|\d{4}[A-Z])_(\D.*)")
_FOOTNOTE_MARK = re.compile(r"^[*※†]+ ?(?=.)|(?<=.) ?(?:\(?(?:[*※†]+|注)\d?\)?|(?<=[^\x00-\x7f])\d\))$")
_CHOME = re.compile("[\\d一二三四五六七八九十]+丁目")
_OF_SMALL_AREAS = ("hyosyo", "地域階層レベル")  # Their 2 and 3 are both towns, without and with 丁目.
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
        column = block.age_column
        self._stubs = _without_remarks(self._stubs, [] if column is None else [grid.text(row, column) for row in rows])
        self._stubs += [owner for stub in self._stubs if (owner := _owners(stub))]
        self.texts = list(zip(*(stub.texts for stub in self._stubs), strict=True)) or [()] * len(rows)  # By row.
        self._known: dict[tuple[tuple[int, str], ...], Labels] = {}

    def labels(self, texts: tuple[str, ...], repeated: bool) -> Labels:
        """`repeated` says that the row stands under a line 再掲."""
        names: list[tuple[Field, str]] = []
        others = []
        for at, (stub, text) in enumerate(zip(self._stubs, texts, strict=True)):
            text = f"(再掲){text}" if text and repeated and stub.role in ("", "area") else text
            if stub.role in ("area code", "level"):
                names.append((stub.field, text.strip("-")))
            elif stub.role == "area" or (stub.role in ("", "sex") and is_place(label_of(text).name)):
                code, name = _code_and_name(text)
                names += [(stub.field, name), *[(Field(stub.field.order, CODE), code)] * bool(code)]
            else:
                others.append((at, text))
        # Areas are many, and all else that rows say is the same again and again.
        if (key := tuple(others)) not in self._known:
            self._known[key] = self._other_labels(others)
        return Labels(self._known[key].label, (*self._known[key].names, *names))

    def _other_labels(self, texts: list[tuple[int, str]]) -> Labels:
        labels, parts, roles = Labels(), {}, {stub.role for stub in self._stubs}
        for at, text in texts:
            stub, role = self._stubs[at], self._stubs[at].role
            if role in ("era", "month", "day") or (
                role == "year" and ((text.isdecimal() and len(text) < 5) or "month" in roles)
            ):
                parts[role] = text.rstrip("年月日")
                if role == "year" and "年度" in stub.field.heading + text:
                    parts[role] = parts[role].removesuffix("年度")
                    parts["fiscal"] = "度"
            elif role in ("date", "year") and text:
                date = from_serial(text) or find_date(squeezed(text))[0]
                fiscal = "年度" in stub.field.heading + text
                labels = labels.add(stub.field, Label(date=date or f"?{text}", fiscal=fiscal))
            elif role == "sex" and text.isdecimal():
                labels = labels.add(stub.field, Label(name=text))
            else:
                labels = labels.add(stub.field, label_of(text), role == "sex")
        return labels.add(SECTION, _date_from(parts)) if "year" in parts else labels


@lru_cache(maxsize=2**16)
def _code_and_name(text: str) -> tuple[str, str]:
    label = label_of(text)
    name = "" if (label.sum and not label.name) or squeezed(text) in ("-", "ー") else as_name(text)
    coded = _CODED_NAME.fullmatch(name)
    return (coded[1], coded[2]) if coded else ("", name)


def _date_from(parts: dict[str, str]) -> Label:
    signs = {"year": "年" + parts.get("fiscal", ""), "month": "月", "day": "日"}
    written = "".join(parts[role] + sign for role, sign in signs.items() if role in parts)
    date = find_date(squeezed(parts.get("era", "") * (len(parts["year"]) < 4) + written))[0]
    return Label(date=date or f"?{written}", fiscal="fiscal" in parts)


def _stubs_in(grid: Grid, block: Block, column: int, rows: list[int]) -> list[_Stub]:
    """None for a column of notes, and two for one that holds both areas and sexes."""
    heading, texts = block.heading(grid, column), [grid.text(row, column) for row in rows]
    plain = {text: _FOOTNOTE_MARK.sub("", text.removeprefix("'")) for text in set(texts)}
    texts, distinct = [plain[text] for text in texts], set(plain.values()) - {""}
    role = _role(heading, distinct)
    if not distinct or role in ("note", "code"):
        return []
    if role == "level" and squeezed(heading) in _OF_SMALL_AREAS:
        texts = [text.replace("3", "2") for text in texts]
    if role in ("area code", "level"):
        return [_Stub(Field(column, LEVEL if role == "level" else CODE), role, texts)]
    place, labels = Field(column, heading), [label_of(text) for text in distinct]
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
    if role == "code" and role_of(squeezed(heading).replace("コード", "").replace("code", "")) == "area":
        return "area code"
    if (
        role == "code"
        and re.fullmatch("(?:key_?)?code|コード", squeezed(heading))
        and min(map(len, texts), default=0) > 3
    ):
        return "area code"
    if all(map(_CODES.fullmatch, texts)) and any(text[0].isdecimal() for text in texts):
        if role == "area" and squeezed(heading) != "area":
            return "area code"
        if not role and len(texts) > 1 and all(is_census_day(from_serial(text)) for text in texts):
            return "date"
        return role or ("year" if all(label_of(text).date for text in texts) else "area code")
    sexes = (label_of(text).sex or label_of(text).sum for text in texts)
    has_sexes = role != "area" and any(label_of(text).sex for text in texts)
    return "sex" if has_sexes and (role not in ("note", "code") or (role == "code" and all(sexes))) else role


def _without_remarks(stubs: list[_Stub], ages: list[str]) -> list[_Stub]:
    """Whatever its heading, a column of remarks tells no rows apart. `ages` is empty where they run across."""
    for stub in [stub for stub in stubs if not stub.role]:
        others, blank = [other.texts for other in stubs if other is not stub], [""] * len(stub.texts)
        series, split, rows = (len(set(zip(*others, own, strict=True))) for own in (blank, stub.texts, ages or blank))
        names = (is_place(text) or is_category(label_of(text).name) for text in set(stub.texts))
        # It changes within a series or, where a row is a whole series, starts empty and names nothing.
        if rows == len(blank) and (series < split if ages else not stub.texts[0] and not any(names)):
            stubs = [other for other in stubs if other is not stub]
    return stubs


def _owners(stub: _Stub) -> _Stub | None:
    """Names such as 1丁目 and うち人口集中地区 come again under each area. The name above them serves as their code."""
    names = set(stub.texts) if stub.role in ("", "area") else set()
    parts = {name for name in names if _CHOME.fullmatch(without_recap(name)) or is_repeat(name)}
    if not parts or (stub.role != "area" and not any(is_place(name) for name in names - parts)):
        return None
    above: Iterator[str] = accumulate(stub.texts, lambda last, name: last if name in parts else name)
    texts = [
        owner if name in parts and owner not in parts else "" for name, owner in zip(stub.texts, above, strict=True)
    ]
    return _Stub(Field(-stub.field.order - 100, CODE), "area code", texts)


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
    if all({"", "〃", "同上"}.isdisjoint(stub.texts) for stub in stubs):
        return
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

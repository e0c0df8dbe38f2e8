"""Deciding which of a series' names make its area, and which are categories to choose from."""

import re
from collections.abc import Mapping
from pathlib import Path

from ...errors import InputError
from .meaning import as_name, is_category, is_place, label_of, role_of, squeezed
from .series import CATEGORY, NAME, SECTION, SHEET, TITLE, Field, Key
from .titles import title_of

Area = tuple[str, ...]
_ADDRESS = re.compile(r"\d-\d|\d番")


def areas_of(
    keys: list[Key], path: Path, where: Mapping[str, str], area: str | None, notes: list[str]
) -> dict[Key, Area]:
    """The area of each series that is kept. Of a category, only its total is, or what `where` asks for."""
    names = {key: dict(key.names) | {SHEET: _sheet_name(key.sheet)} for key in keys}
    fields = sorted({field for own in names.values() for field in own})
    unused, parts, codes = dict(where), list[Field](), list[Field]()
    for field in fields:
        values = list(dict.fromkeys(own.get(field, "") for own in names.values()))
        asked = next((name for name in unused if _asks_for(name, unused[name], field, values)), None)
        if asked is not None:
            chosen = _meant(unused.pop(asked))
        elif field.heading == "a code":
            codes.append(field)
            continue
        elif 2 * sum(bool(_ADDRESS.search(value)) for value in values) > len(values) > 1 and parts:
            continue
        elif _is_area(field, values, area):
            parts.append(field)
            continue
        elif len(values) == 1 or field in (NAME, SECTION):
            continue
        elif "" in values and role_of(field.heading) != "sex":
            chosen = ""
            others = [value for value in values if value]
            notes.append(
                f"Only the total is read, not {_listed(others)}. Choose one with --where '{_flag(field)}={others[0]}'."
            )
        else:
            raise InputError(_unsettled(path, field, values))
        names = {key: own for key, own in names.items() if own.get(field, "") == chosen}
    for name, value in unused.items():
        raise InputError(f"{path} has no column '{name}' with the value '{value}'. Check --where.")

    # A sheet's name, a loose heading and a code each serve only where nothing else tells tables apart.
    spare = [field for field in (SHEET, NAME) if field in parts]
    parts = [field for field in parts if field not in spare]
    for field in (*reversed(spare), *reversed(codes)):
        seen: dict[tuple[object, ...], set[str]] = {}
        for key, own in names.items():
            seen.setdefault((*(own.get(part, "") for part in parts), key.date, key.sex), set()).add(own.get(field, ""))
        lone_place = not parts and all(is_place(own.get(field, "")) for own in names.values())
        if lone_place or any(len(values) > 1 for values in seen.values()):
            parts = [*parts, field] if field in codes else sorted([*parts, field])
    return {key: tuple(dict.fromkeys(own[field] for field in parts if own.get(field))) for key, own in names.items()}


def _sheet_name(sheet: str) -> str:
    said = title_of([[re.sub(r"^\d{1,6}[._ -]?(?=[^\d年.])", "", sheet)]])
    return said.area or said.name or said.category


def _is_area(field: Field, values: list[str], area: str | None) -> bool:
    named = [value for value in values if value]
    if not named or field == CATEGORY or any(map(is_category, named)):
        return False
    if field in (SHEET, NAME, TITLE) or role_of(field.heading) == "area" or (area and as_name(area) in named):
        return True
    unheaded = (field == SECTION or not field.heading or squeezed(field.heading) in ("区分", "名称")) and len(named) > 1
    return unheaded or 2 * sum(map(is_place, named)) > len(named)


def _meant(value: str) -> str:
    return label_of(value).name


def _asks_for(name: str, value: str, field: Field, values: list[str]) -> bool:
    return squeezed(name) in (squeezed(field.heading), _flag(field)) and _meant(value) in values


def _flag(field: Field) -> str:
    return "label" if not field.heading or field.heading.startswith("the ") else field.heading


def _listed(values: list[str]) -> str:
    return ", ".join(values[:4]) + f" and {len(values) - 4} more" * (len(values) > 4)


def _unsettled(path: Path, field: Field, values: list[str]) -> str:
    if role_of(field.heading) == "sex":
        return (
            f"{path}: the column '{field.heading}' holds {_listed(values)}, which name no sex. Write male and female."
        )
    also = (
        f"--column count='{values[0]}'"
        if field.heading == "the header"
        else f"--column area='{field.heading}' if they are areas"
    )
    return (
        f"{path}: the figures are split by {field.heading or 'a label'} ({_listed(values)}), with no total. "
        f"Choose one with --where '{_flag(field)}={values[0]}', or use {also}."
    )

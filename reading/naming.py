"""Deciding which of a series' names make its area, and which are categories to choose from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .dates import DAY_OF_YEAR
from .labelling import CATEGORY, CODE, LEVEL, NAME, SECTION, SHEET, TITLE, Field
from .meaning import as_name, is_category, is_place, label_of, make_a_whole, role_of, squeezed
from .series import Figures, Key
from .titles import title_of

Area = tuple[str, ...]
_PART_OF_A_DATE = re.compile(DAY_OF_YEAR)
_STANDARD_CODE = re.compile(r"\d{4,6}|\d{8,11}")
_ADDRESS = re.compile(r"\d-\d|\d番")


class Place(NamedTuple):
    area: Area
    tag: str = ""  # Its code, where another area has the same name.


@dataclass
class Naming:
    places: dict[Key, Place]  # Of each series that is kept.
    codes: dict[Place, tuple[str, str]]  # Its code and its level, or "".
    parts: dict[Key, str]  # The category of those that have to be summed.
    categories: dict[str, list[str]]  # Those within the total, by what `where` calls their column.


def naming_of(
    series: Mapping[Key, Sequence[Figures]], path: Path, where: Mapping[str, str], area: str | None, notes: list[str]
) -> Naming:
    """Of a category, the total is kept, or the parts that make it up, or what `where` asks for."""
    naming, tabs = Naming({}, {}, {}, {}), {sheet: _sheet_name(sheet) for sheet in {key.sheet for key in series}}
    names = {key: dict(key.names) | {SHEET: tabs[key.sheet]} for key in series}
    _name_untitled_sheets(names)
    fields = sorted({field for own in names.values() for field in own})
    unused, parts, codes = dict(where), list[Field](), list[Field]()
    for field in fields:
        values = list(dict.fromkeys(own.get(field, "") for own in names.values()))
        others = [value for value in values if value]
        asked = next((name for name in unused if _asks_for(name, unused[name], field, values)), None)
        if asked is not None:
            chosen = _meant(unused.pop(asked))
        elif field.heading in (CODE, LEVEL):
            codes.append(field)
            continue
        elif 2 * sum(bool(_ADDRESS.search(value)) for value in values) > len(values) > 1 and parts:
            continue
        elif "" in values and others and all(map(_PART_OF_A_DATE.fullmatch, others)) and field not in (SHEET, NAME):
            raise InputError(
                f"{path}: no year is given for {_listed(others)}. Write each date in full, like 2023-09-30."
            )
        elif _is_area(field, values, area):
            parts.append(field)
            continue
        elif len(values) == 1 or field in (NAME, SECTION):
            continue
        elif make_a_whole(others) and _total_says_less(names, field):
            naming.parts |= {key: own[field] for key, own in names.items() if own.get(field)}
            naming.categories[_flag(field)] = others
            notes.append(f"{_listed(others)} are summed. Choose one with --where '{_flag(field)}={others[0]}'.")
            continue
        elif "" in values and role_of(field.heading) != "sex":
            chosen, by_age = "", {own.get(field) for key, own in names.items() if _has_ages(series[key])}
            if offered := [value for value in others if value in by_age]:
                naming.categories[_flag(field)] = offered
                notes.append(
                    f"Only the total is read, not {_listed(offered)}. "
                    f"Choose one with --where '{_flag(field)}={offered[0]}'."
                )
        else:
            raise InputError(_unsettled(path, field, values))
        names = {key: own for key, own in names.items() if own.get(field, "") == chosen}
    for name, value in unused.items():
        raise InputError(f"{path} has no column '{name}' with the value '{value}'. Check --where.")

    # A sheet's name, a loose heading and a code each serve only where nothing else tells tables apart.
    spare = [field for field in (NAME, SHEET) if field in parts]
    parts = [field for field in parts if field not in spare]
    for field in spare:
        lone_place = not parts and all(is_place(own.get(field, "")) for own in names.values())
        if lone_place or _shared({key: Place(_area(own, parts)) for key, own in names.items()}, names, field):
            parts = sorted([*parts, field])
    naming.places = places = {key: Place(_area(own, parts)) for key, own in names.items()}
    for field in sorted(codes, key=lambda field: (field.heading == LEVEL, -field.order)):
        shared = _shared(places, names, field)
        for key, place in places.items():
            if place in shared:
                places[key] = Place(place.area, f"{place.tag} {names[key].get(field, '')}".strip())
    for key, place in places.items():
        if place not in naming.codes:
            own = names[key]
            written = (own.get(field, "") for field in codes if field.heading == CODE)
            level = next((own.get(field, "") for field in codes if field.heading == LEVEL), "")
            naming.codes[place] = max(filter(_STANDARD_CODE.fullmatch, written), key=len, default=""), level
    return naming


def _has_ages(series: Sequence[Figures]) -> bool:
    """Some columns give a category for all ages together, and so nothing to choose."""
    return any(mark.ages and mark.ages[0] >= 0 for figures in series for mark in figures.marks)


def _area(own: dict[Field, str], parts: list[Field]) -> Area:
    return tuple(dict.fromkeys(filter(None, map(own.get, parts))))


def _shared(places: dict[Key, Place], names: dict[Key, dict[Field, str]], field: Field) -> set[Place]:
    """The places that stand for several values of the field, on one date and for one sex."""
    seen: dict[tuple[Place, str, str], str] = {}
    values = ((key, place, names[key].get(field, "")) for key, place in places.items())
    return {place for key, place, value in values if seen.setdefault((place, key.date, key.sex), value) != value}


def _name_untitled_sheets(names: dict[Key, dict[Field, str]]) -> None:
    """Where the other titles repeat their sheets' names, one without an area would pass for the sum of them all."""
    if any(own[TITLE] and own[TITLE] == own[SHEET] for own in names.values()):
        for own in names.values():
            own[TITLE] = own[TITLE] or own[SHEET]


def _total_says_less(names: dict[Key, dict[Field, str]], field: Field) -> bool:
    """There is none, or it lacks the sexes that its parts have."""
    of_total = {key.sex for key, own in names.items() if not own.get(field)}
    return not of_total or (of_total == {"total"} and {"male", "female"} <= {key.sex for key in names})


def _sheet_name(sheet: str) -> str:
    said = title_of([[re.sub(r"^\d{1,6}[._ -]?(?=[^\d年月.])", "", sheet)]])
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

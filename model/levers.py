"""The levers that a user moves, and the changes that a scenario schedules for them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from math import inf
from typing import Any

import numpy as np

from ..compiled import Array
from ..errors import InputError, non_negative, one_of, whole_number
from ..rates.codes import AGES, MAX_AGE

MULTIPLIERS = ("fertility", "mortality", "marriage", "divorce", "leaving_home", "return_home", "migration")
LEVERS = (*MULTIPLIERS, "max_age_gap")


class Levers:
    """Multipliers on top of the outlook, and the most years between newlyweds (None for no limit)."""

    fertility: float = 1.0
    mortality: float = 1.0
    marriage: float = 1.0
    divorce: float = 1.0
    leaving_home: float = 1.0
    return_home: float = 1.0
    migration: float = 1.0
    max_age_gap: float | None = None
    available: tuple[str, ...]
    _method: str

    def __init__(self, method: str, available: tuple[str, ...], values: Mapping[str, Any]) -> None:
        vars(self).update(_method=method, available=available)
        for lever, value in values.items():
            setattr(self, lever, value)

    def __setattr__(self, lever: str, value: object) -> None:
        unlimited = one_of("lever", lever, LEVERS) == "max_age_gap" and value in (None, inf)
        checked = None if unlimited else non_negative(f"The lever '{lever}'", value)
        if checked != getattr(Levers, lever):
            self.require(lever)
        super().__setattr__(lever, checked)

    def require(self, lever: str) -> None:
        if lever not in self.available:
            known = ", ".join(self.available)
            raise InputError(f"The method '{self._method}' has no lever '{lever}'. Its levers are: {known}.")

    def values(self) -> dict[str, float | None]:
        return {lever: getattr(self, lever) for lever in LEVERS}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Levers) and self.values() == other.values()

    def __repr__(self) -> str:
        return f"Levers({', '.join(f'{lever}={value}' for lever, value in self.values().items())})"


@dataclass(frozen=True)
class Change:
    """Multiplies a lever in these years and at these ages, both ends included. For max_age_gap, sets it."""

    lever: str
    value: float
    from_year: int | None = None
    to_year: int | None = None
    from_age: int = 0
    to_age: int = MAX_AGE

    def __post_init__(self) -> None:
        what = f"change of '{one_of('lever', self.lever, LEVERS)}'"
        object.__setattr__(self, "value", non_negative(f"The value of a {what}", self.value))
        for unit in ("year", "age"):
            for end in (f"from_{unit}", f"to_{unit}"):
                if getattr(self, end) is not None or unit == "age":
                    object.__setattr__(self, end, whole_number(f"{end} in a {what}", getattr(self, end)))
            first, last = getattr(self, f"from_{unit}"), getattr(self, f"to_{unit}")
            if None not in (first, last) and first > last:
                raise InputError(f"A {what} has from_{unit} {first} after to_{unit} {last}. Swap them.")
        if self.lever == "max_age_gap" and (self.from_age, self.to_age) != (0, MAX_AGE):
            raise InputError("max_age_gap is the same at all ages. Drop from_age and to_age from its change.")

    @classmethod
    def of(cls, entry: "Change | Mapping[str, Any]") -> "Change":
        if isinstance(entry, Change):
            return entry
        if not isinstance(entry, Mapping) or not {"lever", "value"} <= entry.keys():
            raise InputError(f"A change needs a lever and a value, but one is {entry!r}.")
        return cls(**{one_of("field of a change", key, (f.name for f in fields(cls))): entry[key] for key in entry})

    def applies_in(self, year: int) -> bool:
        return (self.from_year or year) <= year <= (year if self.to_year is None else self.to_year)

    def entry(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        defaults = {field.name: field.default for field in fields(self)}
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}


def in_force(levers: Levers, changes: Iterable[Change], year: int) -> tuple[dict[str, Array], float]:
    """The multipliers by sex and age of the levers that are off 1, and the largest age gap."""
    moved = {name: np.full((2, AGES), value) for name in MULTIPLIERS if (value := getattr(levers, name)) != 1}
    gap = inf if levers.max_age_gap is None else levers.max_age_gap
    for change in changes:
        if not change.applies_in(year):
            continue
        if change.lever == "max_age_gap":
            gap = change.value
        else:
            moved.setdefault(change.lever, np.ones((2, AGES)))[:, change.from_age : change.to_age + 1] *= change.value
    return moved, gap

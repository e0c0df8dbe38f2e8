"""The levers that stages declare, their positions, and the changes that a scenario schedules for them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from math import inf
from typing import Any

import numpy as np

from ..engine import Array
from ..errors import InputError, finite, one_of, whole_number
from ..rates.codes import AGES, MAX_AGE
from ..rates.grouping import ratio
from ..rates.places import Places

_EXAMPLE = '{"lever": "fertility", "value": 1.2}'


class Lever:
    """A number that is an argument of the model, a slider, and a name for `--set` and `--vary`.

    Its stage reads it as `self.name`. Values outside `least` and `most` are refused, and those are the slider's ends.
    """

    def __init__(self, default: float, least: float | None = None, most: float | None = None) -> None:
        self.default: Any = default
        self.least, self.most = least, most

    def __set_name__(self, stage: type, name: str) -> None:
        self.name, self.what = name, f"The lever '{name}' of {stage.__name__}"

    def __get__(self, stage: Any, kind: type | None = None) -> Any:
        return self if stage is None else self.in_force(stage.model.levers, stage.model.changes, stage.year)

    def __set__(self, stage: Any, value: float) -> None:
        setattr(stage.model.levers, self.name, value)

    def check(self) -> None:
        ends = [None if end is None else finite("each end", end) for end in (self.least, self.most)]
        finite("its default", self.default, *ends)

    def checked(self, value: object) -> Any:
        """A whole number stays one if the default is."""
        number = finite(self.what, value, self.least, self.most)
        return int(number) if isinstance(self.default, int | np.integer) and number.is_integer() else number

    def check_change(self, change: "Change") -> None:
        if (change.from_age, change.to_age) != (0, MAX_AGE):
            raise InputError(f"{self.what} is the same at all ages. Drop from_age and to_age from its change.")
        if change.places:
            raise InputError(f"{self.what} is the same in all places. Drop places from its change.")
        if change.exactly:
            self.checked(change.value)

    def in_force(self, levers: "Levers", changes: Iterable["Change"], year: int) -> Any:
        value = getattr(levers, self.name)
        for change in self._applying(changes, year):
            value = change.value if change.exactly else value * change.value
        return self.checked(value)

    def _applying(self, changes: Iterable["Change"], year: int, local: bool = False) -> list["Change"]:
        """Those for all places, or else those that name some."""
        own = (change for change in map(Change.of, changes) if change.lever == self.name and change.applies_in(year))
        return [change for change in own if bool(change.places) == local]


class RateLever(Lever):
    """Multiplies the outlook's rate of the same name, at all ages or at some."""

    def __init__(self) -> None:
        super().__init__(1.0, least=0)

    def __set_name__(self, stage: type, name: str) -> None:
        self.name, self.what = name, f"The lever '{name}'"

    def check_change(self, change: "Change") -> None:
        self.checked(change.value)

    def in_force(self, levers: "Levers", changes: Iterable["Change"], year: int) -> Array:
        """[sex, age]"""
        multiplier = np.full((2, AGES), getattr(levers, self.name))
        for change in self._applying(changes, year):
            ages = multiplier[:, change.from_age : change.to_age + 1]
            ages[:] = change.value if change.exactly else ages * change.value
        return multiplier

    def in_places(self, levers: "Levers", changes: Iterable["Change"], year: int, places: Places) -> Array | None:
        """[place, sex, age]: what the changes that name places make of `in_force`, if there are any."""
        if not (local := self._applying(changes, year, local=True)):
            return None
        multiplier, whole = np.ones((len(places), 2, AGES)), self.in_force(levers, changes, year)
        for change in local:
            ages = slice(change.from_age, change.to_age + 1)
            if change.exactly and change.value and not whole[:, ages].all():
                raise InputError(f"{self.what} is 0 everywhere, so no change can set it in some places. Raise it.")
            for place in set(map(places.position, change.places)):
                own = multiplier[place, :, ages]
                own[:] = ratio(change.value, whole[:, ages]) if change.exactly else own * change.value
        return multiplier


class PullLever(Lever):
    """Multiplies the moves into the centre from outside it. A change that names places has those pull as well."""

    def __init__(self) -> None:
        super().__init__(1.0, least=0)

    def check_change(self, change: "Change") -> None:
        super().check_change(replace(change, places=()))

    def on_routes(self, levers: "Levers", changes: Iterable["Change"], year: int, places: Places) -> Array:
        """[origin, destination]"""
        pulls = [(places.level("centre") > 0, self.in_force(levers, changes, year))]
        for change in self._applying(changes, year, local=True):
            pulls.append((np.isin(np.arange(len(places)), list(map(places.position, change.places))), change.value))
        return np.asarray(np.prod([np.where(np.outer(~inside, inside), pull, 1) for inside, pull in pulls], axis=0))


class Limit(Lever):
    """None for no limit, which its stage reads as infinity. A change sets it."""

    def __init__(self) -> None:
        super().__init__(0.0, least=0)
        self.default = None

    def checked(self, value: object) -> float | None:
        return (
            None
            if value is None or (isinstance(value, float | np.floating) and value == inf)
            else super().checked(value)
        )

    def in_force(self, levers: "Levers", changes: Iterable["Change"], year: int) -> float:
        value = [getattr(levers, self.name), *(change.value for change in self._applying(changes, year))][-1]
        return inf if value is None else float(value)


class Levers:
    """The levers' positions, as attributes. One that is not `available` in this method stays at its default."""

    available: tuple[str, ...]
    declared: dict[str, Lever]
    _method: str
    _withdrawn: dict[str, str]

    def __init__(self, method: str, declared: dict[str, Lever], available: Iterable[str]) -> None:
        vars(self).update(_method=method, _withdrawn={}, declared=declared, available=tuple(available))
        vars(self).update({name: lever.checked(lever.default) for name, lever in declared.items()})

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"There is no lever '{name}'.")

    def __setattr__(self, name: str, value: object) -> None:
        lever = self.declared[one_of("lever", name, self.declared)]
        if (checked := lever.checked(value)) != lever.default:
            self.require(name)
        super().__setattr__(name, checked)

    def require(self, name: str) -> Lever:
        if name in self._withdrawn:
            raise InputError(f"The lever '{name}' would do nothing, as {self._withdrawn[name]}.")
        if one_of("lever", name, self.declared) not in self.available:
            known = ", ".join(self.available)
            raise InputError(f"The method '{self._method}' has no lever '{name}'. Its levers are: {known}.")
        return self.declared[name]

    def withdraw(self, names: Collection[str], reason: str) -> None:
        self._withdrawn.update(dict.fromkeys(names, reason))
        vars(self)["available"] = tuple(name for name in self.available if name not in names)
        for name in names:
            setattr(self, name, getattr(self, name))  # Which refuses one that has been moved.

    def values(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in self.declared}

    def multipliers(self, changes: Iterable["Change"], year: int) -> dict[str, Array]:
        """By sex and age, for the rates that are moved."""
        rates = {name: lever for name, lever in self.declared.items() if isinstance(lever, RateLever)}
        by_age = {name: lever.in_force(self, changes, year) for name, lever in rates.items()}
        return {name: multiplier for name, multiplier in by_age.items() if (multiplier != 1).any()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Levers) and self.values() == other.values()

    def __repr__(self) -> str:
        return f"Levers({', '.join(f'{lever}={value}' for lever, value in self.values().items())})"


@dataclass(frozen=True)
class Change:
    """Multiplies a lever in these years and at these ages, both ends included, and in these places or in all.

    With `exactly`, it sets the lever.
    """

    lever: str
    value: float
    from_year: int | None = None
    to_year: int | None = None
    from_age: int = 0
    to_age: int = MAX_AGE
    exactly: bool = False
    places: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        what = f"change of '{self.lever}'"
        object.__setattr__(self, "lever", str(self.lever))
        if self.exactly not in (True, False):
            raise InputError(f"exactly in a {what} must be true or false, not {self.exactly!r}.")
        object.__setattr__(self, "exactly", bool(self.exactly))
        object.__setattr__(self, "value", finite(f"The value of a {what}", self.value, None if self.exactly else 0))
        places = [self.places] if isinstance(self.places, str | int | np.integer) else self.places
        if not isinstance(places, Collection) or not all(isinstance(own, str | int | np.integer) for own in places):
            raise InputError(f'places in a {what} must be a list of codes, such as ["13", "14"], not {self.places!r}.')
        object.__setattr__(self, "places", tuple(map(str, places)))
        for unit in ("year", "age"):
            for end in (f"from_{unit}", f"to_{unit}"):
                if getattr(self, end) is not None or unit == "age":
                    object.__setattr__(self, end, whole_number(f"{end} in a {what}", getattr(self, end)))
            first, last = getattr(self, f"from_{unit}"), getattr(self, f"to_{unit}")
            if None not in (first, last) and first > last:
                raise InputError(f"A {what} has from_{unit} {first} after to_{unit} {last}. Swap them.")

    @classmethod
    def of(cls, entry: "Change | Mapping[str, Any]") -> "Change":
        if isinstance(entry, Change):
            return entry
        if not isinstance(entry, Mapping) or not {"lever", "value"} <= entry.keys():
            raise InputError(f"A change needs a lever and a value, as in {_EXAMPLE}, but one is {entry!r}.")
        if isinstance(entry.get("places"), list | np.ndarray) and not len(entry["places"]):
            raise InputError(f"A change of '{entry['lever']}' has no places. Name some, or leave places out for all.")
        return cls(**{one_of("field of a change", key, (f.name for f in fields(cls))): entry[key] for key in entry})

    def applies_in(self, year: int) -> bool:
        return (self.from_year or year) <= year <= (year if self.to_year is None else self.to_year)

    def entry(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        defaults = {field.name: field.default for field in fields(self)}
        entry = {name: value for name, value in asdict(self).items() if value != defaults[name]}
        return entry | ({"places": list(self.places)} if self.places else {})


def changes_of(given: object) -> list[Change]:
    """One stands for a list of it, as that is what Mesa's batch_run passes."""
    if isinstance(given, Mapping | Change):
        return [Change.of(given)]
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise InputError(
            f"changes must be a list of dicts, as in [{_EXAMPLE}], not {given!r}. "
            "Mesa's batch_run sweeps over what it is given, so put that list in another list."
        )
    return [Change.of(change) for change in (() if given is None else given)]

"""The tables of a rate set, and the checks that each must pass."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import InputError, some_of
from ..reading import labels, numbers, refuse_rows, require_columns, text
from ..reading.meaning import label_of
from .codes import MAX_AGE, OLD_AGE, HouseholdType, MaritalStatus, Sex


@dataclass(frozen=True)
class Steps:
    """A key of evenly spaced whole numbers, such as the first ages of age groups."""

    first: int
    last: int = MAX_AGE  # At most.
    width: int | None = None  # Any, unless given.


@dataclass(frozen=True)
class Named:
    """A key of places, which the table place_population names."""


Keys = dict[str, tuple[str, ...] | Steps | Named | None]


@dataclass(frozen=True)
class Layout:
    """One value for every combination of keys. A key has fixed labels, `Steps`, places, or any whole numbers."""

    keys: Keys
    value: str = "count"
    most: float = inf
    may_be_zero: bool = False
    above_one: tuple[str, ...] = ()  # The names whose values are no probabilities, where the others' are.
    partial: bool = False  # Whether rows may be left out. Their values are then NaN.


_SEX = {"sex": Sex.labels()}
_ALL_AGES: Keys = {**_SEX, "age": Steps(0)}
_ADULTS: Keys = {**_SEX, "age": Steps(15)}
_STATUS = {"marital_status": MaritalStatus.labels()}

LAYOUTS = {
    "population": Layout({**_ALL_AGES}),
    "marital_status": Layout({**_ADULTS, **_STATUS}),
    "life_table": Layout({"year": None, **_SEX, "age": Steps(0, width=1)}, "qx", most=1),
    "fertility": Layout({"year": None, "age": Steps(15, 49, width=1)}, "rate", most=1),
    "births": Layout({"age": Steps(15, 49), "order": ("1", "2", "3", "4+")}),
    "marriages": Layout({**_ADULTS, "order": ("first", "remarriage")}),
    "divorces": Layout({"age": Steps(15)}),
    "age_gaps": Layout({"gap": Steps(-4, 20, width=1)}),
    "custody": Layout({"children": Steps(1, 10, width=1), "with_wife": Steps(0, 10, width=1)}),
    "heads": Layout({**_ADULTS, "type": HouseholdType.labels()}),
    "household_sizes": Layout({"size": Steps(1, 20, width=1)}),
    "three_generation": Layout({"grandparents": ("1", "2")}),
    "with_parents": Layout({**_ADULTS, **_STATUS}, "share", most=1),
    "institutions": Layout({**_ALL_AGES}, may_be_zero=True),
    "family_sizes": Layout({"cohort": None, "children": Steps(0, 10, width=1)}, "share", most=1),
    "migration": Layout({**_ALL_AGES, "direction": ("in", "out")}, may_be_zero=True),
    "constants": Layout(
        {
            "name": (
                "boys_per_girl",
                "share_born_outside_marriage",
                "residents_per_national",
                "share_of_divorces_with_minors",
            )
        },
        "value",
        most=2,
    ),
    "assumptions": Layout(
        {
            "name": (
                "share_on_husbands_side",
                "institution_risk_if_married",
                "past_rise_in_mothers_age",
                "past_fall_in_mortality",
                "male_mortality_if_unmarried",
                "female_mortality_if_unmarried",
            )
        },
        "value",
        most=10,
    ),
}
# A rate set may lack these. Without the first two, its start has what the other tables make likely. Without a stage's
# pair of tables, that stage is left out.
OPTIONAL_LAYOUTS = {
    "living_alone": Layout({**_ADULTS, **_STATUS}),
    "lone_parents": Layout({**_SEX}),
    "foreign": Layout({**_ALL_AGES}, may_be_zero=True),
    "foreign_rates": Layout(
        {
            "name": (
                *("foreign_fertility", "foreign_marriage"),
                *("foreign_husband_if_foreign", "foreign_groom_if_foreign", "foreign_groom_if_japanese"),
                *("naturalisation", "departure_in_first_5_years", "departure_in_next_5_years", "departure_later"),
            )
        },
        "value",
        most=1,
        above_one=("foreign_fertility", "foreign_marriage"),
    ),
    "care": Layout({**_SEX, "age": Steps(OLD_AGE)}, "share", most=1, may_be_zero=True),
    "care_risks": Layout(
        {"name": ("death_in_care", "institution_in_care", "joining_child_in_care")}, "value", most=100
    ),
}
LEVELS = (
    *("fertility", "male_mortality", "female_mortality", "marriage", "divorce", "institutions", "foreign"),
    *("old_alone", "male_never_married", "female_never_married", "centre"),
)
# A run with places needs the first three.
PLACE_LAYOUTS = {
    "place_population": Layout({"year": None, "place": Named(), **_ALL_AGES}),
    "place_moves": Layout({"origin": Named(), "destination": Named()}),
    "moves_by_age": Layout({**_ALL_AGES}, "rate", most=1),
    "place_households": Layout({"place": Named(), "type": HouseholdType.labels()}),
    "place_levels": Layout({"place": Named(), "name": LEVELS}, "value", most=20, may_be_zero=True, partial=True),
}
MOST_PLACES = 250  # A place is a byte.
PAIRS = (("foreign", "foreign_rates"), ("care", "care_risks"))
NEEDS = dict(PAIRS) | {"place_population": "place_moves", "place_moves": "moves_by_age"}
ALL_LAYOUTS = LAYOUTS | OPTIONAL_LAYOUTS | PLACE_LAYOUTS


@dataclass(frozen=True)
class Table:
    """A checked table as a dense array, with the labels or numbers along each axis."""

    values: Array
    axes: dict[str, Array]

    def frame(self, value: str) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([axis.tolist() for axis in self.axes.values()], names=[*self.axes])
        return pd.DataFrame({value: self.values.ravel()}, index=index).dropna().reset_index()


def check_table(frame: pd.DataFrame, layout: Layout, place: str, places: Sequence[str] = ()) -> Table:
    """`place` is how messages name the table. `places` are those that it must have, unless it is to name them."""
    if "origin" in layout.keys and "destination" not in frame:
        raise InputError(f"{place} needs the columns origin, destination and count, and a row for each pair of places.")
    require_columns(frame, [*layout.keys, layout.value], place)
    values = numbers(frame, layout.value, place, least=0, most=inf if layout.above_one else layout.most)
    if layout.above_one:
        too_high = (values > layout.most) & ~text(frame, "name").isin(layout.above_one).to_numpy()
        refuse_rows(frame, too_high, layout.value, place, "It is a probability. Give a number from 0 to 1.")
    axes, positions = {}, []
    for key, kind in layout.keys.items():
        if isinstance(kind, tuple):
            axes[key] = np.array(kind)
            positions.append(labels(frame, key, kind, place))
        elif isinstance(kind, Named):
            axes[key], codes = places_named(frame, key, places, place)
            positions.append(codes)
        else:
            column = numbers(frame, key, place, whole=True).astype(int)
            axes[key] = _axis(np.unique(column), kind, f"{place}: '{key}'")
            positions.append(np.searchsorted(axes[key], column))
    rows = np.zeros([len(axis) for axis in axes.values()], int)
    np.add.at(rows, tuple(positions), 1)
    needed = ~np.eye(len(rows), dtype=bool) if "origin" in axes else not layout.partial
    if (faulty := (rows > 1) | (needed & (rows == 0))).any():
        cell = np.argwhere(faulty)[0]
        where = ", ".join(f"{key} {axis[at]}" for (key, axis), at in zip(axes.items(), cell, strict=True))
        fault = "is missing. Add it" if rows[tuple(cell)] == 0 else "is given more than once. Keep one"
        raise InputError(f"{place}: the row for {where} {fault}.")
    if not values.any() and not layout.may_be_zero:
        raise InputError(f"{place}: every value is 0. To switch an event off, set its lever to 0 instead.")
    dense = np.full(rows.shape, np.nan)
    dense[tuple(positions)] = values
    dense.setflags(write=False)
    return Table(dense, axes)


def places_named(frame: pd.DataFrame, key: str, known: Sequence[str], place: str) -> tuple[Array, Array]:
    """The labels, and each row's among them. A code is the same without its leading zeros, which spreadsheets drop."""
    rows, cells = pd.factorize(text(frame, key, lower=False))
    refuse_rows(frame, np.asarray(cells == "")[rows], key, place, "Name the place.")
    if not known:
        totals = np.array([bool(label_of(cell).sum) or cell.endswith(("計", "全体")) for cell in cells])
        refuse_rows(frame, totals[rows], key, place, "That is a total. Give only the places.")
        alike, sizes = pd.factorize(cells.map(place_key))[0][rows], frame.shape[0] / len(cells)
        refuse_rows(frame, np.bincount(alike)[alike] < sizes / 4, key, place, "Few rows name it. Check its spelling.")
        width = max(map(len, cells)) * all(map(str.isdecimal, cells))
        known = list({place_key(cell): cell.zfill(width) for cell in cells}.values())
        if not 2 <= len(known) <= MOST_PLACES:
            raise InputError(f"{place} has {len(known):,} place(s). Give 2 to {MOST_PLACES}.")
        known = sorted(known) if width else known
    codes = pd.Index(map(place_key, known)).get_indexer(pd.Index(map(place_key, cells)))[rows]
    refuse_rows(frame, codes < 0, key, place, f"The table place_population has only {some_of(list(known))}.")
    return np.array(known), codes


def place_key(label: str) -> str:
    return str(int(label)) if label.isdecimal() else label.casefold()


def _axis(seen: Array, steps: Steps | None, place: str) -> Array:
    """Fill in the steps that a table skips, so that a lost row is reported and not read as a wider group."""
    if steps is None:
        return seen
    if len(seen) < 2:
        raise InputError(f"{place} has one value only. Give the whole table, from {steps.first} up.")
    width = steps.width or int(np.diff(seen).min())
    axis = np.arange(steps.first, min(seen[-1], steps.last) + 1, width)
    if len(stray := np.setdiff1d(seen, axis)):
        raise InputError(
            f"{place} must run from {steps.first} to at most {steps.last} in equal steps, "
            f"but has {stray[0]}. Regroup the rows."
        )
    return axis

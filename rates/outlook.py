"""Outlook: how rates move over time, as a table of multipliers on those of the base year."""

import hashlib
import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import InputError, unknown
from ..reading import labels, numbers, read_table, refuse_rows, require_columns, require_format, text, with_tidy_header
from ..storage import write_csv
from .codes import AGES, MAX_AGE, Sex
from .figures import DATA
from .grouping import AGE
from .japan import BUNDLED, bundled
from .rate_set import RateSet

FORMAT = 1
COLUMNS = ["rate", "year", "sex", "age", "value"]
MULTIPLIED = ("fertility", "mortality", "marriage", "divorce", "leaving_home", "return_home")
ODDS = ("living_alone", "living_with_parents", "institutions")
NET_MIGRATION = "net_migration"  # In persons a year, since a multiplier could not change its sign.
RATES = (*MULTIPLIED, *ODDS, NET_MIGRATION)
NAMED = ("recent", "official", "high", "low", "constant", "observed")  # A rate set's default is the first it has.
_ONES = np.ones(AGES)


class Outlook:
    """Values run straight between the years and ages given, from 1 in the base year, and are then held.

    A rate's rows form series: one for everybody, one for each sex, and the same again by age. They multiply.
    """

    def __init__(self, name: str, table: pd.DataFrame) -> None:
        self.name = name
        self.base_year: int | None = None  # Of an outlook that was fitted, and so holds for no other.
        self.table = _checked(with_tidy_header(table), name) if len(table) else pd.DataFrame(columns=COLUMNS)
        self.fingerprint = hashlib.sha256(self.table.to_csv(index=False, lineterminator="\n").encode()).hexdigest()[:16]
        self._series = list(_series(self.table))

    @classmethod
    def load(cls, outlook: "str | os.PathLike[str] | Outlook | None", rates: RateSet) -> "Outlook":
        """A named outlook of this rate set, or a file. None means its default."""
        if isinstance(outlook, Outlook):
            return outlook
        available = outlooks_of(rates)
        name = available[0] if outlook is None else outlook
        if isinstance(name, str) and name in NAMED:
            if name not in available:
                raise InputError(
                    f"The rate set '{rates.name}' has no {name} outlook. "
                    f"Choose from: {', '.join(available)}, or a file."
                )
            return _named(name, rates.year)
        if not isinstance(name, str | os.PathLike) or not Path(name).is_file():
            raise unknown("outlook", name, [*available, "or a CSV file"])
        table = read_table(Path(name), ["rate", "year", "value"])
        require_columns(table, ["rate", "year", "value"], str(name))
        if "base_year" in table:
            remedy = f"The outlook was fitted from that year, but the rate set's is {rates.year}. Choose its rate set."
            refuse_rows(table, numbers(table, "base_year", str(name)) != rates.year, "base_year", str(name), remedy)
        elif "sex" in table:  # Not in a fitted one, whose rows were not the user's choice.
            rates_of_women = np.isin(np.array(RATES)[labels(table, "rate", RATES, str(name))], ("fertility", "divorce"))
            men = labels(table, "sex", ["", *Sex.labels()], str(name)) == 1
            remedy = "Fertility and divorce go by the woman's age. Write female, or leave it empty."
            refuse_rows(table, rates_of_women & men, "sex", str(name), remedy)
        return cls(str(name), table)

    def multiplier(self, rate: str, year: int, base_year: int) -> Array:
        """[sex, age]"""
        product = np.ones((2, AGES))
        for name, sexes, years, values in self._series:
            if name == rate:
                product[sexes] *= _in_year(years, values, year, base_year, _ONES)
        return product

    def net_migration(self, year: int, base_year: int, in_base_year: float) -> float:
        for name, _, years, values in self._series:
            if name == NET_MIGRATION:
                return float(_in_year(years, values, year, base_year, np.full(AGES, in_base_year))[0])
        return in_base_year

    def times(self, rows: pd.DataFrame, base_year: int) -> "Outlook":
        """With further multipliers. Where both have a series, the product is given at the years and ages of either."""
        other = Outlook("calibrated", rows)
        kept, merged = [], []
        ours, theirs = (dict(iter(t.groupby(["rate", "sex", t["age"].isna()]))) for t in (self.table, other.table))
        for key in ours | theirs:
            if key not in ours or key not in theirs:
                kept.append((ours | theirs)[key])
                continue
            both = pd.concat([ours[key], theirs[key]])
            rate, sex = both.iloc[0][["rate", "sex"]]
            parts = Outlook("", ours[key]), Outlook("", theirs[key])
            for year in both.loc[both["year"] > base_year, "year"].unique():
                product = np.prod([part.multiplier(rate, year, base_year) for part in parts], axis=0)[
                    int(sex == "female")
                ]
                merged += [(rate, year, sex, age, product[0 if pd.isna(age) else age]) for age in both["age"].unique()]
        table = pd.concat([*kept, pd.DataFrame(merged, columns=COLUMNS)]).astype({"value": float})
        return Outlook("calibrated", table.round({"value": 4}))

    def save(self, path: str | os.PathLike[str]) -> None:
        write_csv(
            self.table.assign(**{"base_year": self.base_year} if self.base_year else {}, format=FORMAT), Path(path)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outlook) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<Outlook {self.name}>"


def is_japan(rates: RateSet) -> bool:
    """Whether the population is a bundled set's, under any name."""
    same_year = (bundled(name) for name, year in BUNDLED.items() if year == rates.year)
    return any(np.array_equal(rates._tables["population"].values, r._tables["population"].values) for r in same_year)


def outlooks_of(rates: RateSet) -> list[str]:
    """The named outlooks, the default first. Japan's count migrants in persons, so they suit no other population."""
    own = is_japan(rates)
    return [name for name in NAMED if name == "constant" or (own and shipped_path(name, rates.year).exists())]


def shipped_path(name: str, base_year: int) -> Path:
    return DATA / f"outlook_{base_year}_{name}.csv"


@lru_cache
def _named(name: str, base_year: int) -> Outlook:
    if name == "constant":
        return Outlook(name, pd.DataFrame())
    return Outlook(name, pd.read_csv(shipped_path(name, base_year), dtype=str))


def _checked(frame: pd.DataFrame, place: str) -> pd.DataFrame:
    require_format(frame, FORMAT, place)
    require_columns(frame, ["rate", "year", "value"], place)
    for column in frame.columns:
        if column not in (*COLUMNS, "format", "base_year", "note", "") and not column.startswith("unnamed"):
            raise InputError(f"{place}: {unknown('column', column, [*COLUMNS, 'note'])}")
    frame = frame.assign(**{column: "" for column in ("sex", "age") if column not in frame})
    rate = np.array(RATES)[labels(frame, "rate", RATES, place)]
    split = (text(frame, "sex") != "").to_numpy(bool)
    sex = np.full(len(frame), "", object)
    sex[split] = np.array(Sex.labels())[labels(frame[split], "sex", Sex.labels(), place)] if split.any() else ""
    age = numbers(frame, "age", place, least=0, most=MAX_AGE, whole=True, optional=True)
    value = numbers(frame, "value", place)
    counted = rate == NET_MIGRATION
    refuse_rows(frame, (value < 0) & ~counted, "value", place, "A multiplier is 0 or more.")
    refuse_rows(frame, (value == 0) & np.isin(rate, ODDS), "value", place, "Odds are above 0.")
    refuse_rows(frame, counted & (split | ~np.isnan(age)), "rate", place, "Give it without a sex or an age.")
    year = numbers(frame, "year", place, least=1000, most=9999, whole=True).astype(int)
    table = pd.DataFrame({"rate": rate, "year": year, "sex": sex, "age": pd.array(age, "Int64"), "value": value})
    refuse_rows(frame, table.duplicated(COLUMNS[:-1]).to_numpy(), "year", place, "It is given twice; keep one.")
    return table.sort_values(["rate", "sex", "year", "age"], ignore_index=True)


def _series(table: pd.DataFrame) -> Iterator[tuple[str, slice, list[float], Array]]:
    """The rate, the sexes, the years, and the values by year and single age."""
    for (rate, sex, _), rows in table.groupby(["rate", "sex", table["age"].isna()]):
        years, ages, values = (rows[c].fillna(0).to_numpy(float) for c in ("year", "age", "value"))
        by_age = [np.interp(AGE, ages[years == year], values[years == year]) for year in np.unique(years)]
        sexes = {"male": slice(1), "female": slice(1, 2)}.get(str(sex), slice(2))
        yield str(rate), sexes, np.unique(years).tolist(), np.stack(by_age)


def _in_year(years: list[float], values: Array, year: int, base_year: int, at_base: Array) -> Array:
    if year <= base_year:
        return at_base
    first, after = bisect_right(years, base_year), bisect_left(years, year)
    if first == len(years):
        raise InputError(f"The outlook has a series that ends by the base year, {base_year}. Give later years.")
    if after == len(years):
        return np.asarray(values[-1])
    since, before = (base_year, at_base) if after == first else (years[after - 1], values[after - 1])
    part = (year - since) / (years[after] - since)
    return np.asarray((1 - part) * before + part * values[after])

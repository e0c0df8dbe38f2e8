"""The user's own starting population, checked link by link."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..agents.kinship import MOST_CHILDREN
from ..agents.state import State
from ..agents.tables import ABSENT_PARENTS, GRANDMOTHERS
from ..engine import Array
from ..engine.columns import NONE, Column
from ..errors import InputError
from ..rates.codes import ADULT_AGE, FEMALE, MALE, MARRIED, NEVER_MARRIED, MaritalStatus, Sex
from ..rates.places import Places
from ..rates.schema import places_named
from ..reading import (
    labels,
    numbers,
    read_table,
    refuse_rows,
    require_columns,
    require_format,
    text,
    with_tidy_header,
)
from .microdata import LINKS, Microdata

FORMAT = 1
REQUIRED = ["id", "sex", "age", "marital_status", "household", "spouse", "mother", "father"]
OLDEST = 130
_YES_OR_NO = ("", "false", "no", "0", "true", "yes", "1")

PopulationSource: TypeAlias = pd.DataFrame | str | os.PathLike[str]


def table_of(source: PopulationSource, columns: list[str], what: str) -> tuple[pd.DataFrame, str]:
    """The table, and how messages name it."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name in set(columns) - set(source) else source
        return with_tidy_header(frame), f"The {what}"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The {what} must be a DataFrame or the path of a file, not {type(source).__name__}.")
    path = Path(source) / f"{what}.csv" if Path(source).is_dir() else Path(source)
    return read_table(path, columns), str(path)


@dataclass(frozen=True)
class OwnPopulation:
    people: Microdata
    source_ids: Array | None  # The old id of each, if their ids had to be replaced.
    frame: pd.DataFrame
    ids: Array  # Of its rows.
    place: str

    def size(self, asked: int | str | None) -> int:
        if asked not in (None, len(self.ids)):
            raise InputError(f"persons is {asked}, but the population has {len(self.ids):,}. Leave persons out.")
        return len(self.ids)

    def fill(self, state: State, columns: Mapping[str, Column]) -> None:
        """Take a stage's columns from the table where it has them. An empty cell changes nothing."""
        for name, column in columns.items():
            if name.lower() in self.frame and column.in_table(state.of_stage(name)[:0]) is not None:
                values = self._values(name.lower(), column)
                state.write(name, self.ids[~np.isnan(values)], values[~np.isnan(values)])

    def _values(self, name: str, column: Column) -> Array:
        frame, place = self.frame, self.place
        require_columns(frame, [name], place)
        if column.labels:
            cells = frame[name].astype("string").fillna("").str.strip()
            codes = pd.Index(["", *column.labels]).get_indexer(pd.Index(cells))
            refuse_rows(frame, codes < 0, name, place, f"Give one of: {', '.join(column.labels)}.")
            return np.where(codes > 0, codes - 1, np.nan)
        if column.dtype.kind == "b":
            codes = labels(frame, name, _YES_OR_NO, place)
            return np.where(codes > 0, codes >= _YES_OR_NO.index("true"), np.nan)
        if column.dtype.kind == "f":
            return numbers(frame, name, place, optional=True)
        ends = np.iinfo(column.dtype)
        return numbers(frame, name, place, ends.min, ends.max, whole=True, optional=True)


def read_population(source: PopulationSource, base_year: int, places: Places | None = None) -> OwnPopulation:
    frame, place = table_of(source, REQUIRED, "population")
    require_format(frame, FORMAT, place)
    require_columns(frame, REQUIRED, place)
    refuse = partial(refuse_rows, frame, place=place)
    if "year" in frame:
        remedy = f"The rate set's base year is {base_year}. Choose the rate set of that year, or drop the column."
        refuse(numbers(frame, "year", place) != base_year, "year", remedy=remedy)

    further = {parent: column for parent, column in GRANDMOTHERS.items() if column in frame}
    numbered, old_ids = _numbered(frame, ["id", *LINKS, *further.values()])
    ids, spouse, mother, father, *grandmothers = numbered
    refuse(ids == NONE, "id", remedy="Give everybody an id.")
    refuse(pd.Index(ids).duplicated(), "id", remedy="An earlier row has the same id.")
    people = Microdata.blank(int(numbered.max()) + 1)
    people.sex[ids] = labels(frame, "sex", Sex.labels(), place)
    people.age[ids] = numbers(frame, "age", place, least=0, most=OLDEST, whole=True)
    people.marital_status[ids] = labels(frame, "marital_status", MaritalStatus.labels(), place)
    people.household[ids] = _numbered(frame, ["household"])[0][0]
    people.spouse[ids], people.mother[ids], people.father[ids] = spouse, mother, father
    if "head" in frame:
        people.head[ids] = labels(frame, "head", _YES_OR_NO, place) >= _YES_OR_NO.index("true")

    _check_spouses(people, ids, frame, place)
    _check_parents(people, ids, frame, place)
    _check_households(people, ids, frame, place)
    if places:
        _read_places(people, ids, frame, place, places)
    for link, theirs in zip(further, grandmothers, strict=True):
        _link_the_absent(people, getattr(people, link)[ids], theirs)
    people.children_born[:] = np.bincount(np.append(people.mother, people.father) + 1, minlength=len(people) + 1)[1:]
    for link, parent in (("mother", mother), ("father", father), *zip(further.values(), grandmothers, strict=True)):
        too_many = (parent != NONE) & (people.children_born[parent] > MOST_CHILDREN // 2)
        refuse(too_many, link, remedy="Too many rows name this parent. Leave an unknown parent empty.")
    if "children_born" in frame:
        born = numbers(frame, "children_born", place, least=0, most=MOST_CHILDREN // 2, whole=True, optional=True)
        refuse(born < people.children_born[ids], "children_born", remedy="More rows than that name this parent.")
        people.children_born[ids] = np.where(np.isnan(born), people.children_born[ids], born)
    return OwnPopulation(people, old_ids, frame, ids, place)


def _numbered(frame: pd.DataFrame, columns: list[str]) -> tuple[Array, Array | None]:
    """Ids index columns, so only small whole numbers are kept. Others are numbered in their order."""
    if all(pd.api.types.is_numeric_dtype(frame[column]) for column in columns):
        values = frame[columns].to_numpy(float, na_value=np.nan).T
        given = values[~np.isnan(values)]
        if (given >= 0).all() and (given % 1 == 0).all() and given.max(initial=0) < 10 * len(frame) + 10**5:
            return np.nan_to_num(values, nan=NONE).astype(int), None
    cells = pd.concat([text(frame, column, lower=False) for column in columns], ignore_index=True)
    cells = cells.mask(cells == "")
    if cells.dropna().str.fullmatch(r"0|[1-9]\d{0,8}").all():
        plain = pd.to_numeric(cells).to_numpy(float, na_value=NONE).astype(int)
        if plain.max() < 10 * len(frame) + 10**5:
            return plain.reshape(len(columns), -1), None
    codes, names = pd.factorize(cells)
    return codes.reshape(len(columns), -1), np.array(names.tolist(), str)


def _check_spouses(people: Microdata, ids: Array, frame: pd.DataFrame, place: str) -> None:
    refuse = partial(refuse_rows, frame, place=place)
    spouse, status = people.spouse[ids], people.marital_status[ids]
    wed = spouse != NONE
    refuse(
        (status != NEVER_MARRIED.value) & (people.age[ids] < ADULT_AGE),
        "marital_status",
        remedy="A child is never_married.",
    )
    refuse(wed & (people.age[spouse] < 0), "spouse", remedy="No row has that id.")
    refuse(wed & (status != MARRIED.value), "spouse", remedy="Only the married have a spouse; leave it empty.")
    refuse(~wed & (status == MARRIED.value), "spouse", remedy="A married person needs their spouse's id.")
    refuse(wed & (people.spouse[spouse] != ids), "spouse", remedy="That person's row names another spouse, or none.")
    refuse(
        wed & (people.sex[spouse] == people.sex[ids]), "spouse", remedy="A couple is a man and a woman in this model."
    )
    for link in (people.mother, people.father):
        kin = (link[ids] == spouse) | ((link[ids] == link[spouse]) & (link[ids] != NONE))
        refuse(wed & kin, "spouse", remedy="That is this person's parent or sibling.")


def _check_parents(people: Microdata, ids: Array, frame: pd.DataFrame, place: str) -> None:
    refuse = partial(refuse_rows, frame, place=place)
    absent = np.zeros(len(ids), int)
    if "absent_parents" in frame:
        absent = np.maximum(labels(frame, "absent_parents", ("", *ABSENT_PARENTS), place) - 1, 0)
    for link, sex, flag in (("mother", FEMALE, 1), ("father", MALE, 2)):
        parent = getattr(people, link)[ids]
        present, gone = ((parent != NONE) & (people.age[parent] >= 0), (parent != NONE) & (people.age[parent] < 0))
        refuse(
            gone & (absent & flag == 0),
            link,
            remedy=f"No row has that id. If the {link} is dead, say so in absent_parents.",
        )
        refuse(present & (people.sex[parent] != sex.value), link, remedy=f"That person is not {sex}.")
        too_young = people.age[parent] - people.age[ids] < ADULT_AGE
        refuse(present & too_young, link, remedy=f"A parent is at least {ADULT_AGE} years older than their child.")
        people.sex[parent[gone]] = sex.value
    mother = people.mother[ids]
    refuse(
        (mother != NONE) & (people.sex[mother] != FEMALE.value), "mother", remedy="Another row has that id as a father."
    )


def _read_places(people: Microdata, ids: Array, frame: pd.DataFrame, place: str, places: Places) -> None:
    require_columns(frame, ["place"], place)
    people.place[ids] = own = places_named(frame, "place", places.labels, place)[1]
    home = people.household[ids]
    of_home = np.zeros(home.max() + 2, int)
    of_home[home[::-1]] = own[::-1]
    refuse_rows(frame, (home != NONE) & (own != of_home[home]), "place", place, "Its household lies in another.")


def _link_the_absent(people: Microdata, parents: Array, mothers: Array) -> None:
    """A link that cannot be is passed over, as a program may have renumbered the other columns and not these."""
    absent = np.append(people.age < 0, False)
    could_be_mother = absent & ~np.isin(np.arange(len(absent)), people.father)
    linked = absent[parents] & could_be_mother[mothers] & (parents != mothers)
    people.mother[parents[linked]], people.sex[mothers[linked]] = mothers[linked], FEMALE.value


def _check_households(people: Microdata, ids: Array, frame: pd.DataFrame, place: str) -> None:
    refuse = partial(refuse_rows, frame, place=place)
    home, adult, head = people.household[ids], people.age[ids] >= ADULT_AGE, people.head[ids] > 0
    adults, heads = (np.bincount(home + 1, among)[home + 1] for among in (adult, head))
    refuse((home != NONE) & (adults == 0), "household", remedy=f"It has nobody of {ADULT_AGE} or over.")
    if "head" in frame:
        refuse(head & ((home == NONE) | ~adult), "head", remedy=f"A head is {ADULT_AGE} or over and has a household.")
        refuse(head & (heads > 1), "head", remedy="Another member of the household is its head too.")

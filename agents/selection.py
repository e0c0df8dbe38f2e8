"""Selection: choosing among persons by a mask, by their columns or by chance, and counting them."""

from functools import cached_property
from math import prod
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..engine import Array, passes
from ..engine.balancing import Chances, drawn_among
from ..engine.columns import NONE, Column
from ..engine.draws import DRAWS, thresholds, uniforms
from ..errors import InputError, unknown
from ..rates.codes import AGES, DEAD, Arrangement, MaritalStatus, Sex
from .group import Group, among, distinct
from .state import DERIVED, PERSON, State
from .turn import Turn

if TYPE_CHECKING:
    from .people import People

_CODED = {
    name: Column(kind.labels())
    for name, kind in (("sex", Sex), ("marital_status", MaritalStatus), ("arrangement", Arrangement))
} | {"children_born": PERSON["children_born"], "living_children": DERIVED["living_children"]}
_OLDEST = 10_000  # Years: beyond any age, and within the column of birth years.
NO_PLACES = 'this model has no places. Make it with places="prefectures".'
_TALLIED = ("marital_status", "arrangement")


class Selection(Group):
    _state: State
    _everybody: bool  # All residents, who are listed only if that is needed.

    def __init__(self, turn: Turn, ids: Array | None = None) -> None:
        own = self.__dict__
        own["_turn"], own["_state"], own["_everybody"] = turn, turn.state, ids is None
        if ids is not None:
            own["_ids"] = ids.astype(np.int64, copy=False)

    @cached_property
    def _ids(self) -> Array:  # type: ignore[override]
        return self._state.residents()

    def _others(self, ids: Array) -> "People":
        raise NotImplementedError

    # Selecting.

    def __getitem__(self, which: Any) -> Self:
        if isinstance(which, str):
            raise self._turn.error(f"read a column as people.{which}, and not by its name in brackets.")
        if not isinstance(which, slice):
            which = np.asarray(which)
            if which.dtype.kind == "b":
                mask = self._turn.for_each(len(self), which, "the mask")
                return self._at((mask if mask.ndim else np.full(len(self), mask)).nonzero()[0])
            if which.size and (which.dtype.kind not in "iu" or which.ndim > 1):
                raise self._turn.error("select people with a mask, as in people[people.age > 20].")
            if which.size and not -len(self) <= which.min() <= which.max() < len(self):
                raise self._turn.error(f"there are {len(self):,} people to select from. Select by a mask, not by ids.")
            if which.size == len(self) > 2 and 0 <= which.min() <= which.max() <= 1:
                raise self._turn.error("a mask holds True and False, not 1 and 0. Write people[values == 1].")
            which = np.atleast_1d(which).astype(np.int64, copy=False)
        return self._at(which)

    def _at(self, places: Array | slice) -> Self:
        return type(self)(self._turn, self._ids[places])

    def where(self, from_age: int | None = None, to_age: int | None = None, **values: object) -> Self:
        """Those of these ages, both ends included, whose columns have these values. It is quicker than a mask."""
        state, codes = self._state, {name: self._code(name, value) for name, value in values.items()}
        ages = (self._age(age, usual) for age, usual in ((to_age, _OLDEST), (from_age, 0)))
        first, last = (state.year - age for age in ages)
        if self._everybody:
            quick = [name for name in codes if self._column(name).dtype.itemsize == 1 and codes[name] >= 0][:2]
            pairs = [(self._stored(name).view(np.uint8), int(codes.pop(name))) for name in quick]
            one, other = (pairs + [(state["arrangement"], NONE)] * 2)[:2]
            years = state["birth_year"][: 0 if (from_age, to_age) == (None, None) else None]
            condition = passes.Condition(years, first, last, *one, *other)
            group = type(self)(self._turn, passes.rows_where(state.axes, condition, state.threads))
            return group.where(**{name: values[name] for name in codes}) if codes else group  # type: ignore[arg-type]
        mask = self._ids != NONE
        if (from_age, to_age) != (None, None):
            born = state.at("birth_year", self._ids)
            mask &= (born >= first) & (born <= last) & (self.codes("arrangement") != DEAD.value)
        for name, code in codes.items():
            mask &= self.codes(name) == code
        return self._at(mask.nonzero()[0])

    def _age(self, age: object, usual: int) -> int:
        if not isinstance(age, int | np.integer | None):
            raise self._turn.error(
                f"from_age and to_age are whole numbers, not {age!r:.30}. For a mask, write people[mask]."
            )
        return usual if age is None else min(max(int(age), -1), _OLDEST)

    def _code(self, name: str, value: Any) -> Any:
        if name == "age":
            raise self._turn.error("where() takes from_age and to_age, as in where(from_age=30, to_age=30).")
        column = self._column(name)
        if not isinstance(value, str | int) and np.ndim(value):
            raise self._turn.error(f"where() takes one value of '{name}'. For several, select by a mask.")
        try:
            return column.encode(str(value) if column.labels else value)[()]
        except InputError as error:
            raise self._turn.error(f"cannot select by the column '{name}': {error}") from None

    def _stored(self, name: str) -> Array:
        return self._state[name] if name in _CODED else self._state.of_stage(name)

    def _column(self, name: str) -> Column:
        declared = self._state.declared.columns
        if column := declared.get(name) or _CODED.get(name):
            return column
        raise self._turn.error(NO_PLACES if name == "place" else str(unknown("column", name, _CODED | declared)))

    def __iter__(self) -> Any:
        raise self._turn.error(
            "a group is no list and no mask. Work on its arrays, such as people.age, all at once. "
            "For a mask of draws, write people.uniform() < probability."
        )

    def __array__(self, *arguments: Any, **settings: Any) -> Any:
        return iter(self)

    def __or__(self, other: "People") -> "People":
        """Those in either, each once and in the order of ids. So too `&` and `-`."""
        return self._others(distinct(np.concatenate([self._ids, other._ids])))

    def __and__(self, other: "People") -> "People":
        return self._others(distinct(self._ids[among(self._ids, other._ids)]))

    def __sub__(self, other: "People") -> "People":
        return self._others(distinct(self._ids[~among(self._ids, other._ids)]))

    def _distinct(self) -> "People":
        return self._others(distinct(self._ids))

    # Chance.

    def uniform(self, name: str = "") -> Array:
        """A number from 0 to 1 for each, keyed by seed, stage, year and person. Each call gives new ones.

        A draw with a `name` stays the same when other draws are added before it.
        """
        return uniforms(self._turn.stream(name), self._state.at("key", self._ids))

    def draw(self, probability: float | Array, name: str = "", balanced: bool = False) -> Self:
        """Those whose draw came true, given one probability, one for each, or a table by sex and age.

        If `balanced`, they are as many as expected, and chance picks only who.
        """
        state, tabled, what = self._state, (shape := np.shape(probability)) == (2, AGES), "the probability of a draw"
        if len(shape) > 1 and not tabled:
            raise self._turn.error(f"a table by sex and age has the shape {(2, AGES)}, not {shape}.")
        given = self._turn.non_negative(
            2 * AGES if tabled else len(self), np.ravel(probability) if tabled else probability, what
        )
        if not given.ndim and given > 1:
            raise self._turn.error(f"{what} is from 0 to 1, not {given}.")
        limits = thresholds(given.reshape(-1))
        chances = Chances(np.ascontiguousarray(self._ids), state["key"], state["sex_and_age"], limits, tabled)
        rounding = self._turn.stream(f"{name} rounding") % DRAWS if balanced else None
        return self._at(drawn_among(chances, self._turn.stream(name), rounding, state.threads))

    # Tables by sex and age.

    def counts(self, *by: str) -> Array:
        """A table of how many there are, by sex, age, and any further columns of labels or of True and False.

        A model without places counts as one `place`.
        """
        state = self._state
        if "place" in by and not state.place_names:
            counts, axis = self.counts(*(name for name in by if name != "place")), 2 + by.index("place")
            return counts.reshape(*counts.shape[:axis], 1, *counts.shape[axis:])
        columns = [self._column(name) for name in by]
        if not all(column.labels or column.dtype.kind == "b" for column in columns) or len(set(by)) < len(by):
            raise self._turn.error(f"count by different columns of labels or of True and False, not by {by}.")
        apart = "place" in by
        own = [name for name in by if name not in _TALLIED and name != "place"]
        if self._everybody and len(own) < 2 and all(map(state.is_tallied, own)):
            axes = (*(own or [""]), "place" if apart else "", "sex", "age", *_TALLIED)
            kept = [2, 3, *(axes.index(name) for name in by if name not in own)]
            everybody, *flagged = (
                np.einsum(state.tally_by_place(name, apart), range(1, 6), kept).astype(np.int64)
                for name in (None, *own)
            )
            return np.stack([everybody - flagged[0], flagged[0]], 2 + by.index(own[0])) if own else everybody
        shape = (2, AGES, *(len(column.labels) or 2 for column in columns))
        if by in ((), ("place",)):
            counts = passes.count_codes(state["sex_and_age"], 2 * AGES, self._ids, state["place"], prod(shape[2:]))
            return counts.reshape(shape)
        ids = self._ids if self._ids.min(initial=0) > NONE else self._ids[self._ids != NONE]
        cells = state.at("sex_and_age", ids).astype(np.int64)
        for name, length in zip(by, shape[2:], strict=True):
            cells *= length
            cells += self._stored(name).take(ids)
        return np.bincount(cells, minlength=prod(shape)).reshape(shape)

    def look_up(self, table: Array, *by: str) -> Array:
        """Each one's cell of a table by sex (male first), age from 0 to 110, and the codes of any further columns."""
        table = np.asarray(table)
        if table.shape[:2] != (2, AGES) or table.ndim != 2 + len(by):
            raise self._turn.error(f"the table has the shape {table.shape}, not {(2, AGES, *by)}.")
        cells = self._state.at("sex_and_age", self._ids), *(self.codes(name).astype(int) for name in by)
        table = table.reshape(2 * AGES, *table.shape[2:])
        return np.asarray(table[cells] if by else table.take(cells[0]))

    def codes(self, column: str) -> Array:
        """A column of labels as their places in its list, from 0."""
        if column in self._state.declared.columns:
            return np.asarray(self._state.declared.arrays[column].take(self._ids))
        self._column(column)
        return self._state.at(column, self._ids)

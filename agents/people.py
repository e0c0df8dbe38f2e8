"""People: many persons at once, with Person's attributes as NumPy arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.values import Labels, Values
from ..errors import InputError, unknown
from ..rates.codes import ABROAD, DEAD, FEMALE, Arrangement, HouseholdType, MaritalStatus, Sex
from .group import Group, distinct
from .membership import sizes_and_heads
from .selection import NO_PLACES, Selection
from .state import UNKNOWN_YEAR, BuiltIn
from .turn import Turn

_HINTS = {"place": NO_PLACES} | dict.fromkeys(("count", "size"), "a group's size is len(people).")


class People(Selection):
    """A group of persons. `people[mask]` selects, and `people.column = values` writes a stage's column.

    A link such as `people.mother` gives a group of the same length. Where it is missing, `alive` is False and a
    stage's column has its default. An id, age or year that is missing is −1, and a label "".
    """

    def _others(self, ids: Array) -> "People":
        return People(self._turn, ids)

    # The stages' columns.

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if hasattr(type(self), name):  # A property has failed, and its own error says more.
            return object.__getattribute__(self, name)
        if (column := self._state.declared.columns.get(name)) is None:
            fault = _HINTS.get(name) or str(unknown("attribute", name, self._readable()))
            raise _UnknownAttributeError(*self._turn.error(fault).args)
        if name == "place":  # That of a parent who was gone before the base year is unknown.
            known = np.where(self._state.at("birth_year", self._ids) == UNKNOWN_YEAR, NONE, self._ids)
            return self._others(known)._labels(name, self.codes(name), column.labels, may_lack=True)
        if column.labels:
            return self._labels(name, self.codes(name), column.labels)
        return (
            self._whole(name, self.codes(name)) if column.dtype.kind in "iu" else self._values(name, self.codes(name))
        )

    def __setattr__(self, name: str, values: object) -> None:
        columns, turn = self._state.declared.columns, self._turn
        if hasattr(type(self), name) or (isinstance(columns.get(name), BuiltIn) and not turn.built_in):
            raise turn.error(f"'{name}' is built in, so it cannot be written. Declare a Column of your own.")
        if name not in columns:
            own = [other for other, column in columns.items() if not isinstance(column, BuiltIn)]
            raise turn.error(f"{unknown('column', name, own or ['none yet'])} Or declare it: {name} = Column(…).")
        given = turn.for_each(len(self), values, f"the value of '{name}'")
        try:
            stored = columns[name].encode(given)
        except InputError as error:
            raise turn.error(f"cannot write the column '{name}': {error}") from None
        self._state.write(name, self._ids, stored)

    def _readable(self) -> list[str]:
        built_in = [name for name, value in vars(People).items() if isinstance(value, property)]
        return [*built_in, *self._state.declared.columns]

    def _values(self, name: str, array: Array, kind: type[Values] = Values) -> Any:
        values = array.view(kind)
        values.write = lambda where, value: setattr(self[where], name, value)
        values.flags.writeable = False
        return values

    def _labels(self, name: str, codes: Array, labels: tuple[str, ...], may_lack: bool = False) -> Any:
        codes = np.where(self._ids == NONE, np.uint8(len(labels)), codes) if may_lack else codes
        words = self._values(name, np.array([*labels, ""] if may_lack else labels).take(codes), Labels)
        words.codes, words.code_of = codes, partial(_code_of, self._turn, name, labels)
        return words

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,}>"

    # What Person has.

    @property
    def id(self) -> Array:
        return self._whole("id", self._ids)

    @property
    def sex(self) -> Any:
        return self._labels("sex", self.codes("sex"), Sex.labels(), may_lack=True)

    @property
    def birth_year(self) -> Array:
        years = self._state.at("birth_year", self._ids)
        return self._whole("birth_year", np.where(years == UNKNOWN_YEAR, NONE, years))

    @property
    def age(self) -> Array:
        """On 1 October of the model's year; −1 for the dead."""
        ages = np.int16(self._state.year) - self._state.at("birth_year", self._ids)
        ages[self.codes("arrangement") == DEAD.value] = NONE
        return self._whole("age", ages)

    @property
    def alive(self) -> Any:
        """True for emigrants too."""
        return self._values("alive", self.codes("arrangement") != DEAD.value)

    @property
    def resident(self) -> Any:
        return self._values("resident", self.codes("arrangement") < ABROAD.value)

    @property
    def marital_status(self) -> Any:
        return self._labels("marital_status", self.codes("marital_status"), MaritalStatus.labels(), may_lack=True)

    @property
    def arrangement(self) -> Any:
        return self._labels("arrangement", self.codes("arrangement"), Arrangement.labels(), may_lack=True)

    @property
    def children_born(self) -> Array:
        return self._whole("children_born", self.codes("children_born"))

    @property
    def living_children(self) -> Array:
        """How many of `children` are alive, without listing them."""
        return self._whole("living_children", self._state.at("living_children", self._ids))

    @property
    def household(self) -> "Households":
        return Households(self._turn, self._state.at("household", self._ids))

    @property
    def lives_with_parent(self) -> Any:
        at = self._state.at
        home, mothers, fathers = (at("household", group._ids) for group in (self, self.mother, self.father))
        return self._values("lives_with_parent", (home != NONE) & ((home == mothers) | (home == fathers)))

    def _whole(self, name: str, numbers: Array) -> Array:
        return self._values(name, numbers.astype(np.int64))  # type: ignore[no-any-return]

    @property
    def spouse(self) -> "People":
        return self._others(self._state.at("spouse", self._ids))

    @property
    def mother(self) -> "People":
        return self._others(self._state.at("mother", self._ids))

    @property
    def father(self) -> "People":
        return self._others(self._state.at("father", self._ids))

    # Person's lists of kin. They hold the dead too.

    @property
    def parents(self) -> "Relatives":
        return self._related([(None, self.mother), (None, self.father)])

    @property
    def children(self) -> "Relatives":
        at, mothers = self._state.at, self.codes("sex") == FEMALE.value

        def older(places: Array, children: Array) -> Array:
            return np.where(mothers[places], at("older_by_mother", children), at("older_by_father", children))

        return _listed(self._turn, at("youngest_child", self._ids), older)

    @property
    def siblings(self) -> "Relatives":
        """Half-siblings too."""
        return self._related([(parents := self.parents, parents.children)])

    @property
    def grandparents(self) -> "Relatives":
        return self._related([(parents := self.parents, parents.parents)])

    @property
    def grandchildren(self) -> "Relatives":
        return self._related([(children := self.children, children.children)])

    @property
    def aunts_and_uncles(self) -> "Relatives":
        return self._related([(parents := self.parents, parents.siblings)])

    @property
    def nephews_and_nieces(self) -> "Relatives":
        return self._related([(siblings := self.siblings, siblings.children)])

    @property
    def cousins(self) -> "Relatives":
        found = self._related([(via := self.aunts_and_uncles, via.children)])
        return found[~np.isin(found._pairs, self.siblings._pairs)]

    @property
    def in_laws(self) -> "Relatives":
        """The spouse's parents and siblings, and the spouses of siblings and children."""
        by_spouse = [(None, self.spouse.parents), (None, self.spouse.siblings)]
        return self._related([*by_spouse, *((kin, kin.spouse) for kin in (self.siblings, self.children))])

    def _related(self, routes: list[tuple["Relatives | None", "People"]]) -> "Relatives":
        """Each route is some of our relatives, or None for ourselves, and their kin."""
        pairs = []
        for via, kin in routes:
            places = kin._places if isinstance(kin, Relatives) else np.arange(len(kin))
            places = places if via is None else via._places[places]
            pairs.append((places << 32 | kin._ids)[(kin._ids != NONE) & (kin._ids != self._ids[places])])
        return Relatives(self._turn, np.concatenate(pairs), len(self))


class Relatives(People):
    """The kin of a group, one person's after another's. `count`, `any` and `sum` lead back to that group."""

    _pairs: Array
    _places: Array  # Of the person in that group whose relative each is.
    _size: int

    def __init__(self, turn: Turn, pairs: Array, size: int) -> None:
        pairs = distinct(pairs)
        super().__init__(turn, pairs & 2**32 - 1)
        vars(self).update(_pairs=pairs, _places=pairs >> 32, _size=size)

    def _at(self, places: Array | slice) -> Self:
        return type(self)(self._turn, self._pairs[places], self._size)

    def count(self) -> Array:
        """How many of them each person of the group has."""
        return np.bincount(self._places, minlength=self._size)

    def any(self) -> Array:
        return self.count() > 0

    def sum(self, values: float | Array) -> Array:
        """For each person of the group, the total over their relatives, as in `kin.sum(kin.income)`."""
        weights = np.broadcast_to(self._turn.for_each(len(self), values, "what is summed"), len(self))
        return np.bincount(self._places, weights, self._size)


class Households(Group):
    """The household of each person of a group. For somebody who has none, `size` is 0 and `type` is ""."""

    _of = "households"

    def __init__(self, turn: Turn, ids: Array) -> None:
        vars(self).update(_turn=turn, _ids=ids.astype(np.int64))

    def __setattr__(self, name: str, value: object) -> None:
        raise self._turn.error(f"a household's '{name}' cannot be written. Write a column of its head instead.")

    @property
    def id(self) -> Array:
        return self._ids.copy()

    @property
    def alive(self) -> Array:
        """Whether there is one."""
        return np.asarray(self._ids != NONE)

    @property
    def size(self) -> Array:
        return sizes_and_heads(self._turn.state, self._ids)[0]

    @property
    def head(self) -> People:
        return People(self._turn, sizes_and_heads(self._turn.state, self._ids)[1])

    @property
    def type(self) -> Any:
        heads = self.head
        return heads._labels("type", self._turn.state.at("heads", heads._ids), HouseholdType.labels(), may_lack=True)

    @property
    def members(self) -> Relatives:
        at = self._turn.state.at
        return _listed(self._turn, at("first_member", self._ids), lambda _, members: at("next_member", members))


class _UnknownAttributeError(InputError, AttributeError):
    """So that hasattr() works."""


def _listed(turn: Turn, first: Array, following: Callable[[Array, Array], Array]) -> Relatives:
    """Walk everybody's linked list in step."""
    places, ids, pairs = np.arange(len(first)), first, [np.zeros(0, np.int64)]
    while (more := ids != NONE).any():
        places, ids = places[more], ids[more]
        pairs.append(places << 32 | ids)
        ids = following(places, ids)
    return Relatives(turn, np.concatenate(pairs), len(first))


def _code_of(turn: Turn, column: str, labels: tuple[str, ...], label: object) -> int:
    if column == "place" and str(label).isdecimal():
        label = str(label).zfill(len(labels[0]))
    if str(label) not in (*labels, ""):
        raise turn.error(str(unknown(f"label of '{column}',", label, labels)))
    return (*labels, "").index(str(label))

"""Person: one life, its kin, and the probability of each thing that can happen to it in a year."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.columns import NONE, Column
from ..errors import InputError
from ..rates.codes import (
    ABROAD,
    DEAD,
    FEMALE,
    Arrangement,
    Label,
    MaritalStatus,
    Sex,
)
from .agent import ColumnAgent
from .state import UNKNOWN_YEAR, YEAR, BuiltIn

if TYPE_CHECKING:
    from .household import Household

_SEXES, _STATUSES, _ARRANGEMENTS = ([code.label for code in kind] for kind in (Sex, MaritalStatus, Arrangement))
_OF_EVERY_AGENT = frozenset(("id", "_state", "model", "unique_id", "pos"))  # Set as it is made, so thousands of times.


class Person(ColumnAgent):
    """Override a `…_probability` method in a subclass, and pass it as `person_class`, to change a rule.

    The methods are asked while a year is under way, when `age` is already the age at its end.
    """

    # The questions. Who is at risk of each, and with what probability, is stated by the stage that asks it.

    def death_probability(self) -> float:
        return self.model._timetable.rules["death"].of_one(self.id)

    def marriage_probability(self) -> float:
        """The wish to marry. Whether it comes true also depends on the other sex."""
        return self.model._timetable.rules["marriage"].of_one(self.id)

    def divorce_probability(self) -> float:
        """The wife answers for the couple."""
        return self.model._timetable.rules["divorce"].of_one(self.id)

    def birth_probability(self) -> float:
        return self.model._timetable.rules["birth"].of_one(self.id)

    def leaving_home_probability(self) -> float:
        return self.model._timetable.rules["leaving_home"].of_one(self.id)

    def returning_home_probability(self) -> float:
        """Of going back to a parent, if there is one."""
        return self.model._timetable.rules["returning_home"].of_one(self.id)

    def moving_out_probability(self) -> float:
        """Of starting to live apart from a spouse, from housemates, or from a grown child's own family."""
        return self.model._timetable.rules["moving_out"].of_one(self.id)

    def moving_in_probability(self) -> float:
        """Of rejoining a spouse or, for the unmarried, finding a housemate."""
        return self.model._timetable.rules["moving_in"].of_one(self.id)

    def leaving_parents_probability(self) -> float:
        """Of taking spouse and children to a home of their own, if they all live with both of one's parents."""
        return self.model._timetable.rules["leaving_parents"].of_one(self.id)

    def institution_probability(self) -> float:
        """Of entering an institution or, for those in one, leaving it."""
        return self.model._timetable.rules["institution"].of_one(self.id)

    def joining_child_probability(self) -> float:
        """Of moving in with a grown child, if there is one."""
        return self.model._timetable.rules["joining_child"].of_one(self.id)

    def emigration_probability(self) -> float:
        return self.model._timetable.rules["emigration"].of_one(self.id)

    # The stages' columns.

    def __getattr__(self, name: str) -> Any:
        if hasattr(type(self), name) or (column := self._column(name)) is None:
            return super().__getattr__(name)
        if name == "place" and self.birth_year is None:  # Gone before the base year.
            return None
        return column.of_one(self._state.declared.arrays[name][self.id])

    def __setattr__(self, name: str, value: object) -> None:
        if name in _OF_EVERY_AGENT:
            return object.__setattr__(self, name, value)
        column = self._column(name)
        if isinstance(column, BuiltIn) and type(self) is Person:
            raise AttributeError(f"'{name}' is built in, so it cannot be written.")
        # A subclass may have had that name before Setai did.
        if column is None or (name in self._state.built_in and type(self) is not Person):
            return super().__setattr__(name, value)
        try:
            self._state.write(name, np.array([self.id]), column.encode(value))
        except InputError as error:
            raise InputError(f"Cannot write the column '{name}' of person {self.id}: {error}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._state.declared.columns]

    def _column(self, name: str) -> Column | None:
        state = vars(self).get("_state")
        return state.declared.columns.get(name) if state else None

    # The state.

    @property
    def sex(self) -> Label:
        return _SEXES[self._state.columns.sex[self.id]]

    @property
    def birth_year(self) -> int | None:
        """None for a parent who was gone before the base year."""
        year: int = self._state.columns.birth_year[self.id]
        return None if year == UNKNOWN_YEAR else year

    @property
    def age(self) -> int | None:
        """On 1 October of the model's year; None for the dead."""
        columns = self._state.columns
        return columns.counts[YEAR] - columns.birth_year[self.id] if self.alive else None

    @property
    def alive(self) -> bool:
        """True for emigrants too."""
        return self._state.columns.arrangement[self.id] != DEAD.value

    @property
    def resident(self) -> bool:
        return self._state.columns.arrangement[self.id] < ABROAD.value

    @property
    def marital_status(self) -> Label:
        return _STATUSES[self._state.columns.marital_status[self.id]]

    @property
    def arrangement(self) -> Label:
        return _ARRANGEMENTS[self._state.columns.arrangement[self.id]]

    @property
    def children_born(self) -> int:
        return self._state.columns.children_born[self.id]

    @property
    def household(self) -> "Household | None":
        """None in an institution, abroad and after death."""
        home = self._state.columns.household[self.id]
        return None if home == NONE else self.model._roster.household(home)

    @property
    def lives_with_parent(self) -> bool:
        return self.household is not None and any(p.household is self.household for p in self.parents)

    # The kin. Each list holds the dead too, in the order of ids; `alive` tells them apart.

    @property
    def spouse(self) -> "Person | None":
        return self._linked(self._state.columns.spouse)

    @property
    def mother(self) -> "Person | None":
        return self._linked(self._state.columns.mother)

    @property
    def father(self) -> "Person | None":
        return self._linked(self._state.columns.father)

    @property
    def parents(self) -> list["Person"]:
        return self._others(parent for parent in (self.mother, self.father) if parent)

    @property
    def children(self) -> list["Person"]:
        columns = self._state.columns
        older = columns.older_by_mother if columns.sex[self.id] == FEMALE.value else columns.older_by_father
        children, child = [], columns.youngest_child[self.id]
        while child != NONE:
            children.append(self.model._roster.person(child))
            child = older[child]
        return children[::-1]

    @property
    def siblings(self) -> list["Person"]:
        """Half-siblings too."""
        return self._others(child for parent in self.parents for child in parent.children)

    @property
    def grandparents(self) -> list["Person"]:
        return self._others(grandparent for parent in self.parents for grandparent in parent.parents)

    @property
    def grandchildren(self) -> list["Person"]:
        return self._others(grandchild for child in self.children for grandchild in child.children)

    @property
    def aunts_and_uncles(self) -> list["Person"]:
        """By blood, as are nephews and nieces."""
        return self._others(sibling for parent in self.parents for sibling in parent.siblings)

    @property
    def nephews_and_nieces(self) -> list["Person"]:
        return self._others(child for sibling in self.siblings for child in sibling.children)

    @property
    def cousins(self) -> list["Person"]:
        children = {child for relative in self.aunts_and_uncles for child in relative.children}
        return self._others(children.difference(self.siblings))

    @property
    def in_laws(self) -> list["Person"]:
        """The spouse's parents and siblings, and the spouses of siblings and children."""
        by_spouse = [*self.spouse.parents, *self.spouse.siblings] if self.spouse else []
        by_blood = [relative.spouse for relative in self.siblings + self.children if relative.spouse]
        return self._others(by_spouse + by_blood)

    def _linked(self, column: Any) -> "Person | None":
        return None if column[self.id] == NONE else self.model._roster.person(column[self.id])

    def _others(self, kin: Iterable["Person"]) -> list["Person"]:
        return sorted({person for person in kin if person is not self}, key=lambda person: person.id)


# In the order that numbers their draws.
QUESTIONS = [name.removesuffix("_probability") for name in vars(Person) if name.endswith("_probability")]

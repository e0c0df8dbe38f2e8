"""Person: one life, its kin, and the probability of each thing that can happen to it in a year."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..rates.codes import (
    ABROAD,
    ALONE,
    BIRTH_ORDERS,
    DEAD,
    FEMALE,
    INSTITUTION,
    MARRIED,
    MAX_AGE,
    NEVER_MARRIED,
    WITH_PARENT,
    WITH_SPOUSE,
    Arrangement,
    MaritalStatus,
    Sex,
)
from .agent import ColumnAgent
from .state import NONE, UNKNOWN_YEAR, YEAR

if TYPE_CHECKING:
    from ..model.population_model import PopulationModel
    from .household import Household

_SEXES, _STATUSES, _ARRANGEMENTS = tuple(Sex), tuple(MaritalStatus), tuple(Arrangement)


class Person(ColumnAgent):
    """Override a `…_probability` method in a subclass, and pass it as `person_class`, to change a rule.

    The methods are asked while a year is under way, when `age` is already the age at its end.
    """

    def __init__(self, model: "PopulationModel", id: int) -> None:
        super().__init__(model, id)
        self.unique_id = id

    # The rules.

    def death_probability(self) -> float:
        """By the marital status with which the person entered the model, so that no later event changes it."""
        return self._by_age(self.model.probabilities.listed.death)[self._state.views.starting_status[self.id]]

    def marriage_probability(self) -> float:
        """The wish to marry. Whether it comes true also depends on the other sex."""
        if self.marital_status is MARRIED or self.arrangement is INSTITUTION:
            return 0.0
        return self._by_age(self.model.probabilities.listed.marriage)[self.marital_status]

    def divorce_probability(self) -> float:
        """The wife answers for the couple."""
        if self.sex is not FEMALE or self.marital_status is not MARRIED or self.arrangement is INSTITUTION:
            return 0.0
        return self._by_age(self.model.probabilities.listed.divorce)

    def birth_probability(self) -> float:
        if self.sex is not FEMALE or self.arrangement is INSTITUTION:
            return 0.0
        parity = min(self.children_born, BIRTH_ORDERS - 1)
        return self._by_age(self.model.probabilities.listed.birth)[self.marital_status][parity]

    def leaving_home_probability(self) -> float:
        """Only the never-married who live with a parent can leave home."""
        if self.marital_status is not NEVER_MARRIED or self.arrangement is not WITH_PARENT:
            return 0.0
        return self._by_age(self.model.probabilities.listed.leaving_home)

    def returning_home_probability(self) -> float:
        """Of going back to a parent, if there is one."""
        if self.arrangement is not ALONE or self.marital_status is not NEVER_MARRIED:
            return 0.0
        return self._by_age(self.model.probabilities.listed.returning_home)

    def moving_out_probability(self) -> float:
        """Of starting to live apart from a spouse, from housemates, or from a grown child's own family."""
        return self._by_situation(self.model.probabilities.listed.moving_out)

    def moving_in_probability(self) -> float:
        """Of rejoining a spouse or, for the unmarried, finding a housemate."""
        return self._by_situation(self.model.probabilities.listed.moving_in)

    def leaving_parents_probability(self) -> float:
        """Of taking spouse and children to a home of their own, if they all live with both of one's parents."""
        if self.arrangement is not WITH_SPOUSE:
            return 0.0
        return self._by_age(self.model.probabilities.listed.leaving_parents)

    def institution_probability(self) -> float:
        """Of entering an institution or, for those in one, leaving it."""
        return self._by_situation(self.model.probabilities.listed.institution)

    def joining_child_probability(self) -> float:
        """Of moving in with a grown child, if there is one."""
        if self.arrangement is not ALONE or self.marital_status is MARRIED:
            return 0.0
        return self._by_age(self.model.probabilities.listed.joining_child)

    def emigration_probability(self) -> float:
        """A spouse and minor children go along."""
        if self.arrangement is INSTITUTION:
            return 0.0
        return self._by_age(self.model.probabilities.listed.emigration)

    def _by_age(self, table: Any) -> Any:
        views, id = self._state.views, self.id
        age = views.counts[YEAR] - views.birth_year[id]
        return table[views.sex[id]][age if age < MAX_AGE else MAX_AGE]

    def _by_situation(self, table: Any) -> float:
        views = self._state.views
        return self._by_age(table)[views.marital_status[self.id]][views.arrangement[self.id]]

    # The state.

    @property
    def sex(self) -> Sex:
        return _SEXES[self._state.views.sex[self.id]]

    @property
    def birth_year(self) -> int | None:
        """None for a parent who was gone before the base year."""
        year: int = self._state.views.birth_year[self.id]
        return None if year == UNKNOWN_YEAR else year

    @property
    def age(self) -> int | None:
        """On 1 October of the model's year; None for the dead."""
        views = self._state.views
        return views.counts[YEAR] - views.birth_year[self.id] if self.alive else None

    @property
    def alive(self) -> bool:
        """True for emigrants too."""
        return self.arrangement is not DEAD

    @property
    def resident(self) -> bool:
        return self.arrangement < ABROAD

    @property
    def marital_status(self) -> MaritalStatus:
        return _STATUSES[self._state.views.marital_status[self.id]]

    @property
    def arrangement(self) -> Arrangement:
        return _ARRANGEMENTS[self._state.views.arrangement[self.id]]

    @property
    def children_born(self) -> int:
        return self._state.views.children_born[self.id]

    @property
    def household(self) -> "Household | None":
        """None in an institution, abroad and after death."""
        home = self._state.views.household[self.id]
        return None if home == NONE else self.model._roster.household(home)

    @property
    def lives_with_parent(self) -> bool:
        return self.household is not None and any(p.household is self.household for p in self.parents)

    # The kin. Each list holds the dead too, in the order of ids; `alive` tells them apart.

    @property
    def spouse(self) -> "Person | None":
        return self._linked(self._state.views.spouse)

    @property
    def mother(self) -> "Person | None":
        return self._linked(self._state.views.mother)

    @property
    def father(self) -> "Person | None":
        return self._linked(self._state.views.father)

    @property
    def parents(self) -> list["Person"]:
        return self._others(parent for parent in (self.mother, self.father) if parent)

    @property
    def children(self) -> list["Person"]:
        views = self._state.views
        older = views.older_by_mother if self.sex is FEMALE else views.older_by_father
        children, child = [], views.youngest_child[self.id]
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
    def cousins(self) -> list["Person"]:
        aunts_and_uncles = [sibling for parent in self.parents for sibling in parent.siblings]
        children = {child for relative in aunts_and_uncles for child in relative.children}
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

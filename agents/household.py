"""Household: the people who share a private home."""

from typing import TYPE_CHECKING, Any

from ..engine.columns import NONE
from ..rates.codes import HouseholdType, Label
from .agent import ColumnAgent

if TYPE_CHECKING:
    from .person import Person

_TYPES = [code.label for code in HouseholdType]


class Household(ColumnAgent):
    """`id` is the household's id in tables. Mesa's `unique_id` is negative, to keep clear of persons'."""

    def _unique_id(self) -> int:
        return -1 - self.id

    @property
    def members(self) -> list["Person"]:
        columns = self._state.columns
        members, member = [], columns.first_member[self.id]
        while member != NONE:
            members.append(self.model._roster.person(member))
            member = columns.next_member[member]
        return members

    @property
    def size(self) -> int:
        return len(self.members)

    @property
    def head(self) -> "Person | None":
        """None once the household has dissolved."""
        return next((member for member in self.members if self._state.columns.heads[member.id] != NONE), None)

    def __getattr__(self, name: str) -> Any:
        """Its `place` is no property, as a subclass may have had that name before Setai did."""
        if name == "place" and self._state.place_names:
            return head.place if (head := self.head) else None
        return super().__getattr__(name)

    @property
    def type(self) -> Label | None:
        head = self.head
        return None if head is None else _TYPES[self._state.columns.heads[head.id]]

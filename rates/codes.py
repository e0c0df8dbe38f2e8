"""The categories that tables, columns and agents share."""

from collections.abc import Callable
from enum import IntEnum
from functools import cache, partialmethod
from operator import ge, gt, le, lt
from typing import Any

MAX_AGE = 110  # Tables by single age end here, in an open group.
AGES = MAX_AGE + 1
ADULT_AGE = 15  # The youngest head of a household in the census.
MAJORITY_AGE = 20  # Custody ends here, as in the divorce statistics.
OLD_AGE = 65
GROUPS = 18  # Five-year age groups, the last being 85 and over.
MARRIAGE_AGE = (18, 16)  # The legal minimum for men and women in every base year.
FATHERHOOD = (17, 65)  # The youngest and oldest age at a birth in a starting population (assumed).
MOTHERHOOD = (15, 49)
BIRTH_ORDERS = 4  # First, second, third, and fourth or later.
# Setai's own levers, in the order of the model's arguments.
LEVERS = ("fertility", "mortality", "marriage", "divorce", "leaving_home", "return_home", "migration", "max_age_gap")


class Label(str):
    """A code as an agent shows it: a word, as in tables, that also equals its number and can index an array."""

    name: str
    value: int

    def __index__(self) -> int:
        return self.value

    __int__ = __index__

    def __eq__(self, other: object) -> bool:
        return str.__eq__(self, other) if isinstance(other, str) else self.value == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def _against(self, compare: Callable[[Any, Any], bool], other: Any) -> bool:
        return compare(str(self), other) if type(other) is str else compare(self.value, getattr(other, "value", other))

    __lt__, __le__, __gt__, __ge__ = map(partialmethod, [_against] * 4, (lt, le, gt, ge))
    __hash__ = str.__hash__


class Code(IntEnum):
    """A small integer in columns and a word in tables. It equals both."""

    def __str__(self) -> str:
        return self.name.lower()

    def __repr__(self) -> str:
        return repr(str(self))

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)

    def __eq__(self, other: object) -> bool:
        return str(self) == other if isinstance(other, str) else int(self) == other

    def __ne__(self, other: object) -> bool:
        return str(self) != other if isinstance(other, str) else int(self) != other

    __hash__ = int.__hash__

    @classmethod
    @cache
    def labels(cls) -> tuple[str, ...]:
        return tuple(map(str, cls))

    @property
    def label(self) -> Label:
        label = Label(self)
        vars(label).update(name=self.name, value=self.value)
        return label


class Sex(Code):
    MALE = 0
    FEMALE = 1


class MaritalStatus(Code):
    NEVER_MARRIED = 0
    MARRIED = 1
    WIDOWED = 2
    DIVORCED = 3


class HouseholdType(Code):
    SINGLE = 0
    COUPLE = 1
    COUPLE_CHILDREN = 2
    LONE_PARENT = 3
    OTHER = 4


class Arrangement(Code):
    """Where a person lives. In a private household, the first of these that applies."""

    ALONE = 0
    WITH_SPOUSE = 1
    WITH_PARENT = 2
    WITH_CHILD = 3
    WITH_OTHERS = 4
    INSTITUTION = 5
    ABROAD = 6
    DEAD = 7


MALE, FEMALE = Sex
NEVER_MARRIED, MARRIED, WIDOWED, DIVORCED = MaritalStatus
SINGLE, COUPLE, COUPLE_CHILDREN, LONE_PARENT, OTHER = HouseholdType
ALONE, WITH_SPOUSE, WITH_PARENT, WITH_CHILD, WITH_OTHERS, INSTITUTION, ABROAD, DEAD = Arrangement

AT_HOME = (ALONE, WITH_SPOUSE, WITH_PARENT, WITH_CHILD, WITH_OTHERS)
RESIDENT = (*AT_HOME, INSTITUTION)
UNMARRIED = (NEVER_MARRIED, WIDOWED, DIVORCED)

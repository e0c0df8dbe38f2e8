"""What the reconciled census says about people by single age: whom they live with, and how many children."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..engine import Array
from .codes import ADULT_AGE, AGES, BIRTH_ORDERS, FEMALE, INSTITUTION, MARRIED, MAX_AGE, WITH_SPOUSE, Sex
from .composition import (
    EMPTY,
    EXTRA,
    FIRST_CHILD,
    GRANDFATHER,
    GRANDMOTHER,
    HEAD,
    MAN,
    SEX,
    SIDE,
    SLOTS,
    STATUS,
    WOMAN,
    arrangements,
)
from .grouping import shares, smooth_share


@dataclass(frozen=True)
class Members:
    """The members of the census's households. Every array is [household, slot]."""

    weight: Array  # 0 in an empty slot.
    sex: Array
    age: Array
    status: Array
    arrangement: Array
    side: Array  # Is the grandparents' child.
    head: Array

    @classmethod
    def of(cls, compositions: Array, weights: Array) -> "Members":
        rows = compositions.astype(np.intp)
        ages = rows[:, :SLOTS]
        return cls(
            weights[:, None] * (ages != EMPTY),
            rows[:, SEX : SEX + SLOTS],
            ages.clip(0),
            rows[:, STATUS : STATUS + SLOTS],
            arrangements(compositions),
            (np.arange(SLOTS) == rows[:, [SIDE]]) | (np.arange(SLOTS) == EXTRA),
            np.arange(SLOTS) == rows[:, [HEAD]],
        )

    @property
    def at_home(self) -> Array:
        return np.asarray(self.arrangement != INSTITUTION.value)

    @property
    def married(self) -> Array:
        return np.asarray(self.status == MARRIED.value)

    @property
    def with_spouse(self) -> Array:
        return np.asarray(self.arrangement == WITH_SPOUSE.value)

    def count(self, each: Array) -> Array:
        """[sex, age]: the weighted sum of a value that each member has."""
        filled, cells, weights = self._present
        values = np.broadcast_to(each, self.weight.shape).take(filled)
        return np.bincount(cells, weights * values, 2 * AGES).reshape(2, AGES)

    @cached_property
    def _present(self) -> tuple[Array, Array, Array]:
        """The slots that are filled, which are few, with their cells and weights."""
        filled = np.flatnonzero(self.weight)
        return filled, (self.sex * AGES + self.age).take(filled), self.weight.take(filled)

    def mean(self, each: Array, among: Array) -> Array:
        """[sex, age]: the smoothed mean among adults of a value from 0 to 1."""
        part, whole = self.count(each * among), self.count(among) + 1e-6
        return np.stack([smooth_share(part[sex], whole[sex], ADULT_AGE) for sex in Sex])

    def next_year(self, table: Array) -> Array:
        """Each member's value in a table by sex, coming age and perhaps status; 1 in an empty slot."""
        cell = (self.sex, np.minimum(self.age + 1, MAX_AGE), self.status)[: table.ndim]
        return np.where(self.weight > 0, table[cell], 1)

    def of_all_others(self, chance: Array) -> Array:
        """The chance that something befalls everybody else in the household."""
        logs = np.log(chance.clip(1e-12, 1))
        return np.asarray(np.exp(logs.sum(1, keepdims=True) - logs))

    def of_all_parents(self, chance: Array) -> Array:
        """The chance that something befalls every parent in the household."""
        both = self.side * chance[:, [GRANDFATHER]] * chance[:, [GRANDMOTHER]] + ~self.side
        both[:, FIRST_CHILD:GRANDFATHER] = chance[:, [MAN]] * chance[:, [WOMAN]]
        return np.asarray(both)

    def of_spouse(self, value: Array) -> Array:
        partner = np.arange(SLOTS)
        partner[[MAN, WOMAN, GRANDFATHER, GRANDMOTHER]] = WOMAN, MAN, GRANDMOTHER, GRANDFATHER
        return np.asarray(value[:, partner] * self.with_spouse)

    @property
    def with_grandparents(self) -> Array:
        return np.asarray((self.weight[:, [GRANDFATHER, GRANDMOTHER]] > 0).any(1, keepdims=True))


def parity_shares(members: Members) -> Array:
    """[age, children]: wives by the children at home, who stand in for those ever born."""
    children = (members.weight[:, FIRST_CHILD:GRANDFATHER] > 0).sum(1, keepdims=True)
    wives = members.married & members.at_home & (np.arange(SLOTS) == WOMAN)
    parity = np.minimum(children, BIRTH_ORDERS - 1)
    return shares(np.stack([members.mean(parity == k, wives)[FEMALE] for k in range(BIRTH_ORDERS)], axis=-1))


def wives_by_children(members: Members, eldest: bool = False) -> Array:
    """[children at home, wife's age, the age of the youngest or the `eldest`]: counts, pooled over five ages."""
    present, ages = members.weight[:, FIRST_CHILD:GRANDFATHER] > 0, members.age[:, FIRST_CHILD:GRANDFATHER]
    age = np.where(present, ages, 0).max(1) if eldest else np.where(present, ages, MAX_AGE).min(1)
    counts = np.zeros((BIRTH_ORDERS, AGES, AGES))
    cells = np.minimum(present.sum(1), BIRTH_ORDERS - 1), members.age[:, WOMAN], age
    np.add.at(counts, cells, members.weight[:, WOMAN] * members.married[:, WOMAN])
    return np.asarray(scipy.ndimage.convolve1d(counts, [1, 2, 3, 2, 1], axis=1))

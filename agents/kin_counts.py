"""Counting everybody's living kin in past years. Links never change, so each person's kin are listed only once."""

from typing import NamedTuple

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..engine.draws import uniform
from ..rates.codes import DEAD, FEMALE
from .kinship import next_child
from .state import Columns, State, follow

KINDS = (
    *("mother", "parents", "children", "daughters", "siblings", "sisters"),
    *("grandparents", "grandchildren", "aunts_and_uncles", "nephews_and_nieces", "cousins"),
)
MOTHER, PARENTS, CHILDREN, DAUGHTERS, SIBLINGS, SISTERS = range(6)
GRANDPARENTS, GRANDCHILDREN, AUNTS_AND_UNCLES, NEPHEWS_AND_NIECES, COUSINS = range(6, 11)
KNOWN, UNKNOWN, LIVING, WITH_NONE = range(4)  # Persons whose kin of a kind are known, or not; those kin; and so on.
GROUPS = 21  # Of five years, the last being open.
MOST_KIN = 4096  # Of one kind.


class Lives(NamedTuple):
    arrival_year: Array
    departure_year: Array
    death_year: Array
    first_year: int


def count_kin(state: State, first_year: int, last_year: int, share: float) -> Array:
    """[year, sex, age group, kind, figure], of that share of everybody, who are the same in every year."""
    years, declared = last_year + 1 - first_year, state.declared.arrays
    counts = np.zeros((2, len(KINDS), GROUPS, years, 4), np.int32)  # A life's years lie together.
    came, went = (declared.get(name, np.zeros(0, np.int16)) for name in ("arrival_year", "departure_year"))
    lists, changes = np.empty((len(KINDS), 1 + MOST_KIN), np.int64), np.zeros(years + 1, np.int64)
    _count(
        state.columns,
        state.persons,
        Lives(came, went, declared["death_year"], first_year),
        share,
        lists,
        changes,
        counts,
    )
    return counts.transpose(3, 0, 2, 1, 4)


@kernel
def _count(c: Columns, persons: int, lives: Lives, share: float, lists: Array, changes: Array, counts: Array) -> None:
    years = counts.shape[3]
    for person in range(persons):
        if uniform(0, c.key[person]) >= share:
            continue
        first, stop = _span(c, person, lives, years)
        if len(lives.departure_year) and lives.departure_year[person] != NONE:  # They go on as others' kin only.
            stop = min(stop, lives.departure_year[person] - lives.first_year)
        if first >= stop:
            continue
        _list_kin(c, person, lists)
        age = lives.first_year + first - c.birth_year[person]
        for kind in range(len(lists)):
            for year in range(first, stop + 1):
                changes[year] = 0
            known = _is_known(c, person, kind)
            for relative in lists[kind, 1 : 1 + lists[kind, 0] * known]:
                begins, ends = _span(c, relative, lives, years)
                begins, ends = max(begins, first), min(ends, stop)
                if begins < ends:
                    changes[begins] += 1
                    changes[ends] -= 1
            _add_life(counts[c.sex[person], kind], changes[first:stop], first, age, known)


@kernel
def _add_life(counts: Array, changes: Array, first: int, age: int, known: bool) -> None:
    """`changes` are those in the number of living kin, from the year `first`, in which the person had this age."""
    living = done = 0
    while done < len(changes):
        group = min((age + done) // 5, GROUPS - 1)
        cells, own = counts[group, first + done :], changes[done : done + 5 - (age + done) % 5]
        for at in range(len(own)):
            living += own[at]
            cells[at, KNOWN] += known
            cells[at, UNKNOWN] += not known
            cells[at, LIVING] += living
            cells[at, WITH_NONE] += known & (living == 0)
        done += len(own)


@kernel
def _span(c: Columns, person: int, lives: Lives, years: int) -> tuple[int, int]:
    """The years, counted from the first, on whose 1 October the person was in the model and alive."""
    begins = max(int(c.birth_year[person]), int(lives.arrival_year[person]) if len(lives.arrival_year) else NONE)
    ends = int(lives.death_year[person]) - lives.first_year if c.arrangement[person] == DEAD else years
    return min(max(begins - lives.first_year, 0), years), min(max(ends, 0), years)


@kernel
def _is_known(c: Columns, person: int, kind: int) -> bool:
    """Kin that lie beyond a missing link, such as an immigrant's siblings, are unknown."""
    mother, father = follow(c.mother, person), follow(c.father, person)
    if kind == CHILDREN or kind == DAUGHTERS or kind == GRANDCHILDREN:
        return True
    if mother != NONE and (kind == GRANDPARENTS or kind == AUNTS_AND_UNCLES or kind == COUSINS):
        return follow(c.mother, mother) != NONE and (father == NONE or follow(c.mother, father) != NONE)
    return mother != NONE


@kernel
def _list_kin(c: Columns, person: int, lists: Array) -> None:
    """Each list starts with its length."""
    for kind in range(len(lists)):
        lists[kind, 0] = 0
    _add(lists, MOTHER, follow(c.mother, person))
    _add(lists, PARENTS, follow(c.mother, person))
    _add(lists, PARENTS, follow(c.father, person))
    _add_children(c, lists, CHILDREN, person, NONE)
    for parent in lists[PARENTS, 1 : 1 + lists[PARENTS, 0]]:
        _add_children(c, lists, SIBLINGS, parent, person)
        for grandparent in (follow(c.mother, parent), follow(c.father, parent)):
            _add(lists, GRANDPARENTS, grandparent)
            _add_children(c, lists, AUNTS_AND_UNCLES, grandparent, parent)
    for kind, of in ((GRANDCHILDREN, CHILDREN), (NEPHEWS_AND_NIECES, SIBLINGS), (COUSINS, AUNTS_AND_UNCLES)):
        for relative in lists[of, 1 : 1 + lists[of, 0]]:
            _add_children(c, lists, kind, relative, person)
    for kind, of in ((DAUGHTERS, CHILDREN), (SISTERS, SIBLINGS)):
        for relative in lists[of, 1 : 1 + lists[of, 0]]:
            _add(lists, kind, relative if c.sex[relative] == FEMALE else NONE)


@kernel
def _add_children(c: Columns, lists: Array, kind: int, parent: int, besides: int) -> None:
    child = follow(c.youngest_child, parent)
    while child != NONE:
        _add(lists, kind, NONE if child == besides else child)
        child = next_child(c, parent, child)


@kernel
def _add(lists: Array, kind: int, relative: int) -> None:
    length = lists[kind, 0]
    for at in range(1, 1 + length):
        if lists[kind, at] == relative:
            return
    if relative != NONE and length < MOST_KIN:
        lists[kind, 0], lists[kind, 1 + length] = length + 1, relative

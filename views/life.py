"""One person's life story and family tree, in any year that has been run."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..agents.state import UNKNOWN_YEAR, State
from ..engine import Array
from ..engine.columns import NONE
from ..rates.codes import ABROAD, DEAD, DIVORCED, WIDOWED, WITH_SPOUSE, Arrangement, MaritalStatus, Sex
from .wording import Words

_KEPT = ("arrangement", "marital_status", "household", "spouse")


class Situation(NamedTuple):
    arrangement: int
    marital_status: int
    household: int
    spouse: int


class Chronicle:
    """Remembers who changed in each year, since a model keeps only its present."""

    def __init__(self, state: State) -> None:
        self.state, self.base_year = state, state.year
        self._last = np.zeros((0, len(_KEPT)), np.int32)
        self._years: list[tuple[Array, Array]] = []
        self.note_year()

    def note_year(self) -> None:
        now = np.stack([self.state[column] for column in _KEPT], axis=1, dtype=np.int32)
        changed = np.ones(len(now), bool)
        changed[: len(self._last)] = (now[: len(self._last)] != self._last).any(1)
        self._years.append((np.flatnonzero(changed).astype(np.int32), now[changed]))
        self._last = now

    def changes(self, person: int, until: int) -> Iterator[tuple[int, Situation]]:
        for year, (ids, situations) in zip(range(self.base_year, until + 1), self._years, strict=False):
            at = ids.searchsorted(np.int32(person))
            if at < len(ids) and ids[at] == person:
                yield year, Situation(*situations[at].tolist())

    def situation(self, person: int, year: int) -> Situation | None:
        """None for somebody not yet born, or not yet arrived."""
        changes = list(self.changes(person, year))
        return changes[-1][1] if changes else None

    def residents(self, year: int) -> Array:
        arrangement = np.full(self.state.persons, DEAD.value)
        for ids, situations in self._years[: year - self.base_year + 1]:
            arrangement[ids] = situations[:, 0]
        return np.flatnonzero(arrangement < ABROAD.value)

    def age(self, person: int, year: int) -> int | None:
        born = int(self.state["birth_year"][person])
        return None if born == UNKNOWN_YEAR else year - born

    def sex(self, person: int) -> Sex:
        return Sex(int(self.state["sex"][person]))


def parents_in(kinship: nx.DiGraph, person: int) -> list[int]:
    """The father first."""
    found = [id for id, edge in kinship.pred[person].items() if edge["relation"] == "parent"]
    return sorted(found, key=lambda id: kinship.nodes[id]["sex"], reverse=True)


def children_in(kinship: nx.DiGraph, person: int) -> list[int]:
    """The eldest first."""
    found = [id for id, edge in kinship.succ[person].items() if edge["relation"] == "parent"]
    return sorted(found, key=lambda id: kinship.nodes[id]["birth_year"] or 0)


def life_story(
    chronicle: Chronicle, kinship: nx.DiGraph, person: int, until: int, words: Words
) -> list[tuple[str, str]]:
    """When, and what happened."""
    own = list(chronicle.changes(person, until))
    if not own or own[0][1].arrangement == DEAD:
        return [("", words("dead"))] if own else []
    (first, start), end = own[0], own[-1][0] if own[-1][1].arrangement == DEAD else until
    if first > chronicle.base_year:
        events = [(first, words("story_arrived" if chronicle.age(person, first) else "story_born"))]
    else:
        status, arrangement = MaritalStatus(start.marital_status), Arrangement(start.arrangement)
        events = [(first, words("story_start", status=words(status), arrangement=words(arrangement)))]

    events += [(year, words(f"story_{event}")) for (_, a), (year, b) in pairwise(own) for event in _of_marriage(a, b)]
    for kin, relatives in (("parent", parents_in(kinship, person)), ("child", children_in(kinship, person))):
        for relative in relatives:
            sex, born = chronicle.sex(relative), kinship.nodes[relative]["birth_year"]
            if kin == "child" and first < born <= end:
                events.append((born, words(f"story_child_{sex}")))
            died = [year for year, now in chronicle.changes(relative, end) if now.arrangement == DEAD and year > first]
            events += [(year, words("story_lost", kin=words(f"kin_{kin}_{sex}"))) for year in died[:1]]
    for (_, before), (year, after) in pairwise(own):
        if after.arrangement != before.arrangement and not (
            after.arrangement == WITH_SPOUSE and after.spouse != before.spouse
        ):
            events.append((year, words(f"story_{Arrangement(after.arrangement)}")))
    return [
        (
            words("at_age", year=year, age=chronicle.age(person, year)),
            " ".join(text for at, text in events if at == year).replace("。 ", "。"),
        )
        for year in sorted({year for year, _ in events})
    ]


def _of_marriage(before: Situation, after: Situation) -> Iterator[str]:
    if after.marital_status != before.marital_status and after.marital_status in (WIDOWED, DIVORCED):
        yield str(MaritalStatus(after.marital_status))
    if after.spouse not in (NONE, before.spouse):
        yield "married"

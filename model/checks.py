"""The invariants of a model, worked out afresh from the links and without the kernels that maintain them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ..agents.state import UNKNOWN_YEAR, State
from ..engine import Array
from ..engine.columns import NONE
from ..rates.codes import ABROAD, ADULT_AGE, DEAD, FEMALE, INSTITUTION, MALE, MARRIED, Arrangement, HouseholdType
from .events import Event
from .history import Record

Faults = Iterator[tuple[str, Array]]


class InconsistencyError(AssertionError):
    """A link or a total is wrong. This is a fault in Setai, or in code that wrote to its columns."""


def check(state: State, records: Sequence[Record]) -> None:
    for kind, faults in (("person", _links), ("person", _kin), ("household", _households), ("person", _members)):
        for fault, where in faults(state):
            if where.any():
                raise InconsistencyError(f"In {state.year}, {kind} {where.argmax()} {fault}.")
    for before, after in pairwise(records):
        births, deaths, arrived, left = (
            after.events[event].sum() for event in (Event.BIRTHS, Event.DEATHS, Event.IMMIGRANTS, Event.EMIGRANTS)
        )
        if after.people.sum() != before.people.sum() + births - deaths + arrived - left:
            raise InconsistencyError(f"The events of {after.year} do not add up to its change in population.")
    if (
        records[-1].people.sum() != len(state.residents())
        or records[-1].heads.sum() != (state["first_member"] != NONE).sum()
    ):
        raise InconsistencyError(f"The totals of {state.year} differ from the persons and households there are.")


def _links(state: State) -> Faults:
    for link in ("spouse", "mother", "father", "household"):
        limit = state.households if link == "household" else state.persons
        yield f"has a {link} that does not exist", (state[link] < NONE) | (state[link] >= limit)
    arrangement, spouse, sex = state["arrangement"], state["spouse"], state["sex"]
    alive = arrangement != DEAD.value
    wed = alive & (spouse != NONE)
    yield (
        "has a spouse but is not married, or the reverse",
        alive & (wed != (state["marital_status"] == MARRIED.value)),
    )
    for link in ("spouse", "mother", "father"):
        yield (
            f"has a {link} in another region",
            (state[link] != NONE) & (state["region"][state[link]] != state["region"]),
        )
    yield "has a dead spouse", wed & ~alive[spouse]
    yield "is not their spouse's spouse", wed & (spouse[spouse] != np.arange(state.persons))
    yield "has a spouse of the same sex", wed & (sex[spouse] == sex)
    yield (
        "has a spouse in another country",
        wed & ((arrangement[spouse] == ABROAD.value) != (arrangement == ABROAD.value)),
    )
    yield (
        "has a household but should not, or the reverse",
        (state["household"] != NONE) != (arrangement < INSTITUTION.value),
    )
    yield "heads a household without living in one", (state["heads"] != NONE) & (state["household"] == NONE)


def _kin(state: State) -> Faults:
    born, alive = state["birth_year"].astype(int), state["arrangement"] != DEAD.value
    children, living = np.zeros((2, state.persons), int)
    for link, sex in (("mother", FEMALE), ("father", MALE)):
        parent, known = state[link], state[link] != NONE
        yield f"has a {link} of the wrong sex", known & (state["sex"][parent] != sex.value)
        yield (
            f"is too old for their {link}",
            known & (born[parent] != UNKNOWN_YEAR) & (born - born[parent] < ADULT_AGE),
        )
        children += np.bincount(parent[known], minlength=state.persons)
        living += np.bincount(parent[known & alive], minlength=state.persons)
    yield "has more children than were born to them", children > state["children_born"]
    yield "has a wrong count of living children", living != state["living_children"]


def _households(state: State) -> Faults:
    home, adult = state["household"], state.year - state["birth_year"].astype(int) >= ADULT_AGE

    def count(among: Array) -> Array:
        return np.bincount(home[among & (home != NONE)], minlength=state.households)

    size, exists = count(home != NONE), state["first_member"] != NONE
    yield "is empty, or has dissolved but has members", exists != (size > 0)
    yield "holds only children", exists & (count(adult) == 0)
    yield (
        "does not have one adult head",
        (count(state["heads"] != NONE) != exists) | (count((state["heads"] != NONE) & adult) != exists),
    )
    region = state["region"]
    yield (
        "lies in two regions",
        count(region != region[state["first_member"][home]]) > 0 if state.households else exists,
    )
    listed, member = np.zeros_like(size), state["first_member"].copy()
    while (more := (member != NONE) & (listed <= size)).any():
        listed += more * np.where(home[member] == np.arange(state.households), 1, len(home) + 1)
        member = np.where(more, state["next_member"][member], NONE)
    yield "has a wrong list of members", listed != size


def _members(state: State) -> Faults:
    if not state.households:
        return
    home = state["household"]
    housed = home != NONE
    with_spouse, with_mother, with_father = (
        housed & (state[link] != NONE) & (home[state[link]] == home) for link in ("spouse", "mother", "father")
    )
    with_parent = with_mother | with_father
    children = np.bincount(np.append(state["mother"][with_mother], state["father"][with_father]), minlength=len(home))
    size, spouses = (np.bincount(home[among], minlength=state.households)[home] for among in (housed, with_spouse))
    arrangement = np.select(
        [size == 1, with_spouse, with_parent, children > 0], list(Arrangement)[:4], Arrangement.WITH_OTHERS
    )
    yield "has the wrong living arrangement", housed & (arrangement != state["arrangement"])

    of_couple = ~with_spouse & (
        (with_mother & with_spouse[state["mother"]]) | (with_father & with_spouse[state["father"]])
    )
    nuclear = (spouses == 2) & (np.bincount(home[of_couple], minlength=state.households)[home] == size - 2)
    lone = np.bincount(home[housed & (children == size - 1)], minlength=state.households)[home] > 0
    kind = np.select(
        [size == 1, nuclear & (size == 2), nuclear, lone & (spouses == 0)], list(HouseholdType)[:4], HouseholdType.OTHER
    )
    yield ("heads a household of another type than recorded", (state["heads"] != NONE) & (kind != state["heads"]))

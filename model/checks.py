"""The invariants of a model, worked out afresh from the links and without the kernels that maintain them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import prod

import numpy as np

from ..agents.state import CELLS, PERSON, UNKNOWN_YEAR, State
from ..engine import Array
from ..engine.columns import NONE
from ..rates.codes import (
    ABROAD,
    ADULT_AGE,
    DEAD,
    FEMALE,
    INSTITUTION,
    MALE,
    MARRIED,
    Arrangement,
    HouseholdType,
    MaritalStatus,
    Sex,
)
from .events import Event
from .history import COUNTS, Record

Faults = Iterator[tuple[str, Array]]
IDS_AT_ONCE = 1_000_000
_KIN = ("spouse", "mother", "father")


class InconsistencyError(AssertionError):
    """A link or a total is wrong. This is a fault in Setai, or in code that wrote to its columns."""


def check(state: State, records: Sequence[Record]) -> None:
    check_links(state)
    for kind, faults in (("person", _kin), ("household", _households), ("person", _members)):
        _raise_first(state, kind, faults(state))
    check_totals(state, records)
    _check_tallies(state)
    if records[-1].places:
        _check_places(records)


def _check_tallies(state: State) -> None:
    ids, size = state.residents(), prod(CELLS)
    cells = state.cells(ids) + (state.at("place", ids).astype(np.int64) * size if state.place_names else 0)
    for name in (None, *filter(state.is_tallied, state.declared.columns)):
        tally = state.tally_by_place(name).ravel()
        if not np.array_equal(
            tally, np.bincount(cells[state.of_stage(name)[ids]] if name else cells, minlength=len(tally))
        ):
            raise InconsistencyError(f"The running tally of {name or 'persons'} in {state.year} differs from a count.")


def _check_places(records: Sequence[Record]) -> None:
    before = None
    for record in records:
        places, moves = record.places, record.moves
        if not places or moves is None or any((getattr(places, n).sum(0) != getattr(record, n)).any() for n in COUNTS):
            raise InconsistencyError(f"The places of {record.year} do not add up to the whole.")
        people = places.by_age.sum((1, 2))
        if before is not None and (people != before + _growth(places) + moves.sum(0) - moves.sum(1)).any():
            raise InconsistencyError(f"The events and moves of {record.year} do not add up to each place's change.")
        before = people


def _growth(record: Record) -> Array:
    births, deaths, arrived, left = (
        record.events[..., event, :, :].sum((-2, -1))
        for event in (Event.BIRTHS, Event.DEATHS, Event.IMMIGRANTS, Event.EMIGRANTS)
    )
    return np.asarray(births - deaths + arrived - left)


def check_links(state: State) -> None:
    """A few ids at a time, so that it needs little memory at any size."""
    for first in range(0, state.persons, IDS_AT_ONCE):
        _raise_first(state, "person", _links(state, slice(first, first + IDS_AT_ONCE)), first)


def _raise_first(state: State, kind: str, faults: Faults, first: int = 0) -> None:
    for fault, where in faults:
        if where.any():
            raise InconsistencyError(f"In {state.year}, {kind} {first + where.argmax()} {fault}.")


def check_totals(state: State, records: Sequence[Record]) -> None:
    for before, after in pairwise(records):
        if after.people.sum() != before.people.sum() + _growth(after):
            raise InconsistencyError(f"The events of {after.year} do not add up to its change in population.")
    if (
        records[-1].people.sum() != np.count_nonzero(state["arrangement"] < ABROAD.value)
        or records[-1].heads.sum() != (state["first_member"] != NONE).sum()
    ):
        raise InconsistencyError(f"The totals of {state.year} differ from the persons and households there are.")


def _links(state: State, ids: slice) -> Faults:
    own = {name: state[name][ids] for name in PERSON}
    id, born, alive = np.arange(len(own["sex"])) + ids.start, own["birth_year"], own["arrangement"] != DEAD.value
    limits = {"sex": len(Sex), "marital_status": len(MaritalStatus), "arrangement": len(Arrangement)}
    limits |= {"heads": len(HouseholdType), "household": state.households, "place": state.places} | dict.fromkeys(
        _KIN, state.persons
    )
    for name, limit in limits.items():
        yield f"has a {name} that does not exist", (own[name] < np.int8(NONE)) | (own[name] >= np.int64(limit))
    yield "has an impossible year of birth", (born > state.year) | (alive & (born == UNKNOWN_YEAR))
    for link in _KIN:
        yield f"is their own {link}", own[link] == id
    for link, sex in (("mother", FEMALE), ("father", MALE)):
        known, parent_born = own[link] != NONE, state.at("birth_year", own[link])
        yield f"has a {link} of the wrong sex", known & (state.at("sex", own[link]) != sex.value)
        yield f"is too old for their {link}", (parent_born != UNKNOWN_YEAR) & (born < parent_born + ADULT_AGE)

    wed, spouses = alive & (own["spouse"] != NONE), state.at("arrangement", own["spouse"])
    yield "has a spouse but is not married, or the reverse", alive & (wed != (own["marital_status"] == MARRIED.value))
    yield "has a dead spouse", wed & (spouses == DEAD.value)
    yield "is not their spouse's spouse", wed & (state.at("spouse", own["spouse"]) != id)
    yield "has a spouse of the same sex", wed & (state.at("sex", own["spouse"]) == own["sex"])
    yield "has a spouse in another country", wed & ((spouses == ABROAD.value) != (own["arrangement"] == ABROAD.value))
    housed = own["household"] != NONE
    yield "has a household but should not, or the reverse", housed != (own["arrangement"] < INSTITUTION.value)
    yield "heads a household without living in one", (own["heads"] != NONE) & ~housed


def _kin(state: State) -> Faults:
    alive, (children, living) = state["arrangement"] != DEAD.value, np.zeros((2, state.persons), int)
    for link in ("mother", "father"):
        parent, known = state[link], state[link] != NONE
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
    place = state["place"]
    yield "lies in two places", count(place != place[state["first_member"][home]]) > 0 if state.households else exists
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

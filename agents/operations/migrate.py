"""Crossing the border, as whole families so that no child is left alone."""

from typing import NamedTuple

import numpy as np

from ...engine import Array
from ...engine.columns import NONE, require_memory
from ...engine.compiler import kernel
from ...engine.draws import new_keys, pick, uniform
from ...engine.passes import Condition, rows_where
from ...engine.quotas import order_of
from ...rates.codes import ABROAD, ADULT_AGE, AGES, DEAD, FEMALE, INSTITUTION, MALE, WITH_SPOUSE
from ...rates.composition import could_be_parent
from ..anticipating import look_ahead
from ..kinship import give_child, make_spouses
from ..membership import enter, found_household, leave
from ..moving import is_dependant, rehome_orphans
from ..people import People
from ..state import BYTES_PER_ID, Columns, age_of, follow, set_arrangement

SEARCHES = 600  # For the mother of a child who arrives.


class Mothers(NamedTuple):
    """Who can be given a child who arrives."""

    youngest: int  # At its birth.
    oldest: int
    most_children: int


def emigrate(people: People) -> People:
    """All who go: they take their spouse and minors, and a child takes its parents."""
    gone = np.empty(people._state.persons, np.int64)
    return people._others(gone[: _emigrate(people._state.columns, people._ids, gone)].copy())


def emigrants(people: People) -> People:
    """All who live abroad."""
    state = people._state
    abroad = Condition(state["birth_year"][:0], 0, 0, state["arrangement"], ABROAD.value, state["arrangement"], NONE)
    return people._others(rows_where(state.axes._replace(absent=DEAD.value), abroad, state.threads))


def arrive(people: People, counts: Array) -> People:
    """So many new persons by sex, age and place, in that order. They are in an institution until they `settle`."""
    state, total = people._state, float(counts.sum())
    if total > 1e6:
        require_memory(total * 4 * BYTES_PER_ID, f"Taking in {total:,.0f} immigrants")
    cells, places = np.divmod(np.repeat(np.arange(counts.size), counts.ravel().astype(int)), counts.shape[-1])
    new, rank = state.add_persons(len(cells)), np.arange(len(cells)) - np.searchsorted(cells, cells)
    state["sex"][new], state["birth_year"][new] = cells // AGES, state.year - cells % AGES
    state["key"][new] = new_keys(state.stream("immigrant"), rank * 2 * AGES + cells)
    state["place"][new] = places if state.place_names else state["key"][new] % state.places
    state["arrangement"][new] = INSTITUTION.value
    state.note_new(new)
    return people._others(np.arange(new.start, new.stop))


def pair_up(wives: People, men: People, pull: Array) -> None:
    """Each marries one of these men by pull[her age, his], as long as any is left."""
    state, order = wives._state, order_of(wives.uniform("turn"))
    men = men[order_of((state.ages(men._ids) + men.uniform("turn")) / AGES)]
    bounds = np.searchsorted(state.ages(men._ids), np.arange(AGES + 1))
    queues, draws = (men._ids, bounds[:-1].copy(), bounds[1:]), wives.uniform("husband")[order]
    _pair(state.columns, wives._ids[order], draws, *queues, pull, np.empty(AGES))


def settle(newcomers: People, mothers: Mothers, as_children: Array | bool = False) -> None:
    """Each couple or lone adult founds a household. A child joins a couple, of the newcomers if it can."""
    state, adult = newcomers._state, (newcomers.age >= ADULT_AGE) & ~np.asarray(as_children)
    state.make_room_for_households(len(newcomers))
    ids, stream = newcomers._ids, newcomers._turn.stream("mother")
    _settle(state.columns, ids[adult], ids[~adult], state.persons - len(ids), mothers, stream)


@kernel
def _emigrate(c: Columns, drawn: Array, gone: Array) -> int:
    count = 0
    for index, person in enumerate(drawn):
        look_ahead(c, drawn, index)
        home, leader = follow(c.household, person), person
        if home == NONE:
            continue
        for parent in (follow(c.father, person), follow(c.mother, person)):
            if follow(c.household, parent) == home and age_of(c, person) < ADULT_AGE:
                leader = parent
        if age_of(c, leader) < ADULT_AGE:
            continue
        partner = follow(c.spouse, leader)
        homes = (home, follow(c.household, partner))
        for adult in (leader, partner):
            if adult == NONE:
                continue
            first = count
            member = NONE if c.household[adult] == NONE else c.first_member[c.household[adult]]
            while member != NONE:
                if is_dependant(c, member, adult):
                    gone[count], count = member, count + 1
                member = c.next_member[member]
            gone[count], count = adult, count + 1
            for emigrant in gone[first:count]:
                leave(c, emigrant)
                set_arrangement(c, emigrant, ABROAD.value)
        for left in homes:
            rehome_orphans(c, left)
    return count


@kernel
def _pair(
    c: Columns, wives: Array, draws: Array, men: Array, fronts: Array, ends: Array, pull: Array, weights: Array
) -> None:
    for index, wife in enumerate(wives):
        own = pull[age_of(c, wife)]
        for age in range(len(weights)):
            weights[age] = own[age] * (ends[age] - fronts[age])
        his = pick(weights, draws[index])
        if his != NONE:
            make_spouses(c, wife, men[fronts[his]])
            fronts[his] += 1


@kernel
def _settle(c: Columns, adults: Array, children: Array, first: int, mothers: Mothers, stream: int) -> None:
    for adult in adults:
        spouse = c.spouse[adult]
        if spouse == NONE or c.household[spouse] == NONE:
            enter(c, adult, found_household(c))
        else:
            enter(c, adult, c.household[spouse])
    for child in children:
        for search in range(SEARCHES):
            draw = uniform(stream + search, c.key[child])
            if search < SEARCHES // 6 and len(adults) > 0:
                mother = adults[int(draw * len(adults))]
            else:  # Ids are given in order, so the adults among the latest have arrived in recent years.
                mother = first - 1 - int(draw * (first // 16 if search < SEARCHES // 2 else first))
            if _could_be_mother(c, mother, child, mothers):
                give_child(c, child, mother, c.spouse[mother])
                enter(c, child, c.household[mother])
                break


@kernel
def _could_be_mother(c: Columns, mother: int, child: int, mothers: Mothers) -> bool:
    wife = c.arrangement[mother] == WITH_SPOUSE and c.sex[mother] == FEMALE
    if not wife or c.children_born[mother] >= mothers.most_children:
        return False
    fathers_age = age_of(c, c.spouse[mother]) - age_of(c, child)
    mothers_age = age_of(c, mother) - age_of(c, child)
    return mothers.youngest <= mothers_age <= mothers.oldest and could_be_parent(MALE.value, fathers_age)

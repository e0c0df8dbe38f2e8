"""Migration: the net flow of each sex and age, moved as whole families so that no child is left alone."""

import numpy as np

from ...agents.draws import DRAWS, uniform, uniforms
from ...agents.kinship import give_child
from ...agents.membership import enter, found_household, leave
from ...agents.moving import is_dependant, rehome_orphans
from ...agents.state import BYTES_PER_ID, NONE, Columns, age_of, follow, require_memory
from ...compiled import Array, kernel
from ...rates.codes import ABROAD, ADULT_AGE, AGES, FEMALE, INSTITUTION, MALE, MARRIAGE_AGE, MARRIED, WITH_SPOUSE
from ...rates.composition import could_be_parent
from ..activation import Question
from ..year import Event, Year

EMIGRATION = Question("emigration")
SPOUSE_GAP = (-2, 10)  # Husband's age minus wife's, among couples who arrive (assumed).
MOTHERS_AGE = (20, 42)  # At the birth of a child who arrives (assumed).
MOST_CHILDREN = 3
SEARCHES = 300


def migration(year: Year) -> None:
    drawn = year.who(EMIGRATION)
    gone = np.empty(year.state.persons, np.int32)
    gone = gone[: _emigrate(year.columns, drawn, gone)]
    year.count(Event.EMIGRANTS, gone)

    # The flows are net, so those who only follow a relative abroad are made up for by as many arrivals.
    following = np.bincount(year.state.cells(np.setdiff1d(gone, drawn)), minlength=2 * AGES)
    expected = np.cumsum(year.probabilities.arrivals.ravel() * year.size)
    if expected[-1] > 1e6:
        require_memory(expected[-1] * 4 * BYTES_PER_ID, f"Taking in {expected[-1]:,.0f} immigrants")
    offset = uniforms(year.stream("arrivals"), np.zeros(1))
    _immigrate(year, np.diff(np.floor(expected + offset), prepend=0).astype(int) + following)


def _immigrate(year: Year, counts: Array) -> None:
    cells = np.repeat(np.arange(2 * AGES), counts)
    new = year.state.add_persons(len(cells))
    ids, c = np.arange(new.start, new.stop, dtype=np.int32), year.columns
    c.sex[new], c.birth_year[new] = cells // AGES, year.state.year - cells % AGES
    rank = np.arange(len(cells)) - (counts.cumsum() - counts)[cells]
    c.key[new] = uniforms(year.stream("immigrant"), rank * 2 * AGES + cells) * DRAWS + DRAWS
    c.region[new] = c.key[new] % year.state.regions
    year.count(Event.IMMIGRANTS, ids)

    married = (
        uniforms(year.stream("married on arrival"), c.key[new]) < year.probabilities.married_on_arrival.ravel()[cells]
    )
    adult, female = cells % AGES >= ADULT_AGE, cells >= AGES
    year.state.make_room_for_households(len(ids))
    _pair(year.columns, ids[married & ~female], ids[married & female], min(year.max_age_gap, AGES) + 0.0)
    c.starting_status[new] = c.marital_status[new]
    _settle(year.columns, ids[adult], ids[~adult], new.start, year.stream("arriving mother"))


@kernel
def _emigrate(c: Columns, drawn: Array, gone: Array) -> int:
    count = 0
    for person in drawn:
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
                c.arrangement[emigrant] = ABROAD.value
        for left in homes:
            rehome_orphans(c, left)
    return count


@kernel
def _pair(c: Columns, men_by_age: Array, women_by_age: Array, max_age_gap: float) -> None:
    """Whoever finds no spouse among the year's arrivals comes unmarried."""
    place = 0
    for wife in women_by_age:
        youngest = max(age_of(c, wife) + max(SPOUSE_GAP[0], -max_age_gap), MARRIAGE_AGE[MALE.value])
        while place < len(men_by_age) and age_of(c, men_by_age[place]) < youngest:
            place += 1
        if place == len(men_by_age):
            return
        husband = men_by_age[place]
        if age_of(c, husband) - age_of(c, wife) <= min(SPOUSE_GAP[1], max_age_gap):
            c.spouse[wife], c.spouse[husband] = husband, wife
            c.marital_status[wife] = c.marital_status[husband] = MARRIED.value
            place += 1


@kernel
def _settle(c: Columns, adults: Array, children: Array, first: int, stream: int) -> None:
    for adult in adults:
        spouse = c.spouse[adult]
        if spouse == NONE or c.household[spouse] == NONE:
            enter(c, adult, found_household(c))
        else:
            c.region[adult] = c.region[spouse]
            enter(c, adult, c.household[spouse])
    for child in children:
        c.arrangement[child] = INSTITUTION.value
        # A child comes with a couple of the same year, or else joins parents who are here already.
        for search in range(SEARCHES):
            among_arrivals = search < SEARCHES // 3 and len(adults) > 0
            if among_arrivals:
                mother = adults[int(uniform(stream + search, c.key[child]) * len(adults))]
            else:
                mother = int(uniform(stream + search, c.key[child]) * first)
            if _could_be_mother(c, mother, child):
                c.region[child] = c.region[mother]
                give_child(c, child, mother, c.spouse[mother])
                enter(c, child, c.household[mother])
                break


@kernel
def _could_be_mother(c: Columns, mother: int, child: int) -> bool:
    if c.arrangement[mother] != WITH_SPOUSE or c.sex[mother] != FEMALE or c.children_born[mother] >= MOST_CHILDREN:
        return False
    fathers_age = age_of(c, c.spouse[mother]) - age_of(c, child)
    mothers_age = age_of(c, mother) - age_of(c, child)
    return MOTHERS_AGE[0] <= mothers_age <= MOTHERS_AGE[1] and could_be_parent(MALE.value, fathers_age)

"""Marriage: the two sides balanced, couples matched through age cells, and a home for each."""

import numpy as np

from ...agents.anticipating import look_ahead, look_ahead_to_kin
from ...agents.draws import climb, pick, uniform, uniforms
from ...agents.kinship import are_close_kin
from ...agents.membership import classify, found_household, let_husband_head
from ...agents.moving import move_with_children, parental_home
from ...agents.state import NONE, Columns, age_of
from ...compiled import Array, kernel
from ...rates.codes import AGES, ALONE, FEMALE, MALE, MARRIAGE_AGE, MARRIED, UNMARRIED, WITH_CHILD
from ...rates.grouping import AGE, ratio, shares
from ..activation import Answers, Question
from ..regions import regional
from ..year import Event, Year

MARRIAGE = Question("marriage", statuses=UNMARRIED, by=("status",), strict=True)
OF_AGE = np.array(MARRIAGE_AGE)[:, None] <= AGE
TRIES = 8  # The ages of groom that a bride tries before she goes unmatched.


def marriage(year: Year) -> None:
    answers, regions = year.ask(MARRIAGE), year.state.regions
    wishes = answers.expected() * OF_AGE
    men, women = wishes.sum(1)
    if not (men and women):
        return
    # The harmonic mean of the two sides' wishes comes true, at any size of population.
    coming_true = 2 * men / (men + women)

    # The brides' ages fix how many grooms of each age are sought. Some more are drawn, and the most eager marry.
    pull = year.probabilities.affinity * wishes[MALE] * (np.abs(AGE - AGE[:, None]) <= year.max_age_gap)
    sought = (coming_true * wishes[FEMALE]) @ shares(pull)
    scale = np.stack([ratio(regions * with_reserve(sought / regions), wishes[MALE]), np.full(AGES, coming_true)])
    _marry(year, *by_sex(year, answers.drawn(scale * OF_AGE)), answers=answers, pull=pull)


@regional
def _marry(year: Year, brides: Array, suitors: Array, answers: Answers, pull: Array) -> None:
    grooms = matched(year, brides, by_eagerness(year, answers, suitors), pull)
    year.count(Event.UNMATCHED, brides[grooms == NONE])
    wed(year, brides[grooms != NONE], grooms[grooms != NONE])


def with_reserve(sought: Array) -> Array:
    """How many to draw, so as to be all but sure of having this many."""
    return np.asarray(1.1 * sought + 5 * np.sqrt(sought) + 12)


def by_sex(year: Year, ids: Array) -> tuple[Array, Array]:
    """The women, and the men."""
    female = year.columns.sex[ids] == FEMALE.value
    return ids[female], ids[~female]


def by_eagerness(year: Year, answers: Answers, ids: Array) -> Array:
    """By age, and within an age by how far the draw fell below the probability."""
    reluctance = year.draws(MARRIAGE, ids) / answers.of(ids)
    return _ordered(ids, (year.state.ages(ids) + reluctance / (1 + reluctance)) / (AGES + 1))


def _ordered(ids: Array, ranks: Array) -> Array:
    """By ranks from 0 to 1, and then by id. Sorting one whole number for both is several times faster."""
    return np.sort((ranks * 2**31).astype(np.int64) << 32 | ids).astype(np.int32)


def matched(year: Year, brides: Array, suitors_by_age: Array, pull: Array) -> Array:
    """Each bride's groom, or NONE. In a random order, she draws an age by its `pull` and takes its first suitor."""
    queues = np.searchsorted(year.state.ages(suitors_by_age), np.arange(AGES + 1))
    turns = _ordered(np.arange(len(brides)), uniforms(year.stream("turn"), year.columns.key[brides]))
    grooms, pull = np.full(len(brides), NONE, np.int32), pull * (np.diff(queues) > 0)
    _match(
        year.columns,
        brides,
        turns,
        suitors_by_age.copy(),
        queues[:-1].copy(),
        queues[1:],
        pull,
        pull.cumsum(1),
        year.stream("groom"),
        grooms,
    )
    return grooms


def wed(year: Year, brides: Array, grooms: Array) -> None:
    year.count(Event.MARRIAGES, np.concatenate([brides, grooms]))
    year.state.make_room_for_households(len(brides))
    with_parents, husbands_side = year.probabilities.newlyweds_with_parents, year.probabilities.husbands_side
    _wed(year.columns, brides, grooms, with_parents, husbands_side, year.stream("first home"))


@kernel
def _may_wed(c: Columns, bride: int, groom: int) -> bool:
    """Sharing a household rules out step-parents and step-siblings."""
    return c.household[bride] != c.household[groom] and not are_close_kin(c, bride, groom)


@kernel
def take_suitor(c: Columns, bride: int, suitors: Array, fronts: Array, ends: Array, age: int) -> int:
    """The first in the queue of this age whom she may marry, or NONE."""
    for place in range(fronts[age], ends[age]):
        groom = int(suitors[place])
        if _may_wed(c, bride, groom):
            suitors[place] = suitors[fronts[age]]
            fronts[age] += 1
            return groom
    return NONE


@kernel
def _match(
    c: Columns,
    brides: Array,
    turns: Array,
    suitors: Array,
    fronts: Array,
    ends: Array,
    pull: Array,
    ladders: Array,
    stream: int,
    grooms: Array,
) -> None:
    for turn, index in enumerate(turns):
        look_ahead_to_kin(c, brides[turns[min(turn + 4, len(turns) - 1)]], brides[turns[min(turn + 8, len(turns) - 1)]])
        bride = brides[index]
        for attempt in range(TRIES):
            # The ladder is quicker, but does not know which ages have run out.
            age = climb(ladders[age_of(c, bride)], uniform(stream + 2 * attempt, c.key[bride]))
            if pull[age_of(c, bride), age] == 0:
                age = pick(pull[age_of(c, bride)], uniform(stream + 2 * attempt + 1, c.key[bride]))
            if age == NONE:
                break
            look_ahead_to_kin(
                c, suitors[min(fronts[age] + 1, ends[age] - 1)], suitors[min(fronts[age] + 2, ends[age] - 1)]
            )
            grooms[index] = take_suitor(c, bride, suitors, fronts, ends, age)
            if fronts[age] == ends[age]:
                for brides_age in range(AGES):
                    pull[brides_age, age] = 0
            if grooms[index] != NONE:
                break


@kernel
def _wed(c: Columns, brides: Array, grooms: Array, with_parents: float, husbands_side: float, stream: int) -> None:
    for index, bride in enumerate(brides):
        look_ahead(c, brides, index)
        look_ahead(c, grooms, index)
        groom = grooms[index]
        home = NONE
        if uniform(stream, c.key[bride]) < with_parents:
            home = parental_home(c, groom if uniform(stream + 1, c.key[bride]) < husbands_side else bride)
        if home == NONE:
            home = _own_home(c, bride, groom)
        c.spouse[bride], c.spouse[groom] = groom, bride
        c.marital_status[bride] = c.marital_status[groom] = MARRIED.value
        move_with_children(c, groom, home)
        move_with_children(c, bride, home)
        let_husband_head(c, bride)
        classify(c, home)


@kernel
def _own_home(c: Columns, bride: int, groom: int) -> int:
    """The home where one of them lives with children, or alone, or else a new one."""
    for arrangement in (WITH_CHILD.value, ALONE.value):
        for partner in (groom, bride):
            if c.arrangement[partner] == arrangement:
                return int(c.household[partner])
    return found_household(c)

"""Fukuta and Kita's marriages: as many as the women's rates give, annealed to the age gaps and each sex's rates."""

import numpy as np

from ...agents.draws import uniforms
from ...agents.state import NONE, Columns
from ...compiled import Array, kernel
from ...rates.codes import AGES, FEMALE, INSTITUTION, MALE, MARRIAGE_AGE, UNMARRIED
from ...rates.grouping import AGE, grouped, ratio, shares
from ...rates.papers.fukuta_kita import MARRIAGE_AGES
from ...rates.schedules import GAPS
from ..counting import people_of
from ..stages.marriage import MARRIAGE, OF_AGE, by_eagerness, by_sex, take_suitor, wed, with_reserve
from ..year import Event, Year
from .choosing import choose

MARRIAGE_ERRORS = ("error_marriage_gap", "error_marriage_men", "error_marriage_women")
GROOMS_AGES = 12  # That each bride is offered.


def annealed_marriage(year: Year) -> None:
    answers = year.ask(MARRIAGE)
    people = people_of(year.state)[..., :INSTITUTION]
    # The rates are per person of any status, and only the unmarried were asked.
    wishes, unmarried = answers.expected() * OF_AGE, people[:, :, UNMARRIED].sum((2, 3))
    sought = wishes * ratio(people.sum((2, 3)), unmarried)
    reserve = np.stack([with_reserve(sought[MALE]), 1.1 * sought[FEMALE] + 3 * np.sqrt(sought[FEMALE]) + 1])
    drawn = answers.drawn(ratio(reserve, wishes))
    brides, suitors = (by_eagerness(year, answers, ids) for ids in by_sex(year, drawn))
    brides_ages, queues = year.state.ages(brides), np.searchsorted(year.state.ages(suitors), np.arange(AGES + 1))

    # The errors depend on ages alone, so annealing chooses brides and the ages of their grooms.
    likely = np.interp(AGE - AGE[:, None], GAPS, np.sqrt(year.schedules.wedding_gaps), left=0, right=0)
    likely *= np.sqrt(np.minimum(sought[MALE], np.diff(queues)))
    brides, brides_ages = (column[likely[brides_ages].any(1)] for column in (brides, brides_ages))
    ladders = shares(likely).cumsum(1)[brides_ages]
    draws = (uniforms(year.stream("groom") + at, year.columns.key[brides]) for at in range(1 + GROOMS_AGES))
    offered = np.stack([(ladders <= draw[:, None] * ladders[:, -1:]).sum(1) for draw in draws], axis=1)

    gaps, count = year.schedules.tables["age_gaps"], min(round(sought[FEMALE].sum()), len(brides), len(suitors))
    by_age = [grouped(sought[sex], MARRIAGE_AGES)[MARRIAGE_AGE[sex] :] for sex in (MALE, FEMALE)]
    targets = dict(zip(MARRIAGE_ERRORS, [count * shares(gaps.values), *by_age], strict=True))
    classes = (
        offered - brides_ages[:, None] - gaps.axes["gap"][0],
        offered - MARRIAGE_AGE[MALE],
        np.broadcast_to(brides_ages[:, None] - MARRIAGE_AGE[FEMALE], offered.shape),
    )
    sizes = np.array([len(target) for target in targets.values()])
    cells = np.stack(classes, axis=-1).clip(0, sizes - 1) + sizes.cumsum() - sizes
    steps = np.ones(cells.shape) * (np.arange(1 + GROOMS_AGES) > 0)[:, None]

    place_in_age = np.arange(len(brides)) - np.searchsorted(brides_ages, brides_ages)
    chosen = np.zeros(len(brides), int)
    chosen[np.argsort((place_in_age + 0.5) / sought[FEMALE, brides_ages], kind="stable")[:count]] = 1
    chosen = choose(year, targets, cells, steps, chosen, fixed=True)

    brides, ages = brides[chosen > 0], offered[chosen > 0, chosen[chosen > 0]]
    grooms = np.empty(count, np.int32)
    _find_grooms(year.columns, brides, ages, suitors, queues[:-1].copy(), queues[1:], grooms)
    year.count(Event.UNMATCHED, brides[grooms == NONE])
    wed(year, brides[grooms != NONE], grooms[grooms != NONE])


@kernel
def _find_grooms(
    c: Columns, brides: Array, ages: Array, suitors: Array, fronts: Array, ends: Array, grooms: Array
) -> None:
    for index, bride in enumerate(brides):
        grooms[index] = take_suitor(c, bride, suitors, fronts, ends, ages[index])

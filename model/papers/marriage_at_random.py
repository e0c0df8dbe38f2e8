"""Marriage as Kaneda and Uemura and as Hagihara have it: willing men and women, paired until one side runs out."""

import numpy as np

from ...agents.state import NONE
from ...rates.codes import AGES
from ...rates.grouping import AGE
from ..stages.marriage import MARRIAGE, OF_AGE, by_eagerness, by_sex, matched, wed
from ..year import Event, Year


def marriage_at_random(year: Year) -> None:
    answers = year.ask(MARRIAGE)
    brides, suitors = by_sex(year, answers.drawn(OF_AGE))
    pull = (
        np.bincount(year.state.ages(suitors), minlength=AGES) * 1.0 * (np.abs(AGE - AGE[:, None]) <= year.max_age_gap)
    )
    grooms = matched(year, brides, by_eagerness(year, answers, suitors), pull)
    year.count(Event.UNMATCHED, np.concatenate([brides[grooms == NONE], np.setdiff1d(suitors, grooms)]))
    wed(year, brides[grooms != NONE], grooms[grooms != NONE])

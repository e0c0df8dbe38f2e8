"""How living arrangements moved between censuses, carried on from a base year and fading with time.

Each trend is net of changes in age and marital status, since the agents make those changes themselves.
"""

import numpy as np
import pandas as pd

from ..engine import Array
from ..rates.codes import ALONE, COUPLE, COUPLE_CHILDREN, MARRIED, OTHER, SINGLE, MaritalStatus, Sex
from ..rates.figures import by_sex, figures
from ..rates.grouping import FIVE_YEARS, at_odds, grouped, ratio, shares
from ..rates.japan import households_by_head, outside_households
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from ..start.reconciliation import census_of

CENSUSES = (1995, 2000, 2010, 2015, 2020, 2025)  # With heads and marital status. The heads of 2025 are derived.
SPAN = 20  # The most years before the base over which a trend is measured (assumed).
HALF_LIFE = 10  # Years (assumed).
HORIZON = 60


def censuses_for(base_year: int) -> tuple[int, int]:
    """The two censuses that give the trend. With none before the base, the one after it has to serve."""
    earlier = [year for year in CENSUSES if base_year - SPAN <= year <= base_year]
    return (earlier[0], earlier[-1]) if len(earlier) > 1 else CENSUSES[:2]


def trend_rows(rates: RateSet) -> pd.DataFrame:
    """The rows of an outlook for `living_alone`, `living_with_parents` and `institutions`."""
    first, last = censuses_for(rates.year)
    alone, with_parents, institutions = (
        (log_odds(last, rates) - log_odds(first, rates)) / (last - first)
        for log_odds in (_living_alone, _living_with_parents, _in_institutions)
    )
    alone = np.pad(alone, ((0, 0), (1, 1)), mode="edge")
    alone = (alone[:, :-2] + 2 * alone[:, 1:-1] + alone[:, 2:]) / 4
    rows = []
    for years in range(5, HORIZON + 1, 5):
        faded, year = HALF_LIFE / np.log(2) * (1 - 0.5 ** (years / HALF_LIFE)), rates.year + years
        rows.append(("living_with_parents", year, "", None, np.exp(faded * with_parents)))
        rows.append(("institutions", year, "", None, np.exp(faded * institutions)))
        for sex in Sex:
            odds = np.exp(faded * alone[sex])
            rows += [("living_alone", year, str(sex), age + 2, o) for age, o in zip(FIVE_YEARS[3:], odds, strict=True)]
    return pd.DataFrame(rows, columns=["rate", "year", "sex", "age", "value"])


def _adults(year: int) -> Array:
    """[sex, age group, marital status]"""
    rows = figures("marital_status", year=year).fillna(0)
    known = by_sex(rows, list(MaritalStatus.labels()))
    return np.asarray(known + shares(known) * by_sex(rows, ["unknown"]))


def _living_alone(year: int, rates: RateSet) -> Array:
    """[sex, age group]: the shift in the unmarried's log-odds that turns the base year's shares into that census's."""
    members = census_of(rates).members()
    alone, everybody = (
        np.stack([grouped(members.count((members.status == status) & among))[:, 3:] for status in range(4)], axis=-1)
        for among in (members.arrangement == ALONE.value, True)
    )
    share, adults, shift = ratio(alone, everybody), _adults(year), np.zeros(alone.shape[:2])
    for _ in range(30):
        odds = np.exp(shift[..., None] * (np.arange(4) != MARRIED))
        expected = (adults * at_odds(share, odds)).sum(-1)
        shift += np.log(households_by_head(year)[..., SINGLE] / expected)
    return shift


def _living_with_parents(year: int, rates: RateSet) -> Array:
    """Other families against nuclear couples."""
    heads = households_by_head(year)
    return np.asarray(np.log(heads[..., OTHER].sum() / heads[..., [COUPLE, COUPLE_CHILDREN]].sum()))


def _in_institutions(year: int, rates: RateSet) -> Array:
    schedules = schedules_of(rates)
    share = (grouped(schedules.institutions) / grouped(schedules.population))[:, 3:]
    return np.asarray(np.log(outside_households(year) / (share * _adults(year).sum(-1)).sum()))

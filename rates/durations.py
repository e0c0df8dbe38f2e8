"""How births and divorces go by the time since a wedding or a birth, and how long the base year's wives have been wed.

Time is counted in steps, so 0 is the same step. The patterns are Japan's, for any rate set. They only share out the
events of each age and order, whose numbers remain the rate set's own.
"""

from functools import lru_cache

import numpy as np
import scipy

from ..engine import Array
from .ancestry import ancestry_of
from .codes import AGES, FEMALE, MARRIAGE_AGE, MAX_AGE
from .estimators import event_rate, per_cohort
from .figures import fact, figures
from .grouping import AGE, a_year_younger, ratio, shares
from .schedules import Schedules

MARRIED_YEARS = 41  # The length of a table by years married, whose last entry is open.
SPELL_YEARS = 13  # The same for the years since a wedding or a birth.
PREGNANCY = 9  # Months.
EVER_A_CHILD = 0.9  # The share of brides who have one (assumed).
MOTHERS_ALREADY = 0.6  # Of brides who remarry (assumed).
_YEARS = np.arange(MARRIED_YEARS)


def _by_step(by_completed_year: Array) -> Array:
    """An event after k completed years falls as often in step k as in step k + 1."""
    return np.asarray((by_completed_year + a_year_younger(by_completed_year)) / 2)


def _single_years(labels: list[str], counts: Array) -> Array:
    """Spread groups such as 5-9 evenly. The open last one is taken to span fifteen years."""
    firsts = np.array([int(label.rstrip("+").partition("-")[0]) for label in labels])
    widths = np.diff(firsts, append=firsts[-1] + 15)
    return np.pad(np.repeat(counts / widths, widths), (0, MARRIED_YEARS))[:MARRIED_YEARS]


def _hazard(share_by_step: Array) -> Array:
    """Among those who have not had the event yet."""
    return np.asarray(share_by_step / (1 - a_year_younger(share_by_step.cumsum())))


def first_births() -> Array:
    """[years married]: the share of brides who have their first child in that step."""
    rows = figures("marriage_to_first_birth_interval")
    by_year = _single_years(rows["years_since_marriage"].tolist(), rows["pct_first_births"].to_numpy())
    return np.asarray(EVER_A_CHILD * shares(_by_step(by_year)))


def next_births() -> Array:
    """[years since a first birth]: the share of mothers who have their second child in that step.

    The months until they conceive are log-normal, through the published shares at 18 and 30 months.
    """
    orders = figures("tfr_by_birth_order", year=2000).iloc[0]
    ever, months = orders["tfr_2"] / orders["tfr_1"], np.array([18, 30])
    by_then = np.array([fact(f"first_born_with_younger_sibling_by_{m}_months") for m in months]) / 100
    slope, level = np.polyfit(np.log(months - PREGNANCY), scipy.special.ndtri(by_then / ever), 1)
    months_waited = np.maximum(np.arange(12 * MARRIED_YEARS) + 0.5 - PREGNANCY, 1e-9).reshape(-1, 12)
    # Step k ends from k to k + 1 years after the birth. None can be born in step 0, so those few come in the next.
    by_end = (ever * scipy.special.ndtr(level + slope * np.log(months_waited))).mean(1)
    return np.asarray(np.diff(by_end * (_YEARS > 0), prepend=0))


def birth_hazards() -> Array:
    """[no child yet, or some; years since the wedding or the last birth, whichever is later]"""
    hazards = np.stack([_hazard(first_births()), _hazard(next_births())])[:, :SPELL_YEARS]
    hazards[1, 0] = hazards[1, 1]  # A bride who has children already.
    return np.asarray(hazards)


def divorce_hazards(base_year: int) -> Array:
    """[years married]: divorces over the weddings of that many years before, less those already ended."""
    years = figures("divorces_by_duration")["year"]
    year = int(years[years <= max(base_year, years.min())].max())
    rows = figures("divorces_by_duration", year=year).query("years_lived_together != 'unknown'")
    divorces = _by_step(_single_years(rows["years_lived_together"].tolist(), rows["divorces"].to_numpy(float)))
    weddings = figures("marriages_by_year")
    hazards = _hazard(divorces / np.interp(year - _YEARS, weddings["year"], weddings["marriages"]))
    smooth = scipy.ndimage.uniform_filter1d(hazards, 5)  # From 5, the groups would show as steps.
    return np.where(_YEARS < 5, hazards, smooth)


@lru_cache(maxsize=8)
def years_married(schedules: Schedules) -> Array:
    """[first marriage or remarriage, wife's age, years married]: shares of each age in the base year.

    Each cohort first wed at the base year's ages, but as much younger as it had its children younger.
    """
    first, again = per_cohort(event_rate(schedules.marriages[FEMALE].T, schedules.population[FEMALE]))
    mean_ages = ancestry_of(schedules).age_at_childbearing @ AGE
    younger = np.maximum(mean_ages[0] - mean_ages, 0)
    at_wedding = AGE[:, None] - AGE
    weddings = np.stack([np.interp(at_wedding + younger[:, None], AGE, first), np.interp(at_wedding, AGE, again)])
    lasting = np.cumprod(1 - divorce_hazards(schedules.year)[np.minimum(AGE, MARRIED_YEARS - 1)])
    wives = (weddings + 1e-9) * (at_wedding >= MARRIAGE_AGE[FEMALE]) * lasting + 1e-12 * (AGE == 0)
    return np.asarray(wives / wives.sum((0, 2))[:, None])


def years_married_by_eldest(schedules: Schedules) -> Array:
    """[wife's age, the age of her eldest child, years married]: running sums of the shares, by Bayes."""
    waited = AGE - AGE[:, None]  # [child's age, years married]
    since_wed = np.where(waited >= 0, np.pad(first_births(), (0, AGES))[waited] + 1e-4, 0)
    # A child from before the wedding was born at any age at which her cohort had children.
    at_birth = np.take_along_axis(ancestry_of(schedules).age_at_childbearing, np.maximum(AGE[:, None] - AGE, 0), 1)
    before = shares(at_birth[..., None] * (waited < 0), axis=1)
    first, again = years_married(schedules)[:, :, None]
    odds = first * since_wed + again * ((1 - MOTHERS_ALREADY) * since_wed + MOTHERS_ALREADY * before)
    # A trace serves a wife who bore her child younger than anybody weds.
    return np.asarray(shares(odds + 1e-15 * (waited == 0)).cumsum(-1))


def at_quantile(ladders: Array, ages: Array, eldest: Array, quantiles: Array) -> Array:
    """Years married, from Probabilities.years_married. `eldest` is −1 for a couple with no child."""
    rows, years = (np.minimum(ages, MAX_AGE), np.minimum(eldest, MAX_AGE) + 1), np.zeros(len(ages), int)
    for step in 2 ** np.arange(AGES.bit_length())[::-1]:
        years += step * (ladders[*rows, np.minimum(years + step, AGES) - 1] < np.minimum(quantiles, 0.99999))
    return years


def up_to(by_year: Array, length: int) -> Array:
    """With the last entry open."""
    return np.asarray(np.add.reduceat(by_year, np.arange(length), axis=-1))


def a_year_on(by_age_and_years: Array) -> Array:
    """[age, years]: the same people one step later."""
    later = np.zeros_like(by_age_and_years)
    later[1:, 1:] = by_age_and_years[:-1, :-1]
    later[1:, -1] += by_age_and_years[:-1, -1]
    return later


def shared_out(probability: Array, at_risk: Array, pattern: Array) -> Array:
    """[age, years]: in proportion to `pattern`, and with the mean `probability` among those `at_risk` at each age."""
    mean = (shares(at_risk + 1e-12) * pattern).sum(-1, keepdims=True)
    return np.asarray(np.minimum(probability[:, None] * ratio(pattern, mean), 1))

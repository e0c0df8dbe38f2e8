"""What past fertility and survival imply about the parents of the people alive in the base year."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ..engine import Array
from ..storage import cached, code_digest
from .codes import AGES, FEMALE, MALE, MAX_AGE, MOTHERHOOD
from .estimators import per_cohort
from .figures import figures
from .grouping import AGE, ratio, shares, tilted
from .japan.events import AGE_AT_SURVEY
from .schedules import GAPS, Schedules

_OLDEST_COUNTED = 88  # Too few older women survive to tell the size of their cohort.
# Years before the first tables (assumed). Mortality fell for 45. Mothers' ages rose for 20, and had
# fallen before that, as families shrank.
_IMPROVEMENT = 45
_POSTPONEMENT = ([0, 20, 38, 52], [0, 20, 20, -10])
_ONE_MORE = 0.2  # Of the families in the open top size, those with a further child (assumed).
GENERATION = 29  # Years between a mother and her children (assumed).
OLDEST_ANCESTOR = 150  # The age that a dead parent would have reached.
_MOST_PRESENT = 0.9  # Of the children born long ago, those who grew up to marry (assumed).
_SPREAD_OF_BIRTHS = 6  # The standard deviation of parents' ages then (assumed).
_SIZES = np.arange(11)


@dataclass(frozen=True)
class Ancestry:
    mother_age: Array  # [child's age, mother's age at the birth]: shares.
    survival: Array  # [parent's sex, child's age, parent's age at the birth]: alive in the base year.
    own_survival: Array  # [age, up to the oldest ancestor's]: the share of a birth cohort that is still alive.
    alive_or_with_child: Array  # The same, or dead with a child who is.
    parent_at_home: Array  # [age]: the share with a living parent outside institutions.
    family_sizes: Array  # [wife's age, children in the end]: shares.
    sibship_sizes: Array  # [age, children of one's mother]: shares of mothers.
    age_at_childbearing: Array  # [mother's age today, her age in the middle of it]: shares.

    @property
    def mother_alive(self) -> Array:
        """[age]: the share with a living mother."""
        return np.asarray((self.mother_age * self.survival[FEMALE]).sum(-1))


@lru_cache(maxsize=8)
def ancestry_of(schedules: Schedules) -> Ancestry:
    inputs = "ancestry", schedules.rates.fingerprint, code_digest()
    return Ancestry(**cached(inputs, lambda: vars(_derived(schedules))))


def _derived(schedules: Schedules) -> Ancestry:
    child, at_birth = np.indices((AGES, AGES))
    parent = np.minimum(child + at_birth, MAX_AGE)

    # since[sex, age today, years]: survival over that many years, each on the life table of its time.
    since = np.ones((2, AGES, AGES + 1))
    for years in range(AGES):
        death = _past_death(schedules, schedules.year - years)
        since[:, :, years + 1] = since[:, :, years] * (1 - death[:, np.maximum(AGE - years, 0)])
    survival = since[:, parent, child] * (child + at_birth <= MAX_AGE)

    # Large cohorts of women bore more of each year's children.
    counted = np.minimum(parent, _OLDEST_COUNTED)
    at_thirty = ratio(schedules.population[FEMALE], since[FEMALE, AGE, np.maximum(AGE - 30, 0)])
    fertility = per_cohort(np.stack([_past_fertility(schedules, schedules.year - age) for age in range(AGES)]))
    fertility[:, MOTHERHOOD[1] + 1 :] = 0
    mother_age = shares(fertility * (at_thirty[counted] + 1e-9))

    at_home = survival * (1 - ratio(schedules.institutions, schedules.population))[:, parent]
    father = at_home[MALE][:, np.clip(AGE[:, None] + GAPS, 0, MAX_AGE)] @ schedules.couple_gaps
    either = 1 - (1 - at_home[FEMALE]) * (1 - father)

    sizes = _family_sizes(schedules, schedules.year - np.arange(OLDEST_ANCESTOR + GENERATION + 1))
    # A cohort bore its children on the fertility of the years when it was about 30.
    childbearing = shares(np.stack([_past_fertility(schedules, schedules.year - age + 30) for age in range(AGES)]))
    own_survival = np.pad(since[:, AGE, AGE + 1].mean(0), (0, OLDEST_ANCESTOR + 1 - AGES))
    return Ancestry(
        mother_age,
        survival,
        own_survival,
        _alive_or_with_child(own_survival, sizes[GENERATION:]),
        (mother_age * either).sum(-1),
        sizes[:AGES],
        sizes[GENERATION:],
        childbearing,
    )


def _alive_or_with_child(survival: Array, sibship_sizes: Array) -> Array:
    """Long ago few are, which is why the very old have few cousins."""
    of_children = np.pad(survival, (GENERATION, 0), "edge")[: len(survival)]
    child_alive = scipy.ndimage.gaussian_filter1d(of_children, _SPREAD_OF_BIRTHS)
    sizes = sibship_sizes[np.maximum(np.arange(len(survival)) - GENERATION, 0)]
    with_child = 1 - (sizes * (1 - child_alive[:, None]) ** np.arange(sizes.shape[1])).sum(1)
    return np.asarray(np.maximum(survival, _MOST_PRESENT * with_child))


def _family_sizes(schedules: Schedules, cohorts: Array) -> Array:
    """[cohort, children]. Before the table's first cohort, they grow to Japan's published means of that time.

    Only the means are published. The larger they are, the more the sizes are taken to scatter as by chance.
    """
    sizes = np.stack([schedules.family_sizes(cohort) for cohort in cohorts])
    sizes = np.hstack([sizes[:, :-1], sizes[:, -1:] * [1 - _ONE_MORE, _ONE_MORE]])
    sizes = np.pad(sizes, ((0, 0), (0, len(_SIZES))))[:, : len(_SIZES)]
    first = schedules.tables["family_sizes"].axes["cohort"][0]
    rows = figures("facts", name="completed_fertility_couples_15_19_years").astype({"year": int}).sort_values("year")
    rows = rows[rows["year"] - AGE_AT_SURVEY < first]
    for at in np.flatnonzero(cohorts < first) if len(rows) else ():
        usual = sizes[at] @ _SIZES
        mean = np.interp(cohorts[at], [*rows["year"] - AGE_AT_SURVEY, first], [*rows["value"], usual])
        by_chance = np.clip(mean - usual, 0, 1)
        poisson = shares(mean**_SIZES / scipy.special.factorial(_SIZES))
        sizes[at] = tilted((1 - by_chance) * sizes[at] + by_chance * poisson + 1e-12, _SIZES, mean)
    return sizes


def _past_death(schedules: Schedules, year: int) -> Array:
    before = np.clip(schedules.tables["life_table"].axes["year"][0] - year, 0, _IMPROVEMENT)
    return np.asarray(1 - (1 - schedules.death(year)) ** np.exp(schedules.constants["past_fall_in_mortality"] * before))


def _past_fertility(schedules: Schedules, year: int) -> Array:
    before = np.interp(schedules.tables["fertility"].axes["year"][0] - year, *_POSTPONEMENT)
    rates = schedules.fertility(year)
    mean = shares(rates) @ AGE
    # Squeeze the ages towards the youngest, which lowers their mean and their spread together.
    squeeze = max(1 - schedules.constants["past_rise_in_mothers_age"] * before / (mean - MOTHERHOOD[0] + 1), 0.5)
    return np.asarray(np.interp(MOTHERHOOD[0] - 1 + (AGE - MOTHERHOOD[0] + 1) / squeeze, AGE, rates) / squeeze)

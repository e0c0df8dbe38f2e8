"""Hagihara's year, its options, and the probabilities that follow from them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...engine import Array
from ...errors import InputError, non_negative, whole_number
from ...rates.codes import AGES, BIRTH_ORDERS, FEMALE, MARRIAGE_AGE, MARRIED, UNMARRIED, Sex
from ...rates.estimators import event_rate, per_cohort
from ...rates.grouping import AGE, a_year_younger, ratio, shares, tilted
from ...rates.mortality import by_present_status
from ...rates.probabilities import for_every_status, for_women
from ...rates.schedules import Schedules
from ..kaneda_uemura.marriage import MarriageAtRandom
from ..method import Method
from ..stages.death import Death
from ..stages.divorce import Divorce
from .birth import PlannedBirth
from .fecundity import FERTILE, Fit, fit_to
from .institutions import EmptyInstitutions

MOST_DESIRED = 10
MOST_SPACING = 10
MARRIAGE_AGES = (20, 45)  # The means that can be asked for.
_WIVES_AGE = 44  # Of those whose completed families give the desired sizes their shape.


@dataclass(frozen=True)
class Hagihara(Method):
    stages = (Death, EmptyInstitutions, PlannedBirth, MarriageAtRandom, Divorce)
    rates = "japan-1998"

    mens_marriage_age: float | None = None  # The mean. None is the rate set's, of first marriages.
    womens_marriage_age: float | None = None
    share_marrying: float = 0.937
    # A mean, or the shares for 0, 1, 2… as "3/10/55/28/4". The default is the mean intended in the 1997 National
    # Fertility Survey, over its four groups by duration of marriage.
    desired_children: float | str = 2.15
    birth_spacing: int = 0  # Years of contraception after each birth.
    births_outside_marriage: bool = False
    allow_divorce: bool = False
    marriage_protection: bool = False

    def __post_init__(self) -> None:
        for name in ("mens_marriage_age", "womens_marriage_age"):
            if getattr(self, name) is not None:
                self._keep(name, *MARRIAGE_AGES)
        self._keep("share_marrying", 0, 1)
        object.__setattr__(self, "birth_spacing", whole_number("birth_spacing", self.birth_spacing))
        if self.birth_spacing > MOST_SPACING:
            raise InputError(f"birth_spacing must be from 0 to {MOST_SPACING} years, not {self.birth_spacing}.")
        for name in ("births_outside_marriage", "allow_divorce", "marriage_protection"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")
            object.__setattr__(self, name, bool(getattr(self, name)))
        if isinstance(self.desired_children, list | tuple | np.ndarray):
            object.__setattr__(self, "desired_children", "/".join(map(str, self.desired_children)))
        if isinstance(self.desired_children, str):
            _listed_shares(self.desired_children)
        else:
            self._keep("desired_children", 0, 4)

    def _keep(self, name: str, least: float, most: float) -> None:
        value = non_negative(name, getattr(self, name))
        if not least <= value <= most:
            raise InputError(f"{name} must be from {least} to {most}, not {value:g}.")
        object.__setattr__(self, name, value)

    @property
    def idle_levers(self) -> tuple[str, ...]:
        return ("max_age_gap",) if self.allow_divorce else ("max_age_gap", "divorce")

    def fit(self, schedules: Schedules) -> Fit:
        """The other options stay at their defaults in it, so that moving them moves fertility."""
        return _fitted(schedules, self.birth_spacing)

    def tables(self, schedules: Schedules) -> dict[str, Any]:
        statuses = schedules.marital_status[FEMALE]
        birth = np.zeros((AGES, 4, BIRTH_ORDERS))
        birth[:, MARRIED] = self.fit(schedules).fecundity[:, None]
        outside = schedules.births.sum(1) * schedules.constants["share_born_outside_marriage"]
        outside = per_cohort(event_rate(outside, statuses[:, UNMARRIED].sum(1))) * FERTILE
        birth[:, UNMARRIED] = self.births_outside_marriage * outside[:, None, None]
        death = for_every_status(schedules.death(schedules.year))
        return {
            "death": by_present_status(schedules) if self.marriage_protection else death,
            "marriage": for_every_status(self.marriage(schedules)),
            "divorce": for_women(self.allow_divorce * event_rate(schedules.divorces, statuses[:, MARRIED])),
            "birth": for_women(birth),
            "return_to_parents": np.zeros((2, AGES, 4)),
            "newlyweds_with_parents": 0.0,
            "wife_heads": np.zeros((2, AGES)),
        }

    def ages_at_marriage(self, schedules: Schedules) -> Array:
        """[sex, age at the year's end]: shares of those who marry. Another mean stretches it from the legal age."""
        by_age = shares(per_cohort(event_rate(schedules.marriages[..., 0], schedules.population)))
        for sex, mean in zip(Sex, (self.mens_marriage_age, self.womens_marriage_age), strict=True):
            if mean is not None:
                first = MARRIAGE_AGE[sex] - 0.5
                stretched = first + (AGE + 0.5 - first) * (by_age[sex] @ AGE - first) / (mean - first)
                by_age[sex] = np.diff(np.interp(stretched, AGE + 0.5, by_age[sex].cumsum()), prepend=0)
        return by_age

    def marriage(self, schedules: Schedules) -> Array:
        """[sex, age]: the probability, for those not yet married, with which `share_marrying` do in the end."""
        marrying = self.share_marrying * self.ages_at_marriage(schedules)
        return np.minimum(ratio(marrying, 1 - a_year_younger(marrying.cumsum(-1))), 1)

    def desired_shares(self, schedules: Schedules) -> Array:
        if isinstance(self.desired_children, str):
            return _listed_shares(self.desired_children)
        completed = schedules.family_sizes(schedules.year - _WIVES_AGE)
        return tilted(completed + 1e-12, np.arange(len(completed)), self.desired_children)


def _listed_shares(listed: str) -> Array:
    try:
        values = np.array([float(share) for share in listed.split("/")])
    except ValueError:
        values = np.zeros(0)
    if not (1 < len(values) <= MOST_DESIRED + 1 and np.isfinite(values).all() and values.min() >= 0 and values.any()):
        raise InputError(f"desired_children is '{listed}'. Give a mean, or shares for 0, 1, 2… like 3/10/55/28/4.")
    return shares(values)


@lru_cache(maxsize=32)
def _fitted(schedules: Schedules, spacing: int) -> Fit:
    default, observed = Hagihara(), per_cohort(schedules.fertility(schedules.year))
    marrying = default.share_marrying * default.ages_at_marriage(schedules)[FEMALE]
    return fit_to(observed, marrying, default.desired_shares(schedules), spacing)

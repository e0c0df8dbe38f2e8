"""Pairing men and women of a start who live apart: spouses, and former spouses."""

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..rates.codes import DIVORCED, FEMALE, MALE, MARRIED, OLD_AGE, WIDOWED
from ..rates.composition import SPOUSE_GAP
from .microdata import Microdata

_SPREAD = 2.5  # Years of noise on each side's rank, which gives the gaps a standard deviation near 4.


def pair_by_age(people: Microdata, among: Array, rng: np.random.Generator) -> Array:
    """Each person's partner, or NONE."""
    men, women = (np.flatnonzero(among & (people.sex == sex.value)) for sex in (MALE, FEMALE))
    count = min(len(men), len(women))
    men, women = (rng.permutation(side)[:count] for side in (men, women))
    men, women = (side[np.argsort(people.age[side] + rng.normal(0, _SPREAD, count))] for side in (men, women))
    partner = np.full(len(people), NONE, np.int32)
    _pair(men, women, people.age, people.household, partner)
    return partner


def pair_absent_spouses(people: Microdata, rng: np.random.Generator) -> None:
    """The few for whom there is no spouse become divorced, or widowed if they are old."""
    apart = (people.marital_status == MARRIED.value) & (people.spouse == NONE)
    people.spouse[apart] = pair_by_age(people, apart, rng)[apart]
    left = apart & (people.spouse == NONE)
    people.marital_status[left] = np.where(people.age[left] >= OLD_AGE, WIDOWED.value, DIVORCED.value)


@kernel
def _pair(men: Array, women: Array, age: Array, household: Array, partner: Array) -> None:
    first_free = 0
    for woman in women:
        while first_free < len(men) and partner[men[first_free]] != NONE:
            first_free += 1
        for place in range(first_free, min(first_free + 200, len(men))):
            man = men[place]
            apart = household[man] != household[woman] or household[man] == NONE
            if partner[man] == NONE and apart and SPOUSE_GAP[0] <= age[man] - age[woman] <= SPOUSE_GAP[1]:
                partner[man], partner[woman] = woman, man
                break

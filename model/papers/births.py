"""Births as Fukuta and Kita have them, and as Hagihara does."""

from dataclasses import replace

import numpy as np

from ...agents.draws import bits, pick, stream_of, uniform
from ...agents.state import NONE, Columns, age_of
from ...compiled import Array, kernel
from ...rates.codes import AGES, BIRTH_ORDERS, FEMALE, INSTITUTION, MARRIED
from ...rates.estimators import parity_probability
from ...rates.grouping import by_group
from ...rates.papers.hagihara import fitted
from ..stages.birth import birth, deliver, expecting
from ..year import Year


def birth_by_parity(year: Year) -> None:
    """Eq. 7, on this year's wives of each age group and parity."""
    state = year.state
    married = (state["marital_status"] == MARRIED.value) & (state["arrangement"] < INSTITUTION.value)
    wives = np.flatnonzero(married & (state["sex"] == FEMALE.value))
    cells = np.minimum(state["children_born"][wives], BIRTH_ORDERS - 1).astype(int) * AGES + state.ages(wives)
    counts = by_group(np.bincount(cells, minlength=BIRTH_ORDERS * AGES).reshape(BIRTH_ORDERS, AGES)).T
    table = year.probabilities.birth.copy()
    table[FEMALE, :, MARRIED] = parity_probability(table[FEMALE, :, MARRIED], counts.sum(1, keepdims=True), counts)
    year.probabilities = replace(year.probabilities, birth=table)
    birth(year)


def planned_birth(year: Year) -> None:
    """Contraception prevents most births to couples who have the children that they want, or who are waiting."""
    women, options = expecting(year), year.options
    contraception = fitted(year.schedules, options.birth_spacing).contraception
    # A couple's wish is keyed by the two of them and by no year, so it holds from their wedding on.
    wishes = stream_of(year.seed, "desired children", 0)
    born, desired = np.ones(len(women), bool), options.desired_shares(year.schedules)
    _prevent(
        year.columns,
        women,
        desired,
        options.birth_spacing,
        contraception,
        wishes,
        year.stream("contraception"),
        year.schedules.year,
        born,
    )
    deliver(year, women[born])


@kernel
def _prevent(
    c: Columns,
    women: Array,
    desired: Array,
    spacing: int,
    contraception: float,
    wishes: int,
    stream: int,
    base_year: int,
    born: Array,
) -> None:
    for index, wife in enumerate(women):
        husband, child, children, at_start = c.spouse[wife], c.youngest_child[wife], 0, 0
        if husband == NONE:
            continue
        waiting = child != NONE and age_of(c, child) <= spacing
        while child != NONE:
            children += c.father[child] == husband
            at_start += c.father[child] == husband and c.birth_year[child] <= base_year
            child = c.older_by_mother[child]
        # A couple of the start wanted at least the children that they had.
        wanted = at_start + pick(desired[at_start:], uniform(wishes + bits(wishes, c.key[husband]), c.key[wife]))
        if waiting or children >= wanted:
            born[index] = uniform(stream, c.key[wife]) >= contraception

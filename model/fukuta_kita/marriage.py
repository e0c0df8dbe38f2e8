"""Marriage as Fukuta and Kita have it."""

import numpy as np

from ...agents.operations.match import match_to_ages, queue
from ...agents.people import People
from ...engine import Array
from ...rates.codes import FEMALE, INSTITUTION, MALE, MARRIAGE_AGE, MAX_AGE, UNMARRIED
from ...rates.grouping import AGE, grouped, ratio, shares
from ...rates.schedules import GAPS, schedules_of
from ..stages.marriage import OF_AGE, Marriage, with_reserve
from .choosing import Annealed
from .rates import MARRIAGE_AGES

MARRIAGE_ERRORS = ("error_marriage_gap", "error_marriage_men", "error_marriage_women")
OFFERS = 12  # The ages of groom that each bride is offered.


class AnnealedMarriage(Annealed, Marriage):
    """As many marry as the women's rates give. Annealing fits them to the age gaps and to each sex's rates by age.

    The errors depend on ages alone, so it chooses brides and the ages of their grooms.
    """

    name, tables, seeks_grooms = "marriage", MARRIAGE_ERRORS, False

    def step(self, people: People) -> None:
        answers, at_home = (
            self.ask(people, self.wishing),
            people.counts("marital_status", "arrangement")[..., :INSTITUTION],
        )
        wishes = answers.expected().sum(-1) * OF_AGE
        # The rates are per person of any status, and only the unmarried were asked.
        sought = wishes * ratio(at_home.sum((2, 3)), at_home[:, :, UNMARRIED].sum((2, 3)))
        reserve = np.stack([with_reserve(sought[MALE]), 1.1 * sought[FEMALE] + 3 * np.sqrt(sought[FEMALE]) + 1])
        willing = answers.drawn(ratio(reserve, wishes))
        willing = queue(willing, answers.reluctance(willing))
        brides, suitors = willing[willing.sex == FEMALE], willing[willing.sex == MALE]

        brides, offered = self.offers(brides, np.minimum(sought[MALE], suitors.counts()[MALE]))
        chosen = self.anneal(brides, offered, sought, min(round(sought[FEMALE].sum()), len(brides), len(suitors)))
        brides, grooms_ages = brides[chosen > 0], offered[chosen > 0, chosen[chosen > 0]]
        self.wed(brides, match_to_ages(brides, suitors, grooms_ages))

    def offers(self, brides: People, grooms_by_age: Array) -> tuple[People, Array]:
        """The brides who could find a groom, and for each some likely ages of him. The first stands for no wedding."""
        gaps = schedules_of(self.model.rates).wedding_gaps
        likely = np.interp(AGE - AGE[:, None], GAPS, np.sqrt(gaps), left=0, right=0) * np.sqrt(grooms_by_age)
        brides = brides[likely[np.minimum(brides.age, MAX_AGE)].any(1)]
        ladders = shares(likely).cumsum(1)[np.minimum(brides.age, MAX_AGE)]
        offered = [(ladders <= brides.uniform()[:, None] * ladders[:, -1:]).sum(1) for _ in range(1 + OFFERS)]
        return brides, np.stack(offered, axis=1)

    def anneal(self, brides: People, offered: Array, sought: Array, count: int) -> Array:
        """The offer that each bride takes."""
        gaps, ages = schedules_of(self.model.rates).tables["age_gaps"], np.minimum(brides.age, MAX_AGE)
        by_age = [grouped(sought[sex], MARRIAGE_AGES)[MARRIAGE_AGE[sex] :] for sex in (MALE, FEMALE)]
        targets = [count * shares(gaps.values), *by_age]
        classes = (
            offered - ages[:, None] - gaps.axes["gap"][0],
            offered - MARRIAGE_AGE[MALE],
            np.broadcast_to(ages[:, None] - MARRIAGE_AGE[FEMALE], offered.shape),
        )
        sizes = np.array([len(target) for target in targets])
        cells = np.stack(classes, axis=-1).clip(0, sizes - 1) + sizes.cumsum() - sizes
        steps = np.ones(cells.shape) * (np.arange(1 + OFFERS) > 0)[:, None]

        # It starts from the most eager of each age, in proportion to how many are sought.
        place_in_age, chosen = np.arange(len(brides)) - np.searchsorted(ages, ages), np.zeros(len(brides), int)
        chosen[np.argsort((place_in_age + 0.5) / sought[FEMALE, ages], kind="stable")[:count]] = 1
        return self.choose(targets, cells, steps, chosen, fixed=True)

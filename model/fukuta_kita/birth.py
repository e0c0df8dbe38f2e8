"""Birth as Fukuta and Kita have it."""

from dataclasses import replace

import numpy as np

from ...agents.people import People
from ...rates.codes import BIRTH_ORDERS, FEMALE, MARRIED
from ...rates.estimators import parity_probability
from ...rates.grouping import by_group
from ..stages.birth import Birth


class BirthByParity(Birth):
    """Eq. 7 turns births per wife into a probability for each parity, on this year's wives of each age group."""

    name = "birth"

    def step(self, people: People) -> None:
        married = people[(people.codes("marital_status") == MARRIED.value) & people.household.alive]
        parity = np.minimum(married.children_born, BIRTH_ORDERS - 1)
        wives = by_group(np.stack([married[parity == k].counts()[FEMALE] for k in range(BIRTH_ORDERS)])).T

        birth = self.probabilities.birth.copy()
        birth[FEMALE, :, MARRIED] = parity_probability(birth[FEMALE, :, MARRIED], wives.sum(1, keepdims=True), wives)
        self.model.probabilities = replace(self.probabilities, birth=birth)
        super().step(people)

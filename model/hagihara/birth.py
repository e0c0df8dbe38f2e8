"""Birth as Hagihara has it."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ...agents.operations.marry import lasting_draws
from ...agents.people import People
from ...engine import Array
from ...rates.schedules import schedules_of
from ..stages.birth import Birth

if TYPE_CHECKING:
    from .method import Hagihara


class PlannedBirth(Birth):
    """Wives conceive by their age alone. Contraception prevents most births to couples who have the children that
    they want, or who are waiting after a birth."""

    name = "birth"

    @property
    def options(self) -> "Hagihara":
        return cast("Hagihara", self.model.options)

    def mothers(self, people: People) -> People:
        women, options = super().mothers(people), self.options
        children = women.children
        in_common = children[children.father.id == children.mother.spouse.id]
        at_start = in_common[in_common.birth_year <= self.model.rates.year].count()

        satisfied = in_common.count() >= self.desired(women, at_least=at_start)
        waiting = children[children.birth_year >= self.year - options.birth_spacing].any()
        prevented = women.uniform() < options.fit(schedules_of(self.model.rates)).contraception
        return women[~(women.spouse.alive & (satisfied | waiting) & prevented)]

    def desired(self, wives: People, at_least: Array) -> Array:
        """A couple's wish holds from their wedding on. One of the start wanted at least the children that it had."""
        shares = self.options.desired_shares(schedules_of(self.model.rates))
        ladders = (shares * (np.arange(len(shares)) >= at_least[:, None])).cumsum(1)
        heights = lasting_draws(wives, "desired children", self.model._first_seed) * ladders[:, -1]
        return np.where(ladders[:, -1] > 0, (ladders <= heights[:, None]).sum(1), at_least)

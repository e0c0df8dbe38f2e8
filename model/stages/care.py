"""Care in old age: who comes to need it, and what that means for their death and their home."""

import numpy as np

from ...agents.generations import parents_between
from ...agents.people import People
from ...engine import Array
from ...engine.columns import Column
from ...rates import care
from ...rates.codes import ALONE, INSTITUTION, NEVER_MARRIED, OLD_AGE
from ...rates.grouping import AGE, at_odds, ratio, shares
from ..levers import Lever
from ..question import RiskRatio
from ..stage import Stage

SCHOOL_AGE = 6


class Care(Stage):
    """Need sets in from 65, so as to keep the published shares of service users, and nobody recovers.

    Those in need are likelier to die, to enter an institution and to move in with a child. While the lever is at 1,
    the others are as much less likely to, so each cohort keeps its published totals.
    """

    after, optional = "other_moves", True
    needs_care = Column(bool)
    care_onset = Lever(1.0, least=0)  # Multiplies the yearly probability of coming to need care.

    def enter(self, people: People) -> None:
        old, base = people.where(from_age=OLD_AGE), self.base_year
        if len(old):
            odds_inside = base.constants["institution_in_care"]
            inside = shares(old.counts("arrangement"))[..., INSTITUTION]
            at_home = old.look_up(care.share_at_home(base.care, inside, odds_inside))
            chances = np.where(old.arrangement == "institution", at_odds(at_home, odds_inside), at_home)
            old.draw(chances, balanced=True).needs_care = True

    def step(self, people: People) -> None:
        well = people.where(from_age=OLD_AGE, needs_care=False)
        newly = well.draw(self.onset(people), balanced=self.model.draws == "balanced")
        newly.needs_care = True
        self.record("care_onset", newly)

    def onset(self, people: People) -> Array:
        """[sex, age]: the probability of coming to need care this year."""
        death = (shares(people.counts("marital_status")) * self.probabilities.death).sum(-1)
        return np.asarray(self.care_onset * care.onset(self.base_year.care, death, self._times("death")))

    def death_risk_ratio(self, people: People) -> RiskRatio:
        return RiskRatio("needs_care", self._times("death"), self._level(people, "death"))

    def joining_child_risk_ratio(self, people: People) -> RiskRatio:
        return RiskRatio("needs_care", self._times("joining_child"), self._level(people, "joining_child"))

    def institution_risk_ratio(self, people: People) -> RiskRatio:
        """At an age at which people leave institutions, those in need are as much less likely to."""
        table, times = self.probabilities.institution, self._times("institution")
        entering = table[..., NEVER_MARRIED, ALONE] > 0
        level = self._level(people, "institution") * self._refilling(people)
        return RiskRatio("needs_care", np.where(entering, times, 1 / max(times, 1)), np.where(entering, level, 1))

    def report(self, people: People) -> dict[str, People | Array]:
        counts, young = people.counts("place", "arrangement", "needs_care"), people.where(to_age=SCHOOL_AGE - 1)
        childless = people.where(needs_care=True, living_children=0)
        return {
            "needing_care": counts[..., 1].sum(-1),
            "needing_care_alone": counts[..., ALONE, 1],
            "needing_care_no_spouse_or_child": childless[childless.marital_status != "married"],
            "alone_75_plus": counts[..., ALONE, :].sum(-1) * (AGE[:, None] >= 75),
            "double_care": parents_between(young, "needs_care"),
        }

    def _times(self, question: str) -> float:
        return self.base_year.constants[f"{question}_in_care"]

    def _level(self, people: People, question: str) -> Array | float:
        """Once the lever has moved, the totals follow the share who are in need."""
        if self.care_onset == 1:
            return 1.0
        now, published = shares(people.counts("needs_care"))[..., 1], self.base_year.care
        return ratio(care.mean_risk(now, self._times(question)), care.mean_risk(published, self._times(question)))

    def _refilling(self, people: People) -> Array:
        """[sex, age]: how many times as many must enter institutions, since those inside die sooner than the others."""
        counts, tables = people.counts("marital_status", "arrangement", "needs_care"), self.probabilities
        everybody, by_home = np.einsum("sxmac->sxmc", counts), counts[..., 0] + counts[..., 1]
        freed = care.beds_freed(counts[..., INSTITUTION, :], everybody, tables.death, self._times("death"))
        entering = (by_home * tables.institution)[..., :INSTITUTION].sum((2, 3))
        return np.asarray(np.maximum(1 + ratio(freed.sum(-1), entering), 0))

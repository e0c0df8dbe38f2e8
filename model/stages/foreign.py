"""Foreign residents: who they are, how long they stay, whom they marry, and their children's nationality."""

import numpy as np

from ...agents.people import People
from ...engine import Array
from ...engine.columns import Column
from ...rates.codes import ADULT_AGE, FEMALE, MAJORITY_AGE, MALE
from ...rates.grouping import at_odds, rake, ratio
from ..history import Figure
from ..question import RiskRatio
from ..stage import Stage

# These are assumed.
AGE_AT_ARRIVAL = 23  # Of those who are there at the start.
AGE_ON_OWN = 18  # Below it, those of the start are foreign only as their parents are.
SETTLED_AGE = 50  # From it, people leave only as far as the net flow has them.
GROOMS_AGES = slice(25, 40)


class Foreign(Stage):
    """Immigrants are foreign. A child is Japanese if either parent is.

    Foreigners' fertility and marriage are fixed ratios to those of the Japanese, which together give the base year's
    totals. Many leave again, and as many of their sex and age arrive, so the net flow stays the outlook's.
    """

    after, optional = "late_life", True
    foreign = Column(bool)

    def enter(self, people: People) -> None:
        if self.year == self.model.rates.year:
            self._choose_at_the_start(people)
        else:
            people.foreign = True  # First, as the parents of an arriving child may be among them.
            people.foreign = _foreign_by_descent(people)

    def step(self, people: People) -> None:
        adults = people.where(foreign=True, from_age=MAJORITY_AGE)
        self.naturalise(adults.draw(self._rate("naturalisation")))
        self.send_abroad(self.departing(adults))

    def naturalise(self, adults: People) -> None:
        """Minors follow a parent."""
        naturalised = adults | adults.children.where(foreign=True, to_age=MAJORITY_AGE - 1)
        naturalised.foreign = False
        self.record("naturalisation", naturalised)

    def departing(self, adults: People) -> People:
        """Fewer leave the longer they have stayed, and none who is born here or married to a Japanese."""
        by_stay = np.array(
            [self._rate(f"departure_{when}") for when in ("in_first_5_years", "in_next_5_years", "later")]
        )
        # Drawn first at the highest probability, so that only those few need a closer look.
        balanced = self.model.draws == "balanced"
        drawn = adults.draw(by_stay.max() * self.lever("migration"), balanced=balanced).where(to_age=SETTLED_AGE - 1)

        # A husband answers for the couple, and a parent for those at home.
        answering = (drawn.marital_status != "married") | ((drawn.sex == "male") & drawn.spouse.foreign)
        born_here = (drawn.arrival_year < 0) & (drawn.birth_year > self.model.rates.year)
        drawn = drawn[drawn.foreign & answering & ~drawn.lives_with_parent & ~born_here]

        stayed = self.year - np.where(drawn.arrival_year < 0, drawn.birth_year + AGE_AT_ARRIVAL, drawn.arrival_year)
        return drawn.draw(ratio(by_stay, by_stay.max())[np.clip((stayed - 1) // 5, 0, 2)], balanced=balanced)

    def birth_risk_ratio(self, people: People) -> RiskRatio:
        return RiskRatio("foreign", self._rate("foreign_fertility"), usual_share=self._base_share)

    def marriage_risk_ratio(self, people: People) -> RiskRatio:
        return RiskRatio("foreign", self._rate("foreign_marriage"), usual_share=self._base_share)

    def grooms_sought(self, brides: People) -> dict[str, Array]:
        """The base year's odds of a foreign groom, which grow with foreigners' odds among young men."""
        japanese, foreign = self.residents.counts("foreign")[MALE, GROOMS_AGES].sum(0)
        then, everybody = (
            table[MALE, GROOMS_AGES].sum() for table in (self.base_year.foreign, self.base_year.population)
        )
        growth = ratio(foreign * (everybody - then), japanese * then)
        usual = np.where(
            brides.foreign, self._rate("foreign_groom_if_foreign"), self._rate("foreign_groom_if_japanese")
        )
        return {"foreign": brides.uniform() < at_odds(usual, growth)}

    def report(self, people: People) -> dict[str, People | Array | Figure | float]:
        """The events are those that the vital statistics count, and total fertility is worked out as they do."""
        counts, (mothers, newborn) = people.counts("place", "foreign"), self.recorded("birth")
        (dead, _), (newlyweds, spouses) = self.recorded("death"), self.recorded("marriage")
        births, women = mothers[~newborn.foreign].counts("place")[FEMALE], counts[FEMALE, ..., 0]
        events: dict[str, People | Array | Figure | float] = {
            "japanese_births": newborn[~newborn.foreign],
            "japanese_deaths": dead[~dead.foreign],
            "japanese_marriages": newlyweds[(newlyweds.sex == "female") & ~(newlyweds.foreign & spouses.foreign)],
            "japanese_tfr": Figure(float(ratio(births.sum(1), women.sum(1)).sum()), ratio(births, women).sum(0)),
        }
        if self.year == self.model.rates.year:
            events = dict.fromkeys(events, np.nan)
        return {"foreign": counts[..., 1], **events}

    def _choose_at_the_start(self, people: People) -> None:
        """Couples first, with their children. The unmarried who live with no kin then make up each age."""
        wanted = self._base_share[..., None] * self._levels * people.counts("place")
        wanted *= ratio(self._base_share * people.counts(), wanted.sum(-1))[..., None]
        wives = people.where(sex="female", marital_status="married")
        wives.draw(self._share_among(wives), balanced=True).foreign = True
        self._choose_husbands(wives, wanted[:, :ADULT_AGE].sum())

        at_home = people.where(from_age=AGE_ON_OWN, arrangement="with_parent", marital_status="never_married")
        children = people.where(to_age=AGE_ON_OWN - 1) | at_home
        children = children[children.mother.foreign]
        children.foreign = _foreign_by_descent(children)

        others = people.where(AGE_ON_OWN, arrangement="alone") | people.where(AGE_ON_OWN, arrangement="with_others")
        self._make_up(others[~others.spouse.alive], wanted - people.where(foreign=True).counts("place"))

    def _make_up(self, others: People, lacking: Array) -> None:
        """So many of them are foreign, by sex and age and by place. What one age cannot take, the rest do."""
        by_age, there = lacking.sum(-1), others.counts("place")
        room = np.maximum(by_age, 0) * (there.sum(-1) > 0)
        room *= ratio(max(by_age.sum(), 0), room.sum())
        by_place = np.maximum(lacking.sum((0, 1)), 0)
        chances = ratio(rake(there.reshape(room.size, -1), room.ravel(), by_place).reshape(there.shape), there)
        own = others.look_up(chances, "place") if self.geography else chances[..., 0]
        others.draw(own, balanced=True).foreign = True

    def _choose_husbands(self, wives: People, children_wanted: float) -> None:
        """A foreign mother's is foreign as often as gives the children wanted, and others' as recent births show."""
        usual, foreign = self._rate("foreign_husband_if_foreign"), wives[wives.foreign]
        children = foreign.children.where(to_age=ADULT_AGE - 1)
        for_mothers = min(children_wanted / max(len(children), 1), usual)
        foreign.draw(np.where(children.any(), for_mothers, usual), balanced=True).spouse.foreign = True

        husbands = wives[~wives.foreign].spouse
        husbands.draw((1 - usual) * self._share_among(husbands), balanced=True).foreign = True

    @property
    def _base_share(self) -> Array:
        return ratio(self.base_year.foreign, self.base_year.population)

    @property
    def _levels(self) -> Array:
        """[place]"""
        return self.geography.places.level("foreign") if self.geography else np.ones(1)

    def _share_among(self, people: People) -> Array:
        share = people.look_up(self._base_share)
        return np.asarray(share * self._levels[people.codes("place")] if self.geography else share)

    def _rate(self, name: str) -> float:
        return self.base_year.constants[name]


def _foreign_by_descent(people: People) -> Array:
    """Unless a parent who is known is Japanese."""
    mother, father = people.mother, people.father
    return np.asarray((mother.foreign | (mother.id < 0)) & (father.foreign | (father.id < 0)))

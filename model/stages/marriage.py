"""Marriage: the two sides balanced, couples matched by their ages, and a home for each."""

import numpy as np

from ...agents.operations.marry import marry
from ...agents.operations.match import markets, match, queue
from ...agents.people import People
from ...agents.state import YearOf
from ...engine import Array
from ...rates.codes import AGES, FEMALE, MALE, MARRIAGE_AGE, UNMARRIED
from ...rates.grouping import AGE, ratio, shares
from ..levers import Limit, RateLever
from ..question import Question
from ..stage import Stage

OF_AGE = np.array(MARRIAGE_AGE)[:, None] <= AGE  # [sex, age]: men from 18, and women from 16.
TRIES = 8  # The ages of groom that a bride tries before she goes unmatched.


class Marriage(Stage):
    """Both sexes wish to marry, and the harmonic mean of their wishes comes true, at any size of population.

    Each bride draws her groom's age, and takes the most eager suitor of that age. He is never her cousin or closer
    kin, nor of her household.
    """

    marriage = RateLever()  # Multiplies `wishing`.
    max_age_gap = Limit()
    marriage_year = YearOf()  # Of the latest wedding.

    # The widowed and the divorced have the same probability.
    wishing = Question("marriage", marital_status=UNMARRIED, by="marital_status", strict=True)

    def step(self, people: People) -> None:
        answers = self.ask(people, self.wishing)
        wishes = answers.expected() * OF_AGE
        men, women = wishes.sum(1)
        if not (men and women):
            return
        coming_true = 2 * men / (men + women)  # Of each woman's wish, which makes 2·men·women / (men + women) brides.

        # [her age, his]: the published gaps between spouses, weighted by how many men of each age wish to marry.
        pull = self.probabilities.affinity * wishes[MALE] * self.allowed_ages()
        # More men are drawn than the brides will seek at each age. Those left over stay as they are.
        sought = (coming_true * wishes[FEMALE]) @ shares(pull)
        suitors_per_wish = ratio(with_reserve(sought, markets(people)), wishes[MALE])
        willing = answers.drawn(np.stack([suitors_per_wish, np.full(AGES, coming_true)]) * OF_AGE)

        brides, suitors = willing[willing.sex == FEMALE], willing[willing.sex == MALE]
        self.wed(brides, match(brides, queue(suitors, answers.reluctance(suitors)), pull, TRIES))

    def allowed_ages(self) -> Array:
        """[her age, his]"""
        return np.asarray(np.abs(AGE - AGE[:, None]) <= self.max_age_gap)

    def wed(self, brides: People, grooms: People) -> None:
        """Some couples live with his parents or hers, if the side that is drawn has a home. The others take the home
        where one of them lives with a child, or else alone, his before hers; or else a new one. A wife who would head
        it leaves that to her husband."""
        matched = grooms.alive
        self.record("unmatched", brides[~matched])
        brides, grooms = brides[matched], grooms[matched]

        with_parents = brides.uniform() < self.probabilities.newlyweds_with_parents
        his_parents = brides.uniform() < self.probabilities.husbands_side
        marry(brides, grooms, with_parents, his_parents)

        newlyweds = brides | grooms
        newlyweds.marriage_year = self.year
        self.record("marriage", newlyweds, newlyweds.spouse)


def with_reserve(sought: Array, markets: int = 1) -> Array:
    """How many to draw, so as to be all but sure of having their share of this many in each marriage market."""
    return np.asarray(markets * (1.1 * sought / markets + 5 * np.sqrt(sought / markets) + 12))

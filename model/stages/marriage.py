"""Marriage: the two sides balanced, couples matched by their ages, and a home for each."""

import numpy as np

from ...agents.operations.bear import birth_years_of_children
from ...agents.operations.marry import marry
from ...agents.operations.match import markets, match, queue
from ...agents.people import People
from ...agents.state import YearOf
from ...engine import Array
from ...rates.codes import AGES, FEMALE, MALE, MARRIAGE_AGE, MARRIED, NEVER_MARRIED, UNMARRIED, WIDOWED
from ...rates.durations import at_quantile
from ...rates.grouping import AGE, ratio
from ..geography import living_with_parents
from ..levers import Limit, RateLever
from ..question import Question
from ..stage import Stage
from .moves import Moves

OF_AGE = np.array(MARRIAGE_AGE)[:, None] <= AGE  # [sex, age]: men from 18, and women from 16.
GAP = AGE - AGE[:, None]  # [her age, his]
TRIES = 8  # The kinds of groom that a bride tries before she goes unmatched.


class Marriage(Stage):
    """Both sexes wish to marry, and the harmonic mean of their wishes comes true, at any size of population.

    Each bride draws her groom's kind, which is his age and whether he remarries, and takes the most eager suitor of
    that kind. He is never her cousin or closer kin, nor of her household.
    """

    seeks_grooms = True  # Whether it heeds the stages' `grooms_sought`.
    marriage = RateLever()  # Multiplies `wishing`.
    max_age_gap = Limit()
    marriage_year = YearOf()  # Of the latest wedding.

    # The divorced remarry more readily than the widowed.
    wishing = Question("marriage", marital_status=UNMARRIED, by="marital_status", strict=True)

    def enter(self, people: People) -> None:
        """A couple who come married get a likely year of wedding, by the ages of the wife and her eldest child."""
        wives = people[(people.codes("marital_status") == MARRIED.value) & (people.codes("sex") == FEMALE.value)]
        if len(wives):
            first_birth = birth_years_of_children(wives)[0]
            eldest = np.where(first_birth < 0, -1, self.year - first_birth)
            years = self.year - at_quantile(self.probabilities.years_married, wives.age, eldest, wives.uniform())
            wives.marriage_year = wives.spouse.marriage_year = years

    def step(self, people: People) -> None:
        answers = self.ask(people, self.wishing)
        wishes = by_kind(answers.expected() * OF_AGE[..., None])
        if not wishes.any(1).all():
            return
        pull = self.pull(wishes[MALE])
        willing = answers.drawn(drawn_per_wish(wishes, pull, markets(people)))

        brides, suitors = willing[willing.sex == FEMALE], willing[willing.sex == MALE]
        eager_first = queue(suitors, answers.reluctance(suitors), len(pull))
        places = self.stage(Moves).where_brides_seek(brides) if self.geography else None
        self.wed(brides, match(brides, eager_first, pull, TRIES, self.sought_by(brides), places))

    def pull(self, mens_wishes: Array) -> Array:
        """[her kind, his]: the published gaps between spouses, weighted by how many men of each kind wish to marry."""
        pull = self.probabilities.affinity * mens_wishes
        return np.asarray(pull * np.tile(self.allowed_ages(), (2, 2)) if self.max_age_gap < AGES else pull)

    def sought_by(self, brides: People) -> dict[str, Array]:
        """What other stages have them seek in a groom."""
        return self.model._timetable.grooms_sought(brides)

    def allowed_ages(self) -> Array:
        """[her age, his]"""
        return np.asarray(np.abs(GAP) <= self.max_age_gap)

    def wed(self, brides: People, grooms: People) -> None:
        """Some couples live with his parents or hers, if the side that is drawn has a home. The others take the home
        where one of them lives with a child, or else alone, his before hers; or else a new one. Where one of them heads
        it, that is the wife as often as in the census."""
        matched = grooms.alive
        self.record("unmatched", brides[~matched])
        brides, grooms = brides[matched], grooms[matched]

        with_parents = brides.uniform() < self.probabilities.newlyweds_with_parents * self.level_with_parents(grooms)
        his_parents = brides.uniform() < self.probabilities.husbands_side
        wife_heads = brides.uniform() < brides.look_up(self.probabilities.wife_heads)
        marry(brides, grooms, with_parents, his_parents, wife_heads)

        newlyweds = brides | grooms
        newlyweds.marriage_year = self.year
        self.record("marriage", newlyweds, newlyweds.spouse)

    def level_with_parents(self, grooms: People) -> Array | float:
        """Where more couples lived with parents at the start, more newlyweds do."""
        if not (places := self.model._history.records[0].places) or not len(grooms):
            return 1.0
        levels = living_with_parents(places.heads)[grooms.codes("place")]
        return np.asarray(levels / levels.mean())


def by_kind(by_status: Array) -> Array:
    """[sex, kind]: by age for a first marriage, and then by age for a remarriage."""
    return np.hstack([by_status[..., NEVER_MARRIED], by_status[..., WIDOWED:].sum(-1)])


def drawn_per_wish(wishes: Array, pull: Array, markets: int) -> Array:
    """[sex, age, status]: 2·men·women / (men + women) brides, and more men of each kind than those will seek."""
    men, women = wishes.sum(1)
    coming_true = 2 * men / (men + women)
    sought = ratio(coming_true * wishes[FEMALE], pull.sum(1)) @ pull
    first, again = ratio(with_reserve(sought, markets), wishes[MALE]).reshape(2, AGES)
    per_wish = np.stack([np.column_stack([first, first, again, again]), np.full((AGES, 4), coming_true)])
    return np.asarray(per_wish * OF_AGE[..., None])


def with_reserve(sought: Array, markets: int = 1) -> Array:
    """How many to draw, so as to be all but sure of having this many, and likely to have each market's share."""
    return np.asarray(1.1 * sought + 5 * np.sqrt(sought) + 12 + (markets - 1) * (2 * np.sqrt(sought / markets) + 1))

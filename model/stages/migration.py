"""Migration: the net flow of each sex and age. Where it is negative people leave, and where positive they arrive."""

import numpy as np

from ...agents.operations.migrate import Mothers, arrive, emigrate, pair_up, settle
from ...agents.people import People
from ...agents.state import YearOf
from ...engine import Array
from ...engine.quotas import rounded
from ...rates.codes import MALE
from ...rates.grouping import shares
from ..levers import RateLever
from ..question import Question
from ..stage import SENT_ABROAD, Stage
from .marriage import GAP, OF_AGE, Marriage

SPOUSE_GAP = (-2, 10)  # Husband's age minus wife's, among couples who arrive (assumed).
UNUSUAL_YEARS = 8
_BEYOND = np.maximum(SPOUSE_GAP[0] - GAP, GAP - SPOUSE_GAP[1]).clip(0)
SUITABLE = np.where(_BEYOND <= UNUSUAL_YEARS, 0.1**_BEYOND, 0)  # [her age, his]
MOTHERS = Mothers(youngest=20, oldest=42, most_children=3)  # Of the children who arrive (assumed).


class Migration(Stage):
    """An emigrant takes spouse and minors, and a child under 15 takes its parents. Nobody comes back.

    Immigrants come alone or as couples, and found households. A woman is as often married as a resident of her age.
    A child under 15 becomes the child of a couple of the same year's if one will do, or else of one that came lately,
    or else of any, or else stays in an institution. Their other kin are unknown.
    """

    migration = RateLever()  # Multiplies `emigrating` and the arrivals.
    arrival_year = YearOf(listed=False)
    departure_year = YearOf(listed=False)

    emigrating = Question("emigration")

    def step(self, people: People) -> None:
        drawn = self.who(people, self.emigrating)
        gone = emigrate(drawn | self.recorded(SENT_ABROAD)[0])
        gone.departure_year = self.year
        self.record("emigration", gone)

        # The flows are net, so all who leave beyond them are made up for by as many arrivals in their place.
        newcomers = arrive(people, self.arrivals() + (gone - drawn).counts("place"))
        newcomers.arrival_year = self.year
        wives = newcomers.where(sex="female").draw(self.probabilities.married_on_arrival, balanced=True)
        pair_up(wives, newcomers.where(sex="male"), self.pull())
        settle(newcomers, MOTHERS)
        self.record("immigration", newcomers)
        self.welcome(newcomers)

    def pull(self) -> Array:
        """[her age, his]. Only where no man of a usual age is left does she take another, as in a small run."""
        suitable = SUITABLE * self.stage(Marriage).allowed_ages()
        return np.asarray(suitable * self.probabilities.married_on_arrival[MALE] * OF_AGE[MALE])

    def arrivals(self) -> Array:
        """[sex, age, place]: the expected numbers, rounded by chance in a way that keeps their total."""
        where = self.geography.places.share_of_arrivals if self.geography else np.ones(1)
        expected = where[:, None, None] * self.changed_in_places("migration") * self.probabilities.arrivals
        expected, stream = np.moveaxis(expected, 0, -1) * self.model.persons, self.model._state.stream(self.name)
        by_age = rounded(expected.sum(-1).ravel(), stream).reshape(*expected.shape[:-1], 1)
        return rounded(by_age * shares(expected), stream + 1)

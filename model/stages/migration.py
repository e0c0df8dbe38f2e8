"""Migration: the net flow of each sex and age. Where it is negative people leave, and where positive they arrive."""

import numpy as np

from ...agents.operations.migrate import Mothers, arrive, emigrate, pair_up, settle
from ...agents.people import People
from ...agents.state import YearOf
from ...engine import Array
from ..levers import RateLever
from ..question import Question
from ..stage import SENT_ABROAD, Stage
from .marriage import Marriage

SPOUSE_GAP = (-2, 10)  # Husband's age minus wife's, among couples who arrive (assumed).
MOTHERS = Mothers(youngest=20, oldest=42, most_children=3)  # Of the children who arrive (assumed).


class Migration(Stage):
    """An emigrant takes spouse and minors, and a child under 15 takes its parents. Nobody comes back.

    Immigrants come alone or as couples, and found households. A child under 15 becomes the child of a couple of
    the same year's if one will do, or else of a resident couple, or else stays in an institution. Their other kin
    are unknown.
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

        # The flows are net, so all who leave beyond them are made up for by as many arrivals.
        newcomers = arrive(people, self.arrivals() + (gone - drawn).counts())
        newcomers.arrival_year = self.year
        self.record("immigration", newcomers)
        # Whoever finds no spouse among them comes unmarried.
        married = newcomers.draw(newcomers.look_up(self.probabilities.married_on_arrival))
        limit = self.stage(Marriage).max_age_gap
        pair_up(married, max(SPOUSE_GAP[0], -limit), min(SPOUSE_GAP[1], limit))
        settle(newcomers, MOTHERS)
        self.welcome(newcomers)

    def arrivals(self) -> Array:
        """[sex, age]: the expected numbers, rounded by chance in a way that keeps their total."""
        expected = self.probabilities.arrivals * self.model.persons
        return np.reshape(np.diff(np.floor(expected.cumsum() + self.uniform()), prepend=0), expected.shape)

"""Marriage as Kaneda and Uemura and as Hagihara have it."""

from ...agents.operations.match import match, queue
from ...agents.people import People
from ...rates.codes import FEMALE, MALE
from ..stages.marriage import OF_AGE, TRIES, Marriage


class MarriageAtRandom(Marriage):
    """Willing men and women are drawn apart, and paired at random until one side runs out."""

    name = "marriage"

    def step(self, people: People) -> None:
        answers = self.ask(people, self.wishing)
        willing = answers.drawn(OF_AGE)
        brides, suitors = willing[willing.sex == FEMALE], willing[willing.sex == MALE]
        pull = suitors.counts()[MALE] * 1.0 * self.allowed_ages()
        grooms = match(brides, queue(suitors, answers.reluctance(suitors)), pull, TRIES, self.sought_by(brides))
        self.record("unmatched", suitors - grooms)
        self.wed(brides, grooms)

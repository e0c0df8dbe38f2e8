"""Alignment: the stage that keeps a town's agents to the town's own projection by sex and age."""

import numpy as np

from ...agents.operations.migrate import arrive, emigrate, pair_up, settle
from ...agents.operations.relocate import heads_and_children
from ...agents.people import People
from ...engine import Array
from ...engine.quotas import rounded
from ...model.stage import Stage
from ...model.stages.migration import MOTHERS, Migration
from ...rates.codes import ADULT_AGE, AGES, MARRIED, OLD_AGE, UNMARRIED, WITH_PARENT
from ...rates.grouping import AGE, ratio, shares
from .single_ages import smoothed
from .town_rates import ELDERLY_WIFE

# These are assumed.
SETTLED = 45  # Up to this age, moves keep the town's own mix of ways of living.
HOLDING = 4  # How firmly: the power of the gap to that mix by which a way of living is favoured.
DYING = 70  # From this age, the gap to the projection is first put down to deaths.
IN_CARE = 80  # The unmarried who arrive from this age come to an institution.
IN_COUPLE, AT_PARENTS, ON_THEIR_OWN = range(3)


class Alignment(Stage):
    """Births and the deaths of the old are brought near the projection, and net moves make up the rest.

    Families leave as their children's ages have it, couples as both spouses' have it, and the unmarried last. Those
    who come are couples, or live alone, or come back to parents. So a student town stays one, and so does a suburb.
    """

    after = "migration"
    projected: Array  # [year from the base, sex, age], in real persons.
    fertility = 1.0

    @classmethod
    def to(cls, projected: Array) -> type["Alignment"]:
        return type(cls.__name__, (cls,), {"projected": projected})

    @property
    def wanted(self) -> Array:
        return np.asarray(self.projected[self.year - self.model.rates.year] / self.model.scale)

    def birth_multiplier(self, women: People) -> float:
        return self.fertility

    def death_multiplier(self, people: People) -> Array:
        counts = self.residents.counts("marital_status")
        expected = (counts * self.probabilities.death).sum(-1)
        times = ratio(smoothed(counts.sum(-1) - self.wanted), smoothed(expected)).clip(0.5, 1.5)
        return people.look_up(np.where(AGE >= DYING, times, 1))

    def step(self, people: People) -> None:
        self.fertility *= float(np.clip((self.wanted[:, 0].sum() + 1) / (people.counts()[:, 0].sum() + 1), 0.7, 1.4))
        self.send_families()
        self.send_couples()
        self.send_the_unmarried()
        self.take_in()

    def send_families(self) -> None:
        children = self.residents.where(to_age=ADULT_AGE - 1)
        leaving = ratio(self.surplus().sum(0), children.counts().sum(0)).clip(0, 1)
        siblings = np.maximum(heads_and_children(children)[1], 1)
        emigrate(children.draw(leaving[children.age] / siblings, balanced=True))

    def send_couples(self) -> None:
        leaving, wives = self.leaving()[..., IN_COUPLE], self.residents.where(sex="female", arrangement="with_spouse")
        wives = wives[heads_and_children(wives)[1] == 0]
        emigrate(wives.draw(np.minimum(wives.look_up(leaving), wives.spouse.look_up(leaving)), balanced=True))

    def send_the_unmarried(self) -> None:
        adults = self.residents.where(from_age=ADULT_AGE)
        free = adults[(adults.marital_status != "married") & (adults.arrangement != "with_child")]
        ways = np.where(free.arrangement == "with_parent", AT_PARENTS, ON_THEIR_OWN)
        cells = free.codes("sex"), np.minimum(free.age, AGES - 1)
        readiness, ready = 1 / self.favoured()[(*cells, ways)], np.zeros((2, AGES))
        np.add.at(ready, cells, readiness)
        emigrate(free.draw((readiness * ratio(self.surplus(), ready)[cells]).clip(0, 1), balanced=True))

    def take_in(self) -> None:
        lacking = rounded(np.maximum(-self.surplus(), 0).ravel(), self.model._state.stream(self.name))
        ways = shares(self.ways_of_living() * self.favoured())
        newcomers = arrive(self.residents, lacking.reshape(2, AGES, 1))
        wives = newcomers.where(sex="female").draw(ways[..., IN_COUPLE], balanced=True)
        pair_up(wives, newcomers.where(sex="male"), self.stage(Migration).pull())
        unmarried = newcomers.marital_status != "married"
        coming_home = unmarried & (newcomers.uniform() < newcomers.look_up(shares(ways[..., AT_PARENTS:])[..., 0]))
        housed = ~unmarried | (newcomers.age < IN_CARE)
        settle(newcomers[housed], MOTHERS, as_children=coming_home[housed])
        settle(newcomers[housed].where(from_age=ADULT_AGE, arrangement="institution"), MOTHERS)  # They found no parent.
        self.welcome(newcomers)

    def surplus(self) -> Array:
        """[sex, age]. Where moves change little with age, it is evened out, so that chance makes nobody move."""
        surplus = self.residents.counts() - self.wanted
        for ages in (slice(ADULT_AGE), slice(30, None)):
            surplus[:, ages] = smoothed(surplus[:, ages])
        return np.asarray(surplus)

    def leaving(self) -> Array:
        """[sex, age, way of living]: the probability that takes away the surplus."""
        readiness = 1 / self.favoured()
        each = ratio(self.surplus(), (readiness * self.ways_of_living()).sum(-1))
        return np.asarray((readiness * each[..., None]).clip(0, 1))

    def ways_of_living(self) -> Array:
        """[sex, age, way of living]"""
        counts = self.residents.counts("marital_status", "arrangement")
        return _ways(counts.sum(-1), counts[..., WITH_PARENT])

    def favoured(self) -> Array:
        """[sex, age, way of living]: above 1 where the town has fewer of them than it had, on the outlook's trend."""
        usual = _ways(self.base_year.marital_status, self.base_year.with_parents)
        odds = self.model.outlook.multiplier("living_alone", self.year, self.model.rates.year)
        unmarried = usual[..., AT_PARENTS:].sum(-1, keepdims=True)
        usual[..., ON_THEIR_OWN] *= odds
        usual[..., AT_PARENTS:] = shares(usual[..., AT_PARENTS:]) * unmarried
        gap = (shares(usual) + 0.01) / (shares(self.ways_of_living()) + 0.01)
        return np.where(AGE[:, None] < SETTLED, gap.clip(1 / 5, 5) ** HOLDING, 1)

    def report(self, people: People) -> dict[str, People]:
        husbands = people.where(from_age=OLD_AGE, sex="male", arrangement="with_spouse")
        return {"elderly_couple": husbands[(husbands.household.size == 2) & (husbands.spouse.age >= ELDERLY_WIFE)]}


def _ways(by_status: Array, with_parents: Array) -> Array:
    at_parents, unmarried = (own[..., UNMARRIED].sum(-1) for own in (with_parents, by_status))
    at_parents = np.where(AGE < ADULT_AGE, unmarried, at_parents)
    return np.stack([by_status[..., MARRIED], at_parents, unmarried - at_parents], axis=-1).astype(float)

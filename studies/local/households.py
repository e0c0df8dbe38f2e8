"""A town's households: the agent model from its census, kept to its own projection by sex and age."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...engine import Array
from ...model.history import HEAD_AGES
from ...model.population_model import PopulationModel
from ...rates.codes import HouseholdType
from ...rates.grouping import AGE, a_year_younger, grouped, ratio, shares
from ...rates.outlook import Outlook
from ...rates.rate_set import RateSet
from ...rates.schedules import schedules_of
from .alignment import Alignment
from .intervals import GROUPS
from .margins import Margins, shipped_margins
from .nation import Nation
from .results import AreaProjection, Estimate, Households
from .town_rates import TownRates

AGENTS = 100_000  # For any town, so a village of 500 is simulated 200 times over.
SEED = 1
TYPES = HouseholdType.labels()
NUCLEAR = TYPES[1:4]
# Each measure, the backtested one whose margin it has, and the people who make it up.
MEASURES = {
    "households": ("households", "total"),
    "single": ("single", "total"),
    "couple": ("elderly_couple", "total"),
    "couple_children": ("elderly_couple", "15-64"),
    "lone_parent": ("other", "total"),
    "other": ("other", "total"),
    "nuclear": ("nuclear", "total"),
    "elderly_couple": ("elderly_couple", "65+"),
    "alone_65_plus": ("alone_65_plus", "65+"),
    "alone_75_plus": ("alone_65_plus", "75+"),
    "needing_care": ("alone_65_plus", "75+"),
    "needing_care_alone": ("other", "75+"),
}
# The margin of a type, or of the old alone, that the town does not publish, and that is estimated (assumed).
UNPUBLISHED = dict.fromkeys((*TYPES, "nuclear", "elderly_couple", "alone_65_plus"), 0.15)
YOUNG_HEADS = 35  # Most heads below this age live alone, and their count is as uncertain as that of those who do.


def project_households(
    area: AreaProjection, people: Array, published: Mapping[str, float], nation: Nation
) -> Households:
    """`people` are by year from the last count, sex and single age."""
    japan, prefecture = RateSet.load(nation.rates), area.history.place(area.name).prefecture
    year = area.history.census_year(-1)
    town = TownRates(japan, people[0], published, prefecture)
    rates = town.rate_set(area.name or "the town", year, *_first_years(people, japan))
    outlook = Outlook.load(nation.outlook if nation.base == japan.year else "observed", japan)
    model = PopulationModel(AGENTS, rates, outlook=outlook, extra_stages=[Alignment.to(people)], migration=0, rng=SEED)
    model.project(year + len(people) - 1)

    years = (area.dates_from_last_count.year - area.history.dates[-1].year).to_numpy()
    counts = _from_published(model.datacollector.get_model_vars_dataframe().iloc[years], published)
    heads = np.stack([grouped(model._history.records[at].heads.sum((0, 2)), HEAD_AGES) for at in years])
    heads = shares(heads) * counts[["households"]].to_numpy()
    known = _known(published)
    return Households(*_with_intervals(area, counts, heads, known), known, prefecture, AGENTS / people[0].sum())


def _first_years(people: Array, japan: RateSet) -> tuple[float, Array]:
    """A year's births, and its net moves by sex and age."""
    before, after = people[:-1][:5].mean(0), people[1:][:5].mean(0)
    net = after - a_year_younger(before) * (1 - schedules_of(japan).death(japan.year))
    return max(float(after[:, 0].sum()), 1e-3 * before.sum()), net * ((AGE > 0) & (AGE < 70))


def _from_published(yearly: pd.DataFrame, published: Mapping[str, float]) -> pd.DataFrame:
    """The start meets the census only nearly, so each published count is taken, and moves as the agents' does."""
    counts, given = {name: yearly[name].to_numpy() for name in MEASURES if name in yearly}, dict(published)
    for whole, parts in (("nuclear", NUCLEAR), ("households", TYPES)):
        if whole in given and (rest := [kind for kind in parts if kind not in given]):
            left = max(given[whole] - sum(given.get(kind, 0) for kind in parts), 0)
            given |= dict(zip(rest, left * shares(np.array([counts[kind][0] + 1e-9 for kind in rest])), strict=True))
    for name in given.keys() & counts.keys():
        start = counts[name][0]
        counts[name] = counts[name] + (given[name] - start) * np.minimum((counts[name] + 1e-9) / (start + 1e-9), 1)
    table = pd.DataFrame(counts)
    return table.assign(households=table[list(TYPES)].sum(axis=1), nuclear=table[list(NUCLEAR)].sum(axis=1))


def by_size(people: Array | float) -> Array:
    """The larger the town, the more its households turn on how many of the young come to live alone."""
    return np.asarray((np.clip(people, 1_000, 300_000) / 30_000) ** 0.3)


def _known(published: Mapping[str, float]) -> tuple[str, ...]:
    follow = ("nuclear", "other") if "nuclear" in published or published.keys() >= set(NUCLEAR) else ()
    return tuple(name for name in MEASURES if name in (*published, *follow))


def _with_intervals(
    area: AreaProjection, counts: pd.DataFrame, heads: Array, known: tuple[str, ...]
) -> tuple[dict[str, Estimate], Estimate]:
    """`counts` and `heads` are by date from the last count."""
    table = shipped_margins("households").copy()
    table["rate"] *= np.where(table.index == "households", by_size(area.counted_groups[0]), 1)
    of_groups = dict(zip(GROUPS, ratio(area.groups.high - area.groups.counts, area.groups.counts).T, strict=True))
    first_ages = HEAD_AGES // area.history.step
    cells = (area.ages.high - area.ages.counts) ** 2, area.ages.counts
    squares, people = (grouped(own.sum(1), first_ages[first_ages < own.shape[-1]]) for own in cells)
    # The two sexes' errors partly cancel.
    of_ages = np.pad(ratio(np.sqrt(1.5 * squares), people), ((0, 0), (0, len(HEAD_AGES) - people.shape[1])), "edge")
    steps = (area.dates.year - area.history.dates[-1].year) / 5

    def estimate(name: str, like: str, values: Array, of_people: Array) -> Estimate:
        ahead = zip(steps, values[1:], of_people, strict=True)
        margins = [Margins(table, step).of_households(like, value, own) for step, value, own in ahead]
        first = 0 if name in known else min(margins[0], table["rate"][like] * values[0])
        return Estimate.within(
            values, np.hypot(np.array([first, *margins]), values * UNPUBLISHED.get(name, 0) * (first > 0))
        )

    measures = {
        name: estimate(name, like, counts[name].to_numpy(), of_groups[group])
        for name, (like, group) in MEASURES.items()
    }
    by_head = [
        estimate("heads", "single" if age < YOUNG_HEADS else "nuclear", heads[:, at], of_ages[:, at])
        for at, age in enumerate(HEAD_AGES)
    ]
    return measures, Estimate(*np.stack(by_head, -1))

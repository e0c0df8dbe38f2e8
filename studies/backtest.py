"""Backtests: projections from past censuses beside what happened, and from the last beside the official ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..agents.kin_counts import KINDS, KNOWN, LIVING, WITH_NONE
from ..engine import Array
from ..model.cohort_component import cohort_component
from ..rates.codes import NEVER_MARRIED, OLD_AGE, HouseholdType
from ..rates.figures import by_sex, fact, figures, totals_2025
from ..rates.grouping import FIVE_YEARS, grouped, shares
from ..rates.japan import households_by_type
from ..rates.outlook import NET_MIGRATION, Outlook
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from .ensemble import Ensemble, run_plans
from .jobs import Run
from .lives import lone_parents_of_minors, second_births_in_next_step
from .published import net_migration
from .scenario import Plan, Scenario
from .trends import censuses_for

TYPES = HouseholdType.labels()


@dataclass(frozen=True)
class Line:
    """One comparison. The error is in per cent of the reference, or else a difference in its `unit`."""

    measure: str
    year: int
    setai: float
    reference: float
    limit: float | None = None  # Of the error's size.
    unit: str = "%"
    fitted: bool = False
    official: float | None = None  # What the IPSS projection from the same base gave.

    def error(self, value: float) -> float:
        return 100 * (value / self.reference - 1) if self.unit == "%" else value - self.reference


@dataclass(frozen=True)
class Comparison:
    title: str
    scenario: Scenario
    against: str
    later_inputs: str  # What dates from after the base year.
    fitted: str
    lines: Callable[["Outcome"], Iterator[Line]]
    recorded_migration: bool = False  # In place of the outlook's.

    def plan(self, **settings: int) -> Plan:
        plan = Plan(self.scenario.with_settings(settings))
        if self.recorded_migration:
            table, flows = plan.outlook.table, net_migration(recorded=True)
            rows = pd.DataFrame({"rate": NET_MIGRATION, "year": flows.index, "value": flows.to_numpy()})
            plan.outlook = Outlook("recorded migration", pd.concat([table[table["rate"] != NET_MIGRATION], rows]))
        return plan


class Outcome:
    """The mean of an ensemble."""

    def __init__(self, ensemble: Ensemble) -> None:
        self.plan, self.base = ensemble.plan, ensemble.plan.rates.year
        self._mean, self.first = ensemble.mean(), ensemble.results[0]

    def __call__(self, measure: str, year: int) -> float:
        return float(self._mean.yearly[measure][year - self.base])

    def share(self, kind: str, year: int) -> float:
        return 100 * self(kind, year) / self("households", year)

    def counts(self, name: str, year: int) -> Array:
        return np.asarray(getattr(self._mean, name)[year - self.base] * self._mean.scale)

    def kin(self, kind: str, age: int, year: int, figure: int) -> float:
        """Per person of that five-year group."""
        counts = self.counts("kin", year)[:, age // 5, KINDS.index(kind)].sum(0)
        return float(counts[figure] / max(counts[KNOWN], 1))


def _population(year: int) -> float:
    return float(figures("total_population_by_year", year=year)["total"].item())


def _first_year(outcome: Outcome) -> Iterator[Line]:
    base, types = outcome.base, households_by_type(outcome.base)
    yield Line("population", base, outcome("population", base), _population(base), 0.1, fitted=True)
    yield Line("households", base, outcome("households", base), types.sum(), 1, fitted=True)
    for kind, count in zip(TYPES, types, strict=True):
        yield Line(kind, base, outcome(kind, base), count, 2, fitted=True)
    published = figures("vital_statistics_by_year", year=base)
    for event in ("births", "marriages", "divorces"):
        yield Line(event, base + 1, outcome(event, base + 1), published[event].item(), 4)
    survivors = cohort_component(outcome.plan.rates, base + 1, "constant", migration=0, fertility=0)
    deaths = -survivors.groupby("year")["population"].sum().diff().iloc[-1]
    yield Line("deaths, against the life table", base + 1, outcome("deaths", base + 1), deaths, 2)


def _closed(outcome: Outcome) -> Iterator[Line]:
    year = outcome.plan.to
    table = cohort_component(outcome.plan.rates, year, "constant", migration=0, births="births")
    expected, ours = by_sex(table[table["year"] == year], "population"), outcome.counts("ages", year)
    yield Line("aged 50 and over", year, ours[:, 50:].sum(), expected[:, 50:].sum(), 1)
    yield Line("aged under 50", year, ours[:, :50].sum(), expected[:, :50].sum())


def _census_of_2020(outcome: Outcome, limits: dict[str, float], official: dict[str, float]) -> Iterator[Line]:
    types, observed = households_by_type(2020), outcome.plan.outlook.name == "observed"
    for measure, count in (("population", _population(2020)), ("households", types.sum())):
        ours = outcome(measure, 2020)
        fitted = observed and measure == "population"
        yield Line(measure, 2020, ours, count, limits.get(measure), fitted=fitted, official=official.get(measure))
    for kind, share in zip(TYPES, 100 * shares(types), strict=True):
        ours = outcome.share(kind, 2020)
        yield Line(f"{kind} share", 2020, ours, share, limits.get(kind), "points", official=official.get(kind))
    gaps = sum(abs(outcome(kind, 2020) - count) for kind, count in zip(TYPES, types, strict=True))
    yield Line("the types' absolute errors, summed", 2020, 100 * gaps / types.sum(), 0, limits.get("types"), "points")

    census = grouped(schedules_of(RateSet.load("japan-2020")).marital_status, axis=1)
    ours_by_age = grouped(outcome.counts("status", 2020), np.arange(len(FIVE_YEARS)), axis=1)
    gap = 100 * np.abs(shares(ours_by_age) - shares(census))[:, 3:, NEVER_MARRIED].mean()
    yield Line("never-married shares, mean absolute error", 2020, gap, 0, limits.get("never_married"), "points")


def _official_2020(base: int) -> dict[str, float]:
    """The 2018 edition's figure for 2020 is not at hand. Its peak, in 2023, is the most that it can have been."""
    rows = figures("ipss_household_projections_older", base_year=base, year=2020 if base == 1995 else 2023).iloc[0]
    known = {"households": rows["households_millions"] * 1e6, "single": rows["pct_one_person"]}
    totals = figures("ipss_older_editions_totals", edition=base + 2, year=2020)["population"]
    return {name: float(value) for name, value in (known | {"population": totals.mean()}).items() if pd.notna(value)}


def _from_2015(outcome: Outcome) -> Iterator[Line]:
    limits = {"population": 0.3, "households": 1.5, "types": 4, "never_married": 1.5}
    return _census_of_2020(outcome, limits, {})


def _from_1995(outcome: Outcome) -> Iterator[Line]:
    yield from _census_of_2020(outcome, {"households": 5, "single": 4}, {})
    for year in (2000, 2005, 2010, 2015):
        yield Line("households", year, outcome("households", year), households_by_type(year).sum())


def _like_the_official(outcome: Outcome) -> Iterator[Line]:
    for line in _census_of_2020(outcome, {}, _official_2020(outcome.base)):
        yield replace(line, fitted=line.measure == "population" and outcome.base == 2015)


def _census_of_2025(outcome: Outcome) -> Iterator[Line]:
    census, types = totals_2025(), households_by_type(2025)
    ipss, ours = households_by_type(2025, "ipss2024"), np.array([outcome(kind, 2025) for kind in TYPES])
    yield Line("population", 2025, outcome("population", 2025), census["population"])
    yield Line("households", 2025, ours.sum(), types.sum(), official=ipss.sum())
    for kind, *counts, official in zip(TYPES, ours, types, ipss, strict=True):
        yield Line(kind, 2025, counts[0], counts[1], official=official)
    gaps = [100 * np.abs(counts - types).sum() / types.sum() for counts in (ours, ipss)]
    yield Line("the types' absolute errors, summed", 2025, gaps[0], 0, None, "points", official=gaps[1])
    old, counted = outcome("alone_65_plus", 2025), census["one_person_65_plus"]
    yield Line("living alone, 65 and over", 2025, old, counted, 2.5)
    yield Line("living alone, under 65", 2025, ours[0] - old, types[0] - counted, 2.5)
    yield Line("foreign residents", 2025, outcome("foreign", 2025), census["population_foreign"], 10)
    yield Line("needing care", 2025, outcome("needing_care", 2025), _service_users())


def _service_users() -> float:
    return float(1000 * figures("care_recipients_by_sex_age", fiscal_year=2025)["recipients_thousands"].sum())


def _from_2025(outcome: Outcome) -> Iterator[Line]:
    totals, types = totals_2025(), households_by_type(2025)
    for measure, count, limit in (
        ("population", totals["population"], 0.1),
        ("alone_65_plus", totals["one_person_65_plus"], 1),
        ("foreign", totals["population_foreign"], 2),
        ("needing_care", _service_users(), 5),
    ):
        yield Line(measure, 2025, outcome(measure, 2025), count, limit, fitted=True)
    gaps = sum(abs(outcome(kind, 2025) - count) for kind, count in zip(TYPES, types, strict=True))
    yield Line("the types' absolute errors, summed", 2025, 100 * gaps / types.sum(), 0, 0.5, "points", fitted=True)

    record, groups = Run(outcome.plan, 0).start()._history.records[0], np.arange(OLD_AGE, 100, 5)
    published = by_sex(figures("care_recipients_by_sex_age", fiscal_year=2025), "percent_of_population")
    gaps = 100 * grouped(record.groups["needing_care"], groups) / grouped(record.by_age, groups) - published
    yield Line(
        "shares needing care to 94, largest error", 2025, np.abs(gaps[:, :-1]).max(), 0, 3, "points", fitted=True
    )
    for event, limit in (("births", 4), ("deaths", 4), ("marriages", 5)):
        yield Line(f"japanese_{event}", 2026, outcome(f"japanese_{event}", 2026), totals[event], limit)
    yield Line("divorces", 2026, outcome("divorces", 2026), totals["divorces"])


def _lives(outcome: Outcome) -> Iterator[Line]:
    assert outcome.first.log is not None
    start = Run(outcome.plan, 0).start().persons_table()
    soon = 100 * second_births_in_next_step(start, outcome.first.log.table())
    yield Line("first births followed by another in the next step", 2050, soon, 7, 3, "points")
    lone = lone_parents_of_minors(start) * outcome.first.scale
    for sex, parent, limit in (("male", "father", 25), ("female", "mother", 12)):
        published = fact(f"unmarried_{parent}_with_minors_only_households")
        yield Line(f"unmarried {parent}s with minors only", 2020, lone.get(sex, 0), published, limit, fitted=True)
    yield Line("living siblings at 75-79", 2020, outcome.kin("siblings", 75, 2020, LIVING), 2, 0.3, "kin")
    then, later = (100 - 100 * outcome.kin("cousins", 75, year, WITH_NONE) for year in (2020, 2050))
    yield Line("with a living cousin at 75-79, against 2020", 2050, later, then, None, "points")


def _beside_ipss(outcome: Outcome) -> Iterator[Line]:
    for year in (2050, 2070):
        ipss = figures("ipss2023_totals", fertility="medium", year=year)
        yield Line("population", year, outcome("population", year), ipss["population"].item(), 1, fitted=True)
        ages = figures("ipss2023_medium_population_5yr_age", year=year)
        old = ages[ages["age_from"] >= 65]["population"].sum()
        yield Line("aged 65 and over", year, outcome("aged_65_plus", year), old)
    for year in (2030, 2040, 2050):
        types = households_by_type(year, "ipss2024")
        yield Line("households", year, outcome("households", year), types.sum(), 3)
        for kind, share in zip(TYPES, 100 * shares(types), strict=True):
            yield Line(
                f"{kind} share", year, outcome.share(kind, year), share, None if kind == "single" else 2.5, "points"
            )


_BORROWED = (
    "The rate set borrows the 2020 shares by age of living with parents, of institutions and of divorce, the "
    "custody shares of 2021 and the intervals between births of 2001"
)
_OF_2015 = (
    f"{_BORROWED}. Migrants' ages come from the residual between the censuses of 2015 and 2020. The trend in living "
    "arrangements comes from the censuses of {} and {}, before the base.".format(*censuses_for(2015))
)
_OF_1995 = (
    f"{_BORROWED}, with migrants' ages of 2006-07 and the share born outside marriage of 2015. There is no earlier "
    "table of heads, so the trend in living arrangements comes from the censuses of {} and {}.".format(
        *censuses_for(1995)
    )
)
_OBSERVED = "Each year's births, deaths, marriages and divorces, and later life tables."
_RESIDUAL = "Net migration is each year's change in population less its natural change."
_EVENTS = "Births, deaths, marriages and divorces, and through migration the population. No household count."
_START = "The base year's counts, which the start is annealed to. The events follow from that year's rates."

COMPARISONS = (
    Comparison(
        "The first year from 2025",
        Scenario("japan-2025", outlook="recent", to=2026),
        "the census, the users of care services and the vital statistics of 2025. The events of 2026 should not jump",
        "The IPSS assumptions on life expectancy and migration.",
        _START,
        _from_2025,
    ),
    *(
        Comparison(
            f"The first year from {base}",
            Scenario(f"japan-{base}", outlook="constant", to=base + 1),
            f"the census and the vital statistics of {base}",
            later,
            _START,
            _first_year,
        )
        for base, later in ((2020, "The custody shares of 2021."), (2015, f"{_BORROWED}, and migrants' ages."))
    ),
    Comparison(
        "Fifty years without migration",
        Scenario("japan-2020", outlook="constant", to=2070, levers={"migration": 0}),
        "the cohort-component projection on the same rates",
        "The custody shares of 2021.",
        "None. Births differ because the agents' follow from marriage, and fewer are married as cohorts age.",
        _closed,
    ),
    Comparison(
        "2015 to 2020, on observed rates",
        Scenario("japan-2015", outlook="observed", to=2020),
        "the 2020 census",
        f"{_OBSERVED} {_RESIDUAL} {_OF_2015}",
        _EVENTS,
        _from_2015,
    ),
    Comparison(
        "2015 to 2020, on observed rates and recorded migration",
        Scenario("japan-2015", outlook="observed", to=2020),
        "the 2020 census, which found more people than the recorded flows explain",
        f"{_OBSERVED} The recorded net migration, with that of 2020 interpolated. {_OF_2015}",
        "Births, deaths, marriages and divorces. No household count.",
        _from_2015,
        recorded_migration=True,
    ),
    Comparison(
        "2015 to 2020, on the official assumptions of 2017",
        Scenario("japan-2015", outlook="official", to=2020),
        "the 2020 census. The official households are the 2018 edition's peak, so its figure for 2020 was no higher",
        _OF_2015,
        "The population, to the IPSS projection of 2017. No household count.",
        _like_the_official,
    ),
    Comparison(
        "1995 to 2020, on observed rates",
        Scenario("japan-1995", outlook="observed", to=2020),
        "the censuses",
        f"{_OBSERVED} {_RESIDUAL} {_OF_1995} So the figure for 2000 is no test.",
        _EVENTS,
        _from_1995,
    ),
    Comparison(
        "1995 to 2020, on the official assumptions of 1997",
        Scenario("japan-1995", outlook="official", to=2020),
        "the 2020 census. The official figures are the 1998 edition's",
        f"{_OF_1995} Mortality falls in the age pattern of the IPSS table for 2070.",
        "Total fertility, to the IPSS assumption of 1997. No household count.",
        _like_the_official,
    ),
    Comparison(
        "2020 to 2025, on observed rates",
        Scenario("japan-2020", outlook="observed", to=2025),
        "the 2025 census. This is not a blind test: the model's rules were chosen with that census in view, though no "
        "constant is set to meet it. With rules chosen blind to it, the types' errors sum to 1.9 points",
        "Each year's births, deaths, marriages and divorces, the life table of 2025, and the custody shares of 2021. "
        "Net migration is the recorded, with that of 2024 standing in for 2025. Foreign residents' ages and rates.",
        "Births, deaths, marriages and divorces. No household count, and no count of foreigners or of care.",
        _census_of_2025,
    ),
    Comparison(
        "Single lives, 2020 to 2050",
        Scenario("japan-2020", outlook="official", to=2050, events=True),
        "the census, the about 7% that the published intervals between births imply, and the about 2 siblings that "
        "families of 3.5 to 4.3 children imply. The first three lines are of the first run alone",
        "The IPSS assumptions.",
        "Lone parents, which the start is annealed to. The intervals and the family sizes are inputs too.",
        _lives,
    ),
    Comparison(
        "2020 to 2070, on the official outlook",
        Scenario("japan-2020", outlook="official", to=2070),
        "the IPSS projections of 2023 (population) and 2024 (households), which are forecasts themselves. "
        "The 2025 census found more one-person households than IPSS expected, so that share is no target",
        "The IPSS assumptions on fertility, life expectancy and migration, and the custody shares of 2021.",
        "Population and births, to IPSS. No household count.",
        _beside_ipss,
    ),
)


def backtest(
    persons: int = 1_000_000,
    runs: int = 4,
    seed: int = 1,
    workers: int = 1,
    finished: Callable[[], object] = lambda: None,
) -> pd.DataFrame:
    """One row for each line of each comparison."""
    plans = {c.title: c.plan(persons=persons, runs=runs, seed=seed) for c in COMPARISONS}
    rows = []
    for comparison, ensemble in zip(COMPARISONS, run_plans(plans, workers, finished=finished), strict=True):
        for error in ensemble.failures.values():
            raise error
        for line in comparison.lines(Outcome(ensemble)):
            error_, limit, official = line.error(line.setai), line.limit, line.official
            rows.append(
                {"comparison": comparison.title, **vars(line), "error": error_}
                | {"met": None if limit is None else bool(abs(error_) <= limit)}
                | {"official_error": None if official is None else line.error(official)}
                | {"later_inputs": comparison.later_inputs, "fitted_outputs": comparison.fitted}
            )
    return pd.DataFrame(rows)

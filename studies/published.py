"""The recipes of the shipped outlooks: what the published figures give directly, and the targets for the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from ..engine import Array
from ..errors import InputError, one_of
from ..rates.codes import AGES, FEMALE, MAX_AGE, Sex
from ..rates.estimators import death_probability, event_rate, extended, life_expectancy
from ..rates.figures import by_sex, figures, totals_2025
from ..rates.grouping import FIVE_YEARS, grouped
from ..rates.japan import BUNDLED, NEWEST
from ..rates.outlook import COLUMNS, NAMED, NET_MIGRATION, Outlook
from ..rates.rate_set import RateSet
from ..rates.schedules import schedules_of
from .targets import COLUMNS as TARGET_COLUMNS
from .targets import EVERYBODY
from .trends import trend_rows

EDITIONS = {2025: 2023, 2020: 2023, 2015: 2017, 1995: 1997}  # Of the IPSS projection from each base.
LAST_ADJUSTED = 2020  # The last census to which the yearly estimates of the population have been adjusted.
REJOINING = (
    2040  # When net migration, from 2025, has eased to IPSS's, and an official path has met its total (assumed).
)
_SHAPE_AGES = [0, *range(5, MAX_AGE + 1, 5)]
_MARRIAGE_AGES = (20, 25, 30, 35, 40, 50, MAX_AGE + 1)
_MOTHERS_AGES = (15, 25, 30, 35, 40, 50)


@dataclass(frozen=True)
class Recipe:
    start: Outlook
    targets: pd.DataFrame
    fit: tuple[str, ...]
    every: int


def recipe(name: str, rates: str) -> Recipe:
    """One with no targets is whole as it starts."""
    one_of("published outlook", name, (name for name in NAMED if name != "constant"))
    base = BUNDLED[one_of("bundled rate set", rates, BUNDLED)]
    known = ["official"] * (base in EDITIONS) + (["recent", "high", "low"] if rates == NEWEST else ["observed"])
    if name not in known:
        raise InputError(f"There is no {name} outlook from {base}. Choose {' or '.join(known)}, or another rate set.")
    rate_set = RateSet.load(rates)
    if name in ("high", "low"):
        table, (targets, fit, every) = Outlook.load("official", rate_set).table, _variant(rate_set, name)
    else:
        rows, targets, fit, every = {"official": _official, "observed": _observed, "recent": _recent}[name](rate_set)
        table = pd.concat([trend_rows(rate_set), pd.DataFrame(rows, columns=COLUMNS)]).round({"value": 4})
    aims = pd.DataFrame([EVERYBODY | target for target in targets], columns=TARGET_COLUMNS)
    return Recipe(Outlook(name, table), aims[aims["year"] > base].dropna(), fit, every)


Rows = list[tuple[object, ...]]
Targets = list[dict[str, object]]


def _official(rates: RateSet) -> tuple[Rows, Targets, tuple[str, ...], int]:
    base, edition = rates.year, EDITIONS[rates.year]
    assumed = figures("ipss_assumptions", edition=edition, variant="medium")
    path = assumed.dropna().pivot(index="year", columns="indicator", values="value")
    totals = figures("ipss_older_editions_totals", edition=edition, fertility="medium")
    if edition == 2023:
        path = figures("ipss2023_assumption_path").set_index("year")
        totals = figures("ipss2023_totals", fertility="medium")
    rows: Rows = _marriage_after_the_pandemic(base) if edition == 2023 else []
    for year, *expectancies in path[["e0_male", "e0_female"]].dropna().reset_index().to_numpy().tolist():
        if year > base:
            rows += _mortality_rows(int(year), _towards_2070(rates, expectancies), rates)
    rows += [
        (NET_MIGRATION, base + 1, "", None, v) for v in assumed[assumed["indicator"].str.contains("migration")]["value"]
    ]

    # The official rate is per Japanese woman, and the model's is per resident, so only its change is a target.
    schedules = schedules_of(rates)
    own = event_rate(schedules.births.sum(1), schedules.population[FEMALE]).sum()
    tfr = path["tfr"].dropna()
    if base == 2025:  # It sets out from what came to pass.
        tfr = tfr.mask(tfr.index == base, totals_2025()["tfr"])
    years = np.arange(base + 1, (2029 if edition == 2023 else tfr.index.max()) + 1)
    targets = _yearly("tfr", pd.Series(np.interp(years, tfr.index, tfr) * own / tfr.loc[base], years))
    totals = totals[totals["year"] <= base + 50].set_index("year")
    # Deaths are no target: everybody dies once, so their count says little about the rate.
    for measure in ("population", "births"):
        first = REJOINING if (base, measure) == (2025, "population") else base
        targets += _yearly(measure, totals[measure].loc[first:]) if measure in totals else []
    return rows, targets, ("fertility",) if edition == 1997 else ("fertility", NET_MIGRATION), 5


def _variant(rates: RateSet, name: str) -> tuple[Targets, tuple[str, ...], int]:
    """The official outlook, with fertility moved to the births of IPSS's high or low path."""
    first_year = [target for target in _official(rates)[1] if target["year"] == rates.year + 1]
    births = figures("ipss2023_totals", fertility=name).set_index("year")["births"]
    return first_year + _yearly("births", births), ("fertility",), 5


def _recent(rates: RateSet) -> tuple[Rows, Targets, tuple[str, ...], int]:
    """Life expectancy gains what IPSS expects, from where it now is. Net migration eases to IPSS's."""
    path = figures("ipss2023_assumption_path").set_index("year")[["e0_male", "e0_female"]].dropna()
    expected = [np.interp(rates.year, path.index, path[column]) for column in path]
    shortfall = expected - life_expectancy(schedules_of(rates).death(rates.year))
    rows: Rows = []
    for year in path.index[path.index > rates.year]:
        rows += _mortality_rows(year, _towards_2070(rates, list(path.loc[year] - shortfall)), rates)
    level = figures("ipss_assumptions", edition=2023, indicator="foreign_net_migration_per_year_until")["value"].item()
    return [*rows, (NET_MIGRATION, REJOINING, "", None, level)], [], (), 5


def _marriage_after_the_pandemic(base: int) -> Rows:
    """IPSS has fertility dip to 2025 and recover by 2030. Marriage is assumed to return to its level of 2015-19."""
    vital, people = _vital_and_people()
    rate = vital["marriages"] / people["total"]
    return [("marriage", 2025, "", None, 1)] * (base < 2025) + [
        ("marriage", 2030, "", None, rate.loc[2015:2019].mean() / rate.loc[base])
    ]


def _vital_and_people() -> list[pd.DataFrame]:
    return [figures(name).set_index("year") for name in ("vital_statistics_by_year", "total_population_by_year")]


def _towards_2070(rates: RateSet, expectancies: list[float]) -> Array:
    """The death probabilities with these life expectancies, on the way from the base to the IPSS table for 2070."""
    now, then = schedules_of(rates).death(rates.year), _death(2070)
    parts = [
        scipy.optimize.brentq(
            lambda part, s=sex: life_expectancy(now[s] * (then[s] / now[s]) ** part) - expectancies[s], -0.2, 1.5
        )
        for sex in Sex
    ]
    return np.asarray(now * (then / now) ** np.array(parts)[:, None])


def _events_to_october() -> pd.DataFrame:
    vital, people = _vital_and_people()
    counts = vital[["births", "deaths", "marriages", "divorces"]].astype(float)
    counts["births"] *= people["total"] / people["japanese"]
    return 0.75 * counts + 0.25 * counts.shift()


def net_migration(recorded: bool = False) -> "pd.Series[float]":
    """Up to 2020, the change in population less natural change, as the `recorded` flows miss some moves."""
    flows, events = figures("net_migration_by_year").set_index("year")["net_total"], _events_to_october()
    residual = (_vital_and_people()[1]["total"].diff() - events["births"] + events["deaths"]).dropna().round(-3)
    return flows if recorded else pd.concat([residual.loc[:LAST_ADJUSTED], flows.loc[LAST_ADJUSTED + 1 :]])


def _observed(rates: RateSet) -> tuple[Rows, Targets, tuple[str, ...], int]:
    base, in_year_to_october = rates.year, _events_to_october()
    rows: Rows = [(NET_MIGRATION, year, "", None, value) for year, value in net_migration().loc[base + 1 :].items()]
    for year in (1998, 2015, 2020, 2025):
        rows += _mortality_rows(year, _death(year), rates) if year > base else []

    targets = [
        target for measure in in_year_to_october for target in _yearly(str(measure), in_year_to_october[measure])
    ]
    targets += _births_by_age(in_year_to_october["births"]) + _marriages_by_age(in_year_to_october["marriages"])
    return rows, targets, ("fertility", "mortality", "marriage", "divorce"), 1 if base >= 2015 else 2


def _births_by_age(totals: "pd.Series[float]") -> Targets:
    targets: Targets = []
    for year in range(2000, 2026, 5):
        counts = (
            figures("births_by_mother_age_order", year=year)
            .filter(like="order_")
            .drop(columns="order_unknown", errors="ignore")
        )
        targets += _by_age("births", year, "", counts.sum(axis=1).to_numpy(float), _MOTHERS_AGES, totals[year])
    return targets


def _marriages_by_age(totals: "pd.Series[float]") -> Targets:
    """Each order is scaled to its complete count, as remarriages are the more undercounted."""
    targets: Targets = []
    for year in range(2000, 2026, 5):
        total = figures("marriages_total_by_order_combination", year=year).iloc[0]
        again = total["both_remarried"] + total[["husband_remarried_wife_first", "husband_first_wife_remarried"]]
        for sex, remarriages in zip(Sex.labels(), again, strict=True):
            rows = figures("marriages_by_sex_age_order", year=year, sex=sex)
            known = rows[rows["age"] != "unknown"]["marriages"].to_numpy(float).reshape(2, -1)
            counts = np.array([total["total"] - remarriages, remarriages]) / known.sum(1) @ known
            targets += _by_age("marriages", year, sex, counts, _MARRIAGE_AGES, totals[year])
    return targets


def _by_age(measure: str, year: int, sex: str, from_15: Array, bounds: tuple[int, ...], total: float) -> Targets:
    by_age = np.zeros(AGES)
    by_age[FIVE_YEARS[3 : 3 + len(from_15)]] = from_15 * total / from_15.sum()
    return [
        {"year": year, "measure": measure, "sex": sex, "age_from": first, "age_to": end - 1, "value": value}
        for first, end, value in zip(bounds, bounds[1:], grouped(by_age, np.array(bounds[:-1])), strict=False)
    ]


def _yearly(measure: str, values: "pd.Series[float]") -> Targets:
    return [{"year": year, "measure": measure, "value": value} for year, value in values.items()]


def _death(year: int) -> Array:
    rows = figures("life_tables_qx", year=year)
    return death_probability(np.apply_along_axis(extended, -1, by_sex(rows[rows["age"] < 105], "qx")))


def _mortality_rows(year: int, death: Array, rates: RateSet) -> Rows:
    change = death / schedules_of(rates).death(rates.year)
    around = np.stack([change[:, max(age - 2, 0) : age + 3 if age else 1].mean(1) for age in _SHAPE_AGES], axis=1)
    return [("mortality", year, str(sex), age, around[sex, at]) for sex in Sex for at, age in enumerate(_SHAPE_AGES)]

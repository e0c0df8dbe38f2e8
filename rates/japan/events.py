"""Japan's births, marriages, divorces and migration in a year."""

from functools import cache

import numpy as np
import pandas as pd

from ...engine import Array
from .. import foreign
from ..codes import AGES, FEMALE, MARRIED, Sex
from ..estimators import intercensal_migration
from ..figures import by_sex, figures
from ..grouping import AGE, grouped, rake, ratio, shares
from .residents import death_in, foreign_in_2025, people_in, statuses_in
from .series import ADULT_AGES, as_frame, facts_named, in_year, total_population, vital_count

AGE_AT_SURVEY = 43  # Of the wives, married 15 to 19 years, whose family sizes are published (assumed).


def fertility_table(year: int) -> pd.DataFrame:
    rows = figures("asfr_single_age")
    return rows[(rows["year"] <= year) & rows["age"].between(15, 49)].rename(columns={"asfr": "rate"})


def births_table(year: int) -> pd.DataFrame:
    counts = in_year("births_by_mother_age_order", year)[["order_1", "order_2", "order_3plus"]].to_numpy()
    if year == 1998:
        by_age = grouped(
            fertility_table(year).query("year == @year")["rate"].to_numpy() * people_in(year)[FEMALE, 15:50],
            np.arange(0, 35, 5),
        )
        by_order = facts_named("births_order")["value"].to_numpy()
        counts = rake(counts, shares(by_age) * by_order.sum(), by_order)
    orders = figures("tfr_by_birth_order", year=min(year, 2023)).iloc[0]
    ages = np.arange(15, 50, 5)
    # Two bell curves of one variance differ by a straight line in their log-odds.
    weights = shares(counts[:, 2])
    centred = ages - weights @ ages
    slope = (orders["mean_age_4"] - orders["mean_age_3"]) / (weights @ centred**2)
    rates = np.array([orders["tfr_3"], orders["tfr_4"] + orders["tfr_5plus"]])
    later = rake(np.exp(np.outer(centred, [0, slope])), counts[:, 2], shares(rates) * counts[:, 2].sum())
    return as_frame("births", np.hstack([counts[:, :2], later]), age=ages)


def family_sizes_table(year: int) -> pd.DataFrame:
    rows = figures("completed_family_size_distribution")
    cohorts = rows["year"].to_numpy() - AGE_AT_SURVEY
    return as_frame("family_sizes", rows.filter(like="pct_").to_numpy() / 100, cohort=cohorts, children=range(5))


def marriages_table(year: int) -> pd.DataFrame:
    counts = weddings_in(year)
    if year == 2025:  # The vital statistics leave out the weddings of two foreigners.
        counts = counts * (1 + foreign.weddings(year)[-1] / vital_count(year, "marriages"))
    return as_frame("marriages", counts, age=ADULT_AGES[: counts.shape[1]])


def _registered(year: int, sex: str) -> Array:
    """[age, order]: those who registered in the year they moved in."""
    rows = in_year("marriages_by_sex_age_order", year, sex=sex)
    return np.asarray(rows[rows["age"] != "unknown"]["marriages"].to_numpy(float).reshape(2, -1).T)


@cache
def weddings_in(year: int) -> Array:
    """[sex, age, order]"""
    total = in_year("marriages_total_by_order_combination", year).iloc[0]
    total = total * vital_count(year, "marriages") / total["total"]
    remarrying = total["both_remarried"] + total[["husband_remarried_wife_first", "husband_first_wife_remarried"]]
    counts: list[Array] = []
    for sex, spouse, again in zip(Sex.labels(), ("husband", "wife"), remarrying, strict=True):
        known = _registered(year, sex)
        if year == 2025:  # Each age is taken to be missed as often as in 2020.
            known = known * ratio(weddings_in(2020)[len(counts)], _registered(2020, sex))
        if (year, sex) == (1998, "female"):
            *under_fifty, older = facts_named("first_marriages_wife")["value"]
            known = np.column_stack([[*under_fifty, *(older * shares(known[len(under_fifty) :, 0]))], known[:, 1]])
        by_order = np.array([total["total"] - again, again])
        by_age = figures("marriages_divorces_by_age_2020", event="marriage", year=year, spouse=spouse)["count"]
        counts.append(rake(known, by_age.to_numpy(), by_order) if len(by_age) else shares(known, 0) * by_order)
    return np.stack(counts)


def divorces_table(year: int) -> pd.DataFrame:
    counts = figures("marriages_divorces_by_age_2020", event="divorce", spouse="wife")["count"].to_numpy(float)
    if year != 2020:
        then, now = (grouped(statuses_in(y)[FEMALE, :, MARRIED], np.arange(len(counts))) for y in (year, 2020))
        counts = shares(counts * then / now) * vital_count(year, "divorces")
    return as_frame("divorces", counts, age=ADULT_AGES[: len(counts)])


def age_gaps_table(year: int) -> pd.DataFrame:
    counts = in_year("spouse_age_gap_first_marriages", min(year, 2020))["marriages"].to_numpy()
    return as_frame("age_gaps", counts, gap=range(-4, 8))


def custody_table(year: int) -> pd.DataFrame:
    rows = figures("custody_by_number_of_children_2021")
    counts = np.zeros((5, 6))
    counts[rows["minor_children"] - 1, rows["children_in_wife_custody"]] = rows["divorces"]
    return as_frame("custody", counts, children=range(1, 6), with_wife=range(6))


def migration_table(year: int) -> pd.DataFrame:
    published = figures("net_migration_by_year").set_index("year")["net_total"]
    if year == 2025:
        pattern = foreign.net_migration(people_in(year))
        total = pattern.sum()
    elif year < 2000:
        total = 0.0
        rows = figures("net_migration_by_age_2006_07", group="total")
        pattern = np.pad(np.repeat(by_sex(rows, "net_migration") / 5, 5, axis=1), ((0, 0), (0, AGES - 70)))
    else:
        total = published.loc[year - 4 : year].mean() if year == 2020 else published.loc[year]
        death = (death_in(2015) + death_in(2020)) / 2
        before, after = people_in(2015), people_in(2020)
        pattern = np.stack([intercensal_migration(before[s], after[s], death[s], years=5) for s in Sex])
    arriving, leaving = np.maximum(pattern, 0), np.maximum(-pattern, 0)
    arriving *= (total + leaving.sum()) / arriving.sum()
    return as_frame("migration", np.stack([arriving, leaving], axis=-1), age=AGE)


def foreign_rates_table(year: int) -> pd.DataFrame:
    brides = np.repeat(np.pad(weddings_in(2025)[FEMALE].sum(-1), (3, AGES)), 5)[:AGES]
    rates = foreign.foreign_rates(foreign_in_2025(), people_in(2025), death_in(2025), brides)
    return pd.DataFrame({"name": list(rates), "value": np.round(list(rates.values()), 6)})


def constants_table(year: int) -> pd.DataFrame:
    outside = figures("facts", name="births_outside_marriage", year=np.clip(year, 2015, 2020))["value"].item() / 100
    boys = vital_count(year, "births_male") / vital_count(year, "births_female")
    known = facts_named("share_divorces_with_minor").set_index("year")["value"].sort_index() / 100
    latest = facts_named("divorces_with_minor")["value"].item() / vital_count(2020, "divorces")
    with_minors = np.interp(year, [*known.index, 2020], [*known, latest])
    return as_frame(
        "constants", np.array([boys, outside, total_population(year) / total_population(year, "japanese"), with_minors])
    )

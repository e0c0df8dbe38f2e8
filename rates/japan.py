"""The bundled rate sets, assembled from the published figures in data/."""

import tomllib
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from ..engine import Array
from ..storage import Arrays, cached, code_digest, digest
from . import carrying, foreign, prefectures
from .codes import AGES, FEMALE, LONE_PARENT, MALE, MARRIED, OLD_AGE, OTHER, SINGLE, MaritalStatus, Sex
from .estimators import death_probability, extended, intercensal_migration
from .figures import CENSUS_TYPES, DATA, by_sex, fact, figures
from .grouping import AGE, FIVE_YEARS, a_year_younger, grouped, rake, ratio, rescaled, shares
from .rate_set import RateSet, Source
from .schema import ALL_LAYOUTS, LEVELS, Table

BUNDLED = {"japan-2025": 2025, "japan-2020": 2020, "japan-2015": 2015, "japan-1995": 1995, "japan-1998": 1998}
NEWEST = "japan-2025"

_ADULT_AGES = FIVE_YEARS[3:]
AGE_AT_SURVEY = 43  # Of the wives, married 15 to 19 years, whose family sizes are published (assumed).


@cache
def bundled(name: str) -> RateSet:
    year = BUNDLED[name]
    credits = tomllib.loads((DATA / "sources.toml").read_text(encoding="utf-8"))
    sources = {}
    builders = _BUILDERS | (_FROM_2020 if year >= 2020 else {})
    for table in builders:
        general = {key: value for key, value in credits[table].items() if isinstance(value, str)}
        sources[table] = Source(**general | credits[table].get(str(year), {}))

    def assemble() -> Arrays:
        return RateSet(name, year, {table: build(year) for table, build in builders.items()}, sources)._arrays()

    inputs = name, [digest(file) for file in sorted(DATA.glob("*.csv"))], code_digest()
    return RateSet._of_checked(name, year, cached(inputs, assemble), sources)


def _in_year(name: str, year: int, **matching: object) -> pd.DataFrame:
    """For a year between two censuses, the figures that lie on the line between theirs."""
    rows = figures(name, year=year, **matching)
    if len(rows):
        return rows
    before, after = (figures(name, year=year - year % 5 + step, **matching).reset_index(drop=True) for step in (0, 5))
    numbers = before.select_dtypes("number").columns
    return before.assign(**{name: before[name] + (after[name] - before[name]) * (year % 5) / 5 for name in numbers})


def _facts(prefix: str) -> pd.DataFrame:
    rows = figures("facts")
    return rows[rows["name"].str.startswith(prefix)]


def _frame(table: str, values: Array, **numbered: Sequence[int | str] | Array) -> pd.DataFrame:
    layout = ALL_LAYOUTS[table]
    axes = {key: np.asarray(numbered.get(key, kind)) for key, kind in layout.keys.items()}
    return Table(np.round(values, 2 if layout.value == "count" else 6), axes).frame(layout.value)


def _total(year: int, column: str = "total") -> float:
    return float(figures("total_population_by_year", year=year)[column].item())


def _vital(year: int, column: str) -> float:
    return float(figures("vital_statistics_by_year", year=year)[column].item())


@cache
def _people(year: int) -> Array:
    if year % 5:
        return _a_year_after(_people(year - 1), year)
    reported = by_sex(figures("census_population_single_age", year=year), "population")
    oldest = reported.shape[1] - 1
    survivors = np.cumprod(1 - _death(year), axis=-1)[:, oldest:]
    counts = np.concatenate([reported[:, :-1], reported[:, -1:] * shares(survivors)], axis=1)
    imputed = figures("population_5yr_age_imputed", year=year)
    if imputed.empty:
        return np.asarray(counts * _total(year) / counts.sum())
    return rescaled(counts, by_sex(imputed, "population"), FIVE_YEARS)


def _a_year_after(people: Array, year: int) -> Array:
    aged = a_year_younger(people)
    aged[:, 0] = [0.75 * _vital(year, f"births_{sex}") + 0.25 * _vital(year - 1, f"births_{sex}") for sex in Sex]
    aged *= 1 - (_death(1995) + _death(1998)) / 2
    return np.asarray(aged * _total(year) / aged.sum())


@cache
def _death(year: int) -> Array:
    return death_probability(np.apply_along_axis(extended, -1, _qx(year)))


def _qx(year: int) -> Array:
    rows = figures("life_tables_qx", year=year)
    return by_sex(rows[rows["age"] < 105], "qx")


def _statuses(year: int) -> Array:
    known = by_sex(_in_year("marital_status", year), list(MaritalStatus.labels()))
    return np.asarray(shares(known) * grouped(_people(year))[:, 3:, None])


def _earlier(year: int) -> list[int]:
    return [other for other in (1995, 1998, 2015, 2020, 2025) if other <= year]


def _population(year: int) -> pd.DataFrame:
    return _frame("population", _people(year), age=AGE)


def _marital_status(year: int) -> pd.DataFrame:
    return _frame("marital_status", _statuses(year), age=_ADULT_AGES)


def _life_table(year: int) -> pd.DataFrame:
    return _frame("life_table", np.stack([_qx(y) for y in _earlier(year)]), year=_earlier(year), age=range(105))


def _fertility(year: int) -> pd.DataFrame:
    rows = figures("asfr_single_age")
    return rows[(rows["year"] <= year) & rows["age"].between(15, 49)].rename(columns={"asfr": "rate"})


def _births(year: int) -> pd.DataFrame:
    counts = _in_year("births_by_mother_age_order", year)[["order_1", "order_2", "order_3plus"]].to_numpy()
    if year == 1998:
        by_age = grouped(
            _fertility(year).query("year == @year")["rate"].to_numpy() * _people(year)[FEMALE, 15:50],
            np.arange(0, 35, 5),
        )
        by_order = _facts("births_order")["value"].to_numpy()
        counts = rake(counts, shares(by_age) * by_order.sum(), by_order)
    orders = figures("tfr_by_birth_order", year=min(year, 2023)).iloc[0]
    ages = np.arange(15, 50, 5)
    # Two bell curves of one variance differ by a straight line in their log-odds.
    weights = shares(counts[:, 2])
    centred = ages - weights @ ages
    slope = (orders["mean_age_4"] - orders["mean_age_3"]) / (weights @ centred**2)
    rates = np.array([orders["tfr_3"], orders["tfr_4"] + orders["tfr_5plus"]])
    later = rake(np.exp(np.outer(centred, [0, slope])), counts[:, 2], shares(rates) * counts[:, 2].sum())
    return _frame("births", np.hstack([counts[:, :2], later]), age=ages)


def _marriages(year: int) -> pd.DataFrame:
    counts = _weddings(year)
    if year == 2025:  # The vital statistics leave out the weddings of two foreigners.
        counts = counts * (1 + foreign.weddings(year)[-1] / _vital(year, "marriages"))
    return _frame("marriages", counts, age=_ADULT_AGES[: counts.shape[1]])


def _registered(year: int, sex: str) -> Array:
    """[age, order]: those who registered in the year they moved in."""
    rows = _in_year("marriages_by_sex_age_order", year, sex=sex)
    return np.asarray(rows[rows["age"] != "unknown"]["marriages"].to_numpy(float).reshape(2, -1).T)


@cache
def _weddings(year: int) -> Array:
    """[sex, age, order]"""
    total = _in_year("marriages_total_by_order_combination", year).iloc[0]
    total = total * _vital(year, "marriages") / total["total"]
    remarrying = total["both_remarried"] + total[["husband_remarried_wife_first", "husband_first_wife_remarried"]]
    counts: list[Array] = []
    for sex, spouse, again in zip(Sex.labels(), ("husband", "wife"), remarrying, strict=True):
        known = _registered(year, sex)
        if year == 2025:  # Each age is taken to be missed as often as in 2020.
            known = known * ratio(_weddings(2020)[len(counts)], _registered(2020, sex))
        if (year, sex) == (1998, "female"):
            *under_fifty, older = _facts("first_marriages_wife")["value"]
            known = np.column_stack([[*under_fifty, *(older * shares(known[len(under_fifty) :, 0]))], known[:, 1]])
        by_order = np.array([total["total"] - again, again])
        by_age = figures("marriages_divorces_by_age_2020", event="marriage", year=year, spouse=spouse)["count"]
        counts.append(rake(known, by_age.to_numpy(), by_order) if len(by_age) else shares(known, 0) * by_order)
    return np.stack(counts)


def _divorces(year: int) -> pd.DataFrame:
    counts = figures("marriages_divorces_by_age_2020", event="divorce", spouse="wife")["count"].to_numpy(float)
    if year != 2020:
        then, now = (grouped(_statuses(y)[FEMALE, :, MARRIED], np.arange(len(counts))) for y in (year, 2020))
        counts = shares(counts * then / now) * _vital(year, "divorces")
    return _frame("divorces", counts, age=_ADULT_AGES[: len(counts)])


def _age_gaps(year: int) -> pd.DataFrame:
    counts = _in_year("spouse_age_gap_first_marriages", min(year, 2020))["marriages"].to_numpy()
    return _frame("age_gaps", counts, gap=range(-4, 8))


def _custody(year: int) -> pd.DataFrame:
    rows = figures("custody_by_number_of_children_2021")
    counts = np.zeros((5, 6))
    counts[rows["minor_children"] - 1, rows["children_in_wife_custody"]] = rows["divorces"]
    return _frame("custody", counts, children=range(1, 6), with_wife=range(6))


def households_by_type(year: int, series: str = "census") -> Array:
    """Households of unknown type have two or more members, so they are spread over those types."""
    row = _in_year("households_by_type", year, series=series)
    counts = row[CENSUS_TYPES].to_numpy(float)[0]
    return np.concatenate([counts[:1], counts[1:] + shares(counts[1:]) * row["type_unknown"].item()])


def households_by_head(year: int) -> Array:
    """Those who live alone and give no age are mostly young, as the imputed table of 2020 shows."""
    if year == 2025:
        return carrying.heads(households_by_head(2020), _alone(year))
    known, in_2020 = (
        by_sex(_in_year("households_by_type_head_sex_age", y), CENSUS_TYPES, sex="head_sex") for y in (year, 2020)
    )
    heads, totals = known * households_by_type(year) / known.sum((0, 1)), households_by_type(year)
    unknown = known[..., SINGLE] * (_alone(2020).sum(-1) / in_2020[..., SINGLE] - 1)
    heads[..., SINGLE] = known[..., SINGLE] + unknown * (totals[SINGLE] - known[..., SINGLE].sum()) / unknown.sum()
    return np.asarray(heads)


@cache
def _alone(year: int) -> Array:
    in_2020 = by_sex(figures("living_alone_by_sex_age_marital_2020"), list(MaritalStatus.labels()))
    return in_2020 if year == 2020 else carrying.living_alone(in_2020)


def _since_2020(year: int, kind: int, groups: int | None = None) -> Array:
    """[sex]: the growth of a type of household whose heads are in the first so many age groups."""
    now, then = (households_by_head(y)[:, :groups, kind].sum(1) for y in (max(year, 2020), 2020))
    return np.asarray(now / then)


def _living_alone(year: int) -> pd.DataFrame:
    return _frame("living_alone", _alone(year), age=_ADULT_AGES)


def _lone_parents(year: int) -> pd.DataFrame:
    """They grow as the lone parents under 50 do."""
    counts = [fact(f"unmarried_{parent}_with_minors_only_households") for parent in ("father", "mother")]
    return _frame("lone_parents", np.array(counts) * _since_2020(year, LONE_PARENT, groups=7))


def _heads(year: int) -> pd.DataFrame:
    heads = households_by_head(year)
    if year == 2015:
        # These shares place the heads of unknown age by sex too. They are rounded, so counts move only as needed.
        published = figures("households_by_head_2015")["census_percent"].to_numpy().reshape(2, -1, 5)
        ours = 100 * grouped(heads, np.delete(np.arange(len(_ADULT_AGES)), 1), axis=1) / heads.sum()
        moved = ratio(np.clip(ours, published - 0.003, published + 0.003), ours)
        heads = heads * np.insert(moved, 0, moved[:, 0], axis=1)
        heads *= households_by_type(year).sum() / heads.sum()
    return _frame("heads", heads, age=_ADULT_AGES)


def _household_sizes(year: int) -> pd.DataFrame:
    counts = _in_year("households_by_size", min(year, 2020)).filter(like="size_").to_numpy()[0]
    counts = carrying.household_sizes(counts) if year == 2025 else counts
    return _frame("household_sizes", counts, size=range(1, 11))


def _three_generation(year: int) -> pd.DataFrame:
    row = _in_year("households_three_generation_types", min(year, 2020))
    counts = row[["couple_children_one_parent", "couple_children_both_parents"]].to_numpy()
    return _frame("three_generation", counts * _since_2020(year, OTHER)[MALE])


def _with_parents(year: int) -> pd.DataFrame:
    rows = figures("living_with_parents_by_sex_age_marital_2020")
    counts = by_sex(rows, ["with_parent_nuclear_household", "with_parent_other_household"]).sum(-1)
    # Nearly all whose age or status is unknown live alone, so they belong in the denominator only.
    share = ratio(counts.reshape(2, -1, 4), _statuses(2020))
    if year == 2025:
        share = carrying.with_parents(share, _alone(2020), _alone(year), *map(households_by_head, (2020, year)))
    return _frame("with_parents", share, age=_ADULT_AGES)


def outside_households(year: int) -> float:
    return _total(year) - float(_in_year("households_by_size", year)["members"].item())


def _institutions(year: int) -> pd.DataFrame:
    counts = by_sex(figures("population_by_household_position_2020"), ["population", "in_private_households"])
    shape = (1 - counts[..., 1] / counts[..., 0]) * grouped(_people(year))
    return _frame("institutions", shape * outside_households(year) / shape.sum(), age=FIVE_YEARS)


def _family_sizes(year: int) -> pd.DataFrame:
    rows = figures("completed_family_size_distribution")
    cohorts = rows["year"].to_numpy() - AGE_AT_SURVEY
    return _frame("family_sizes", rows.filter(like="pct_").to_numpy() / 100, cohort=cohorts, children=range(5))


def _migration(year: int) -> pd.DataFrame:
    published = figures("net_migration_by_year").set_index("year")["net_total"]
    if year == 2025:
        pattern = foreign.net_migration(_people(year))
        total = pattern.sum()
    elif year < 2000:
        total = 0.0
        rows = figures("net_migration_by_age_2006_07", group="total")
        pattern = np.pad(np.repeat(by_sex(rows, "net_migration") / 5, 5, axis=1), ((0, 0), (0, AGES - 70)))
    else:
        total = published.loc[year - 4 : year].mean() if year == 2020 else published.loc[year]
        death = (_death(2015) + _death(2020)) / 2
        before, after = _people(2015), _people(2020)
        pattern = np.stack([intercensal_migration(before[s], after[s], death[s], years=5) for s in Sex])
    arriving, leaving = np.maximum(pattern, 0), np.maximum(-pattern, 0)
    arriving *= (total + leaving.sum()) / arriving.sum()
    return _frame("migration", np.stack([arriving, leaving], axis=-1), age=AGE)


def _constants(year: int) -> pd.DataFrame:
    outside = figures("facts", name="births_outside_marriage", year=np.clip(year, 2015, 2020))["value"].item() / 100
    boys = _vital(year, "births_male") / _vital(year, "births_female")
    known = _facts("share_divorces_with_minor").set_index("year")["value"].sort_index() / 100
    latest = _facts("divorces_with_minor")["value"].item() / _vital(2020, "divorces")
    with_minors = np.interp(year, [*known.index, 2020], [*known, latest])
    return _frame("constants", np.array([boys, outside, _total(year) / _total(year, "japanese"), with_minors]))


def _assumptions(year: int) -> pd.DataFrame:
    return _frame("assumptions", np.array([0.75, 0.25, 0.1, 0.03, 3, 2]))


@cache
def _foreign_in_2025() -> Array:
    boys = _vital(1998, "births_male") / _vital(1998, "births_female")  # About when the men of 15 to 49 were born.
    return foreign.residents_in_2025(_people(2025), boys, np.cumprod(1 - _death(1998), axis=-1))


def _foreign(year: int) -> pd.DataFrame:
    counts = ratio(_foreign_in_2025(), _people(2025)) * _people(year)
    return _frame("foreign", counts * (_total(year) - _total(year, "japanese")) / counts.sum(), age=AGE)


def _foreign_rates(year: int) -> pd.DataFrame:
    brides = np.repeat(np.pad(_weddings(2025)[FEMALE].sum(-1), (3, AGES)), 5)[:AGES]
    rates = foreign.foreign_rates(_foreign_in_2025(), _people(2025), _death(2025), brides)
    return pd.DataFrame({"name": list(rates), "value": np.round(list(rates.values()), 6)})


def _care(year: int) -> pd.DataFrame:
    rows = figures("care_recipients_by_sex_age", fiscal_year=2019 if year == 2020 else year)
    return _frame("care", by_sex(rows, "percent_of_population") / 100, age=range(OLD_AGE, 100, 5))


def _care_risks(year: int) -> pd.DataFrame:
    return _frame("care_risks", np.array([3, 20, 3]))


def _place_population(year: int) -> pd.DataFrame:
    counts, years = np.stack([prefectures.population(y) for y in (year - 5, year)]), [year - 5, year]
    return _frame("place_population", counts, year=years, place=prefectures.CODES, age=FIVE_YEARS)


def _place_moves(year: int) -> pd.DataFrame:
    rates = prefectures.rates_of_moving(_people(2025))
    counts = prefectures.moves((rates * grouped(_people(year), 5 * np.arange(rates.shape[1]))).sum())
    np.fill_diagonal(counts, np.nan)
    return _frame("place_moves", counts, origin=prefectures.CODES, destination=prefectures.CODES)


def _moves_by_age(year: int) -> pd.DataFrame:
    return _frame("moves_by_age", prefectures.rates_of_moving(_people(2025)), age=range(0, 95, 5))


def _place_households(year: int) -> pd.DataFrame:
    counts = prefectures.households(year, *map(households_by_head, (year, prefectures.SURVEYED)))
    return _frame("place_households", counts, place=prefectures.CODES)


def _place_levels(_: int) -> pd.DataFrame:
    year = prefectures.SURVEYED

    def to_85(counts: Array) -> Array:
        return np.pad(counts, ((0, 0), (0, len(_ADULT_AGES) - counts.shape[1])))

    divorces = figures("marriages_divorces_by_age_2020", event="divorce", spouse="wife")["count"].to_numpy(float)
    national = {
        "marriage": to_85(_weddings(year).sum(-1)),
        "divorce": to_85(np.outer([0, 1], divorces)),
        "institutions": _institutions(year)["count"].to_numpy().reshape(2, -1),
        "foreign": grouped(_foreign_in_2025()),
        "old_alone": _alone(year).sum(-1) * (_ADULT_AGES >= OLD_AGE),
    }
    levels = prefectures.levels(national, _death(year))
    return _frame("place_levels", np.stack([levels[name] for name in LEVELS], 1), place=prefectures.CODES)


_BUILDERS = {
    "population": _population,
    "marital_status": _marital_status,
    "life_table": _life_table,
    "fertility": _fertility,
    "births": _births,
    "marriages": _marriages,
    "divorces": _divorces,
    "age_gaps": _age_gaps,
    "custody": _custody,
    "heads": _heads,
    "household_sizes": _household_sizes,
    "three_generation": _three_generation,
    "with_parents": _with_parents,
    "institutions": _institutions,
    "family_sizes": _family_sizes,
    "migration": _migration,
    "constants": _constants,
    "assumptions": _assumptions,
}
_FROM_2020 = {
    "living_alone": _living_alone,
    "lone_parents": _lone_parents,
    "foreign": _foreign,
    "foreign_rates": _foreign_rates,
    "care": _care,
    "care_risks": _care_risks,
    "place_population": _place_population,
    "place_moves": _place_moves,
    "moves_by_age": _moves_by_age,
    "place_households": _place_households,
    "place_levels": _place_levels,
}

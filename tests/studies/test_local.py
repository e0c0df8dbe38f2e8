import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from setai import InputError, project_local
from setai.studies.local.example import example_register
from setai.studies.local.register import Register, aged
from setai.studies.local.saito import Regression, moments, shape

AGES = np.arange(101)
METHODS = ("auto", "mean-ratio", "shape")


@pytest.fixture(scope="module")
def example():
    return example_register()


def register_of(counts):
    """From [date, age], a year apart."""
    dates = pd.DatetimeIndex([f"{2000 + year}-10-01" for year in range(len(counts))])
    return Register(["town"], dates, ("total",), np.asarray(counts, float)[None, :, None])


def series_of(counts, dates=None, area="town"):
    dates = dates or [f"{2000 + year}-10-01" for year in range(len(counts))]
    index = pd.MultiIndex.from_product([[area], dates, ["total"], AGES], names=["area", "date", "sex", "age"])
    return pd.DataFrame({"population": np.ravel(counts)}, index).reset_index()


def shape_of(by_age):
    ages = stats.rv_discrete(values=(AGES[:-1], by_age[:-1] / by_age[:-1].sum()))
    *lower, excess = ages.stats(moments="mvsk")
    return [*lower, excess + 3]


@pytest.mark.parametrize("terms", [1, 2, 3, 4])
def test_the_regression_agrees_with_least_squares_age_by_age(terms):
    counts = np.random.default_rng(terms).poisson(900 - 6 * AGES, (15, 101)).astype(float)
    counts[4, 50] = 0
    fitted = Regression.fit(register_of(counts), terms)
    design = np.array([[1, *shape_of(by_age)[:terms]] for by_age in counts[1:]])
    for age in (0, 1, 37, 50, 51, 99):
        before, after = counts[:-1, max(age - 1, 0)], counts[1:, age]
        kept = before * after > 0
        expected, (squares,), *_ = np.linalg.lstsq(design[kept], np.log(after[kept] / before[kept]), rcond=None)
        assert fitted.coefficients[0, 0, age] == pytest.approx(expected, rel=1e-5)
        n = kept.sum()
        assert fitted.aic[0, 0, age] == pytest.approx(n * (np.log(2 * np.pi * squares / n) + 1) + 2 * (terms + 1))


def test_planted_coefficients_are_recovered_and_carry_the_series_on():
    rng = np.random.default_rng(1)
    counts = [rng.uniform(500, 1500, 101)]
    slopes = rng.normal(0, [2e-3, 5e-5], (101, 2))
    intercepts = -0.3 * (AGES == 100) - slopes @ moments(counts[0][None])[:2]
    for _ in range(17):
        people = counts[-1]
        for _ in range(30):
            people = aged(counts[-1]) * np.exp(intercepts + slopes @ moments(people[None])[:2])
        counts.append(people)
    history = register_of(counts[:15])
    assert Regression.fit(history, 2).coefficients[0, 0] == pytest.approx(np.c_[intercepts, slopes], abs=1e-7)
    assert shape(history, 3, 2)[0, :, 0] == pytest.approx(np.array(counts[15:]), rel=1e-4)


def test_the_mean_ratio_moves_each_cohort_on_and_keeps_the_open_group():
    counts = [np.full(101, 1000.0)]
    for growth in (0.9, 1.0, 0.95):
        counts.append(aged(counts[-1]) * growth)
    projected = project_local(series_of(counts[:3]), 2003, method="mean-ratio").projection
    assert projected["population"].to_numpy() == pytest.approx(counts[3])
    assert set(projected["date"]) == {"2003-10-01"}


@pytest.mark.slow
@given(st.integers(0, 1000), st.sampled_from([0, 0.02, 0.3, 3]), st.integers(2, 9), st.sampled_from(METHODS[:2]))
def test_a_nearly_empty_district_gives_finite_counts_inside_their_intervals(seed, mean, years, method):
    counts = np.random.default_rng(seed).poisson(mean, (years, 101))
    made = project_local(series_of(counts), 2040, method=method)
    for table in (made.projection, made.groups):
        low, middle, high = table[["low", "population", "high"]].to_numpy().T
        assert len(table)
        assert np.isfinite(high).all()
        assert ((low >= 0) & (low <= middle) & (middle <= high)).all()


def test_an_areas_intervals_are_pairs_of_low_and_high(example):
    made = project_local(example, 2030)
    name, area = next(iter(made.areas.items()))
    for (low, high), table in ((area.by_age, made.projection), (area.by_group, made.groups)):
        own = table[table["area"] == name]
        assert (low.ravel().tolist(), high.ravel().tolist()) == (own["low"].tolist(), own["high"].tolist())


def test_quarterly_and_mixed_dates_pair_up_a_year_apart():
    dates = ["2000-03-31", "2001-04-01", "2001-07-01", "2001-10-01", "2002-03-31", "2002-07-01", "2002-10-01"]
    level = np.array([100, 110, 200, 300, 121, 220, 330.0])[:, None]
    made = project_local(series_of(level * np.ones(101), dates), 2003, method="mean-ratio")
    assert made.projection["population"][:100].to_numpy() == pytest.approx(363)


@pytest.mark.slow
def test_a_redrawn_district_is_found_and_its_jump_is_not_projected(example):
    suburb = example[example["area"] == "Synthetic suburb"]
    redrawn = suburb.assign(population=suburb["population"] * np.where(suburb["date"] < "2021", 0.7, 1))
    assert project_local(suburb, 2034).breaks.empty
    assert project_local(redrawn, 2034).breaks[["date", "jump"]].to_numpy().tolist() == [
        ["2021-10-01", pytest.approx(1 / 0.7 - 1, abs=0.02)]
    ]

    def excess(method):
        totals = [
            project_local(own, 2034, method=method).projection["population"][-202:].sum() for own in (redrawn, suburb)
        ]
        return abs(totals[0] / totals[1] - 1)

    assert excess("auto") < 0.03
    assert excess("mean-ratio") > 0.3


def test_a_diverging_shape_is_no_result(example):
    made = project_local(example[example["date"] > "2018"], 2060, method="shape", terms=4)
    assert made.diverged
    assert not set(made.diverged) & {*made.projection["area"], *made.groups["area"]}


@pytest.mark.parametrize(
    ("spoil", "settings", "message"),
    [
        (lambda table: table[table["date"] > "2024"], {}, "no two counts that are a year apart"),
        (lambda table: table[table["date"] > "2022"], {"method": "shape"}, "needs 3 pairs"),
        (lambda table: table[table["age"] % 10 == 0], {}, "neither single ages nor five-year groups"),
        (lambda table: table[table["age"] % 5 == 0], {"method": "shape"}, "needs single ages"),
        (lambda table: table.drop(40), {}, "lacks age 40"),
        (lambda table: pd.concat([table, table[:1]]), {}, "twice"),
        (lambda table: table[table["sex"] == "male"], {}, "only males"),
        (lambda table: table.assign(population=-table["population"]), {}, "population"),
        (lambda table: table, {"area": "Atlantis"}, "no area Atlantis"),
        (lambda table: table, {"to": 2020}, "2025 to 2124"),
        (lambda table: table, {"terms": 2}, "method shape"),
        (lambda table: table, {"metod": "shape"}, "Unknown option 'metod'"),
    ],
)
def test_what_cannot_be_projected_says_what_is_needed(example, spoil, settings, message):
    with pytest.raises(InputError, match=message):
        project_local(spoil(example), **{"to": 2040} | settings)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["cut short", "sexes swapped", "all zero"])
def test_a_faulty_last_count_is_named_and_nothing_blows_up(example, fault):
    suburb = example[example["area"] == "Synthetic suburb"]
    last = suburb["date"] == suburb["date"].max()
    swapped = suburb["sex"].map({"male": "female", "female": "male"})
    spoilt = {
        "cut short": suburb[~(last & (suburb["age"] > 80))],
        "sexes swapped": suburb.assign(sex=suburb["sex"].where(~last, swapped)),
        "all zero": suburb.assign(population=suburb["population"].where(~last, 0)),
    }[fault]
    sound, made = project_local(suburb, 2050), project_local(spoilt, 2050)
    assert not sound.warnings
    assert "last count does not follow from the year before in Synthetic suburb" in made.warnings[0]
    assert made.groups["population"].max() < 1.1 * sound.groups["population"].max()
    assert made.backtest.query("method == 'auto'")["error"].max() < 1


def test_schoolchildren_who_are_not_yet_born_are_about_as_uncertain_as_infants(example):
    groups = project_local(example, 2050).groups
    last = groups[groups["date"] == groups["date"].max()].groupby("ages")[["population", "high"]].sum()
    margin = last["high"] / last["population"] - 1
    assert 0.6 * margin["0-5"] < margin["12-14"] < margin["0-5"]


def test_counts_may_have_thousands_separators():
    series = series_of(np.full((3, 101), 1200))
    written = series.assign(population="1,200")
    assert project_local(written, 2005).projection.equals(project_local(series, 2005).projection)


def test_a_sum_names_the_part_that_costs_it_dates(example):
    parts = example.assign(area="Town " + example["area"].str.replace(" ", "-"))
    parts = parts[(parts["area"] != "Town Synthetic-suburb") | (parts["date"] < "2023")]
    assert (
        "leaves out 2 dates, on which it lacks Town Synthetic-suburb"
        in project_local(parts, 2040, area="Town").warnings[0]
    )


@pytest.mark.slow
def test_on_real_wards_auto_beats_the_mean_ratio_and_its_intervals_hold(shared):
    errors, covered = dict.fromkeys(METHODS[:2], 0), []
    for city in ("shizuoka", "hamamatsu"):
        series = pd.read_csv(shared / f"reference/register/{city}_wards.csv")
        for year in (2013, 2015, 2018):
            known = series[series["date"] < f"{year}-05"]
            for method in errors:
                projected = project_local(known, year + 5, method=method).projection
                last = projected[projected["date"] == projected["date"].max()]
                both = last.merge(series, on=["area", "date", "sex", "age"], suffixes=("", "_counted"))
                errors[method] += (both["population"] - both["population_counted"]).abs().sum()
                covered += both["population_counted"].between(both["low"], both["high"]).tolist() * (method == "auto")
    assert errors["auto"] < 0.85 * errors["mean-ratio"]
    assert 0.7 < np.mean(covered) < 0.9

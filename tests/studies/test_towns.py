"""Populations from five-year groups."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from towns import AGES, COUNTRY, STUDENTS, like_japan, tidy, write_census

from setai import InputError, PopulationModel, project_local, read_counts
from setai.rates.figures import figures
from setai.rates.grouping import grouped
from setai.studies.local.example import example_register
from setai.studies.local.nation import Nation
from setai.studies.local.single_ages import in_year, single_ages

YEARS = (2010, 2015, 2020)


def town(ages=1, share=2e-3, years=YEARS, growth=1, area="town"):
    return tidy({year: like_japan(year, share * growth ** ((year - 2020) / 5), ages) for year in years}, area)


def last(made, area="town"):
    rows = made.projection.query("area == @area")
    return rows[rows["date"] == rows["date"].max()]["population"].to_numpy().reshape(2, -1)


def total(table, to=2030, **settings):
    return last(project_local(table, to, **settings)).sum()


def test_a_city_that_is_japan_in_small_follows_the_outlook():
    assert last(project_local(town(), 2050)) == pytest.approx(like_japan(2050, 2e-3), rel=0.02)
    births = [last(project_local(town(), 2050, outlook=name))[:, 0].sum() for name in ("low", "official", "high")]
    assert births == sorted(births)


def test_the_official_outlook_knows_nothing_after_its_base():
    official = figures("ipss_older_editions_totals", edition=2017, fertility="medium", year=2020)["population"].item()
    assert Nation(2015, 2020).people(2020).sum() == pytest.approx(official, rel=1e-3)
    assert Nation(2015, 2020, "recent").people(2020).sum() == pytest.approx(126_146_099)


@pytest.mark.parametrize(("rates", "outlook"), [("japan-2020", "official"), ("japan-2025", "recent")])
@pytest.mark.slow
def test_japans_path_has_the_births_of_the_agents(rates, outlook):
    model = PopulationModel(100_000, rates, outlook=outlook, rng=1).project(2045)
    children = (model.persons_table()["age"] < 15).sum() * model.scale
    assert Nation(model.rates.year, 2045, outlook).people(2045)[:, :15].sum() == pytest.approx(children, rel=0.03)


@pytest.mark.parametrize("years", [YEARS, YEARS[-1:]])
def test_a_student_town_stays_one(years):
    beside_japan = last(project_local(town(STUDENTS, years=years), 2040)).sum(0) / like_japan(2040).sum(0)
    assert beside_japan.argmax() == 4
    assert beside_japan[4] > 1.5 * beside_japan[8]


def test_growth_goes_on_and_fades():
    totals = [total(town(growth=1.06), to) / like_japan(to, 2e-3).sum() for to in (2025, 2030, 2045, 2050)]
    assert 1.03 < totals[0] < 1.07
    assert 1 < totals[3] / totals[2] < totals[1] / totals[0]


def test_dates_lie_five_years_apart_and_end_in_the_year_asked_for():
    made = project_local(town(), 2032)
    assert made.projection["date"].unique().tolist() == ["2025-10-01", "2030-10-01", "2032-10-01"]
    assert made.projection["age"].unique().tolist() == AGES.tolist()
    assert total(town(), 2035) < total(town(), 2032) < total(town(), 2030)
    groups = made.groups.pivot(index="date", columns="ages", values="population")
    assert groups["total"].to_numpy() == pytest.approx(groups[["0-5", "6-11", "12-14", "15-64", "65+"]].sum(axis=1))
    assert groups["total"].to_numpy() == pytest.approx(made.projection.groupby("date")["population"].sum())


def test_a_small_district_borrows_from_the_others():
    small = town(share=2e-6)
    pooled = pd.concat([small, town(STUDENTS, area="campus")])
    assert last(project_local(pooled, 2025))[:, 4].sum() > 1.2 * last(project_local(small, 2025))[:, 4].sum()


def test_with_one_date_it_borrows_from_the_prefecture_and_says_so():
    made = {name: project_local(town(years=[2020]), 2030, prefecture=name) for name in ("Tokyo", "秋田県", None)}
    assert last(made["Tokyo"]).sum() > last(made[None]).sum() > last(made["秋田県"]).sum()
    assert "borrowed from its prefecture, Akita, in 2015 to 2020" in made["秋田県"].notes[0]
    assert "borrowed from Japan" in made[None].notes[0]
    for area in ("05901", "5901", "秋田県山奥村"):
        assert "Akita" in project_local(town(years=[2020], area=area), 2030).notes[0]
    assert not project_local(town(), 2030).notes


def test_a_merger_is_named_and_not_carried_on():
    merged = town().assign(population=lambda rows: rows["population"] * np.where(rows["date"] < 2020, 0.75, 1))
    made = project_local(merged, 2030)
    assert "up to 2020), as when a boundary is redrawn" in made.warnings[0]
    assert made.breaks["jump"].tolist() == [pytest.approx(1 / 0.75 - 1, abs=0.03)]
    assert last(made).sum() == pytest.approx(total(town()), rel=0.01)


def test_a_missing_census_is_named_and_the_total_before_it_is_used():
    made = project_local(town(years=(2010, 2020), growth=0.92), 2030)
    assert "count of 2015, five years before the last, is missing for town" in made.warnings[0]
    assert last(made).sum() < 0.95 * total(town(years=(2010, 2020)))


def test_an_empty_town_is_refused_and_a_suppressed_date_is_named():
    with pytest.raises(InputError, match="Nobody lives in town on 2020-10-01"):
        project_local(town(share=0, years=[2020]), 2030)
    hidden = town().astype({"population": object})
    hidden.loc[len(hidden) - 1, "population"] = "X"
    assert (
        "suppressed counts for town on 2020-10-01, so that date is left out" in project_local(hidden, 2030).warnings[0]
    )


def test_unknown_ages_are_spread_and_a_total_of_both_sexes_will_do():
    known = town().assign(population=lambda rows: rows["population"] * 0.9)
    unknown = town().groupby(["area", "date", "sex"], as_index=False)["population"].sum()
    both = pd.concat([known, unknown.assign(age="不詳", population=unknown["population"] * 0.1)])
    assert total(both) == pytest.approx(total(town()))
    together = town().groupby(["area", "date", "age"], as_index=False)["population"].sum().assign(sex="total")
    assert project_local(together, 2030).groups["population"].iloc[7] == pytest.approx(total(town()), rel=1e-3)


def test_single_ages_five_years_apart_and_groups_a_year_apart_are_both_taken():
    register = example_register()
    groups = register.groupby(["area", "date", "sex", register["age"] // 5 * 5])["population"].sum().reset_index()
    censuses = ["2014-10-01", "2019-10-01", "2024-10-01"]
    made = [project_local(own, 2034) for own in (register[register["date"].isin(censuses)], groups)]
    assert made[0].projection["population"].to_numpy() == pytest.approx(made[1].projection["population"].to_numpy())


@pytest.mark.slow
@given(st.integers(0, 1000), st.sampled_from([0, 0.05, 1, 30]), st.integers(1, 3))
def test_a_nearly_empty_village_gives_finite_counts_inside_their_intervals(seed, mean, dates):
    counts = np.random.default_rng(seed).poisson(mean, (dates, 2, len(AGES)))
    counts[0, 0, 12] += 1
    made = project_local(tidy(dict(zip(YEARS[-dates:], counts, strict=True))), 2063)
    for table in (made.projection, made.groups):
        low, middle, high = table[["low", "population", "high"]].to_numpy().T
        assert ((low >= 0) & (low <= middle) & (middle <= high) & (high < 100 * (mean + 1) * len(AGES))).all()


def test_single_ages_keep_each_group_and_every_year_lies_between_the_censuses():
    nation, steps = Nation(2020, 2030), np.stack([like_japan(2020, ages=COUNTRY), like_japan(2025, 9e-4, COUNTRY)])
    assert grouped(single_ages(steps[0], AGES, nation.people(2020)), AGES) == pytest.approx(steps[0])
    totals = [in_year(year, steps, 2020, AGES, nation).sum() for year in range(2020, 2026)]
    assert totals == pytest.approx(np.linspace(*steps.sum((1, 2)), 6), rel=0.005)


def test_the_table_of_read_counts_gives_what_its_file_gives(tmp_path):
    ages, _ = write_census(tmp_path)
    from_table = project_local(read_counts(ages, area="山奥村").table, 2040, prefecture="34").projection
    assert from_table["population"].tolist() == pytest.approx(
        project_local(ages, 2040, area="34902").projection["population"].tolist()
    )


@pytest.mark.parametrize("how", ["file", "table", "file of the table"])
def test_single_ages_may_end_in_groups_and_have_totals(tmp_path, how):
    register = example_register().query("area == 'Synthetic suburb' and date > '2021'")
    labels = register["age"].astype(str).where(register["age"] < 80, np.where(register["age"] < 90, "80-89", "90+"))
    keys = [register["area"], register["date"].str[:4].rename("year"), register["sex"]]
    rows = [register.groupby([*keys, age])["population"].sum() for age in (labels, labels.map(lambda _: "total"))]
    pd.concat(rows).to_csv(source := tmp_path / "ages.csv")
    if how != "file":
        source = read_counts(source).table
    if how == "file of the table":
        source.to_csv(source := tmp_path / "tidy.csv", index=False)
    closed = register.groupby(["area", "date", "sex", register["age"].clip(upper=80)])["population"].sum().reset_index()
    expected = project_local(closed, 2026).groups["population"].tolist()
    assert project_local(source, 2026).groups["population"].tolist() == pytest.approx(expected)


def test_the_publishers_broad_ages_place_those_who_gave_none(tmp_path):
    ages, main = write_census(tmp_path)
    (area,) = [
        own for own in project_local([ages, main], 2025).areas.values() if "13901" in own.history.place(own.name)
    ]
    assert area.counted_groups[5] == pytest.approx(like_japan(2020, 4e-4, STUDENTS).round()[:, 13:].sum())
    assert area.basis.known == "total"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"area": "青空市"}, "one of: 13901 東京都 青空市.*, 34901 広島県 青空市"),
        ({"area": "山奥町"}, "no area 山奥町. Give --area one of: 34902 広島県 山奥村"),
        ({"area": "山奧村"}, "one of: 34902 広島県 山奥村"),
        ({"area": "34999"}, "no area 34999"),
        ({"area": "山奥村"}, "山奥村 are suppressed"),
        ({"prefecture": "Atlantis"}, "no prefecture 'Atlantis'"),
        ({"outlook": "rosy"}, "Unknown outlook"),
        ({"method": "mean-ratio"}, "needs two counts five years apart"),
    ],
)
def test_what_cannot_be_projected_from_a_census_names_the_cause(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        project_local(write_census(tmp_path, hidden=["34902"])[0], 2040, **settings)


@pytest.mark.parametrize(
    "settings", [{"area": "広島県青空市"}, {"area": "青空市", "prefecture": "広島"}, {"area": 34901}]
)
def test_a_shared_name_is_settled_by_the_prefecture_or_the_code(tmp_path, settings):
    (area,) = project_local(write_census(tmp_path)[0], 2040, **settings).areas.values()
    assert area.history.place(area.name).code == "34901"


def test_an_official_projection_by_wards_is_summed_unless_a_ward_is_missing():
    wards = [(f"青空市{ward}区", year, 80_000 - year) for ward in "北中南" for year in (2030, 2040)]
    official = pd.DataFrame([*wards, ("夕凪市北区", 2030, 1)], columns=["area", "year", "population"])
    made = project_local(town(area="青空市"), 2040, official=official)
    assert made.official["population"].tolist() == [3 * (80_000 - 2030), 3 * (80_000 - 2040)]
    lacking = project_local(town(area="青空市"), 2040, official=official[2:])
    assert lacking.official.empty
    assert "not drawn" in lacking.warnings[0]


def test_on_the_censuses_it_beats_the_official_projection_by_age_and_its_intervals_hold(shared):
    def table(name):
        rows = pd.read_csv(
            shared / f"reference/places/municipality_{name}.csv.gz", dtype={"municipality": str, "age": str}
        )
        return rows[rows["municipality"].str.match("0[1-2]|1[1-2]|2[0-1]|3[4-5]")]

    series, made = table("population"), project_local(table("population").query("year <= 2015"), 2020)
    counted = series.query("year == 2020").pivot(index=["municipality", "sex"], columns="age", values="population")
    counted = counted.drop(columns="unknown").mul(
        1 + counted["unknown"] / (counted.sum(axis=1) - counted["unknown"]), axis=0
    )
    keys = pd.MultiIndex.from_frame(made.projection[["area", "sex", "age"]].astype(str))
    rows = made.projection.assign(
        counted=counted.stack()[keys].to_numpy(),
        ipss=table("ipss2018_for_2020").set_index(["municipality", "sex", "age"])["population"][keys].to_numpy(),
    )
    missed = rows[["population", "ipss"]].sub(rows["counted"], axis=0).abs().groupby(rows["area"]).sum()
    errors = missed.div(rows.groupby("area")["counted"].sum(), axis=0).mean()
    assert errors["population"] < 0.95 * errors["ipss"]
    assert 0.7 < rows["counted"].between(rows["low"], rows["high"]).mean() < 0.9


def write_districts(file, year, districts=("本町", "港", "山手"), city="広島県青空市"):
    """In the national open-data layout, where each row has the city's code. The first has 1 share, the next 2."""
    labels = [*(f"{age}-{age + 4}歳" for age in AGES[:-1]), "90歳以上"]
    rows = [["全国地方公共団体コード", "地方公共団体名", "地区名", "調査年月日", *labels]]
    for shares, name in enumerate(districts, 1):
        rows.append(["349011", city, name, f"{year}-10-01", *(shares * like_japan(year, 1e-5).sum(0).round())])
    file.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    return file


@pytest.mark.parametrize("years", [(2020,), (2015, 2020)])
def test_districts_that_carry_their_citys_code_are_each_projected(tmp_path, years):
    files = [write_districts(tmp_path / f"{year}.csv", year) for year in years]
    one, areas = like_japan(2020, 1e-5).sum(0).round().sum(), project_local(files, 2030).areas.values()
    assert [(round(area.counted_groups[0]), len(area.history.dates)) for area in areas] == [
        (shares * one, len(years)) for shares in (1, 2, 3)
    ]
    assert {area.history.place(area.name)[:2] for area in areas} == {("", "34")}
    assert round(project_local(files, 2030, area="青空市").areas["青空市"].counted_groups[0]) == 6 * one


def test_districts_are_told_apart_with_a_file_each_and_in_a_tidy_table(tmp_path):
    files = [write_districts(tmp_path / f"{name}.csv", 2020, [name]) for name in ("本町", "港")]
    table = pd.concat(town(share=share, area=f"34901 {name}") for name, share in (("本町", 1e-4), ("港", 2e-4)))
    assert len(project_local(files, 2030).areas) == len(project_local(table, 2030).areas) == 2


def test_cities_own_files_of_districts_are_projected(shared):
    files = [shared / f"reference/files/shizuoka_districts_2023{month}.csv" for month in ("03", "12")]
    areas = project_local(files, 2030).areas.values()
    assert [len(area.history.dates) for area in areas] == [2] * 75
    assert sum(area.counted_groups[0] for area in areas) == pytest.approx(677_736)


def test_of_two_files_that_differ_only_in_ages_the_first_is_used_and_named(tmp_path):
    people, files = like_japan(2020).round(), [tmp_path / f"{name}.csv" for name in "abc"]
    for file, counts in zip(files, (people, people[:, ::-1], 2 * people), strict=True):
        tidy({2020: counts}).to_csv(file, index=False)
    made = project_local(files[:2], 2030)
    assert made.areas["town"].history.counts[0, 0] == pytest.approx(people)
    assert made.warnings[0].startswith(f"{files[0]} and {files[1]} have the same totals for town")
    assert not project_local([files[0], files[0]], 2030).warnings
    with pytest.raises(InputError, match=r"c.csv: town on 2020-10-01 has other counts in .*a.csv"):
        project_local(files[::2], 2030)


def test_it_says_whether_unknown_ages_follow_the_publishers_totals(tmp_path):
    files, old = list(write_census(tmp_path)), like_japan(2020, 4e-4, STUDENTS).round()[:, 13:].sum()
    alone = project_local(files, 2025)
    both = project_local([*files, tidy({2015: like_japan(2015, 4e-4, STUDENTS)}, "13901")], 2025)
    first, second = (next(a for a in made.areas.values() if "13901" in a.name) for made in (alone, both))
    assert (first.counted_groups[5], second.counted_groups[5]) == pytest.approx((old, 1.02 * old), rel=1e-3)
    assert any("are brought to the broad groups of" in note for note in alone.notes)
    assert any(f"For {second.name}, the last count is that of {files[0]}" in note for note in both.notes)


@pytest.mark.parametrize("name", ["tidy.csv", "tidy.xlsx"])
def test_a_city_is_summed_from_the_districts_that_read_wrote(setai, tmp_path, name):
    assert setai("read", write_districts(tmp_path / "districts.csv", 2020), f"--out {name}")[0] == 0
    city = project_local(name, 2030, area="青空市").areas["青空市"]
    assert city.counted_groups[0] == pytest.approx(6 * like_japan(2020, 1e-5).sum(0).round().sum())

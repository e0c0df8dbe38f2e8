"""Single lives in a large run, against the published figures."""

import numpy as np
import pandas as pd
import pytest
from families import assert_share, noise, yearly

from setai import PopulationModel
from setai.rates.figures import fact, figures
from setai.rates.grouping import grouped
from setai.rates.schedules import schedules_of
from setai.studies.lives import lone_parents_of_minors, second_births_in_next_step


@pytest.fixture(scope="module")
def run():
    """The model, its start, and its events, on the base year's rates."""
    model = PopulationModel(500_000, outlook="constant", rng=1, events=True)
    start = model.persons_table()
    return model.project(2026), start, model.events_table()


def at_start(run, event, until=2021):
    """Each event beside the row that its person had at the start."""
    _, start, events = run
    return events[(events["event"] == event) & (events["year"] <= until)].merge(start, on="id")


def test_few_first_births_are_followed_in_the_next_step(run):
    assert 0.04 < second_births_in_next_step(*run[1:]) < 0.11


def test_the_first_years_births_have_the_published_orders_and_ages(run):
    births, published = at_start(run, "birth"), run[0].rates.table("births")
    by_order, by_age = (published.groupby(key)["count"].sum() / published["count"].sum() for key in ("order", "age"))
    for children, order in enumerate("123"):
        assert_share((births["children_born"] == children).sum(), len(births), by_order[order])
    # An age at the start is half a year less than that at the birth.
    assert_share(((births["age"] < 29).sum() + (births["age"] < 30).sum()) / 2, len(births), by_age.loc[:25].sum())


def test_divorces_go_by_the_length_of_the_marriage(run):
    wives = at_start(run, "divorce").query("sex == 'female'")
    years = (2021 - wives["marriage_year"].where(wives["marital_status"] == "married", 2021)).to_numpy(float)
    published = figures("divorces_by_duration", year=2020).query("years_lived_together != 'unknown'")["divorces"]
    for completed, rows in ((5, 5), (20, 8)):
        shorter = (years < completed).sum() + (years == completed).sum() / 2
        assert_share(shorter, len(years), published[:rows].sum() / published.sum())


def test_age_gaps_go_by_who_remarries(run):
    brides = at_start(run, "marriage", 2023).query("sex == 'female'")
    couples = brides.merge(run[1], left_on="other", right_on="id", suffixes=("", "_his"))
    again = [couples[column] != "never_married" for column in ("marital_status", "marital_status_his")]
    gaps = (couples["age_his"] - couples["age"]).groupby(again).agg(["mean", "sem"])
    names = "husband_remarried_wife_first", "wife_remarried_husband_first", "both_remarried"
    for (mean, error), name in zip(gaps.to_numpy()[1:], names, strict=True):
        assert mean == pytest.approx(fact(f"age_gap_mean_{name}"), abs=0.5 + 4 * error)  # The figures are of 2015.


def test_the_divorced_remarry_more_than_the_widowed(run):
    people = run[1].query("40 <= age < 65")
    wed = people["id"].isin(at_start(run, "marriage", 2026)["id"]).groupby(people["marital_status"]).mean()
    assert wed["divorced"] > 2 * wed["widowed"] > 0


def test_deaths_follow_present_status_and_keep_the_life_tables_mean(run):
    model = run[0]
    before, deaths = model._history.records[-2].by_age, model._history.records[-1].events[1]
    expected = (before[:, :-1] * schedules_of(model.rates).death(2020)[:, 1:]).sum()
    assert deaths[:, 1:].sum() == pytest.approx(expected, rel=0.003)
    married, divorced = model.probabilities.death[0, 60, [1, 3]]
    assert divorced == pytest.approx(3 * married)


def test_lone_parents_of_minors_are_those_of_the_census(run):
    counts = lone_parents_of_minors(run[1]) * run[0].scale
    assert counts["male"] == pytest.approx(74_481, rel=0.25)
    assert counts["female"] == pytest.approx(646_809, rel=0.12)


def test_wives_go_on_heading_couples(run):
    young = [grouped(record.heads[1], np.array([0, 40]), axis=0)[0, 1:3].sum() for record in run[0]._history.records]
    assert young[-1] == pytest.approx(young[0], rel=0.1 + noise(young[0] * run[0].scale, run[0]))


def test_the_old_and_the_young_live_alone_as_in_2025():
    row = yearly(PopulationModel(500_000, outlook="observed", rng=1).project(2025)).loc[2025]
    alone = pd.Series([row["alone_65_plus"], row["single"] - row["alone_65_plus"]])
    assert alone.tolist() == pytest.approx([8_152_593, 15_536_431], rel=0.025)

import mesa
import numpy as np
import pandas as pd
import pytest
from families import assert_same_tables, assert_share, child, couple, homes, person, stepped, yearly
from hypothesis import given
from hypothesis import strategies as st

from setai import InputError, PopulationModel, RateSet
from setai.model.fukuta_kita.rates import custody_cases
from setai.model.methods import Setup
from setai.rates.schedules import schedules_of

PAPERS = ["kaneda-uemura", "fukuta-kita", "hagihara"]
EVERYTHING = {"birth_spacing": 2, "births_outside_marriage": True, "allow_divorce": True, "marriage_protection": True}


@pytest.mark.slow
@pytest.mark.parametrize("method", PAPERS)
@given(
    st.sampled_from([1, 4, 60, 500]),
    st.integers(0, 3),
    st.lists(st.sampled_from([0, 1, 1, 20]), min_size=4, max_size=4),
)
def test_every_link_and_total_holds(method, persons, seed, values):
    levers = dict(zip(Setup(method, {}).levers.available, values, strict=False)) | (
        EVERYTHING if method == "hagihara" and seed % 2 else {}
    )
    model = PopulationModel(persons, method=method, rng=seed, activation="arrays", **levers)
    for _ in range(5):
        model.step()
        model.check()


@pytest.mark.slow
@pytest.mark.parametrize("method", PAPERS)
def test_activations_and_a_resumed_run_agree(method, tmp_path):
    options = EVERYTHING if method == "hagihara" else {}
    agents, arrays = (
        PopulationModel(1500, method=method, rng=1, activation=a, **options) for a in ("agents", "arrays")
    )
    arrays.project(arrays.year + 4).save(tmp_path / "model")
    assert_same_tables(agents.project(agents.year + 12), PopulationModel.load(tmp_path / "model").project(agents.year))


@pytest.mark.mesa
def test_batch_run_sweeps_the_methods():
    rows = mesa.batch_run(PopulationModel, {"persons": 200, "method": PAPERS}, max_steps=2, display_progress=False)
    assert {row["method"]: row["year"] // 10 for row in rows} == {
        "kaneda-uemura": 201,
        "fukuta-kita": 199,
        "hagihara": 200,
    }


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "kaneda-uemura", "migration": 2}, "no lever 'migration'"),
        ({"method": "hagihara", "divorce": 2}, "no lever 'divorce'"),
        ({"method": "fukuta-kita", "changes": [{"lever": "leaving_home", "value": 2}]}, "no lever 'leaving_home'"),
        ({"birth_spacing": 2}, "option of the method 'hagihara'"),
        ({"method": "hagihara", "share_marrying": 1.2}, "from 0 to 1"),
        ({"method": "hagihara", "desired_children": "two"}, "Give a mean"),
    ],
)
def test_what_a_method_lacks_is_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        PopulationModel(10, **settings)


def test_kaneda_and_uemura_report_the_unmatched_and_lose_more_to_an_age_limit():
    free, limited = (
        yearly(PopulationModel(5000, method="kaneda-uemura", rng=1, max_age_gap=gap).project(2030)) for gap in (None, 3)
    )
    assert 0 < free["unmatched"].sum() < limited["unmatched"].sum()
    assert free[["immigrants", "emigrants"]].sum().sum() == 0


def test_kaneda_and_uemura_name_a_household_after_its_head_or_her_husband():
    rows = [*couple(4, 40, 0), person(6, "f", 70, 1, status="widowed")]
    population = pd.DataFrame(rows).assign(head=[False, True, True])
    model = PopulationModel(method="kaneda-uemura", population=population)
    assert model.persons_table()["household"].tolist() == [4, 4, 6]
    assert model.households_table()[["id", "head"]].to_numpy().tolist() == [[4, 5], [6, 6]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_fukuta_and_kitas_first_year_meets_its_tables(seed):
    first = yearly(PopulationModel(14_302, method="fukuta-kita", rng=seed, activation="arrays").project(1996))
    assert first.loc[1996].filter(like="error_marriage").max() < 0.5
    assert first.loc[1996].filter(like="error_").max() < 1
    shares = first[["single", "couple", "other"]].div(first["households"], axis=0)
    assert shares.diff().loc[1996].abs().max() < 1 / 5000


def test_fukuta_and_kitas_divorces_have_the_four_custody_cases():
    model = PopulationModel(300_000, method="fukuta-kita", rng=1)
    before = model.persons_table().set_index("id")
    after = model.project(1996).persons_table().set_index("id")
    wives = after.index.intersection(before.query("sex == 'female' and marital_status == 'married'").index)
    wives = wives[after["marital_status"][wives] == "divorced"]
    minors = before.query("age < 19 and mother in @wives")
    expected = custody_cases(schedules_of(RateSet.load("japan-1995")))
    assert expected.min() > 0
    assert_share(minors["mother"].nunique(), len(wives), 1 - expected[0])


def test_fukuta_and_kitas_births_keep_their_rate_per_wife():
    births = [yearly(PopulationModel(300_000, method="fukuta-kita", rng=1).project(1996))["births"][1996]]
    published = RateSet.load("japan-1995").table("births").query("order != '4+'")["count"].sum()
    assert births[0] == pytest.approx(published, rel=0.02 + 3 / np.sqrt(published * 300_000 / 125e6))


def fertility(**options):
    return yearly(PopulationModel(30_000, method="hagihara", rng=1, activation="arrays", **options).project(2060))[
        "tfr"
    ][-25:].mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "sign"),
    [
        ({"womens_marriage_age": 32}, -1),
        ({"share_marrying": 0.7}, -1),
        ({"desired_children": 3}, 1),
        ({"desired_children": [0, 1]}, -1),
    ],
)
def test_hagiharas_settings_move_fertility(options, sign):
    assert sign * (fertility(**options) - fertility()) > 0.06


def test_each_sex_has_its_own_age_at_marriage():
    def mean_ages(**options):
        model = PopulationModel(30_000, method="hagihara", rng=1, activation="arrays", **options).project(2070)
        weddings = sum(record.events[2] for record in model._history.records[-20:])
        return weddings @ np.arange(111) / weddings.sum(1)

    men, women = mean_ages(mens_marriage_age=34) - mean_ages()
    assert men > 3 > 1 > abs(women)


@pytest.mark.filterwarnings("ignore:Scripted overrides")
def test_hagiharas_couples_stop_at_the_size_that_they_want():
    settings = {"method": "hagihara", "desired_children": "0/1", "migration": 1}
    model = stepped(couple(0, 30, 0), couple(2, 30, 1), child(4, 5, 1, of=2), birth=[1, 3], settings=settings)
    assert homes(model) == [[0, 1, 5], [2, 3, 4]]


def test_what_hagihara_names_as_missing_can_be_switched_on():
    plain, full = (
        PopulationModel(50_000, method="hagihara", rng=1, activation="arrays", **o).project(2010)
        for o in ({}, EVERYTHING)
    )
    assert yearly(plain)["divorces"].sum() == 0 < yearly(full)["divorces"].sum()
    fatherless = [model.persons_table().query("age < 12")["father"].isna().sum() for model in (plain, full)]
    assert fatherless[0] == 0 < fatherless[1]
    widows = [(model.persons_table()["marital_status"] == "widowed").sum() for model in (plain, full)]
    assert widows[1] < widows[0]

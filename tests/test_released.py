"""What released versions stored must open whole."""

import shutil

import pandas as pd
import pytest
from families import yearly

from setai import PopulationModel, RateSet, Scenario, run_ensemble


@pytest.fixture
def stored(shared):
    return shared / "released" / "d2eac0b"


def test_a_saved_model_has_the_tables_that_it_had(stored):
    model = PopulationModel.load(stored / "standard.setai")
    for name, table in (("persons", model.persons_table()), ("yearly", yearly(model).reset_index())):
        before = pd.read_csv(stored / f"standard_{name}.csv")
        pd.testing.assert_frame_equal(table[list(before)].astype(before.dtypes), before)


@pytest.mark.parametrize("method", ["standard", "kaneda-uemura", "fukuta-kita", "hagihara"])
def test_a_saved_model_goes_on_and_is_saved_again(stored, method, tmp_path):
    model = PopulationModel.load(stored / f"{method}.setai")
    assert (model.method, model.draws) == (method, "independent")
    assert set(model.kin_table()["year"]) == {model.year}
    assert model.persons_table().query("marital_status == 'married'")["marriage_year"].notna().all()
    model.project(model.year + 2).save(tmp_path / "model")
    model.check()
    assert yearly(PopulationModel.load(tmp_path / "model")).equals(yearly(model))


def test_a_rate_set_a_population_and_an_outlook_start_a_model(stored):
    rates, people = RateSet.load(stored / "rate-set"), pd.read_csv(stored / "population.csv")
    model = PopulationModel(rates=rates, population=stored / "population.csv", outlook=stored / "outlook.csv", rng=1)
    assert model.persons_table()["age"].tolist() == people["age"].tolist()
    assert len(model.outlook.table) == len(pd.read_csv(stored / "outlook.csv"))
    model.project(rates.year + 2).check()


def test_a_scenario_file_runs(stored):
    scenario = Scenario.load(stored / "scenario.toml")
    assert (scenario.levers, scenario.changes[0]["to_age"]) == ({"divorce": 0.9}, 39)
    assert run_ensemble(scenario).yearly().groupby("run")["year"].max().tolist() == [2035, 2035]


def test_a_record_runs_again_into_its_own_folder(stored, setai, tmp_path):
    (tmp_path / "results").mkdir()
    shutil.copy(stored / "run.json", tmp_path / "results")
    assert setai("run --scenario results/run.json")[0] == 0
    assert Scenario.load(tmp_path / "results" / "run.json").levers["marriage"] == 1.1
    assert Scenario.load(stored / "sweep.json").runs == 2

import shutil
import sys
from pathlib import Path

import education
import pandas as pd
import pytest

from setai import PopulationModel

RUN = "run --stage schooling:Education --persons 1500 --to 2030 --events"


@pytest.fixture(autouse=True)
def schooling(setai, monkeypatch):
    shutil.copy(education.__file__, "schooling.py")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("schooling", None)


def same_files(one, other):
    names = ("yearly.csv", "events.parquet")
    return all(Path(one, name).read_bytes() == Path(other, name).read_bytes() for name in names)


def test_a_run_writes_the_stages_columns_and_events_that_sum_to_its_results(setai):
    assert setai(RUN, "--microdata")[0] == 0
    yearly, events = pd.read_csv("results/yearly.csv", index_col="year"), pd.read_parquet("results/events.parquet")
    scale = yearly["population"][2020] / 1500
    assert list(events) == ["year", "id", "event", "other"]
    assert (yearly["deaths"][1:] / scale).round().tolist() == events.query("event == 'death'").groupby(
        "year"
    ).size().tolist()
    assert pd.read_parquet("results/persons.parquet")["graduate"].sum() == round(yearly["graduates"][2030] / scale)


@pytest.mark.slow
def test_workers_give_what_one_process_gives(setai):
    for out, workers in (("here", 1), ("there", 2)):
        assert setai(RUN, f"--runs 2 --workers {workers} --out {out}")[0] == 0
    assert same_files("here", "there")
    assert set(pd.read_parquet("there/events.parquet")["run"]) == {0, 1}


def test_a_checkpoint_keeps_the_stage_and_the_events(setai, monkeypatch):
    save = PopulationModel.save

    def save_and_stop(model, path):
        save(model, path)
        if model.year == 2025:
            raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(PopulationModel, "save", save_and_stop)
        assert setai(RUN, "--checkpoint-every 0")[0] == 130
    assert "Resuming from 2025" in setai(RUN)[1]
    setai(RUN, "--out unbroken")
    assert same_files("results", "unbroken")


def test_a_file_names_its_stage_but_never_imports_it(setai):
    setai(RUN, "--set graduate_fertility=3")
    del sys.modules["schooling"]
    status, shown = setai("run --scenario results/run.json --out again")
    assert (status, "schooling" in sys.modules) == (2, False)
    assert "schooling:Education" in shown
    assert setai("run --scenario results/run.json --stage schooling:Education --out again")[0] == 0
    assert same_files("results", "again")


@pytest.mark.parametrize(
    ("name", "words"), [("scooling:Education", "Cannot import"), ("schooling:Educaton", "Did you mean")]
)
def test_a_stage_that_cannot_be_found_is_named(setai, name, words):
    status, shown = setai("run --stage", name)
    assert status == 2
    assert name in shown
    assert words in shown

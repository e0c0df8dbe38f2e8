import json
import queue
import sys
from pathlib import Path

import pandas as pd
import pytest
from surveys import biased_survey

from setai import PopulationModel
from setai.cli import console
from setai.studies.jobs import Run

RUN = "run --persons 600 --to 2025"
YEARLY = (
    "run year population institutional households single couple couple_children lone_parent other "
    "mean_household_size births deaths marriages divorces left_home immigrants emigrants tfr alone_65_plus"
)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_places_add_up_and_a_flag_serves_a_file_that_names_some(setai, tmp_path):
    (tmp_path / "tokyo.toml").write_text('[[changes]]\nlever = "fertility"\nvalue = 0\nplaces = ["Tokyo"]\n')
    status, said = setai("run --scenario tokyo.toml --persons 5000 --to 2023")
    assert (status, "--places prefectures" in said) == (2, True)
    assert setai("run --scenario tokyo.toml --persons 5000 --to 2023 --places prefectures")[0] == 0
    places, ages = (
        pd.read_csv(tmp_path / "results" / name, dtype={"place": str}) for name in ("places.csv", "place_ages.csv")
    )
    whole = pd.read_csv(tmp_path / "results" / "yearly.csv", index_col="year")["population"]
    for table in (places, ages):
        assert table.groupby("year")["population"].sum().to_numpy() == pytest.approx(whole.to_numpy())
    births = places.groupby("place")["births"].sum()
    assert births["13"] == 0 < births["14"]
    (tmp_path / "own.toml").write_text('places = "prefectures"\n' + (tmp_path / "tokyo.toml").read_text())
    assert setai("sweep --compare own.toml --persons 2000 --to 2021 --out swept")[0] == 0
    assert set(pd.read_csv(tmp_path / "swept" / "places.csv")["scenario"]) == {"baseline", "own"}
    assert setai("run --scenario results/run.json --out again")[0] == 0
    assert (tmp_path / "again" / "places.csv").read_bytes() == (tmp_path / "results" / "places.csv").read_bytes()


def test_run_writes_tables_that_agree(setai):
    status, shown = setai(RUN, "--microdata")
    assert status == 0
    assert "126.15M" in shown
    yearly, ages, homes = (pd.read_csv(f"results/{name}.csv") for name in ("yearly", "ages", "households"))
    assert list(yearly)[:20] == YEARLY.split()
    assert list(ages) == ["run", "year", "sex", "age", "population"]
    assert list(homes) == ["run", "year", "head_sex", "head_age", "type", "households"]
    for table, total in ((ages, "population"), (homes, "households")):
        assert table.groupby("year")[total].sum().tolist() == pytest.approx(yearly[total].tolist())
    people, households = (pd.read_parquet(f"results/{name}.parquet") for name in ("persons", "households"))
    assert households["size"].sum() == people["household"].count()
    assert len(people) / 600 == pytest.approx(yearly["population"].iloc[-1] / yearly["population"].iloc[0])


def test_run_json_repeats_the_run(setai):
    setai(RUN, "--runs 2 --seed 5 --set fertility=1.2 --uncertain-rates --out a")
    assert setai("run --scenario a/run.json --out b")[0] == 0
    assert contents("a") == contents("b")
    assert len(json.loads(contents("a")["run.json"])["seeds"]) == 2


@pytest.mark.slow
def test_a_repeat_names_the_inputs_that_have_changed(setai, monkeypatch):
    stage = "from setai import Stage\nclass Counting(Stage):\n    def report(self, people): return {'n': %s}\n"
    Path("counting.py").write_text(stage % 1)
    Path("outlook.csv").write_text("rate,year,value\nfertility,2030,1.1\n")
    setai("rates export --out japan")
    setai("run --persons 600 --to 2021 --rates japan --outlook outlook.csv --stage counting:Counting --out a")
    again = "run --scenario a/run.json --stage counting:Counting --force --out b"
    assert "Warning" not in setai(again)[1] + setai(again, "--rates japan-2020 --outlook official")[1]

    Path("counting.py").write_text(stage % 22)
    monkeypatch.delitem(sys.modules, "counting")
    Path("outlook.csv").write_text("rate,year,value\nfertility,2030,1.2\n")
    pd.read_csv("japan/divorces.csv").eval("count = 2 * count").to_csv("japan/divorces.csv", index=False)
    status, shown = setai(again)
    assert (status, shown.count("has changed since")) == (0, 3)
    assert all(words in shown for words in ("The rate set", "The outlook", "The stage Counting", "japan-2020 (edited)"))


def test_other_results_are_replaced_only_with_force(setai):
    setai(RUN, "--runs 2")
    Path("results/notes.txt").write_text("mine")
    before = contents("results")
    assert setai(RUN, "--runs 2")[0] == 0
    status, shown = setai(RUN, "--seed 2")
    assert (status, contents("results")) == (2, before)
    assert "--force" in shown
    assert setai(RUN, "--seed 2 --force")[0] == 0
    assert set(before) - set(contents("results")) == {"summary.csv"}


def test_a_users_own_file_is_not_overwritten(setai):
    Path("yearly.csv").write_text("mine")
    assert setai(RUN, "--out .")[0] == 2
    assert contents(".") == {"yearly.csv": b"mine"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --rates japan-2021", "Did you mean 'japan-2020'"),
        ("run --set fertility=-1", "0 or more"),
        ("run --set fertility", "name and a value"),
        ("run --set seed=3", "Unknown lever"),
        ("run --to 2019", "Cannot project to 2019"),
        ("run --persons 100000000000", "GiB"),
        ("run --persons many", "whole number"),
        ("run --scenario none.toml", "none.toml"),
        ("run --population none.csv", "none.csv"),
        ("run --language fr", "Unknown language"),
        ("sweep", "--vary"),
        ("sweep --vary fertility=1,x", "'x'"),
        ("synthesize --weight agee=1 --out start", "Did you mean 'age'"),
        ("calibrate none.csv", "none.csv"),
    ],
)
def test_bad_input_gets_one_message_and_touches_nothing(setai, arguments, message):
    status, shown = setai(arguments)
    assert (status, shown.count("\n"), contents(".")) == (2, 1, {})
    assert message in shown


def test_an_interrupted_job_resumes_without_repeating_a_run(setai, monkeypatch):
    setai(RUN, "--runs 4 --out whole")
    start, started = Run.start, []

    def interrupted_once(run, threads):
        started.append(run.number)
        if started == [0, 1, 2]:
            raise KeyboardInterrupt
        return start(run)

    monkeypatch.setattr(Run, "start", interrupted_once)
    assert setai(RUN, "--runs 4")[0] == 130
    assert "unfinished" in setai(RUN, "--runs 4 --seed 9")[1]
    assert setai(RUN, "--runs 4")[0] == 0
    assert started == [0, 1, 2, 2, 3]
    assert contents("results") == contents("whole")


@pytest.mark.slow
def test_sweep_labels_its_scenarios_and_pairs_them(setai):
    assert setai("sweep --persons 600 --to 2025 --runs 2 --vary fertility=2,1 --vary divorce=1,3")[0] == 0
    assert setai("sweep --scenario results/run.json --out again")[0] == 0
    assert contents("again")["yearly.csv"] == contents("results")["yearly.csv"]
    assert pd.read_csv("results/yearly.csv").groupby(["fertility", "divorce", "run"]).ngroups == 8
    assert "fertility=1 divorce=1" not in set(pd.read_csv("results/differences.csv")["scenario"])


def test_sweep_compares_scenario_files(setai):
    Path("closed.toml").write_text("[levers]\nmigration = 0\n")
    assert setai("sweep --persons 3000 --to 2025 --compare closed.toml")[0] == 0
    immigrants = pd.read_csv("results/yearly.csv").groupby("scenario")["immigrants"].sum()
    assert immigrants["closed"] == 0 < immigrants["baseline"]


def test_compared_scenarios_share_one_size_and_a_repeat_sees_an_edited_file(setai):
    Path("policy.toml").write_text("persons = 900\nruns = 3\nto = 2021\n[levers]\ndivorce = 0.9\n")
    shown = setai("sweep --persons 600 --to 2021 --compare policy.toml")[1]
    assert "the baseline's runs = 1, persons = 600, whatever policy.toml says" in shown
    assert "on the same draws" in shown
    assert not pd.read_csv("results/differences.csv").query("year == 2020")["mean"].any()
    assert "may differ" not in setai("sweep --scenario results/run.json")[1]
    Path("policy.toml").write_text("[levers]\ndivorce = 0.8\n")
    assert "policy.toml gives other settings" in setai("sweep --scenario results/run.json --force")[1]


def test_a_sweep_of_sizes_says_that_the_starts_differ(setai):
    shown = setai("sweep --vary persons=600,700 --to 2021")[1]
    assert "on the same draws" not in shown
    for text in (shown, Path("results/report.html").read_text(encoding="utf-8")):
        assert "include that of the starts: persons=700" in text


@pytest.mark.slow
def test_what_synthesize_writes_reads_back_unchanged(setai):
    assert setai("synthesize --persons 800 --out start")[0] == 0
    assert {"fit.csv", "annealing.csv", "report.html"} < set(contents("start"))
    own, usual = PopulationModel(population="start/population.csv", rng=1), PopulationModel(800, rng=1)
    pd.testing.assert_frame_equal(own.persons_table(), usual.persons_table())
    setai("run --population start/population.csv --out own")
    setai("run --persons 800 --out usual")
    for table in ("yearly.csv", "kin.csv"):
        assert contents("own")[table] == contents("usual")[table]


@pytest.mark.slow
def test_synthesize_draws_from_a_survey(setai):
    biased_survey().to_csv("survey.csv", index=False)
    status, shown = setai("synthesize --rates japan-2015 --persons 3000 --survey survey.csv --out start")
    assert status == 0
    assert "Dropped 0 households" in shown


@pytest.mark.slow
def test_calibrate_writes_an_outlook_that_run_takes_and_names_what_it_missed(setai):
    Path("targets.csv").write_text("year,births,deaths\n2023,900000,90000000\n")
    status, shown = setai("calibrate targets.csv --persons 20000")
    assert status == 1
    assert "deaths in 2023" in shown
    assert "births in 2023" not in shown
    assert setai(RUN, "--outlook calibration/outlook.csv")[0] == 0


@pytest.mark.filterwarnings("always")
def test_a_warning_that_every_run_raises_is_shown_once(setai):
    Path("outlook.csv").write_text("rate,year,value\nfertility,2030,1.1\nliving_alone,2030,1.1\n")
    status, shown = setai(RUN, "--rates japan-2020 --method kaneda-uemura --outlook outlook.csv --runs 2")
    assert (status, shown.count("The rest applies.")) == (0, 1)


def test_a_log_gets_lines_of_progress(monkeypatch):
    lines = queue.Queue()
    monkeypatch.setattr(console, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(console, "say", lambda words, **_: lines.put(words))
    with console.progress("Years", 50) as advance:
        advance(7)
        assert any(lines.get(timeout=30).startswith("Years: 7 of 50, ") for _ in range(1000))

import numpy as np
import pandas as pd
import pytest
from families import assert_share, yearly

from setai import InputError, PopulationModel, Scenario, run_ensemble, run_sweep
from setai.studies.ensemble import band
from setai.studies.jobs import Run

SMALL = Scenario(persons=1000, to=2030, runs=4)


def width(ensemble, measure="population"):
    last = ensemble.summary().query("measure == @measure").iloc[-1]
    return last["high"] - last["low"]


def test_each_run_has_its_own_seed_and_can_be_repeated_from_it():
    ensemble = run_ensemble(SMALL)
    assert len(set(ensemble.seeds)) == 4
    again = yearly(PopulationModel(1000, rng=ensemble.seeds[2]).project(2030))
    pd.testing.assert_frame_equal(ensemble.results[2].yearly.set_index("year"), again)


@pytest.mark.parametrize("runs", [5, 60])
def test_a_band_holds_95_per_cent_of_further_runs(runs):
    draws = np.random.default_rng(1).normal(100, 1, (runs + 1, 4000))
    _, low, high = band(draws[1:])
    assert_share(((low <= draws[0]) & (draws[0] <= high)).sum(), 4000, 0.95)


@pytest.mark.slow
def test_noise_shrinks_with_size_and_uncertain_rates_widen_the_band():
    small, large, uncertain = (
        width(run_ensemble(Scenario(persons=persons, to=2060, runs=8, uncertain_rates=uncertain)))
        for persons, uncertain in ((200, False), (5000, False), (5000, True))
    )
    assert small > 2 * large
    assert uncertain > 1.5 * large


def test_scenarios_share_their_draws():
    sweep = run_sweep(SMALL, {"fertility": [1.5, 1]})
    assert list(sweep) == ["fertility=1", "fertility=1.5"]
    gaps = sweep["fertility=1.5"].minus(sweep["fertility=1"]).query("year == 2030").set_index("measure")
    assert gaps["low"]["population"] > 0
    assert gaps.loc["aged_65_plus", ["low", "high"]].tolist() == [0, 0]


@pytest.mark.slow
def test_local_processes_give_the_same_results():
    pd.testing.assert_frame_equal(
        run_ensemble(SMALL, workers=2).yearly(), run_ensemble(SMALL).yearly(), check_exact=True
    )


def test_a_failed_run_loses_no_other_and_is_the_only_one_repeated(tmp_path, monkeypatch):
    whole, start, started = run_ensemble(SMALL), Run.start, []

    def fails_once(run):
        started.append(run.number)
        if started == [0, 1]:
            raise MemoryError("no room")
        return start(run)

    monkeypatch.setattr(Run, "start", fails_once)
    with pytest.warns(UserWarning, match="Run 1 failed: no room"):
        assert list(run_ensemble(SMALL, resume_in=tmp_path).results) == [0, 2, 3]
    pd.testing.assert_frame_equal(run_ensemble(SMALL, resume_in=tmp_path).yearly(), whole.yearly(), check_exact=True)
    assert started == [0, 1, 2, 3, 1]


def test_a_scenario_reads_back_from_its_file(tmp_path):
    change = {"lever": "divorce", "value": 2.0, "from_year": 2030, "to_age": 40}
    scenario = Scenario("japan-2015", to=2040, levers={"fertility": 1.1}, changes=(change,))
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    assert Scenario.load(tmp_path / "s.toml") == scenario


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("persns = 5", "Did you mean 'persons'"),
        ("to = ", "line 1|end of document"),
        ("format = 2", "Upgrade"),
        ("[[changes]]\nlever = 'fertility'", "needs a lever and a value"),
        ("[levers]\nfertility = -1", "0 or more"),
    ],
)
def test_a_bad_scenario_file_is_named(tmp_path, content, message):
    (tmp_path / "s.toml").write_text(content)
    with pytest.raises(InputError, match=rf"s\.toml.*({message})"):
        Scenario.load(tmp_path / "s.toml")

from pathlib import Path

import pandas as pd
import pytest
from families import yearly

from setai import InputError, PopulationModel, calibrate
from setai.studies.backtest import COMPARISONS, backtest
from setai.studies.calibration import TOLERANCE
from setai.views.validation import validation_page


@pytest.mark.slow
def test_planted_multipliers_are_recovered():
    planted = {"fertility": 1.3, "mortality": 0.8}
    truth = yearly(PopulationModel(500_000, outlook="constant", rng=99, **planted).project(2030))
    made = calibrate(truth[["births", "deaths"]], persons=300_000)
    assert made.reached
    # The fewest events behind a multiplier are about 20,000 births.
    assert made.moved.groupby("rate")["moved"].mean().to_dict() == pytest.approx(planted, rel=6 / 20_000**0.5)


@pytest.mark.slow
def test_households_by_type_can_be_aimed_at():
    target = pd.DataFrame({"year": [2030], "single": [27e6]})
    made = calibrate(target, persons=100_000)
    assert made.reached
    assert yearly(PopulationModel(100_000, outlook=made.outlook, rng=50).project(2030))["single"][
        2030
    ] == pytest.approx(27e6, rel=0.02)


@pytest.mark.slow
def test_an_unreachable_target_is_reported():
    made = calibrate(pd.DataFrame({"year": [2022], "population": [200e6]}), persons=20_000)
    assert not made.reached
    assert made.fit["after"].item() < 140e6


@pytest.mark.slow
def test_only_a_measure_that_is_too_noisy_is_called_so_and_the_size_advised_is_enough(setai):
    Path("targets.csv").write_text("year,population,deaths,divorces\n2022,125000000,1450000,190000\n")
    status, shown = setai("calibrate targets.csv --persons 50000 --fit mortality,divorce")
    # 0.3 / sqrt(190,000 divorces * persons / 126,146,099) = (10% - 3%) / 4 at 195,114 persons.
    assert status == 0
    assert "too noisy to tell whether the targets for divorces are met. Use --persons 196000 or more." in shown
    status, shown = setai("calibrate targets.csv --persons 196000 --fit mortality,divorce --force")
    assert (status, "too noisy" in shown) == (0, False)


@pytest.mark.slow
def test_the_gap_allowed_is_in_keeping_with_the_noise_of_runs():
    runs = [PopulationModel(5000, outlook="constant", activation="arrays", rng=seed) for seed in range(20)]
    last = pd.DataFrame([yearly(model.project(2030)).loc[2030] for model in runs])
    measures = ["births", "deaths", "marriages", "divorces", "households", "lone_parent"]
    fit = calibrate(last[measures].mean().to_frame().T.assign(year=2030), persons=5000, fit=["fertility"]).fit
    fit = fit.set_index("measure")
    assumed = (fit["allowed"] - 2 * fit.index.map(TOLERANCE)) / 4
    # A deviation from 20 runs is within half of the true one, and that assumed is of the noisiest year.
    assert (last[measures].std() / last[measures].mean() / assumed).between(0.25, 1.5).all()


def test_targets_need_a_year_after_the_base():
    with pytest.raises(InputError, match="no target after the base year"):
        calibrate(pd.DataFrame({"year": [2020], "births": [8e5]}))


@pytest.fixture(scope="module")
def table():
    return backtest(persons=200_000, runs=1)


@pytest.mark.slow
def test_the_backtests_beat_the_official_projections_on_households(table):
    rows = table.query("measure == 'households' and year == 2020").set_index("comparison")
    # A count of about 88,000 households varies a third as much as a count of events.
    noise = 100 * 3 * 0.35 / 88_000**0.5
    assert abs(rows["error"]["2015 to 2020, on observed rates"]) < 1.5 + noise
    assert abs(rows["error"]["1995 to 2020, on observed rates"]) < 5 + noise
    like_for_like = rows.dropna(subset="official_error")
    assert len(like_for_like) == 2
    assert (like_for_like["error"].abs() < like_for_like["official_error"].abs()).all()


@pytest.mark.slow
def test_the_page_says_what_each_comparison_knew_and_fitted(table):
    page = validation_page(table, 200_000, 1, 1)
    assert page.count("**Inputs from after the base year:**") == page.count("**Fitted:**") == len(COMPARISONS)
    assert page.count("MISSED") == table["met"].eq(False).sum()
    assert "| population (fitted) | 2070 |" in page

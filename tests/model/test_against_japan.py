"""The model at a million persons, against the published figures."""

import numpy as np
import pytest
from families import noise, yearly

from setai import PopulationModel, cohort_component
from setai.rates.codes import HouseholdType
from setai.rates.figures import figures
from setai.rates.japan import households_by_type

TYPES = list(HouseholdType.labels())


@pytest.fixture(scope="module", params=[2020, 2015])
def model(request):
    return PopulationModel(1_000_000, f"japan-{request.param}", outlook="constant", rng=1).project(request.param + 6)


def test_the_base_year_is_the_census(model):
    base = model.rates.year
    start = yearly(model).loc[base]
    assert start["population"] == pytest.approx(
        figures("total_population_by_year", year=base)["total"].item(), rel=0.001
    )
    assert start["households"] == pytest.approx(households_by_type(base).sum(), rel=0.01)
    assert start[TYPES].to_numpy(float) == pytest.approx(households_by_type(base), rel=0.02)


@pytest.mark.parametrize("event", ["births", "marriages", "divorces", "deaths"])
def test_the_first_year_has_the_published_events(model, event):
    base = model.rates.year
    published = figures("vital_statistics_by_year", year=base)[event].item()
    expected, limit = ({2020: 1.42e6, 2015: 1.33e6}[base], 0.02) if event == "deaths" else (published, 0.04)
    assert yearly(model)[event][base + 1] == pytest.approx(expected, rel=limit + noise(expected, model))


def test_nothing_jumps_in_the_first_years(model):
    counts = yearly(model)
    assert np.abs(counts["tfr"].pct_change()[2:]).max() < np.sqrt(2) * noise(counts["births"].min(), model)
    assert np.abs(counts[TYPES].div(counts["households"], axis=0).diff()[1:]).max().max() < 0.005
    for kin in ("childless_65_plus", "kinless_65_plus"):
        assert np.abs((counts[kin] / counts["aged_65_plus"]).diff()[1:]).max() < 0.005


@pytest.mark.slow
def test_the_old_of_a_closed_population_are_the_life_tables_survivors():
    model = PopulationModel(1_000_000, outlook="constant", migration=0, rng=1).project(2070)
    expected = cohort_component(outlook="constant", migration=0).query("year == 2070 and age >= 50")["population"].sum()
    assert model._history.records[-1].by_age[:, 50:].sum() * model.scale == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_marriages_per_person_do_not_depend_on_size():
    def marriages(persons, seed):
        model = PopulationModel(persons, rng=seed, activation="arrays", outlook="constant").project(2030)
        return yearly(model)["marriages"].mean()

    assert np.mean([marriages(2000, seed) for seed in range(30)]) == pytest.approx(marriages(1_000_000, 1), rel=0.05)


def test_marriage_raises_births_on_the_official_outlook():
    births = [yearly(PopulationModel(100_000, rng=1, marriage=m).project(2035))["births"].sum() for m in (1, 1.5)]
    assert births[1] > 1.1 * births[0]


@pytest.mark.parametrize(("base", "millions"), [(2015, {2020: 124.9, 2065: 80.4}), (2020, {2025: 122.9, 2070: 73.9})])
def test_the_cohort_component_projection_gives_the_known_totals(base, millions):
    totals = cohort_component(f"japan-{base}", outlook="constant", migration=0).groupby("year")["population"].sum()
    assert {year: totals[year] / 1e6 for year in millions} == pytest.approx(millions, rel=0.004)

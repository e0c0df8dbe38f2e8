import numpy as np
import pytest
from families import assert_same_tables, noise, yearly

from setai import InputError, PopulationModel
from setai.agents import places
from setai.engine import threads
from setai.start import census_start

LEVERS = {"divorce": 3, "migration": 4, "mortality": 3, "return_home": 3}


@pytest.fixture
def small_places(monkeypatch):
    """So that 8,000 persons are divided as 2,000,000 would be."""
    monkeypatch.setattr(census_start, "BLOCK", 1000)
    monkeypatch.setattr(places, "FEWEST_PERSONS", 2000)
    monkeypatch.setattr(places, "FEWEST_SHARED", 1)
    monkeypatch.setattr(threads, "IDS_PER_PART", 1500)


def test_nameless_places_follow_from_the_size_alone():
    sizes = (1, 1_999_999, 2_000_000, 6_000_000, 10_000_000, 126_000_000)
    assert [places.nameless_places(size) for size in sizes] == [1, 1, 2, 4, 8, 32]


def test_any_number_of_threads_gives_what_the_agents_give(small_places):
    agents = PopulationModel(8000, rng=1, activation="agents", **LEVERS).project(2045)
    assert agents._state.places == 4
    agents.check()
    for count in (1, 2, 5):
        model = PopulationModel(8000, rng=1, activation="arrays", threads=count, **LEVERS)
        assert_same_tables(agents, model.project(2045))


def test_a_saved_model_keeps_its_nameless_places(small_places, tmp_path):
    model = PopulationModel(8000, rng=1, activation="arrays").project(2030)
    model.save(tmp_path / "model")
    assert_same_tables(model.project(2040), PopulationModel.load(tmp_path / "model", threads=3).project(2040))


@pytest.mark.slow
def test_two_million_persons_in_two_places_marry_as_fewer_do_in_one():
    whole, divided = (PopulationModel(size, rng=1, threads=2).project(2025) for size in (400_000, 2_000_000))
    divided.check()
    assert np.bincount(divided._state["place"]) / divided._state.persons == pytest.approx([0.5, 0.5], abs=0.01)
    marriages = yearly(whole)["marriages"].sum()
    assert yearly(divided)["marriages"].sum() == pytest.approx(marriages, rel=1.2 * noise(marriages, whole))


def test_an_error_in_a_helper_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.in_threads([lambda at=at: 1 / (at - 5) for at in range(8)], 3)
    with pytest.raises(InputError, match="threads"):
        PopulationModel(10, threads=0)

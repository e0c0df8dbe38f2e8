import copy
import json

import numpy as np
import pytest
from families import assert_same_tables, yearly
from hypothesis import given
from hypothesis import strategies as st

from setai import InputError, Person, PopulationModel
from setai.model.checks import InconsistencyError
from setai.rates.codes import LEVERS

EXTREMES = st.sampled_from([0, 0.3, 1, 1, 4, 1000])
LEVERS = st.fixed_dictionaries(
    dict.fromkeys(LEVERS[:-1], EXTREMES)
    | {"migration": st.sampled_from([0, 1, 50]), "max_age_gap": st.sampled_from([None, 0, 3])}
)


@pytest.mark.slow
@given(st.sampled_from([1, 2, 3, 10, 60, 400]), st.integers(0, 5), LEVERS)
def test_every_link_and_total_holds_after_every_step(persons, seed, levers):
    model = PopulationModel(persons, rng=seed, activation="arrays", **levers)
    for _ in range(25):
        model.step()
        model.check()
    counts = yearly(model)
    change = counts["births"] - counts["deaths"] + counts["immigrants"] - counts["emigrants"]
    assert counts["population"].diff()[1:].to_numpy() == pytest.approx(change[1:].to_numpy(), abs=1)


@pytest.mark.slow
@pytest.mark.mesa
@given(st.sampled_from([1, 10, 150]), st.integers(0, 5), LEVERS, st.sampled_from(["balanced", "independent"]))
def test_both_activations_agree_under_extreme_levers(persons, seed, levers, draws):
    assert_same_tables(
        *(
            PopulationModel(persons, rng=seed, activation=a, draws=draws, **levers).project(2028)
            for a in ("agents", "arrays")
        )
    )


def test_both_activations_agree_over_fifty_years():
    assert_same_tables(*(PopulationModel(3000, rng=2, activation=a).project(2070) for a in ("agents", "arrays")))


@pytest.mark.slow
@pytest.mark.parametrize("activation", ["agents", "arrays"])
def test_a_population_can_die_out(activation):
    model = PopulationModel(200, rng=1, fertility=0, migration=0, mortality=50, activation=activation).project(2140)
    model.check()
    assert (len(model.people), len(model.households), len(model.persons_table())) == (0, 0, 0)


@pytest.mark.parametrize("column", ["spouse", "household", "mother", "living_children", "arrangement"])
def test_check_finds_a_broken_column(column):
    model = PopulationModel(300, rng=1)
    wife = model.persons_table().query("arrangement == 'with_spouse' and sex == 'female'")["id"].iloc[0]
    model._state[column][wife] += 1
    with pytest.raises(InconsistencyError):
        model.check()


@pytest.mark.parametrize("draws", ["balanced", "independent"])
def test_two_scenarios_keep_nearly_the_same_deaths(draws):
    def dead(seed, fertility):
        model = PopulationModel(20_000, rng=1, fertility=fertility, activation="arrays", draws=draws, events=True)
        model.reset_rng(seed)
        return set(model.project(2030).events_table().query("event == 'death'")["id"])

    usual = dead(1, 1)
    assert len(usual & dead(1, 2)) > 0.97 * len(usual) > 0.7 * len(usual) > len(usual & dead(2, 1))


def test_seeds_differ():
    assert len({yearly(PopulationModel(1000, rng=seed).project(2025)).to_csv() for seed in range(3)}) == 3


@pytest.mark.mesa
@pytest.mark.parametrize("activation", ["agents", "arrays"])
def test_a_resumed_run_equals_a_whole_one(tmp_path, activation):
    changes = [{"lever": "divorce", "value": 3, "from_year": 2033}]
    whole, part = (PopulationModel(1000, rng=1, activation=activation, changes=changes).project(2030) for _ in range(2))
    whole.levers.marriage = part.levers.marriage = 1.5
    part.save(tmp_path / "model.setai")
    assert_same_tables(whole.project(2045), PopulationModel.load(tmp_path / "model.setai").project(2045))


def test_a_copied_state_has_its_own_columns():
    model = PopulationModel(300, rng=1, activation="arrays")
    state = copy.deepcopy(model._state)
    assert state.columns.address != model._state.columns.address
    assert np.array_equal(state["spouse"], model._state["spouse"])


def test_a_damaged_or_later_file_is_refused(tmp_path):
    path = tmp_path / "model.npz"
    PopulationModel(100, rng=1).save(path)
    with np.load(path) as saved:
        arrays = dict(saved)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        PopulationModel.load(path)
    header = json.loads(arrays["header"].tobytes()) | {"format": 99}
    np.savez(path, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(InputError, match="Upgrade"):
        PopulationModel.load(path)


def test_a_model_saved_with_a_subclass_asks_for_it_again(tmp_path):
    class Mine(Person):
        pass

    PopulationModel(50, rng=1, person_class=Mine).save(tmp_path / "model")
    with pytest.raises(InputError, match="class Mine"):
        PopulationModel.load(tmp_path / "model")
    assert isinstance(PopulationModel.load(tmp_path / "model", person_class=Mine).person(0), Mine)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rates": "japan-2021"}, "Did you mean 'japan-2020'"),
        ({"method": "stndard"}, "Did you mean 'standard'"),
        ({"outlook": "sunny"}, "Unknown outlook"),
        ({"fertilty": 1}, "Did you mean 'fertility'"),
        ({"fertility": -1}, "0 or more"),
        ({"mortality": float("nan")}, "finite"),
        ({"persons": 0}, "1 or more"),
        ({"persons": 10**12}, "GiB"),
        ({"rng": 1, "seed": 2}, "same setting"),
    ],
)
def test_a_bad_argument_gets_one_clear_message(settings, message):
    with pytest.raises(InputError, match=message):
        PopulationModel(**settings)


def test_a_year_before_the_base_is_refused():
    with pytest.raises(InputError, match="stands at 2020"):
        PopulationModel(10).project(2019)

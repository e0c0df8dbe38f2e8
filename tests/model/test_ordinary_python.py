"""What a user of Python and Mesa does without a thought must work, or be refused."""

import gc
import json
import signal
import threading
from collections import Counter

import mesa
import numpy as np
import pytest
from families import assert_same_tables, yearly

import setai
from setai import Household, InputError, Person, PopulationModel, Scenario, Stage, charts, run_ensemble, run_sweep
from setai.engine.columns import Store

pytestmark = pytest.mark.mesa


def doing_in(year, action):
    def step(self, people):
        if self.year == year:
            action(self.model)

    return type("Meddling", (Stage,), {"after": "death", "step": step})


@pytest.fixture
def ctrl_c():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, usual)


def test_numpys_numbers_work_as_pythons_do(tmp_path):
    def results(whole, real):
        change = {"lever": "divorce", "value": real(2.5), "from_year": whole(2022), "to_age": whole(50)}
        settings = {"threads": whole(1), "fertility": real(1.5), "max_age_gap": whole(9), "changes": [change]}
        PopulationModel(whole(300), rng=whole(1), **settings).project(whole(2023)).save(tmp_path / "model")
        model = PopulationModel.load(tmp_path / "model")
        scenario = Scenario(
            persons=whole(300), to=whole(2022), seed=whole(1), levers={"marriage": real(2)}, changes=[change]
        )
        tables = [
            run_ensemble(scenario, workers=whole(1)).yearly(),
            setai.cohort_component(to=whole(2021), fertility=real(2)),
        ]
        return [model.person(whole(3)).age, scenario.to_toml(), *(table.to_csv() for table in (yearly(model), *tables))]

    assert (
        results(np.int16, np.float32) == results(int, float) == results(np.array, lambda value: np.array(float(value)))
    )


def test_ctrl_c_lets_the_year_finish(ctrl_c):
    model = PopulationModel(500, rng=1, extra_stages=doing_in(2022, ctrl_c))
    with pytest.raises(KeyboardInterrupt):
        model.project(2030)
    assert (model.year, model.steps) == (2022, 2)
    assert_same_tables(model.project(2025), PopulationModel(500, rng=1).project(2025))


@pytest.mark.parametrize("cause", ["an error", "Ctrl-C twice", "a step in a step", "an interrupt while growing"])
def test_a_year_left_half_done_is_refused(cause, ctrl_c, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    def grow(model):
        monkeypatch.setattr(Store, "_allocate", interrupt)
        model._state.add_persons(10_000)

    actions = [lambda model: 1 / 0, lambda model: (ctrl_c(), ctrl_c()), lambda model: model.step(), grow]
    action = actions[["an error", "Ctrl-C twice", "a step in a step", "an interrupt while growing"].index(cause)]
    model = PopulationModel(500, rng=1, extra_stages=doing_in(2022, action))
    with pytest.raises((ZeroDivisionError, KeyboardInterrupt, InputError)):
        model.project(2030)
    for going_on in (model.step, model.copy, lambda: model.project(2022), lambda: model.save(tmp_path / "model")):
        with pytest.raises(InputError, match="interrupted 2022, and left that year half done"):
            going_on()
    assert (model.steps, yearly(model).index.tolist()) == (1, [2020, 2021])
    assert "pyramid" in charts(model)


def test_an_error_between_two_years_loses_no_step():
    class Fussy(PopulationModel):
        fussed = False

        def step(self):
            if self.year == 2021 and not self.fussed:
                self.fussed = True
                raise RuntimeError
            super().step()

    model = Fussy(200, rng=1)
    with pytest.raises(RuntimeError):
        model.project(2025)
    assert (model.project(2025).year, model.steps, getattr(model, "time", 5)) == (2025, 5, 5)


def test_two_threads_take_turns():
    model = PopulationModel(3000, rng=1, activation="arrays", fertility=5)
    threads = [threading.Thread(target=lambda: [model.step() for _ in range(20)]) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert_same_tables(model, PopulationModel(3000, rng=1, activation="arrays", fertility=5).project(2060))


class Moody(Person):
    def __init__(self, model, id):
        super().__init__(model, id)
        self.mood = self.random.random() + self.rng.random()

    def birth_probability(self):
        return super().birth_probability() * (self.random.random() + self.rng.random()) * self.mood


@pytest.mark.parametrize("kind", [Person, Moody])
def test_nothing_done_to_an_agent_set_and_no_look_changes_a_result(kind):
    plain, meddled = (PopulationModel(600, rng=1, person_class=kind) for _ in range(2))
    for year in range(2021, 2031):
        for agents in (meddled.people, meddled.households, meddled.agents, meddled.agents_by_type[kind]):
            agents.select(lambda agent: agent.id % 2, inplace=True).sort("id", inplace=True)
        assert [person.grandparents for person in meddled.people]
        meddled.project(year)
    assert_same_tables(plain.project(2030), meddled)
    assert meddled.people.get("id") == plain.persons_table()["id"].tolist()


@pytest.mark.parametrize("kind", [Person, Moody])
def test_attributes_outlive_a_person_and_a_household(kind):
    model = PopulationModel(500, rng=1, person_class=kind, mortality=9)
    model.agents.set("tag", "of the start")
    ids = model.people.get("id")
    model.project(2030)
    gc.collect()
    assert {(model.person(id).alive, model.person(id).tag) for id in ids} == {
        (True, "of the start"),
        (False, "of the start"),
    }


def test_kin_and_homes_can_be_read_in_init():
    class Heir(Person):
        line = None

        def __init__(self, model, id):
            super().__init__(model, id)
            self.line = self.mother.line if self.mother else self.random.random()
            self.kin = [self.spouse, *self.children, *self.siblings, *self.cousins]
            self.means = self.household.wealth if self.household else None

    class Estate(Household):
        def __init__(self, model, id):
            super().__init__(model, id)
            self.wealth = self.rng.random()
            self.founders = self.members

    model = PopulationModel(1500, rng=1, person_class=Heir, household_class=Estate)
    assert all(person.kin[0] is person.spouse for person in model.people)
    assert all(person.means == person.household.wealth for person in model.people if person.household)
    daughters = [person for person in model.project(2025).people if person.mother]
    assert all(person.line == person.mother.line is not None for person in daughters if person.birth_year < 2020)
    assert len(model.agents) == len(model.people) + len(model.households)


def test_other_agents_have_ids_of_their_own(tmp_path):
    model, others = PopulationModel(300, rng=1), []
    for _ in range(3):
        others.append(mesa.Agent(model))
        model.step()
    assert len(set(model.agents.get("unique_id"))) == len(model.agents)
    assert model.people.get("unique_id") == model.people.get("id")
    model.save(tmp_path / "model")
    assert mesa.Agent(PopulationModel.load(tmp_path / "model")).unique_id > others[-1].unique_id


def test_labels_are_words_in_frames_and_keys_and_still_numbers():
    model, names = PopulationModel(300, rng=1), ["sex", "marital_status", "arrangement"]
    collector = mesa.DataCollector(
        agenttype_reporters={Person: dict(zip(names, names, strict=True)), Household: {"type": "type"}}
    )
    collector.collect(model)
    assert collector.get_agenttype_vars_dataframe(Person).to_csv(index=False) == model.persons_table()[names].to_csv(
        index=False
    )
    singles = (model.households_table()["type"] == "single").sum()
    assert (collector.get_agenttype_vars_dataframe(Household)["type"] == "single").sum() == singles
    assert Counter(model.households.get("type"))["single"] == singles
    sex = model.people.select(lambda person: person.sex == "female")[0].sex
    assert (json.dumps(sex), sex == 1, sex > 0, int(sex), np.array([5, 6])[sex]) == ('"female"', True, True, 1, 6)


def test_reset_rng_gives_fresh_draws_that_can_be_repeated():
    branches = [PopulationModel(1000, rng=1).project(2022) for _ in range(4)]
    for model, seed in zip(branches, (None, 5, 5), strict=False):
        model.reset_rng(seed)
    same, fresh, again, untouched = (yearly(model.project(2028)).to_csv() for model in branches)
    assert same == untouched != fresh == again


def test_mesas_generators_and_clock_go_on_after_loading(tmp_path):
    model = PopulationModel(600, rng=1, person_class=Moody).project(2024)
    model.save(tmp_path / "model")
    loaded = PopulationModel.load(tmp_path / "model", person_class=Moody)
    assert (loaded.steps, getattr(loaded, "time", 4)) == (4, 4)
    assert_same_tables(model.project(2030), loaded.project(2030))
    assert (loaded.random.random(), loaded.rng.random(), loaded.steps) == (
        model.random.random(),
        model.rng.random(),
        10,
    )


class Subsidised(PopulationModel):
    def __init__(self, subsidy=0.0, **settings):
        super().__init__(person_class=Moody, **settings)
        self.subsidy, self.paid, self.years = subsidy, [], set()
        self.levers.fertility = 1.1

    def step(self):
        self.levers.fertility += self.subsidy
        super().step()
        self.paid.append(self.subsidy)
        self.years.add(self.year)


class Demanding(Subsidised):
    def __init__(self, subsidy):
        super().__init__(subsidy, persons=400, rng=1)


def test_a_subclass_is_loaded_with_its_own_attributes(tmp_path):
    model = Demanding(0.5).project(2023)
    model.save(tmp_path / "model")
    for loaded in (Subsidised.load(tmp_path / "model"), Demanding.load(tmp_path / "model", subsidy=0.5)):
        assert_same_tables(loaded.project(2026), model.project(2026))
        assert (loaded.paid, loaded.years) == ([0.5] * 6, {2024, 2025, 2026})
    with pytest.raises(InputError, match="cannot change 'fertility'"):
        PopulationModel.load(tmp_path / "model", fertility=2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"outlook": "fertility,2021,male,,3"}, "woman's age"),
        ({"outlook": "divorce,2021,male,,3"}, "woman's age"),
        ({"outlook": "net_migration,2021,,,3", "method": "hagihara"}, "does not use"),
        ({"changes": "lever"}, "put that list in another list"),
        ({"changes": {"lever": "fertility", "value": 2, "from_age": 60}}, "that rate is 0"),
        ({"changes": {"lever": "mortality", "value": 2, "from_age": 120, "to_age": 130}}, "that rate is 0"),
        ({"changes": {"lever": "fertility", "value": 2, "to_year": 2020}}, "before the first step"),
        (
            {"person_class": type("Mine", (Person,), {"emigration_probability": lambda self: 1}), "method": "hagihara"},
            "does not use",
        ),
        ({"rng": 10**400}, "400 digits"),
        ({"fertility": 10**5000}, "5,000 digits"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(settings, message, tmp_path):
    if "outlook" in settings:
        (tmp_path / "outlook.csv").write_text(f"rate,year,sex,age,value\n{settings['outlook']}\n")
        settings = settings | {"outlook": tmp_path / "outlook.csv"}
    with pytest.raises(InputError, match=message):
        PopulationModel(50, **settings)


def test_an_attribute_that_is_set_has_its_effect_or_is_refused():
    model = PopulationModel(500, rng=1)
    for name, value in (
        ("persons", 9),
        ("activation", "arrays"),
        ("seed", 2),
        ("method", "hagihara"),
        ("events", True),
    ):
        with pytest.raises(AttributeError, match="cannot be changed"):
            setattr(model, name, value)
    model.outlook, change = "constant", {"lever": "divorce", "value": 9}
    model.changes.append(change)
    assert_same_tables(
        model.project(2024), PopulationModel(500, outlook="constant", rng=1, changes=[change]).project(2024)
    )


def test_changes_can_be_swept():
    sweep = run_sweep(Scenario(persons=500, to=2023), {"changes": [[], [{"lever": "fertility", "value": 0}]]})
    births = {name: runs.yearly()["births"].sum() for name, runs in sweep.items()}
    assert births["changes=none"] > births["changes=lever:fertility,value:0.0"] == 0

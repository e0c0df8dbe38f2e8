import os
import subprocess
import sys

import mesa
import numpy as np
import pandas as pd
import pytest
from education import Education
from families import assert_same_tables, assert_share, yearly

from setai import Column, InputError, Lever, Person, PopulationModel, Stage
from setai.agents.person import QUESTIONS
from setai.model.methods import METHODS

SIDEWAYS = ("aunts_and_uncles", "nephews_and_nieces")


def educated(persons=2000, **settings):
    return PopulationModel(persons, extra_stages=[Education], **{"rng": 1, "graduate_fertility": 0.7} | settings)


def stage(name="Mine", **parts):
    return type(name, (Stage,), parts)


def seen_by_a_stage(model, tmp_path):
    """The People that a stage joining this model is given."""
    seen = []
    model.save(tmp_path / "model")
    PopulationModel.load(tmp_path / "model", extra_stages=stage(enter=lambda self, people: seen.append(people)))
    return seen[0]


@pytest.mark.slow
def test_the_example_does_what_it_says():
    model = educated(200_000, graduate_fertility=0.5, events=True)
    assert model.stages[4:7] == ["leaving_home", "education", "other_moves"]
    start = model.persons_table().set_index("id")
    assert not start.query("age <= 22")["graduate"].any()
    assert_share(start.query("age > 22")["graduate"].sum(), (start["age"] > 22).sum(), 0.4)
    assert yearly(model)["graduates"][2020] == pytest.approx(start["graduate"].sum() * model.scale)

    students = model.project(2021).persons_table().query("age == 22")
    students = students[students["id"].isin(start.index)]
    for of_graduate, chance in ((True, 0.7), (False, 0.4)):
        group = students[students["mother"].map(start["graduate"]).eq(True) == of_graduate]
        assert_share(group["graduate"].sum(), len(group), chance)
    mothers = start.loc[model.events_table().query("event == 'birth'")["id"]].query("age > 22")
    assert_share(mothers["graduate"].sum(), len(mothers), 0.4 * 0.5 / (0.4 * 0.5 + 0.6))


@pytest.mark.mesa
@pytest.mark.slow
def test_activations_and_stepped_copied_and_resumed_runs_agree(tmp_path):
    whole = educated(activation="agents", events=True).project(2032)
    arrays = educated(activation="arrays", events=True)
    for _ in range(5):
        arrays.step()
    arrays.save(tmp_path / "model")
    copied = educated(activation="agents", events=True).project(2024).copy()
    resumed = PopulationModel.load(tmp_path / "model", extra_stages="education:Education")
    for model in (arrays.copy(), arrays, copied, resumed):
        assert_same_tables(whole, model.project(2032))
        pd.testing.assert_frame_equal(whole.events_table(), model.events_table())
    assert [person.graduate for person in copied.people] == whole.persons_table()["graduate"].tolist()


@pytest.mark.parametrize("activation", ["agents", "arrays"])
def test_a_copy_is_independent_and_can_have_fresh_draws(activation):
    model = educated(activation=activation).project(2023)
    before = model.persons_table()
    same, fresh, moved = model.copy(), model.copy(rng=2), model.copy()
    moved.levers.graduate_fertility = 0
    births = [yearly(branch.project(2033))["births"] for branch in (same, fresh, moved)]
    pd.testing.assert_frame_equal(model.persons_table(), before)
    assert (model.year, model.levers.graduate_fertility) == (2023, 0.7)
    assert births[0][:4].equals(births[1][:4])
    assert not births[0].equals(births[1])
    assert births[2].sum() < births[0].sum()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_stage_that_draws_but_changes_nothing_leaves_every_result(method):
    def draw(self, people):
        people.draw(0.5).mother.uniform()

    asked = QUESTIONS if method == "standard" else ["death", "birth"]
    ones = {f"{question}_multiplier": lambda self, people: 1 + 0 * people.uniform() for question in asked}
    idle = stage(after="death", enter=draw, step=draw, **ones)
    plain, other = (
        PopulationModel(2000, method=method, rng=3, activation="arrays", extra_stages=extra) for extra in ((), idle)
    )
    assert_same_tables(plain.project(plain.year + 8), other.project(plain.year))


def test_multipliers_compose_with_each_other_and_with_an_override():
    class Doubled(Person):
        def death_probability(self):
            return 2 * super().death_probability()

    halving = [stage(name, death_multiplier=lambda self, people: 0.5) for name in ("One", "Two")]
    stages = [*halving, stage(death_multiplier=lambda self, people: np.full(len(people), 2))]
    changed = PopulationModel(3000, rng=1, person_class=Doubled, extra_stages=stages, migration=0).project(2025)
    assert_same_tables(changed, PopulationModel(3000, rng=1, migration=0).project(2025))


def test_everybody_enters_once_and_a_lever_follows_its_changes():
    class Census(Stage):
        entered = Column(int)
        level = Lever(2.0)

        def enter(self, people):
            people.entered += 1

        def report(self, people):
            return {"in_force": self.level}

    changes = [{"lever": "level", "value": 3, "from_year": 2022, "to_year": 2023}]
    model = PopulationModel(3000, rng=1, migration=5, extra_stages=Census, changes=changes).project(2024)
    assert set(model.persons_table()["entered"]) == {1}
    assert yearly(model)["in_force"].tolist() == [2, 2, 6, 6, 2]


def test_people_have_what_each_person_has(tmp_path):
    model = PopulationModel(1500, rng=1).project(2045)
    people, persons = seen_by_a_stage(model, tmp_path), sorted(model.people, key=lambda person: person.id)
    plain = ["id", "sex", "age", "birth_year", "alive", "resident", "marital_status", "arrangement", "children_born"]
    for name in (*plain, "lives_with_parent"):
        assert [getattr(person, name) for person in persons] == getattr(people, name).tolist(), name
    for link in ("spouse", "mother", "father"):
        kin = [getattr(person, link) for person in persons]
        assert getattr(people, link).id.tolist() == [one.id if one else -1 for one in kin]
        assert getattr(people, link).alive.tolist() == [bool(one and one.alive) for one in kin]
    for name in ("parents", "children", "siblings", "grandparents", "grandchildren", "cousins", "in_laws", *SIDEWAYS):
        kin = [getattr(person, name) for person in persons]
        assert getattr(people, name).id.tolist() == [one.id for own in kin for one in own] != []
        assert getattr(people, name).count().tolist() == [len(own) for own in kin]
    homes = [person.household for person in persons]
    assert people.household.size.tolist() == [home.size if home else 0 for home in homes]
    assert people.household.type.tolist() == [str(home.type) if home else "" for home in homes]
    members = people.household.members
    assert members.sum(members.age).tolist() == [sum(m.age for m in home.members) if home else 0 for home in homes]
    at_home = (people.household == people.mother.household) | (people.household == people.father.household)
    assert at_home.tolist() == people.lives_with_parent.tolist()
    with pytest.raises(ValueError, match="read-only"):
        people.age.fill(3)


def test_a_write_through_a_missing_link_or_a_mask_is_neither_lost_nor_misplaced():
    class Marks(Stage):
        wed = Column(("no", "yes"))
        old = Column(bool)

        def enter(self, people):
            people.spouse.wed = "yes"
            people.old[people.age > 64] = True

        def report(self, people):
            return {"with_wed_spouse": people[people.spouse.wed == "yes"]}

    model = PopulationModel(1000, rng=1, extra_stages=Marks)
    table = model.persons_table()
    assert table["wed"].eq("yes").equals(table["spouse"].notna())
    assert table["old"].equals(table["age"] > 64)
    assert yearly(model)["with_wed_spouse"][2020] == pytest.approx(table["spouse"].notna().sum() * model.scale)


def test_a_population_brings_its_own_values_of_a_column():
    table = educated().persons_table().assign(graduate=lambda rows: rows["age"] > 50)
    assert educated(None, population=table).persons_table()["graduate"].equals(table["graduate"])


@pytest.mark.mesa
def test_batch_run_takes_a_stage_by_name():
    settings = {"persons": 1000, "extra_stages": "education:Education", "graduate_fertility": [0, 9], "rng": [1]}
    rows = pd.DataFrame(mesa.batch_run(PopulationModel, settings, max_steps=3, display_progress=False))
    assert rows["graduates"].min() > 0
    assert rows["births"][0] < rows["births"][1]


def writing(name, value, **parts):
    return stage(step=lambda self, people: setattr(people, name, value), **parts)


def multiplying(value):
    return stage(birth_multiplier=lambda self, women: value)


@pytest.mark.parametrize("activation", ["agents", "arrays"])
@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (stage(age=Column(int)), "column 'age' clashes"),
        (stage(death_year=Column(int)), "column 'death_year' clashes"),
        (stage(fertility=Lever(1.0)), "lever 'fertility' clashes"),
        (stage(persons=Lever(1.0)), "lever 'persons' clashes"),
        (stage(report=lambda self, people: {"births": people}), "'births' clashes"),
        (stage(step=lambda self, people: self.record("death", people)), "'death' clashes"),
        (stage(after="brith"), "Did you mean 'birth'"),
        (stage(after="mine"), "circle"),
        (stage(brith_multiplier=lambda self, people: 1), "Did you mean 'birth_multiplier'"),
        (stage(birth_multipler=lambda self, people: 1), "Did you mean 'birth_multiplier'"),
        (stage(step=lambda self: None), r"def step\(self, people\)"),
        (multiplying(np.ones(3)), "has 3 values, for"),
        (multiplying(np.nan), "not nan"),
        (multiplying(-1), "0 or more, not -1"),
        (multiplying(None), "must be a number"),
        (writing("job", np.ones(3), job=Column(float)), "has 3 values, for"),
        (writing("job", "idle", job=Column(("none", "paid"))), "labels none, paid, not 'idle'"),
        (writing("job", 0.5, job=Column(int)), "whole numbers, not 0.5"),
        (writing("jbo", 1, job=Column(int)), "Did you mean 'job'"),
        (writing("age", 1), "'age' is built in"),
        (writing("marriage_year", 1), "'marriage_year' is built in"),
        (stage(step=lambda self, people: people.age.__setitem__(0, 1)), "'age' is built in"),
        (stage(step=lambda self, people: people.sex == "femal"), "Did you mean 'female'"),
        (stage(step=lambda self, people: people[np.ones(3, bool)]), "mask has 3 values"),
        (stage(step=lambda self, people: people[np.array([10**6])]), "people to select from"),
        (stage(step=lambda self, people: people[1 * (people.age > 20)]), "not 1 and 0"),
        (stage(step=lambda self, people: people[people.draw(0.5)]), "no list and no mask"),
        (stage(step=lambda self, people: people.draw(30)), "from 0 to 1"),
        (stage(step=lambda self, people: setattr(self, "job", 1), job=Column(int)), "people.job = 1"),
        (stage(update=lambda self, people: None), "update would never be called"),
        (stage(fertility_multiplier=lambda self, people: 1), "Did you mean 'birth_multiplier'"),
        (stage(__init__=lambda self, size: None), "no arguments"),
        (stage(job=Column(str)), "bool, int, float or a tuple"),
        (stage(job=Column(("a", "b"), default="c")), "not 'c'"),
        (stage(report=lambda self, people: {"ages": people.age}), "must be a group"),
    ],
)
def test_bad_input_names_the_stage(bad, message, activation):
    with pytest.raises(InputError, match=f"(?s)stage 'mine'.*{message}"):
        PopulationModel(200, rng=1, extra_stages=[bad], activation=activation).step()


def test_a_stage_cannot_have_the_name_of_another():
    with pytest.raises(InputError, match=r"stage 'birth'.*clashes"):
        PopulationModel(10, extra_stages=[stage("Birth")])


def test_a_saved_model_needs_its_stage_whole(tmp_path):
    educated(100).save(tmp_path / "model")
    with pytest.raises(InputError, match="with the stage 'education'"):
        PopulationModel.load(tmp_path / "model")
    with pytest.raises(InputError, match=r"stage 'education'.*had 'graduate'"):
        PopulationModel.load(tmp_path / "model", extra_stages=[stage("Education")])


@pytest.mark.slow
@pytest.mark.parametrize("places", [None, "prefectures"])
def test_without_the_compiler_a_run_gives_the_same(tmp_path, places):
    program = (
        f"from setai import PopulationModel; P = {places!r}\n"
        "from setai.model import activation; activation.FEWEST_SCREENED = 0 if P else 10**6\n"
        "model = PopulationModel(300, rng=1, activation='arrays', migration=9, divorce=5, places=P).project(2024)\n"
        "print(model.persons_table().to_csv())"
    )
    model = PopulationModel(300, rng=1, activation="arrays", migration=9, divorce=5, places=places).project(2024)
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", program],
        env=settings,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == model.persons_table().to_csv().split(), done.stderr

import copy
import gc
import pickle
import weakref

import mesa
import networkx as nx
import numpy as np
import pytest
from families import assert_same_tables, assert_share, child, couple, person, scripted

from setai import Household, InputError, Person, PopulationModel
from setai.engine.balancing import ranks_of
from setai.engine.draws import DRAWS, stream_of, uniforms

pytestmark = pytest.mark.mesa


@pytest.fixture
def clan():
    """Grandparents 0 and 1; their children 2 and 4, with spouses 3 and 5; grandchildren 6 and 7, and their cousin 8."""
    parents = {"father": 0, "mother": 1}
    son, daughter = couple(2, 45, 1), couple(4, 42, 2)
    son[0] |= parents
    daughter[1] |= parents
    return scripted(
        couple(0, 75, 0), son, daughter, child(6, 12, 1, of=2), child(7, 9, 1, of=2), child(8, 5, 2, of=4), death=[0]
    )


@pytest.mark.parametrize(
    ("id", "kin", "expected"),
    [
        (6, "parents", [2, 3]),
        (2, "children", [6, 7]),
        (6, "siblings", [7]),
        (8, "grandparents", [0, 1]),
        (1, "grandchildren", [6, 7, 8]),
        (8, "cousins", [6, 7]),
        (3, "in_laws", [0, 1, 5]),
        (0, "in_laws", [3, 4]),
    ],
)
def test_kin(clan, id, kin, expected):
    assert [relative.id for relative in getattr(clan.person(id), kin)] == expected


def test_the_dead_leave_the_agents_but_keep_their_links(clan):
    graph = clan.kinship
    clan.step()
    assert 0 not in clan.people.get("id")
    assert not clan.person(2).father.alive
    assert graph.edges[0, 2]["relation"] == "parent"
    assert not graph.has_edge(1, 0)


def test_the_graph_that_is_kept_current_equals_one_built_at_the_end():
    kept, late = (PopulationModel(1500, rng=1, activation="arrays", divorce=5) for _ in range(2))
    graph = kept.kinship
    kept.project(2050)
    assert nx.utils.graphs_equal(graph, late.project(2050).kinship)
    assert {relation for *_, relation in graph.edges(data="relation")} == {"parent", "spouse"}


@pytest.mark.parametrize("activation", ["agents", "arrays"])
def test_mesas_tools_see_the_living(activation):
    model = PopulationModel(800, rng=1, activation=activation).project(2030)
    table = model.persons_table()
    assert sorted(model.people.get("id")) == table["id"].tolist()
    assert len(model.people.select(lambda p: p.sex == "female")) == (table["sex"] == "female").sum()
    types = {str(kind): count for kind, count in model.households.groupby("type").count().items()}
    assert types == model.households_table()["type"].value_counts().to_dict()

    collector = mesa.DataCollector(agenttype_reporters={Person: {"age": "age"}, Household: {"size": "size"}})
    collector.collect(model)
    assert collector.get_agenttype_vars_dataframe(Person)["age"].sum() == table["age"].sum()
    assert collector.get_agenttype_vars_dataframe(Household)["size"].sum() == table["household"].count()


def test_arrays_make_no_agents_until_asked():
    model = PopulationModel(500, rng=1, activation="arrays").project(2022)
    assert not model._roster.person.active
    assert model._graph is None


def test_a_subclass_changes_a_rule():
    class Childless(Person):
        def birth_probability(self):
            return 0

    model = PopulationModel(2000, rng=1, person_class=Childless).project(2023)
    assert model.datacollector.get_model_vars_dataframe()["births"].sum() == 0


def test_an_answer_that_is_no_probability_is_named():
    class Faulty(Person):
        def death_probability(self):
            return float("nan")

    with pytest.raises(InputError, match=r"death_probability\(\) of person \d+ gave nan"):
        PopulationModel(50, rng=1, person_class=Faulty).step()


def test_a_subclasses_step_is_called_and_a_misspelt_rule_is_refused():
    class Counting(Household):
        years = 0

        def step(self):
            self.years += 1

    class Misspelt(Person):
        def births_probability(self):
            return 0

    assert max(PopulationModel(50, rng=1, household_class=Counting).project(2023).households.get("years")) == 3
    with pytest.raises(InputError, match="Did you mean 'birth_probability'"):
        PopulationModel(50, person_class=Misspelt)


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("fertility_probability", "Did you mean 'birth_probability'"),
        ("death_probabilty", "Did you mean 'death_probability'"),
        ("mortality_risk_ratio", "Did you mean 'death_probability'"),
        ("smoking_probability", "The rules are: birth_probability"),
    ],
)
def test_a_rule_that_is_never_asked_draws_a_warning(name, hint):
    helpers = dict.fromkeys((name, "_quit_probability", "birth_order"), lambda self: 0) | {"quit_probability": 0.1}
    with pytest.warns(UserWarning, match=f"Mine.{name} is never asked. {hint}") as warned:
        PopulationModel(50, rng=1, person_class=type("Mine", (Person,), helpers))
    assert len(warned) == 1


def test_a_lever_set_on_the_model_itself_is_not_ignored():
    with pytest.raises(AttributeError, match=r"model\.levers\.fertility"):
        PopulationModel(10).fertility = 2


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_runs_on_by_itself(copied):
    model = PopulationModel(2000, rng=1).project(2022)
    twin = copied(model).project(2026)
    assert model.year == 2022
    assert_same_tables(twin, model.project(2026))


@pytest.mark.slow
def test_finished_models_are_freed():
    references = []
    for seed in range(200):
        model = PopulationModel(20, rng=seed % 2)
        model.step()
        references += [weakref.ref(model), weakref.ref(model._state)]
    del model
    gc.collect()
    assert not any(reference() for reference in references)


def test_draws_are_uniform_and_independent_across_streams_and_neighbours():
    count, stream = 200_000, stream_of(1, "death", 2021)
    draws = np.stack([uniforms(stream + step, np.arange(count + 1)) for step in range(3)])
    pairs = [(draws[0, 1:], draws[0, :-1]), (draws[0, 1:], draws[1, 1:]), (draws[1, 1:], draws[2, :-1])]
    for one, other in pairs:
        cells, expected = np.histogram2d(one, other, 20, [[0, 1], [0, 1]])[0], count / 400
        assert abs(((cells - expected) ** 2 / expected).sum() - 399) < 4 * np.sqrt(2 * 399)


def test_only_the_model_removes_agents():
    with pytest.raises(TypeError, match="death_probability"):
        scripted(person(0, "f", 30, 0)).person(0).remove()


def test_a_persons_draws_for_different_questions_and_years_are_independent():
    keys, streams = np.arange(200_000, dtype=np.uint32), [stream_of(1, "events", year) for year in (2021, 2022)]
    even = np.full(len(keys), DRAWS // 2, np.uint32)  # At which a rank is the odds of the draw.
    odds = np.array([ranks_of(stream, number, keys, even) for stream in streams for number in range(12)])
    draws = odds / (1 + odds)
    for rare in (0.003, 0.05, 0.5):
        events = draws < rare
        for count in events.sum(1):
            assert_share(count, len(keys), rare)
    assert np.abs(np.corrcoef(draws < 0.05) - np.eye(24)).max() < 4.5 / np.sqrt(len(keys))
    assert np.abs(np.corrcoef(draws[:, 1:], draws[:, :-1])[:24, 24:]).max() < 4.5 / np.sqrt(len(keys))

import numpy as np
import pytest
from families import assert_share, child, couple, homes, person, stepped, yearly

from setai import PopulationModel, RateSet


def test_a_spouse_is_widowed():
    model = stepped(couple(0, 80, 0), death=[0])
    assert (model.person(1).marital_status, model.person(1).spouse) == ("widowed", None)
    assert model.person(1).household.type == "single"


def test_an_orphan_goes_to_grandparents():
    parents = couple(2, 40, 1)
    parents[1] |= {"father": 0, "mother": 1}
    assert homes(stepped(couple(0, 70, 0), parents, child(4, 5, 1, of=2), death=[2, 3])) == [[0, 1, 4]]


def test_an_orphan_without_kin_goes_to_an_institution():
    model = stepped(couple(0, 40, 0), child(2, 5, 0, of=0), death=[0, 1])
    assert (homes(model), model.person(2).arrangement) == ([], "institution")


def test_children_move_with_the_parent_who_remarries():
    mother = [person(1, "f", 35, 1, status="divorced"), person(2, "m", 6, 1, mother=1)]
    model = stepped(person(0, "m", 36, 0), mother, marriage=[0, 1])
    assert homes(model) == [[0, 1, 2]]
    assert model.person(0).household.type == "couple_children"


def test_siblings_do_not_marry():
    model = stepped(couple(0, 60, 0), child(2, 30, 1, of=0), child(3, 31, 2, of=0, sex="m"), marriage=[2, 3])
    assert model.person(2).spouse is None


@pytest.mark.parametrize(("limit", "married"), [(3, False), (6, True)])
def test_the_age_gap_limits_who_marries(limit, married):
    model = stepped(person(0, "m", 35, 0), person(1, "f", 30, 1), marriage=[0, 1], settings={"max_age_gap": limit})
    assert (model.person(0).spouse is not None) is married


def test_newlyweds_have_the_published_age_gaps():
    model = PopulationModel(200_000, rng=1, outlook="constant")
    single = model.persons_table().query("marital_status == 'never_married'")["id"]
    model.step()
    people = model.persons_table().set_index("id")
    brides = people[people.index.isin(single) & people["spouse"].isin(single) & (people["sex"] == "female")]
    gaps = people["age"][brides["spouse"]].to_numpy() - brides["age"].to_numpy()
    published = model.rates.table("age_gaps")
    assert_share(
        (abs(gaps) <= 2).sum(), len(gaps), published.query("abs(gap) <= 2")["count"].sum() / published["count"].sum()
    )


def test_minor_children_follow_the_parent_with_custody():
    families = range(0, 3000, 3)
    people = [row for id in families for row in (*couple(id, 40, id), child(id + 2, 8, id, of=id))]
    model = stepped(people, divorce={id + 1 for id in families})
    children = [model.person(id + 2) for id in families]
    assert all(c.household.size == 2 and c.lives_with_parent for c in children)
    custody = RateSet.load().table("custody").query("children == 1")["count"].to_numpy()
    assert_share(sum(c.household is c.mother.household for c in children), len(children), custody[1] / custody.sum())


def test_some_of_the_divorced_return_to_their_parents():
    families = range(0, 1500, 3)
    people = [
        row for id in families for row in (*couple(id, 30, id), person(id + 2, "f", 60, id + 2, status="widowed"))
    ]
    people = [row | {"mother": row["id"] + 1} if row["id"] % 3 == 1 else row for row in people]
    model = stepped(people, divorce={id + 1 for id in families})
    expected = model.probabilities.return_to_parents[1, 31, 3]
    assert expected > 0.1
    assert_share(sum(model.person(id + 1).lives_with_parent for id in families), len(families), expected)


def test_the_newborn_join_their_parents_in_the_published_sex_ratio():
    model = stepped([row for id in range(0, 6000, 2) for row in couple(id, 30, id)], birth=range(6000))
    babies = model.people.select(lambda p: p.age == 0)
    assert len(babies) == 3000
    assert all(baby.father is baby.mother.spouse and baby.household is baby.mother.household for baby in babies)
    assert_share(sum(baby.sex == "male" for baby in babies), 3000, 105 / 205)


def test_leaving_home_founds_a_household():
    assert homes(stepped(couple(0, 50, 0), child(2, 22, 0, of=0), child(3, 10, 0, of=0), leaving_home=[2, 3])) == [
        [0, 1, 3],
        [2],
    ]


def test_returning_home():
    assert homes(stepped(couple(0, 50, 0), child(2, 25, 1, of=0), returning_home=[2])) == [[0, 1, 2]]


def test_a_widow_moves_in_with_her_child():
    model = stepped(person(0, "f", 85, 0, status="widowed"), person(1, "m", 55, 1, mother=0), joining_child=[0])
    assert [household.type for household in model.households] == ["lone_parent"]


def test_a_couple_take_their_children_when_they_leave_his_parents():
    young = couple(2, 40, 0)
    young[0] |= {"father": 0, "mother": 1}
    assert homes(stepped(couple(0, 70, 0), young, child(4, 5, 0, of=2), leaving_parents=[2])) == [[0, 1], [2, 3, 4]]


def test_those_in_institutions_have_no_household():
    model = stepped(couple(0, 90, 0), institution=[1])
    assert homes(model) == [[0]]
    assert model.person(0).spouse.household is None


def test_an_emigrant_takes_spouse_and_minors():
    model = stepped(couple(0, 50, 0), child(2, 8, 0, of=0), child(3, 24, 0, of=0), emigration=[0])
    assert [model.person(id).resident for id in range(4)] == [False, False, False, True]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lever", "measure"),
    [
        ("fertility", "births"),
        ("mortality", "deaths"),
        ("marriage", "marriages"),
        ("divorce", "divorces"),
        ("leaving_home", "left_home"),
        ("migration", "immigrants"),
    ],
)
def test_a_lever_moved_during_a_run_acts_from_the_next_year(lever, measure):
    moved, baseline = (PopulationModel(100_000, rng=1).project(2022) for _ in range(2))
    setattr(moved.levers, lever, 2)
    ours, theirs = (yearly(model.project(2023))[measure] for model in (moved, baseline))
    assert ours[2022] == theirs[2022]
    assert ours[2023] / theirs[2023] == pytest.approx(2, abs=4 / np.sqrt(theirs[2023] / moved.scale))


def test_returning_home_more_often_leaves_fewer_alone():
    alone = [
        yearly(PopulationModel(100_000, rng=1, return_home=value).project(2030))["single"][2030] for value in (0, 3)
    ]
    assert alone[1] < alone[0]


def test_a_change_acts_only_in_its_years_and_at_its_ages():
    change = {"lever": "mortality", "value": 0, "from_year": 2022, "to_year": 2022, "from_age": 50}
    model = PopulationModel(100_000, rng=1, changes=[change]).project(2023)
    deaths = [record.events[1].sum(0) for record in model._history.records[1:]]
    assert [bool(by_age[50:].any()) for by_age in deaths] == [True, False, True]
    assert deaths[1][:50].any()


def test_a_widow_joins_the_child_who_has_no_spouse():
    married = couple(1, 55, 1)
    married[0] |= {"mother": 0}
    family = person(0, "f", 85, 0, status="widowed"), married, person(3, "m", 52, 3, mother=0)
    assert homes(stepped(*family, joining_child=[0])) == [[0, 3], [1, 2]]

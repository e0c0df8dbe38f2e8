"""The prefectures: their start, their rates, the moves between them, and kin at a distance."""

import numpy as np
import pandas as pd
import pytest
from families import assert_same_tables, assert_share, child, couple, homes, person, scripted, yearly

from setai import Column, InputError, PopulationModel, RateSet, Stage
from setai.agents import places as sharing
from setai.agents.state import set_place
from setai.engine import threads
from setai.rates import prefectures
from setai.rates.codes import HouseholdType
from setai.rates.flows import _unexplained, a_year_on, flows_in, flows_of, immigrants_between
from setai.rates.grouping import a_year_younger, grouped, shares
from setai.rates.places import places_of

PERSONS = 400_000
TOKYO, AKITA = 12, 4
TOKYO_AREA = list(prefectures.TOKYO_AREA)


def model_of(persons=60_000, **settings):
    return PopulationModel(persons, **{"places": "prefectures", "rng": 1, "activation": "arrays"} | settings)


@pytest.fixture(scope="module")
def run():
    """The model in 2030, its persons at the start and a year before the end, and its table of places."""
    model = model_of(PERSONS, outlook="observed", events=True)
    start = model.persons_table().set_index("id")
    before = model.project(2029).persons_table().set_index("id")
    model.step()
    return model, start, before, model.places_table()


def agents(model, table, measure):
    """[place], summed over the years."""
    return table.groupby("place")[measure].sum().to_numpy() / model.scale


def assert_counts(counted, expected, slack=0.0):
    """Within four standard errors of a Poisson count, and that share more."""
    assert (np.abs(counted - expected) <= 4 * np.sqrt(expected) + slack * expected).all()


@pytest.mark.slow
@pytest.mark.parametrize("year", [2020, 2025])
def test_each_prefecture_starts_with_its_own_people_and_households(year):
    model = model_of(100_000, rates=f"japan-{year}")
    model.check()
    record, census = model._history.records[0].places, prefectures.population(year) / model.scale
    households = model.rates.table("place_households")["count"].to_numpy().reshape(47, -1) / model.scale
    # Drawn independently, a count would be off by about its root. The draws make up for each other.
    assert np.abs(record.by_age.sum((1, 2)) - census.sum((1, 2))).max() < np.sqrt(census.sum((1, 2))).min()
    assert np.abs(grouped(record.by_age) - census).mean() < 0.5 * np.sqrt(census).mean()
    assert np.abs(record.heads.sum((1, 2)) - households).mean() < 0.3 * np.sqrt(households).mean()


def test_the_published_households_of_2020_are_those_of_the_rate_set():
    table = RateSet.load().table("place_households").set_index(["place", "type"])["count"]
    assert table["01", "single"] == pytest.approx(999_825, rel=1e-4)
    assert list(table["13"].index) == list(HouseholdType.labels())


def test_the_flows_carry_the_earlier_census_to_the_later():
    places = places_of(RateSet.load())

    assert (
        np.abs(_unexplained(places, flows_of(places, np.ones(111))))[..., :-1].max() < 0.001
    )  # The open group can call for more moves than there are.


def test_places_add_up_to_the_nation(run):
    model, _, _, table = run
    model.check()
    whole, summed = yearly(model), table.groupby("year").sum(numeric_only=True, min_count=1)
    counts = [name for name in whole if name not in ("run", "mean_household_size", "tfr", "japanese_tfr")]
    pd.testing.assert_frame_equal(summed[counts], whole[counts])
    assert set(table) == {*whole, "year", "place", "moved_in", "moved_out"}
    assert np.allclose(summed["moved_in"][1:], summed["moved_out"][1:])


def test_check_finds_a_household_in_two_places_and_a_lost_move():
    model = model_of(3000).project(2022)
    twin, state = model.copy(), model._state
    someone = int(np.flatnonzero(state["arrangement"] == 1)[0])
    set_place(state.columns, someone, (int(state["place"][someone]) + 1) % 47)
    with pytest.raises(AssertionError, match="two places"):
        model.check()
    twin._history.records[-1].moves[0, 1] += 1
    with pytest.raises(AssertionError, match="each place's change"):
        twin.check()


def test_gross_flows_follow_the_published_matrix(run):
    model = run[0]
    moved = sum(record.moves for record in model._history.records[1:4])
    published = 3 * places_of(model.rates).moves / model.scale
    assert moved.sum() == pytest.approx(published.sum(), rel=0.04)
    # Net flows are the censuses' and not the matrix's, so each direction may differ by some percent.
    assert_counts(moved.sum(0), published.sum(0), slack=0.08)
    busy = published + published.T > 60
    assert_counts((moved + moved.T)[busy], (published + published.T)[busy], slack=0.2)


@pytest.mark.parametrize("persons", [12_500, 50_000])
def test_as_many_move_in_a_small_run(run, persons):
    small = model_of(persons, outlook="observed").project(2030)
    assert_counts(agents(small, small.places_table(), "moved_in").sum(), run[3]["moved_in"].sum() / small.scale, 0.04)


def test_the_agents_follow_the_flows_without_chance(run):
    records, places = run[0]._history.records, places_of(run[0].rates)
    people, death = places.population, np.minimum(places.schedules.death(2020) * places.mortality, 1)
    for record in records[1:6]:
        immigrants = np.maximum(record.events[5] - record.events[6], 0) * run[0].scale
        people = a_year_on(places, people, flows_in(places), death, record.by_age[:, 0] * run[0].scale, immigrants)
    counted = grouped(records[5].places.by_age).sum(1)
    expected = shares(grouped(people).sum(1), 0) * counted.sum(0)
    assert np.abs(counted - expected).mean() < 0.3 * np.sqrt(expected).mean()
    at_15 = grouped(records[0].places.by_age).sum(1)[:, 3]
    assert counted[TOKYO, 4] > 1.3 * at_15[TOKYO]
    assert counted[AKITA, 4] < 0.85 * at_15[AKITA]


def test_places_have_their_own_levels(run):
    model, table = run[0], run[3]
    levels = model.rates.table("place_levels").pivot(index="place", columns="name", values="value")
    records = model._history.records[1:]
    for event, sexes, level in ((0, [1], "fertility"), (3, [1], "divorce")):
        rates = [w.events[event, sexes] / np.maximum(w.by_age[sexes], 1) for w in records]
        usual = sum((r.places.by_age[:, sexes] * rate).sum((1, 2)) for r, rate in zip(records, rates, strict=True))
        counted = sum(r.places.events[:, event, sexes].sum((1, 2)) for r in records)
        assert_counts(counted, usual * levels[level].to_numpy(), slack=0.08)
        above = levels[level].to_numpy() - 1
        assert above @ (counted - usual) / (above**2 @ usual) == pytest.approx(1, abs=4 / np.sqrt(above**2 @ usual))
    first = table[table["year"] == 2020].set_index("place")
    for measure, level in (("foreign", "foreign"), ("institutional", "institutions")):
        published = prefectures._indicator({"foreign": "foreign_residents"}.get(level, "institutional_population"))
        assert_counts(
            first[measure].to_numpy() / model.scale, shares(published) * first[measure].sum() / model.scale, 0.05
        )


def test_the_nation_is_as_it_is_without_places(run):
    plain = yearly(PopulationModel(PERSONS, outlook="observed", rng=1).project(2030)).loc[2030]
    measures = ["population", "households", *HouseholdType.labels(), "births", "deaths", "marriages", "alone_65_plus"]
    assert_counts(*(own[measures].to_numpy() / run[0].scale for own in (yearly(run[0]).loc[2030], plain)))


def test_every_change_of_place_is_an_event_and_households_move_together(run):
    model, _, before, _ = run
    now, events = model.persons_table().set_index("id"), model.events_table().query("year == 2030")
    both = now.join(before["place"].rename("place_before"), how="inner")
    changed, moved = both[both["place"] != both["place_before"]], events.query("event == 'move'")["id"]
    assert set(changed.index) == set(moved) & set(both.index)
    assert (now.dropna(subset="household").groupby("household")["place"].nunique() == 1).all()
    children = changed.query("age < 15")
    assert (children["arrangement"] == "with_parent").mean() > 0.97
    leavers = changed.query("18 <= age < 20").index.isin(events.query("event == 'left_home'")["id"])
    assert leavers.mean() > 0.5
    for event in ("marriage", "returned_home", "joined_child"):
        assert set(events["id"][events["event"] == event].isin(moved)) == {True, False}


def share_near_mother(people):
    grown = people.query("30 <= age < 45")
    grown = grown[grown["mother"].isin(people.index)]
    return (people["place"][grown["mother"]].to_numpy() == grown["place"]).sum(), len(grown)


def test_grown_children_live_as_far_away_at_the_start_as_the_moves_later_take_them(run):
    (near, count), (later, later_count) = map(share_near_mother, (run[1], run[0].persons_table().set_index("id")))
    assert 0.5 < near / count < 0.8
    assert near / count == pytest.approx(later / later_count, abs=0.03)


def test_placing_leaves_every_family_as_large_as_it_was():
    placed, plain = (model_of(30_000, places=places).persons_table() for places in ("prefectures", None))
    same = ["id", "sex", "age", "marital_status", "household", "spouse", "children_born", "arrangement"]
    pd.testing.assert_frame_equal(placed[same], plain[same])
    assert sorted(zip(placed["age"], placed["mother"], strict=True)) == sorted(
        zip(plain["age"], plain["mother"], strict=True)
    )
    wives = placed.query("sex == 'female' and marital_status == 'married'")
    assert not (wives["mother"].to_numpy() == placed.set_index("id")["mother"][wives["spouse"]].to_numpy()).any()


@pytest.mark.parametrize("year", [2020, 2030])
def test_the_old_with_no_child_in_their_place_are_counted_rightly(run, year):
    model, people = run[0], run[1] if year == 2020 else run[0].persons_table().set_index("id")
    near = {
        (parent, place)
        for link in ("mother", "father")
        for parent, place in people[[link, "place"]].dropna().to_numpy()
    }
    old = people.query("age >= 65")
    old = old[[own not in near for own in zip(old.index, old["place"], strict=True)]]
    table = run[3].query("year == @year")
    for name, group in (
        ("65_plus", old),
        ("alone", old.query("arrangement == 'alone'")),
        ("needing_care", old.query("needs_care")),
    ):
        counted = group["place"].value_counts().reindex(prefectures.CODES, fill_value=0)
        assert np.allclose(agents(model, table, f"no_child_in_place_{name}"), counted)


def net_into(model, codes):
    table = model.project(2024).places_table().query("place in @codes")
    return (table["moved_in"].sum() - table["moved_out"].sum()) / model.scale


@pytest.mark.slow
def test_the_levers_move_people():
    usual, more, still = (model_of(**levers).project(2024) for levers in ({}, {"moving": 1.5}, {"moving": 0}))
    moves = [agents(model, model.places_table(), "moved_in").sum() for model in (usual, more, still)]
    assert_counts(moves[1], 1.5 * moves[0])
    assert moves[2] < 0.15 * moves[0]
    assert (
        net_into(model_of(pull=0.5), TOKYO_AREA)
        < 0
        < net_into(usual, TOKYO_AREA)
        < 0.6 * net_into(model_of(pull=1.5), TOKYO_AREA)
    )
    assert (
        net_into(model_of(changes={"lever": "pull", "value": 3, "places": ["Hokkaido"]}), ["01"])
        > 100
        > net_into(usual, ["01"])
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lever", "measure"),
    [("fertility", "births"), ("mortality", "deaths"), ("migration", "immigrants"), ("moving", "moved_out")],
)
def test_a_change_can_name_places(lever, measure):
    change = {"lever": lever, "value": 2, "places": [13, "27"]}
    models = [model_of(200_000, rates="japan-2025", changes=changes).project(2026) for changes in ((), change)]
    usual, changed = (agents(model, model.places_table(), measure) for model in models)
    named = np.isin(np.arange(47), (TOKYO, 26))
    assert changed[named].sum() > 1.4 * usual[named].sum()
    assert changed[named].sum() < 2 * usual[named].sum() + 4 * np.sqrt(usual[named].sum())
    assert_counts(changed[~named].sum(), usual[~named].sum())


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_many_moves_in_a_small_run_leave_it_whole():
    model = model_of(10_000, moving=50).project(2028)
    model.check()
    assert model.places_table().query("year == 2028")["moved_in"].sum() > 0.1 * yearly(model)["population"][2028]


def test_a_change_can_stop_births_in_one_place():
    change = {"lever": "fertility", "value": 0, "exactly": True, "places": "東京"}
    model = model_of(changes=change, fertility=1.5).project(2023)
    births = agents(model, model.places_table(), "births")
    assert births[TOKYO] == 0 < births[TOKYO + 1]


@pytest.mark.slow
@pytest.mark.parametrize("draws", ["balanced", "independent"])
def test_agents_threads_and_a_resumed_run_give_the_same(monkeypatch, tmp_path, draws):
    monkeypatch.setattr(sharing, "FEWEST_SHARED", 0)
    monkeypatch.setattr(threads, "IDS_PER_PART", 1500)
    settings = {"divorce": 3, "mortality": 3, "return_home": 3, "moving": 2, "draws": draws}
    settings["changes"] = {"lever": "marriage", "value": 2, "places": ["13"], "from_year": 2026}
    whole = model_of(8000, activation="agents", **settings).project(2030)
    whole.check()
    shared = model_of(8000, threads=5, **settings).project(2024)
    shared.save(tmp_path / "model")
    for model in (shared.copy(), PopulationModel.load(tmp_path / "model", threads=2), shared):
        assert_same_tables(whole, model.project(2030))
        pd.testing.assert_frame_equal(whole.places_table(), model.places_table())


def test_an_orphan_goes_to_kin_in_another_place(monkeypatch):
    monkeypatch.setattr(sharing, "FEWEST_SHARED", 0)
    rows = [
        *couple(0, 70, 0),
        person(2, "f", 40, 1, mother=1, father=0, status="divorced"),
        person(3, "m", 5, 1, mother=2),
    ]
    rows = [row | {"place": place} for row, place in zip(rows, ("05", "05", "13", "13"), strict=True)]
    model = scripted(rows, death=[2], settings={"places": "prefectures", "moving": 0})
    model.step()
    model.check()
    assert model.person(3).household.place == "05"
    assert (model.person(3).place, model.person(3).household) == ("05", model.person(0).household)
    assert model.places_table().query("year == 2021 and place == '05'")["moved_in"].item() == model.scale


def test_housemates_pair_up_in_their_place_and_the_odd_ones_across_places():
    places = ["05", "13", "13", "13", "27", "27"]
    rows = [person(id, "f", 20 + id, id) | {"place": place} for id, place in enumerate(places)]
    model = scripted(rows, moving_in=range(6), settings={"places": "prefectures", "moving": 0})
    model.step()
    model.check()
    assert homes(model) == [[0, 3], [1, 2], [4, 5]]


def test_a_population_keeps_its_places_and_needs_them():
    table = model_of(3000).persons_table()
    again = PopulationModel(population=table.assign(place=table["place"].astype(int)), places="prefectures")
    assert again.persons_table()["place"].equals(table["place"])
    assert "place" not in PopulationModel(population=table).persons_table()
    family = pd.DataFrame([*couple(0, 40, 0), child(2, 5, 0, of=0)])
    for places, fault in (
        (None, "no column 'place'"),
        (["13", "13", "48"], "row 2"),
        (["13", "13", "14"], "household"),
    ):
        with pytest.raises(InputError, match=fault):
            PopulationModel(population=family.assign(place=places) if places else family, places="prefectures")


class Commuting(Stage):
    in_tokyo = Column(bool)

    def step(self, people):
        people.in_tokyo = people.place == "13"

    def report(self, people):
        return {"in_tokyo": people.where(place="13"), "by_table": people.counts("place"), "mean_age": people.age.mean()}


def test_a_parent_who_died_before_the_start_has_no_place():
    class Looking(Stage):
        def enter(self, people):
            assert ((people.mother.place == "") == ~people.mother.alive).all()
            looked.append(len(people))

    looked = []
    model = model_of(500, extra_stages=[Looking])
    assert looked == [500]
    assert {person.mother.place is None for person in model.people if not person.mother.alive} == {True}


def test_the_fit_finds_as_many_immigrants_as_came_between_the_censuses():
    """Not as many as the rate set expects from now on, or their places would pull twice."""
    places = places_of(RateSet.load("japan-2025"))
    people, death = places.schedules.population, places.schedules.death(2025)
    came = 0.5 * np.maximum(places.schedules.net_migration, 0)
    later = people
    for _ in range(5):
        later = a_year_younger(later) * (1 - death) + came
    assert immigrants_between(places, people, grouped(later), death, 5) == pytest.approx(came)


def test_a_stage_reads_places_and_reports_by_them():
    model = model_of(5000, extra_stages=[Commuting]).project(2022)
    table = model.places_table().query("year == 2022").set_index("place")
    assert table["in_tokyo"].sum() == table["in_tokyo"]["13"] == table["population"]["13"]
    assert table["by_table"].equals(table["population"])
    assert table["mean_age"].isna().all()
    with pytest.raises(InputError, match="no places"):
        PopulationModel(100, extra_stages=[Commuting])


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"places": "prefecture"}, "Did you mean 'prefectures'"),
        ({"places": True}, "kind of places"),
        ({"method": "hagihara"}, "method 'hagihara' has no places"),
        ({"rates": "japan-2015"}, "'japan-2015' has no places"),
        ({"places": None, "moving": 2}, "the model has none"),
        ({"places": None, "changes": {"lever": "fertility", "value": 2, "places": ["13"]}}, "the model has none"),
        ({"changes": {"lever": "fertility", "value": 2, "places": ["Tokio"]}}, "Did you mean 'Tokyo'"),
        ({"changes": {"lever": "fertility", "value": 2, "places": [1.5]}}, "list of codes"),
        ({"changes": {"lever": "fertility", "value": 2, "places": []}}, "has no places"),
        ({"changes": {"lever": "care_onset", "value": 2, "places": ["13"]}}, "same in all places"),
    ],
)
def test_what_cannot_be_done_with_places_is_refused(settings, fault):
    with pytest.raises(InputError, match=fault):
        model_of(100, **settings)


def test_arriving_women_are_as_often_married_in_a_small_run():
    """Or small runs would end with fewer couples than large ones."""

    def married(persons, years):
        seen = []

        class Arrivals(Stage):
            def step(self, people):
                seen.extend(self.recorded("immigration")[0].where(25, 34, sex="female").marital_status == "married")

        model_of(persons, places=None, outlook="constant", extra_stages=[Arrivals]).project(2020 + years)
        return seen

    small = married(12_500, 40)
    assert_share(sum(small), len(small), np.mean(married(PERSONS, 4)))

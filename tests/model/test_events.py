import pytest
from families import couple, person, stepped, yearly

from setai import InputError, PopulationModel
from setai.model.methods import METHODS

ROWS_EACH = {
    "births": ("birth", 1),
    "deaths": ("death", 1),
    "marriages": ("marriage", 2),
    "divorces": ("divorce", 2),
    "left_home": ("left_home", 1),
    "immigrants": ("immigration", 1),
    "emigrants": ("emigration", 1),
}


@pytest.mark.parametrize("method", METHODS)
def test_the_events_sum_to_the_yearly_results(method):
    model = PopulationModel(5000, method=method, rng=1, events=True, activation="arrays")
    results = yearly(model.project(model.year + 15))[1:]
    events = model.events_table()
    assert list(events) == ["year", "id", "event", "other"]
    for measure, (event, rows) in ROWS_EACH.items():
        counts = events[events["event"] == event].groupby("year").size().reindex(results.index, fill_value=0)
        assert (counts / rows * model.scale).tolist() == results[measure].tolist(), measure


def test_events_name_the_other_person_and_agree_with_the_years_on_each():
    model = PopulationModel(3000, rng=1, events=True).project(2040)
    events = dict(list(model.events_table().groupby("event")))
    for birth in events["birth"].itertuples():
        assert (model.person(birth.other).mother.id, model.person(birth.other).birth_year) == (birth.id, birth.year)
    assert [model.person(id).death_year for id in events["death"]["id"]] == events["death"]["year"].tolist()
    assert {person.death_year for person in model.people} == {None}
    latest, table = events["marriage"].groupby("id")["year"].last(), model.persons_table().set_index("id")
    wed = latest[latest.index.isin(table.index)]
    assert table["marriage_year"][wed.index].tolist() == wed.tolist()


def test_a_couples_event_has_a_row_for_each_spouse():
    model = stepped(couple(0, 40, 0), person(2, "f", 80, 1), divorce=[1], death=[2], settings={"events": True})
    assert model.events_table().fillna(-1).to_numpy().tolist() == [
        [2021, 2, "death", -1],
        [2021, 0, "divorce", 1],
        [2021, 1, "divorce", 0],
    ]


def test_events_are_kept_only_when_asked_for():
    assert PopulationModel(10, events=True).events_table().empty
    with pytest.raises(InputError, match="events=True"):
        PopulationModel(10).events_table()

import numpy as np
from families import assert_same_tables

from setai import PopulationModel
from setai.engine import screening


def test_screening_finds_all_when_more_are_drawn_than_it_first_made_room_for(monkeypatch):
    rank, found = screening._rank, []
    monkeypatch.setattr(screening, "_rank", lambda *given: found.append(rank(*given)) or found[-1])
    listed, screened = (
        PopulationModel(12_500, rng=1, activation=activation, mortality=40).project(2021)
        for activation in ("agents", "arrays")
    )
    assert -1 in found
    assert_same_tables(listed, screened)


def test_a_missing_link_has_no_chance_and_leaves_the_others_theirs():
    model = PopulationModel(2000, rng=1, activation="arrays")
    rule, ids = model._timetable.rules["birth"], model._state.residents()
    chances = rule.of(np.column_stack([ids, np.full(len(ids), -1)]).ravel())
    assert chances[::2].any()
    assert chances[::2].tolist() == [rule.of_one(id) for id in ids.tolist()]
    assert not chances[1::2].any()

"""Selecting by columns, tables by sex and age, risk ratios, sought grooms and emigrants, from a user's stage."""

import numpy as np
import pytest
from families import assert_share, yearly

from setai import Column, InputError, PopulationModel, RiskRatio, Stage


class Marked(Stage):
    after = "late_life"
    marked = Column(bool)
    colour = Column(("red", "blue"))
    score = Column(int)

    def enter(self, people):
        people.draw(0.3).marked = True
        people.draw(0.5).colour = "blue"
        people.draw(0.5).score = 300


def stage(**methods):
    return type("Own", (Marked,), methods)


def in_a_step(work, persons=3000):
    found = []
    own = stage(step=lambda self, people: found.append(work(people)))
    PopulationModel(persons, extra_stages=[own], activation="arrays", rng=1).step()
    return found[0]


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"marked": True},
        {"sex": "female", "colour": "blue", "marked": False},
        {"score": 300, "arrangement": "alone"},
    ],
)
def test_where_selects_as_a_mask_does(values):
    def both(people):
        for group in (people, people[::2], people.mother):
            mask = (group.age >= 30) & (group.age <= 70)
            for name, value in values.items():
                mask = mask & (getattr(group, name) == value)
            yield group.where(from_age=30, to_age=70, **values).id.tolist(), group[mask].id.tolist()

    for quick, by_mask in in_a_step(lambda people: list(both(people))):
        assert quick == by_mask != []


@pytest.mark.parametrize("by", [(), ("marked",), ("arrangement", "marked", "marital_status"), ("colour", "marked")])
def test_counts_are_those_of_look_up(by):
    def both(people):
        table = np.zeros_like(people.counts(*by))
        np.add.at(table, (people.codes("sex"), people.age.clip(0, 110), *(people.codes(name) * 1 for name in by)), 1)
        return table, people.counts(*by), people[:].counts(*by)

    expected, *found = in_a_step(both)
    assert all(np.array_equal(expected, table) for table in found)


def test_a_balanced_draw_has_the_expected_number_and_keeps_each_probability():
    table = np.where(np.arange(111) < 50, 0.1, 0.6) * np.ones((2, 1))

    def draw(people):
        drawn = people.draw(table, balanced=True)
        return len(drawn), people.look_up(table).sum(), (drawn.age < 50).sum(), (people.age < 50).sum()

    number, expected, young_drawn, young = in_a_step(draw, 20_000)
    assert abs(number - expected) < 1
    assert_share(young_drawn, young, 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("question", ["death", "birth", "leaving_home"])
def test_a_risk_ratio_tilts_the_events_and_keeps_their_number(question):
    own = stage(**{f"{question}_risk_ratio": lambda self, people: RiskRatio("marked", 2)})
    column, event = {"leaving_home": ("left_home",) * 2}.get(question, (f"{question}s", question))
    ours, plain = (PopulationModel(200_000, extra_stages=[s], events=True, rng=1) for s in (own, Marked))
    marked = ours.persons_table().set_index("id")["marked"]
    events = ours.project(2021).events_table()
    had = events.loc[events["event"] == event, "id"].map(marked).dropna().astype(bool)
    assert yearly(ours)[column][2021] == pytest.approx(yearly(plain.project(2021))[column][2021], rel=0.01)
    assert_share(had.sum(), len(had), 0.6 / 1.3)


def test_both_activations_agree_on_ratios_of_several_stages_beside_a_multiplier():
    own = stage(
        death_risk_ratio=lambda self, people: RiskRatio("marked", 3, level=1.5),
        birth_risk_ratio=lambda self, people: RiskRatio("marked", 0.5, usual_share=0.3),
        marriage_risk_ratio=lambda self, people: RiskRatio("marked", np.full((2, 111), 2)),
        birth_multiplier=lambda self, women: np.where(women.colour == "red", 2, 1),
    )
    ours, theirs = (PopulationModel(3000, extra_stages=[own], activation=a, rng=1) for a in ("agents", "arrays"))
    assert ours.project(2028).persons_table().equals(theirs.project(2028).persons_table())


def test_brides_get_the_grooms_they_seek():
    own = stage(grooms_sought=lambda self, brides: {"marked": brides.marked})
    model = PopulationModel(100_000, extra_stages=[own], events=True, rng=1).project(2021)
    couples = model.events_table().query("event == 'marriage'")
    alike = [model.person(one).marked == model.person(other).marked for one, other in couples[["id", "other"]].values]
    assert np.mean(alike) > 0.97


def test_those_sent_abroad_are_replaced():
    own = stage(step=lambda self, people: self.send_abroad(people.where(from_age=30, to_age=30, arrangement="alone")))
    ours, plain = (
        yearly(PopulationModel(20_000, extra_stages=[s], rng=1).project(2021)).loc[2021] for s in (own, Marked)
    )
    assert ours["emigrants"] > plain["emigrants"] + 200_000
    assert ours["population"] == plain["population"]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"death_risk_ratio": lambda self, people: 2}, "return a RiskRatio"),
        ({"death_risk_ratio": lambda self, people: RiskRatio("score", 2)}, "column of True and False"),
        ({"death_risk_ratio": lambda self, people: RiskRatio("marked", np.nan)}, "finite"),
        ({"death_risk_ratio": lambda self, people: RiskRatio("marked", people.age)}, "table by sex and age"),
        ({"death_risk_ratio": lambda self, people: RiskRatio("marked", 2, usual_share=30)}, "from 0 to 1"),
        ({"dying_risk_ratio": lambda self, people: None}, "would never be called"),
        ({"grooms_sought": lambda self, brides: {"marked": brides.age}}, "True or False for each"),
        ({"step": lambda self, people: people.where(colour="green")}, "red, blue"),
        ({"step": lambda self, people: people.where(age=3)}, "from_age and to_age"),
        ({"step": lambda self, people: people.draw(np.zeros((111, 2)))}, r"\(2, 111\)"),
        ({"step": lambda self, people: self.recorded("births")}, "Did you mean 'birth'"),
        ({"death_risk_ratio": lambda self, people: RiskRatio(people.marked, 2)}, "name of a column"),
        ({"death_multiplier": lambda self, people: RiskRatio("marked", 2)}, "death_risk_ratio"),
        ({"mortality_risk_ratio": lambda self, people: None}, "Did you mean 'death_risk_ratio'"),
        ({"step": lambda self, people: people.where(colour=["red"])}, "one value"),
        ({"step": lambda self, people: people.counts("score")}, "columns of labels"),
        ({"step": lambda self, people: self.send_abroad(people), "after": None}, "before the stage migration"),
    ],
)
def test_a_misuse_is_named(methods, message):
    with pytest.raises(InputError, match=message):
        PopulationModel(2000, extra_stages=[stage(**methods)], activation="arrays", rng=1).step()

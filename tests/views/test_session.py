import json
import re
import socket
from string import Formatter

import pandas as pd
import pytest
from education import Education

from setai import InputError, PopulationModel, Scenario, charts, run_ensemble, run_sweep
from setai.model.methods import METHODS
from setai.views.app.session import Session
from setai.views.catalogue import CHARTS, VIEWS, views_of
from setai.views.family_tree import family_tree
from setai.views.life import life_story
from setai.views.meanings import meanings
from setai.views.wording import Words, texts


@pytest.fixture
def session():
    session = Session()
    session.change("persons", 2000)
    return session


def finish(session):
    while session.busy:
        session.tick()


def run_to(session, year):
    session.run_to(year)
    finish(session)


def test_every_text_has_both_languages_with_the_same_fields():
    for key, (english, japanese) in texts().items():
        fields = [{field for _, field, _, _ in Formatter().parse(text) if field} for text in (english, japanese)]
        assert fields[0] == fields[1], key
        assert not japanese.isascii(), key


def test_the_scenario_repeats_every_move(session):
    for year, lever, value in (
        (2025, "divorce", 2),
        (2028, "max_age_gap", 2),
        (2028, "divorce", 1),
        (2029, "care_onset", 1.5),
        (2032, "max_age_gap", None),
        (2032, "mortality", 0.35),
    ):
        run_to(session, year)
        session.move(lever, value)
    run_to(session, 2040)
    pd.testing.assert_frame_equal(run_ensemble(session.scenario()).yearly(), session.result.yearly, check_exact=True)


def test_the_baseline_is_the_untouched_run(session):
    session.move("fertility", 2)
    run_to(session, 2030)
    untouched = run_ensemble(Scenario("japan-2025", persons=2000, to=2030)).yearly()
    pd.testing.assert_frame_equal(session.scene().baseline.yearly, untouched, check_exact=True)


def test_reset_keeps_the_settings_and_the_levers(session):
    session.change("seed", 4)
    session.move("marriage", 2)
    run_to(session, 2027)
    session.reset()
    assert (session.year, session.model.seed, session.model.persons, session.model.levers.marriage) == (
        2025,
        4,
        2000,
        2,
    )


@pytest.mark.parametrize(
    ("setting", "value"),
    [("persons", 10**7), ("rates", "."), ("outlook", "README.md"), ("population", "x"), ("seed", -1)],
)
def test_a_visitor_gets_only_what_the_controls_offer(session, setting, value):
    with pytest.raises(InputError):
        session.change(setting, value)
    assert session.settings == Scenario("japan-2025", outlook="recent", persons=2000)


@pytest.mark.slow
def test_a_band_surrounds_the_years_run(session):
    run_to(session, 2029)
    session.begin_band()
    finish(session)
    last = session.scene().summary.query("year == 2029 and measure == 'population'").iloc[0]
    assert last["low"] < last["mean"] < last["high"]


def test_the_app_opens_on_the_facts_of_2025():
    session = Session()
    meant = meanings(session.model, Words())
    assert (session.year, session.plan.outlook.name) == (2025, "recent")
    assert float(meant["fertility"].split()[3]) == pytest.approx(1.14, abs=0.08)  # As 12,500 persons allow.
    assert meant["migration"].startswith("330,000")


def test_a_lever_is_explained_in_familiar_terms():
    usual, moved = (meanings(PopulationModel(2000, outlook="constant", rng=1, mortality=m), Words()) for m in (1, 0.5))
    assert usual["mortality"] == "Life expectancy: men 81.6, women 87.7"
    assert float(re.findall(r"\d+\.\d", moved["mortality"])[0]) > 85


def test_life_stories_and_trees_agree_with_the_model(session):
    run_to(session, 2060)
    for age in (5, 30, 50, 75):
        session.pick_person(age)
        whose = (session.chronicle, session.model.kinship, session.person, 2060, Words())
        person = session.model.person(session.person)
        shown = {int(node["name"]) for node in family_tree(*whose)["series"][0]["data"]}
        assert shown >= {kin.id for kin in [person, *person.parents, *person.siblings, *person.children]}
        story = " ".join(what for _, what in life_story(*whose))
        assert story.count("Has a") == sum(child.birth_year > 2025 for child in person.children)


@pytest.mark.parametrize("method", METHODS)
def test_every_chart_is_plain_data_under_every_method_even_after_extinction(session, method):
    session.change("method", method)
    for extinct in (False, True):
        session.move("mortality", 2)
        session.model.levers.mortality = 1e9 if extinct else 2
        assert meanings(session.model, session.words)
        names = [name for view in views_of(session.scene()) for name in VIEWS[view]]
        for name in names:
            assert json.dumps(CHARTS[name](session.scene()), allow_nan=False)
        run_to(session, session.year + 2)
    assert session.download("report.html").count(b'class="chart"') == len(names)
    assert (len(names) == len(CHARTS)) == (method == "standard")
    assert session.result.yearly["population"].iloc[-1] < 2e6


def test_a_sweeps_charts_have_a_line_for_each_scenario():
    drawn = charts(run_sweep(Scenario(persons=300, to=2025), {"fertility": [1, 2]}), "ja")
    assert drawn["population"].option["legend"]["data"][:2] == ["fertility=1", "fertility=2"]


def test_a_busy_port_gets_a_clear_message(setai):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, shown = setai(f"app --no-open --port {taken.getsockname()[1]}")
    assert status == 2
    assert "in use" in shown


def test_a_stages_lever_moves_its_report_and_the_scenario_repeats_it(monkeypatch):
    monkeypatch.setattr(Session, "extra_stages", (Education,))
    session = Session()
    session.change("persons", 2000)
    run_to(session, 2027)
    session.move("graduate_fertility", 0)
    run_to(session, 2030)
    assert session.result.yearly["births"].sum() < session.scene().baseline.yearly["births"].sum()
    pd.testing.assert_frame_equal(run_ensemble(session.scenario()).yearly(), session.result.yearly, check_exact=True)
    assert "graduates" in charts(session.model)


def test_a_lever_that_no_year_has_felt_says_so(session):
    session.move("fertility", 2)
    assert not session.lever_waits
    run_to(session, 2026)
    session.move("marriage", 1)
    assert not session.lever_waits
    for remedy in (session.step, session.reset):
        session.move("fertility", session.levers["fertility"] / 2)
        assert session.lever_waits
        remedy()
        assert not session.lever_waits


def test_beside_a_baseline_only_the_closest_kin_are_drawn_at_first(session):
    session.move("fertility", 2)
    option = CHARTS["lacking_kin"](session.scene())
    drawn = [line["name"] for line in option["series"] if option["legend"]["selected"][line["name"]]]
    assert drawn == ["Parents", "Parents", "Siblings", "Siblings", "Children", "Children"]

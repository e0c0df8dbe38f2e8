import json
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from setai import InputError, Lever, RateSet, Scenario, Stage, run_ensemble
from setai.rates.prefectures import CODES, official_totals
from setai.views.app.session import Session
from setai.views.boundaries import HEIGHT, WIDTH, outlines
from setai.views.choropleth import frame_of, key_of
from setai.views.meanings import meanings
from setai.views.one_place import place_charts
from setai.views.place_measures import MEASURES, Reading, enough, measures_of
from setai.views.scene import Scene
from setai.views.wording import Words

AKITA, TOKYO, TOTTORI = (CODES.index(code) for code in ("05", "13", "31"))
SCENARIO = Scenario("japan-2025", persons=20_000, to=2032, places="prefectures")


@pytest.fixture
def session():
    session = Session()
    session.change("persons", 2000)
    session.change("places", "prefectures")
    return session


@pytest.fixture(scope="module")
def ensemble():
    return run_ensemble(replace(SCENARIO, runs=6))


@pytest.fixture(scope="module")
def scene(ensemble):
    """Of the first run alone."""
    return replace(Scene.of([ensemble], Words()), result=ensemble.results[0], runs=1)


def run_to(session, year):
    session.run_to(year)
    while session.busy:
        session.tick()


def atlas_in(report):
    return json.loads(unescape(re.search("data-atlas='([^']*)'", report)[1]))


def test_every_prefecture_lies_within_the_drawing_and_okinawa_in_the_inset():
    corners = {}
    for code, path in outlines().items():
        rings = [np.array(re.findall(r"-?[\d.]+", ring), float).reshape(-1, 2) for ring in path.split("M")[1:]]
        points = np.concatenate([ring.cumsum(0) for ring in rings])
        corners[code] = points.min(0), points.max(0)
    assert tuple(corners) == CODES
    assert all((low > 0).all() and (high < (WIDTH, HEIGHT)).all() for low, high in corners.values())
    assert (corners["47"][0] > (358, 494)).all()
    assert corners["01"][1][1] < corners["13"][0][1] < corners["46"][0][1]


def test_the_measures_are_those_of_the_table(scene):
    table = scene.result.places_table().query("place == '13'").set_index("year")
    last, five = table.loc[2032], table.loc[2028:]
    expected = {
        "change": 100 * (last["population"] / table["population"][2025] - 1),
        "old": 100 * last["aged_65_plus"] / last["population"],
        "no_child_care": 100 * last["no_child_in_place_needing_care"] / last["aged_65_plus"],
        "one_person": 100 * last["single"] / last["households"],
        "net_moves": 1000 * (five["moved_in"] - five["moved_out"]).sum() / five["population"].sum(),
        "fertility": five["tfr"].mean(),
    }
    assert {name: Reading.of(scene, name).values[-1, TOKYO] for name in expected} == pytest.approx(expected)
    assert frame_of(Reading.of(scene, "net_moves"), 0) == {"values": [None] * 47, "thin": []}


@pytest.mark.parametrize("name", [name for name in MEASURES if name != "against_baseline"])
def test_the_standard_error_is_near_the_spread_between_seeds(ensemble, scene, name):
    """Balanced draws make the spread smaller than a sample's. 47 places in 6 runs give it to about a tenth."""
    values = [Reading.of(replace(scene, result=result), name).values[-1] for result in ensemble.results.values()]
    agents = ensemble.mean().places["population"][-1] / scene.result.scale
    expected = MEASURES[name].estimate(scene)[1][-1] / agents
    assert 0.25 < np.sqrt(np.mean(np.var(values, axis=0, ddof=1) / expected)) < 1.4


def test_small_prefectures_are_marked_and_the_size_offered_is_enough(ensemble, scene):
    reading = Reading.of(scene, "change")
    assert reading.thin[-1, TOTTORI]
    assert not reading.thin[-1, TOKYO]
    assert Reading.of(Scene.of([ensemble], Words()), "change").thin.sum() < reading.thin.sum() / 4
    larger = Scene.of([run_ensemble(replace(SCENARIO, persons=enough(scene, reading)))], Words())
    assert not Reading.of(larger, "change").thin.any()


def test_a_prefectures_charts_have_its_own_people_and_the_official_total(scene):
    pyramid, population, households = place_charts(scene, AKITA, "Akita")
    people = scene.places["population"][-1, AKITA] / 1000
    assert sum(sum(s["data"]) for s in pyramid["series"] if s["type"] == "bar") == pytest.approx(people, rel=1e-3)
    assert "rough" in pyramid["title"][-1]["subtext"]
    assert population["series"][1]["data"] == [[5, pytest.approx(official_totals()["05"][2030] / 1000, rel=1e-4)]]
    total = sum(series["data"][-1] for series in households["series"][:5])
    assert total == pytest.approx(scene.places["households"][-1, AKITA] / 1000, rel=1e-3)


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_map_is_plain_data_from_the_base_year_to_extinction(session, language):
    session.words = Words(language)
    session.move("mortality", 2)
    session.model.levers.mortality = 1e9
    for year in (2025, 2027):
        run_to(session, year)
        scene = session.scene()
        assert measures_of(scene) == list(MEASURES)
        for reading in (Reading.of(scene, name) for name in MEASURES):
            key = key_of(scene, reading)
            assert len(set(key["colours"])) == len(key["classes"]) == len(key["breaks"]) + 1
            assert enough(scene, reading) > 0
        assert atlas_in(session.download("report.html").decode())["years"][-1] == year


def test_the_scenario_repeats_the_moves_of_both_levers(session, setai):
    session.open_view("map")
    for year, lever, value in ((2026, "pull", 2.5), (2027, "moving", 0.5), (2029, "pull", 0)):
        run_to(session, year)
        session.move(lever, value)
    run_to(session, 2031)
    Path("scenario.toml").write_bytes(session.download("scenario.toml"))
    status, shown = setai("run --scenario scenario.toml")
    assert status == 0
    for name in ("yearly.csv", "kin.csv", "places.csv", "place_ages.csv"):
        assert name in session.downloads
        assert session.download(name) == Path("results", name).read_bytes()
    assert re.search(
        r"Too few agents to read, in \d+ of 47 places.\nTo read “.+” everywhere takes [\d,]+ agents", shown
    )


def test_a_baseline_that_branches_late_is_the_untouched_run(session):
    run_to(session, 2026)
    session.open_view("map")
    run_to(session, 2028)
    session.move("pull", 3)
    run_to(session, 2031)
    session.open_view("kin")
    untouched = run_ensemble(replace(session.scenario(), changes=())).results[0]
    pd.testing.assert_frame_equal(session.scene().baseline.places_table(), untouched.places_table(), check_exact=True)
    np.testing.assert_array_equal(session.scene().baseline.kin, untouched.kin)
    assert not session.result.places_table().equals(untouched.places_table())


def test_a_larger_size_runs_again_with_the_same_moves(session):
    for year, value in ((2025, 2), (2027, 0.5)):
        run_to(session, year)
        session.move("pull", value)
    run_to(session, 2029)
    before = session.scenario()
    session.resize(5000)
    while session.busy:
        session.tick()
    assert session.scenario() == replace(before, persons=5000)
    pd.testing.assert_frame_equal(run_ensemble(session.scenario()).yearly(), session.result.yearly, check_exact=True)


def test_the_levers_say_what_they_mean(session):
    def figure(lever):
        return int(re.search(r"[+-]?[\d,]{3,}", meanings(session.model, Words())[lever])[0].replace(",", ""))

    moves, gain = figure("moving"), figure("pull")
    session.move("moving", 0.5)
    assert figure("moving") == pytest.approx(moves / 2, rel=0.02)
    session.move("pull", 0)
    assert figure("pull") < 0 < gain


@pytest.mark.slow
def test_a_method_without_places_turns_them_off_and_the_map_turns_them_on(session, monkeypatch):
    monkeypatch.setattr("setai.views.app.session.MAP_SIZE", 5000)
    session.move("pull", 2)
    session.change("rates", "japan-2020")
    assert (session.has_places, session.model.levers.pull) == (True, 2)
    session.change("method", "hagihara")
    assert (session.has_places, session.levers, session.choices("places")) == (False, {}, [None])
    assert "places.csv" not in session.downloads
    with pytest.raises(InputError):
        session.change("places", "prefectures")
    session.begin_map()
    assert (session.settings.method, session.scene().has_map, session.model.persons) == ("standard", True, 5000)
    session.change("rates", "japan-1995")
    assert not session.has_places


def test_a_visitor_gets_only_the_measures_and_prefectures_on_offer(session):
    for choose in (session.choose_measure, session.choose_place):
        with pytest.raises(InputError):
            choose("48")
    assert (session.measure, session.place) == ("change", "13")


def test_a_users_lever_may_be_called_pull(monkeypatch):
    class Tug(Stage):
        pull = Lever(10.0)

    monkeypatch.setattr(Session, "extra_stages", (Tug,))
    session = Session()
    session.move("pull", 20)
    assert session.changes()[0].exactly
    assert "<td>pull 20 (2026–)</td>" in session.download("report.html").decode()


@pytest.mark.slow
def test_a_sweeps_report_has_a_map_of_each_scenario_in_steps_of_years(setai):
    assert setai("sweep --places prefectures --persons 2000 --to 2061 --runs 1 --vary moving=1,0,2")[0] == 0
    report = Path("results/report.html").read_text(encoding="utf-8")
    atlas = atlas_in(report)
    assert atlas["years"] == [*range(2020, 2061, 2), 2061]
    assert ["against_baseline" in own["measures"] for own in atlas["scenarios"]] == [False, True, True]
    assert len(report.encode()) < 3e6


@pytest.mark.slow
def test_places_without_boundaries_get_a_table(setai):
    RateSet.load("japan-2025").save("cities")
    cities = {1: "<North>", 13: "Capital", 31: "Small town"}
    for file in Path("cities").glob("place_*.csv"):
        table = pd.read_csv(file)
        for column in {"place", "origin", "destination"} & set(table):
            table = table.assign(**{column: table[column].map(cities)}).dropna(subset=column)
        if file.stem == "place_population":  # They are to be the whole.
            table["count"] *= pd.read_csv(file)["count"].sum() / table["count"].sum()
        table.to_csv(file, index=False)
    status, shown = setai("run --rates cities --places own --persons 5000 --to 2028")
    assert status == 0, shown
    report = Path("results/report.html").read_text(encoding="utf-8")
    assert "data-atlas" not in report
    assert "<td>&lt;North&gt;</td>" in report
    assert "Too few agents to read" in report
    assert "Small town" in shown

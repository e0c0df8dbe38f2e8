"""Each lesson shows what its paragraph says. Those on momentum and on care are in test_session.py."""

from pathlib import Path

import numpy as np
import pytest

from setai.rates.prefectures import CODES, TOKYO_AREA
from setai.views.app.session import Session
from setai.views.lessons import LESSONS
from setai.views.place_measures import Reading
from setai.views.wording import Words


def taught(name, persons=12_500):
    session = Session()
    session.change("persons", persons)
    session.begin_lesson(name)
    while session.busy:
        session.tick()
    assert (session.year, session.view) == (LESSONS[name].to, LESSONS[name].view)
    return session


def yearly(result):
    return result.yearly.set_index("year")


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_has_its_section_and_its_paragraph(name):
    manual = (Path(__file__).parents[2] / "docs" / "lessons.md").read_text(encoding="utf-8")
    assert f"## {Words()(f'lesson_{name}')}\n" in manual
    assert Words("ja")(f"about_{name}") != Words()(f"about_{name}")


def test_more_marriages_bring_more_births():
    scene = taught("marriage").scene()
    assert yearly(scene.result)["births"].sum() > 1.15 * yearly(scene.baseline)["births"].sum()


def test_ever_more_of_the_old_have_no_child_and_no_kin():
    figures = yearly(taught("alone").result)
    assert (figures.loc[2060] > 1.5 * figures.loc[2025])[["childless_65_plus", "kinless_65_plus"]].all()


def test_migration_slows_the_fall_but_the_population_still_ages():
    scene = taught("migration").scene()
    ours, baseline = yearly(scene.result), yearly(scene.baseline)
    assert ours["population"][2075] > 1.15 * baseline["population"][2075]
    share = ours["aged_65_plus"] / ours["population"]
    assert share[2075] > share[2025]


@pytest.mark.slow
def test_far_more_foreigners_come_than_stay_and_those_who_stay_grow_old():
    result = taught("foreign", 50_000).result
    figures, twenties, old = yearly(result), slice(4, 6), slice(13, None)
    assert figures["population"][2025] / figures["foreign"][2025] == pytest.approx(30, rel=0.2)
    assert result.foreign[0, :, twenties].sum() / result.status[0, :, twenties].sum() == pytest.approx(0.095, abs=0.02)
    assert figures["immigrants"].sum() > 2 * (figures["immigrants"] - figures["emigrants"]).sum()
    assert result.foreign[-1, :, old].sum() > 3 * result.foreign[0, :, old].sum()


def test_households_grow_for_a_time_while_the_population_falls():
    figures = yearly(taught("households", 50_000).result)
    assert figures["population"].diff().max() < 0
    assert 2026 < figures["households"].idxmax() < 2050
    left = figures.loc[2050] / figures.loc[2025]
    assert 1 - left["households"] < (1 - left["population"]) / 2


def test_independent_draws_leave_the_number_of_deaths_to_chance():
    jumps = {name: yearly(taught(name).result)["deaths"].diff().std() for name in ("chance", "households")}
    assert jumps["chance"] > 2 * jumps["households"]


def test_tokyo_holds_up_while_the_rest_shrink_and_age():
    scene = taught("tokyo").scene()
    people, inside, tokyo = scene.places["population"], np.isin(CODES, TOKYO_AREA), CODES.index("13")
    area, rest = (people[-1, part].sum() / people[0, part].sum() for part in (inside, ~inside))
    assert area > rest + 0.05
    change, old = Reading.of(scene, "change"), Reading.of(scene, "old").values
    assert (change.values[-1] < 0).sum() > 40
    assert (old[-1] > old[0]).sum() > 40
    assert (scene.places["tfr"][1:].mean(0) < scene.places["tfr"][1:, tokyo].mean()).sum() < 12
    assert change.thin.sum() < Reading.of(scene, "fertility").thin.sum()


@pytest.mark.parametrize(("name", "stops"), [("households", [2050, 2075, 2125]), ("momentum", [2100, 2125])])
def test_play_after_a_pause_stops_where_the_lesson_ends(name, stops):
    session = Session()
    session.change("persons", 2000)
    session.begin_lesson(name)
    session.pause()
    for stop in stops:
        session.play()
        assert session.destination == stop
        session.year = stop


def test_run_to_keeps_a_lessons_later_moves():
    session = Session()
    session.change("persons", 2000)
    session.begin_lesson("momentum")
    session.run_to(2028)
    while session.busy:
        session.tick()
    assert (session.year, session.model.levers.fertility, session.until) == (2028, 2.35, 2100)

"""Each lesson shows what its answers say."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from setai.rates.prefectures import CODES, TOKYO_AREA
from setai.views.app.session import Session
from setai.views.lessons import LESSONS, questions_of
from setai.views.place_measures import Reading
from setai.views.wording import Words, texts


def finish(session):
    while session.busy:
        session.tick()


def begun(name):
    session = Session()
    session.begin_lesson(name)
    return session


@cache
def taught(name):
    session = begun(name)
    finish(session)
    assert (session.year, session.view) == (LESSONS[name].to, LESSONS[name].view)
    return session.scene()


def yearly(result):
    return result.yearly.set_index("year")


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_is_in_the_manual_and_each_question_has_its_answer(name):
    manual = (Path(__file__).parents[2] / "docs" / "lessons.md").read_text(encoding="utf-8")
    assert f"| {Words()(f'lesson_{name}')} |" in manual
    for part in ("question", "answer"):
        found = [key for key in texts() if key.startswith(f"{part}_{name}_")]
        assert found == [f"{part}_{name}_{number}" for number in questions_of(name)]
        assert len(found) >= 3


@pytest.mark.slow
def test_at_replacement_births_catch_up_with_deaths_only_in_the_2090s():
    figures = yearly(taught("momentum").result)
    assert figures["tfr"].mean() == pytest.approx(2.07, abs=0.08)
    assert 2090 <= figures.query("births >= deaths").index[0] < 2100


@pytest.mark.slow
def test_more_marriages_bring_more_births():
    ours, baseline = yearly(taught("marriage").result), yearly(taught("marriage").baseline)
    assert (ours["marriages"] / baseline["marriages"])[[2026, 2045]].tolist() == pytest.approx([2, 1.4], abs=0.1)
    assert ours["births"].sum() / baseline["births"].sum() == pytest.approx(1.5, abs=0.1)


def test_the_old_with_no_child_grow_faster_than_those_alone():
    millions = yearly(taught("alone").result).loc[[2025, 2075]] / 1e6
    assert millions["childless_65_plus"].tolist() == pytest.approx([13 / 3, 13], rel=0.08)
    assert millions["alone_65_plus"].tolist() == pytest.approx([8, 12], rel=0.08)


@pytest.mark.slow
def test_migration_slows_the_fall_but_the_population_still_ages():
    scene = taught("migration")
    for result, people, share in ((scene.result, 108e6, 0.34), (scene.baseline, 83e6, 0.40)):
        last = yearly(result).loc[2075]
        assert last["population"] == pytest.approx(people, rel=0.02)
        assert last["aged_65_plus"] / last["population"] == pytest.approx(share, abs=0.015)


def test_far_more_foreigners_come_than_stay_and_those_who_stay_grow_old():
    result = taught("alone").result  # The same run.
    figures, foreign, everybody = yearly(result), result.foreign.sum(1), result.status.sum((1, 3))
    assert figures["population"][2025] / figures["foreign"][2025] == pytest.approx(30, rel=0.2)
    assert foreign[0, 4:6].sum() / everybody[0, 4:6].sum() == pytest.approx(0.095, abs=0.02)
    assert figures["immigrants"].sum() > 2 * (figures["immigrants"] - figures["emigrants"]).sum()
    of_the_old = foreign[:, 13:].sum(1) / everybody[:, 13:].sum(1)
    assert of_the_old[[15, 50]] == pytest.approx([0.02, 0.10], abs=0.015)


@pytest.mark.slow
def test_a_quarter_less_onset_leaves_an_eighth_fewer_in_need():
    ours, baseline = yearly(taught("care").result), yearly(taught("care").baseline)
    assert (ours["needing_care"] / baseline["needing_care"]).loc[2035:].mean() == pytest.approx(7 / 8, abs=0.03)
    share = ours["needing_care_no_spouse_or_child"] / ours["needing_care"]
    assert share[[2025, 2075]].tolist() == pytest.approx([0.12, 0.28], abs=0.03)


def test_households_grow_for_a_time_while_the_population_falls():
    figures = yearly(taught("households").result)[["households", "population"]]
    assert figures["population"].diff().max() < 0
    peak = figures["households"].idxmax()
    assert 2032 <= peak <= 2037
    assert figures["households"][peak] / figures["households"][2025] == pytest.approx(1.02, abs=0.01)
    assert (1 - figures.loc[2050] / figures.loc[peak]).tolist() == pytest.approx([0.08, 0.11], abs=0.015)


def test_independent_draws_leave_the_number_of_births_to_chance():
    free, balanced = (yearly(taught(n).result)["births"] / taught(n).result.scale for n in ("chance", "households"))
    assert free.mean() == pytest.approx(70, abs=4)
    assert free.std() == pytest.approx(8, rel=0.3)  # Two standard errors, for 25 years.
    assert free.diff().std() > 2 * balanced.diff().std()


@pytest.mark.slow
def test_tokyo_holds_up_while_the_rest_shrink_and_age():
    scene = taught("tokyo")
    people, inside, tokyo = scene.places["population"], np.isin(CODES, TOKYO_AREA), CODES.index("13")
    area, rest = (people[-1, part].sum() / people[0, part].sum() for part in (inside, ~inside))
    assert area > rest + 0.05
    change, old = Reading.of(scene, "change"), Reading.of(scene, "old").values
    assert (change.values[-1] < 0).sum() > 40
    assert change.values[-1, CODES.index("05")] == pytest.approx(-33, abs=5)
    assert (old[-1] > old[0]).sum() > 40
    assert (scene.places["tfr"][1:].mean(0) < scene.places["tfr"][1:, tokyo].mean()).sum() < 12
    assert change.thin.sum() < Reading.of(scene, "fertility").thin.sum()


@pytest.mark.parametrize(("name", "stops"), [("households", [2050, 2075, 2125]), ("momentum", [2100, 2125])])
def test_play_after_a_pause_stops_where_the_lesson_ends(name, stops):
    session = begun(name)
    session.pause()
    for stop in stops:
        session.play()
        assert session.destination == stop
        session.year = stop


def test_a_lesson_keeps_nothing_of_the_settings_before_it():
    session = Session()
    for setting, value in (("persons", 2000), ("seed", 7), ("places", "prefectures"), ("outlook", "low")):
        session.change(setting, value)
    session.move("divorce", 2)
    session.begin_lesson("chance")
    assert session.scenario() == begun("chance").scenario()
    assert session.model.persons == 12_500


def test_a_reset_repeats_the_lesson_but_for_the_levers_that_were_taken_over():
    def moves_to_2028():
        session.run_to(2028)
        finish(session)
        return [(change.lever, change.value, change.from_year) for change in session.changes()]

    session = begun("momentum")
    session.change("persons", 2000)
    scripted = [("fertility", 1.9, 2026), ("fertility", 2.35, 2027)]
    assert moves_to_2028() == [*scripted, ("migration", 0, 2026)]
    session.move("migration", 1)
    session.change("draws", "independent")
    assert (moves_to_2028(), session.lesson, session.until) == (scripted, "momentum", 2100)
    session.move("fertility", 2)
    session.reset()
    assert (moves_to_2028(), session.lesson) == ([("fertility", 2, 2026)], "momentum")
    session.change("rates", "japan-2020")
    assert not session.lesson

from pathlib import Path

import pytest
from families import yearly

from setai import PopulationModel, Scenario
from setai.views.lever_notes import LATER_RISE, lever_notes
from setai.views.meanings import meanings
from setai.views.wording import Words

MEASURES = {
    "fertility": "tfr",
    "mortality": "deaths",
    "marriage": "marriages",
    "leaving_home": "left_home",
    "care_onset": "onsets",
    "migration": "immigrants",
}


def years_11_to_20(**levers):
    model = PopulationModel(200_000, "japan-2025", activation="arrays", events=True, rng=2, **levers).project(2045)
    onsets = model.events_table().query("event == 'care_onset'").groupby("year").size()
    return yearly(model).assign(onsets=onsets).loc[2036:].sum()


@pytest.mark.slow
def test_the_rises_that_the_notes_quote_are_the_models():
    usual = years_11_to_20()
    ratios = {lever: years_11_to_20(**{lever: 1.2})[m] / usual[m] for lever, m in MEASURES.items()}
    # The fewest events are about 7,000 marriages, whose ratio would vary by 1.7% with independent draws.
    assert ratios == pytest.approx({lever: 1 + rise / 100 for lever, rise in LATER_RISE.items()}, rel=0.03)


@pytest.mark.parametrize(
    ("settings", "about"),
    [
        ({"levers": {"fertility": 1, "divorce": 2}}, []),
        ({"levers": {"fertility": 0.8, "migration": 2}}, ["Fertility", "Migration"]),
        ({"changes": [{"lever": "marriage", "value": 2, "from_year": 2030}]}, ["Marriage"]),
        ({"levers": {"fertility": 2}, "method": "fukuta-kita"}, []),
    ],
)
def test_only_the_levers_that_moved_have_a_note(settings, about):
    assert [note.split()[0] for note in lever_notes([Scenario(**settings)], Words())[1:]] == about


@pytest.mark.parametrize(
    ("command", "told"), [("run", 0), ("run --set fertility=1.2", 1), ("sweep --vary fertility=1,1.1,1.2", 1)]
)
def test_the_summary_and_the_report_say_why_fertility_lags_its_lever(setai, command, told):
    shown = setai(command, "--persons 600 --to 2022 --language ja")[1]
    assert shown.count("by about 15% in years 11 to 20") == told
    assert Path("results/report.html").read_text(encoding="utf-8").count("11～20年目の上昇は約15%") == told


@pytest.mark.parametrize(("language", "fading"), [("en", "fades"), ("ja", "弱まる")])
def test_the_sliders_hint_says_so_once_it_has_moved(language, fading):
    model = PopulationModel(2000, rng=1)
    assert fading not in meanings(model, Words(language))["fertility"]
    model.levers.fertility = 1.2
    assert fading in meanings(model, Words(language))["fertility"]


def test_the_sliders_hint_is_the_total_fertility_that_the_chart_then_shows():
    model, hints = PopulationModel(12_500, "japan-2025", activation="arrays", rng=1), {}
    while model.year < 2045:
        *_, figure, _, year = meanings(model, Words())["fertility"].split()
        hints[int(year)] = float(figure)
        model.step()
    # A year's figure strays from its hint by about 0.02, and the official measure lies about 0.1 higher.
    assert (yearly(model)["tfr"][list(hints)] - list(hints.values())).mean() == pytest.approx(0, abs=0.02)

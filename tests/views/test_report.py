"""What a report says of its run, and the room that its charts keep."""

import json
import re
from dataclasses import replace
from functools import cache
from html import unescape

import pandas as pd
import pytest

from setai import Scenario, run_ensemble
from setai.model.methods import METHODS
from setai.views import drawing
from setai.views.fitting import start_errors
from setai.views.report import projection_report
from setai.views.scene import Scene
from setai.views.wording import Words


@cache
def ensemble():
    return run_ensemble(Scenario(persons=1000, to=2021))


def report(language="en", **settings):
    scenario = replace(ensemble().plan.scenario, **settings)
    return unescape(projection_report(Scene.of([ensemble()], Words(language)), {"": scenario}).partition("<script>")[0])


@pytest.mark.parametrize(
    ("outlook", "reason"),
    [
        ("recent", "342,000"),
        ("official", "is fitted to it"),
        ("low", "high or low"),
        ("mine.csv", "its own assumptions"),
    ],
)
def test_the_reasons_for_a_gap_to_ipss_are_those_of_the_outlook(outlook, reason):
    page = report(outlook=outlook)
    assert reason in page
    assert ("fell to 1.14" in page) == (outlook == "recent")


@pytest.mark.parametrize("method", METHODS)
def test_a_published_method_has_its_caveat(method):
    assert report(method=method).count("<p class=caution>") == (method != "standard")


def test_the_settings_have_the_lever_of_care_and_separate_thousands():
    page = report()
    assert "<td>Onset of care</td><td>1.0</td>" in page
    assert "<td>1,000</td>" in page
    assert "<td>2021</td>" in page


def test_no_two_charts_share_a_title():
    titles = [json.loads(option)["title"] for option in re.findall("data-option='(.*?)'></div>", report("ja"))]
    texts = [(title[0] if isinstance(title, list) else title)["text"] for title in titles]
    assert len(set(texts)) == len(texts) > 10


@pytest.mark.parametrize(("names", "kind", "rows"), [(2, "plain", 2), (6, "plain", 6), (12, "scroll", 1)])
def test_a_legend_of_long_names_has_room_for_its_rows(names, kind, rows):
    series = [drawing.line(f"womens_marriage_age={age} desired_children=1.8", [], "") for age in range(20, 20 + names)]
    option = drawing.chart(Words(), "", "", {}, series)
    assert (option["legend"]["type"], option["grid"]["bottom"]) == (kind, 28 + 24 * rows)


def test_a_start_is_set_against_the_published_tables_too():
    cells = {"published": [800, 1200], "reconciled": [1000, 1000], "target": [10, 10], "achieved": [11, 9]}
    series = start_errors(pd.DataFrame({"table": "with_parents", **cells}), Words())["series"]
    assert [bars["data"] for bars in series] == [[30], [10]]


@pytest.mark.parametrize(
    ("count", "written"), [(116_280_000, "1億1,628万"), (99_996_000, "1億"), (99_990_000, "9,999万"), (-2e8, "-2億")]
)
def test_japanese_counts_have_hundreds_of_millions(count, written):
    assert Words("ja").count(count) == written

import socket
import time
from pathlib import Path

import pandas as pd
import pytest
from browsing import chromium, download, headline, open_app, press, serving, slide, wait_for_year, watched

from setai import PopulationModel, charts
from setai.studies.local.example import example_register
from setai.views.catalogue import VIEWS
from setai.views.wording import LANGUAGES, Words

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def address():
    with serving("setai", "app", "--port", "0", "--no-open") as (address, _):
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def context(browser):
    with watched(browser) as context:
        yield context


@pytest.fixture
def page(context, address):
    return open_app(context, address)


def run_to(page, year):
    page.get_by_label("Run to").fill(str(year))
    press(page, "Go")
    wait_for_year(page, year)


def test_a_slider_moved_in_play_changes_the_numbers_and_the_download_repeats_the_run(page, setai):
    assert [headline(page, at) for at in range(3)] == ["2025", "123.0M", "57.2M"]
    press(page, "Play")
    wait_for_year(page, 2028)
    slide(page, ".lever-fertility", 2 / 3)
    page.wait_for_selector(".lever-fertility b:has-text('2.00')")
    wait_for_year(page, int(headline(page, 0)) + 5)
    press(page, "Pause")
    page.wait_for_selector(".transport >> text=Play")
    assert page.locator(".headlines i").nth(1).inner_text().startswith("+")

    Path("scenario.toml").write_bytes(download(page, "scenario.toml"))
    assert setai("run --scenario scenario.toml")[0] == 0
    assert download(page, "yearly.csv") == Path("results/yearly.csv").read_bytes()
    assert download(page, "yearly.csv").startswith(b"run,year")

    press(page, "Reset")
    page.wait_for_selector(".headlines b:has-text('2025')")
    assert "2.00" in page.inner_text(".lever-fertility b")


def test_the_timeline_goes_back(page):
    run_to(page, 2045)
    slide(page, ".timeline", 0.5)
    page.wait_for_selector(".headlines b:has-text('2035')")
    assert headline(page, 1) != "123.0M"


def test_every_view_draws_in_both_languages(page):
    slide(page, ".lever-marriage", 0.5)
    run_to(page, 2030)
    for words in (Words("ja"), Words("en")):
        press(page, LANGUAGES[words.language])
        page.wait_for_selector(f".headlines >> text={words('population')}")
        for view in (*VIEWS, "family", "start"):
            page.locator(".views").get_by_role("button", name=words(f"view_{view}"), exact=True).click()
            page.wait_for_selector(f".view-{view} .chart canvas")
    assert page.evaluate("document.documentElement.lang") == "en"


def test_a_chart_downloads_as_an_image(page):
    box = page.locator(".chart").first.bounding_box()
    with page.expect_download() as downloaded:
        page.mouse.click(box["x"] + box["width"] - 21, box["y"] + 19)
    assert downloaded.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_lesson_runs_with_one_click_and_keeps_its_answers_until_asked(page):
    press(page, "Lessons")
    page.click(".lesson-migration button")
    wait_for_year(page, 2029)
    assert "3.00" in page.inner_text(".lever-migration b")
    press(page, "Reset")
    page.wait_for_selector(".headlines b:has-text('2025')")
    assert page.locator(".answer").count() == 0
    press(page, "Answer")
    assert page.wait_for_selector(".answer").inner_text() == Words()("answer_migration_1")
    press(page, "Question 2")
    page.wait_for_selector(".answer", state="detached")


@pytest.mark.parametrize(("lesson", "year"), [("migration", "2075"), ("momentum", "2100")])
def test_a_lesson_replaces_the_year_that_was_typed(page, lesson, year):
    run_to(page, 2027)
    press(page, "Lessons")
    page.click(f".lesson-{lesson} button")
    wait_for_year(page, 2030)
    assert page.get_by_label("Run to").input_value() == year


def test_on_a_phone_each_headline_holds_its_difference_from_the_baseline(page):
    page.set_viewport_size({"width": 390, "height": 800})
    slide(page, ".lever-fertility", 2 / 3)
    run_to(page, 2040)
    assert page.locator(".headlines i").nth(1).inner_text().startswith("+")
    assert page.eval_on_selector_all(".headlines > *", "cells => cells.every(c => c.scrollWidth <= c.clientWidth)")


def test_a_band_shows_progress_and_can_be_cancelled(page):
    press(page, "20-run band")
    page.wait_for_selector("text=Run 2 of 20")
    press(page, "Cancel")
    assert page.wait_for_selector("text=20-run band")


def test_a_year_past_the_horizon_is_refused(page):
    page.get_by_label("Run to").fill("9000")
    press(page, "Go")
    assert "2025 to 2125" in page.wait_for_selector(".problem").inner_text()


def test_each_tab_has_its_own_model(page, context, address):
    other = open_app(context, address)
    run_to(page, 2030)
    press(other, "Step")
    wait_for_year(other, 2026)
    assert (headline(page, 0), headline(other, 0)) == ("2030", "2026")


def test_the_report_draws_offline_and_a_files_name_stays_text(context, setai):
    name = "<img src=x onerror=alert(1)>'.toml"
    Path(name).write_text("[levers]\nfertility = 2\n")
    assert setai("sweep --persons 500 --to 2030 --runs 3 --compare", Path(name))[0] == 0
    page = context.new_page()
    page.goto(Path("results/report.html").resolve().as_uri())
    assert page.locator(".chart canvas").count() == page.locator(".chart").count() > 10
    assert page.locator("img").count() == 0
    assert name.removesuffix(".toml") in page.inner_text("body")


def test_a_chart_draws_in_a_notebooks_output(context):
    page = context.new_page()
    page.set_content(charts(PopulationModel(500, rng=1).project(2025))["pyramid"]._repr_html_())
    assert page.frames[1].wait_for_selector("canvas")


def test_the_model_runs_in_mesas_own_dashboard(context):
    example = Path(__file__).parents[2] / "examples" / "mesa_dashboard.py"
    flags = "--host 127.0.0.1 --port 0 --no-open --production --no-check-version"
    with serving("solara", "run", str(example), *flags.split()) as (address, _):
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", int(address.rpartition(":")[2]))) == 0:
                    break
            time.sleep(0.1)
        page = context.new_page()
        page.goto(address)
        page.wait_for_selector("canvas")
        page.get_by_role("button", name="Step").click()
        page.wait_for_selector("text=Year 2021")
        page.get_by_role("button", name="Reset").click()
        assert page.wait_for_selector("text=Year 2020")
        page.close()


def test_a_planner_uploads_a_register_and_downloads_its_projection(page, setai):
    press(page, "Your city")
    page.wait_for_selector(".view-city >> text=synthetic example")
    Path("broken.csv").write_text("nothing here\n")
    page.set_input_files(".upload input", "broken.csv")
    page.wait_for_selector(".problem:has-text('broken.csv')")

    series = example_register().query("area == 'Synthetic suburb'").assign(area="青空市")
    series.query("date < '2020'").to_csv("early.csv", index=False)
    series.query("date > '2020'").to_csv("late.csv", index=False)
    page.set_input_files(".upload input", ["early.csv", "late.csv"])
    page.wait_for_selector("text=Files read: 2")
    assert "synthetic" not in page.inner_text(".view-city")
    assert setai("local early.csv late.csv --to 2044")[0] == 0
    assert download(page, "projection.csv") == Path("local/projection.csv").read_bytes()


def test_a_stage_gets_a_slider_and_a_chart(context):
    stage = f"{Path(__file__).parents[2]}/examples/education.py:Education"
    with serving("setai", "app", "--port", "0", "--no-open", "--stage", stage) as (address, _):
        page = open_app(context, address)
        slide(page, ".lever-graduate_fertility", 0.01)
        page.wait_for_selector(".lever-graduate_fertility b:has-text('0.0')")
        run_to(page, 2030)
        page.get_by_text("Your stages").first.click()
        page.wait_for_function("document.querySelectorAll('.chart canvas').length == 1")
        assert b",graduates" in download(page, "yearly.csv")
        page.close()


def chart_titles(page):
    return [chart.get_attribute("aria-label").split(". ")[0] for chart in page.locator(".place-charts .chart").all()]


def fills(page):
    return [shape.get_attribute("fill") for shape in page.locator(".map .places path").all()]


def test_the_map_plays_in_the_app_and_a_click_opens_a_prefecture(context, address):
    received = []
    context.on("page", lambda page: page.on("websocket", lambda ws: ws.on("framereceived", received.append)))
    page = open_app(context, address)
    press(page, "Map")
    press(page, "Project the prefectures")
    page.wait_for_selector(".map .year")
    assert len(set(fills(page))) == 1
    assert page.evaluate("document.querySelector('.map').getBoundingClientRect().bottom <= innerHeight")
    slide(page, ".lever-pull", 2 / 3)
    page.wait_for_selector(".lever-pull b:has-text('2.00')")
    run_to(page, 2030)
    page.wait_for_selector(".map .year:has-text('2030')")
    assert len(set(fills(page))) > 1

    page.click(".map path[data-place='05']")
    page.wait_for_selector(".chart[aria-label^='Akita: households']")
    assert chart_titles(page) == ["Akita: population by age, 2030", "Akita: population", "Akita: households by type"]
    assert page.inner_text(".tip").startswith("Akita\n−")
    page.click(".map rect[data-place]")
    page.wait_for_selector(".chart[aria-label^='Okinawa']")
    assert sum("patternTransform" in str(frame) for frame in received) == 1  # The boundaries.

    page.get_by_label("Measure").click(force=True)
    page.get_by_role("option", name="Total fertility").click()
    assert "--persons" in page.wait_for_selector(".too-few code").inner_text()
    assert page.get_attribute(".map .thin", "d")
    assert download(page, "places.csv").startswith(b"run,year,place")


def test_the_map_plays_in_the_report_and_a_click_opens_a_prefecture(context, setai):
    assert setai("sweep --places prefectures --persons 5000 --to 2026 --runs 2 --vary pull=1,3")[0] == 0
    page = context.new_page()
    page.goto(Path("results/report.html").resolve().as_uri())
    assert "Natural Earth" in page.inner_text(".atlas")
    assert "too few agents" in page.inner_text(".atlas .caution")
    page.click(".map path[data-place='01']")
    assert chart_titles(page)[0] == "Hokkaido: population by age, 2026"

    page.get_by_label("Scenario").select_option("pull=3")
    last = fills(page)
    page.get_by_label("Year", exact=True).fill("0")
    assert chart_titles(page)[0] == "Hokkaido: population by age, 2020"
    assert len(set(fills(page))) == 1
    press(page, "Play")
    page.wait_for_selector(".map .year:has-text('2026')")
    assert fills(page) == last
    page.get_by_label("Measure").select_option("against_baseline")
    assert fills(page) != last

    page.get_by_label("Prefecture", exact=True).select_option(label="Tokyo")
    drawn = page.evaluate(
        """[...document.querySelectorAll('.place-charts .chart')]
            .map(box => echarts.getInstanceByDom(box).getOption().series)"""
    )
    written = pd.read_csv("results/places.csv").query("place == 13 and year == 2026 and pull == 3")["population"].mean()
    assert sum(sum(s["data"]) for s in drawn[0] if s["type"] == "bar") * 1e3 == pytest.approx(written, rel=1e-3)
    assert drawn[1][0]["data"][-1] * 1e6 == pytest.approx(written, rel=1e-3)
    with page.expect_download() as downloaded:
        page.click(".map .save")
    assert downloaded.value.path().read_bytes().startswith(b"\x89PNG")

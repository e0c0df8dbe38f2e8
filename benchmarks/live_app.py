"""The app in headless Chromium: its pace, also with the map, how soon a slider answers, and the memory for 30 tabs.

Usage: python benchmarks/live_app.py [pace | memory | map_pace], with `chromium` on the path.
"""

import sys
import time
from pathlib import Path
from statistics import median
from subprocess import Popen

import psutil
from measuring import Targets, benchmark, measured
from playwright.sync_api import Browser, BrowserContext, Page

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browsing import chromium, open_app, press, serving, slide, wait_for_year, watched

TABS = 30
# The label is drawn by the server, so this is the whole way there and back.
STOPWATCH = """() => {
    const label = document.querySelector('.lever-fertility b');
    document.addEventListener('mousedown', event => window.pressed = event.timeStamp, true);
    new MutationObserver(() => window.answered = performance.now() - window.pressed)
        .observe(label, {subtree: true, characterData: true, childList: true});
}"""


def years_a_second(page: Page) -> float:
    with measured() as cost:
        press(page, "Play")
        wait_for_year(page, 2075)
    return 50 / cost.wall


def years_a_second_with_the_map(page: Page, lever_moved: bool) -> float:
    """At 200,000 persons. Once a lever has moved, the baseline runs too."""
    press(page, "Map")
    press(page, "Project the prefectures")
    page.wait_for_selector(".map .year")
    if lever_moved:
        slide(page, ".lever-pull", 1 / 6)
        page.wait_for_selector(".lever-pull b:has-text('0.50')")
    with measured() as cost:
        press(page, "Play")
        page.wait_for_function("document.querySelector('.map .year').textContent == 2075", timeout=300_000)
    return 50 / cost.wall


def slider_milliseconds(page: Page) -> list[float]:
    page.evaluate(STOPWATCH)
    press(page, "Play")
    wait_for_year(page, 2022)
    answers = []
    for share in (0.4, 0.25) * 5:
        page.evaluate("window.answered = 0")
        slide(page, ".lever-fertility", share)
        answers.append(page.wait_for_function("window.answered").json_value())
        page.wait_for_timeout(170)
    return answers


def gigabytes_with_tabs(context: BrowserContext, address: str, server: psutil.Process) -> float:
    """With each tab run to 2075. They are closed afterwards."""
    for _ in range(TABS):
        page = open_app(context, address)
        press(page, "Go")
        wait_for_year(page, 2075)
    held = server.memory_info().rss / 1e9
    for page in context.pages:
        page.goto("about:blank")  # Unlike close(), this tells the server, as a closing tab does.
        page.close()
    time.sleep(15)
    return held


def pace(targets: Targets, browser: Browser, address: str, process: Popen) -> None:
    with watched(browser) as context:
        targets.at_least("Years a second", years_a_second(open_app(context, address)), 5)
    with watched(browser) as context:
        answers = slider_milliseconds(open_app(context, address))
        print(f"A slider's median answer: {median(answers):.0f} ms")
        targets.at_most("Its slowest of ten, ms", max(answers), 200)


def memory(targets: Targets, browser: Browser, address: str, process: Popen) -> None:
    with watched(browser) as context:
        server = psutil.Process(process.pid)
        before = server.memory_info().rss / 1e9
        first, second = (gigabytes_with_tabs(context, address, server) for _ in range(2))
        print(f"The server holds {before:.2f} GB before, and {second:.2f} GB with {TABS} tabs after {TABS} closed")
        targets.at_most(f"GB with {TABS} tabs", first, 2)
        targets.at_most(
            "The second round's growth, as a share of the first's", (second - first) / (first - before), 0.5
        )


def map_pace(targets: Targets, browser: Browser, address: str, process: Popen) -> None:
    for moved, what in ((False, "With the map"), (True, "With the map and a lever moved")):
        with watched(browser) as context:
            rate = years_a_second_with_the_map(open_app(context, address), moved)
            targets.at_least(f"{what}, years a second", rate, 2)


if __name__ == "__main__":
    with (
        benchmark() as targets,
        serving("setai", "app", "--port", "0", "--no-open") as (address, process),
        chromium() as browser,
    ):
        for part in (pace, memory, map_pace):  # The map's large tabs would count in the memory.
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(targets, browser, address, process)

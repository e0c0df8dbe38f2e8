"""Driving the app and the report in headless Chromium."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

LOCAL = ("http://127.0.0.1:", "ws://127.0.0.1:", "file:", "data:", "blob:", "about:")


@contextmanager
def serving(*command):
    """Yields the server's address and its process."""
    with subprocess.Popen([sys.executable, "-u", "-m", *command], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield (
                next(found[0] for line in process.stdout if (found := re.search(r"http://127.0.0.1:\d+", line))),
                process,
            )
        finally:
            process.kill()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@contextmanager
def watched(browser):
    """A window that must log no error, and in which a request that would leave loopback is stopped and fails."""
    faults = []
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(60_000)
    context.route(
        lambda url: not url.startswith(LOCAL), lambda route: (faults.append(route.request.url), route.abort())
    )
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    yield context
    context.close()
    assert not faults


def open_app(context, address):
    page = context.new_page()
    page.goto(address)
    page.wait_for_selector(".chart canvas")
    return page


def headline(page, at):
    return page.locator(".headlines b").nth(at).inner_text().strip()


def wait_for_year(page, year):
    page.wait_for_function("year => +document.querySelector('.headlines b').innerText >= year", arg=year)


def slide(page, selector, share):
    box = page.locator(f"{selector} .v-slider").bounding_box()
    page.mouse.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, name):
    press(page, "Download")
    with page.expect_download() as downloaded:
        press(page, name)
    return downloaded.value.path().read_bytes()

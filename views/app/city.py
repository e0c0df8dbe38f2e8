"""The city page: upload tables, choose an area, and see its projection."""

from collections.abc import Iterable, Sequence
from functools import partial

import solara
from solara.alias import rv

from ...studies.local.projection import METHODS
from ..drawing import Option
from ..local import describe, title_of
from ..messages import translate
from ..wording import Words
from .city_session import MOST_MB, CitySession
from .widgets import Act, Clock, Upload, box, chart, select, table, text


def sidebar(city: CitySession, words: Words, act: Act) -> None:
    Upload(label=words("upload"), most_bytes=MOST_MB * 10**6, event_receive=partial(act, city.receive, words))
    text(words("uploaded", city.files) if city.files else words("about_upload"), "small")
    with box("settings"):
        select(words("area"), city.choices, city.name, partial(act, city.change, "area"), searchable=True)
        methods = {name: words.name(name) for name in METHODS}
        select(words("method"), methods, city.method, partial(act, city.change, "method"))
        select(words("to"), city.years, city.horizon, partial(act, city.change, "horizon"))
    if city.files:
        solara.Button(words("back_to_example"), lambda: act(city.use_example), outlined=True, small=True)
    Clock(
        running=bool(city.pending),
        beat=city.ticks,
        interval=0,
        language=words.language,
        event_tick=lambda _: act(city.work),
    ).key("city")


def main_area(city: CitySession, words: Words, act: Act) -> None:
    page = _Widgets()
    with box("view view-city"):
        with box("notes"):
            if city.pending:
                text(words("working"), "p", "caution working")
            for warning in city.made.warnings[:5] if city.files else [words("about_example")]:
                page.paragraph(translate(warning, words.language), warning=True)
        if city.area:
            text(title_of(city.area, words), "h2")
            describe(page, city.area, words, city.made.sources)
        else:
            page.paragraph(words("choose_town"))


class _Widgets:
    """Takes what a report's page takes."""

    def heading(self, words: str, /, new_page: bool = False) -> None:
        text(words, "h3")

    def paragraph(self, words: str, /, warning: bool = False) -> None:
        text(words, "p", "caution" * warning)

    def points(self, texts: Iterable[str], lead: bool = False) -> None:
        with rv.Html(tag="ul", class_="lead" * lead):
            for words in texts:
                text(words, "li")

    def charts(self, options: Iterable[Option]) -> None:
        with box("charts"):
            for option in options:
                chart(option)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], figures: bool = False) -> None:
        table(header, rows)

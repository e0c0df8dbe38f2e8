"""The city page: upload a register, choose an area, and see its projection."""

from functools import partial

import solara

from ...studies.local.official import official_of
from ...studies.local.projection import METHODS
from ..local import hindsight_table, main_charts, planning_table, remarks
from ..wording import Words
from .city_session import MOST_MB, CitySession
from .widgets import Act, Upload, box, chart, select, table, text


def sidebar(city: CitySession, words: Words, act: Act) -> None:
    Upload(label=words("upload"), most_bytes=MOST_MB * 10**6, event_receive=partial(act, city.receive, words))
    text(words("uploaded", city.files) if city.files else words("about_upload"), "small")
    with box("settings"):
        select(
            words("area"), {name: name or "–" for name in city.made.areas}, city.name, partial(act, city.change, "area")
        )
        select(
            words("method"),
            {name: words.name(name) for name in METHODS},
            city.method,
            partial(act, city.change, "method"),
        )
        select(words("to"), city.years, city.horizon, partial(act, city.change, "horizon"))
    if city.files:
        solara.Button(words("back_to_example"), lambda: act(city.use_example), outlined=True, small=True)


def main_area(city: CitySession, words: Words, act: Act) -> None:
    area = city.area
    warnings = city.made.warnings[:5] if city.files else [words("about_example")]
    with box("view view-city"):
        with box("notes"):
            for remark, is_warning in (*((warning, True) for warning in warnings), *remarks(area, words)):
                text(remark, "p", "caution" * is_warning)
        with box("charts"):
            for option in main_charts(area, words, official_of(None, area, alone=False)):
                chart(option)
        if area.projected is not None:
            text(words("planning"), "h3")
            table(*planning_table(area, words))
        if len(area.errors):
            text(words("hindsight"), "h3")
            text(words("about_hindsight"), "p")
            table(*hindsight_table(area, words))

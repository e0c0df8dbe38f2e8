"""The page's frame: its header, its sidebar and its main area, around one Session for each tab."""

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import solara
from solara.alias import rv

from ...errors import InputError
from ..messages import translate
from ..wording import LANGUAGES, Words
from . import city
from .controls import sidebar
from .panels import main_area
from .session import Session
from .widgets import Act, Clock, box, text, toggle

YEAR_MS = 125  # While playing.
_HERE = Path(__file__).parent
_STYLE = (_HERE.parent / "shared.css").read_text() + (_HERE / "app.css").read_text()
first_language = "en"  # Of each new tab. `setai app` sets it.


def _new_session() -> Session:
    session = Session()
    session.words = Words(first_language)
    return session


@solara.component
def Shell() -> None:
    session = solara.use_memo(_new_session, [])
    _, set_version = solara.use_state(0)
    problem, set_problem = solara.use_state("")

    def make_act() -> Act:
        versions = count(1)

        def act(action: Callable[..., object], *arguments: Any, then: Callable[[], object] = lambda: None) -> None:
            try:
                action(*arguments)
                then()
                set_problem("")
            except InputError as error:
                session.pause()
                set_problem(str(error))
            set_version(next(versions))

        return act

    act = solara.use_memo(make_act, [])
    if session.city and session.in_city:
        parts = partial(city.sidebar, session.city, session.words), partial(city.main_area, session.city, session.words)
    else:
        parts = partial(sidebar, session), partial(main_area, session)
    with box("setai"):
        Header(session, act, session.words, session.in_city, session.downloads)
        with box("sidebar").key(f"sidebar {session.in_city}"):
            parts[0](act)
        # A new one for each lesson, which so opens at its top however far the list was scrolled.
        with box("main").key(f"main {session.in_city} {session.lessons_begun}"):
            with box("notes"):
                if problem:
                    text(translate(problem, session.words.language), "p", "caution problem")
            parts[1](act)
        interval = YEAR_MS if session.playing else 0
        Clock(
            running=session.busy,
            beat=session.ticks,
            interval=interval,
            language=session.words.language,
            event_tick=lambda _: act(session.tick),
        )


@solara.component
def Header(session: Session, act: Act, words: Words, in_city: bool, downloads: tuple[str, ...]) -> None:
    contents = solara.use_memo(lambda: {name: partial(session.download, name) for name in downloads}, [downloads])
    with box("header"):
        solara.Title("Setai")
        solara.Style(_STYLE)
        text("Setai 世帯", "h1")
        toggle({False: words("page_japan"), True: words("page_city")}, in_city, partial(act, session.open_page))
        text(words("tagline"), classes="tagline")
        button = solara.Button(words("download"), icon_name="mdi-download", small=True, text=True, v_on="menu.on")
        activator = [{"name": "activator", "variable": "menu", "children": button}]
        with rv.Menu(v_slots=activator, offset_y=True, eager=True), box("downloads"):
            for name, content in contents.items():
                with solara.FileDownload(content, name).key(name):
                    solara.Button(name, text=True, small=True, block=True)
        toggle(LANGUAGES, words.language, lambda language: act(setattr, session, "words", Words(language)))

"""The main area: the headline strip, the timeline, and one view at a time."""

from functools import partial

import solara
from solara.alias import rv

from .. import fitting
from ..by_age import COLOURINGS, pyramid
from ..catalogue import CHARTS, VIEWS, headlines, own_charts, views_of
from ..family_tree import family_tree
from ..lessons import LESSONS, questions_of
from ..life import life_story
from ..scene import Scene
from ..wording import Words
from .map_view import map_view
from .session import Session
from .widgets import Act, box, chart, headline_strip, text, toggle

AGES = (5, 20, 30, 50, 75)


def main_area(session: Session, act: Act) -> None:
    scene, words = session.scene(), session.words
    overview, *others = views_of(scene)
    views = (overview, "map", *others, *["stages"] * bool(scene.result.reports), "family", "start", "lessons")
    view = session.view = session.view if session.view in views else views[0]
    headline_strip(headlines(scene))
    with box("timeline"):
        first, last = session.plan.rates.year, session.model.year
        text(f"{words('timeline')}  {first}")
        show = partial(act, session.show)
        rv.Slider(v_model=session.year, on_v_model=show, min=first, max=max(last, first + 1), disabled=last == first,
                  label=words("timeline"), dense=True, hide_details=True)  # fmt: skip
        text(str(last))
    Tabs(session, act, words, views, view)
    with box("notes"):
        if session.lesson and view != "lessons":
            LessonCard(session, act, words, session.lesson, session.question, session.answer_shown)
        if session.year >= session.horizon:
            text(words("horizon", year=session.horizon), "p", "caution")
        elif session.lever_waits:
            text(words("lever_waits", year=session.model.year + 1), "p", "caution")
    with box(f"view view-{view}").key(view):
        special = {"map": map_view, "stages": _stages, "family": _family, "start": _start, "lessons": _lessons}
        special.get(view, _charts)(session, act, scene)


@solara.component
def Tabs(session: Session, act: Act, words: Words, views: tuple[str, ...], view: str) -> None:
    with box("views"):
        toggle({name: words(f"view_{name}") for name in views}, view, partial(act, session.open_view))


@solara.component
def LessonCard(session: Session, act: Act, words: Words, name: str, question: int, answer_shown: bool) -> None:
    """One question at a time, which leaves room for the charts."""
    with box("lesson"):
        with box("lesson-bar"):
            text(words(f"lesson_{name}"), "b")
            numbers = {number: words("question", number) for number in questions_of(name)}
            toggle(numbers, question, partial(act, session.ask))
            flip = partial(act, setattr, session, "answer_shown", not answer_shown)
            solara.Button(words("show_answer"), flip, small=True, outlined=True, classes=["chosen"] * answer_shown)
            solara.Button(words("end_lesson"), partial(act, session.end_lesson), small=True, text=True)
        text(words(f"about_{name}"), "small")
        text(words(f"question_{name}_{question}"), "p")
        if answer_shown:
            text(words(f"answer_{name}_{question}"), "p", "answer")


def _charts(session: Session, act: Act, scene: Scene) -> None:
    if session.view == "difference" and not scene.baseline:
        text(scene.words("no_difference"), "p", "caution")
        return
    colourings = tuple(by for by in COLOURINGS if by != "nationality" or "foreign" in views_of(scene))
    colouring = session.colouring if session.colouring in colourings else colourings[0]
    with box("charts"):
        for name in VIEWS[session.view]:
            chart(pyramid(scene, colouring) if name == "pyramid" else CHARTS[name](scene))
    if "pyramid" in VIEWS[session.view]:
        Colouring(session, act, scene.words, colourings, colouring)


@solara.component
def Colouring(session: Session, act: Act, words: Words, colourings: tuple[str, ...], chosen: str) -> None:
    toggle({by: words(f"by_{by}") for by in colourings}, chosen, partial(act, setattr, session, "colouring"))


def _stages(session: Session, act: Act, scene: Scene) -> None:
    with box("charts"):
        for option in own_charts(scene).values():
            chart(option)


def _family(session: Session, act: Act, scene: Scene) -> None:
    person, words = session.person, scene.words
    if person is None:
        text(words("nobody"), "p", "caution")
        return
    whose = (session.chronicle, session.model.kinship, person, scene.year, words)
    chart(family_tree(*whose), lambda name: act(session.follow, int(name)))
    with box("story"):
        text(words("somebody"), "small")
        toggle({age: str(age) for age in AGES}, None, partial(act, session.pick_person))
        text(f"{words('story')}: {words('person', id=person)}", "h3")
        with box("entries"):
            for when, what in reversed(life_story(*whose)):
                text(when, "small")
                text(what, "p")


def _start(session: Session, act: Act, scene: Scene) -> None:
    with box("charts"):
        chart(fitting.start_errors(session.start_fit, scene.words))
        chart(fitting.start_cells(session.start_fit, scene.words))


def _lessons(session: Session, act: Act, scene: Scene) -> None:
    for name in LESSONS:
        with box(f"lesson lesson-{name}"):
            text(scene.words(f"lesson_{name}"), "b")
            text(scene.words(f"about_{name}"), "small")
            with rv.Html(tag="ol"):
                for number in questions_of(name):
                    text(scene.words(f"question_{name}_{number}"), "li")
            begin = partial(act, session.begin_lesson, name)
            solara.Button(scene.words("start_lesson"), begin, color="primary", small=True, depressed=True)

"""The sidebar: the transport, the levers and the settings."""

from dataclasses import asdict
from functools import partial

import solara
from solara.alias import rv

from ..meanings import meanings
from ..wording import OWN_LEVERS, Words
from .band import BAND_RUNS
from .session import HIGHEST, Session
from .widgets import Act, box, select, text, toggle

NO_LIMIT = HIGHEST["max_age_gap"] + 1  # The slider's last notch.


def sidebar(session: Session, act: Act) -> None:
    words, panel = session.words, session.panel
    running, ended = session.year < session.destination, session.year >= session.horizon
    Transport(session, act, words, session.until, session.lessons_begun, running, ended)
    toggle({name: words(name) for name in ("levers", "settings")}, panel, partial(act, setattr, session, "panel"))
    with box("panel"):
        (_levers if panel == "levers" else _settings)(session, act)
    Band(session, act, words, session.band.done if session.band else None)


@solara.component
def Transport(
    session: Session, act: Act, words: Words, until: int, lessons_begun: int, running: bool, ended: bool
) -> None:
    typed, set_typed = solara.use_state(str(until))
    # A lesson replaces what was typed even if it ends in the same year as the run before it.
    solara.use_effect(lambda: set_typed(str(until)), [until, lessons_begun])
    with box("transport"):
        label, action = ("pause", session.pause) if running else ("play", session.play)
        press = partial(act, action)
        solara.Button(words(label), press, icon_name=f"mdi-{label}", color="primary", depressed=True, disabled=ended)
        solara.Button(words("step"), lambda: act(session.pause, then=session.step), outlined=True, disabled=ended)
        solara.Button(words("reset"), lambda: act(session.reset), outlined=True)
    with box("run-to"):
        field = _number(words("run_to"), typed, set_typed)
        solara.Button(words("go"), lambda: act(session.run_to, _whole(typed)), outlined=True)
    rv.use_event(field, "keyup.enter", lambda *_: act(session.run_to, _whole(typed)))


def _levers(session: Session, act: Act) -> None:
    meant = meanings(session.model, session.words)
    # A user's own come first, and then those of prefectures, as they are what that user came to move.
    for lever in sorted(session.available, key=lambda lever: (lever in session.own_levers, lever in OWN_LEVERS)):
        label = session.words.lever(lever, session.has_places)
        Lever(session, act, lever, label, getattr(session.model.levers, lever), meant[lever]).key(lever)


@solara.component
def Lever(session: Session, act: Act, lever: str, label: str, value: float | None, meaning: str) -> None:
    def move(to: float) -> None:
        act(session.move, lever, None if gap and to == NO_LIMIT else float(f"{to:.10g}"))

    gap, (least, most, step) = lever == "max_age_gap", session.slider(lever)
    with box(f"lever lever-{lever}"):
        text(label, "label")
        text("" if gap else f"× {value:.2f}" if lever in session.own_levers else f"{value:g}", "b")
        rv.Slider(
            v_model=NO_LIMIT if value is None else value,
            on_v_model=move,
            min=least,
            max=NO_LIMIT if gap else most,
            step=step,
            label=label,
            dense=True,
            hide_details=True,
        )
        text(meaning, "small")


def _settings(session: Session, act: Act) -> None:
    words, settings = session.words, session.settings
    with box("settings"):
        for setting in ("method", "rates", "outlook", "persons", "draws"):
            names = {c: f"{c:,}" if setting == "persons" else words.name(c) for c in session.choices(setting)}
            chosen = session.plan.draws if setting == "draws" else getattr(settings, setting)
            select(words(setting), names, chosen, partial(act, session.change, setting))
        Seed(session, act, words).key(f"seed {session.lessons_begun}")  # A lesson replaces what was typed.
        if len(kinds := session.choices("places")) > 1:
            names = {at: words(f"places_{kind}".lower()) for at, kind in enumerate(kinds)}
            select(words("places"), names, kinds.index(settings.places), partial(_choose, session, act, "places"))
        for option, value in asdict(session.model.options).items():
            # A select cannot hold None, so it holds each choice's place.
            choices = session.choices(option)
            names = dict(enumerate(words.choice(choice) for choice in choices))
            select(words(option), names, choices.index(value), partial(_choose, session, act, option))


def _choose(session: Session, act: Act, option: str, place: int) -> None:
    act(session.change, option, session.choices(option)[place])


@solara.component
def Seed(session: Session, act: Act, words: Words) -> None:
    def commit(*_: object) -> None:
        if _whole(typed) != session.settings.seed:
            act(session.change, "seed", _whole(typed))

    typed, set_typed = solara.use_state(str(session.settings.seed))
    field = _number(words("seed"), typed, set_typed)
    rv.use_event(field, "change", commit)


@solara.component
def Band(session: Session, act: Act, words: Words, done: int | None) -> None:
    with box("band"):
        if done is None:
            solara.Button(words("add_band", runs=BAND_RUNS), lambda: act(session.begin_band), outlined=True, small=True)
            solara.Button(words("neutral"), lambda: act(session.clear_levers), outlined=True, small=True)
        else:
            text(words("band_progress", done=done + 1, runs=BAND_RUNS), "small")
            rv.ProgressLinear(value=100 * done / BAND_RUNS)
            solara.Button(words("cancel"), lambda: act(session.cancel_band), outlined=True, small=True).key("cancel")


def _number(label: str, typed: str, set_typed: Act) -> solara.Element:
    look = {"type": "number", "dense": True, "outlined": True, "hide_details": True}
    return rv.TextField(label=label, v_model=typed, on_v_model=set_typed, **look)


def _whole(typed: str | None) -> int | str:
    return int(typed) if typed and typed.isdecimal() and len(typed) < 30 else typed or ""

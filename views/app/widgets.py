"""The few widgets that the app needs beside Solara's own."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import solara
from solara.alias import rv

from ..drawing import Option

# Carries out an action on the session, shows its error if it has one, and draws the page again.
Act = Callable[..., None]


@solara.component_vue("chart.vue")
def _Chart(option: str, event_pick: Callable[[str], None]) -> None:
    pass


@solara.component_vue("clock.vue")
def Clock(running: bool, beat: int, interval: int, language: str, event_tick: Callable[[int], None]) -> None:
    """While `running`, it ticks once for each `beat`, and no more often than every `interval` milliseconds."""


@solara.component_vue("upload.vue")
def Upload(label: str, most_bytes: int, event_receive: Callable[..., None]) -> None:
    """Sends each file by itself, with its name, its place and their number. One that is too large comes empty."""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    with box("table figures"), rv.Html(tag="table"):
        for tag, row in (("th", header), *(("td", row) for row in rows)):
            with rv.Html(tag="tr"):
                for cell in row:
                    text(cell, tag)


def chart(option: Option, on_pick: Callable[[str], None] = lambda name: None) -> None:
    _Chart(option=json.dumps(option, separators=(",", ":")), event_pick=on_pick)


def box(classes: str, **style: str) -> Any:
    return solara.Div(classes=classes.split(), style=style)


def text(words: str, tag: str = "span", classes: str = "") -> None:
    """Never read as HTML or Markdown."""
    rv.Html(tag=tag, class_=classes, children=[words])


def select(
    label: str, choices: Mapping[Any, str], value: Any, on_value: Callable[[Any], None], searchable: bool = False
) -> None:
    items = [{"value": choice, "text": name} for choice, name in choices.items()]
    (rv.Autocomplete if searchable else rv.Select)(
        label=label, items=items, v_model=value, on_v_model=on_value, dense=True, outlined=True, hide_details=True
    )


def toggle(choices: Mapping[Any, str], value: Any, on_value: Callable[[Any], None]) -> None:
    with box("toggle"):
        for choice, name in choices.items():
            chosen = ["chosen"] * (choice == value)
            solara.Button(name, on_click=partial(on_value, choice), small=True, text=True, classes=chosen)


def headline_strip(figures: Iterable[tuple[str, str, str]]) -> None:
    with box("headlines"):
        for label, figure, change in figures:
            with box(""):
                text(label)
                text(figure, "b")
                text(change, "i")

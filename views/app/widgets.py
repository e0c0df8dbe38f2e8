"""The few widgets that the app needs beside Solara's own."""

import json
from collections.abc import Callable, Iterable, Mapping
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


def chart(option: Option, on_pick: Callable[[str], None] = lambda name: None) -> None:
    _Chart(option=json.dumps(option, separators=(",", ":")), event_pick=on_pick)


def box(classes: str, **style: str) -> Any:
    return solara.Div(classes=classes.split(), style=style)


def text(words: str, tag: str = "span", classes: str = "") -> None:
    """Never read as HTML or Markdown."""
    rv.Html(tag=tag, class_=classes, children=[words])


def select(label: str, choices: Mapping[Any, str], value: Any, on_value: Callable[[Any], None]) -> None:
    items = [{"value": choice, "text": name} for choice, name in choices.items()]
    rv.Select(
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
                text(f"{figure} ", "b")
                text(change, "i")

"""What map.js needs to colour the map by a measure, and the sentences that go with it."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np

from ..rates import prefectures
from .drawing import FONT
from .place_measures import MEASURES, Measure, Reading, enough
from .scene import Scene
from .wording import Words

# From light to dark. Blue and orange can be told apart by colour-blind readers.
_BLUES = ((236, 244, 250), (134, 190, 222), (0, 114, 178), (8, 48, 90))
_ORANGES = ((253, 240, 222), (245, 178, 96), (213, 94, 0), (110, 40, 4))
_NEUTRAL = "#f3f3f0"


def place_names(scene: Scene) -> dict[str, str]:
    if scene.has_map:
        return prefectures.names(scene.words.language)
    return {label: label for label in scene.places.labels.tolist()}


def title_of(scene: Scene, measure: str) -> str:
    return scene.words(f"map_{measure}", year=scene.rates.year, place=_a_place(scene))


def lettering(words: Words) -> dict[str, Any]:
    """What is the same for every measure and year."""
    keys = ("too_few", "no_figure", "inset", "save_chart")
    return {"names": prefectures.names(words.language), "font": FONT} | {key: words(key) for key in keys}


def key_of(scene: Scene, reading: Reading) -> dict[str, Any]:
    """The title and the legend."""
    words, measure = scene.words, reading.measure
    ends = [f"{end:{'+' * measure.signed}g}".replace("-", "−") for end in measure.breaks]
    between = (words("class_between", low=low, high=high) for low, high in pairwise(ends))
    return {
        "title": title_of(scene, reading.name),
        "unit": words(f"map_unit_{reading.name}"),
        "breaks": measure.breaks,
        "colours": _colours(measure),
        "classes": [words("class_under", high=ends[0]), *between, words("class_over", low=ends[-1])],
        "decimals": measure.decimals,
        "signed": measure.signed,
    }


def frame_of(reading: Reading, at: int) -> dict[str, Any]:
    """One year's values, and the positions of the places with too few agents."""
    values = reading.values[at].round(reading.measure.decimals) + 0.0
    return {
        "values": [None if np.isnan(value) else value for value in values.tolist()],
        "thin": np.flatnonzero(reading.thin[at]).tolist(),
    }


def about(scene: Scene, measure: str) -> str:
    """What a reader has to know of the measure, if anything."""
    if measure.startswith("no_child"):
        return scene.words("about_no_child", place=_a_place(scene))
    return scene.words("about_pooled") if MEASURES[measure].pooled else ""


def too_few(scene: Scene, reading: Reading) -> str:
    """Says what the hatching means."""
    words, measure = scene.words, reading.measure
    return words("about_hatched", margin=words(f"margin_{measure.margin_in}", measure.margin))


def remedy(scene: Scene, reading: Reading) -> str:
    """No run has more agents than there are people."""
    if reading.shortfall <= 1:
        return ""
    size, runs = enough(scene, reading), ceil(scene.runs * reading.shortfall)
    key = "enough_runs" if size > scene.persons * scene.result.scale else "enough_size_or_runs"
    return scene.words(key, measure=title_of(scene, reading.name), size=size, runs=runs)


def _a_place(scene: Scene) -> str:
    return scene.words("a_prefecture" if scene.has_map else "a_place")


def _colours(measure: Measure) -> list[str]:
    if not measure.signed:
        return _shades(_BLUES, np.linspace(0, 1, len(measure.breaks) + 1).tolist())
    falls = sum(end < 0 for end in measure.breaks)
    rises = len(measure.breaks) - falls
    depths = np.linspace(0, 1, max(falls, rises, 4) + 1)[1:].tolist()
    return [*_shades(_ORANGES, depths[:falls])[::-1], _NEUTRAL, *_shades(_BLUES, depths[:rises])]


def _shades(ramp: Sequence[tuple[int, int, int]], depths: Sequence[float]) -> list[str]:
    channels = [np.interp(depths, np.linspace(0, 1, len(ramp)), channel) for channel in np.transpose(ramp)]
    return ["#{:02x}{:02x}{:02x}".format(*colour) for colour in np.transpose(channels).round().astype(int)]

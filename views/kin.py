"""Charts of living kin by age."""

import numpy as np

from ..agents.kin_counts import KINDS, KNOWN, LIVING, WITH_NONE
from ..studies.result import Result
from . import drawing
from .by_age import GROUPS
from .drawing import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION, Option, line, plain
from .scene import Scene

FEWEST = 10  # Persons behind a point.
_COLOURS = {
    "parents": INK,
    "siblings": BLUE,
    "children": GREEN,
    "grandchildren": SKY,
    "aunts_and_uncles": VERMILION,
    "nephews_and_nieces": PURPLE,
    "cousins": ORANGE,
}


def living_kin(scene: Scene) -> Option:
    return _by_age(scene, "chart_kin", "unit_kin", LIVING, 1)


def lacking_kin(scene: Scene) -> Option:
    return _by_age(scene, "chart_no_kin", "unit_per_cent", WITH_NONE, 100, {"max": 100})


def _by_age(scene: Scene, title: str, unit: str, figure: int, factor: int, y: Option | None = None) -> Option:
    def per_person(result: Result, kind: str) -> list[float | None]:
        counts = result.kin[scene.at, :, :, KINDS.index(kind)].sum(0)
        return plain(factor * counts[:, figure] / np.where(counts[:, KNOWN] >= FEWEST, counts[:, KNOWN], np.nan))

    words, series = scene.words, []
    for kind, colour in _COLOURS.items():
        series.append(line(words(f"living_{kind}"), per_person(scene.result, kind), colour))
        if scene.baseline:
            name = f"{words(f'living_{kind}')}, {words('baseline')}"
            series.append(line(name, per_person(scene.baseline, kind), colour, dashed=True, listed=False))
    note = words("note_baseline") if scene.baseline else ""
    axis = drawing.category_axis(words("age"), GROUPS)
    return drawing.chart(words, words(title, year=scene.year), f"{words(unit)}   {note}", axis, series, y)

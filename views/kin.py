"""Charts of living kin by age."""

import numpy as np

from ..agents.kin_counts import KINDS, KNOWN, LIVING, WITH_NONE
from ..studies.result import Result
from . import drawing
from .by_age import GROUPS
from .drawing import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION, Option, line, plain
from .scene import Scene

FEWEST = 10  # Persons behind a point.
CLOSEST = ("parents", "siblings", "children")  # Beside a baseline, the others are hidden until they are asked for.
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
        name = words(f"living_{kind}")
        series.append(line(name, per_person(scene.result, kind), colour))
        if scene.baseline:  # Under the same name, so that a click on the legend shows or hides both.
            series.append(line(name, per_person(scene.baseline, kind), colour, dashed=True, listed=False))
    note = f"{words('note_baseline')}   {words('note_more_kin')}" if scene.baseline else ""
    axis = drawing.category_axis(words("age"), GROUPS)
    option = drawing.chart(words, words(title, year=scene.year), f"{words(unit)}   {note}", axis, series, y)
    if scene.baseline:
        option["legend"]["selected"] = {words(f"living_{kind}"): kind in CLOSEST for kind in _COLOURS}
    return option

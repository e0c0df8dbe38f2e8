"""Charts of one year by age."""

from typing import Any

import numpy as np

from ..engine import Array
from ..model.events import Event
from ..rates.codes import FEMALE, RESIDENT, MaritalStatus, Sex
from ..rates.grouping import ratio, shares
from ..studies.result import BANDS, Result
from . import drawing
from .drawing import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Option, bars, line, plain
from .scene import Scene

POOLED = 5  # Years behind a rate, as one year of a small run has too few events.
GROUPS = [*(f"{age}–{age + 4}" for age in BANDS[:-1]), f"{BANDS[-1]}+"]
_STATUSES = dict(zip(MaritalStatus, (SKY, BLUE, ORANGE, VERMILION), strict=True))
_ARRANGEMENTS = dict(zip(RESIDENT, (ORANGE, BLUE, SKY, GREEN, PURPLE, GREY), strict=True))
COLOURINGS: dict[str, dict[Any, str]] = {
    "status": _STATUSES,
    "arrangement": _ARRANGEMENTS,
    "nationality": {"japanese": SKY, "foreign": VERMILION},
}


def pyramid(scene: Scene, by: str = "status") -> Option:
    words, result = scene.words, scene.result
    nationalities = np.stack([result.status.sum(-1) - result.foreign, result.foreign], axis=-1)
    counts = {"status": result.status, "arrangement": result.living, "nationality": nationalities}[by]
    colours = {words(kind): colour for kind, colour in COLOURINGS[by].items()}
    return back_to_back(scene, words(f"chart_pyramid_{by}", year=scene.year), counts * result.scale, colours)


def back_to_back(scene: Scene, title: str, counts: Array, colours: dict[str, str]) -> Option:
    """Of persons by year, sex, age group and kind, on one scale that does not shrink as the years pass."""
    words, widest = scene.words, counts.sum(-1).max() or 1
    divisor, unit = words.unit(widest, "unit_persons")
    step = next(s for power in range(-3, 10) for s in np.array([1, 2, 5]) * 10.0**power if widest / divisor <= 5 * s)
    series = []
    for sex in Sex:
        side = {"xAxisIndex": int(sex), "yAxisIndex": int(sex)}
        for at, (kind, colour) in enumerate(colours.items()):
            data = plain(counts[scene.at, sex, :, at], divisor)
            series.append(bars(kind, data, colour, stack=str(sex)) | side)
        outline = line(words("outline", year=scene.rates.year), plain(counts[0, sex].sum(-1), divisor), INK)
        series.append(outline | side | {"lineStyle": {"width": 1.5}})

    option = drawing.chart(words, title, unit, {}, series)
    scale = {"min": 0, "max": float(np.ceil(widest / divisor / step) * step), "interval": float(step)}
    ages: Option = drawing.category_axis("", GROUPS, 2) | {"boundaryGap": True, "axisTick": {"show": False}}
    box = {"top": 62, "bottom": option["grid"]["bottom"] + 20, "width": "40%"}
    option["title"] = [option["title"], {"subtext": words("age"), "left": "center", "top": 26}]
    return option | {
        "grid": [box | {"left": "4%"}, box | {"left": "56%"}],
        "xAxis": [
            drawing.value_axis(words(sex)) | scale | {"gridIndex": int(sex), "inverse": sex != FEMALE} for sex in Sex
        ],
        "yAxis": [
            ages | {"gridIndex": 0, "axisLabel": {"show": False}, "position": "right"},
            ages | {"gridIndex": 1, "axisLabel": ages["axisLabel"] | {"align": "center", "margin": 28, "fontSize": 11}},
        ],
    }


def womens_rates(scene: Scene) -> Option:
    shown = slice(3, 13)
    events = {Event.BIRTHS: BLUE, Event.MARRIAGES: GREEN, Event.DIVORCES: VERMILION}
    lines = {(str(event), colour): (event, FEMALE) for event, colour in events.items()}
    return _rates(scene, "chart_rates", "unit_per_thousand_women", lines, shown, {})


def death_rates(scene: Scene) -> Option:
    lines = {(str(sex), colour): (Event.DEATHS, sex) for sex, colour in zip(Sex, (BLUE, ORANGE), strict=True)}
    return _rates(scene, "chart_mortality", "unit_per_thousand", lines, slice(8, 20), {"type": "log"})


def _rates(
    scene: Scene, title: str, unit: str, lines: dict[tuple[str, str], tuple[Event, Sex]], shown: slice, y: Option
) -> Option:
    words, years = scene.words, slice(max(scene.at - POOLED + 1, 1), scene.at + 1)

    def per_thousand(result: Result, event: Event, sex: Sex) -> list[float | None]:
        events: Array = result.events[years, event, sex].sum(0)
        # Ages are those at the year's end, which the dead would have reached.
        rate = 1000 * ratio(events, result.status[years, sex].sum((0, 2)) + events * (event == Event.DEATHS))
        return plain(np.where((rate > 0) | (not y and scene.at > 0), rate, np.nan)[shown])

    series = []
    for (key, colour), counted in lines.items():
        series.append(line(words(key), per_thousand(scene.result, *counted), colour) | {"connectNulls": True})
        if scene.baseline:
            name = f"{words(key)}, {words('baseline')}"
            series.append(line(name, per_thousand(scene.baseline, *counted), colour, dashed=True, listed=False))
    span = "–".join(dict.fromkeys(map(str, (min(scene.rates.year + years.start, scene.year), scene.year))))
    note = words("no_events") if not scene.at else words("note_baseline") if scene.baseline else ""
    axis = drawing.category_axis(words("age"), GROUPS[shown])
    return drawing.chart(words, words(title, years=span), f"{words(unit)}   {note}", axis, series, y)


def arrangements_of_the_old(scene: Scene) -> Option:
    words, old = scene.words, slice(13, None)
    share = 100 * shares(scene.result.living[scene.at, :, old].sum(0))
    series = [bars(words(kind), plain(share[:, kind]), colour, "all") for kind, colour in _ARRANGEMENTS.items()]
    axis = drawing.category_axis(words("age"), GROUPS[old]) | {"boundaryGap": True}
    title = words("chart_arrangements", year=scene.year)
    return drawing.chart(words, title, words("unit_per_cent"), axis, series, {"max": 100})

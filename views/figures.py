"""A paper's figures, drawn again."""

from itertools import cycle

from ..studies.reproductions import Figure
from . import drawing
from .drawing import COLOURS, GREY, Option, band, line, plain
from .wording import Words

_AXES: dict[str, Option] = {"from zero": {}, "zoomed": {"scale": True}, "log": {"type": "log"}}


def figure_chart(figure: Figure, words: Words) -> Option:
    lines = figure.lines.mask(figure.lines <= 0) if figure.axis == "log" else figure.lines
    series = band(words("band"), plain(figure.band[0]), plain(figure.band[1]), COLOURS[0]) if figure.band else []
    series += [
        line(str(name), plain(lines[name]), colour) | {"connectNulls": True}
        for name, colour in zip(lines, cycle((*COLOURS, GREY)))
    ]
    every = next(step for step in (1, 2, 5, 10, 20, 1000) if len(lines) <= 11 * step + 1)
    axis = drawing.category_axis(str(lines.index.name).capitalize(), lines.index, every)
    return drawing.chart(words, figure.title, figure.unit, axis, series, _AXES[figure.axis])

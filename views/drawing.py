"""The look that all charts share, as options for Apache ECharts. They are plain data, and draw on a canvas."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import Any

from .wording import Words

Option = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442",
)  # fmt: skip
INK, GREY, FAINT = "#1f2933", "#616e7c", "#e4e7eb"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK)
_DASHES = "path://M0 0h5v2h-5zM7 0h5v2h-5zM14 0h5v2h-5z"
FONT = "system-ui, 'Hiragino Sans', 'Yu Gothic UI', 'Noto Sans CJK JP', sans-serif"
_AXIS, _ROW = 28, 24  # Pixels for the name of the axis, and for each row of the legend.
_USUAL_ROWS, _MOST_ROWS = 3, 8  # Of a legend. One with more than the most is a single row that scrolls.


def chart(words: Words, title: str, unit: str, x: Option, series: Sequence[Option], y: Option | None = None) -> Option:
    """The unit of the vertical axis stands above it. The legend names the series that ask to be `listed`."""
    listed = [entry["name"] for entry in series if entry.get("listed")]
    rows = _rows(listed)
    dashed = {entry["name"] for entry in series if entry.get("lineStyle", {}).get("type") == "dashed"} - {
        entry["name"] for entry in series if entry.get("lineStyle", {}).get("width", 0) > 2
    }
    scrolls = len(rows) > _MOST_ROWS
    # An empty name breaks the line, so that a long legend fills the room kept for it on a wide chart too.
    breaks = [""] * (_USUAL_ROWS < len(rows) <= _MOST_ROWS)
    names = [name for at, row in enumerate(rows) for name in (*(breaks if at else ()), *row)]
    entries = [{"name": name, "icon": _DASHES} if name and name in dashed else name for name in names]
    legend = {"data": entries, "bottom": 4, "itemWidth": 16, "itemHeight": 9, "itemGap": 12}
    return {
        "animation": False,
        "backgroundColor": "#fff",
        "aria": {"enabled": True, "label": {"description": f"{title}. {unit}"}},
        "textStyle": {"fontFamily": FONT},
        "title": {
            "text": title,
            "subtext": unit,
            "left": 8,
            "top": 8,
            "itemGap": 6,
            "textStyle": {"fontSize": 15, "fontWeight": 600, "color": INK},
            "subtextStyle": {"fontSize": 12, "color": GREY},
        },
        "toolbox": {
            "right": 8,
            "top": 6,
            "itemSize": 14,
            "feature": {"saveAsImage": {"title": words("save_chart"), "name": title, "pixelRatio": 2}},
        },
        # Rich text is drawn on the canvas, so a name from a user's file can never become HTML.
        "tooltip": {"trigger": "axis", "renderMode": "richText", "confine": True},
        "legend": legend | {"show": bool(listed), "type": "scroll" if scrolls else "plain"},
        "grid": {
            "left": 14,
            "right": 24,
            "top": 68,
            "bottom": _AXIS + _ROW * (1 if scrolls else len(rows)),
            "containLabel": True,
        },
        "xAxis": x,
        "yAxis": value_axis() | (y or {}),
        "series": list(series),
    }


def _rows(names: Iterable[str]) -> list[list[str]]:
    """As a legend wraps on a narrow chart. Widths are in letters, with five for each symbol."""
    rows: list[list[str]] = []
    room = 0.0
    for name in dict.fromkeys(names):
        width = 5 + len(name.encode("utf-8")) * 0.9
        if width > room:
            rows, room = [*rows, []], 56
        rows[-1].append(name)
        room -= width
    return rows


def extra_height(option: Option) -> int:
    """The pixels by which a long legend would squeeze the plot."""
    grid = option.get("grid")
    return max(grid["bottom"] - _AXIS - _ROW * _USUAL_ROWS, 0) if isinstance(grid, dict) else 0


def value_axis(name: str = "") -> Option:
    return {"type": "value", "splitLine": {"lineStyle": {"color": FAINT}}} | _named(name)


def category_axis(name: str, labels: Iterable[object], every: int | None = None) -> Option:
    shown = {"hideOverlap": True} | ({} if every is None else {"interval": every - 1})
    return {
        "type": "category",
        "data": list(map(str, labels)),
        "boundaryGap": False,
        "axisLabel": shown | {"color": GREY},
        "axisLine": {"onZero": False, "lineStyle": {"color": GREY}},
    } | _named(name)


def _named(name: str) -> Option:
    return {"name": name, "nameLocation": "middle", "nameGap": 25, "nameTextStyle": {"color": GREY}}


def plain(values: Iterable[float], divisor: float = 1) -> list[float | None]:
    """JSON has no NaN, and a tooltip needs no more than five digits."""
    return [float(f"{value / divisor:.5g}") if isfinite(value) else None for value in values]


def line(name: str, data: Sequence[Any], colour: str, dashed: bool = False, listed: bool = True) -> Option:
    style = {"width": 1.5, "type": "dashed"} if dashed else {"width": 2.2}
    return _series("line", name, data, colour, listed) | {"symbol": "none", "lineStyle": style}


def points(name: str, data: Sequence[Any], colour: str, hollow: bool = False, listed: bool = True) -> Option:
    style = {"color": "#fff", "borderColor": colour, "borderWidth": 1.5} if hollow else {"color": colour}
    shape = {"symbol": "diamond" if hollow else "circle", "symbolSize": 8 if hollow else 6, "z": 3}
    return _series("scatter", name, data, colour, listed) | shape | {"itemStyle": style | {"opacity": 1}}


def bars(name: str, data: Sequence[Any], colour: str, stack: str = "", listed: bool = True) -> Option:
    return _series("bar", name, data, colour, listed) | {"stack": stack, "barCategoryGap": "15%"}


def band(name: str, low: Sequence[float | None], high: Sequence[float | None], colour: str) -> list[Option]:
    """An unseen line, and the band's width stacked on it."""
    width = [None if a is None or b is None else round(b - a, 8) for a, b in zip(low, high, strict=True)]
    unseen = {"stack": name, "stackStrategy": "all", "lineStyle": {"opacity": 0}, "tooltip": {"show": False}}
    return [
        line(name, low, colour, listed=False) | unseen,
        line(name, width, colour, listed=False) | unseen | {"areaStyle": {"opacity": 0.18}},
    ]


def _series(kind: str, name: str, data: Sequence[Any], colour: str, listed: bool) -> Option:
    return {"type": kind, "name": name, "data": list(data), "color": colour, "listed": listed}

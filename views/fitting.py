"""Charts of how well a start fits the census, and a calibration its targets."""

from itertools import cycle

import pandas as pd

from ..rates.outlook import NET_MIGRATION
from ..studies.calibration import Calibration
from . import drawing
from .drawing import BLUE, COLOURS, GREY, ORANGE, Option, bars, line, plain, points
from .wording import Words


def start_errors(fit: pd.DataFrame, words: Words) -> Option:
    """Annealing aims at the reconciled tables, which can lie far from the published ones."""
    cells = fit[fit["table"] != "totals"]

    def by_table(counts: "pd.Series[float]") -> "pd.Series[float]":
        return counts.groupby(cells["table"], sort=False).sum()

    def gaps(aim: "pd.Series[float]") -> list[float | None]:
        return plain(100 * by_table((cells["achieved"] - aim).abs()) / by_table(aim))

    if "published" in cells:
        scale = cells["table"].map(by_table(cells["target"]) / by_table(cells["reconciled"]))
        # A table that the rate set lacks is only a copy of the reconciled one, and gets no bar.
        scale = scale.where(cells["table"].map(by_table((cells["published"] - cells["reconciled"]).abs())) > 0)
        series = [
            bars(words("to_published"), gaps(cells["published"] * scale), ORANGE),
            bars(words("to_reconciled"), gaps(cells["target"]), BLUE) | {"barGap": 0},
        ]
    else:
        series = [bars(words("unit_per_cent"), gaps(cells["target"]), BLUE, listed=False)]
    names = drawing.category_axis("", (words(f"table_{table}") for table in cells["table"].unique()), 1)
    axis = drawing.value_axis(words("unit_misplaced"))
    return drawing.chart(words, words("chart_errors"), "", axis, series, names | {"boundaryGap": True, "inverse": True})


def start_cells(fit: pd.DataFrame, words: Words) -> Option:
    cells = fit[(fit["target"] >= 1) & (fit["achieved"] >= 1) & (fit["table"] != "totals")]
    data = [
        {"name": f"{words(f'table_{table}')}: {cell}", "value": plain(counts)}
        for table, cell, *counts in cells[["table", "cell", "target", "achieved"]].to_numpy().tolist()
    ]
    ends = [[value, value] for value in (1, float(max(cells["target"].max(), 1)) if len(cells) else 1)]
    series = [line("", ends, GREY, dashed=True, listed=False), points("", data, BLUE, listed=False) | {"symbolSize": 4}]
    axis = drawing.value_axis(words("unit_target")) | {"type": "log"}
    option = drawing.chart(words, words("chart_fit"), words("unit_achieved"), axis, series, {"type": "log"})
    option["tooltip"] |= {"trigger": "item", "formatter": "{b}\n{c}"}
    return option


def annealing_curve(curve: pd.DataFrame, words: Words) -> Option:
    tables = zip(("age", "living_alone", "couple_only", "spouse_gap", "heads", "marital_status"), COLOURS, strict=False)
    series = [
        line(words(f"table_{table}"), plain(curve[table].mask(curve[table] <= 0)), tint) for table, tint in tables
    ]
    axis = drawing.category_axis(words("round"), curve["round"], 5)
    return drawing.chart(words, words("chart_annealing"), words("unit_error"), axis, series, {"type": "log"})


def calibration_charts(made: Calibration, words: Words) -> list[Option]:
    """The levels over all ages. The rows for one sex or age are in the tables."""
    moved, fit = made.moved[made.moved["age"].isna() & (made.moved["sex"] == "")], made.fit
    years = range(int(moved["year"].min()), int(fit["year"].max()) + 1)

    def chart(title: str, unit: str, series: list[Option], y: Option) -> Option:
        joined = [
            entry
            | {
                "connectNulls": True,
                "symbol": "emptyCircle" if "type" in entry["lineStyle"] else "circle",
                "symbolSize": 6,
                "showAllSymbol": True,
            }
            for entry in series
        ]
        return drawing.chart(words, words(title), words(unit), drawing.category_axis(words("year"), years), joined, y)

    def along(rows: pd.DataFrame, column: str) -> list[float | None]:
        return plain(rows.groupby("year")[column].mean().reindex(years))

    rates = zip(moved.groupby("rate", sort=False), cycle(COLOURS), strict=False)
    lines = {rate: line(words(rate), along(rows, "moved"), colour) for (rate, rows), colour in rates}
    migration = lines.pop(NET_MIGRATION, None)
    gaps = fit.assign(**{when: 100 * (fit[when] / fit["target"] - 1) for when in ("before", "after")})
    series = [
        line(words(measure), along(rows, when), colour, dashed=when == "before")
        for (measure, rows), colour in zip(gaps.groupby("measure", sort=False), cycle(COLOURS), strict=False)
        for when in ("after", "before")
    ]
    charts = [chart("chart_moved", "unit_multiplier", list(lines.values()), {"scale": True})] if lines else []
    charts += [chart("chart_moved_migration", "unit_persons", [migration], {})] if migration else []
    return [*charts, chart("chart_gaps", "unit_per_cent", series, {})]

"""The charts, tables and report of a projection from a resident register."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..engine import Array
from ..studies.local.intervals import GROUPS, in_groups
from ..studies.local.official import official_of
from ..studies.local.projection import AreaProjection, LocalProjection
from . import drawing
from .drawing import BLUE, COLOURS, GREY, INK, VERMILION, Option, band, line, plain, points
from .page import Page
from .wording import Words

MOST_AREAS = 150  # In a report.
HORIZONS = (1, 3, 5, 10)
Rows = tuple[list[str], list[list[str]]]


def method_name(method: str, words: Words) -> str:
    kind, _, detail = method.partition(" ")
    detail = f"({words(f'variant_{detail[1:-1]}')})" if detail.startswith("(") else detail and f"k={detail}"
    return f"{words.name(kind)} {detail}".strip()


def remarks(area: AreaProjection, words: Words) -> Iterator[tuple[str, bool]]:
    """What a reader must know of this projection, and whether it is a warning."""
    dates, method = area.history.dates.strftime("%Y-%m-%d"), method_name(area.method, words)
    yield words("about_local", method=method, dates=len(dates), first=dates[0], last=dates[-1]), False
    if area.projected is None:
        yield words("about_diverged", methods=method), True
    if area.breaks:
        breaks = ", ".join(f"{date} ({jump:+.1%})" for date, jump in area.breaks.items())
        yield words("about_breaks", dates=breaks), False
    if area.errors.empty:
        yield words("no_hindsight"), True


def _sound(area: AreaProjection) -> dict[str, Array]:
    return {method: counts for method, counts in area.others.items() if np.isfinite(counts).all()}


def _over_years(
    area: AreaProjection, words: Words, title: str, official: "pd.Series[float]", lines: dict[str, Array]
) -> Option:
    """The last count of each year, and the projections from the last of all."""
    counted = pd.Series(area.history.counts[0].sum((1, 2)), area.history.dates.year).groupby(level=0).last()
    years, start = range(counted.index[0], area.dates[-1].year + 1), counted.iloc[-1]
    divisor, unit = words.unit(counted.max() / 5, "unit_persons")

    def onward(values: Array) -> list[float | None]:
        return [None] * (counted.index[-1] - years[0]) + plain([start, *values], divisor)

    series = [line(words("register"), plain(counted.reindex(years), divisor), INK) | {"connectNulls": True}]
    series += [
        line(method_name(method, words), onward(values), tint)
        for (method, values), tint in zip(lines.items(), COLOURS, strict=False)
    ]
    if list(lines) == [area.method]:
        low, high = (onward(bound[:, 0]) for bound in area.by_group)
        series += band(words("interval"), low, high, BLUE)
    given = [
        [date.year - years[0], *plain([value], divisor)]
        for date, value in zip(official.index, official, strict=True)
        if date.year in years
    ]
    series += [points(words("given_projection"), given, VERMILION, hollow=True)] * bool(given)
    return drawing.chart(
        words,
        words(title),
        unit,
        drawing.category_axis(words("year"), years, 5 if len(years) < 50 else 10),
        series,
        {"scale": True},
    )


def _by_age(
    area: AreaProjection, words: Words, title: str, unit: str, series: list[Option], scale: bool = False
) -> Option:
    top = len(area.ratios) - 1
    axis = drawing.category_axis(words("age"), [*range(top), f"{top}+"], 10)
    return drawing.chart(words, title, words(unit), axis, series, {"scale": scale})


def main_charts(area: AreaProjection, words: Words, official: "pd.Series[float]") -> list[Option]:
    now = line(str(area.history.dates[-1].year), plain(area.history.counts[0, -1].sum(0)), GREY)
    lines, series = {}, [now]
    if area.projected is not None:
        lines, last = {area.method: area.projected.sum((1, 2))}, area.projected[-1]
        # The two sexes' chance errors partly cancel.
        margin = np.sqrt(((area.by_age[1][-1] - last) ** 2).sum(0))
        series += band(words("interval"), plain(np.maximum(last.sum(0) - margin, 0)), plain(last.sum(0) + margin), BLUE)
        series.append(line(str(area.dates[-1].year), plain(last.sum(0)), BLUE))
    return [
        _over_years(area, words, "chart_total", official, lines),
        _by_age(area, words, words("chart_distribution"), "unit_persons", series),
    ]


def papers_charts(area: AreaProjection, words: Words, official: "pd.Series[float]") -> list[Option]:
    sound = _sound(area)
    by_age = [
        line(method_name(method, words), plain(counts[-1]), tint)
        for (method, counts), tint in zip(sound.items(), COLOURS, strict=False)
    ]
    aic = [
        line(f"k={terms}", plain(values[:-1]), tint)
        for (terms, values), tint in zip(area.aic.items(), COLOURS, strict=False)
    ]
    return [
        _by_age(
            area,
            words,
            words("chart_ratios"),
            "unit_ratio",
            [line("", plain(area.ratios[:-1]), BLUE, listed=False)],
            scale=True,
        ),
        _by_age(area, words, words("chart_aic"), "unit_aic", aic, scale=True),
        _over_years(
            area, words, "chart_methods", official, {method: counts.sum(1) for method, counts in sound.items()}
        ),
        _by_age(area, words, words("chart_distributions", year=area.dates[-1].year), "unit_persons", by_age),
    ]


def planning_table(area: AreaProjection, words: Words) -> Rows:
    assert area.projected is not None
    horizon, counts, now = len(area.dates), in_groups(area.projected), in_groups(area.history.counts[0, -1])
    shown = sorted({*np.flatnonzero(area.dates.year % (5 if horizon <= 20 else 10) == 0)[:3].tolist(), horizon - 1})
    rows = [
        [
            words(f"ages_{group}"),
            f"{now[at]:,.0f}",
            *("{:,.0f}\n({:,.0f}–{:,.0f})".format(*(v[year, at] for v in (counts, *area.by_group))) for year in shown),
        ]
        for at, group in enumerate(GROUPS)
    ]
    return [words("age"), *map(str, (area.history.dates[-1].year, *area.dates.year[shown]))], rows


def hindsight_table(area: AreaProjection, words: Words) -> Rows:
    errors = area.errors.set_index(["method", "horizon"])
    shown = [years for years in HORIZONS if ("auto", years) in errors.index]

    def cell(method: str, years: int) -> str:
        error = errors["error"][method, years]
        return "–" if np.isnan(error) else f"{error:.1%}" + "*" * bool(errors["diverged"][method, years])

    rows = [[method_name(method, words), *(cell(method, years) for years in shown)] for method in area.others]
    return [words("method"), *(words("year_on") if years == 1 else words("years_on", years) for years in shown)], rows


def local_report(made: LocalProjection, official: pd.DataFrame | None, words: Words) -> str:
    largest = sorted(made.areas, key=lambda name: -made.areas[name].history.counts[0, -1].sum())[:MOST_AREAS]
    page = Page(words("report_local", year=made.areas[largest[0]].dates[-1].year), words)
    for warning in made.warnings[:12] + [words("about_largest", MOST_AREAS)] * (len(made.areas) > MOST_AREAS):
        page.paragraph(warning, warning=True)
    for name in page.sections(words("area"), [name for name in made.areas if name in largest]):
        area, given = made.areas[name], official_of(official, made.areas[name], len(made.areas) == 1)
        page.heading(name)
        for remark in remarks(area, words):
            page.paragraph(*remark)
        page.charts(main_charts(area, words, given))
        if area.projected is not None:
            page.heading(words("planning"))
            page.table(*planning_table(area, words), figures=True)
        page.heading(words("hindsight"))
        if len(area.errors):
            page.paragraph(words("about_hindsight"))
            page.table(*hindsight_table(area, words), figures=True)
        if left_out := [method_name(method, words) for method in area.others if method not in _sound(area)]:
            page.paragraph(words("about_left_out", methods=", ".join(left_out)))
        page.charts(papers_charts(area, words, given))
    return page.html()

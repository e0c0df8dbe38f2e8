"""The report of a local projection, whose sections the app shows too."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from ..engine import Array
from ..studies.local.breaks import as_foreigners_joined
from ..studies.local.intervals import GROUPS
from ..studies.local.results import AreaProjection, LocalProjection
from ..studies.local.series import full_name
from . import drawing
from .drawing import BLUE, COLOURS, GREY, INK, VERMILION, Option, band, line, plain, points
from .messages import translate
from .page import Page
from .town_households import heads_table, household_charts, households_table
from .town_summary import (
    Rows,
    borrowed,
    change_of,
    cited,
    compared,
    estimates_table,
    findings,
    key_figures,
    of_group,
    rounded,
)
from .wording import Words

MOST_AREAS = 150  # In a report.
HORIZONS = (1, 3, 5, 10)


class Sheet(Protocol):
    """A report's page, or the app's."""

    def heading(self, text: str, /, new_page: bool = False) -> None: ...
    def paragraph(self, text: str, /, warning: bool = False) -> None: ...
    def points(self, texts: Iterable[str], lead: bool = False) -> None: ...
    def charts(self, options: Iterable[Option]) -> None: ...
    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], figures: bool = False) -> None: ...


def method_name(method: str, words: Words) -> str:
    kind, _, detail = method.partition(" ")
    detail = f"({words(f'variant_{detail[1:-1]}')})" if detail.startswith("(") else detail and f"k={detail}"
    return f"{words.name(kind)} {detail}".strip()


def remarks(area: AreaProjection, words: Words) -> Iterator[tuple[str, bool]]:
    """What a reader must know of this projection, and whether it is a warning."""
    dates, method = area.history.dates.strftime("%Y-%m-%d"), method_name(area.method, words)
    yield (
        words(
            "about_census" if area.basis and area.method == "auto" else "about_local",
            method=method,
            dates=len(dates),
            first=dates[0],
            last=dates[-1],
        ),
        False,
    )
    if area.breaks:
        breaks = ", ".join(f"{date} ({jump:+.1%})" for date, jump in area.breaks.items())
        yield words("about_census_breaks" if area.basis else "about_breaks", dates=breaks), False
        if not area.basis and any(as_foreigners_joined(*own) for own in area.breaks.items()):
            yield words("about_foreigners_joining"), False
    if area.errors.empty:
        yield words("no_census_hindsight" if area.basis else "no_hindsight"), not area.basis
    if area.households:
        copies = area.households.copies
        yield words("about_copies", copies) if copies >= 2 else words("about_agents"), False


def _sound(area: AreaProjection) -> dict[str, Array]:
    return {method: counts for method, counts in area.others.items() if np.isfinite(counts).all()}


def _over_years(area: AreaProjection, words: Words, title: str, lines: dict[str, Array]) -> Option:
    """The last count of each year, and the projections from the last of all."""
    counted = pd.Series(area.history.counts[0].sum((1, 2)), area.history.dates.year).groupby(level=0).last()
    if earlier := area.history.place(area.name).earlier:
        counted = counted.combine_first(pd.Series(dict([earlier])))
    years, ahead = range(counted.index[0], area.dates[-1].year + 1), area.dates_from_last_count.year
    divisor, unit = words.unit(counted.max() / 5, "unit_persons")

    def onward(values: Array) -> list[float | None]:
        return plain(np.interp(years, ahead, [counted.iloc[-1], *values], left=np.nan), divisor)

    past = line(words("counted"), plain(counted.reindex(years), divisor), INK) | {"connectNulls": True}
    series = [past | {"symbol": "circle", "symbolSize": 6, "showAllSymbol": True} if area.basis else past]
    series += [
        line(method_name(method, words) if len(lines) > 1 else words("projected"), onward(values), tint)
        for (method, values), tint in zip(lines.items(), COLOURS, strict=False)
    ]
    if list(lines) == [area.method]:
        series += band(words("interval"), onward(area.groups.low[:, 0]), onward(area.groups.high[:, 0]), BLUE)
    given = [
        [date.year - years[0], *plain([value], divisor)]
        for date, value in zip(area.official.index, area.official, strict=True)
        if date.year in years
    ]
    series += [points(words("given_projection"), given, VERMILION, hollow=True)] * bool(given)
    axis = drawing.category_axis(words("year"), years, 5 if len(years) < 50 else 10)
    axis["axisLabel"]["showMaxLabel"] = True
    return drawing.chart(words, words(title), unit, axis, series, {"scale": len(lines) > 1})


def _by_age(
    area: AreaProjection, words: Words, title: str, unit: str, series: list[Option], scale: bool = False
) -> Option:
    *ages, top = area.history.first_ages.tolist()
    labels = [f"{age}–{age + 4}" for age in ages] if area.basis else ages
    axis = drawing.category_axis(words("age"), [*labels, f"{top}+"], None if area.basis else 10)
    return drawing.chart(words, title, words(unit), axis, series, {"scale": scale})


def main_charts(area: AreaProjection, words: Words) -> list[Option]:
    now = line(str(area.history.dates[-1].year), plain(area.history.counts[0, -1].sum(0)), GREY)
    lines, series = {}, [now]
    if area.projected is not None:
        lines, last = {area.method: area.projected.sum((1, 2))}, area.projected[-1]
        # The two sexes' chance errors partly cancel.
        margin = np.sqrt(((area.ages.high[-1] - last) ** 2).sum(0))
        series += band(words("interval"), plain(np.maximum(last.sum(0) - margin, 0)), plain(last.sum(0) + margin), BLUE)
        series.append(line(str(area.dates[-1].year), plain(last.sum(0)), BLUE))
    return [
        _over_years(area, words, "chart_total", lines),
        _by_age(area, words, words("chart_distribution"), "unit_persons", series),
    ]


def papers_charts(area: AreaProjection, ratios: Array, words: Words) -> list[Option]:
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
            [line("", plain(ratios[:-1]), BLUE, listed=False)],
            scale=True,
        ),
        _by_age(area, words, words("chart_aic"), "unit_aic", aic, scale=True),
        _over_years(area, words, "chart_methods", {method: counts.sum(1) for method, counts in sound.items()}),
        _by_age(area, words, words("chart_distributions", year=area.dates[-1].year), "unit_persons", by_age),
    ]


def hindsight_table(area: AreaProjection, words: Words) -> Rows:
    errors = area.errors.set_index(["method", "horizon"])
    shown = [years for years in HORIZONS if ("auto", years) in errors.index]

    def cell(method: str, years: int) -> str:
        error = errors["error"][method, years]
        return "–" if np.isnan(error) else f"{error:.1%}" + "*" * bool(errors["diverged"][method, years])

    rows = [[method_name(method, words), *(cell(method, years) for years in shown)] for method in area.others]
    return [words("method"), *(words("year_on") if years == 1 else words("years_on", years) for years in shown)], rows


def describe(page: Sheet, area: AreaProjection, words: Words, sources: Sequence[str] = ()) -> None:
    """A first page for the council, and then the details."""
    if area.projected is None:
        page.paragraph(words("about_diverged", methods=method_name(area.method, words)), warning=True)
    else:
        page.points(findings(area, words), lead=True)
        page.table(*estimates_table(area, words, key_figures(area, words), 3 if area.households else 4), figures=True)
        page.paragraph(words("about_ranges"))
        page.heading(words("what_is_borrowed"))
        page.points(borrowed(area, words))
        if sources:
            page.paragraph(cited(sources, words))
    page.heading(words("planning"), new_page=True)
    page.charts(main_charts(area, words))
    if area.households:  # Without them, the first page has room for every group.
        groups = {words(f"ages_{group}"): of_group(area, group) for group in GROUPS}
        page.table(*estimates_table(area, words, groups, 4), figures=True)
        page.heading(words("town_households_heading"), new_page=True)
        page.charts(household_charts(area, area.households, words))
        page.table(*households_table(area, area.households, words), figures=True)
        page.heading(words("chart_town_heads"), new_page=True)
        page.table(*heads_table(area, area.households, words), figures=True)
    page.heading(words("hindsight" if len(area.errors) else "method"))
    for remark in remarks(area, words):
        page.paragraph(*remark)
    if not area.basis:
        page.paragraph(words("about_register_methods"))
    if len(area.errors):
        page.paragraph(words("about_hindsight"))
        page.table(*hindsight_table(area, words), figures=True)


def title_of(area: AreaProjection, words: Words, named: bool = True) -> str:
    title = words("report_town" if area.households else "report_local", year=area.dates[-1].year)
    name = full_name(area.name, area.history.place(area.name)) * named
    return words("named_report", name=name, title=title) if name else title


def local_report(made: LocalProjection, words: Words) -> str:
    largest = sorted(made.areas, key=lambda name: -made.areas[name].counted_groups[0])[:MOST_AREAS]
    page = Page(title_of(made.areas[largest[0]], words, named=len(largest) == 1), words)
    for warning in made.warnings[:12] + [words("about_largest", MOST_AREAS)] * (len(made.areas) > MOST_AREAS):
        page.paragraph(translate(warning, words.language), warning=True)
    for name in page.sections(words("area"), [name for name in made.areas if name in largest]):
        area = made.areas[name]
        if len(largest) > 1:
            page.heading(full_name(name, area.history.place(name)))
        describe(page, area, words, made.sources)
        if area.ratios is not None:
            if left_out := [method_name(method, words) for method in area.others if method not in _sound(area)]:
                page.paragraph(words("about_left_out", methods=", ".join(left_out)))
            page.charts(papers_charts(area, area.ratios, words))
    if len(made.areas) > 1:
        page.heading(words("comparison"), new_page=True)
        page.paragraph(words("about_comparison", year=made.areas[largest[0]].dates[-1].year))
        page.table(*_comparison_table(made, words), figures=True)
    return page.html()


def _comparison_table(made: LocalProjection, words: Words) -> Rows:
    def cell(key: str, first: float, last: float) -> str:
        if np.isnan(first + last):
            return "–"
        return f"{first:.0%} → {last:.0%}" if key == "compared_old" else f"{first:,.0f} → {rounded(last)}"

    rows, keys = [], dict[str, None]()
    for name, area in made.areas.items():
        change, figures = change_of(area), compared(area)
        keys |= dict.fromkeys(figures)
        row = [full_name(name, area.history.place(name)), f"{area.history.dates[-1]:%Y-%m-%d}"]
        row.append("–" if np.isnan(change) else f"{change:+.0%}")
        rows.append(row + [cell(key, *ends) for key, ends in figures.items()])
    return [words(key) for key in ("area", "last_count", "compared_change", *keys)], rows

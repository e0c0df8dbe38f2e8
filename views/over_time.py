"""Charts with the years along the bottom."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from ..engine import Array
from . import drawing
from .drawing import COLOURS, GREY, INK, Option, band, line, plain, points
from .scene import Scene

MOST_MARKS = 12
CONTEXT = 20  # Years of censuses before the base year.


def over_time(scene: Scene, title: str, unit: str, measures: Sequence[str], colours: Sequence[str] = COLOURS) -> Option:
    """A line for each measure or, with a single measure in a sweep, for each scenario."""
    words, yearly, alone = scene.words, scene.result.yearly, len(measures) == 1
    references = {name: table for name, table in scene.references.items() if set(measures) & set(table)}
    of_the_past = references.keys() - {"official"}
    years = years_from(scene, max(scene.rates.year - CONTEXT, 1995) if of_the_past else scene.rates.year)
    unscaled = unit in ("unit_children", "unit_as_reported")
    divisor, label = (1, words(unit)) if unscaled else words.unit(yearly[list(measures)].max().max(), unit)
    own = measures[0] in scene.result.reports  # A user's, whose name is in no language.
    references = {} if own else references

    def along(values: "pd.Series[float] | Array") -> list[float | None]:
        return [None] * (scene.rates.year - years[0]) + plain(np.asarray(values).tolist(), divisor)

    series = []
    for measure, colour in zip(measures, colours, strict=False):
        name = measure if own else words(measure)
        if scene.summary is not None:
            rows = scene.summary[scene.summary["measure"] == measure]
            series += band(f"{name}, {words('band')}", along(rows["low"]), along(rows["high"]), colour)
        if alone and scene.scenarios:
            tints = zip(scene.scenarios.items(), cycle(COLOURS), strict=False)
            series += [line(scenario, along(result.yearly[measure]), tint) for (scenario, result), tint in tints]
        else:
            series.append(line(words("scenario") if alone and scene.baseline else name, along(yearly[measure]), colour))
        if scene.baseline:
            beside = words("baseline") if alone else f"{name}, {words('baseline')}"
            series.append(line(beside, along(scene.baseline.yearly[measure]), colour, dashed=True, listed=alone))
        for source, table in references.items():
            known = plain(table.reindex(index=years, columns=[measure])[measure].tolist(), divisor)
            data = [[at, value] for at, value in enumerate(known) if value is not None]
            beside = words(source) if alone else f"{name}, {words(source)}"
            listed = alone and bool(data)
            series.append(points(beside, data, INK if alone else colour, hollow=source == "official", listed=listed))
    notes = [words(f"note_{source}") for source in references] + [words("note_baseline")] * bool(scene.baseline)
    option = along_the_years(
        scene, title if own else words(title), "   ".join([label, *([] if alone else notes)]), years, series
    )
    option["yAxis"]["scale"] = alone and bool(scene.scenarios)  # Scenarios lie too close for an axis from 0.
    return option


def difference(scene: Scene, measure: str, unit: str) -> Option:
    words, years = scene.words, years_from(scene, scene.rates.year)
    gaps = {name: rows[rows["measure"] == measure] for name, rows in scene.differences.items()}
    if scene.baseline:
        gaps[words("scenario")] = pd.DataFrame({"mean": scene.result.yearly[measure] - scene.baseline.yearly[measure]})
    divisor, label = words.unit(max((rows["mean"].abs().max() for rows in gaps.values()), default=0), unit)
    series = []
    for (name, rows), colour in zip(gaps.items(), cycle(COLOURS[bool(scene.scenarios) :] + COLOURS[:1]), strict=False):
        if "low" in rows:
            series += band(f"{name} 95%", plain(rows["low"], divisor), plain(rows["high"], divisor), colour)
        series.append(line(name, plain(rows["mean"], divisor), colour, listed=not scene.baseline))
    return along_the_years(scene, words("chart_difference", measure=words(measure)), label, years, series)


def years_from(scene: Scene, first: int) -> list[int]:
    return list(range(first, scene.last_year + 1))


def along_the_years(scene: Scene, title: str, unit: str, years: list[int], series: list[Option]) -> Option:
    every = next(step for step in (1, 2, 5, 10, 20, 50, 100, 1000) if len(years) <= 9 * step + 1)
    axis = drawing.category_axis(scene.words("year"), years, every)
    marks = {"type": "line", "data": [], "markLine": {"silent": True, "symbol": "none", "data": _marks(scene, years)}}
    return drawing.chart(scene.words, title, unit, axis, [*series, marks])


def _alignment(year: int, years: list[int]) -> str:
    return "right" if year > years[len(years) * 3 // 4] else "left"


def _marks(scene: Scene, years: list[int]) -> list[Option]:
    """A line where levers were moved, and one at the year on show. Only moves that lie far apart get a label."""
    moves: dict[int, dict[str, str]] = {}
    for change in scene.changes:
        first = max(change.from_year or 0, scene.rates.year + 1)
        lever = scene.words.lever(change.lever, scene.has_map)
        sign = "≤" if change.lever == "max_age_gap" else "= " if change.exactly else "×"
        if change.to_year is not None:
            moves.setdefault(change.to_year, {}).setdefault(change.lever, f"{lever} ↺")
        moves.setdefault(first - 1, {})[change.lever] = f"{lever} {sign}{change.value:g}"
    marks, labelled = [], -np.inf
    for year in sorted(year for year in moves if years[0] <= year < years[-1])[-MOST_MARKS:]:
        first_move, *more = moves[year].values()
        apart = year - labelled > len(years) / (2 if _alignment(year, years) == "right" else 3.5)
        labelled = year + len(more[:1]) * len(years) / 3.5 if apart else labelled
        label = {
            "show": apart,
            "formatter": ", ".join([first_move, *more[:1]]) + " …" * (len(more) > 1),
            "fontSize": 11,
        }
        label |= {"position": "end", "distance": 2, "color": INK, "align": _alignment(year, years)}
        marks.append({"xAxis": year - years[0], "label": label, "lineStyle": {"color": GREY, "type": "dotted"}})
    if scene.year < scene.result.years[-1]:
        marks.append(
            {"xAxis": scene.year - years[0], "label": {"show": False}, "lineStyle": {"color": INK, "type": "solid"}}
        )
    return marks

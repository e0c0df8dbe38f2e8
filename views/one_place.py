"""The charts of one place: its pyramid, its population beside the official projection's, and its households."""

from functools import cache

import pandas as pd

from ..engine import Array
from ..rates import prefectures
from ..rates.codes import HouseholdType
from ..rates.grouping import grouped
from ..studies.result import BANDS
from .by_age import back_to_back
from .drawing import BLUE, COLOURS, INK, SKY, Option, line, plain, points
from .over_time import along_the_years, years_from
from .scene import Scene

# Assumed. With fewer, the usual bar of a pyramid has under 25 agents, and so a standard error of over a fifth.
FEWEST_FOR_A_PYRAMID = 1000


def place_charts(scene: Scene, place: int, name: str) -> list[Option]:
    return [draw(scene, place, name) for draw in (_pyramid, _population, _households)]


def pyramid_counts(scene: Scene, place: int) -> Array:
    """[year, sex, age group], in real persons."""
    return grouped(scene.places.ages[:, place], BANDS) * scene.result.scale


def _pyramid(scene: Scene, place: int, name: str) -> Option:
    words, counts = scene.words, pyramid_counts(scene, place)
    agents = round(scene.places.ages[0, place].sum() * scene.runs)
    note = words("few_agents" if agents < FEWEST_FOR_A_PYRAMID else "agents_behind", agents)
    title = words("chart_place_pyramid", place=name, year=scene.year)
    option = back_to_back(scene, title, counts[..., None], {words("population"): SKY})
    option["title"].append({"subtext": note, "right": 8, "bottom": 6, "itemGap": 0})
    option["legend"] |= {"data": option["legend"]["data"][1:], "left": 8}
    return option


def _population(scene: Scene, place: int, name: str) -> Option:
    words, years = scene.words, years_from(scene, scene.rates.year)
    people = scene.places["population"][:, place]
    divisor, unit = words.unit(people.max(), "unit_persons")
    series = [line(words("scenario" if scene.baseline else "population"), plain(people, divisor), BLUE)]
    if scene.baseline and scene.baseline.places:
        baseline = plain(scene.baseline.places["population"][:, place], divisor)
        series.append(line(words("baseline"), baseline, BLUE, dashed=True))
    if scene.has_map and scene.references:
        known = plain(_official_totals().iloc[:, place].reindex(years).tolist(), divisor)
        data = [[at, value] for at, value in enumerate(known) if value is not None]
        series.append(points(words("official"), data, INK, hollow=True, listed=bool(data)))
    return along_the_years(scene, words("chart_place_population", place=name), unit, years, series)


def _households(scene: Scene, place: int, name: str) -> Option:
    words = scene.words
    counts = {words(kind): scene.places[kind][:, place] for kind in HouseholdType.labels()}
    divisor, unit = words.unit(max(own.max() for own in counts.values()), "unit_households")
    series = [line(kind, plain(counts[kind], divisor), colour) for kind, colour in zip(counts, COLOURS, strict=False)]
    title = words("chart_place_households", place=name)
    return along_the_years(scene, title, unit, years_from(scene, scene.rates.year), series)


@cache
def _official_totals() -> pd.DataFrame:
    return prefectures.official_totals()

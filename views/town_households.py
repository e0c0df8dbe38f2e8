"""The charts and tables of a town's households."""

import numpy as np

from ..model.history import HEAD_AGES
from ..rates.codes import HouseholdType
from ..studies.local.results import AreaProjection, Estimate, Households
from . import drawing
from .drawing import BLUE, COLOURS, GREY, VERMILION, Option, band, bars, line, plain
from .town_summary import Rows, estimates_table
from .wording import Words


def household_charts(area: AreaProjection, own: Households, words: Words) -> list[Option]:
    years, measures = area.dates_from_last_count.year, own.measures
    over_years = drawing.category_axis(words("year"), years)
    over_years["axisLabel"]["showMaxLabel"] = True
    ages = drawing.category_axis(words("age"), [*(f"{age}–{age + 4}" for age in HEAD_AGES[:-1]), f"{HEAD_AGES[-1]}+"])

    def with_band(name: str, estimate: Estimate, colour: str, divisor: int, listed: bool = True) -> list[Option]:
        counts, low, high = (plain(values, divisor) for values in estimate)
        return [*band(f"{name} {words('interval')}", low, high, colour), line(name, counts, colour, listed=listed)]

    divisor, unit = words.unit(measures["households"].high.max() / 5, "unit_households")
    total = with_band(words("households"), measures["households"], BLUE, divisor, listed=False)
    types = [
        bars(words(kind), plain(measures[kind].counts, divisor), colour, stack="all")
        for kind, colour in zip(HouseholdType.labels(), COLOURS, strict=False)
    ]
    per_head, head_unit = words.unit(own.heads.high.max() / 5, "unit_households")
    heads = [
        line(str(years[0]), plain(own.heads.counts[0], per_head), GREY),
        *with_band(str(years[-1]), Estimate(*(values[-1] for values in own.heads)), BLUE, per_head),
    ]
    per_old, old_unit = words.unit(measures["alone_65_plus"].high.max() / 5, "unit_persons")
    old = [
        series
        for name, colour in (("alone_65_plus", BLUE), ("needing_care", VERMILION))
        for series in with_band(words(f"town_{name}"), measures[name], colour, per_old)
    ]
    return [
        drawing.chart(words, words("chart_town_households"), unit, over_years, total),
        drawing.chart(words, words("chart_types"), unit, over_years | {"boundaryGap": True}, types),
        drawing.chart(words, words("chart_town_heads"), head_unit, ages, heads),
        drawing.chart(words, words("chart_town_old"), old_unit, over_years, old),
    ]


def households_table(area: AreaProjection, own: Households, words: Words) -> Rows:
    return estimates_table(area, words, {words(f"town_{name}"): row for name, row in own.measures.items()}, 4)


def heads_table(area: AreaProjection, own: Households, words: Words) -> Rows:
    by_age = (Estimate(*values) for values in np.moveaxis(np.array(own.heads), -1, 0))
    labels = [words("ages_from_to", age, age + 4) for age in HEAD_AGES[:-1]] + [words("ages_from", HEAD_AGES[-1])]
    return estimates_table(area, words, dict(zip(labels, by_age, strict=True)), 4)

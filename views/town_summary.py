"""The first page of a town's report: the few figures that matter, in plain words, and what was borrowed."""

from collections.abc import Iterator, Sequence
from math import floor, log10

import numpy as np
import pandas as pd

from ..engine import Array
from ..rates.prefectures import names
from ..studies.local.intervals import GROUPS
from ..studies.local.results import AreaProjection, Estimate
from .wording import Words

Rows = tuple[list[str], list[list[str]]]
STEADY = 0.02  # A change below this share is told as none.


def of_group(area: AreaProjection, group: str) -> Estimate:
    """[date], from that of the last count."""
    at = list(GROUPS).index(group)
    return Estimate(*(np.append(area.counted_groups[at], own[:, at]) for own in area.groups))


def rounded(count: float) -> str:
    """To three digits, or two under a thousand, as a projection knows no more."""
    return f"{round(count, min((2 if count >= 1000 else 1) - floor(log10(max(count, 1))), 0)):,.0f}"


def dates_shown(area: AreaProjection, columns: int) -> list[int]:
    """The last count, round years, and the last year."""
    years = area.dates_from_last_count.year
    tens = np.flatnonzero((years - years[0] * (area.history.step > 1)) % (10 if years[-1] - years[0] > 15 else 5) == 0)
    return sorted({0, *tens[tens > 0][: columns - 1].tolist(), len(years) - 1})


def estimates_table(area: AreaProjection, words: Words, rows: dict[str, Estimate], columns: int = 3) -> Rows:
    def cell(count: float, low: float, high: float) -> str:
        if low == high or np.isnan(low):
            return "–" if np.isnan(count) else f"{count:,.0f}"
        return words("with_range", count=rounded(count), low=rounded(low), high=rounded(high))

    shown = dates_shown(area, columns)
    body = [[name, *(cell(*(values[at] for values in own)) for at in shown)] for name, own in rows.items()]
    return ["", *(words("in_year", year=year) for year in area.dates_from_last_count.year[shown])], body


def key_figures(area: AreaProjection, words: Words) -> dict[str, Estimate]:
    rows = {words("town_ages_total"): of_group(area, "total")}
    if len(area.official):
        by_year = area.official.groupby(pd.DatetimeIndex(area.official.index).year).last()
        official = by_year.reindex(area.dates_from_last_count.year).to_numpy()
        rows[words("town_official")] = Estimate(official, official, official)
    if not area.households:
        return rows | {words(f"ages_{group}"): of_group(area, group) for group in GROUPS if group != "total"}
    rows |= {words(f"town_ages_{group}"): of_group(area, group) for group in ("6-11", "12-14", "65+")}
    for measure in ("households", "single", "alone_65_plus", "needing_care"):
        rows[words(f"town_{measure}")] = area.households.measures[measure]
    return rows


def compared(area: AreaProjection) -> dict[str, Array]:
    """What areas are compared by, at the last count and in the last year."""
    total = of_group(area, "total").counts
    found = {"population": total, "compared_old": of_group(area, "65+").counts / np.where(total > 0, total, np.nan)}
    found["compared_pupils"] = _pupils(area)
    found |= {"households": area.households.measures["households"].counts} if area.households else {}
    return {key: values[[0, -1]] for key, values in found.items()}


def change_of(area: AreaProjection) -> float:
    first, last = compared(area)["population"]
    return float(last / first - 1 if first else np.nan)


def _pupils(area: AreaProjection) -> Array:
    return np.asarray(of_group(area, "6-11").counts + of_group(area, "12-14").counts)


def findings(area: AreaProjection, words: Words) -> Iterator[str]:
    total, old, years = of_group(area, "total"), of_group(area, "65+"), area.dates_from_last_count.year

    def told(key: str, counts: Array, counted: bool = True) -> str:
        change = counts[-1] / counts[0] - 1 if counts[0] else 0
        trend = words(
            "trend_steady" if abs(change) < STEADY else "trend_up" if change > 0 else "trend_down", abs(change)
        )
        if counts.max() > (1 + 2 * STEADY) * max(counts[0], counts[-1]):
            peak = "trend_peak_households" if key == "finding_households" else "trend_peak"
            trend += words(peak, year=years[int(counts.argmax())], count=rounded(counts.max()))
        now = f"{counts[0]:,.0f}" if counted else words("about_count", count=rounded(counts[0]))
        return words(key, now=now, then=rounded(counts[-1]), trend=trend, first=years[0], last=years[-1])

    yield told("finding_population", total.counts)
    shares = old.counts[[0, -1]] / np.maximum(total.counts[[0, -1]], 1)
    yield words("finding_old", *shares) + told("finding_pupils", _pupils(area), counted=not area.basis)
    if own := area.households:
        alone = told("finding_alone", own.measures["alone_65_plus"].counts, "alone_65_plus" in own.published)
        yield told("finding_households", own.measures["households"].counts) + alone


def borrowed(area: AreaProjection, words: Words) -> Iterator[str]:
    """What is the area's own, and what is not."""
    dates, basis, households = area.history.dates, area.basis, area.households

    def name(prefecture: str) -> str:
        return names(words.language).get(prefecture, words("all_japan"))

    if not basis:
        yield words("basis_register", first=dates[0].year, last=dates[-1].year)
    else:
        unknown = words("ages_imputed" if area.history.place(area.name).imputed else "ages_spread")
        yield words(f"basis_{basis.known}", first=dates[0].year, last=dates[-1].year) + unknown
        if basis.known != "cohorts":
            whose = "basis_prefecture" if basis.prefecture and basis.period else "basis_japan"
            yield words(whose, prefecture=name(basis.prefecture), first=(basis.period or 0) - 5, last=basis.period)
        yield words(f"basis_{basis.outlook}")
    if households:
        yield words("basis_households", prefecture=name(households.prefecture))
        yield words("basis_care")
    yield words("basis_limits")


def cited(sources: Sequence[str], words: Words) -> str:
    return words("town_sources", files=", ".join(sources[:4]) + " …" * (len(sources) > 4))

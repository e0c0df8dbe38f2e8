"""The first page of a town's report: the few figures that matter, in plain words, and what was borrowed."""

from collections.abc import Iterator, Sequence
from math import floor, log10

import numpy as np

from ..rates.prefectures import names
from ..studies.local.intervals import GROUPS
from ..studies.local.results import AreaProjection, Estimate
from .wording import Words

Rows = tuple[list[str], list[list[str]]]
STEADY = 0.02  # A change below this share is told as none.


def of_group(area: AreaProjection, group: str) -> Estimate:
    """[date], from that of the last count."""
    at = list(GROUPS).index(group)
    return Estimate(*(np.append(area.counted_groups[at], own[:, at]) for own in area.by_group))


def rounded(count: float) -> str:
    """To three digits, as a projection knows no more."""
    return f"{round(count, min(2 - floor(log10(max(count, 1))), 0)):,.0f}"


def estimates_table(area: AreaProjection, words: Words, rows: dict[str, Estimate], columns: int = 3) -> Rows:
    """The last count, round years, and the last year."""
    years = area.dates_from_last_count.year
    tens = np.flatnonzero((years - years[0] * (area.history.step > 1)) % (10 if years[-1] - years[0] > 15 else 5) == 0)
    shown = sorted({*tens[tens > 0][: columns - 1].tolist(), len(years) - 1})

    def cell(own: Estimate, at: int) -> str:
        return words("with_range", *(rounded(values[at]) for values in own))  # type: ignore[arg-type]

    body = [[name, f"{own.counts[0]:,.0f}", *(cell(own, at) for at in shown)] for name, own in rows.items()]
    return ["", *(words("in_year", year=year) for year in years[[0, *shown]])], body


def key_figures(area: AreaProjection, words: Words) -> Rows:
    rows = {words(f"town_ages_{group}"): of_group(area, group) for group in ("total", "6-11", "12-14", "65+")}
    for measure in ("households", "single", "alone_65_plus", "needing_care") if area.households else ():
        rows[words(f"town_{measure}")] = area.households.measures[measure]  # type: ignore[union-attr]
    return estimates_table(area, words, rows)


def findings(area: AreaProjection, words: Words) -> Iterator[str]:
    total, old, years = of_group(area, "total"), of_group(area, "65+"), area.dates_from_last_count.year
    pupils = of_group(area, "6-11").counts + of_group(area, "12-14").counts

    def told(key: str, counts: Sequence[float] | np.ndarray) -> str:
        change = counts[-1] / max(counts[0], 1) - 1
        trend = words(
            "trend_steady" if abs(change) < STEADY else "trend_up" if change > 0 else "trend_down", abs(change)
        )
        return words(
            key, now=f"{counts[0]:,.0f}", then=rounded(counts[-1]), trend=trend, first=years[0], last=years[-1]
        )

    yield told("finding_population", total.counts)
    yield words("finding_old", *(old.counts[[0, -1]] / np.maximum(total.counts[[0, -1]], 1))) + told(
        "finding_pupils", pupils
    )
    if area.households:
        measures = area.households.measures
        yield told("finding_households", measures["households"].counts) + told(
            "finding_alone", measures["alone_65_plus"].counts
        )


def borrowed(area: AreaProjection, words: Words) -> Iterator[str]:
    """What is the area's own, and what is not."""
    dates, basis, households = area.history.dates, area.basis, area.households

    def name(prefecture: str) -> str:
        return names(words.language).get(prefecture, words("all_japan"))

    if not basis:
        yield words("basis_register", first=dates[0].year, last=dates[-1].year)
    else:
        yield words(f"basis_{basis.known}", first=dates[0].year, last=dates[-1].year)
        if basis.known != "cohorts":
            whose = "basis_prefecture" if basis.prefecture and basis.period else "basis_japan"
            yield words(whose, prefecture=name(basis.prefecture), first=(basis.period or 0) - 5, last=basis.period)
        yield words(f"basis_{basis.outlook}")
    if households:
        yield words("basis_households", prefecture=name(households.prefecture))
        yield words("basis_care")
    yield words("basis_limits")

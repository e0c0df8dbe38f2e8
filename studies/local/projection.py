"""Projecting each area from its counts by age, and its households from their published numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, one_of, some_of, whole_number
from ...reading.households import read_households
from .by_census import ByCensus
from .by_register import ByRegister
from .cautions import borrowed, doubts, passed_over, unknown_ages
from .household_counts import HouseholdCounts
from .loading import registers_of
from .nation import OUTLOOKS, Nation
from .official import official_of, read_official
from .register import Register
from .results import AreaProjection, LocalProjection
from .saito import TERMS
from .series import Series, chosen, gathered, prefecture_named
from .single_ages import by_sex_and_every_age
from .snapshots import Given, Source

METHODS = ("auto", "mean-ratio", "shape")
READING = ("sheet", "date", "columns", "where", "decimal", "missing_as_zero")
USUAL_YEARS, MOST_YEARS = 30, 100
MOST_TOWNS = 200  # Whose households are projected at once. Each takes some seconds.


def project_local(
    register: Source | Sequence[Source],
    to: int | None = None,
    *,
    area: str | None = None,
    method: str = "auto",
    terms: int | None = None,
    households: Source | None = None,
    official: Source | None = None,
    prefecture: str | None = None,
    outlook: str | None = None,
    **reading: Any,
) -> LocalProjection:
    """From DataFrames, files or folders, 30 years on unless `to` is given. `reading` is as in `read_counts`."""
    one_of("method", method, METHODS)
    if terms is not None and (method != "shape" or terms not in TERMS):
        raise InputError("terms is a number of moments. Give one from 1 to 4, together with the method shape.")
    for option in reading:
        one_of("option", option, READING)
    plan = Plan(to if to is None else whole_number("The year to project to", to), method, terms, outlook)
    code, table = (
        prefecture_named(prefecture) if prefecture else "",
        None if official is None else read_official(official),
    )
    given = Given.read(register if isinstance(register, list | tuple) else [register], reading)  # type: ignore[list-item]
    if households is not None:
        given.households.append(
            read_households(households if isinstance(households, pd.DataFrame) else Path(households))
        )
    areas = Areas(given, code)
    wanted = areas.all if area is None else [areas.called(str(area))]
    # A table of households among the files asks for them too, once an area is chosen.
    made = plan.project(areas, wanted, households is not None or (areas.households is not None and len(wanted) == 1))
    if areas.households and not any(own.households for own in made.areas.values()):
        made.notes.append("Households are projected once an area is chosen, with --area.")
    if table is not None:
        alone = len(made.areas) == 1
        made.areas = {name: replace(own, official=official_of(table, own, alone)) for name, own in made.areas.items()}
        if made.official.empty:
            theirs = some_of([name or "no name" for name in table["area"].unique()])
            made.warnings.append(
                f"{table.attrs['file']} has none of these areas, so it is not drawn. "
                f"It has {theirs}, and an area needs the same name or code in both."
            )
    return made


class Areas:
    """All that the files say of each area."""

    def __init__(self, given: Given, prefecture: str = "") -> None:
        self.series: dict[str, Series] = gathered(given.snapshots)
        self.warnings, self.sources = given.warnings, given.sources
        self.households = HouseholdCounts(given.households) if given.households else None
        if not self.series:
            fault = "households, but no table" if self.households else "no table"
            raise InputError(
                f"The files have {fault} by five-year or single ages. In the 2020 census that is table 2-7-1."
            )
        for own in self.series.values():
            own.place = own.place._replace(prefecture=own.place.prefecture or prefecture)
        if self.households:
            self.households.describe(self.series)
        self._prefecture = prefecture

    @property
    def all(self) -> list[str]:
        """But for the former municipalities that a census repeats."""
        return [name for name, own in self.series.items() if not (own.is_repeat and own.in_groups)]

    @property
    def last_year(self) -> int:
        return max((date.year for own in self.series.values() for date in own.counts), default=0)

    def called(self, area: str) -> str:
        """Where the ages go by codes, the households may have the names."""
        known = {name: own for name, own in self.series.items() if own.place.prefecture == self._prefecture}
        known = known if self._prefecture and known else self.series
        if self.households and all(name.isdecimal() for name in known):
            area = self.households.code_of(area, self._prefecture)
        name = chosen(known, area, self.warnings)
        if name not in self.series:
            self.series = {other: own for other, own in self.series.items() if other} | {name: known[name]}
            if self.households:
                self.households.describe({name: known[name]})
        return name


@dataclass(frozen=True)
class Plan:
    to: int | None = None
    method: str = "auto"
    terms: int | None = None
    outlook: str | None = None

    def __post_init__(self) -> None:
        one_of("outlook", self.outlook or OUTLOOKS[0], OUTLOOKS)

    def project(self, areas: Areas, wanted: list[str], with_households: bool) -> LocalProjection:
        made, found = LocalProjection({}, areas.warnings.copy(), [], areas.sources), dict[str, AreaProjection]()
        if with_households and len(wanted) > MOST_TOWNS:
            raise InputError(
                f"Households take some seconds for each of these {len(wanted):,} areas. Choose one with --area."
            )
        registers = registers_of(areas.series, wanted, made.warnings)
        last_year = self.to or areas.last_year + USUAL_YEARS
        for history, own in (part for whole in registers for part in _by_last_date(whole, wanted, made.warnings)):
            projections = self._project(history, own, last_year, areas.households if with_households else None, made)
            found |= {area.name: area for area in projections}
        if not found:
            short = wanted[0] if len(wanted) == 1 and wanted[0] else "The register"
            raise InputError(
                f"{short} has no two counts that are a year apart, or five. Add earlier tables, or name its "
                "--prefecture, whose moves are then borrowed."
            )
        made.areas = {name: found[name] for name in wanted if name in found}
        made.warnings += doubts(made.areas.values(), several_dates=any(len(own.dates) > 1 for own in registers))
        series = {name: areas.series[name] for name in made.areas}
        made.warnings += passed_over(series)
        made.notes += borrowed(made.areas.values())
        made.notes += unknown_ages(series, areas.households.file) if areas.households else ()
        if self.outlook and not any(area.basis or area.households for area in made.areas.values()):
            made.warnings.append("The outlook is not used, since single ages a year apart go by their own trends.")
        return made

    def _project(
        self, history: Register, areas: list[int], last_year: int, counts: HouseholdCounts | None, made: LocalProjection
    ) -> list[AreaProjection]:
        last = history.dates[-1]
        if not 1 <= (horizon := last_year - last.year) <= MOST_YEARS:
            years = f"{last.year + 1} to {last.year + MOST_YEARS}"
            raise InputError(f"Cannot project to {last_year} from {last:%Y-%m-%d}. Choose a year from {years}.")
        year = history.census_year(-1)
        if history.step > 1:
            panel: ByCensus | ByRegister = ByCensus(history, horizon, Nation(year, last_year, self.outlook))
        else:
            panel = ByRegister(history, horizon, self.terms)
        projections = list(panel.projections(areas, self.method))
        if counts is None:
            return projections
        from .households import project_households  # It alone needs the agents.

        nation = panel.nation if isinstance(panel, ByCensus) else Nation(year, last_year, self.outlook)
        published = [counts.of(own, made.warnings) for own in projections]
        for own, (at, area) in enumerate(zip(areas, projections, strict=True)):
            if area.projected is not None:
                people = by_sex_and_every_age(panel.yearly(at, area), year, nation)
                projections[own] = replace(area, households=project_households(area, people, published[own], nation))
        return projections


def _by_last_date(register: Register, wanted: list[str], warnings: list[str]) -> Iterator[tuple[Register, list[int]]]:
    """Each area starts from its own last count, pooled with all the areas that were counted then."""
    last = len(register.dates) - 1 - register.known[:, ::-1].argmax(1)
    asked, able = np.isin(register.areas, wanted), register.paired.any(1) | (register.step > 1)
    for area in np.flatnonzero(asked & ~able):
        warnings.append(f"{register.areas[area]} has no two counts a year apart, and is left out.")
    for date in np.unique(last[asked & able]).tolist():
        history, own = register.until(date), asked & able & (last == date)
        if date < len(register.dates) - 1:
            names = some_of([register.areas[area] for area in np.flatnonzero(own)])
            warnings.append(
                f"The counts of {names} end on {history.dates[-1]:%Y-%m-%d}, as after a merger or where a table is "
                "missing, so they start from there. Do not add a merged area into totals, as its people count twice."
            )
        pooled = history.known[:, -1] & (history.paired.any(1) | (register.step > 1))
        yield history.only(np.flatnonzero(pooled).tolist()), np.flatnonzero(own[pooled]).tolist()

"""setai local"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ..errors import InputError, some_of
from . import options, read
from .console import note, progress, say, show, speak, spoken, worded, wrote

if TYPE_CHECKING:
    from ..studies.local.results import AreaProjection, LocalProjection

MOST_SHOWN = 12
_OF_HOUSEHOLDS = {"households": "households", "single": "one-person", "alone_65_plus": "alone, 65 and over"}


def local(
    files: Annotated[
        list[Path], Argument(help="Tables by age, as published or tidy, or folders of them.", metavar="FILES")
    ],
    to: Annotated[str | None, Option(help="The last year. Default: 30 years on.", metavar="YEAR")] = None,
    area: Annotated[str | None, Option(help="Project this area only: its name, or its code.", metavar="NAME")] = None,
    households: Annotated[
        Path | None, Option(help="Project households too, from the census's main results.", metavar="FILE")
    ] = None,
    prefecture: Annotated[
        str | None, Option(help="The areas' prefecture, if the files do not say.", metavar="NAME")
    ] = None,
    outlook: Annotated[
        str | None,
        Option(help="Japan's path: official, recent, high or low. Default: official before 2023.", metavar="NAME"),
    ] = None,
    method: Annotated[str, Option(help="auto, mean-ratio or shape.", metavar="NAME")] = "auto",
    terms: Annotated[int | None, Option(help="The moments of shape, 1 to 4. Default: by AIC.", metavar="K")] = None,
    official: Annotated[
        Path | None, Option(help="An official projection to lay over the charts.", metavar="FILE")
    ] = None,
    sheet: read.Sheet = None,
    column: read.Column = None,
    where: read.Where = None,
    decimal: read.Decimal = None,
    missing_as_zero: read.MissingAsZero = False,
    language: options.Language = options.BY_LOCALE,
    out: options.Out = Path("local"),
    force: options.Force = False,
) -> None:
    """Project a town's people and households, from the census or the resident register."""
    from ..storage import fingerprint_of, whole_file, write_csv, write_text
    from ..studies.folder import ResultsFolder
    from ..studies.local.projection import project_local
    from ..studies.local.results import DECIMALS
    from ..studies.local.snapshots import files_in
    from ..views.local import local_report
    from ..views.wording import Words
    from ..views.workbook import local_workbook

    speak(language)
    words, settings = Words(language), {"to": _year(to), "area": area, "method": method, "terms": terms}
    settings |= read.reading_options(column, where, sheet=sheet, decimal=decimal, missing_as_zero=missing_as_zero)
    settings |= {name: value for name, value in (("prefecture", prefecture), ("outlook", outlook)) if value}
    inputs = {str(file.resolve()): fingerprint_of(file) for file in [*files_in(files), *filter(None, [households])]}
    job = {"command": "local", "local": settings, "inputs": inputs}
    folder = ResultsFolder(out, job, [*(f"{name}.csv" for name in DECIMALS), "report.html", "tables.xlsx"], force)
    with folder.claimed():
        with progress("Projecting"):
            made = project_local(files, households=households, official=official, **settings)  # type: ignore[arg-type]
            tables = made.tables()
            for name, table in tables.items():
                write_csv(table, folder.drafts / f"{name}.csv", DECIMALS[name])
            write_text(local_report(made, words), folder.drafts / "report.html")
            with whole_file(folder.drafts / "tables.xlsx") as draft:
                draft.write_bytes(local_workbook(made, tables, words))
        written = folder.publish()
    _summarise(made)
    for remark in made.notes:
        say(remark)
    read.warn(made.warnings)
    wrote(written, out)
    if made.diverged:
        names = some_of(made.diverged)
        note(f"Shape diverges for {names}, so the tables leave it out. Use fewer --terms, or --method auto.")
        raise typer.Exit(len(made.diverged) == len(made.areas))


def _year(written: str | None) -> int | None:
    from ..reading.dates import find_date
    from ..reading.meaning import squeezed

    if written is None:
        return None
    text = squeezed(written)
    year, rest = (text, "") if text.isdecimal() and len(text) < 5 else find_date(text)
    if year.isdecimal() and not rest:
        return int(year)
    raise InputError(f"--to '{written}' is no year. Write it like 2050, or 令和32年.")


def _summarise(made: "LocalProjection") -> None:
    from ..studies.local.breaks import as_foreigners_joined
    from ..studies.local.results import Estimate
    from ..studies.local.series import full_name
    from ..views.local import method_name
    from ..views.wording import Words

    def named(method: str) -> str:
        """In English, as --method and the tables have it."""
        return method if spoken() == "en" else method_name(method, Words(spoken()))

    def rows(area: "AreaProjection") -> Iterator[list[str]]:
        known = [
            full_name(area.name, area.history.place(area.name)) or "-",
            named(area.method),
            f"{area.history.dates[-1]:%Y-%m-%d}",
        ]
        total = Estimate(*(own[:, 0] for own in area.groups))
        yield [*known, worded("population", "table_cell"), f"{area.counted_groups[0]:,.0f}", *last_of(total)]
        for measure in _OF_HOUSEHOLDS if area.households else ():
            own = area.households.measures[measure]  # type: ignore[union-attr]
            yield ["", "", "", worded(_OF_HOUSEHOLDS[measure], "table_cell"), f"{own.counts[0]:,.0f}", *last_of(own)]

    def last_of(own: Estimate) -> list[str]:
        count, low, high = (values[-1] for values in own)
        cells = [f"{count:,.0f}", f"{low:,.0f} to {high:,.0f}"] if count == count else ["diverges", ""]
        return [worded(cell, "table_cell") for cell in cells]

    areas = list(made.areas.values())
    header = ["area", "method", "last count", "of", "counted", f"in {areas[0].dates[-1].year}", "80% interval"]
    show(header, (row for area in areas[:MOST_SHOWN] for row in rows(area)), 4)
    if len(made.areas) > MOST_SHOWN:
        say(f"And {len(made.areas) - MOST_SHOWN:,} more areas.")
    if len(breaks := made.breaks):
        broken = breaks["area"].nunique()
        say(f"Breaks were found in {broken} of the areas. Auto gives those years no weight; see breaks.csv.")
        of_registers = (own for area in areas if not area.basis for own in area.breaks.items())
        if joined := sum(as_foreigners_joined(*own) for own in of_registers):
            say(f"Of the {len(breaks)} breaks, {joined} are rises as foreigners joined the register in July 2012.")
    if len(trials := made.backtest):
        years = min(trials["horizon"].max(), 5)
        errors = trials[trials["horizon"] == years].groupby("method")["error"].mean().dropna()
        shown = errors[errors.index.isin(["auto", "mean-ratio", *(area.method for area in made.areas.values())])]
        each = ", ".join(f"{named(str(method))} {error:.1%}" for method, error in shown.items())
        say(f"Error by age in backtests, {years} years on: {each}.")

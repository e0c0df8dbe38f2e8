"""setai local"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ..errors import some_of
from . import options, read
from .console import note, progress, say, show, wrote

if TYPE_CHECKING:
    from ..studies.local.projection import LocalProjection

MOST_SHOWN = 12


def local(
    files: Annotated[
        list[Path], Argument(help="A tidy series, tables as published, or folders of them.", metavar="FILES")
    ],
    to: Annotated[int, Option(help="The last year.", metavar="YEAR")],
    area: Annotated[str | None, Option(help="Project this area only.", metavar="NAME")] = None,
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
    language: options.Language = "en",
    out: options.Out = Path("local"),
    force: options.Force = False,
) -> None:
    """Project a city or its districts from the resident register's counts by age."""
    from ..storage import fingerprint_of, write_csv, write_text
    from ..studies.folder import ResultsFolder
    from ..studies.local.loading import files_in
    from ..studies.local.official import official_of, read_official
    from ..studies.local.projection import DECIMALS, project_local
    from ..views.local import local_report
    from ..views.wording import Words

    words, given = Words(language), read_official(official) if official else None
    settings = {"to": to, "area": area, "method": method, "terms": terms}
    settings |= read.reading_options(column, where, sheet=sheet, decimal=decimal, missing_as_zero=missing_as_zero)
    inputs = {str(file.resolve()): fingerprint_of(file) for file in files_in(files)}
    job = {"command": "local", "local": settings, "inputs": inputs}
    folder = ResultsFolder(out, job, [*(f"{name}.csv" for name in DECIMALS), "report.html"], force)
    with folder.claimed():
        with progress("Projecting"):
            made = project_local(files, **settings)  # type: ignore[arg-type]
        if given is not None and all(
            official_of(given, own, len(made.areas) == 1).empty for own in made.areas.values()
        ):
            made.warnings.append(f"{official} has none of these areas, so it is not drawn.")
        for name, decimals in DECIMALS.items():
            write_csv(getattr(made, name), folder.drafts / f"{name}.csv", decimals)
        write_text(local_report(made, given, words), folder.drafts / "report.html")
        written = folder.publish()
    _summarise(made)
    read.warn(made.warnings)
    wrote(written, out)
    if made.diverged:
        names = some_of(made.diverged)
        note(f"Shape diverges for {names}, so the tables leave it out. Use fewer --terms, or --method auto.")
        raise typer.Exit(len(made.diverged) == len(made.areas))


def _summarise(made: "LocalProjection") -> None:
    def row(name: str) -> list[str]:
        area = made.areas[name]
        known = [
            name or "-",
            area.method,
            f"{area.history.dates[-1]:%Y-%m-%d}",
            f"{area.history.counts[0, -1].sum():,.0f}",
        ]
        if area.projected is None:
            return [*known, "diverges", ""]
        return [
            *known,
            f"{area.projected[-1].sum():,.0f}",
            " to ".join(f"{bound[-1, 0]:,.0f}" for bound in area.by_group),
        ]

    year = next(iter(made.areas.values())).dates[-1].year
    show(
        ["area", "method", "last count", "population", f"in {year}", "80% interval"],
        map(row, list(made.areas)[:MOST_SHOWN]),
        3,
    )
    if len(made.areas) > MOST_SHOWN:
        say(f"And {len(made.areas) - MOST_SHOWN:,} more areas.")
    if len(breaks := made.breaks):
        broken = breaks["area"].nunique()
        say(f"Breaks were found in {broken} of the areas. Auto gives those years no weight; see breaks.csv.")
    if len(trials := made.backtest):
        years = min(trials["horizon"].max(), 5)
        errors = trials[trials["horizon"] == years].groupby("method")["error"].mean().dropna()
        shown = errors[errors.index.isin(["auto", "mean-ratio", *(area.method for area in made.areas.values())])]
        each = ", ".join(f"{method} {error:.1%}" for method, error in shown.items())
        say(f"Error by age in backtests, {years} years on: {each}.")

"""setai rates"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from ..errors import InputError
from . import read
from .console import progress, say
from .console import show as show_table

if TYPE_CHECKING:
    from ..rates.rate_set import RateSet

rates = Typer(no_args_is_help=True, help="Show, export or estimate a rate set.")
Name = Annotated[str, Argument(help="A bundled rate set, or a folder.")]
NewFolder = Annotated[Path, Option(help="A new or empty folder.", metavar="DIR")]


@rates.command()
def show(
    name: Name = "japan-2020",
    table: Annotated[str | None, Option(help="Print this table as CSV.", metavar="NAME")] = None,
) -> None:
    """Show a rate set's totals, and the source of each table."""
    from ..rates.rate_set import RateSet

    rate_set = RateSet.load(name)
    if table:
        print(rate_set.table(table).to_csv(index=False, lineterminator="\n"), end="")
    else:
        _describe(rate_set)


@rates.command()
def export(out: NewFolder, name: Name = "japan-2020") -> None:
    """Write a rate set as a folder of tables that you can edit, and pass to --rates."""
    from ..rates.rate_set import RateSet

    RateSet.load(name).save(out)
    say(f"Wrote the rate set '{name}' in {out}. Use it with --rates {out}")


@rates.command()
def estimate(
    folder: Annotated[Path, Argument(help="Your counts, each file named after its table, such as population.xlsx.")],
    out: NewFolder,
    base: Annotated[
        str, Option("--from", "--base", help="Where missing tables come from.", metavar="NAME")
    ] = "japan-2020",
    year: Annotated[
        int | None, Option("--year", help="The base year, if the population has no date.", metavar="YEAR")
    ] = None,
    name: Annotated[str | None, Option(help="What to call the rate set.", metavar="TEXT")] = None,
    sheet: read.Sheet = None,
    area: read.Area = None,
    date: read.Date = None,
    column: read.Column = None,
    where: read.Where = None,
    decimal: read.Decimal = None,
    missing_as_zero: read.MissingAsZero = False,
) -> None:
    """Turn a folder of counts into a rate set, and say which tables had to be borrowed."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} is in use. Give --out a new or empty folder.")

    from ..rates.estimation import estimate_rates
    from ..start.reconciliation import census_of

    warnings: list[str] = []
    notes: list[str] = []
    chosen = read.reading_options(column, where, sheet=sheet, area=area, date=date, decimal=decimal)
    chosen["missing_as_zero"] = missing_as_zero
    try:
        with progress("Estimating"):
            made = estimate_rates(folder, base, year=year, name=name, warn=warnings.append, note=notes.append, **chosen)
            census_of(made)  # Tables that contradict each other are refused now, not at the first run.
        made.save(out)
        _describe(made)
    finally:  # What the reader found may be the cause of a refusal.
        for words in notes:
            say(words)
        read.warn(warnings)
    say(f"Wrote the rate set '{made.name}' in {out}. Use it with --rates {out}")


def _describe(rate_set: "RateSet") -> None:
    from ..rates.estimators import life_expectancy
    from ..rates.outlook import outlooks_of
    from ..rates.schedules import schedules_of

    schedules = schedules_of(rate_set)
    men, women = life_expectancy(schedules.death(rate_set.year))
    births, marriages = (rate_set.table(table)["count"].sum() for table in ("births", "marriages"))
    say(f"{rate_set.name}, base year {rate_set.year}. Outlooks: {', '.join(outlooks_of(rate_set))}.")
    say(f"{schedules.population.sum():,.0f} people in {schedules.heads.sum():,.0f} private households.")
    say(
        f"A year: {births:,.0f} births, {marriages / 2:,.0f} marriages, {schedules.divorces.sum():,.0f} divorces, "
        f"{schedules.net_migration.sum():+,.0f} net migrants. Life expectancy: men {men:.1f}, women {women:.1f}."
    )
    sources = rate_set.sources.reset_index()[["table", "status", "publisher", "note"]]
    show_table(list(sources.columns), sources.to_numpy().tolist(), labels=4)

"""setai read"""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..errors import InputError
from . import options
from .console import note, say, show, speak

if TYPE_CHECKING:
    from ..reading.counts import Reading

Sheet = Annotated[str | None, Option(help="Read this sheet only.", metavar="NAME")]
Area = Annotated[str | None, Option(help="Choose an area, or name one that the file does not.", metavar="NAME")]
Date = Annotated[
    str | None, Option("--date", help="Choose a date, or give one that the file does not.", metavar="DATE")
]
Column = Annotated[
    list[str] | None, Option(help="What a column holds, such as age=B or count=人数.", metavar="ROLE=NAME")
]
Where = Annotated[list[str] | None, Option(help="Choose a category, such as 国籍=日本人.", metavar="COLUMN=VALUE")]
Decimal = Annotated[str | None, Option(help="The decimal mark, where the file leaves it open.", metavar="MARK")]
MissingAsZero = Annotated[bool, Option("--missing-as-zero", metavar="", help="Take an age that is left out as zero.")]
MOST_SHOWN = 12
MOST_ROWS = 800_000  # Of a workbook, so that it can be read again.
_OTHER_FORMATS = (".xls", ".xlsm", ".xlsb", ".ods", ".parquet", ".json", ".pdf", ".gz", ".zip")


def reading_options(column: list[str] | None, where: list[str] | None, **others: Any) -> dict[str, Any]:
    columns, categories = options.pairs(column, "--column", "age=B"), options.pairs(where, "--where", "国籍=日本人")
    return {"columns": columns, "where": categories, **others}


def read(
    file: Annotated[Path, Argument(help="A table of counts by age, as it was published.")],
    out: Annotated[Path | None, Option(help="Write the tidy table here, as .csv or .xlsx.", metavar="TIDY.csv")] = None,
    sheet: Sheet = None,
    area: Area = None,
    date: Date = None,
    column: Column = None,
    where: Where = None,
    decimal: Decimal = None,
    missing_as_zero: MissingAsZero = False,
    language: options.Language = options.BY_LOCALE,
    force: Annotated[bool, Option("--force", metavar="", help="Replace another file of that name.")] = False,
) -> None:
    """Find the tables by age in a file, show what was understood, and write them tidy, in persons."""
    from ..reading.counts import read_counts
    from ..storage import whole_file

    speak(language)
    chosen = reading_options(column, where, sheet=sheet, area=area, date=date, decimal=decimal)
    reading = read_counts(file, **chosen, missing_as_zero=missing_as_zero)
    content = _content(reading, out.suffix.lower()) if out else b""
    if out and out.exists():
        if out.is_dir() or out.samefile(file):
            raise InputError(
                f"{out} is {'a folder' if out.is_dir() else 'the file being read'}. Give --out a new file."
            )
        if not force and out.read_bytes() != content:
            raise InputError(f"{out} already holds another table. Choose another name, or replace it with --force.")
    _describe(reading)
    warn(reading.warnings)
    if out:
        with whole_file(out) as draft:
            draft.write_bytes(content)
        say(f"Wrote {out}", kind="wrote_file")


def _content(reading: "Reading", suffix: str) -> bytes:
    from ..storage import csv_bytes

    if suffix in _OTHER_FORMATS:
        warn([f"The table is written as CSV, and not as {suffix}. For a workbook, end the name in .xlsx."])
    table = reading.table
    if suffix != ".xlsx":
        return csv_bytes(table)
    if len(table) > MOST_ROWS:
        raise InputError(
            f"The table has {len(table):,} rows, too many for a workbook. Give --out a name that ends in .csv."
        )
    from ..views.workbook import tidy_workbook

    return tidy_workbook(table)


def warn(warnings: list[str]) -> None:
    for warning in warnings[:MOST_SHOWN]:
        note(f"Warning: {warning}")
    if len(warnings) > MOST_SHOWN:
        note(f"And {len(warnings) - MOST_SHOWN} more. 'setai read' can show those of one --sheet, --area or --date.")


def _describe(reading: "Reading") -> None:
    from ..reading.checking import shown
    from ..reading.meaning import span

    tables = [table for table in reading.tables if not table.is_sum]
    series = [counts for table in tables for counts in table.sexes.values()]
    ages = max((list(counts.cells) for counts in series), key=len)
    units = ("persons" if unit == 1 else f"{unit:,} persons, rounded" for unit in sorted(reading.units))
    say(f"Areas: {_some(' '.join(table.path) for table in tables) or 'not given (name it with --area)'}")
    say(f"Dates: {_some(sorted(table.date for table in tables)) or 'not given (give it with --date)'}")
    say(f"Ages:  {_some(map(span, ages))}")
    say(f"Unit:  {_some(units)}")

    def row(date: str) -> list[str]:
        own = [(sex, counts) for table in tables if table.date == date for sex, counts in table.sexes.items()]
        sums = [sum(table.printed or table.total for table in tables if table.date == date)]
        sums += [sum(counts.printed or counts.total for sex, counts in own if sex == one) for one in ("male", "female")]
        lacking = [sum(c.total - c.sum for _, c in own if c.suppressed == hidden) for hidden in (False, True)]
        return [date or "-", *(shown(v) if v else "-" for v in (*sums, sum(c.unknown for _, c in own), *lacking))]

    dates = sorted({table.date for table in tables})[-MOST_SHOWN:]
    show(["date", "total", "male", "female", "unknown age", "only in a printed total", "suppressed"], map(row, dates))
    hidden = [" ".join(table.path) for table in tables if any(counts.suppressed for counts in table.sexes.values())]
    if any(hidden):
        say(f"With suppressed cells: {_some(hidden)}")
    sums = [" ".join(table.path) or "the total" for table in reading.tables if table.is_sum]
    for words in reading.notes + [
        f"Left out as sums or repeats of other areas: {_some(sums)}. Choose one with --area."
    ] * bool(sums):
        say(words)


def _some(names: Iterable[str]) -> str:
    listed = [name for name in dict.fromkeys(names) if name]
    return ", ".join(listed) if len(listed) < 6 else f"{', '.join(listed[:3])} … {listed[-1]} ({len(listed):,})"

"""A local projection's tables as one Excel workbook."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

import pandas as pd
import xlsxwriter

from ..storage import readable
from ..studies.local.results import DECIMALS, AreaProjection, LocalProjection
from ..studies.local.series import full_name
from ..version import __version__
from .messages import translate
from .town_summary import borrowed, dates_shown, key_figures
from .wording import Words

MOST_ROWS = 100_000  # Of a sheet. A longer table would take minutes, and its CSV file has it whole.
MOST_SUMMARIES = 20


def local_workbook(made: LocalProjection, tables: Mapping[str, pd.DataFrame], words: Words) -> bytes:
    """A sheet that explains the others, and then one for each table, with the columns of its CSV file."""
    content, sheets = io.BytesIO(), {**tables, "official": made.official}
    sheets = {name: table for name, table in sheets.items() if len(table)}
    # Text must stay text, so that a code keeps its zeros and no name is run as a formula.
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # The same results then give the same file.
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        whole, about = book.add_format({"num_format": "#,##0"}), book.add_worksheet(words("sheet_about"))
        about.set_column(0, 0, 36)
        about.set_column(1, 9, 13)
        for at, row in enumerate(_about(made, sheets, words)):
            about.write_row(at, 0, [readable(cell) if isinstance(cell, str) else cell for cell in row], whole)
        for name, table in sheets.items():
            if len(table) > MOST_ROWS:
                continue
            sheet, table = book.add_worksheet(name), table.round(DECIMALS.get(name, 0))
            sheet.write_row(0, 0, list(table), bold)
            for at, (column, values) in enumerate(table.items()):
                counts = column in ("population", "count", "households", "low", "high")
                style = whole if counts else None if pd.api.types.is_numeric_dtype(values) else text
                sheet.set_column(at, at, 20 if column in ("area", "measure") else 12, style)
                sheet.write_column(1, at, values.astype(object).where(values.notna(), None).tolist(), style)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    return content.getvalue()


def _key_figures(area: AreaProjection, words: Words) -> Iterable[Sequence[str | int]]:
    """As numbers, each year with the two ends of its interval."""
    first, *later = dates_shown(area, 3)
    years = [words("in_year", year=year) for year in area.dates_from_last_count.year]
    header = (name for at in later for name in (years[at], words("low_end"), words("high_end")))
    yield [full_name(area.name, area.history.place(area.name)), years[first], *header]
    for name, own in key_figures(area, words).items():
        counts = [own.counts[first], *(values[at] for at in later for values in own)]
        yield [name, *(round(count) if count == count else "" for count in counts)]


def _about(made: LocalProjection, sheets: Mapping[str, pd.DataFrame], words: Words) -> Iterable[Sequence[str | int]]:
    for area in list(made.areas.values())[:MOST_SUMMARIES]:
        if area.projected is not None:
            yield from (*_key_figures(area, words), [])
            yield from ([sentence] for sentence in borrowed(area, words) if len(made.areas) == 1)
    yield from ([], [words("about_sheets")])
    for name, table in sheets.items():
        yield name, words("sheet_too_long", name=name) if len(table) > MOST_ROWS else words(f"sheet_{name}")
    if "households" in sheets:
        yield []
        yield from ((measure, words(f"town_{measure}")) for measure in sheets["households"]["measure"].unique())
    warnings = ([translate(warning, words.language)] for warning in made.warnings)
    yield from ([], *warnings, [words("made_by", version=__version__)])

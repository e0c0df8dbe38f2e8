"""Tables as Excel workbooks: a local projection's, and a tidy one."""

import io
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime

import pandas as pd
import xlsxwriter
from rich.cells import cell_len

from ..errors import some_of
from ..storage import readable
from ..studies.local.results import DECIMALS, AreaProjection, LocalProjection
from ..studies.local.series import full_name
from ..version import __version__
from .local import method_name
from .messages import translate
from .town_summary import borrowed, change_of, cited, compared, dates_shown, key_figures
from .wording import Words

MOST_ROWS, MOST_CELLS = 100_000, 700_000  # Of a sheet. A longer table would take minutes, and its CSV file has it.
_SHARES = ("error", "jump")
_Row = Sequence[str | int]


def tidy_workbook(table: pd.DataFrame) -> bytes:
    content = io.BytesIO()
    with _book(content) as book:
        _add_table(book, None, table)
    return content.getvalue()


def local_workbook(made: LocalProjection, tables: Mapping[str, pd.DataFrame], words: Words) -> bytes:
    """Several areas side by side, a sheet that explains the others, and one for each table that a planner reads."""
    content, sheets, contents = io.BytesIO(), {}, list[_Row]()
    for name, table in {**tables, "official": made.official}.items():
        if name == "aic" or table.empty:
            continue
        table, about = table.round(DECIMALS.get(name, 0)), f"sheet_{name}"
        if name == "projection" and MOST_ROWS < len(table) <= MOST_CELLS:
            table, about = _ages_across(table), "sheet_ages_across"
        if len(table) > MOST_ROWS:
            about = "sheet_too_long"
        else:
            sheets[words(f"tab_{name}")] = _worded(table, words)
        contents.append([words(f"tab_{name}"), words(about, name=name)])
    with _book(content) as book:
        if len(made.areas) > 1:
            _add_table(book, words("comparison"), *_comparison(made, words))
        whole, summary = book.add_format({"num_format": "#,##0"}), book.add_worksheet(words("sheet_about"))
        summary.set_column(0, 0, 36)
        summary.set_column(1, 12, 13)
        for at, row in enumerate(_about(made, contents, words)):
            summary.write_row(at, 0, [readable(cell) if isinstance(cell, str) else cell for cell in row], whole)
        for name, table in sheets.items():
            _add_table(book, name, table, [words(f"column_{column}") for column in _SHARES])
    return content.getvalue()


@contextmanager
def _book(content: io.BytesIO) -> Iterator[xlsxwriter.Workbook]:
    # Text must stay text, so that a code keeps its zeros and no name is run as a formula.
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # The same results then give the same file.
        yield book


def _add_table(book: xlsxwriter.Workbook, name: str | None, table: pd.DataFrame, shares: Collection[str] = ()) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, list(table), book.add_format({"bold": True}))
    for at, (column, values) in enumerate(table.items()):
        is_text = not pd.api.types.is_numeric_dtype(values)
        style = book.add_format({"num_format": "@" if is_text else "0.0%" if column in shares else "#,##0"})
        texts = [str(column), *(values.dropna().unique() if is_text else ())]
        sheet.set_column(at, at, 4 + min(max(6, *map(cell_len, texts)), 50), style)
        sheet.write_column(1, at, values.astype(object).where(values.notna(), None).tolist(), style)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


def _comparison(made: LocalProjection, words: Words) -> tuple[pd.DataFrame, list[str]]:
    """A row for each area, and the columns that are shares."""
    rows, latest = [], max(area.history.dates[-1] for area in made.areas.values())
    year = next(iter(made.areas.values())).dates[-1].year

    def columns(key: str) -> list[str]:
        return [words("at_last_count", name=words(key)), words("at_last_year", name=words(key), year=year)]

    for name, area in made.areas.items():
        date, figures = area.history.dates[-1], dict[str, float]()
        for key, ends in compared(area).items():
            figures |= dict(zip(columns(key), ends, strict=True))
            if key == "population":
                figures |= {words("low_end"): area.groups.low[-1, 0], words("high_end"): area.groups.high[-1, 0]}
                figures[words("compared_change")] = change_of(area)
        labels = {words("area"): full_name(name, area.history.place(name)), words("last_count"): f"{date:%Y-%m-%d}"}
        rows.append(labels | figures | ({words("compared_note"): words("ended_early")} if date < latest else {}))
    return pd.DataFrame(rows), [words("compared_change"), *columns("compared_old")]


def _ages_across(projection: pd.DataFrame) -> pd.DataFrame:
    rows = ["area", "date", "sex"]
    across = projection.pivot(index=rows, columns="age", values="population")
    return projection[rows].drop_duplicates().join(across, on=rows)


def _worded(table: pd.DataFrame, words: Words) -> pd.DataFrame:
    """English keeps the labels of the CSV files."""
    if words.language == "en":
        return table
    labels: dict[str, Callable[[str], str]] = {
        "sex": lambda sex: words("ages_total" if sex == "total" else sex),
        "ages": lambda group: words(f"ages_{group}"),
        "measure": lambda measure: words(f"town_{measure}"),
        "method": lambda method: method_name(method, words),
    }
    for column in labels.keys() & set(table):
        table[column] = table[column].map({value: labels[column](value) for value in table[column].unique()})
    return table.rename(columns=lambda name: words(f"column_{name}") if isinstance(name, str) else f"{name}歳")


def _key_figures(area: AreaProjection, words: Words) -> Iterator[_Row]:
    """As numbers, each year with the two ends of its interval."""
    first, *later = dates_shown(area, 3)
    years = [words("in_year", year=year) for year in area.dates_from_last_count.year]
    header = (name for at in later for name in (years[at], words("low_end"), words("high_end")))
    yield [full_name(area.name, area.history.place(area.name)), years[first], *header]
    for name, own in key_figures(area, words).items():
        counts = [own.counts[first], *(values[at] for at in later for values in own)]
        yield [name, *(round(count) if count == count else "" for count in counts)]


def _assumptions(made: LocalProjection, words: Words) -> Iterator[_Row]:
    """Each once, with the areas that it holds for, unless that is all."""
    holders: dict[str, list[str]] = {}
    for name, area in made.areas.items():
        for sentence in borrowed(area, words):
            holders.setdefault(sentence, []).append(name)
    for sentence, areas in sorted(holders.items(), key=lambda entry: len(entry[1]) < len(made.areas)):
        whose = translate(some_of(areas), words.language, "names")
        yield [sentence if len(areas) == len(made.areas) else f"{sentence} [{whose}]"]


def _about(made: LocalProjection, contents: Sequence[_Row], words: Words) -> Iterator[_Row]:
    first, *others = made.areas.values()
    if not others and first.projected is not None:
        yield from (*_key_figures(first, words), [])
    yield from ([words("what_is_borrowed")], *_assumptions(made, words), [cited(made.sources, words)], [])
    yield from ([words("about_sheets")], *contents, [])
    if first.households and words.language == "en":
        yield from (*([measure, words(f"town_{measure}")] for measure in first.households.measures), [])
    yield from ([translate(warning, words.language)] for warning in made.warnings)
    yield [words("made_by", version=__version__)]

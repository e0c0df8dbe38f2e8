"""Giving each figure of a block the labels of its row, its column and its title, and so sorting them into series."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple

from .blocks import Block, blocks_of
from .dates import on_day
from .files import Cell, column_letters
from .grid import Grid
from .headers import columns_of, corner_of
from .labelling import AGE_LABEL, CATEGORY, NAME, SECTION, SHEET, TITLE, UNREAD, Labels, Names, axis_ages
from .meaning import Ages, Label, as_name, label_of
from .stubs import Stubs
from .titles import Title, caption_of, title_of

_WITH_UNKNOWN = re.compile(
    "不[詳明].*(?:含[むみめんま](?!な|せ|ず|れな|れてい[なま][いせ])|一致し|合わ)|includ.*(?:unknown|not stated)", re.I
)
_SEXES = {"male": "male", "female": "female"}
_MOTHERS = re.compile("母の|出生[数児]|mother|births", re.I)


class Key(NamedTuple):
    sheet: str
    names: Names
    date: str
    sex: str


class Mark(NamedTuple):
    """What tells a figure from the others of its series."""

    ages: Ages | None
    unit: int = 0
    recap: bool = False
    bare: bool = False  # Its age is a plain number, which may be the first of a group.
    unread: str = ""  # The label that stands where its age should.


class Figures(NamedTuple):
    """Those of one series in one block, row by row."""

    marks: tuple[Mark, ...]
    values: list[Cell]  # In their own units, or the text that stands where a number should.
    rows: list[int]  # As an editor numbers them.
    columns: list[int]
    part: str = ""  # Their category, where several have to be summed.

    def cells(self) -> list[str]:
        return [f"{column_letters(column)}{row}" for row in self.rows for column in self.columns]


@dataclass
class Found:
    series: dict[Key, list[Figures]] = field(default_factory=dict)
    skipped: dict[str, None] = field(default_factory=dict)  # In their order, each once.
    warnings: list[tuple[str, str]] = field(default_factory=list)  # Each after its place.
    of_mothers: bool = False  # So that the young and the old are not missed.
    with_unknown: bool = False  # The file says that its totals include unknown ages.
    title: str = ""


def gather(grid: Grid, tab_name: str, found: Found, rates: bool = False) -> bool:
    """Add a sheet's series. Returns whether it had any table by age."""
    blocks = blocks_of(grid)
    if not blocks:
        return False
    titles = {place: title_of(_texts(grid, *place)) for place in {(block.title, block.panel) for block in blocks}}
    footer = title_of(_texts(grid, range(max(block.body.stop for block in blocks), len(grid.rows))))
    tab = title_of([[tab_name]])
    general = (
        titles[blocks[0].title, blocks[0].panel]
        .over(Title(footer.date, unit=footer.unit, day=footer.day, fiscal=footer.fiscal))
        .over(Title(tab.date, sex=tab.sex, day=tab.day, fiscal=tab.fiscal))
    )
    found.of_mothers |= any(_MOTHERS.search("".join(line)) for line in _texts(grid, range(blocks[0].body.start + 1)))
    found.title = found.title or caption_of(_texts(grid, blocks[0].title))
    found.with_unknown |= any(map(_WITH_UNKNOWN.search, grid.texts))
    running, below = general, _dates_below(grid, blocks) if footer.date else []
    for block in blocks:
        own = titles[block.title, block.panel]
        # A title that names no area carries on the table above it, unless it says something new.
        running = own.over(general._replace(area="", name="") if own.area or own.name else running)
        _gather_block(grid, block, corner_of(grid, block).over(running), below, found, rates)
    return True


def _texts(grid: Grid, rows: Iterable[int], columns: range | None = None) -> list[list[str]]:
    return [line for row in rows if (line := grid.line(row, columns))]


def _dates_below(grid: Grid, blocks: list[Block]) -> list[tuple[int, str]]:
    """The dates and their rows, if each stands under its own table and not above the next."""
    figures = {row for block in blocks for row in block.body if _has_figures(grid, block, row)}
    headers = {row for block in blocks for row in block.header}
    gaps = [list(rows) for filled, rows in groupby(range(-1, len(grid.rows)), figures.__contains__) if not filled]

    def date_in(rows: list[int]) -> str:
        return title_of(_texts(grid, (row for row in rows if row >= 0 and row not in headers))).date

    def is_set_off(gap: list[int]) -> bool:
        """Its date touches the table above, and a blank row parts it from the one below."""
        blank = next((at for at, row in enumerate(gap) if not grid.line(row)), 0)
        return not date_in(gap[blank:])

    dated = [(gap, date) for gap in gaps[1:] if (date := date_in(gap))]
    if len(dated) < 2:
        return []
    first_has_none = len(date_in(gaps[0])) < min(len(date) for _, date in dated)
    under = first_has_none or all(is_set_off(gap) for gap, _ in dated[:-1])
    return [(gap[0], date) for gap, date in dated] if under else []


def _has_figures(grid: Grid, block: Block, row: int) -> bool:
    """Or it should have, as one with an age, or with an area and a sex, whose figures are left blank."""
    cells = grid.rows[row]
    if (block.age_column is not None and grid.ages(row, block.age_column)) or any(
        type(cells[at]) is float for at in block.values
    ):
        return True
    stubs = [grid.text(row, at) for at in block.stubs if cells[at] != "" and block.age_column is None]
    return len(stubs) > 1 and bool(label_of(stubs[-1]).sex or label_of(stubs[-1]).sum)


def _gather_block(
    grid: Grid, block: Block, title: Title, below: list[tuple[int, str]], found: Found, rates: bool
) -> None:
    """Rows that differ only in their ages are taken together, and so are columns."""
    alike: dict[Labels, dict[int, Mark]] = {}
    for at, (labels, ages) in columns_of(grid, block).items():
        bare = block.age_row is not None and not isinstance(grid.rows[block.age_row][at], str)
        mark = Mark(ages, labels.label.unit, labels.label.recap, bare)
        alike.setdefault(Labels(labels.label._replace(unit=0, recap=False), labels.names), {})[at] = mark
    columns = [(labels, list(marks), tuple(marks.values())) for labels, marks in alike.items()]
    rows = [row for row in block.body if _has_figures(grid, block, row)]
    stubs = Stubs(grid, block, rows)
    texts = dict(zip(rows, stubs.texts, strict=True))
    titled = cache(lambda section: section.over(title))
    for (own, section, repeated, beside), marks in _rows_alike(grid, block, texts, below, found).items():
        of_row, around = stubs.labels(own, repeated), titled(section)
        of_row = of_row.add(AGE_LABEL, beside) if any(beside) else of_row
        context = [(SHEET, grid.name), (TITLE, title.area), (NAME, "" if title.area else title.name)]
        context += [(SECTION, section.area or section.name), (CATEGORY, around.category)]
        one, numbers, of_rows = of_row.label, [row + grid.first_row for row in marks], tuple(marks.values())
        for (other, names), places, of_columns in columns:
            if (one.no_count or other.no_count or around.no_count) and not rates:
                found.skipped["shares, rates and other figures that are no counts of people"] = None
                continue
            sex = _SEXES.get(one.sex) or _SEXES.get(other.sex) or around.sex or "total"
            key = Key(grid.name, (*context, *of_row.names, *names), _date(one, other, around), sex)
            crossed = _crossed(of_rows, of_columns, one.unit, around.unit, one.recap)
            if not all(mark.unread for mark in of_rows) or key in found.series:
                values = [grid.rows[row][at] for row in marks for at in places]
                found.series.setdefault(key, []).append(Figures(crossed, values, numbers, places))


_Row = tuple[
    tuple[str, ...], Title, bool, Label
]  # Its stubs, its section, whether that is 再掲, and its age's other words.


def _rows_alike(
    grid: Grid, block: Block, texts: dict[int, tuple[str, ...]], below: list[tuple[int, str]], found: Found
) -> dict[_Row, dict[int, Mark]]:
    alike: dict[_Row, dict[int, Mark]] = {}
    known: dict[Cell, tuple[Mark, Label]] = {}
    column, section, flags = block.age_column, Title(), Label()
    mark, beside = _mark_of(Label(), False)
    for row in block.body:
        if row not in texts:
            for line in _texts(grid, [row], block.span):
                section, flags = _next_section(section, line)
            continue
        cell = "" if column is None else grid.rows[row][column]
        if cell in known:
            mark, beside = known[cell]
        elif column is not None and cell != "":
            label, text = grid.age_label(row, column), grid.text(row, column)
            mark, beside = _mark_of(label, not isinstance(cell, str))
            if mark.ages and (label.ages or not label.sex):
                known |= {cell: (mark, beside)} if cell else {}  # 0 may be an age or a dash.
            elif _heads_a_run(grid, block, row):
                section, flags = _next_section(section, [text])
                mark, beside = _mark_of(Label(sum=True), False)
            else:
                found.skipped[f"rows '{as_name(text)[:30]}'"] = None
                if label.no_count or label.recap or label.sex:
                    continue
                unread = Mark(UNREAD, unread=f"'{as_name(text)[:30]}' ({grid.where(row, column)})")
                mark, beside = unread, Label()
        around = section._replace(no_count=True) if flags.no_count else section
        if below and (under := bisect_right(below, (row, ""))) < len(below):
            around = around._replace(date=below[under][1])
        key = texts[row], around, flags.recap and column is None, beside
        if mark.ages:
            alike.setdefault(key, {})[row] = mark._replace(recap=True) if flags.recap else mark
    return alike


def _mark_of(label: Label, bare: bool) -> tuple[Mark, Label]:
    """And what else the label of an age says."""
    beside = Label(sex=label.sex.replace("total", ""), name=label.name, no_count=label.no_count)
    return Mark(axis_ages(label), label.unit, label.recap, bare), beside


@lru_cache(maxsize=256)
def _crossed(
    rows: tuple[Mark, ...], columns: tuple[Mark, ...], of_stubs: int, of_title: int, recap: bool
) -> tuple[Mark, ...]:
    return tuple(
        Mark(
            column.ages or row.ages,
            row.unit or of_stubs or column.unit or of_title or 1,
            recap or row.recap or column.recap,
            row.bare or column.bare,
            row.unread,
        )
        for row in rows
        for column in columns
    )


def _date(of_row: Label, of_column: Label, around: Title) -> str:
    """The labels' own, with whatever the title adds to it."""
    own = of_row if len(of_row.date) >= len(of_column.date) else of_column
    date = around.date if around.date.startswith(own.date) else own.date
    if len(date) == 4 and date.isdecimal() and around.day:
        fiscal = (own.fiscal if own.date else around.fiscal) or around.day.startswith("度")
        date = on_day(date, around.day.removeprefix("度"), fiscal)
    return date + "-01" * (len(date) == 7 and around.first_of_month)


def _heads_a_run(grid: Grid, block: Block, row: int) -> bool:
    """A row such as "本町 1,234" or "男 600" is a total, and names the ages below it."""
    column = block.age_column or 0
    label, first = label_of(grid.text(row, column)), row + 1
    if label.name and first in block.body and not grid.ages(first, column):
        first += bool(label_of(grid.text(first, column)).sex)  # An area's row, and then that of its men.
    following = grid.ages(first, column) if first in block.body else None
    return following is not None and following[0] == 0 and not label.no_count


def _next_section(section: Title, line: list[str]) -> tuple[Title, Label]:
    label, said = label_of(" ".join(line)), title_of([line])
    if label.recap or label.no_count:
        return section, label
    said = said._replace(sex=said.sex or ("total" if label.sum or label.sex else ""))
    return said.over(section._replace(area="", name="", sex="") if said.area or said.name else section), Label()

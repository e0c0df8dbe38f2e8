"""Giving each figure of a block the labels of its row, its column and its title, and so sorting them into series."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from .blocks import Block, blocks_of
from .dates import on_day
from .grid import Grid
from .headers import columns_of, corner_of
from .labelling import AGE_LABEL, CATEGORY, NAME, SECTION, SHEET, TITLE, UNREAD, Names, axis_ages
from .meaning import Ages, Label, as_name, label_of
from .stubs import Stubs
from .titles import Title, title_of

_MOTHERS = re.compile("母の|出生[数児]|mother|births", re.I)


class Key(NamedTuple):
    sheet: str
    names: Names
    date: str
    sex: str


class Figure(NamedTuple):
    ages: Ages
    value: float | str  # In persons, or the text that stands where a number should.
    unit: int
    recap: bool
    where: str
    bare: bool  # Its age is a plain number, which may be the first of a group.
    part: str = ""  # Its category, where several have to be summed.


@dataclass
class Found:
    series: dict[Key, list[Figure]] = field(default_factory=dict)
    skipped: dict[str, None] = field(default_factory=dict)  # In their order, each once.
    of_mothers: bool = False  # So that the young and the old are not missed.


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
    running, below = general, _dates_below(grid, blocks) if footer.date else []
    for block in blocks:
        own = titles[block.title, block.panel]
        # A title that names no area carries on the table above it, unless it says something new.
        running = own.over(replace(general, area="", name="") if own.area or own.name else running)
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
    aged = block.age_column is not None and grid.ages(row, block.age_column) is not None
    return aged or not all(isinstance(grid.rows[row][at], str) for at in block.values)


def _gather_block(
    grid: Grid, block: Block, title: Title, below: list[tuple[int, str]], found: Found, rates: bool
) -> None:
    columns, column = columns_of(grid, block), block.age_column
    stubs = Stubs(grid, block, [row for row in block.body if _has_figures(grid, block, row)])
    section, flags, ages_of_row = Title(), Label(), Label()
    for row in block.body:
        cells, unread = grid.rows[row], ""
        if not _has_figures(grid, block, row):
            for line in _texts(grid, [row], block.span):
                section, flags = _next_section(section, line)
            continue
        if column is not None and cells[column] != "":
            ages_of_row, text = grid.age_label(row, column), grid.text(row, column)
            if not axis_ages(ages_of_row) or (ages_of_row.sex and not ages_of_row.ages):
                if _heads_a_run(grid, block, row):
                    section, flags = _next_section(section, [text])
                    ages_of_row = Label(sum=True)
                else:
                    found.skipped[f"rows '{as_name(text)[:30]}'"] = None
                    if ages_of_row.no_count or ages_of_row.recap or ages_of_row.sex:
                        continue
                    unread = f"'{as_name(text)[:30]}' ({grid.where(row, column)})"
        of_row = stubs.of(row, repeated=flags.recap and column is None)
        if column is not None and not unread:
            of_row = of_row.add(AGE_LABEL, replace(ages_of_row, sum=False, unknown=False, date=""))
        around = section.over(title)
        if (under := bisect_right(below, (row, ""))) < len(below):
            around = replace(around, date=below[under][1])
        context = [(SHEET, grid.name), (TITLE, title.area), (NAME, "" if title.area else title.name)]
        context += [(SECTION, section.area or section.name), (CATEGORY, around.category)]
        for at, (of_column, ages_of_column) in columns.items():
            ages, one, other = ages_of_column or axis_ages(ages_of_row), of_row.label, of_column.label
            if (one.no_count or other.no_count or flags.no_count or title.no_count) and not rates:
                found.skipped["shares, rates and other figures that are no counts of people"] = None
                continue
            sex = next((sex for sex in (one.sex, other.sex, around.sex) if sex not in ("", "total")), "total")
            key = Key(grid.name, (*context, *of_row.names, *of_column.names), _date(one, other, around), sex)
            unit, value = one.unit or other.unit or around.unit or 1, cells[at]
            bare = not isinstance(grid.rows[block.age_row or 0][at] if column is None else cells[column], str)
            recap = one.recap or other.recap or flags.recap
            if unread and key in found.series:
                found.series[key].append(Figure(UNREAD, value, unit, recap, unread, bare))
            elif ages and not unread:
                figure = Figure(
                    ages, value if isinstance(value, str) else value * unit, unit, recap, grid.where(row, at), bare
                )
                found.series.setdefault(key, []).append(figure)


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
    said = replace(said, sex=said.sex or ("total" if label.sum or label.sex else ""))
    return said.over(replace(section, area="", name="", sex="") if said.area or said.name else section), Label()

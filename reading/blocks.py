"""Finding the blocks of a sheet by their run of ages, whether it goes down a column or along a row."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import itemgetter

from .grid import Grid
from .meaning import is_category, is_place, label_of, role_of, with_eras
from .runs import MOST_HEADER_ROWS, columns_of_ages, rows_of_ages
from .titles import title_of

_OF_TITLES = re.compile(r"[表:(別版]|現在|各[年月]|^\d+$")
_STUB_ROLES = ("note", "code", "level", "sex", "era", "year", "month", "day", "date")


@dataclass
class Block:
    header: list[int]  # Rows, as are the body and the title.
    body: range
    age_column: int | None = None  # One of the two is set.
    age_row: int | None = None
    values: list[int] = field(default_factory=list)  # Columns, as are the stubs and the span.
    stubs: list[int] = field(default_factory=list)
    span: range = range(0)
    title: range = range(0)
    panel: range | None = None  # The columns of its own title, where several tables stand side by side.

    def heading(self, grid: Grid, column: int) -> str:
        """The lowest header of a column."""
        return next((text for row in reversed(self.header) if (text := grid.words(row, column))), "")


def blocks_of(grid: Grid) -> list[Block]:
    age_rows = rows_of_ages(grid)
    columns = _joined(grid, columns_of_ages(grid, set(age_rows)))
    down = [block for column in columns for block in _down(grid, column, set(age_rows))]
    ends = sorted({*age_rows, *(min(block.header, default=block.body.start) for block in down), len(grid.rows)})
    blocks = down + [_across(grid, row, ends[bisect_right(ends, row)]) for row in age_rows]
    _share_out_columns(grid, down)
    blocks = sorted((block for block in blocks if block.values), key=lambda block: (block.body.start, block.span.start))

    blocks = _in_panels(grid, blocks)

    done = floor = 0  # Blocks side by side share the rows above them.
    for block in blocks:
        floor = done if block.body.start >= done else floor
        _extend_header(grid, block, floor)
        if block.age_row is not None and block.header[0] < block.age_row:
            _sort_columns_across(grid, block, block.age_row)
        block.title = range(min(floor, block.body.start), min(block.header, default=block.body.start))
        done = max(done, block.body.stop)
    return blocks


def _in_panels(grid: Grid, blocks: list[Block]) -> list[Block]:
    """Blocks side by side continue one table, until one starts the ages again."""
    kept = []
    for _, group in groupby(blocks, lambda block: block.body.start):
        row = list(group)
        firsts = [next((ages[0] for at in b.body if (ages := grid.ages(at, b.age_column or 0))), 0) for b in row]
        starts = [
            0,
            *(block.age_column or 0 for block, first in zip(row[1:], firsts[1:], strict=True) if first <= firsts[0]),
        ]
        for block in row:
            if len(starts) > 1:
                at = bisect_right(starts, block.age_column or 0)
                block.panel = range(starts[at - 1], [*starts, grid.width][at])
            if block.panel and block.panel.start and _is_weighted_by_age(grid, block):
                grid.notes.append("Skipped a side table of ages times counts, as used to work out a mean age.")
            else:
                kept.append(block)
    return kept


def _is_weighted_by_age(grid: Grid, block: Block) -> bool:
    """Its figures are multiples of their age, or of that and a half."""
    rows = ((grid.ages(row, block.age_column or 0), grid.rows[row][block.values[0]]) for row in block.body)
    pairs = [
        (ages[0], value)
        for ages, value in rows
        if ages and 2 < ages[0] == ages[1] and isinstance(value, float) and value
    ]
    return len(pairs) > 4 and any(all(value % (age + half) == 0 for age, value in pairs) for half in (0, 0.5))


def _joined(grid: Grid, columns: list[int]) -> list[int]:
    """Groups in one column and their single ages in the next are one run of labels."""
    for left, right in pairwise(columns):
        for cells, raw in zip(grid.rows, grid.raw, strict=True) if right == left + 1 else ():
            if cells[right] == "":
                cells[right], raw[right] = cells[left], raw[left]
            cells[left] = ""
    return [column for column in columns if column + 1 not in columns]


def _down(grid: Grid, column: int, age_rows: set[int]) -> Iterator[Block]:
    """A column's ages, cut wherever a header comes again."""
    body: list[int] = []
    header: list[int] = []
    gap: list[int] = []
    for row in [*range(len(grid.rows)), None]:
        if row is not None and row not in age_rows and not _in_body(grid, row, column, body):
            gap.append(row)
            continue
        again = _header_in(grid, gap, column) if gap else []
        if again or row is None or row in age_rows:
            if any(grid.ages(at, column) for at in body):
                body = _before_next_title(grid, body, column) if again else body
                yield Block(header, range(header[-1] + 1 if header else body[0], body[-1] + 1), age_column=column)
            header, body = again, []
        gap = []
        if row is not None and row not in age_rows:
            body.append(row)


def _before_next_title(grid: Grid, body: list[int], column: int) -> list[int]:
    """A line such as 世帯数 1,234 under the next table's title is no row of this one."""
    last = next(row for row in reversed(body) if grid.ages(row, column) or label_of(grid.text(row, column)).unknown)
    for row in range(last + 1, body[-1] + 1):
        said = title_of([grid.line(row)])
        headline = len(grid.line(row)) < sum(cell != "" for cell in grid.rows[row])
        if (headline or not grid.has_numbers(row)) and (said.area or said.name or said.date or said.category):
            return [own for own in body if own < row]
    return body


def _in_body(grid: Grid, row: int, column: int, body: list[int]) -> bool:
    cell = grid.rows[row][column]
    if grid.ages(row, column):
        return bool(body) or grid.has_numbers(row, column)
    if not grid.has_numbers(row, column):
        return False
    if cell != "":
        return not (isinstance(cell, str) and _is_header(grid, row, column))
    # One age can stand beside a row for each sex.
    labels = (label_of(text) for text in grid.rows[row][column + 1 : column + 3] if isinstance(text, str) and text)
    return body[-1:] == [row - 1] and any(label.sex or label.sum or is_category(label.name) for label in labels)


def _is_header(grid: Grid, row: int, column: int) -> bool:
    cells = grid.rows[row]
    if isinstance(cells[column], str) and role_of(grid.text(row, column)) == "age":
        return True
    has_figures = any(not isinstance(cell, str) for cell in cells[column + 1 :][:3])
    if has_figures and label_of(grid.text(row, column)).sum:
        return False
    beside = [grid.text(row, at) for at in range(column + 1, grid.width) if cells[at] != ""][:3]
    labels = [label_of(text) for text in beside]
    if has_figures:
        return len(labels) > 1 and all(label.date for label in labels) and len(set(beside)) == len(beside)
    return sum(bool(label.sex or label.sum) for label in labels) > 1 or (
        len(labels) > 1 and all(label.date for label in labels)
    )


def _header_in(grid: Grid, gap: list[int], column: int) -> list[int]:
    """From the last header that names the ages, down to the last row that labels the columns."""
    rows = [row for row in gap if _is_header(grid, row, column)]
    if not rows:
        above = [row for row in gap if any(cell != "" for cell in grid.rows[row][column + 1 :])]
        return (
            above[-1:]
            if gap[:1] == [0] and above and not label_of("".join(map(str, grid.rows[above[-1]]))).date
            else []
        )
    named = [row for row in rows if role_of(grid.text(row, column)) == "age"]
    first = named[-1] if named and rows[-1] - named[-1] < MOST_HEADER_ROWS else rows[-1]
    below = [row for row in gap if row > rows[-1] and sum(cell != "" for cell in grid.rows[row][column + 1 :]) > 1]
    return [row for row in gap if first <= row <= max([rows[-1], *below[:2]])]


def _across(grid: Grid, age_row: int, end: int) -> Block:
    rows = [row for row in range(age_row + 1, end) if grid.has_numbers(row)]
    ages = [at for at in range(grid.width) if grid.ages(age_row, at)]

    def heads_columns(row: int) -> bool:
        stubs = [text for at in range(ages[0]) if role_of(text := grid.text(row, at)) and not is_place(text)]
        return sum(grid.rows[row][at] != "" for at in ages) > 1 or len(stubs) > 1

    under = range(age_row + 1, min(rows[0], age_row + MOST_HEADER_ROWS)) if rows else []
    header = [age_row, *filter(heads_columns, under)]
    block = Block(header, range(header[-1] + 1, rows[-1] + 1 if rows else 0), age_row=age_row, span=range(grid.width))
    _sort_columns_across(grid, block, age_row)
    return block


def _sort_columns_across(grid: Grid, block: Block, age_row: int) -> None:
    rows = [row for row in block.body if grid.has_numbers(row)]
    ages = [at for at in range(grid.width) if grid.ages(age_row, at)]
    block.values, block.stubs = [], []
    for column in range(grid.width if rows else 0):
        heading = block.heading(grid, column)
        label, share = label_of(heading), _share_of_numbers(grid, rows, column)
        counts = share > 0.5 and bool(heading) and role_of(heading) not in (*_STUB_ROLES, "age")
        counts &= not label.name or is_category(label.name) or label.no_count
        if ages[0] <= column <= ages[-1] or counts:
            block.values += [column] * (column in ages or share > 0)
        elif column < ages[0] or role_of(heading) not in ("", "age"):
            block.stubs.append(column)


def _share_of_numbers(grid: Grid, rows: list[int], column: int) -> float:
    cells = map(itemgetter(column), map(grid.rows.__getitem__, rows))
    return list(map(type, cells)).count(float) / max(len(rows), 1)


def _share_out_columns(grid: Grid, blocks: list[Block]) -> None:
    """A block reaches to the next one beside it. What stands left of them all labels the rows of each."""
    by_column: dict[int, dict[int, Block]] = {}
    for block in blocks:
        by_column.setdefault(block.age_column or 0, {}).update(dict.fromkeys(block.body, block))
    for block in blocks:
        own = block.age_column or 0
        rows = [row for row in block.body if grid.ages(row, own)]
        beside = [column for column, covering in by_column.items() if any(row in covering for row in rows[:5])]
        block.span = range(own if own > min(beside) else 0, min((at for at in beside if at > own), default=grid.width))
        for column in (*range(min(beside)), *range(own + 1, block.span.stop)):
            heading = block.heading(grid, column)
            label, share = label_of(heading), _share_of_numbers(grid, rows, column)
            named = bool(heading) and (not label.name or heading == "mapped count") and not role_of(heading)
            filled = sum(grid.rows[row][column] != "" for row in rows) / len(rows)
            coded = role_of(heading) in _STUB_ROLES or (role_of(heading) == "area" and not is_place(heading))
            if (
                not coded
                and share > filled / 2
                and (named if column < own else share > 0.5 or (named and share > 0.25))
            ):
                block.values += [column] * (column in block.span)
            elif column < own or filled > 0.5:
                block.stubs.append(column)


def _extend_header(grid: Grid, block: Block, floor: int) -> None:
    """A row above belongs to the header if it sets columns apart. Otherwise it is a title."""
    while block.header and block.header[0] > floor and len(block.header) < MOST_HEADER_ROWS:
        row = block.header[0] - 1
        # Ages that come again across need a band above them, which a merged cell may hold two rows up.
        row -= row > floor and not grid.line(row) and block.header[0] == block.age_row and _ages_repeat(grid, row + 1)
        # Where ages run across, a stub's heading often stands a row higher, beside the band of sexes.
        headings = {at for at in block.stubs if block.age_row is not None and not block.heading(grid, at)}
        line = grid.line(row, (at for at in range(grid.width) if at not in headings))
        texts = [text for text in with_eras(line) if role_of(text) in ("", "area")]
        labels = [label_of(text) for text in texts]
        kinds = (
            [
                bool(label.sex or label.sum or label.unit or label.no_count or is_category(label.name))
                for label in labels
            ],
            [bool(label.date) for label in labels],
            [is_place(label.name) or label.sum for label in labels],
            [0 < len(label.name) < 16 and not _OF_TITLES.search(label.name) for label in labels],
        )
        of_sexes = {"male", "female"} <= {label.sex for label in labels} and not grid.has_numbers(row)
        if len(texts) < 2 or not (any(map(all, kinds)) or (of_sexes and block.header[0] == block.age_row)):
            return
        block.header.insert(0, row)


def _ages_repeat(grid: Grid, row: int) -> bool:
    ages = [own for at in range(grid.width) if (own := grid.ages(row, at))]
    return len(set(ages)) < len(ages)

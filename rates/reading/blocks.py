"""Finding the blocks of a sheet by their run of ages, whether it goes down a column or along a row."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from .grid import Grid
from .meaning import Ages, is_category, is_place, label_of, role_of

_LONG_RUN = 8  # Bare numbers in a row that are taken for ages without a header to say so.
_MOST_HEADER_ROWS = 5
_STUB_ROLES = ("note", "code", "sex", "era", "year", "month", "day", "date")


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
        return next((text for row in reversed(self.header) if (text := grid.text(row, column))), "")


def blocks_of(grid: Grid) -> list[Block]:
    age_rows = _age_rows(grid)
    columns = _joined(grid, _age_columns(grid, set(age_rows)))
    down = [block for column in columns for block in _down(grid, column, set(age_rows))]
    ends = sorted({*age_rows, *(min(block.header, default=block.body.start) for block in down), len(grid.rows)})
    blocks = down + [_across(grid, row, next(end for end in ends if end > row)) for row in age_rows]
    _share_out_columns(grid, down)
    blocks = sorted((block for block in blocks if block.values), key=lambda block: (block.body.start, block.span.start))

    blocks = _in_panels(grid, blocks)

    done = floor = 0  # Blocks side by side share the rows above them.
    for block in blocks:
        floor = done if block.body.start >= done else floor
        _extend_header(grid, block, floor)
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


def _has_numbers(grid: Grid, row: int, besides: int = -1) -> bool:
    return any(not isinstance(cell, str) for at, cell in enumerate(grid.rows[row]) if at != besides)


def _links(ages: list[Ages]) -> int:
    return sum(after[0] == before[1] + 1 for before, after in pairwise(ages))


def _age_rows(grid: Grid) -> list[int]:
    """A header of ages holds no other number."""
    found: list[int] = []
    for row, cells in enumerate(grid.rows):
        if any(not isinstance(cell, str) and grid.ages(row, at) is None for at, cell in enumerate(cells)):
            continue
        labelled = {at: ages for at in range(grid.width) if (ages := grid.ages(row, at))}
        bare = [ages for at, ages in labelled.items() if not isinstance(cells[at], str)]
        distinct = list(dict.fromkeys(labelled.values()))
        headed = any(isinstance(cell, str) and role_of(cell) == "age" for cell in cells)
        if bare:
            ordered = _links(list(dict.fromkeys(bare))) == len(set(bare)) - 1
            ordered &= (
                headed
                or bare[0][0] == 0
                or bool(found and _follows(grid, found[-1], bare[0]) and cells[0] == grid.rows[found[-1]][0])
            )
            is_header = ordered and len(set(bare)) >= (2 if headed else _LONG_RUN) and len(bare) <= 3 * len(set(bare))
        else:
            is_header = _links(sorted(distinct)) >= 2 or bool(
                distinct and found and not _has_numbers(grid, row) and _follows(grid, found[-1], distinct[0])
            )
        if is_header:
            found.append(row)
    return found


def _follows(grid: Grid, header: int, ages: Ages) -> bool:
    return any((before := grid.ages(header, at)) and before[1] + 1 == ages[0] for at in range(grid.width))


def _age_columns(grid: Grid, age_rows: set[int]) -> list[int]:
    found: list[int] = []
    few: list[int] = []
    starts = {0}
    for column in range(grid.width):
        cells = [
            (row, cells[column]) for row, cells in enumerate(grid.rows) if cells[column] != "" and row not in age_rows
        ]
        ages = {row: label for row, _ in cells if (label := grid.ages(row, column))}
        if not ages:
            continue
        written = {ages[row] for row, cell in cells if isinstance(cell, str) and row in ages}
        roles = {row: role_of(cell) for row, cell in cells if isinstance(cell, str) and row not in ages}
        headed = min((row for row, role in roles.items() if role == "age"), default=None)
        below = [row for row, _ in cells if headed is not None and row > headed and roles.get(row) != "age"]
        run = list(dict.fromkeys(ages.values()))[: _LONG_RUN + 1]
        counted = run[0][0] in starts and _links(run) == _LONG_RUN and not {"code", "note"} & set(roles.values())
        counted &= not any(
            label_of(grid.text(row, column)).sex or label_of(grid.text(row, column)).sum
            for row in roles
            if row < min(ages)
        )
        if (below and 3 * sum(row in ages for row in below) >= len(below)) or _links(sorted(written)) > 3 or counted:
            found.append(column)
            starts.add(max(last for _, last in ages.values()) + 1)
        elif _links(sorted(written)) == 2:
            few.append(column)
    # Three broad groups are a side table, unless there is nothing else.
    return found or ([] if age_rows else few)


def _down(grid: Grid, column: int, age_rows: set[int]) -> Iterator[Block]:
    """A column's ages, cut wherever a header comes again."""
    body: list[int] = []
    header: list[int] = []
    gap: list[int] = []
    for row in [*range(len(grid.rows)), None]:
        if row is not None and row not in age_rows and not _in_body(grid, row, column, body):
            gap.append(row)
            continue
        again = _header_in(grid, gap, column)
        if again or row is None or row in age_rows:
            if any(grid.ages(at, column) for at in body):
                yield Block(header, range(header[-1] + 1 if header else body[0], body[-1] + 1), age_column=column)
            header, body = again, []
        gap = []
        if row is not None and row not in age_rows:
            body.append(row)


def _in_body(grid: Grid, row: int, column: int, body: list[int]) -> bool:
    cell = grid.rows[row][column]
    if not _has_numbers(grid, row, column):
        return bool(body) and grid.ages(row, column) is not None
    if cell != "":
        return grid.ages(row, column) is not None or not (isinstance(cell, str) and _is_header(grid, row, column))
    # One age can stand beside a row for each sex.
    labels = (label_of(text) for text in grid.rows[row][column + 1 : column + 3] if isinstance(text, str) and text)
    return body[-1:] == [row - 1] and any(label.sex or label.sum or is_category(label.name) for label in labels)


def _is_header(grid: Grid, row: int, column: int) -> bool:
    cells = grid.rows[row]
    if isinstance(cells[column], str) and role_of(grid.text(row, column)) == "age":
        return True
    beside = [grid.text(row, at) for at in range(column + 1, grid.width) if cells[at] != ""][:3]
    labels = [label_of(text) for text in beside]
    if any(not isinstance(cell, str) for cell in cells[column + 1 :][:3]):
        return (
            len(labels) > 1
            and all(label.date for label in labels)
            and len(set(beside)) == len(beside)
            and not label_of(grid.text(row, column)).sum
        )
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
    first = named[-1] if named and rows[-1] - named[-1] < _MOST_HEADER_ROWS else rows[-1]
    below = [row for row in gap if row > rows[-1] and sum(cell != "" for cell in grid.rows[row][column + 1 :]) > 1]
    return [row for row in gap if first <= row <= max([rows[-1], *below[:2]])]


def _across(grid: Grid, age_row: int, end: int) -> Block:
    rows = [row for row in range(age_row + 1, end) if _has_numbers(grid, row)]
    ages = [at for at in range(grid.width) if grid.ages(age_row, at)]
    under = range(age_row + 1, min(rows[0], age_row + _MOST_HEADER_ROWS)) if rows else []
    header = [age_row, *(row for row in under if sum(grid.rows[row][at] != "" for at in ages) > 1)]
    block = Block(header, range(header[-1] + 1, rows[-1] + 1 if rows else 0), age_row=age_row, span=range(grid.width))
    for column in range(grid.width if rows else 0):
        label = label_of(block.heading(grid, column))
        counts = _share_of_numbers(grid, rows, column) > 0.5 and role_of(block.heading(grid, column)) not in _STUB_ROLES
        counts &= bool(block.heading(grid, column)) and (not label.name or is_category(label.name) or label.no_count)
        if ages[0] <= column <= ages[-1] or counts:
            block.values += [column] * (column in ages or _share_of_numbers(grid, rows, column) > 0)
        elif column < ages[0] or role_of(block.heading(grid, column)):
            block.stubs.append(column)
    return block


def _share_of_numbers(grid: Grid, rows: list[int], column: int) -> float:
    return sum(not isinstance(grid.rows[row][column], str) for row in rows) / max(len(rows), 1)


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
    while block.header and block.header[0] > floor and len(block.header) < _MOST_HEADER_ROWS:
        row = block.header[0] - 1
        texts = [text for at in range(grid.width) if (text := grid.text(row, at)) and role_of(text) in ("", "area")]
        labels = [label_of(text) for text in texts]
        kinds = (
            [
                bool(label.sex or label.sum or label.unit or label.no_count or is_category(label.name))
                for label in labels
            ],
            [bool(label.date) for label in labels],
            [is_place(label.name) or label.sum for label in labels],
            [0 < len(label.name) < 16 and not any(sign in label.name for sign in "表:(別") for label in labels],
        )
        if len(texts) < 2 or not any(all(kind) for kind in kinds):
            return
        block.header.insert(0, row)

"""Finding the rows and the columns of a sheet that hold a run of ages."""

from itertools import islice, pairwise

from .grid import Grid
from .meaning import Ages, ages_of, label_of, role_of

MOST_HEADER_ROWS = 5
_LONG_RUN = 8  # Bare numbers in a row that are taken for ages without a header to say so.
_TOP = 500  # Cells.


def _links(ages: list[Ages]) -> int:
    return sum(after[0] == before[1] + 1 for before, after in pairwise(ages))


def rows_of_ages(grid: Grid) -> list[int]:
    """A header of ages holds no other number."""
    found: list[int] = []
    for row, cells in enumerate(grid.rows):
        numbers = [cell for cell in cells if cell and type(cell) is float]
        if numbers and numbers != [1] and not numbers[0] < max(numbers) == numbers[0] + len(set(numbers)) - 1:
            continue  # Nearly every row of figures ends here.
        others = (at for at, cell in enumerate(cells) if not isinstance(cell, str) and grid.ages(row, at) is None)
        if any(grid.words(row, at) for at in others):
            continue
        labelled = {at: ages for at in range(grid.width) if (ages := grid.ages(row, at))}
        bare = [ages for at, ages in labelled.items() if not isinstance(cells[at], str)]
        if any(
            not isinstance(cell, str) and at not in labelled
            for at, cell in enumerate(cells[: max(labelled, default=0)])
        ):
            continue  # Dashes between ages are counts of nobody.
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
                distinct and found and not grid.has_numbers(row) and _follows(grid, found[-1], distinct[0])
            )
        if is_header:
            found.append(row)
    return found


def _follows(grid: Grid, header: int, ages: Ages) -> bool:
    return any((before := grid.ages(header, at)) and before[1] + 1 == ages[0] for at in range(grid.width))


def columns_of_ages(grid: Grid, age_rows: set[int]) -> list[int]:
    found: list[int] = []
    few: list[int] = []
    starts, rows = {0}, [(row, cells) for row, cells in enumerate(grid.rows) if row not in age_rows]
    for column in range(grid.width):
        filled = ((row, own[column]) for row, own in rows if own[column] != "")
        texts = {cell for _, own in rows if type(cell := own[column]) is str}
        named = any(ages_of(text) or role_of(text) == "age" for text in texts)
        # Where no text speaks of ages, only a run at the top can.
        cells = list(islice(filled, None if named else _TOP))
        ages = {row: label for row, _ in cells if (label := grid.ages(row, column))}
        if not ages:
            continue
        written = {ages[row] for row, cell in cells if isinstance(cell, str) and row in ages}
        roles = {row: role_of(cell) for row, cell in cells if isinstance(cell, str) and row not in ages}
        headings = (row for row, role in roles.items() if role == "age")
        headed = next((row for row in headings if not _is_above_ages(grid, row, column, age_rows)), None)
        below = [row for row, _ in cells if headed is not None and row > headed and roles.get(row) != "age"]
        if next(iter(ages.values()))[0] in starts - {0}:
            below = [row for row in below if not _is_aside(grid.text(row, column))]
        run = list(dict.fromkeys(ages.values()))[: _LONG_RUN + 1]
        counted = run[0][0] in starts and _links(run) == _LONG_RUN and not {"code", "note"} & set(roles.values())
        first = min(ages)
        above = (label_of(grid.text(row, column)) for row in roles if row < first)
        counted &= not any(label.sex or label.sum for label in above)
        if (below and 3 * sum(row in ages for row in below) >= len(below)) or _links(sorted(written)) > 3 or counted:
            found.append(column)
            starts.add(max(label[1] for row, _ in rows if (label := grid.ages(row, column))) + 1)
        elif _links(sorted(written)) == 2:
            few.append(column)
    # Three broad groups are a side table, unless there is nothing else.
    return found or ([] if age_rows else few)


def _is_above_ages(grid: Grid, row: int, column: int, age_rows: set[int]) -> bool:
    """Then a heading 年齢 speaks of the row of ages, and not of its own column."""
    below = range(row + 1, row + MOST_HEADER_ROWS)
    return any(at in age_rows and grid.rows[at][column] != "" for at in below)


def _is_aside(text: str) -> bool:
    """Such rows follow the last age, and may outnumber the ages of a short block."""
    label = label_of(text)
    return not label.ages and (label.sum or label.unknown or label.no_count or label.recap)

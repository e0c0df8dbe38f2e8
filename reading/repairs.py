"""Writing out what a printed table abbreviates, and clearing what only looks like figures."""

import re
from itertools import pairwise

from .dates import from_serial, is_census_day, with_era
from .files import as_text
from .grid import Grid
from .meaning import OPEN, ages_of, label_of, normal, role_of, squeezed

_LABEL_PARTS = {"~", "〜", "歳", "才", "歳以上", "才以上", "以上", "歳未満", "歳~"}
_NUMBERED_GROUP = re.compile(r"(man|woman|male|female)_?(\d{1,2})")
_OLDER = re.compile("(?:それ|これ|上記|左記)(?:以上|より上)|(?:and)?(?:over|older|above)")
_OF_A_DATE = re.compile(r"\(?(?:現在|時点|.{0,4}(?:基準日|調査日|年月日|日付)|date|asof)[:)]?")
_BRACKETED = re.compile(r"[(<\[] ?(?:[\d,]+|-) ?[)>\]]")


def repair(grid: Grid) -> None:
    _clear_row_numbers(grid)
    _write_out_serial_dates(grid)
    _clear_bracketed_rows(grid)
    _name_numbered_groups(grid)
    _join_age_bounds(grid)
    _join_split_labels(grid)
    _name_open_groups(grid)
    _carry_eras(grid)


def _clear_row_numbers(grid: Grid) -> None:
    """The census numbers every line of its CSV, titles and headers too. pandas numbers those under the header."""
    numbered = {row: cells[0] for row, cells in enumerate(grid.rows) if cells and isinstance(cells[0], float)}
    if not numbered or not all(before < after for before, after in pairwise(numbered.values())):
        return
    filled = [row for row, cells in enumerate(grid.rows) if cells.count("") < grid.width]
    first, number = next(iter(numbered.items()))
    if first == filled[0]:
        is_index = number in (1, first + 1) and not grid.has_numbers(first, besides=0)
        is_index &= len(numbered) > 0.9 * len(filled)
    else:
        header, others = filled[filled.index(first) - 1], range(1, grid.width)
        across = sum(grid.ages(header, at) is not None for at in others) > 2
        down = [grid.ages(first, at) or (0, 0) for at in others if role_of(grid.text(header, at)) == "age"]
        # Bare ages may stand there too, with older ones in a block beside them.
        has_ages = any(ages[0] == 0 for ages in down) or (across and isinstance(grid.rows[first][1], str))
        is_index = number in (0, 1) and not grid.text(header, 0) and has_ages
    for row in numbered if is_index else ():
        grid.rows[row][0] = ""


def _write_out_serial_dates(grid: Grid) -> None:
    """A date that lost its format is a number like 45199. In a title or a header, what stands beside it tells."""
    for row, cells in enumerate(grid.rows):
        if not all(10_000 <= cell < 80_000 for cell in cells if type(cell) is float):
            continue
        numbers = [at for at, cell in enumerate(cells) if type(cell) is float]
        if not numbers or any(isinstance(cell, str) and ages_of(cell) for cell in cells):
            continue
        days = {at: from_serial(grid.text(row, at)) for at in numbers}
        words = [squeezed(cell) for cell in cells if isinstance(cell, str) and cell]
        said = any(map(_OF_A_DATE.fullmatch, words)) and len(days) == 1
        above_figures = any(map(grid.has_numbers, range(row + 1, min(row + 6, len(grid.rows)))))
        # Counts can look like that too, but not at the top of their column.
        at_top = not row or all(isinstance(grid.rows[row - 1][at], str) for at in days)
        alone = all(role_of(word) == "age" or _is_title(word) for word in words) and at_top and above_figures
        if said or (alone and all(map(is_census_day, days.values())) and not _under_labels(grid, row, numbers)):
            for at, day in days.items():
                cells[at] = day or cells[at]


def _is_title(word: str) -> bool:
    return "年齢" in word and "別" in word


def _under_labels(grid: Grid, row: int, columns: list[int]) -> bool:
    labels = (label_of(grid.text(row - 1, at)) for at in columns if row)
    return any(label.sex or label.sum or label.ages or label.no_count for label in labels)


def _clear_bracketed_rows(grid: Grid) -> None:
    """Figures in brackets under a row's own are a part of them, such as foreigners."""
    cleared = False
    for above, cells in pairwise(grid.rows if any(map(_BRACKETED.fullmatch, grid.texts)) else ()):
        first = next((at for at, cell in enumerate(cells) if cell != ""), 0)
        if not first or isinstance(above[first], str) or not any(cell != "" for cell in above[:first]):
            continue
        figures = [str(cell) for cell in cells if cell]  # A dash needs no brackets.
        if figures and all(map(_BRACKETED.fullmatch, figures)):
            cells[:], cleared = [""] * grid.width, True
    if cleared and any("外数" in text for text in grid.texts):
        grid.warnings.append("the figures in brackets are left out, though they are no part of the others (外数)")
    elif cleared:
        grid.notes.append("Skipped the figures in brackets, as a part of those above them.")


def _name_numbered_groups(grid: Grid) -> None:
    """The national open-data layout has man1 to man18 in one of its forms."""
    for row in grid.rows[:50]:
        found = {
            at: m
            for at, cell in enumerate(row)
            if isinstance(cell, str) and (m := _NUMBERED_GROUP.fullmatch(cell.lower()))
        }
        last = max((int(match[2]) for match in found.values()), default=0)
        if 17 <= last <= 23 and {int(match[2]) for match in found.values()} == set(range(1, last + 1)):
            for at, match in found.items():
                first = 5 * int(match[2]) - 5
                row[at] = f"{match[1]} {first}{'+' if int(match[2]) == last else f'-{first + 4}'}"
            grid.notes.append(f"Columns numbered 1 to {last} are taken as five-year groups, 0-4 to {5 * last - 5}+.")


def _join_split_labels(grid: Grid) -> None:
    """Printed tables set "5 ～ 9 歳" in several cells, to line it up."""
    for cells, raw in zip(grid.rows, grid.raw, strict=True) if _LABEL_PARTS & grid.texts else ():
        for at in [at for at, cell in enumerate(cells) if at and isinstance(cell, str) and cell in _LABEL_PARTS]:
            if isinstance(cells[at - 1], str) or cells[at] == "":
                continue
            stop = at + 1 + (cells[at] in ("~", "〜") and cells[at + 1 : at + 2] != [""])
            stop += cells[stop : stop + 1] == ["歳"]
            cells[at - 1] = "".join(normal(as_text(part)) for part in raw[at - 1 : stop])
            cells[at:stop] = [""] * len(cells[at:stop])


def _join_age_bounds(grid: Grid) -> None:
    """Setai's own output has age_from and age_to."""
    for at, header in enumerate(grid.rows[:50]):
        roles = [role_of(cell) if isinstance(cell, str) else "" for cell in header]
        if "age_from" not in roles:
            continue
        first = roles.index("age_from")
        header[first] = "age"
        if "age_to" in roles:
            last = roles.index("age_to")
            for row in range(at + 1, len(grid.rows)):
                start, end = grid.text(row, first), grid.text(row, last)
                if any(cell != "" for cell in grid.rows[row]):
                    start, end = start.removesuffix(".0"), end.removesuffix(".0")
                    grid.rows[row][first] = f"{start}-{end}" if end else f"{start}+" if start else "unknown"
                grid.rows[row][last] = ""


def _name_open_groups(grid: Grid) -> None:
    """それ以上 begins where the group above it, or left of it, ends."""
    older = {text for text in grid.texts if _OLDER.fullmatch(squeezed(text))}
    for row, cells in enumerate(grid.rows if older else ()):
        for at in (at for at, cell in enumerate(cells) if cell in older):
            above = [(before, at) for before in range(row - 1, max(row - 4, -1), -1)]
            left = [(row, before) for before in range(at - 1, max(at - 4, -1), -1)]
            # A bare number to the left may be a count.
            places = [*above, *(place for place in left if isinstance(cells[place[1]], str))]
            ages = next((ages for place in places if (ages := grid.ages(*place))), None)
            if ages and ages[1] != OPEN:
                cells[at] = f"{ages[1] + 1}+"


def _carry_eras(grid: Grid) -> None:
    """In 令和3年, 4年, 5年 the era carries on, along a row or down a column."""
    short = {text for text in grid.texts if "年" in text and with_era(squeezed(text), "2000")}
    above = [""] * grid.width
    for cells in grid.rows if short else ():
        left = ""
        for at, cell in enumerate(cells):
            if isinstance(cell, str) and cell:
                text = cells[at] = (cell in short and with_era(squeezed(cell), left or above[at])) or cell
                if label_of(text).date:
                    left = above[at] = squeezed(text)

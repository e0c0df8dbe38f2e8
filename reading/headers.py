"""What a block's header says of each column of figures."""

import re

from .blocks import Block
from .grid import Grid
from .labelling import Field, Labels, axis_ages
from .meaning import Ages, is_category, label_of, role_of, with_eras
from .titles import Title

_HEADER_ROWS = 10_000  # Where the order of their fields starts.
_ITEM_CODE = re.compile(r"[A-Za-z]{1,3}\d{6,}")  # As e-Stat's T001082002, which only numbers the label below it.


def columns_of(grid: Grid, block: Block) -> dict[int, tuple[Labels, Ages | None]]:
    """The labels of each column, and its ages where they run across."""
    texts = _spread(grid, block)
    values = [at for at in block.values if "mapped count" in texts[at]] or block.values
    of_sexes = [any(label_of(texts[at][level]).sex for at in values) for level in range(len(block.header))]

    columns = {}
    for column in values:
        labels, ages = Labels(), None
        for level, (row, text) in enumerate(zip(block.header, texts[column], strict=True)):
            label = label_of("" if text == "mapped count" or _ITEM_CODE.fullmatch(text) else text)
            if row == block.age_row:
                label = grid.age_label(row, column) if grid.ages(row, column) else label
                ages = axis_ages(label) if text or any(texts[column]) else None
                label = label._replace(sum=False, unknown=False, date="", no_count=label.no_count or ages is None)
            labels = labels.add(Field(_HEADER_ROWS + level, "the header"), label, of_sexes[level])
        columns[column] = labels, ages
    return columns


def _spread(grid: Grid, block: Block) -> dict[int, list[str]]:
    """A merged header holds its text in its first cell only, so a text reaches right until another begins."""
    lines = [[grid.words(row, column) for column in block.span] for row in block.header]
    lines = [line if row == block.age_row else with_eras(line) for row, line in zip(block.header, lines, strict=True)]
    texts: dict[int, list[str]] = {}
    current, stubs = [""] * len(block.header), {*block.stubs, block.age_column}
    for at, column in enumerate(block.span):
        for level, row in enumerate(block.header):
            text = lines[level][at]
            if column in stubs:
                lowest = row == block.header[-1]
                heading = role_of(text) not in ("", "area") or (block.age_row is not None and label_of(text).name)
                current[level] = "" if lowest else current[level] if heading else text or current[level]
            elif text:
                current[level:] = [text] + [""] * (len(current) - level - 1)
        texts[column] = current.copy()
    return texts


def corner_of(grid: Grid, block: Block) -> Title:
    """Stacked blocks may name their sex or nationality where the heading of the ages would stand."""
    if block.age_column is None or not block.header:
        return Title()
    label = label_of(grid.text(block.header[-1], block.age_column))
    return Title(sex=label.sex.replace("total", ""), category=label.name if is_category(label.name) else "")

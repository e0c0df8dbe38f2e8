"""Giving each figure of a block the labels of its row, its column and its title, and so sorting them into series."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .blocks import Block, blocks_of
from .dates import find_date, from_serial
from .grid import Grid
from .meaning import Ages, Label, as_name, is_category, is_place, label_of, role_of, squeezed
from .titles import Title, title_of

EVERYBODY: Ages = (-1, -1)
UNKNOWN: Ages = (-2, -2)


class Field(NamedTuple):
    """A place where names stand: a column, a row of the header, a title."""

    order: int
    heading: str


class Key(NamedTuple):
    sheet: str
    names: tuple[tuple[Field, str], ...]
    date: str
    sex: str


class Figure(NamedTuple):
    ages: Ages
    value: float | str  # In persons, or the text that stands where a number should.
    unit: int
    recap: bool
    where: str
    bare: bool  # Its age is a plain number, which may be the first of a group.


SHEET, TITLE, NAME, SECTION, CATEGORY, AGE_LABEL = (Field(order, heading) for order, heading in enumerate(
    ("the sheet", "the title", "the heading", "the section", "the kind", "the age's label"), -10
))  # fmt: skip
_HEADER_ROWS = 10_000  # Where their order starts.


@dataclass
class Found:
    series: dict[Key, list[Figure]] = field(default_factory=dict)
    skipped: dict[str, None] = field(default_factory=dict)  # In their order, each once.


@dataclass(frozen=True)
class _Labels:
    """All that is known of a row, or of a column."""

    label: Label = field(default_factory=Label)
    names: tuple[tuple[Field, str], ...] = ()

    def add(self, place: Field, label: Label, of_sexes: bool = False) -> "_Labels":
        own, names = self.label, self.names
        sex = label.sex or ("total" if label.sum and of_sexes else "")
        if label.name or (label.sum and not of_sexes) or label.unknown:
            names = (*names, (place, label.name or ("unknown" if label.unknown else "")))
        return _Labels(
            replace(
                own,
                sex=sex if own.sex in ("", "total") and sex else own.sex,
                date=max(own.date, label.date, key=len),
                unit=label.unit or own.unit,
                no_count=own.no_count or label.no_count or (label.unknown and of_sexes),
                recap=own.recap or label.recap,
            ),
            names,
        )


def gather(grid: Grid, found: Found, rates: bool = False) -> bool:
    """Add a sheet's series. Returns whether it had any table by age."""
    blocks = blocks_of(grid)
    if not blocks:
        return False
    titles = {place: title_of(_texts(grid, *place)) for place in {(block.title, block.panel) for block in blocks}}
    footer = title_of(_texts(grid, range(max(block.body.stop for block in blocks), len(grid.rows))))
    tab = title_of([[grid.name]])
    general = (
        titles[blocks[0].title, blocks[0].panel]
        .over(Title(footer.date, unit=footer.unit))
        .over(Title(tab.date, sex=tab.sex))
    )
    running = general
    for block in blocks:
        own = titles[block.title, block.panel]
        # A title that names no area carries on the table above it, unless it says something new.
        running = own.over(replace(general, area="", name="") if own.area or own.name else running)
        _gather_block(grid, block, running, found, rates)
    return True


def _texts(grid: Grid, rows: Iterable[int], columns: range | None = None) -> list[list[str]]:
    lines = ([text for at in columns or range(grid.width) if (text := grid.text(row, at))] for row in rows)
    return [line for line in lines if line]


def _gather_block(grid: Grid, block: Block, title: Title, found: Found, rates: bool) -> None:
    columns = _columns(grid, block)
    stubs = _Stubs(grid, block)
    section, flags, ages_of_row = Title(), Label(), Label()
    for row in block.body:
        cells, column = grid.rows[row], block.age_column
        if all(isinstance(cells[at], str) for at in block.values) and (column is None or not grid.ages(row, column)):
            for line in _texts(grid, [row], block.span):
                section, flags = _next_section(section, line)
            continue
        if column is not None and cells[column] != "":
            ages_of_row = replace(label_of(grid.text(row, column)), ages=grid.ages(row, column))
            if not _axis_ages(ages_of_row) or (ages_of_row.sex and not ages_of_row.ages):
                if not _heads_a_run(grid, block, row):
                    found.skipped[f"rows '{as_name(grid.text(row, column))[:30]}'"] = None
                    continue
                section, flags = _next_section(section, [grid.text(row, column)])
                ages_of_row = Label(sum=True)
        of_row = stubs.of(row)
        if column is not None:
            of_row = of_row.add(AGE_LABEL, replace(ages_of_row, sum=False, unknown=False, date=""))
        around = section.over(title)
        context = [(SHEET, grid.name), (TITLE, title.area), (NAME, "" if title.area else title.name)]
        context += [(SECTION, section.area or section.name), (CATEGORY, around.category)]
        for at, (of_column, ages_of_column) in columns.items():
            ages, one, other = ages_of_column or _axis_ages(ages_of_row), of_row.label, of_column.label
            if (one.no_count or other.no_count or flags.no_count or title.no_count) and not rates:
                found.skipped["shares, rates and other figures that are no counts of people"] = None
                continue
            date = max(one.date, other.date, key=len)
            date = around.date if around.date.startswith(date) else date
            date += "-01" if len(date) == 7 and title.first_of_month else ""
            sex = next((sex for sex in (one.sex, other.sex, around.sex) if sex not in ("", "total")), "total")
            key = Key(grid.name, (*context, *of_row.names, *of_column.names), date, sex)
            unit, value = one.unit or other.unit or around.unit or 1, cells[at]
            bare = not isinstance(grid.rows[block.age_row or 0][at] if column is None else cells[column], str)
            recap = one.recap or other.recap or flags.recap
            if ages:
                figure = Figure(
                    ages, value if isinstance(value, str) else value * unit, unit, recap, grid.where(row, at), bare
                )
                found.series.setdefault(key, []).append(figure)


def _axis_ages(label: Label) -> Ages | None:
    """A label that says nothing else, such as 人口 or 男, stands for all ages."""
    if label.ages or label.unknown:
        return label.ages or UNKNOWN
    return (
        EVERYBODY
        if (not label.name or is_category(label.name)) and not (label.date or label.recap or label.no_count)
        else None
    )


def _heads_a_run(grid: Grid, block: Block, row: int) -> bool:
    """A row such as "本町 1,234" or "男 600" is a total, and names the ages below it."""
    following = grid.ages(row + 1, block.age_column or 0) if row + 1 in block.body else None
    return following is not None and following[0] == 0 and not label_of(grid.text(row, block.age_column or 0)).no_count


def _next_section(section: Title, line: list[str]) -> tuple[Title, Label]:
    label, said = label_of(" ".join(line)), title_of([line])
    if label.recap or label.no_count:
        return section, label
    said = replace(said, sex=said.sex or ("total" if label.sum or label.sex else ""))
    return said.over(replace(section, area="", name="", sex="") if said.area or said.name else section), Label()


def _columns(grid: Grid, block: Block) -> dict[int, tuple[_Labels, Ages | None]]:
    """A merged header holds its text in its first cell only, so a text reaches right until another begins."""
    texts: dict[int, list[str]] = {}
    current = [""] * len(block.header)
    for column in block.span:
        for level, row in enumerate(block.header):
            text = grid.text(row, column)
            if column in block.stubs or column == block.age_column:
                text = text if row != block.header[-1] and not role_of(text).replace("area", "") else ""
                current[level] = text or current[level] * (row != block.header[-1])
            elif text:
                current[level:] = [text] + [""] * (len(current) - level - 1)
        texts[column] = current.copy()
    values = [at for at in block.values if "mapped count" in texts[at]] or block.values
    of_sexes = [any(label_of(texts[at][level]).sex for at in values) for level in range(len(block.header))]

    columns = {}
    for column in values:
        labels, ages = _Labels(), None
        for level, (row, text) in enumerate(zip(block.header, texts[column], strict=True)):
            label = label_of("" if text == "mapped count" else text)
            if row == block.age_row:
                label = replace(label, ages=label.ages or grid.ages(row, column))
                ages = _axis_ages(label) if text or any(texts[column]) else None
                label = replace(label, sum=False, unknown=False, date="", no_count=label.no_count or ages is None)
            labels = labels.add(Field(_HEADER_ROWS + level, "the header"), label, of_sexes[level])
        columns[column] = labels, ages
    return columns


class _Stubs:
    """The labels beside each row. An empty one repeats the one above, unless a label to its left is new."""

    def __init__(self, grid: Grid, block: Block) -> None:
        self._grid, self._fields = grid, {}
        self._roles, self._known = {}, dict[tuple[str, ...], _Labels]()
        for column in block.stubs:
            heading = block.heading(grid, column)
            texts = {text for row in block.body if (text := grid.text(row, column))}
            role = role_of(heading) if role_of(heading) != "age" else ""
            if any(label_of(text).sex for text in texts) and role != "area":
                role = "sex"
            if role == "code" and role_of(squeezed(heading).replace("コード", "").replace("code", "")) == "area":
                role = "area code"
            numbered = all(text.replace(".", "").isdecimal() for text in texts)
            if not role and numbered and texts:
                role = "year" if all(label_of(text).date for text in texts) else "area code"
            if texts and role not in ("note", "code"):
                self._fields[column], self._roles[column] = Field(column, heading), role
                if role == "area code" or (role == "area" and numbered and squeezed(heading) != "area"):
                    self._fields[column] = Field(column, "a code")
        self._last = dict.fromkeys(self._fields, "")

    def of(self, row: int) -> _Labels:
        fresh = False
        for column, before in self._last.items():
            text = self._grid.text(row, column).removeprefix("'")
            self._last[column] = text if (text and text not in ("〃", "同上")) or fresh else before
            fresh |= self._last[column] != before and self._roles[column] != "sex"
        texts = tuple(self._last.values())
        if texts not in self._known:
            self._known[texts] = self._labels()
        return self._known[texts]

    def _labels(self) -> _Labels:
        labels, parts = _Labels(), {}
        for column, text in self._last.items():
            role, label = self._roles[column], label_of(text)
            if role in ("era", "month", "day") or (
                role == "year" and (text.isdecimal() or "month" in self._roles.values())
            ):
                parts[role] = text.rstrip("年月日")
            elif role in ("date", "year") and text:
                date = find_date(squeezed(text))[0] or (from_serial(float(text)) if text.isdecimal() else "")
                labels = labels.add(self._fields[column], Label(date=date or f"?{text}"))
            elif role.startswith("area") or is_place(label.name):
                name = "" if label.sum and not label.name else as_name(text)
                labels = _Labels(labels.label, (*labels.names, (self._fields[column], name)))
            elif role == "sex" and text in ("1", "2", "0"):
                labels = labels.add(self._fields[column], Label(name=text))
            else:
                labels = labels.add(self._fields[column], label, role == "sex")
        if "year" in parts:
            written = "".join(
                parts[role] + sign for role, sign in (("year", "年"), ("month", "月"), ("day", "日")) if role in parts
            )
            date = find_date(squeezed(parts.get("era", "") * (len(parts["year"]) < 4) + written))[0]
            labels = labels.add(SECTION, Label(date=date or f"?{written}"))
        return labels

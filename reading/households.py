"""Private households by type and area: the census's main results as published, or a tidy table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..storage import readable
from .columns import numbers, refuse_rows, require_columns, text
from .dates import find_date
from .files import Sheet, as_text, content_of, sheets_of, within_memory
from .meaning import squeezed
from .tidy import read_table, with_tidy_header

MEASURES = (
    *("households", "single", "couple", "couple_children", "lone_parent", "nuclear"),
    *("alone_65_plus", "elderly_couple", "three_generation"),
)
BROAD_AGES = {"under_15": 0, "aged_15_to_64": 15, "aged_65_plus": 65}  # The publisher has imputed unknown ages.
SUPPRESSED = ("x", "…", "...", "***", "秘匿")
_OTHER_NAMES = {
    **{"municipality": "area", "private_households": "households", "one_person": "single", "couple_only": "couple"},
    **{"one_person_65_plus": "alone_65_plus", "elderly_couple_only": "elderly_couple", "date": "year"},
}
# The headers of the main results, without うち or (再掲).
_HEADERS = {
    "area": "(?:都道府県・)?市区町村名",
    "code": "(?:都道府県・)?市区町村コード",
    "population": "総数|人口総数",
    "earlier": r"\d{4}年.*人口\(組替\)|平成\d+年組替人口",
    **dict(zip(BROAD_AGES, ("15歳未満", "15~64歳", "65歳以上"), strict=True)),
    "households": "一般世帯数?",
    "single": "単独世帯",
    "couple": "夫婦のみの世帯",
    "couple_children": "夫婦と子供から成る世帯",
    "lone_father": "男親と子供から成る世帯",
    "lone_mother": "女親と子供から成る世帯",
    "nuclear": "核家族世帯",
    "alone_65_plus": "65歳以上の(?:単独|高齢単身者)世帯",
    "elderly_couple": ".*夫65歳以上.妻60歳以上.*",
    "three_generation": "3世代世帯",
}
_NEEDED = ("area", "households", "single")
_ABOVE = 30  # The most rows of titles and headers.


def read_households(source: Path | pd.DataFrame) -> pd.DataFrame:
    """`area`, `code`, `year`, `population`, and the BROAD_AGES and MEASURES that it has. NaN is suppressed.

    The main results also give each area's population five years before, on today's boundaries, as a row of that year.
    """
    if isinstance(source, pd.DataFrame):
        return _checked(with_tidy_header(source), "The table of households")
    if (found := households_in(source)) is None:
        raise InputError(
            f"{readable(source)} has no table of households. Give the census's 都道府県・市区町村別の主な結果, "
            "or a table with the columns area, year, households and single."
        )
    return found


def households_in(path: Path) -> pd.DataFrame | None:
    """None if the file is of another kind."""
    file = readable(path)
    with within_memory(path):
        for sheet in sheets_of(content_of(path), Path(file)):
            top = [[squeezed(as_text(cell)) for cell in row] for row in sheet.rows[:_ABOVE]]
            if (columns := _columns(top)).keys() >= set(_NEEDED):
                return _main_results(sheet, top, columns, file)
            if any({"single", "one_person"} & {word.lower() for word in row} for row in top):
                return _checked(read_table(path, ["year", "single", "one_person", "households"]), file)
    return None


def _columns(top: list[list[str]]) -> dict[str, tuple[int, int]]:
    """The column and row of each header, the leftmost if there are several."""
    cells = sorted((column, row, word) for row, words in enumerate(top) for column, word in enumerate(words) if word)
    found: dict[str, tuple[int, int]] = {}
    for column, row, word in cells:
        for name, header in _HEADERS.items():
            if re.fullmatch(rf"(?:うち|\(再掲\))*(?:{header})(?:\(世帯\)|\(人\))?", word):
                found.setdefault(name, (column, row))
    return found


def _main_results(sheet: Sheet, top: list[list[str]], columns: dict[str, tuple[int, int]], file: str) -> pd.DataFrame:
    dates = (find_date(words)[0] for words in ("".join(next(filter(any, top))), squeezed(sheet.name)))
    if not (year := next(filter(None, dates), "")[:4]):
        raise InputError(f"{file} does not say which census it is of. Keep its title, such as 令和2年国勢調査.")
    first = 1 + max(row for _, row in columns.values())
    rows = {
        number: [as_text(row[column]) if column < len(row) else "" for column, _ in columns.values()]
        for number, row in enumerate(sheet.rows[first:], first + 1)
    }
    frame = pd.DataFrame.from_dict(rows, "index", dtype=str, columns=list(columns))
    frame = frame[(text(frame, "area") != "") & text(frame, "households").str.fullmatch(r"[^()]+")].assign(year=year)
    named = text(frame, "area", lower=False).str.extract(r"(?:(\d{5})_)?(.*)")
    frame = frame.assign(area=named[1], code=frame.get("code", named[0].fillna("")))
    if {"lone_father", "lone_mother"} <= set(frame):
        frame["lone_parent"] = _counts(frame, "lone_father", file) + _counts(frame, "lone_mother", file)
    table = _checked(frame, file)
    table.attrs["title"] = "".join(next(filter(any, top)))[:80]
    if "earlier" not in frame:
        return table
    earlier = table[["area", "code"]].assign(year=int(year) - 5, population=_counts(frame, "earlier", file))
    both = pd.concat([table, earlier])
    both.attrs = table.attrs
    return both


def _checked(frame: pd.DataFrame, place: str) -> pd.DataFrame:
    frame = frame.rename(columns={old: new for old, new in _OTHER_NAMES.items() if new not in frame})
    require_columns(frame, ["year", "households", "single"], place)
    areas = text(frame, "area", lower=False) if "area" in frame else pd.Series("", frame.index)
    years = text(frame, "year").map(lambda written: find_date(squeezed(written))[0][:4])
    refuse_rows(frame, (years == "").to_numpy(bool), "year", place, "Write it like 2020.")
    codes = (text(frame, "code") if "code" in frame else areas).map(code_of)
    table = pd.DataFrame({"area": areas, "code": codes, "year": years.astype(int)})
    refuse_rows(frame, table.duplicated().to_numpy(), "year", place, "That area has it twice. Keep one.")
    for name in ("population", *BROAD_AGES, *MEASURES):
        if name in frame:
            table[name] = _counts(frame, name, place)
    table.attrs["file"] = place
    return table


def _counts(frame: pd.DataFrame, column: str, place: str) -> "pd.Series[float]":
    cells = text(frame, column)
    plain = frame.assign(count=cells.mask(cells.isin(SUPPRESSED), ""))
    try:
        return pd.Series(np.asarray(numbers(plain, "count", place, least=0, optional=True)), frame.index)
    except InputError as error:
        raise InputError(str(error).replace(": count is", f": {column} is")) from None


def code_of(written: str) -> str:
    """A municipality's five digits, also from four, as a spreadsheet leaves them, or from six with the check digit."""
    found = re.fullmatch(r"(\d{4,6})(?:[_ ].*)?", written) or re.fullmatch(r".*[市区町村] (\d{5})", written)
    code = found[1].zfill(5)[:5] if found else ""
    return code if "01" <= code[:2] <= "47" else ""

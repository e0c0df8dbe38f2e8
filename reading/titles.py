"""What the text around a table says of it: its date, its area, its unit and its sex."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .dates import DAY_OF_YEAR, find_date
from .meaning import as_name, is_category, is_place, label_of, normal, squeezed, unit_in

# Dates of these are not the one on which people were counted.
_OTHER_DATES = re.compile(
    "更新|公表|公開|作成|出力|印刷|改定|基準-|市区町村時点|実施年月|modified|updated|printed|published|"
    "export|generated|created|download|^(?:open_)?date,"
)
_NOTE = re.compile(r"(?<=[^(])(?=※|\(注|(?<!\()注\d?[):])")
_AS_OF = re.compile("現在|時点|基準日|asof|asat|survey_date")
_NAMED = re.compile(
    r"[(【\[]?(?:\w{0,4}(?:地域|支所|丁目?|[市区町村字])|area|region|city|district)名?\s*:\s*(.+?)[)】\]]?$", re.I
)
_YEARLESS = re.compile(rf"各年(度?(?:{DAY_OF_YEAR}|末))|(?:^|\()({DAY_OF_YEAR})(?:現在|時点|分|\)|$)")
_LEADING = re.compile(
    r"(?!市区?町村|都道府県|行政区|町[丁字別名])([^\s\d(・]{1,12}?(?:[市区町村県]|丁目))\s*(?:の(?!別)|年齢|住民|人口|男女|全体)"
)
_TITLE_WORDS = re.compile(
    "表|人口|年齢|単位|統計|資料|出典|注|※|再掲|内数|外数|内は|台帳|調査|population|table|unit|source|note|sheet|module|data",
    re.I,
)
_CAPTION = re.compile(r"(?![(※*]|注|note)(?=.*(?:人口|population))(?=.*(?:[別表]| by ))[^。]{5,80}", re.I)


class Title(NamedTuple):
    date: str = ""
    area: str = ""
    unit: int = 0
    sex: str = ""
    name: str = ""  # A short text that is nothing else. It is an area if other tables have other ones.
    category: str = ""
    no_count: bool = False
    first_of_month: bool = False
    day: str = ""  # What follows 各年, as in 各年10月1日 or 各年度末, or a day with no year.
    fiscal: bool = False  # Its date is a year that begins in April.

    def over(self, other: "Title") -> "Title":
        """This one's words, and the other's where this one is silent."""
        merged = Title._make(own or theirs for own, theirs in zip(self, other, strict=True))
        return merged._replace(fiscal=(self if self.date else other).fiscal)


def title_of(rows: Iterable[list[str]]) -> Title:
    title, dates = Title(), []
    for cells in (part for row in rows for part in _apart_from_notes(row)):
        line = squeezed(",".join(cells))[:2000]
        for text in cells:
            title = title.over(_said_by(text[:300], several=len(cells) > 1 and cells[0].isupper()))
        for text in [*cells, "".join(cells)]:
            date = find_date(squeezed(text[:300]))[0]
            if date and not _OTHER_DATES.search(line if len(cells) < 4 and not _AS_OF.search(line) else squeezed(text)):
                dates.append((bool(_AS_OF.search(line)), len(date[:10]), date, "年度" in text))
    *_, date, fiscal = max(dates, key=lambda entry: entry[:2], default=(False, 0, "", False))
    return Title(date, fiscal=fiscal).over(title)


def caption_of(rows: list[list[str]]) -> str:
    """The name to cite a table by, or "". e-Stat's own titles list every category, so its number stands for them."""
    said = {squeezed(row[0]).rstrip(":"): normal(row[1]) for row in rows if len(row) > 1}
    if survey := said.get("統計名") or said.get("statistics_name"):
        number = f" 第{said['表番号']}表" if re.fullmatch(r"\d[\d-]*", said.get("表番号", "")) else ""
        return survey.partition("(主な内容")[0].strip()[:80] + number
    texts = (normal(_NOTE.split(text)[0]) for row in rows if len(row) < 4 for text in row)
    return next((text for text in texts if _CAPTION.fullmatch(text)), "")


def _apart_from_notes(cells: list[str]) -> list[list[str]]:
    """A title may run on into a note, whose words say nothing of the title's date."""
    parts = [_NOTE.split(text, maxsplit=1) for text in cells]
    return [[part[0] for part in parts], *(part[1:] for part in parts if part[1:])]


def _said_by(text: str, several: bool) -> Title:
    word, bare = squeezed(text), as_name(text).strip("()[]【】<>《》「」 ")
    bare = re.sub(r"[*@]\d*$", "", bare).strip()
    label = label_of(bare)
    inside = [label_of(part) for part in re.findall(r"[(【\[]([^()【】\[\]]+)[)】\]]", as_name(text))]
    short = len(bare) <= 24 and not _TITLE_WORDS.search(bare) and not find_date(word)[0] and not label.no_count
    days = _YEARLESS.search(word) if len(re.findall(DAY_OF_YEAR, word)) <= 1 else None
    short &= not days
    named = _NAMED.match(as_name(text))
    found = _LEADING.search(find_date(as_name(text))[1].lstrip(" ()"))
    places = [part.name for part in inside if is_place(part.name) and not _TITLE_WORDS.search(part.name)]
    bracketed = short and label.name and as_name(text)[0] in "(【[<" and not is_category(label.name)
    area = label.name if short and (is_place(label.name) or bracketed) else found[1] if found else "".join(places[:1])
    return Title(
        area="" if several or "=" in word[1:] else named[1] if named else area,  # With =, it is a legend.
        unit=unit_in(word)
        if len(word) < 16 or "単位" in word or "unit" in word
        else max((p.unit for p in inside), default=0),
        sex=next((part.sex for part in (label, *inside) if part.sex in ("male", "female")), ""),
        name=label.name if short and not several and not is_category(label.name) else "",
        category=next((part.name for part in (label, *inside) if is_category(part.name)), ""),
        no_count=bool(re.fullmatch(r"\(?(?:単位|unit):?(?:%|‰|percent|人口千対)\)?", word)),
        first_of_month="各月1日" in word,
        day=days[1] or days[2] if days else "",
    )

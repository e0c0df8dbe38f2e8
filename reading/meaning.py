"""What a label says, in Japanese or English: an age, a sex, a date, a unit, a name."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from .dates import SHORT_YEAR, find_date, with_era

OPEN = 999  # The last age of an open group.
OLDEST = 130
Ages = tuple[int, int]

_SUM = "総合計|総数|総計|合計|小計|全体|全年齢|計|grandtotal|subtotal|totals?|allages|all|sum"
_BOTH = "男女計|男女総数|男女合計|男女|両性|bothsexes|both"
_SEXES = {"female": "女性|女子|女|females?|wom[ae]n|girls?|f|w", "male": "男性|男子|男|males?|m[ae]n|boys?|m"}
_FILLER = (
    "総人口|人口総数|人口|人数|実数|総|人|数|値|(?:年齢|男女)別|年齢|歳|満|の|現在|時点|国籍(?=総数|合?計)|"
    "population|persons?|people|numbers?|count|values?|pop|aged?|years?|yrs?|old|of|asof|at"
)
_BROAD = "年少|生産年齢|老年|高齢者?|前期|後期|幼年"
_JAPANESE, _FOREIGN = "日本人|日本国籍|japanese", "外国人|外国籍|foreign(?:ers?)?"
_KINDS = f"{_JAPANESE}|{_FOREIGN}|出生|死亡|婚姻|離婚|births|deaths|marriages|divorces"
_NO_COUNT = re.compile(
    "%|‰|割合|構成比|比率|性比|率|千対|万対|平均|中位|指数|係数|増減|前年|前月|世帯|=100|密度|面積|累計|累積|総年齢|"
    r"percent|ratio\b|ratio$|rates?$|share|per1|mean|median|average|change|cumulative|households?"
)
_UNITS = {
    "百万人|millions": 10**6,
    "万人|10,?000人": 10**4,
    "千人|1,?000人|(?:in)?thousands|1,?000persons|'?000s": 1000,
    "百人|100人": 100,
}
# A unit is no part of a longer word or number, as in the town 千人町 or in 十万人.
_WORD_ENDS = "(?![ぁ-んァ-ヶ一-龥])|(?=単位|未満|[男女](?![^性子計総(])|総[数人]|合計|令和|平成|昭和)"
_UNIT_FORMS = [
    (re.compile(rf"(?:単位|unit):?(?:{form})|(?<![\d,一二三四五六七八九十百千数])(?:{form})(?:{_WORD_ENDS})"), unit)
    for form, unit in _UNITS.items()
]
_UNIT_AFTER_NAME = re.compile(r"(?<=.) ?\((?:単位:?)?(?:百万|[万千百])?人\)$")
# Footnote marks, and e-Stat's remarks on a label.
_ASIDES = re.compile(r"【[^】]*[%対人][^】]*】|^\(\d\d?\)(?=.)|(?:年齢)?「?不詳」?を?含む")
# The census puts a code before each label, as in 1_男 and 02_5～9歳. But 5_9歳 is a group.
_ITEM_CODE = re.compile(
    r"^[a-z]\d{4,}_|^[a-z]?\d+_(?=\(|[^\x00-\x7f歳以]|\d+歳?[~以未])|^(?:0\d\d|10[01])_(?=\d\d?歳|100歳)"
)
_BILINGUAL = re.compile(r"(.*[^\x00-\x7f]\)?)([\x00-\x7f]+)")
_RECAP = re.compile("再掲|うち|内訳|ofwhich|^#")
_OF_WHICH = re.compile(r"[(【<\[]?再掲[)】>\]:]?|^\(?(?:うち|(?i:of ?which))[):, ]*|^[#♯] ?|\(内数?\)")
_OVERLAID = re.compile(r"^[(\[【<](?:旧|(?i:former))|^旧:|人口集中地区|\bDIDs?\b")
_UNKNOWN = re.compile("(?:年齢|age)?(?:不詳|不明|unknown|notstated|unspecified|notreported)(?:者|age)?")
_TO, _YEARS = "(?:-|~|to|_|から)", "(?:歳|years?|yrs?|y)"
_AND_OVER = r"以上|\+|~|-$|plus|(?:years)?(?:old)?(?:and|or|&)?_?(?:over|older|above|more)"
_AGE_FORMS = [
    (re.compile(rf"(?<![\d.]){form}(?![\d.])"), ages)
    for form, ages in (
        (rf"(\d{{1,3}}){_YEARS}?以上~?(\d{{1,3}})歳?未満", lambda first, end: (first, end - 1)),
        (rf"(\d{{1,3}}){_YEARS}?(?:{_TO}|以上)(\d{{1,3}})_?{_YEARS}?(?:以下)?", lambda first, last: (first, last)),
        (
            rf"(\d{{1,3}})_?{_YEARS}?_?(?:{_AND_OVER}){{1,2}}",
            lambda first: (first, OPEN),
        ),
        (r"(?:>=|≥|≧|over_?)(\d{1,3})", lambda first: (first, OPEN)),
        (r"(\d{1,3})歳?未満", lambda end: (0, end - 1)),
        (r"(?:under_?|<(?!=)|lessthan)(\d{1,3})", lambda end: (0, end - 1)),
        (r"(\d{1,3})(?:歳?以下|(?:years)?(?:and|or)(?:under|less))", lambda last: (0, last)),
        (r"(?:^~|<=|≤|≦)(\d{1,3})", lambda last: (0, last)),
        (r"(\d{0,2}0)歳?代", lambda first: (first, first + 9)),
        (r"(\d{1,3})", lambda age: (age, age)),
    )
]
# What a spreadsheet makes of "5-9" and "10-14" when it takes them for dates.
_MANGLED = {
    re.compile(r"1月4日|0?4-jan|jan-0?4"): (1, 4),
    re.compile(r"5月9日|0?9-may|may-0?9|\d{4}-05-09|\d{4}-09-05"): (5, 9),
    re.compile(r"10月14日|oct-14|14-oct|\d{4}-10-14"): (10, 14),
}
_PLACE = re.compile(
    r".+(?:[都道府県市区町村郡]|丁目|地区|学区|校区|地域|支所|管内|city|ward|town|district)|全国|全市|japan"
)
_FOLDED = str.maketrans(
    {"〜": "~", "−": "-", "–": "-", "—": "-", "‐": "-", "―": "-", "才": "歳", "\u200b": None, "\ufeff": None}
)


class Label(NamedTuple):
    ages: Ages | None = None
    sex: str = ""
    date: str = ""
    fiscal: bool = False  # Its date is a year that begins in April.
    unit: int = 0
    name: str = ""  # What is left: an area, or a category.
    sum: bool = False  # Says "total", of whatever its row or column holds.
    unknown: bool = False
    recap: bool = False  # Repeats what other rows hold.
    no_count: bool = False  # A share, a rate or the like.


def normal(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).split())


def squeezed(text: str) -> str:
    return "".join(normal(text).lower().translate(_FOLDED).split())


def as_name(text: str) -> str:
    """Japanese names are spaced out to fill a cell."""
    return re.sub(r"(?<=[^\x00-\x7f]) | (?=[^\x00-\x7f])", "", normal(text))


@lru_cache(maxsize=2**17)
def label_of(text: str) -> Label:
    rest = squeezed(text)
    if not rest or len(rest) > 200:
        return Label(name=normal(text))
    no_count, unit = bool(_NO_COUNT.search(rest)), unit_in(rest) or int("(人)" in rest)
    for form, _ in _UNIT_FORMS if unit else ():
        rest = form.sub("", rest)
    rest, recap = _RECAP.subn("", _ASIDES.sub("", _ITEM_CODE.sub("", rest)))
    date, ages = "", None
    if re.search(r"[\d元]", rest):
        date, rest = find_date(rest)
        ages, rest = _ages_in(rest)
    rest, unknown = _UNKNOWN.subn("", rest)
    rest, broad = re.subn(_BROAD, "", rest)
    kind = "".join(re.findall(_KINDS, rest))
    words = _words(re.sub(r"[\W_]+", "", re.sub(f"(?:{_KINDS})(?:住民)?", "", rest)))
    if words is None:  # Something else, in which no part means what it would on its own.
        name = _UNIT_AFTER_NAME.sub("", as_name(text))
        of_ages = no_count and ages and (ages[0] < ages[1] or re.search("歳|age", squeezed(text)))  # Not 第1次産業.
        return _in_both_languages(text) or Label(
            ages if of_ages else None, unit=unit, name=name, no_count=no_count, recap=bool(recap)
        )
    sex, is_sum = words
    fiscal = len(date) == 4 and "年度" in text
    return Label(ages, sex, date, fiscal, unit, kind, is_sum, bool(unknown), bool(recap or broad), no_count)


def _in_both_languages(text: str) -> Label | None:
    """A label such as 男 Male, whose English only repeats its Japanese."""
    if not (found := _BILINGUAL.fullmatch(squeezed(text))):
        return None
    japanese, english = map(label_of, found.groups())
    known = all(not label.name or is_category(label.name) for label in (japanese, english))
    same = english.sex in ("", japanese.sex) and english.ages in (None, japanese.ages)
    return japanese if known and same and bool(english.name) <= bool(japanese.name) else None


def _words(rest: str) -> tuple[str, bool] | None:
    """The sex, and whether it says "total", if the text holds nothing but such words."""
    if found := _KNOWN.fullmatch(rest):
        return next((sex for sex in ("total", *_SEXES) if found[sex]), ""), bool(_SUMMING.search(rest))
    return None


_PLAIN = f"(?:{_SUM}|{_FILLER})"
_KNOWN = re.compile(
    rf"{_PLAIN}{{0,4}}(?:(?P<total>{_BOTH})|(?P<female>{_SEXES['female']})|(?P<male>{_SEXES['male']}))?{_PLAIN}{{0,4}}"
)
_SUMMING = re.compile(f"{_SUM}|総人口")


def _ages_in(rest: str) -> tuple[Ages | None, str]:
    for form, ages in _AGE_FORMS:
        if found := form.search(rest):
            first, last = ages(*map(int, found.groups()))
            if first <= min(last, OLDEST) and (last <= OLDEST or last == OPEN):
                return (first, last), rest[: found.start()] + rest[found.end() :]
    return None, rest


@lru_cache(maxsize=2**17)
def ages_of(text: str) -> Ages | None:
    """Where a text stands among ages, so that it cannot be a date."""
    word = squeezed(text) if len(text) < 11 else ""
    return label_of(text).ages or next((ages for form, ages in _MANGLED.items() if form.fullmatch(word)), None)


def unit_in(squeezed_text: str) -> int:
    return next((unit for form, unit in _UNIT_FORMS if form.search(squeezed_text)), 0)


def is_place(name: str) -> bool:
    return len(name) <= 24 and bool(_PLACE.fullmatch(name.lower()))


def is_category(name: str) -> bool:
    return bool(re.fullmatch(f"(?:{_KINDS})+", name))


def birth_order(name: str) -> tuple[int, bool] | None:
    """Which child a label such as 第3子以上 is for, and whether it takes in the later ones."""
    found = re.fullmatch(r"第(\d{1,2})子(以上|以降|~)?", squeezed(name))
    return (int(found[1]), bool(found[2])) if found else None


def make_a_whole(names: Collection[str]) -> bool:
    """Whether everybody is in just one of these categories."""
    orders = sorted(order for name in names if (order := birth_order(name)))
    if orders:
        return orders == [(child, child == len(names)) for child in range(1, len(names) + 1)]
    return len(names) == 2 and all(
        any(re.fullmatch(f"(?:{kind})+", name) for name in names) for kind in (_JAPANESE, _FOREIGN)
    )


def without_recap(name: str) -> str:
    return _OF_WHICH.sub("", name)


@lru_cache(maxsize=2**17)
def is_repeat(name: str) -> bool:
    """Marked as holding people whom other areas hold too. Former municipalities and densely inhabited districts do."""
    return bool(_OF_WHICH.search(name) or _OVERLAID.search(name))


@lru_cache(maxsize=2**17)
def without_sum(name: str) -> str:
    """青葉区合計 is the sum called 青葉区."""
    return re.sub(
        r"[ (]*(?:総合計|合計|総計|総数|小計|全体|全域|(?<=.[県市区町村郡])計|(?<=地[域区])計|(?i:\btotal))\)?$",
        "",
        name,
    )


def span(ages: Ages) -> str:
    first, last = ages
    return f"{first}+" if last == OPEN else str(first) if first == last else f"{first}-{last}"


_ROLES = {
    "note": r".*(?:フリガナ|ふりがな|カナ|よみ|読み|住所|所在地)|"
    r".*(?:備考|注記|注釈|脚注|摘要|特記|補足|コメント|メモ|和暦).*|"
    r".+\((?:英語|ローマ字)\)|.*識別コード\)?|htks.*|gassan|注|説明|comments?|memo|footnotes?|"
    r"(?:出?生|生まれ)年(?:月日?|次|度)?(?:\(.*\))?|birth_?year|year_?of_?birth|cohort|秘匿.*|合算.*|"
    r"notes?|remarks?|location|annotation|format|#.*|unnamed.*",
    "level": r"hyosyo|(?:地域|表章)?(?:階層)?レベル|(?:地域)?階層|(?:area_?)?level",
    "code": r".*(?:コード|番号|code|_cd)|no\.?|id|順位|index",
    "age_from": "age_?from|first_?age",
    "age_to": "age_?to|last_?age",
    "age": r"(?:母の|妻の|夫の|満)?(?:年齢|年令|歳)(?:別|区分|各歳|階級|階層|層|・?\d{1,2}歳?|\(.*\)){0,4}|"
    r"age_?(?:groups?|class|band|\(.*\))?|ages",
    "sex": r"/?(?:性別?|男女別?)(?:・性比|区分)?|sex|.*gender",
    "era": "元号",
    "year": r"年|年次|年度|西暦.*|調査年|(?:survey|fiscal)?year",
    "month": "月|month",
    "day": "日|day",
    "date": r".*(?:年月日?|日付|基準日|時点|時間軸|調査日|date).*|time|period",
    "area": r".*(?:[都県市区町村字]|丁目|地域|団体|全国|area|region|city|pref|ward|district|town|municipal|name).*",
}
_ROLE_FORMS = {role: re.compile(form) for role, form in _ROLES.items()}


@lru_cache(maxsize=2**17)
def role_of(header: str) -> str:
    """What the column under this header holds, or ""."""
    word = squeezed(header)
    if word in ("区分", "項目"):
        return ""
    words = [word, *(found.groups()[:1] if (found := _BILINGUAL.fullmatch(word)) else ())] if len(word) < 60 else []
    return next((role for word in words for role, form in _ROLE_FORMS.items() if form.fullmatch(word)), "")


def with_eras(texts: list[str], bare: bool = True) -> list[str]:
    """Labels of one kind with their years in full. Among them, even a `bare` 27 after 平成22年 is a year."""
    if not any(SHORT_YEAR.fullmatch(squeezed(text)) for text in set(texts)):
        return texts
    written, before = [], ""
    for text in texts:
        written.append((before and len(text) < 20 and with_era(squeezed(text), before, bare)) or text)
        before = squeezed(written[-1]) if label_of(written[-1]).date else before
    return written

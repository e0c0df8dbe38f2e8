"""What a label says, in Japanese or English: an age, a sex, a date, a unit, a name."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from .dates import find_date

OPEN = 999  # The last age of an open group.
OLDEST = 130
Ages = tuple[int, int]

_SUM = "総合計|総数|総計|合計|小計|全体|全年齢|計|grandtotal|subtotal|totals?|allages|all|sum"
_BOTH = "男女計|男女総数|男女合計|男女|両性|bothsexes|both"
_SEXES = {"female": "女性|女子|女|females?|wom[ae]n|girls?|f|w", "male": "男性|男子|男|males?|m[ae]n|boys?|m"}
_FILLER = (
    "総人口|人口総数|人口|人数|実数|総|人|数|値|年齢|歳|の|現在|時点|"
    "population|persons?|people|numbers?|count|values?|pop|aged?|years?|yrs?|old|of|asof|at"
)
_BROAD = "年少|生産年齢|老年|高齢者?|前期|後期|幼年"
_KINDS = "日本人|外国人|日本国籍|外国籍|japanese|foreign(?:ers?)?|出生|死亡|婚姻|離婚|births|deaths|marriages|divorces"
_NO_COUNT = re.compile(
    "%|‰|割合|構成比|比率|性比|率|千対|万対|平均|中位|指数|係数|増減|前年|前月|世帯|=100|密度|面積|"
    r"percent|ratio\b|ratio$|rates?$|share|per1|mean|median|average|change|households?"
)
_UNITS = {
    "百万人|millions": 10**6,
    "万人|10,?000人": 10**4,
    "千人|1,?000人|(?:in)?thousands|1,?000persons|'?000s": 1000,
    "百人|100人": 100,
}
_UNIT_FORMS = [(re.compile(rf"(?<![\d,])(?:単位:?|unit:?)?(?:{form})"), unit) for form, unit in _UNITS.items()]
_RECAP = re.compile("再掲|うち|内訳|ofwhich|^#")
_UNKNOWN = re.compile("(?:年齢|age)?(?:不詳|不明|unknown|notstated|unspecified|notreported)(?:者|age)?")
_TO, _YEARS = "(?:-|~|to|_|から)", "(?:歳|years?|yrs?|y)"
_AGE_FORMS = [
    (re.compile(rf"(?<![\d.]){form}(?![\d.])"), ages)
    for form, ages in (
        (rf"(\d{{1,3}}){_YEARS}?以上~?(\d{{1,3}})歳?未満", lambda first, end: (first, end - 1)),
        (rf"(\d{{1,3}}){_YEARS}?(?:{_TO}|以上)(\d{{1,3}})_?{_YEARS}?(?:以下)?", lambda first, last: (first, last)),
        (
            rf"(\d{{1,3}})_?{_YEARS}?_?(?:以上|\+|~|-$|plus|(?:and|or|&)?_?(?:over|older|above|more))",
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
    re.compile(r"5月9日|0?9-may|may-0?9|\d{4}-05-09|\d{4}-09-05"): (5, 9),
    re.compile(r"10月14日|oct-14|14-oct|\d{4}-10-14"): (10, 14),
}
_PLACE = re.compile(
    r".+(?:[都道府県市区町村郡]|丁目|地区|学区|校区|地域|支所|管内|city|ward|town|district)|全国|全市|japan"
)
_FOLDED = str.maketrans(
    {"〜": "~", "−": "-", "–": "-", "—": "-", "‐": "-", "―": "-", "才": "歳", "\u200b": None, "\ufeff": None}
)


@dataclass(frozen=True)
class Label:
    ages: Ages | None = None
    sex: str = ""
    date: str = ""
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


@lru_cache(maxsize=2**16)
def label_of(text: str) -> Label:
    rest = squeezed(text)
    if not rest or len(rest) > 200:
        return Label(name=normal(text))
    no_count, unit = bool(_NO_COUNT.search(rest)), unit_in(rest)
    for form, _ in _UNIT_FORMS:
        rest = form.sub("", rest)
    rest, recap = _RECAP.subn("", re.sub(r"【[^】]*[%対人][^】]*】|^\(\d\d?\)(?=.)", "", rest))
    date, rest = find_date(rest)
    ages, rest = _ages_in(rest)
    rest, unknown = _UNKNOWN.subn("", rest)
    rest, broad = re.subn(_BROAD, "", rest)
    kind = "".join(re.findall(_KINDS, rest))
    words = _words(re.sub(r"[\W_]+", "", re.sub(_KINDS, "", rest)))
    if words is None:  # Something else, in which no part means what it would on its own.
        return Label(ages if no_count else None, unit=unit, name=as_name(text), no_count=no_count, recap=bool(recap))
    sex, is_sum = words
    return Label(ages, sex, date, unit, kind, is_sum, bool(unknown), bool(recap or broad), no_count)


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


def mangled_ages(text: str) -> Ages | None:
    return next((ages for form, ages in _MANGLED.items() if form.fullmatch(squeezed(text))), None)


def unit_in(squeezed_text: str) -> int:
    return next((unit for form, unit in _UNIT_FORMS if form.search(squeezed_text)), 0)


def is_place(name: str) -> bool:
    return len(name) <= 24 and bool(_PLACE.fullmatch(name.lower()))


def is_category(name: str) -> bool:
    return bool(re.fullmatch(f"(?:{_KINDS})+", name))


def without_sum(name: str) -> str:
    """青葉区合計 is the sum called 青葉区."""
    return re.sub(r"[ (]*(?:総合計|合計|総計|総数|小計|全体|全域|(?<=[県市区町村郡])計|(?i:\btotal))\)?$", "", name)


def span(ages: Ages) -> str:
    first, last = ages
    return f"{first}+" if last == OPEN else str(first) if first == last else f"{first}-{last}"


_ROLES = {
    "note": r".*(?:備考|注記|注釈|フリガナ|ふりがな|カナ|よみ|読み|住所|所在地|和暦.*)|"
    r"notes?|remarks?|location|annotation|format|#.*|unnamed.*",
    "code": r".*(?:コード|番号|code|_cd)|no\.?|id|順位|index",
    "age_from": "age_?from|first_?age",
    "age_to": "age_?to|last_?age",
    "age": r"(?:母の|妻の|夫の|満)?(?:年齢|年令|歳)(?:別|区分|各歳|階級|階層|層|・?\d{1,2}歳?|\(.*\)){0,4}|"
    r"age_?(?:groups?|class|band|\(.*\))?|ages",
    "sex": r"/?(?:性別?|男女別?)(?:・性比|区分)?|sex|.*gender",
    "era": "元号",
    "year": r"年|年次|年度|西暦.*|調査年|year",
    "month": "月|month",
    "day": "日|day",
    "date": r".*(?:年月日?|日付|基準日|時点|時間軸|調査日|date).*|time|period",
    "area": r".*(?:[都県市区町村字]|丁目|地域|団体|全国|area|region|city|pref|ward|district|town|municipal|name).*",
}
_ROLE_FORMS = {role: re.compile(form) for role, form in _ROLES.items()}


@lru_cache(maxsize=4096)
def role_of(header: str) -> str:
    """What the column under this header holds, or ""."""
    word = squeezed(header)
    if word in ("区分", "項目"):
        return ""
    return next((role for role, form in _ROLE_FORMS.items() if len(word) < 60 and form.fullmatch(word)), "")

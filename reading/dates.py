"""Dates as they are printed. One is kept as ISO text, as far as it is given: 2023, 2023-09 or 2023-09-30."""

import calendar
import re
from datetime import date, timedelta
from functools import lru_cache

_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= {
    short: start for (era, start), letter in zip(_ERAS.items(), "mtshr", strict=True) for short in (era[0], letter)
}
_MONTHS = [name.lower() for name in calendar.month_abbr]
_MONTH = r"(?P<name>jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"(?<![\d.,])(?P<year>(?:18|19|20|21)\d\d)"
_ERA = rf"(?<![a-z])(?P<era>{'|'.join(_ERAS)})\.?(?P<count>元|\d{{1,2}})"
_REST = (
    r"年(?P<fiscal>度)?(?:\([^)]*\)年?)?"
    r"(?:(?P<month>\d{1,2})月(?:(?P<day>\d{1,2})日|(?P<end>末日?))?|(?P<year_end>末日?))?"
)
_DOTTED = r"[./-](?P<month>\d{1,2})(?:[./-](?P<day>\d{1,2})|(?P<end>末))?(?!\d)(?:t?\d\d:\d\d[\d:.+z]*)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_ERA}(?:\(\d{{4}}年?\))?{_REST}",
        rf"{_YEAR}(?:\([^)]*\))?{_REST}",
        rf"{_YEAR}-(?P<month>\d\d)-(?P<day>\d\d)(?:t?\d\d:\d\d[\d:.+z]*)?",
        rf"{_YEAR}{_DOTTED}",
        rf"{_ERA}{_DOTTED}",
        r"(?<!\d)(?P<one>\d{1,2})[./-](?P<other>\d{1,2})[./-](?P<year>(?:19|20)\d\d)",
        rf"(?<!\d)(?P<day>\d{{1,2}})(?:st|nd|rd|th)?-?{_MONTH}[,-]?(?P<year>(?:19|20)\d\d)",
        rf"{_MONTH}(?:(?P<day>\d{{1,2}})(?:st|nd|rd|th)?)?[,-]?(?P<year>(?:19|20)\d\d)(?!\d)",
        rf"^{_YEAR}(?P<month>\d\d)(?P<day>\d\d)?$",
        rf"^(?P<era>{'|'.join(era for era in _ERAS if era != 'm')})(?P<count>元|\d{{1,2}})$",
        rf"{_YEAR}(?![\d.,]*\d|人)",
    )
]
SHORT_YEAR = re.compile(r"(元|\d{1,2})(年度?(?:\([^)]*\))?(?:\d{1,2}月(?:\d{1,2}日|末日?)?|末)?(?:現在)?)?")
DAY_OF_YEAR = r"\d{1,2}月(?:\d{1,2}日|末日?)?"
EITHER = " or "  # Joins the two readings of a date such as 3/4/2020.


def find_date(squeezed: str) -> tuple[str, str]:
    """The first date in a text without spaces, or "", and the text without it."""
    for form in _FORMS:
        for found in form.finditer(squeezed):
            if readings := _readings(found.groupdict()):
                return readings, squeezed[: found.start()] + squeezed[found.end() :]
    return "", squeezed


def _readings(parts: dict[str, str | None]) -> str:
    era, count = parts.get("era"), parts.get("count")
    year = _ERAS[era] + (1 if count == "元" else int(count or 0)) if era else int(parts["year"] or 0)
    if one := parts.get("one"):
        other = int(parts["other"] or 0)
        days = sorted({day for day in (_iso(year, int(one), other), _iso(year, other, int(one))) if day})
        return EITHER.join(list(filter(is_census_day, days)) or days)
    month = _MONTHS.index(name) if (name := parts.get("name")) else parts.get("month")
    if parts.get("year_end"):
        return f"{year + 1}-03-31" if parts.get("fiscal") else f"{year}-12-31"
    if month is None:
        return str(year)
    year += bool(parts.get("fiscal")) and int(month) <= 3  # A fiscal year runs from April to March.
    if not 1 <= int(month) <= 12:
        return ""
    day = calendar.monthrange(year, int(month))[1] if parts.get("end") else parts.get("day")
    return f"{year}-{int(month):02}" if day is None else _iso(year, int(month), int(day))


def _iso(year: int, month: int, day: int) -> str:
    try:
        return date(year, month, day).isoformat()
    except ValueError:
        return ""


def with_era(squeezed: str, before: str, bare: bool = False) -> str:
    """A year such as 4年, or a `bare` 4, written out in the era that puts it nearest to the date `before` it."""
    found = SHORT_YEAR.fullmatch(squeezed)
    if not (found and before and (found[2] or bare)):
        return ""
    count = 1 if found[1] == "元" else int(found[1])
    last = find_date(before)[0]
    starts = _ERAS.values() if re.match(_ERA, before) else (*_ERAS.values(), 1900, 2000)
    start = min(starts, key=lambda start: abs(start + count - int(last[:4])))
    era = next((era for era in _ERAS if _ERAS[era] == start), "")
    return f"{era}{count if era else start + count}{found[2] or '年'}"


@lru_cache(maxsize=1024)
def on_day(year: str, day: str, fiscal: bool) -> str:
    """The date in that year of a day such as 10月1日, or 末 for its end."""
    return find_date(f"{year}年{'度' * fiscal}{day}")[0] or year


def from_serial(text: str) -> str:
    """A day as a spreadsheet counts it, from 1927 to 2119, or ""."""
    is_serial = re.fullmatch(r"[1-7]\d{4}(?:\.\d+)?", text)
    return (date(1899, 12, 30) + timedelta(int(text[:5]))).isoformat() if is_serial else ""


def is_census_day(day: str) -> bool:
    """Populations are counted on a month's first or last day."""
    return bool(day) and (day.endswith("-01") or (date.fromisoformat(day) + timedelta(1)).day == 1)


def settled(given: str, asked: str) -> str | None:
    """The fuller of two dates, or None if they disagree."""
    for reading in given.split(EITHER):
        if reading.startswith(asked) or asked.startswith(reading):
            return max(reading if len(asked) > 4 else given, asked, key=len)
    return None

"""Each area's counts over its dates, gathered from all the files, and the choice of one area by its name or code."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ...engine import Array
from ...errors import InputError, some_of
from ...rates.grouping import grouped
from ...rates.prefectures import codes_by_name, names
from ...reading.areas import depth_of
from ...reading.households import code_of
from ...reading.meaning import squeezed
from .register import Place
from .snapshots import YOUNGEST_TOP, Snapshot

MOST_LISTED = 20
_TOWN = re.compile("(?!市?区?町村|全市).+[市町村]")
_WARD_OR_CODE = re.compile(r".*[^地学校]区|\d+")


@dataclass
class Series:
    place: Place = field(default_factory=Place)
    is_repeat: bool = False
    counts: dict[pd.Timestamp, dict[str, Array]] = field(default_factory=dict)  # By sex, as in a Snapshot.
    in_groups: set[pd.Timestamp] = field(default_factory=set)
    hidden: dict[pd.Timestamp, str] = field(default_factory=dict)  # The file in which a date's counts are suppressed.
    files: dict[pd.Timestamp, str] = field(default_factory=dict)  # That whose counts are used.
    passed_over: list[tuple[pd.Timestamp, str]] = field(default_factory=list)  # Files with other ages on a date.
    imputed_totals: bool = False  # Whether the table of households has other broad ages for its last count.


def gathered(snapshots: Sequence[Snapshot]) -> dict[str, Series]:
    """By name. An area is the same in two files if its code is, or else its name."""
    known: dict[str, str] = {}
    series: dict[str, Series] = {}
    districts = _districts(snapshots)
    for name, date, sexes, step, file, code, path, is_repeat in snapshots:
        if len(sexes) == 1 and "total" not in sexes:
            only = next(iter(sexes))
            raise InputError(f"{file}: {name} has only {only}s on {date:%Y-%m-%d}. Give both sexes, or their total.")
        prefecture = code[:2] or prefecture_in(path)
        code *= not is_repeat and (code, path) not in districts  # A former town's may be in use again.
        name = known.get(code) or known.setdefault(squeezed(name), name)
        if code and name in series and series[name].place.code not in ("", code) and date in series[name].counts:
            name = f"{name} ({code})"
        own = series.setdefault(name, Series(is_repeat=is_repeat))
        known |= {code: name} if code else {}
        city = own.place.city or _city_above(name, path)
        own.place = Place(own.place.code or code, own.place.prefecture or prefecture, city=city)
        if not sexes:
            own.hidden[date] = file
        elif date not in own.counts:
            own.counts[date], own.files[date] = sexes, file
            own.in_groups |= {date} if step > 1 else set()
        elif abs(both_sexes(own.counts[date]).sum() - both_sexes(sexes).sum()) > 0.5:
            raise InputError(f"{file}: {name} on {date:%Y-%m-%d} has other counts in {own.files[date]}. Keep one.")
        elif ages_differ(own.counts[date], sexes):
            own.passed_over.append((date, file))
    return series


def _districts(snapshots: Iterable[Snapshot]) -> set[tuple[str, tuple[str, ...]]]:
    """The codes and paths of areas that carry their municipality's code, as in the national open-data layout."""
    sharing: dict[tuple[str, str, pd.Timestamp], list[Snapshot]] = {}
    for own in snapshots:
        if own.code and not own.is_repeat:
            sharing.setdefault((own.code, own.file, own.date), []).append(own)
    found = set()
    for (code, _, _), areas in sharing.items():
        # One area may stand in a file twice, under two names.
        several = len({b"".join(counts.tobytes() for counts in own.sexes.values()) for own in areas}) > 1
        for own in areas:
            holds_all = all(other.path[: len(own.path)] == own.path for other in areas)
            in_town = any(map(_TOWN.fullmatch, own.path[:-1])) and not _WARD_OR_CODE.fullmatch(own.path[-1])
            if in_town or (several and not holds_all):
                found.add((code, own.path))
    return found


def ages_differ(one: dict[str, Array], other: dict[str, Array]) -> bool:
    counts = both_sexes(one), both_sexes(other)
    firsts = np.arange(0, min(*map(len, counts), YOUNGEST_TOP + 1), 5)
    return bool(abs(grouped(counts[0], firsts) - grouped(counts[1], firsts)).max() > 0.5)


def _city_above(name: str, path: Iterable[str]) -> str:
    return next((part for part in path if _TOWN.fullmatch(part) and part.endswith("市") and part not in name), "")


def prefecture_in(path: tuple[str, ...]) -> str:
    """Of a name such as 東京都府中市, or 静岡市葵区."""
    joined = "".join(path).removeprefix("全国")
    return next((code for code, name in names("ja").items() if joined.startswith((name, f"{name[:-1]}市"))), "")


def prefecture_named(name: str) -> str:
    written = squeezed(str(name))
    code = written.zfill(2) if written.isdecimal() else codes_by_name().get(written.casefold())
    if code is None or code not in names():
        raise InputError(f"There is no prefecture '{name}'. Give its name, such as 静岡県 or Shizuoka, or 1 to 47.")
    return code


def both_sexes(sexes: dict[str, Array]) -> Array:
    if "male" not in sexes or "female" not in sexes:
        return sexes["total"]
    top = min(len(sexes["male"]), len(sexes["female"])) - 1
    return np.asarray(closed(sexes["male"], top) + closed(sexes["female"], top))


def closed(by_age: Array, top: int) -> Array:
    return np.append(by_age[:top], by_age[top:].sum())


def full_name(name: str, place: Place) -> str:
    """With its prefecture and its city, if those are known."""
    prefecture = names("ja").get(place.prefecture, "")
    name = name if place.city in name else f"{place.city} {name}"
    return name if prefecture in name or name.isascii() else f"{prefecture} {name}"


def chosen(series: dict[str, Series], area: str, warnings: list[str]) -> str:
    """The name of the area, which is added to the series if it is the sum of several."""
    if list(series) == [""]:
        series[area] = series.pop("")
    if code := code_of(squeezed(area)):
        found = [name for name, own in series.items() if own.place.code == code]
        if found or area not in series:
            return _only(found, series, area)
    paths = {
        name: tuple(full_name(name, own.place).removesuffix(f" {own.place.code}").split(" "))
        for name, own in series.items()
    }
    # Each great city has its 中央区, though only Tokyo's goes by that name alone.
    towns = [name for name, own in series.items() if own.place.code and _is_called(paths[name], area)]
    if area in series and not series[area].place.code:
        return area
    if towns:
        return _only(towns, series, area)
    spaced = {name: tuple(name.split(" ")) for name in series}
    for split, loosely in ((spaced, False), (spaced, True), (_cut_after(area, series), True)):
        depths = {name: depth for name, path in split.items() if (depth := depth_of(path, area, loosely))}
        places = list(dict.fromkeys(" ".join(split[name][:depth]) for name, depth in depths.items()))
        if len(places) == 1 and places[0] not in series:
            series[area] = whole = _sum_of({name: series[name] for name in depths}, area, warnings)
            above = places[0].removesuffix(area).split(" ") if places[0].endswith(area) else []
            whole.place = whole.place._replace(city=_city_above(area, above))
            return area
        if places:
            return _only(places, series, area)
    former = _only([name for name, own in series.items() if own.is_repeat and f":{area})" in name], series, area)
    warnings.append(f"{area} has been merged into another municipality. It is projected on its former boundary.")
    return former


def _cut_after(area: str, series: dict[str, Series]) -> dict[str, tuple[str, ...]]:
    """The paths of a city's or a ward's districts whose names run on, as 香川県高松市本町 does."""
    form = re.compile(f"(.*{re.escape(area)})(?<=[市区])(.+)")
    cuts = {name: form.fullmatch(name) for name, own in series.items() if not (own.place.code or own.is_repeat)}
    paths = {name: cut.groups() for name, cut in cuts.items() if cut}
    return paths if len(paths) > 1 else {}


def _is_called(path: tuple[str, ...], area: str) -> bool:
    return depth_of(path, area) == len(path) or path[-1].endswith(f"市{squeezed(area)}")


def _only(found: list[str], series: dict[str, Series], area: str) -> str:
    def listed(names: list[str]) -> str:
        places = {name: series.get(name, Series()).place for name in names[:MOST_LISTED]}
        shown = [own.code + " " * bool(own.code) + full_name(name, own) for name, own in places.items()]
        return ", ".join(" ".join(dict.fromkeys(words.split(" "))) for words in shown)

    if len(found) > 1:
        raise InputError(f"Several areas are called {area}. Give --area one of: {listed(found)}.")
    if not found:
        stem, today = squeezed(area).rstrip("市区町村"), [name for name, own in series.items() if not own.is_repeat]
        near = [name for name in today if stem and stem in name] or get_close_matches(area, today, 8)
        raise InputError(f"The files have no area {area}. Give --area one of: {listed(near or list(series)[:12])}.")
    return found[0]


def _sum_of(parts: dict[str, Series], area: str, warnings: list[str]) -> Series:
    dates = set.intersection(*(set(part.counts) for part in parts.values()))
    if not dates:
        if hidden := [name for name, part in parts.items() if part.hidden]:
            raise InputError(
                f"{area} cannot be summed, as the counts of {some_of(hidden)} are suppressed. Choose a part."
            )
        raise InputError(f"The parts of {area} have no date in common, so they cannot be summed. Choose one of them.")
    if lost := set().union(*(part.counts for part in parts.values())) - dates:
        gapped = some_of([name for name, part in parts.items() if lost - set(part.counts)])
        warnings.append(f"The sum for {area} leaves out {len(lost)} dates, on which it lacks {gapped}.")
    return Series(
        Place("", next(iter(parts.values())).place.prefecture),
        counts={date: _summed([part.counts[date] for part in parts.values()]) for date in dates},
        in_groups=dates & set().union(*(part.in_groups for part in parts.values())),
        files=next(iter(parts.values())).files,
        passed_over=sorted({own for part in parts.values() for own in part.passed_over if own[0] in dates}),
    )


def _summed(parts: list[dict[str, Array]]) -> dict[str, Array]:
    parts = parts if all("male" in part for part in parts) else [{"total": both_sexes(part)} for part in parts]
    top = min(len(counts) for part in parts for counts in part.values()) - 1
    return {
        sex: np.sum([closed(part[sex], top) for part in parts], axis=0)
        for sex in parts[0]
        if all(sex in part for part in parts)
    }

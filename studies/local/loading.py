"""From areas' series to registers, one for each kind of area."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ...rates.grouping import grouped
from .register import SLACK, Register
from .series import Series, both_sexes, closed
from .snapshots import SEXES, YOUNGEST_TOP

MOST_COUNTS = 100_000_000
OLDEST_GROUP = 100


def registers_of(series: Mapping[str, Series], wanted: list[str], warnings: list[str]) -> list[Register]:
    """Areas are of one kind if they have the same step, sexes and top age."""
    _report_suppressed({name: series[name] for name in wanted}, warnings)
    if len(wanted) == 1:
        _refuse_if_empty(wanted[0], series[wanted[0]])
    asked, kinds = set(wanted), dict[tuple[int, tuple[str, ...], int], dict[str, Series]]()
    usable = {name: own for name, own in series.items() if own.counts and (name in asked or not own.is_repeat)}
    yearly = any(_has_pair(own) for own in usable.values())
    for name, own in usable.items():
        step = _step_of(own, yearly)
        if step == 1 and own.in_groups:
            if name in asked:
                warnings.append(f"{name} has five-year groups on {len(own.in_groups)} dates, which are left out.")
            own = Series(own.place, counts={day: of for day, of in own.counts.items() if day not in own.in_groups})
        by_sex = all("male" in sexes for sexes in own.counts.values())
        top = min(len(counts) for sexes in own.counts.values() for counts in sexes.values()) - 1
        if top < YOUNGEST_TOP:
            short = name or "The register"
            raise InputError(
                f"{short} ends at age {top} on some date. Add the older ages, up to {YOUNGEST_TOP} at least."
            )
        top = top if step == 1 else min(top - top % step, OLDEST_GROUP)
        kinds.setdefault((step, SEXES[:2] if by_sex else SEXES[2:], top), {})[name] = own
    return [_register(own, *kind) for kind, own in kinds.items()]


def _report_suppressed(wanted: Mapping[str, Series], warnings: list[str]) -> None:
    hidden = {name: own for name, own in wanted.items() if own.hidden}
    if not any(own.counts for own in wanted.values()):
        raise InputError(
            f"The counts of {some_of(list(hidden)) or 'the area'} are suppressed, as is done where few people "
            "live. Choose a larger area, or the one that they were added to."
        )
    for date, file in dict.fromkeys(own for series in hidden.values() for own in series.hidden.items()):
        names = some_of([name or "the area" for name, own in hidden.items() if own.hidden.get(date) == file])
        warnings.append(f"{file} has suppressed counts for {names} on {date:%Y-%m-%d}, so that date is left out.")


def _refuse_if_empty(name: str, series: Series) -> None:
    (date, counts), *others = series.counts.items()
    if not others and not both_sexes(counts).any():
        raise InputError(f"Nobody lives in {name or 'the area'} on {date:%Y-%m-%d}. Choose another area.")


def _has_pair(series: Series) -> bool:
    """Of counts by single age, a year apart."""
    dates = sorted(series.counts.keys() - series.in_groups)
    return any(abs((later - first).days - 365.25) <= SLACK for first, later in combinations(dates, 2))


def _step_of(series: Series, yearly: bool) -> int:
    """Single ages are grouped if they have no counts a year apart, and there is something else to go by."""
    if max(series.counts) in series.in_groups:
        return 5
    if _has_pair(series) or (yearly and not series.in_groups):
        return 1
    return 5 if len(series.counts) > 1 or series.place.prefecture else 1


def _register(series: dict[str, Series], step: int, sexes: tuple[str, ...], top: int) -> Register:
    dates = pd.DatetimeIndex(sorted({date for own in series.values() for date in own.counts}))
    if len(series) * len(dates) * len(sexes) * top > MOST_COUNTS:
        raise InputError(f"{len(series):,} areas on {len(dates):,} dates are too many at once. Split them by city.")
    counts = np.full((len(series), len(dates), len(sexes), top + 1), np.nan)
    positions = {date: at for at, date in enumerate(dates)}
    for area, own in enumerate(series.values()):
        for date, by_sex in own.counts.items():
            counts[area, positions[date]] = [
                closed(both_sexes(by_sex) if sex == "total" else by_sex[sex], top) for sex in sexes
            ]
    places = {name: own.place for name, own in series.items()}
    return Register(list(series), dates, sexes, grouped(counts, np.arange(0, top + 1, step)), step, places)

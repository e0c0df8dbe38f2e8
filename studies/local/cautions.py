"""What a user must be told of a projection: what is doubtful in the counts, and what was borrowed."""

from collections.abc import Collection, Iterator, Mapping

from ...errors import some_of
from ...rates.prefectures import names
from .results import AreaProjection
from .series import Series


def doubts(areas: Collection[AreaProjection], several_dates: bool) -> Iterator[str]:
    yearly, by_census = ([area for area in areas if bool(area.basis) == kind] for kind in (False, True))
    if jumped := [
        f"{area.name or 'the register'} ({jump:+.0%})"
        for area in yearly
        if (jump := area.breaks.get(f"{area.history.dates[-1]:%Y-%m-%d}"))
    ]:
        yield (
            f"The last count does not follow from the year before in {some_of(jumped)}. The projection starts from it "
            "all the same, so check it for a wrong figure or missing ages."
        )
    if jumped := [
        f"{_name(area)} ({jump:+.0%} up to {date[:4]})" for area in by_census for date, jump in area.breaks.items()
    ]:
        yield (
            f"The cohorts jump in {some_of(jumped)}, as when a boundary is redrawn or after a disaster. Those five "
            "years are given no weight. If there was a merger, give the earlier counts on today's boundary."
        )
    if emptied := [_name(area) for area in areas if (area.history.place(area.name).earlier or (0, 1))[1] == 0]:
        yield (
            f"Nobody was counted in {some_of(emptied)} five years before, as during an evacuation. The projection "
            "cannot foresee who will return, so do not plan by it."
        )
    unpaired = [
        area for area in by_census if several_dates and area.history.later(len(area.history.dates) - 1, -5) is None
    ]
    for year in sorted({area.history.dates[-1].year - 5 for area in unpaired}):
        lacking = some_of([_name(area) for area in unpaired if area.history.dates[-1].year - 5 == year])
        yield (
            f"The count of {year}, five years before the last, is missing for {lacking}, so the latest moves by age "
            "are unknown. Add that table. An area that was renamed or merged needs the same name or code in each."
        )


def passed_over(series: Mapping[str, Series]) -> Iterator[str]:
    """Where two files agree on a total, but not on its ages."""
    groups: dict[tuple[str, str], dict[str, None]] = {}
    for name, own in series.items():
        for date, file in own.passed_over:
            groups.setdefault((own.files[date], file), {})[name or "the area"] = None
    for (used, other), areas in groups.items():
        yield (
            f"{used} and {other} have the same totals for {some_of(list(areas))} on one date, but other ages. "
            "The former is used, as it was given first."
        )


def unknown_ages(series: Mapping[str, Series], households: str) -> Iterator[str]:
    """Whose figures the last count has, where the table of households has other ones."""
    groups: dict[tuple[bool, str], list[str]] = {}
    for name, own in series.items():
        if own.imputed_totals:
            groups.setdefault((own.place.imputed, own.files[max(own.counts)]), []).append(name or "the area")
    for (imputed, file), areas in groups.items():
        if imputed:
            yield (
                f"For {some_of(areas)}, the ages in {file} are brought to the broad groups of {households}, in which "
                "the publisher has imputed unknown ages."
            )
        else:
            yield (
                f"For {some_of(areas)}, the last count is that of {file}, with unknown ages spread in proportion so "
                f"that all dates are alike. Its age groups differ from the imputed ones of {households}."
            )


def borrowed(areas: Collection[AreaProjection]) -> Iterator[str]:
    groups: dict[str, list[str]] = {}
    for area in areas:
        if (basis := area.basis) and basis.known != "cohorts":
            whose = "its prefecture" if len(areas) > 1 else f"its prefecture, {names().get(basis.prefecture)},"
            source = (
                f"{whose} in {basis.period - 5} to {basis.period}" if basis.prefecture and basis.period else "Japan"
            )
            own = "its own ages and the change in its total" if basis.known == "total" else "its own ages"
            hint = " Name its --prefecture to borrow from that." * (not basis.prefecture and area.name != "全国")
            words = f"moves are borrowed from {source}, and suited to {own}."
            groups.setdefault(words + hint, []).append(_name(area))
    for words, own_names in groups.items():
        yield f"For {some_of(own_names)}, with no earlier count by age to go by, {words}"
    for whose in dict.fromkeys(area.households.prefecture for area in areas if area.households):
        source = f"the prefecture, {names()[whose]}" if whose else "Japan, as the prefecture is unknown"
        yield (
            f"For households, the rates of marriage, divorce and death are borrowed from {source}. Who lives with whom "
            "at each age, and the need for care, are Japan's, fitted to the area's published households."
        )


def _name(area: AreaProjection) -> str:
    return area.name or "the area"

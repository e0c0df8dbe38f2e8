"""Telling a series' cells from its subtotals, and checking the one against the other."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise
from math import isnan

from ..errors import InputError
from .labelling import EVERYBODY, UNKNOWN, UNREAD
from .meaning import OPEN, Ages, span
from .series import Figure

UNSTATED = 0.05  # The most of a total that is put down to unknown ages, where the table has no row for them.
GROSS = 0.02  # A subtotal that is off by this share is no slip of rounding.
CENTENARIAN = 100  # A table that reaches this age may simply end with its oldest person.


@dataclass
class Counts:
    """Of one area, date and sex. NaN is suppressed."""

    cells: dict[Ages, float]  # In the order of age, with no gap and no overlap.
    unknown: float = 0
    printed: float | None = None  # The total.
    slack: float = 0  # What rounding can do to one figure.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def sum(self) -> float:
        return sum(value for value in self.cells.values() if not isnan(value)) + self.unknown

    @property
    def suppressed(self) -> bool:
        return any(map(isnan, self.cells.values()))

    @property
    def total(self) -> float:
        """The printed one, where it holds people whom the cells lack."""
        return self.printed if self.printed is not None and self.printed > self.sum + self.margin else self.sum

    @property
    def margin(self) -> float:
        return self.slack * (len(self.cells) + 2)


def shown(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def checked(figures: list[Figure], missing_as_zero: bool, all_ages: bool = True) -> Counts | None:
    """None if the series has no figure by age. A fault raises an error that lacks only the place."""
    unread = [(before.ages, f.where) for before, f in pairwise(figures) if f.ages == UNREAD and f.value != ""]
    figures = _in_groups([figure for figure in figures if figure.ages != UNREAD])
    leaves = _leaves(
        {f.ages for f in figures if f.ages[0] >= 0 and not f.recap} or {f.ages for f in figures if f.ages[0] >= 0}
    )
    figures = _with_subtotals_aged(figures, leaves)
    numbers = [figure for figure in figures if not isinstance(figure.value, str)]
    values = {figure.ages: float(figure.value) for figure in reversed(numbers)}
    printed = None if isnan(values.get(EVERYBODY, float("nan"))) else values[EVERYBODY]
    if not any(ages in values and (printed or not isnan(values[ages])) for ages in leaves):
        return None
    unit = max(figure.unit for figure in numbers)
    whole = all(isnan(value) or abs(value / unit - round(value / unit)) < 1e-9 for value in values.values())
    unknown = values.get(UNKNOWN, 0)
    counts = Counts(
        {ages: values[ages] for ages in leaves if ages in values}, 0 if isnan(unknown) else unknown, printed
    )
    counts.slack = 0 if whole and unit == 1 else unit * (0.5 if whole else 0.05)

    faulty = _faulty_subtotals(counts, numbers)
    agrees = printed is not None and abs(printed - counts.sum) <= counts.margin
    gross = [(figure, total) for figure, total in faulty if abs(float(figure.value) - total) > GROSS * total + 2]
    _refuse_faulty_cells(figures, set(leaves), shifted=len(gross) > 2 and not agrees and gross[0])
    _refuse_unread_ages(leaves, unread if not agrees else [])
    counts.cells = _without_gaps(counts, leaves, agrees or missing_as_zero)
    if not agrees:
        counts.warnings += _missing_ends(leaves, dict(unread), all_ages and not missing_as_zero)
    for figure, total in faulty:
        subtotal = f"{shown(float(figure.value))} ({figure.where})"
        counts.warnings.append(
            f"the subtotal for ages {span(figure.ages)} is {subtotal}, but its cells sum to {shown(total)}"
        )
    if printed is not None and not agrees:
        _explain_total(counts, next(figure for figure in numbers if figure.ages == EVERYBODY), UNKNOWN in values)
    return counts


def _in_groups(figures: list[Figure]) -> list[Figure]:
    """Plain numbers 0, 5, 10… are the first ages of groups."""
    firsts = sorted({figure.ages[0] for figure in figures if figure.ages[0] >= 0})
    steps = [after - before for before, after in pairwise(firsts)]
    single = all(f.ages[0] == f.ages[1] or f.ages == (firsts[-1], OPEN) for f in figures) and any(
        f.bare for f in figures
    )
    if not (single and len(steps) > 3 and set(steps[2:]) in ({5}, {10}) and steps[:2] in ([1, 4], steps[2:4])):
        return figures
    ends = dict(zip(firsts, [*(first - 1 for first in firsts[1:]), OPEN], strict=True))
    return [f._replace(ages=(f.ages[0], ends[f.ages[0]])) if f.ages[0] >= 0 else f for f in figures]


def _leaves(groups: set[Ages]) -> list[Ages]:
    """The groups that hold no other. An open one inside another, with nothing before it, only repeats a part."""
    ends = {last + 1 for _, last in groups}
    widest_open = min((first for first, last in groups if last == OPEN), default=OPEN)
    inside = any(first >= widest_open and last != OPEN for first, last in groups)
    groups = {
        (first, last) for first, last in groups if last != OPEN or first == widest_open or first in ends or inside
    }
    leaves: list[Ages] = []
    for first, last in sorted(groups, key=lambda ages: (ages[1], -ages[0])):
        if not leaves or first > leaves[-1][0]:
            leaves.append((first, last))
    return leaves


def _with_subtotals_aged(figures: list[Figure], leaves: list[Ages]) -> list[Figure]:
    """A row 小計 or 計 names no ages. It sums all of them, or the run before or after it, whichever it is nearest."""
    if all(figure.ages != EVERYBODY for figure in figures[1:]):
        return figures
    places = {ages: at for at, ages in enumerate(leaves)}
    runs = [list(run) for _, run in groupby(figures, lambda figure: figure.ages == EVERYBODY)]
    cells = [{f.ages: f.value for f in run if f.ages in places and not isinstance(f.value, str)} for run in runs]
    sums = [sum(value for value in own.values() if not isnan(value)) for own in cells]
    whole = sum(sums)
    for at, run in enumerate(runs):
        beside = {
            (min(own)[0], max(own)[1]): sums[side]
            for side in (at - 1, at + 1)
            if 0 <= side < len(runs) and (own := cells[side]) and places[max(own)] - places[min(own)] < len(own)
        }
        for place, figure in enumerate(run):
            if figure.ages == EVERYBODY and not isinstance(figure.value, str):
                misses = {ages: abs(total - figure.value) for ages, total in ({EVERYBODY: whole} | beside).items()}
                if (ages := min(misses, key=misses.__getitem__)) != EVERYBODY:
                    run[place] = figure._replace(ages=ages, recap=True)
    return [figure for run in runs for figure in run]


def _faulty_subtotals(counts: Counts, numbers: list[Figure]) -> list[tuple[Figure, float]]:
    faulty = []
    for figure in numbers:
        first, last = figure.ages
        if first < 0 or (figure.ages in counts.cells and not figure.recap):
            continue
        parts = {ages: value for ages, value in counts.cells.items() if first <= ages[0] and ages[1] <= last}
        whole = bool(parts) and min(parts)[0] == first and (max(parts)[1] == last or last == OPEN)
        if whole and abs(sum(parts.values()) - float(figure.value)) > counts.slack * (len(parts) + 1):
            faulty.append((figure, sum(parts.values())))
    return faulty


def _refuse_faulty_cells(figures: list[Figure], leaves: set[Ages], shifted: tuple[Figure, float] | bool) -> None:
    seen: dict[Ages, Figure] = {}
    doubled = None
    for figure in figures:
        if figure.ages not in leaves or (figure.recap and figure.ages in seen):
            continue
        if isinstance(figure.value, str) and figure.value:
            raise InputError(f"{figure.where} holds '{figure.value[:40]}' where a count should be. Correct that cell.")
        if not isinstance(figure.value, str) and figure.value < 0:
            raise InputError(f"{figure.where} is negative, so this is no table of counts. Choose another table.")
        doubled = doubled or (figure if figure.ages in seen and figure.value != "" else None)
        if figure.value != "":
            seen.setdefault(figure.ages, figure)
    if isinstance(shifted, tuple):
        figure, total = shifted
        raise InputError(
            f"the age labels seem shifted against their figures. The subtotal for {span(figure.ages)} is "
            f"{shown(float(figure.value))} ({figure.where}) while its ages sum to {shown(total)}, and other subtotals "
            "are as far off. Line the labels up in a copy, or read another sheet with --sheet."
        )
    if doubled:
        raise InputError(
            f"age {span(doubled.ages)} is given twice, in {seen[doubled.ages].where} and {doubled.where}. Delete "
            "one, or say what tells them apart with --column, such as --column sex=C or --column male=B."
        )


def _refuse_unread_ages(leaves: list[Ages], unread: list[tuple[Ages, str]]) -> None:
    """Ages that are missing just where a label could not be read are not zero."""
    gaps = {before: (before[1] + 1, after[0] - 1) for before, after in pairwise(leaves) if after[0] > before[1] + 1}
    if gap := next((gaps[before] for before, _ in unread if before in gaps), None):
        labels = [label for before, label in unread if before in gaps or before == UNREAD]
        raise InputError(
            f"age {span(gap)} is missing, and no age can be read in {', '.join(labels[:5])}. Write it like 5～9歳."
        )


def _missing_ends(leaves: list[Ages], unread: dict[Ages, str], all_ages: bool) -> list[str]:
    """Where no total shows that everybody is there."""
    first, last = leaves[0][0], leaves[-1][1]
    warnings = [f"the table starts at age {first}"] * (all_ages and first >= 10)
    if last != OPEN and leaves[-1] in unread:
        remedy = f"If it holds the older ages, write it as {last + 1}歳以上"
        warnings.append(f"the ages end at {last}, and the row {unread[leaves[-1]]} is left out. {remedy}")
    elif all_ages and last < CENTENARIAN:
        warnings.append(f"the ages end at {last} with no open group, so anyone older is missing")
    return warnings


def _without_gaps(counts: Counts, leaves: list[Ages], zero: bool) -> dict[Ages, float]:
    """An age may be left out or empty only where the total shows that it had nobody."""
    cells, single = dict(counts.cells), leaves[0][0] == leaves[0][1]
    lacking = [ages for ages in leaves if ages not in cells]
    first = leaves[0][0]
    for before, after in pairwise([(-1, first - 1 if first >= 10 else -1), *leaves]):
        if after[0] <= before[1]:
            raise InputError(f"the ages {span(before)} and {span(after)} overlap. Correct one of the labels.")
        gap = range(before[1] + 1, after[0])
        lacking += [(age, age) for age in gap] if single else [(gap[0], gap[-1])] if gap else []
    if lacking and not zero:
        named = ", ".join(map(span, sorted(lacking)[:5])) + " and more" * (len(lacking) > 5)
        raise InputError(f"the count for age {named} is missing. Add it or, if it is zero, use --missing-as-zero.")
    if lacking:
        counts.notes.append("Ages that are empty or left out are taken as zero.")
    return dict(sorted((cells | dict.fromkeys(lacking, 0.0)).items()))


def _explain_total(counts: Counts, total: Figure, has_unknown: bool) -> None:
    printed = float(total.value)
    excess = printed - counts.sum
    is_open = max(counts.cells)[1] == OPEN
    if not (excess > 0 and (counts.suppressed or (is_open and not has_unknown and excess <= UNSTATED * printed))):
        counts.warnings.append(
            f"the printed total is {shown(printed)} ({total.where}), but the ages sum to {shown(counts.sum)}"
        )
        counts.printed = None


def checked_in_parts(figures: list[Figure], parts: int, missing_as_zero: bool, all_ages: bool) -> Counts | None:
    """The printed total of the categories if there is one, or else the sum of all their `parts`."""
    by_part: dict[str, list[Figure]] = {}
    for figure in figures:
        by_part.setdefault(figure.part, []).append(figure)
    if "" in by_part:
        return checked(by_part[""], missing_as_zero, all_ages)
    own = [counts for part in by_part.values() if (counts := checked(part, missing_as_zero, all_ages))]
    total = added(own) if len(own) == parts else None
    if own and total is None:
        raise InputError("its categories differ in their ages, sexes or dates. Choose one with --where or --sheet.")
    return total


def added(parts: list[Counts]) -> Counts | None:
    """None if their groups overlap. A cell that is suppressed in one is suppressed in the sum."""
    ordered = sorted({ages for part in parts for ages in part.cells})
    if any(before[1] >= after[0] for before, after in pairwise(ordered)):
        return None
    return Counts(
        {ages: sum(part.cells.get(ages, 0) for part in parts) for ages in ordered},
        sum(part.unknown for part in parts),
        sum(part.total for part in parts) if all(part.printed is not None for part in parts) else None,
        sum(part.slack for part in parts),
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        [note for part in parts for note in part.notes],
    )


def by_sex_checked(
    sexes: dict[str, Counts], figures: dict[str, list[Figure]], warnings: list[str]
) -> dict[str, Counts]:
    """The two sexes where there are both, checked against their total."""
    both = sexes.get("total")
    own: dict[str, Counts] = {sex: sexes[sex] for sex in ("male", "female") if sex in sexes}
    if len(own) == 1:
        warnings.append(f"only the {next(iter(own))} half is given" + (", so the total is read" if both else ""))
    if len(own) < 2:
        return {"total": both} if both else own
    men, women = own.values()
    for ages, value in both.cells.items() if both else ():
        parts = men.cells.get(ages, value) + women.cells.get(ages, 0) if ages in men.cells else value
        if abs(parts - value) > 3 * men.slack:
            warnings.append(f"at age {span(ages)} the total is {shown(value)}, but the sexes sum to {shown(parts)}")
            break
    totals = [
        f.value for f in figures.get("total", []) if f.ages == EVERYBODY and not (isinstance(f.value, str) or f.part)
    ]
    if (
        totals
        and not warnings
        and abs(max(totals) - men.total - women.total) > 2 * men.margin
        and men.printed is not None
    ):
        warnings.append(
            f"the printed total is {shown(max(totals))}, but those of the sexes sum to {shown(men.total + women.total)}"
        )
    return own

"""Telling a series' cells from its subtotals, and checking the one against the other."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, groupby, pairwise
from math import isnan, nan
from typing import NamedTuple, cast

from ..errors import InputError
from .files import Cell
from .labelling import EVERYBODY, UNKNOWN, UNREAD
from .meaning import OPEN, Ages, span
from .series import Figures, Mark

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
    doubted: float | None = None  # A printed total too far above its cells to put down to unknown ages.

    def __post_init__(self) -> None:
        known = sum(self.cells.values())
        self.suppressed = isnan(known)
        self.sum = self.unknown + (sum(v for v in self.cells.values() if v == v) if self.suppressed else known)

    @property
    def is_hidden(self) -> bool:
        return self.suppressed and all(map(isnan, self.cells.values()))

    @property
    def total(self) -> float:
        """The printed one, where it holds people whom the cells lack."""
        return self.printed if self.printed is not None and self.printed > self.sum + self.margin else self.sum

    @property
    def margin(self) -> float:
        return self.slack * (len(self.cells) + 2)


class Terms(NamedTuple):
    """What holds for all the series of a file."""

    missing_as_zero: bool
    all_ages: bool
    with_unknown: bool  # Its totals are said to include unknown ages.
    step: int  # What its figures are rounded to, though it may not say so.


class _Plan(NamedTuple):
    """What a series' labels alone tell. Thousands of series have the same ones."""

    ages: list[Ages]  # Of each figure.
    leaves: list[Ages]
    firsts: dict[Ages, int]  # The first figure of each.
    picks: list[int]  # And of each leaf.
    gaps: list[Ages]
    overlaps: list[tuple[Ages, Ages]]
    subtotals: list[tuple[int, slice]]  # A figure, and the leaves that it sums.
    unit: int
    has_doubles: bool
    has_inner_sums: bool


def shown(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def checked(series: list[Figures], terms: Terms) -> Counts | None:
    """None if the series has no figure by age. A fault raises an error that lacks only the place."""
    marks = tuple(chain.from_iterable(figures.marks for figures in series))
    values = list(chain.from_iterable(figures.values for figures in series))
    plan = _plan(marks)
    if plan.unit > 1:
        values = [v if isinstance(v, str) else v * mark.unit for v, mark in zip(values, marks, strict=True)]
    if plan.has_inner_sums:
        plan = _plan(marks := _with_subtotals_aged(marks, values, plan))
    has_texts = str in map(type, values)
    firsts, picks = plan.firsts, plan.picks
    if has_texts:
        firsts = {ages: at for at, ages in reversed(list(enumerate(plan.ages))) if type(values[at]) is float}
        picks = [firsts.get(ages, -1) for ages in plan.leaves]
    # After them stands what an empty cell is taken for.
    numbers = [*(nan if isinstance(v, str) else v for v in values), 0.0] if has_texts else cast(list[float], values)
    printed, unknown = (numbers[firsts[ages]] if ages in firsts else nan for ages in (EVERYBODY, UNKNOWN))
    lacking = [ages for ages in plan.leaves if ages not in firsts] if has_texts else []
    if len(lacking) == len(plan.leaves):
        if printed == 0 or not lacking:
            return None
        numbers[-1], lacking = nan, []  # A row of blanks is suppressed.
    cells = [numbers[at] for at in picks]
    by_age = dict(zip(plan.leaves, cells, strict=True))
    by_age = dict(sorted((by_age | dict.fromkeys(plan.gaps, 0.0)).items())) if plan.gaps else by_age
    slack = _slack(numbers, plan.unit, terms.step)
    counts = Counts(by_age, 0 if isnan(unknown) else unknown, None if isnan(printed) else printed, slack)
    if counts.is_hidden and not counts.printed:
        return counts

    def where(at: int) -> str:
        return [cell for figures in series for cell in figures.cells()][at]

    faulty = [
        (plan.ages[at], numbers[at], at, total)
        for at, parts in plan.subtotals
        if (total := sum(cells[parts])) != numbers[at] and abs(total - numbers[at]) > slack * (len(cells[parts]) + 1)
    ]
    agrees = abs(printed - counts.sum) <= counts.margin
    if has_texts or counts.suppressed or min(numbers) < 0 or isnan(numbers[0]):
        _refuse_faulty_cells(marks, values, plan, where, doubles=False)
    gross = [(ages, value, at, total) for ages, value, at, total in faulty if abs(value - total) > GROSS * total + 2]
    for ages, value, at, total in gross if len(gross) > 2 and not agrees else ():
        raise InputError(
            f"the age labels seem shifted against their figures. The subtotal for {span(ages)} is {shown(value)} "
            f"({where(at)}) while its ages sum to {shown(total)}, and other subtotals are as far off. Line the labels "
            "up in a copy, or read another sheet with --sheet."
        )
    if plan.has_doubles:
        _refuse_faulty_cells(marks, values, plan, where, doubles=True)
    if not agrees:
        unread = [
            (plan.ages[at - 1], mark.unread) for at, mark in enumerate(marks) if at and mark.unread and values[at] != ""
        ]
        _refuse_unread_ages(plan.leaves, unread)
        counts.warnings += _missing_ends(plan.leaves, dict(unread), terms.all_ages and not terms.missing_as_zero)
    for before, after in plan.overlaps:
        raise InputError(f"the ages {span(before)} and {span(after)} overlap. Correct one of the labels.")
    if lacking := sorted(lacking + plan.gaps):
        if not (agrees or terms.missing_as_zero):
            named = ", ".join(map(span, lacking[:5])) + " and more" * (len(lacking) > 5)
            raise InputError(f"the count for age {named} is missing. Add it or, if it is zero, use --missing-as-zero.")
        counts.notes.append("Ages that are empty or left out are taken as zero.")
    counts.warnings += [
        f"the subtotal for ages {span(ages)} is {shown(value)} ({where(at)}), but its cells sum to {shown(total)}"
        for ages, value, at, total in faulty
    ]
    if not (isnan(printed) or agrees or _holds_unseen(counts, printed, UNKNOWN in firsts, terms)):
        at = firsts[EVERYBODY]
        counts.warnings.append(
            f"the printed total is {shown(printed)} ({where(at)}), but the ages sum to {shown(counts.sum)}"
        )
        counts.printed, counts.doubted = None, printed if printed > counts.sum and plan.leaves[-1][1] == OPEN else None
    return counts


@lru_cache(maxsize=256)
def _plan(marks: tuple[Mark, ...]) -> _Plan:
    ages = _in_groups([mark.ages or UNREAD for mark in marks], any(mark.bare for mark in marks))
    aged = [(own, mark.recap) for own, mark in zip(ages, marks, strict=True) if own[0] >= 0]
    leaves = _leaves({own for own, recap in aged if not recap} or {own for own, _ in aged})
    gaps: list[Ages] = []
    for before, after in pairwise([(-1, leaves[0][0] - 1 if leaves[0][0] >= 10 else -1), *leaves] if leaves else []):
        gap = range(before[1] + 1, after[0])
        gaps += [(age, age) for age in gap] if leaves[0][0] == leaves[0][1] else [(gap[0], gap[-1])] if gap else []
    starts, stops = ({leaf[end]: at + end for at, leaf in enumerate(leaves)} for end in (0, 1))
    stops[OPEN], own = len(leaves), set(leaves)
    subtotals = [
        (at, slice(starts[first], stops[last]))
        for at, (first, last) in enumerate(ages)
        if first in starts and last in stops and (marks[at].recap or (first, last) not in own)
    ]
    has_doubles, has_inner_sums = sum(map(own.__contains__, ages)) > len(own), EVERYBODY in ages[1:-1]
    overlaps = [(before, after) for before, after in pairwise(leaves) if after[0] <= before[1]]
    firsts = {own: at for at, own in reversed(list(enumerate(ages)))}
    picks, unit = [firsts[leaf] for leaf in leaves], max(mark.unit for mark in marks)
    return _Plan(ages, leaves, firsts, picks, gaps, overlaps, subtotals, unit, has_doubles, has_inner_sums)


def _slack(values: list[float], unit: int, step: int) -> float:
    if unit == 1 and all(map(float.is_integer, values)):
        return step / 2 if step > 1 else 0
    whole = all(isnan(value) or abs(value / unit - round(value / unit)) < 1e-9 for value in values)
    return (max(unit, step) / 2 if max(unit, step) > 1 else 0) if whole else unit * 0.05


def _in_groups(ages: list[Ages], bare: bool) -> list[Ages]:
    """Plain numbers 0, 5, 10… are the first ages of groups."""
    firsts = sorted({first for first, _ in ages if first >= 0})
    steps = [after - before for before, after in pairwise(firsts)]
    single = bare and all(first == last or (first, last) == (firsts[-1], OPEN) for first, last in ages)
    if not (single and len(steps) > 3 and set(steps[2:]) in ({5}, {10}) and steps[:2] in ([1, 4], steps[2:4])):
        return ages
    ends = dict(zip(firsts, [*(first - 1 for first in firsts[1:]), OPEN], strict=True))
    return [(first, ends.get(first, last)) for first, last in ages]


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


def _with_subtotals_aged(marks: tuple[Mark, ...], values: list[Cell], plan: _Plan) -> tuple[Mark, ...]:
    """A row 小計 or 計 names no ages. It sums all of them, or the run before or after it, whichever it is nearest."""
    places = {ages: at for at, ages in enumerate(plan.leaves)}
    aged = [mark._replace(ages=ages) for mark, ages in zip(marks, plan.ages, strict=True)]
    numbers = {at: value for at, value in enumerate(values) if not isinstance(value, str)}
    read = (at for at, ages in enumerate(plan.ages) if ages != UNREAD)
    runs = [list(run) for _, run in groupby(read, lambda at: plan.ages[at] == EVERYBODY)]
    cells = [{plan.ages[at]: numbers[at] for at in run if plan.ages[at] in places and at in numbers} for run in runs]
    sums = [sum(value for value in own.values() if not isnan(value)) for own in cells]
    whole = sum(sums)
    for number, run in enumerate(runs):
        beside = {
            (min(own)[0], max(own)[1]): sums[side]
            for side in (number - 1, number + 1)
            if 0 <= side < len(runs) and (own := cells[side]) and places[max(own)] - places[min(own)] < len(own)
        }
        for at in run:
            if plan.ages[at] == EVERYBODY and at in numbers:
                misses = {ages: abs(total - numbers[at]) for ages, total in ({EVERYBODY: whole} | beside).items()}
                if (ages := min(misses, key=misses.__getitem__)) != EVERYBODY:
                    aged[at] = aged[at]._replace(ages=ages, recap=True)
    return tuple(aged)


def _refuse_faulty_cells(
    marks: tuple[Mark, ...], values: list[Cell], plan: _Plan, where: Callable[[int], str], doubles: bool
) -> None:
    seen: dict[Ages, int] = {}
    leaves = set(plan.leaves)
    for at, (ages, value) in enumerate(zip(plan.ages, values, strict=True)):
        if ages not in leaves or value == "" or (marks[at].recap and ages in seen):
            continue
        if isinstance(value, str):
            raise InputError(f"{where(at)} holds '{value[:40]}' where a count should be. Correct that cell.")
        if value < 0:
            raise InputError(f"{where(at)} is negative, so this is no table of counts. Choose another table.")
        if seen.setdefault(ages, at) != at and doubles:
            raise InputError(
                f"age {span(ages)} is given twice, in {where(seen[ages])} and {where(at)}. Delete one, or say what "
                "tells them apart with --column, such as --column sex=C or --column male=B."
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


def _holds_unseen(counts: Counts, printed: float, has_unknown: bool, terms: Terms) -> bool:
    """Whether suppressed cells or unknown ages explain a total above its cells."""
    excess, is_open = printed - counts.sum, max(counts.cells)[1] == OPEN
    unstated = is_open and not has_unknown and (terms.with_unknown or excess <= UNSTATED * printed)
    return excess > 0 and (counts.suppressed or unstated)


def checked_in_parts(series: list[Figures], parts: int, terms: Terms) -> Counts | None:
    """The printed total of the categories if there is one, or else the sum of all their `parts`."""
    by_part: dict[str, list[Figures]] = {}
    for figures in series:
        by_part.setdefault(figures.part, []).append(figures)
    if "" in by_part:
        return checked(by_part[""], terms)
    own = [counts for part in by_part.values() if (counts := checked(part, terms))]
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


def by_sex_checked(sexes: dict[str, Counts], printed: float | None, warnings: list[str]) -> dict[str, Counts]:
    """The two sexes where there are both, checked against their total."""
    sexes = {sex: counts for sex, counts in sexes.items() if counts.printed or not counts.is_hidden} or sexes
    both = sexes.get("total")
    own: dict[str, Counts] = {sex: sexes[sex] for sex in ("male", "female") if sex in sexes}
    if len(own) == 1:
        warnings.append(f"only the {next(iter(own))} half is given" + (", so the total is read" if both else ""))
    if len(own) < 2 or (both and not both.is_hidden and all(counts.is_hidden for counts in own.values())):
        return {"total": both} if both else own
    men, women = own.values()
    for ages, value in both.cells.items() if both else ():
        parts = men.cells[ages] + women.cells.get(ages, 0) if ages in men.cells else value
        if abs(parts - value) > 3 * men.slack:
            warnings.append(f"at age {span(ages)} the total is {shown(value)}, but the sexes sum to {shown(parts)}")
            break
    total = men.total + women.total
    if printed is not None and men.printed is not None and not warnings and abs(printed - total) > 2 * men.margin:
        warnings.append(f"the printed total is {shown(printed)}, but those of the sexes sum to {shown(total)}")
    return own


def printed_total(series: list[Figures]) -> float | None:
    """Also of a series that has no ages."""
    pairs = (pair for figures in series if not figures.part for pair in zip(figures.marks, figures.values, strict=True))
    return max((v * mark.unit for mark, v in pairs if mark.ages == EVERYBODY and not isinstance(v, str)), default=None)

"""Choosing the areas to count, so that nobody is counted twice.

What a file says of its nesting comes first. Sums confirm it, and find what the file does not say.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import repeat, takewhile
from math import inf, nan

import numpy as np

from ..engine import Array
from .areas import AgeTable
from .checking import shown
from .containing import OF_A_KIND, PREFECTURE, WHOLE, holders_of, lists_its_kind, name_of, says_sum
from .meaning import is_repeat, squeezed, without_sum

_MOST_BREAKDOWNS = 5
_MUNICIPALITY = re.compile("(?:[市町村]|(?<![地学校])区)$")
_DISTRICT = re.compile(".+(?:区|地域|支所|管内)")
_IN_A_DISTRICT = re.compile(f"(?!(?:{_DISTRICT.pattern})$).+")
_TOWN_OF = re.compile(r"(.+?)(?:第?[\d一二三四五六七八九十]+丁目?|字.+)")
_OF_TOKYO = "千代田|新宿|文京|台東|墨田|江東|品川|目黒|大田|世田谷|渋谷|中野|杉並|豊島|荒川|板橋|練馬|足立|葛飾|江戸川"
# An area of the first kind holds the run of the second that follows it.
_RUNS = [
    (re.compile(".+郡"), re.compile(".+[町村]")),
    (re.compile(".+市"), re.compile(rf"(?!(?:{_OF_TOKYO})区)[^市]+(?<![地学校])区")),
    (re.compile("特別区部?"), re.compile(".+区")),
]
_NO_PREFECTURE = re.compile(f"(?!(?:{PREFECTURE.pattern})$).+", re.I)
_IN_A_PREFECTURE = re.compile(".+(?:[市区町村郡部計目]|地域|振興局|支庁|-(?:shi|ku|cho|machi|mura|son|gun))")

Tables = list[AgeTable]


def nest(tables: Tables, notes: list[str]) -> list[tuple[AgeTable, str]]:
    """Mark the sums and repeats among the areas of one date. Returns the totals that their areas still exceed."""
    counted = [table for table in tables if not any(map(is_repeat, table.area))] or tables
    for table in tables:
        table.is_sum = True
    tree = _Tree(counted)
    for whole, parts in tree.parts.items():
        _confirm_totals([whole, *parts] if whole else [])
    tree.keep(notes)
    # A code stays in a name only where the larger areas do not tell namesakes apart.
    tags = {table: table.tag for table in tables if table.tag}
    for table in tags:
        table.tag = ""
    paths = Counter(table.path for table in tables) if tags else {}
    holds_namesake = {table for table in tags if any(part.path == table.path for part in tree.parts.get(table, ()))}
    for table, tag in tags.items():
        table.tag = tag if paths[table.path] > 1 and table not in holds_namesake else ""
    return tree.exceeded


def _confirm_totals(tables: Tables) -> None:
    """A total well above its ages is no slip if a whole's is the sum of its parts'. The rest are of no known age."""
    totals = [sum(own.doubted or own.total for own in table.sexes.values()) for table in tables]
    for table, total in zip(tables, totals, strict=True) if totals and 2 * totals[0] == sum(totals) else ():
        if total > table.total and (table is tables[0] or not any(own.unknown for own in table.sexes.values())):
            for own in table.sexes.values():
                own.printed = own.doubted or own.printed
            table.total, table.warnings = total, [text for text in table.warnings if "the printed total" not in text]


class _Tree:
    def __init__(self, tables: Tables) -> None:
        self.parts: dict[AgeTable | None, Tables] = {}  # Those of None lie in no other area.
        self.short: set[AgeTable] = set()  # Whose parts leave some of their people out.
        self.exceeded: list[tuple[AgeTable, str]] = []
        self._bounds = dict(zip(tables, _bounds_of(tables), strict=True))
        holders, depths = holders_of(tables), dict.fromkeys(tables, 0)
        for _ in range(10):  # More than any file has levels, and signs that contradict each other cannot loop.
            before = depths
            depths = {table: 1 + max((before[other] for other in holders[table]), default=0) for table in tables}
            if depths == before:
                break
        groups: dict[AgeTable | None, Tables] = {}
        for table in tables:
            outer = (other for other in holders[table] if depths[other] < depths[table])
            groups.setdefault(max(outer, key=depths.__getitem__, default=None), []).append(table)
        self.parts |= groups
        for whole, parts in groups.items():
            self._settle(whole, parts)

    def keep(self, notes: list[str]) -> None:
        """The smallest areas that hold everybody. Where a file is an extract of one area, its parts are meant."""
        pending = [(table, True, len(self.parts[None]) == 1) for table in self.parts[None]]
        while pending:
            table, counted, alone = pending.pop()
            parts, short = self.parts.get(table, []), table in self.short
            table.is_sum = not counted or (bool(parts) and (alone or not short))
            if short and not table.is_sum:
                notes.append("Where the listed parts of an area leave people out, the area is read in their place.")
            elif short and counted and "全国" not in name_of(table):
                table.warnings.append(self._difference(table, parts))
            name = name_of(table)
            nameless = (WHOLE.fullmatch(name) or OF_A_KIND.fullmatch(name)) and not name.startswith("全")
            above = (*table.above, *table.area[: -1 if nameless else None])
            for part in parts:
                part.above = table.above if name.startswith("全国") and short else above
                pending.append((part, counted and table.is_sum, alone and len(parts) == 1))

    def _sum(self, tables: Tables) -> Array:
        return sum((self._bounds[table] for table in tables), np.zeros((2, 1)))

    def _compare(self, whole: AgeTable, parts: Tables) -> int:
        """1 if the parts hold more people, and -1 if fewer. A slip in a cell or in a total alone is neither."""
        ours, theirs = self._bounds[whole], self._sum(parts)
        over, under, unseen = theirs[0] > ours[1], theirs[1] < ours[0], np.isinf(ours[1] + theirs[1])
        if unseen[-1]:
            return 1 if over.any() else -int(under.any())
        return int(over[-1]) - int(under[-1]) if (over | under | unseen)[:-1].any() else 0

    def _fits(self, whole: AgeTable, parts: Tables) -> bool:
        return not (self._sum(parts)[0] > self._bounds[whole][1]).any()

    def _difference(self, whole: AgeTable, parts: Tables) -> str:
        total = sum(part.total for part in parts)
        theirs = f"{len(parts):,} areas sum to" if len(parts) > 1 else "one area holds"
        return f"it holds {shown(whole.total)}, but its {theirs} {shown(total)}"

    def _settle(self, whole: AgeTable | None, parts: Tables) -> None:
        """Find the nesting among areas that the file puts side by side, and check them against the whole."""

        def adds_up(parts: Tables) -> bool:
            return whole is not None and self._compare(whole, parts) == 0

        self.parts[whole] = parts
        own, whole = whole, None if whole is None or not whole.total else whole  # Dashes say nothing.
        if not adds_up(parts) or np.isinf(self._sum([*parts, *filter(None, [whole])])[1, -1]):
            kinds = {name for name in set(map(name_of, parts)) if lists_its_kind(name, parts)}
            parts = self._by_towns([part for part in parts if name_of(part) not in kinds])
            parts = self._by_towns(self._by_sums(parts))
            parts = self._by_order(self._without_other_breakdowns(parts, whole is not None))
            parts = self._by_towns(parts, whole, last=True)
            # What the total leaves no room for may be regions among the municipalities.
            municipalities = [part for part in parts if _MUNICIPALITY.search(name_of(part)) or not part.total]
            if len(municipalities) > 1 and not adds_up(parts) and adds_up(municipalities):
                parts = municipalities
            self.parts[own] = parts
        if whole and (difference := self._compare(whole, parts)) > 0:
            self.exceeded.append((whole, self._difference(whole, parts)))
        elif whole and difference:
            self.short.add(whole)

    def _by_sums(self, tables: Tables) -> Tables:
        """An area may equal those right after or before it, age by age. Returns the areas that are part of none."""
        for leading in (True, False):
            tops: Tables = []
            for table in reversed(tables) if leading else tables:
                if table.total and table not in self.parts and (count := self._parts_on_top(table, tops, leading)):
                    self.parts[table] = tops[: -count - 1 : -1] if leading else tops[-count:]
                    del tops[-count:]
                tops.append(table)
            tables = tops[::-1] if leading else tops
        return tables

    def _parts_on_top(self, table: AgeTable, tops: Tables, leading: bool) -> int:
        ours, theirs = self._bounds[table], np.zeros((2, 1))
        for count in range(1, len(tops) + 1):
            theirs = theirs + self._bounds[tops[-count]]
            if theirs[0, -1] > 2 * ours[1, -1] or np.count_nonzero(theirs[0, :-1] > ours[1, :-1]):
                break
            if _agree(ours, theirs) and _could_be_sum(table, tops[-count:], leading):
                return count
        return 0

    def _without_other_breakdowns(self, tables: Tables, in_a_total: bool) -> Tables:
        """A prefecture may be given by regions and again by municipalities. The finest breakdown is kept."""

        def size(run: Tables) -> int:
            return sum(len(self.parts.get(table, [table])) for table in run)

        for count in range(_MOST_BREAKDOWNS, 1, -1):
            runs = sorted(_equal_runs(tables, count), key=size)
            finest = runs and size(runs[0]) > 1 and size(runs[-2]) < size(runs[-1]) + in_a_total
            if finest and all(_agree(self._sum(run), self._sum(runs[-1])) for run in runs):
                return runs[-1]
        return tables

    def _by_order(self, tables: Tables) -> Tables:
        """Areas whose names say that they hold others, though those do not add up to them."""
        for larger, smaller in _RUNS:
            tables = self._with_runs(tables, partial(self._named_run, larger, smaller))
        tables = self._with_runs(tables, self._district_run)
        sums = {table for table in tables if says_sum(name_of(table)) and not name_of(table).endswith("部")}
        largest = max(tables, key=lambda table: table.total)
        if largest in sums and largest in (tables[0], tables[-1]):
            others = [table for table in tables if table is not largest]
            peers = [table for table in sums if without_sum(name_of(table))[-1:] == without_sum(name_of(largest))[-1:]]
            has_parts = len(sums) < len(tables) or any(table in self.parts for table in sums - {largest})
            if has_parts and (
                len(sums) == 1 if largest in self.parts else len(peers) == 1 or self._fits(largest, others)
            ):
                self._settle(largest, self.parts.get(largest, []) + others)
                return [largest]

        def plain_run(table: AgeTable, after: Iterator[AgeTable]) -> Tables:
            is_open = table in sums and table not in self.parts
            return list(takewhile(lambda other: not says_sum(name_of(other)), after)) if is_open else []

        step = -1 if tables[-1] in sums and tables[0] not in sums else 1  # Sums may close their runs.
        tables = self._with_runs(tables[::step], plain_run)[::step]
        return self._with_runs(tables, self._prefecture_run)

    def _with_runs(self, tables: Tables, run_of: Callable[[AgeTable, Iterator[AgeTable]], Tables]) -> Tables:
        tops, at = [], 0
        while at < len(tables):
            tops.append(table := tables[at])
            if run := run_of(table, map(tables.__getitem__, range(at + 1, len(tables)))):
                self._settle(table, self.parts.get(table, []) + run)
            at += 1 + len(run)
        return tops

    def _named_run(
        self, larger: re.Pattern[str], smaller: re.Pattern[str], table: AgeTable, after: Iterator[AgeTable]
    ) -> Tables:
        def is_part(other: AgeTable) -> bool:
            elsewhere = (table.code and other.code and table.code[:2] != other.code[:2]) or table.area[
                :-1
            ] != other.area[:-1]
            is_region = any(PREFECTURE.fullmatch(name_of(part)) for part in self.parts.get(other, ()))
            return (
                bool(smaller.fullmatch(name_of(other))) and not (elsewhere or is_region) and self._fits(table, [other])
            )

        # After a complete 郡 may come the towns of another, but nothing follows a prefecture without its own row.
        is_open = larger.fullmatch(name_of(table)) and (table not in self.parts or larger is PREFECTURE)
        return list(takewhile(is_part, after)) if is_open else []

    def _prefecture_run(self, table: AgeTable, after: Iterator[AgeTable]) -> Tables:
        """To its last municipality, since a row such as その他 may follow the last prefecture."""
        run = self._named_run(PREFECTURE, _NO_PREFECTURE, table, after)
        return run[
            : max((at for at, part in enumerate(run, 1) if _IN_A_PREFECTURE.fullmatch(name_of(part))), default=0)
        ]

    def _district_run(self, table: AgeTable, after: Iterator[AgeTable]) -> Tables:
        """A district's towns cannot add up to it where one of them has no figure."""
        run = self._named_run(_DISTRICT, _IN_A_DISTRICT, table, after)
        return run if any(part.is_void for part in run) else []

    def _by_towns(self, tables: Tables, whole: AgeTable | None = None, last: bool = False) -> Tables:
        """本町 may hold 本町1丁目, or be the rest of the town beside it. A total tells, or else the other towns do."""
        found = {table: own[1] for table in tables if (own := _TOWN_OF.fullmatch(name_of(table)[:40]))}
        every = list(tables) if found else []
        for table in every:
            every += self.parts.get(table, [])
        towns = {(*table.area[:-1], without_sum(name_of(table))): table for table in every if table not in self.parts}
        within: dict[AgeTable, Tables] = {}
        for table, name in found.items():
            if town := towns.get((*table.area[:-1], name)):
                within.setdefault(town, []).append(table)
        fitting = {town: parts for town, parts in within.items() if town.total and self._fits(town, parts)}
        inner = {part for parts in fitting.values() for part in parts}
        tops = [table for table in tables if table not in inner]
        if not fitting or (whole and self._compare(whole, tables) == 0 and np.isfinite(self._sum(tables)[1, -1])):
            return tables
        opened = ((name_of(own), name_of(self.parts[own][0])) for own in every if own in self.parts)
        signs = (
            any(part.is_void for part in inner),
            any(self._compare(*pair) == 0 for pair in fitting.items()),
            any(town and part.startswith(town) and _TOWN_OF.fullmatch(part[:40]) for town, part in opened),
            not fitting.keys() <= set(tables),  # A larger area is complete without its 丁目.
            whole and self._compare(whole, tables) > 0 and self._compare(whole, tops) == 0,
        )
        for town, parts in fitting.items():
            if any(signs):
                self._settle(town, parts)
            elif last and len(fitting) == len(within):
                remedy = "Both are counted. If it does, put # before the names of its parts"
                town.warnings.append(f"nothing says whether it holds '{name_of(parts[0])}'. {remedy}")
        return tops if any(signs) else tables


def _bounds_of(tables: Tables) -> Array:
    """[table, fewest or most, age]: the people that each can hold, and after the last age those of all ages."""
    series = [own for table in tables for own in table.sexes.values()]
    ages = sorted(set().union(*(own.cells for own in series)))
    cells = np.array([[*map(own.cells.get, ages, repeat(nan)), own.total] for own in series])
    slack = np.array([[own.slack + 1e-6] * len(ages) + [own.slack + own.margin + 1e-6] for own in series])
    most = np.fmin(cells, inf)
    most[:, -1] = [
        inf if own.suppressed and own.printed is None else max(own.total, own.doubted or 0) for own in series
    ]
    starts = np.cumsum([0, *(len(table.sexes) for table in tables[:-1])])
    bounds = np.stack([np.add.reduceat(ends, starts) for ends in (np.fmax(cells, 0) - slack, most + slack)], 1)
    for table, own in zip(tables, bounds, strict=True):
        if table.is_void:  # The census adds its people to a neighbour.
            own[:] = 0
        elif table.printed and own[1, -1] == inf:
            own[:, -1] = table.printed + np.array([-1, 1]) * sum(counts.margin for counts in table.sexes.values())
    return bounds


def _agree(ours: Array, theirs: Array) -> bool:
    """Whether they hold the same people, on the word of every age, or of their totals, or of most of their people."""
    apart, unseen = (theirs[0] > ours[1]) | (theirs[1] < ours[0]), np.isinf(ours[1] + theirs[1])
    if apart[:-1].any() or not unseen[:-1].any():
        return not apart[:-1].any()
    return not apart[-1] and (not unseen[-1] or 4 * ours[0, :-1][~unseen[:-1]].sum() > max(ours[0, -1], 40))


def _equal_runs(tables: Tables, count: int) -> list[Tables]:
    """The areas cut into so many runs of about the same total, if they can be."""
    share, total = sum(table.total for table in tables) / count, 0.0
    runs: list[Tables] = [[] for _ in range(count)]
    for table in tables if share > 0 else ():
        runs[min(int((total + table.total / 2) / share), count - 1)].append(table)
        total += table.total
    return runs if all(runs) else []


def _could_be_sum(table: AgeTable, parts: Tables, leading: bool) -> bool:
    """Areas can add up by chance, so a sum that follows its parts, or has only one, must show it in its name too."""
    name, first = name_of(table), name_of(parts[0])
    if says_sum(name):
        return len(parts) > 1 or not says_sum(first) or not OF_A_KIND.fullmatch(name)
    own, *theirs = (re.findall("地区$|[県市区町村郡目]$", name_of(area)) for area in (table, *parts))
    if len(parts) > 1:
        return leading or (bool(own) and own not in theirs)
    larger = re.search("[都道府県郡]$", name) and re.search("[市区町村郡]$", first) and name[-1] != first[-1]
    titled = parts[0].sheet == table.sheet and squeezed(table.sheet) == squeezed(name)
    district = _DISTRICT.fullmatch(name) and not _DISTRICT.fullmatch(first)
    return bool(larger) or (leading and bool(titled or district or (name and name in first)))

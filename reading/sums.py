"""Marking the areas that are sums of others, or repeat them, so that nobody is counted twice."""

import re
from functools import partial
from itertools import takewhile

from .areas import AgeTable, by_age
from .checking import shown
from .meaning import squeezed, without_recap, without_sum
from .naming import Area

_WHOLE = re.compile("[都道府県市区町村](?:総?合?計|総数|全体)|全[都道府県市区町村]計?")
_OF_A_KIND = re.compile("(市|区|郡|町村?|村)(?:部|部?(?:合?計|総数))")  # Such as 市計, of all the cities.
_MOST_BREAKDOWNS = 5

Members = dict[AgeTable, list[AgeTable]]


def mark_sums(tables: list[AgeTable]) -> None:
    """Of one date, in the file's order. A sum is named as one, or equals other areas age by age."""
    tables = _without_recaps(tables)
    inside = {table.path[:depth] for table in tables for depth in range(len(table.path))}
    wholes = [table for table in tables if table.path in inside]
    for table in wholes:
        table.is_sum = True
    paths = {table: table.path for table in tables}
    members = {table: [table] for table in _leaves(tables)}
    tops = _mark_neighbours(_leaves(tables), members)
    _mark_sums_of_a_kind(tables)
    _mark_other_breakdowns(tables)
    _mark_named_sums(tops, members)

    parts: dict[Area, list[AgeTable]] = {}
    for table in _leaves(tables):
        for depth in range(len(paths[table])):
            parts.setdefault(paths[table][:depth], []).append(table)
    for table in wholes:
        _compare(table, parts.get(paths[table], []))
    largest = max(tables, key=lambda table: table.total)
    if largest.is_sum and largest not in wholes and not largest.warnings and _is_whole(largest):
        _compare(largest, parts.get(paths[largest][:-1], []))


def _name(table: AgeTable) -> str:
    return "".join(table.area[-1:])


def _leaves(tables: list[AgeTable]) -> list[AgeTable]:
    return [table for table in tables if not table.is_sum]


def _says_sum(name: str) -> bool:
    return without_sum(name) != name or bool(_WHOLE.fullmatch(name) or _OF_A_KIND.fullmatch(name))


def _is_whole(table: AgeTable) -> bool:
    """Named as the sum of all the others. 市計 may be that of the cities only."""
    return not table.path or bool(_WHOLE.fullmatch(_name(table)) and not _OF_A_KIND.fullmatch(_name(table)))


def _without_recaps(tables: list[AgeTable]) -> list[AgeTable]:
    """An area marked 再掲 is neither counted nor a part of any sum."""
    repeats = {table for table in tables if any(without_recap(name) != name for name in table.area)}
    if len(repeats) == len(tables):
        return tables
    for table in repeats:
        table.is_sum = True
    return _leaves(tables)


def _mark_neighbours(tables: list[AgeTable], members: Members) -> list[AgeTable]:
    """Sums of the areas right after or before them. Returns the areas that are part of none."""
    for backwards in (True, False):
        tops: list[AgeTable] = []
        for table in reversed(tables) if backwards else tables:
            count = 0 if table.is_sum else _parts_on_top(table, tops, leading=backwards)
            if count:
                _adopt(table, tops[-count:], members)
                del tops[-count:]
            tops.append(table)
        tables = tops[::-1] if backwards else tops
    return tables


def _mark_sums_of_a_kind(tables: list[AgeTable]) -> None:
    """市計 repeats the cities wherever they stand, unless they are not listed."""
    listed = {_name(table)[-1:] for table in tables if _is_plain(table)}
    for table in tables:
        if found := _OF_A_KIND.fullmatch(_name(table)):
            table.is_sum |= not listed.isdisjoint(found[1].replace("郡", "郡町村"))


def _mark_other_breakdowns(tables: list[AgeTable]) -> None:
    """A prefecture may be given by regions and again by municipalities. The finest breakdown is kept."""
    leaves = [table for table in _leaves(tables) if not _is_whole(table)]
    for count in range(_MOST_BREAKDOWNS, 1, -1):
        runs = sorted(_equal_runs(leaves, count), key=len)
        if runs and 1 < len(runs[0]) <= len(runs[-2]) < len(runs[-1]) and all(_agree(run, runs[-1]) for run in runs):
            for table in (table for run in runs[:-1] for table in run):
                table.is_sum = True
            return
    municipalities = [table for table in leaves if re.search("(?:[市町村]|(?<![地学校])区)$", _name(table))]
    largest = max(tables, key=lambda table: table.total)
    if _is_whole(largest) and len(municipalities) > 1 and _agree([largest], municipalities):
        for table in set(leaves) - set(municipalities):
            table.is_sum |= table.total > 0 and table.area[:-1] == largest.area[:-1]


def _equal_runs(tables: list[AgeTable], count: int) -> list[list[AgeTable]]:
    """The areas cut into so many runs of about the same total, if they can be."""
    share, total = sum(table.total for table in tables) / count, 0.0
    runs: list[list[AgeTable]] = [[] for _ in range(count)]
    for table in tables if share else ():
        runs[min(int((total + table.total / 2) / share), count - 1)].append(table)
        total += table.total
    return runs if all(runs) else []


def _agree(some: list[AgeTable], others: list[AgeTable]) -> bool:
    """Whether they hold the same people age by age, but for rounding."""
    slack = sum(counts.slack for table in (*some, *others) for counts in table.sexes.values())
    ours, theirs = by_age(some), by_age(others)
    return ours.keys() == theirs.keys() and all(abs(ours[ages] - theirs[ages]) <= slack for ages in ours)


def _mark_named_sums(tops: list[AgeTable], members: Members) -> None:
    """Those that are named as sums, though their parts do not add up to them."""
    largest = max(tops, key=lambda table: table.total, default=None)
    has_parts = any(table.is_sum or _is_plain(table) for table in tops)
    marked = []
    for at, table in enumerate(tops):
        name, after = _name(table), (tops[other] for other in range(at + 1, len(tops)))
        if table.is_sum:
            continue
        if not _says_sum(name) or name.endswith("部"):
            parts = list(takewhile(partial(_is_named_within, whole=name), after))
        else:
            before = (tops[other] for other in range(at - 1, -1, -1))
            parts = list(takewhile(_is_plain, after))
            if table is largest and (_WHOLE.fullmatch(name) or (has_parts and not parts)):
                parts = [other for other in tops if other is not table]
            parts = parts or list(takewhile(_is_plain, before))
        if parts:
            _adopt(table, parts, members)
            marked.append(table)
    for table in marked:
        _compare(table, _leaves(list(dict.fromkeys(members[table]))))


def _is_plain(table: AgeTable) -> bool:
    return not _says_sum(_name(table))


def _is_named_within(table: AgeTable, whole: str) -> bool:
    """As 石狩郡当別町 is within 石狩郡, and 札幌市北区 within 札幌市."""
    part = _name(table)
    return part.startswith(whole) and bool(re.fullmatch("郡.+[町村]|市.+区", part[len(whole) - 1 :]))


def _adopt(table: AgeTable, parts: list[AgeTable], members: Members) -> None:
    table.is_sum = True
    nameless = _WHOLE.fullmatch(_name(table)) or _OF_A_KIND.fullmatch(_name(table))
    above = table.path[:-1] if nameless and not _name(table).startswith("全") else table.path
    for member in [member for part in parts for member in members[part]]:
        member.above = (*above, *member.above)
        members[table].append(member)


def _parts_on_top(table: AgeTable, tops: list[AgeTable], leading: bool) -> int:
    """How many of the nearest areas add up to this one, age by age."""
    total, slack = 0.0, max(counts.margin for counts in table.sexes.values())
    for count in range(1, len(tops) + 1):
        total += tops[-count].total
        if total > table.total + slack * (count + 1):
            break
        if (
            table.total
            and abs(total - table.total) <= slack * (count + 1)
            and _could_be_sum(table, tops[-count:], leading)
        ):
            ours, theirs = by_age([table]), by_age(tops[-count:])
            step = max(counts.slack for counts in table.sexes.values()) * 2 * (count + 1)
            hidden = sum(c.total - c.sum for part in tops[-count:] for c in part.sexes.values())
            if all(-step <= ours[ages] - theirs.get(ages, ours[ages]) <= step + hidden for ages in ours):
                return count
    return 0


def _could_be_sum(table: AgeTable, parts: list[AgeTable], leading: bool) -> bool:
    """Areas can add up by chance, so a sum that follows its parts, or has only one, must show it in its name too."""
    name = _name(table)
    if _says_sum(name):
        return len(parts) > 1 or _is_plain(parts[0]) or not _OF_A_KIND.fullmatch(name)
    if len(parts) == 1:
        part = parts[0]
        larger = (
            re.search("[都道府県郡]$", name) and re.search("[市区町村郡]$", _name(part)) and name[-1] != _name(part)[-1]
        )
        titled = part.sheet == table.sheet and squeezed(table.sheet) == squeezed(name)
        return leading and bool(larger or titled or (name and _name(part).startswith(name)))
    own, *theirs = (re.findall("地区$|[県市区町村郡目]$", _name(area)) for area in (table, *parts))
    return leading or (bool(own) and own not in theirs)


def _compare(table: AgeTable, parts: list[AgeTable]) -> None:
    total = sum(part.total for part in parts)
    if abs(total - table.total) > max(counts.margin for counts in table.sexes.values()) * (len(parts) + 1):
        table.warnings.append(f"it holds {shown(table.total)}, but its {len(parts)} areas sum to {shown(total)}")

"""Which area lies in which, as far as a file says so: by its columns, codes, levels and names."""

import re
from collections import Counter
from collections.abc import Iterator

from .areas import AgeTable
from .meaning import without_sum
from .naming import Area

PREFECTURE = re.compile(r"北海道|東京都|(?:京都|大阪)府|.+県|Hokkaido|Tokyo.to|.+[- ](?:ken|fu|prefecture)", re.I)
WHOLE = re.compile("[都道府県市区町村](?:総?合?計|総数|全体|全域)|全[都道府県市区町村](?:計|域)?")
OF_A_KIND = re.compile("(市|区|郡|町村?|村)(?:部|部?(?:合?計|総数))")  # Such as 市計, of all the cities.
_NATION = re.compile("全国計?|日本|(?:all )?japan|whole country", re.I)
# As 石狩郡当別町 is within 石狩郡, and 札幌市北区 within 札幌市. What follows the larger one's last letter:
_WITHIN = re.compile("(?=(郡.+[町村]|市.+区|[都道府県].+[市区町村郡]|i .+-ku)$)")

Pairs = Iterator[tuple[AgeTable, AgeTable | None]]  # An area, and one that holds it.


def name_of(table: AgeTable) -> str:
    return table.area[-1] if table.area else ""


def holders_of(tables: list[AgeTable]) -> dict[AgeTable, list[AgeTable]]:
    holders: dict[AgeTable, list[AgeTable]] = {table: [] for table in tables}
    for sign in (_by_names, _by_codes, _by_levels):
        for table, holder in sign(tables):
            if holder and holder is not table and table not in holders[holder]:
                holders[table].append(holder)
    return holders


def _by_names(tables: list[AgeTable]) -> Pairs:
    """A row that leaves the last columns of names empty, or says 県計 or 全国 there, holds the rows that fill them."""
    paths = {table: tuple(dict.fromkeys(filter(None, map(without_sum, table.area)))) for table in tables}
    beside: dict[Area, list[AgeTable]] = {}
    for table, path in paths.items():
        beside.setdefault(path[:-1], []).append(table)
    for above, group in beside.items():
        largest = max(group, key=lambda table: table.total)
        for table in group:
            name = name_of(table)
            # 市計 is the whole city, unless cities are listed.
            is_whole = table is largest and WHOLE.fullmatch(name) and not lists_its_kind(name, group)
            if is_whole or _NATION.fullmatch(without_sum(name)):
                paths[table] = above

    named: dict[Area, list[AgeTable]] = {}
    for table, path in paths.items():
        named.setdefault(path, []).append(table)
    owners = {path: own[0] if len(own) == 1 else _foremost(own) for path, own in named.items()}
    for table, path in paths.items():
        yield from ((table, owners.get(path[:depth])) for depth in range(len(path) + 1))
        for found in _WITHIN.finditer(path[-1][:40]) if path else ():
            yield table, owners.get((*path[:-1], path[-1][: found.start() + 1]))


def _foremost(namesakes: list[AgeTable]) -> AgeTable | None:
    """The one that holds the others of its name, as a city holds its areas that have none."""

    def rank(table: AgeTable) -> tuple[bool, bool, int, str]:
        says_sum = not table.area or without_sum(name_of(table)) != name_of(table)
        return bool(table.tag), not says_sum, len(table.code), table.level

    first, second, *_ = sorted(namesakes, key=rank)
    same_city = first.code[:5] == second.code[:5] or not first.code
    return first if (rank(first) < rank(second) and same_city) or not first.tag else None


def lists_its_kind(name: str, tables: list[AgeTable]) -> bool:
    """Whether the name is like 市計, and cities are among the tables."""
    if not (found := OF_A_KIND.fullmatch(name)):
        return False
    ends = tuple(found[1].replace("郡", "郡町村"))
    return any(name_of(table).endswith(ends) and not says_sum(name_of(table)) for table in tables)


def says_sum(name: str) -> bool:
    return without_sum(name) != name or bool(WHOLE.fullmatch(name) or OF_A_KIND.fullmatch(name))


def _by_codes(tables: list[AgeTable]) -> Pairs:
    """The standard codes: two digits for the prefecture, three for the municipality, and then four and two."""
    checked = any(len(table.code) == 6 for table in tables)  # A sixth digit only checks the others.
    coded: dict[str, list[AgeTable]] = {}
    for table in tables:
        # A spreadsheet drops the zero before Hokkaido's 1.
        width = 5 + checked if len(table.code) < 7 else len(table.code) | 1
        table.code = table.code and table.code.zfill(width)[: 5 if width == 6 else None]
        coded.setdefault(table.code, []).append(table)
    # A city's own numbers can look the same, so each code must be one area's, and a name must fit it.
    owners = {code: own[0] for code, own in coded.items() if code and len(own) == 1}
    for table in (table for table in tables if table.code):
        code, number = table.code, int(table.code[2:5])
        yield from ((table, owners.get(code[:length])) for length in (5, 9) if length < len(code))
        if (prefecture := owners.get(code[:2] + "000")) and PREFECTURE.fullmatch(without_sum(name_of(prefecture))):
            yield table, prefecture
        city = owners.get(f"{code[:2]}{100 if number < 130 else (number - 1) // 10 * 10}")
        is_ward = 100 < number < 200 and re.search("区$|-ku$", name_of(table))
        if is_ward and city and re.search("(?:市|区部|-shi|ku-area)$", without_sum(name_of(city)), re.I):
            yield table, city


def _by_levels(tables: list[AgeTable]) -> Pairs:
    """An area lies in the last one before it of a lower level, if the file goes from the top down."""
    levelled = [table for table in tables if len(table.level) == 1]
    if levelled and levelled[0].level > levelled[-1].level == min(table.level for table in levelled):
        levelled.reverse()
    above: list[AgeTable] = []
    in_order = [table.level for table in levelled] != sorted(table.level for table in levelled)
    counts = Counter(table.level for table in levelled)
    for table in levelled:
        above = [holder for holder in above if holder.level < table.level]
        # Where the rows are sorted by level, the last one before need not be its own.
        yield from ((table, holder) for holder in above if in_order or counts[holder.level] == 1)
        above.append(table)

"""A person's family tree from the kinship graph, with its households marked."""

from collections import Counter
from collections.abc import Iterable

import networkx as nx

from ..engine.columns import NONE
from ..rates.codes import DEAD, MALE, Arrangement
from . import drawing
from .drawing import BLUE, FAINT, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Option
from .life import Chronicle, Situation, children_in, parents_in
from .wording import Words

_SHARED = (ORANGE, GREEN, VERMILION, PURPLE, SKY)
_ROOM = 9  # Relatives in a row, past which their labels give the age alone.


def family_tree(chronicle: Chronicle, kinship: nx.DiGraph, person: int, year: int, words: Words) -> Option:
    rows = [row for row in _generations(chronicle, kinship, person, year) if row]
    known = {id: situation for row in rows for id in row if (situation := chronicle.situation(id, year))}
    groups = _groups(known, person, words)
    colours = dict(groups.values())
    nodes = []
    for level, row in enumerate(rows):
        for place, (id, kin) in enumerate(row.items()):
            if kin == "sibling":
                kin = "older" if (chronicle.age(id, year) or 0) > (chronicle.age(person, year) or 0) else "younger"
            name = words("kin_self") if id == person else words(f"kin_{kin}_{chronicle.sex(id)}")
            age = "†" if known[id].arrangement == DEAD else str(chronicle.age(id, year))
            nodes.append(
                {
                    "name": str(id),
                    "value": [0.5 + (place + 0.5 - len(row) / 2) / max(len(row), 5), len(rows) - level - 0.45],
                    "category": list(colours).index(groups[id][0]),
                    "symbol": "rect" if chronicle.sex(id) == MALE else "circle",
                    "symbolSize": 28 if id == person else 20,
                    "itemStyle": {"borderColor": INK, "borderWidth": 3 if id == person else 0.5},
                    "label": {"formatter": f"{name} {age}" if len(row) <= _ROOM or id == person else age},
                }
            )
    links: list[Option] = [
        {"source": str(parent), "target": str(id)}
        for id in known
        for parent in parents_in(kinship, id)
        if parent in known
    ]
    links += [
        {"source": str(id), "target": str(now.spouse), "lineStyle": {"color": INK, "width": 2.5}}
        for id, now in known.items()
        if now.arrangement != DEAD and now.spouse in known and id < now.spouse
    ]
    tree = {
        "type": "graph",
        "coordinateSystem": "cartesian2d",
        "data": nodes,
        "links": links,
        "categories": [{"name": name, "itemStyle": {"color": colour}} for name, colour in colours.items()],
        "label": {"show": True, "position": "bottom", "color": INK, "fontSize": 11, "backgroundColor": "#ffffffdd"},
        "lineStyle": {"color": "#9aa5b1", "width": 1, "opacity": 1},
    }
    hidden = {"type": "value", "show": False, "min": 0}
    title = words("chart_family", year=year)
    option = drawing.chart(
        words, title, words("note_family"), hidden | {"max": 1}, [tree], hidden | {"max": len(rows) or 1}
    )
    return option | {
        "tooltip": {"show": False},
        "grid": {"left": 8, "right": 8, "top": 50, "bottom": 48},
        "legend": option["legend"] | {"show": True, "data": list(colours), "selectedMode": False},
    }


def _generations(chronicle: Chronicle, kinship: nx.DiGraph, person: int, year: int) -> list[dict[int, str]]:
    """From the grandparents down, each relative's id and kinship. The unborn are left out."""

    def as_kin(kin: str, ids: Iterable[int]) -> dict[int, str]:
        return {id: kin for id in ids if id != NONE and chronicle.situation(id, year)}

    def spouse(id: int) -> list[int]:
        now = chronicle.situation(id, year)
        return [now.spouse] if now else []

    parents = as_kin("parent", parents_in(kinship, person))
    siblings = as_kin("sibling", (id for parent in parents for id in children_in(kinship, parent) if id != person))
    children = as_kin("child", children_in(kinship, person))
    rows = [
        as_kin("grandparent", (id for parent in parents for id in parents_in(kinship, parent))),
        parents,
        siblings | as_kin("self", [person]) | as_kin("spouse", spouse(person)),
        {id: kin for child in children for id, kin in ({child: "child"} | as_kin("in_law", spouse(child))).items()},
        as_kin("grandchild", (id for child in children for id in children_in(kinship, child))),
    ]
    return [
        {id: kin for id, kin in row.items() if not any(id in above for above in rows[:at])}
        for at, row in enumerate(rows)
    ]


def _groups(known: dict[int, Situation], person: int, words: Words) -> dict[int, tuple[str, str]]:
    """Each relative's entry in the legend. The households that hold most of the family get a colour."""
    own = known[person].household if person in known else NONE
    sizes = Counter(now.household for now in known.values() if now.household not in (NONE, own))
    largest = sorted(home for home, _ in sizes.most_common(len(_SHARED)))
    homes = {home: (words("household", id=home), colour) for home, colour in zip(largest, _SHARED, strict=False)}
    homes[own] = words("own_household"), BLUE
    homeless = {Arrangement.INSTITUTION: INK, Arrangement.ABROAD: drawing.YELLOW, Arrangement.DEAD: FAINT}
    return {
        id: (words(Arrangement(now.arrangement)), homeless[Arrangement(now.arrangement)])
        if now.household == NONE
        else homes.get(now.household, (words("other_households"), GREY))
        for id, now in sorted(known.items(), key=lambda entry: (entry[1].household != own, entry[1].household == NONE))
    }

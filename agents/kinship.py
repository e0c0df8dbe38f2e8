"""Making and following the links between spouses, parents and children."""

from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..rates.codes import DEAD, FEMALE, MARRIED
from .state import Columns, follow, set_status

MOST_CHILDREN = 255  # That a column of bytes can count.


@kernel
def link_to_parents(c: Columns, child: int) -> None:
    """Enter a child, whose mother and father are set, in their lists. Call it in the order of ids."""
    for parent, older in ((c.mother[child], c.older_by_mother), (c.father[child], c.older_by_father)):
        if parent != NONE:
            older[child] = c.youngest_child[parent]
            c.youngest_child[parent] = child
            c.living_children[parent] += c.arrangement[child] != DEAD


@kernel
def give_child(c: Columns, child: int, mother: int, father: int) -> None:
    """For a child who already has a home."""
    if father != NONE and c.children_born[father] == MOST_CHILDREN:
        father = NONE
    c.mother[child], c.father[child] = mother, father
    link_to_parents(c, child)
    for parent in (mother, father):
        if parent != NONE and c.children_born[parent] < MOST_CHILDREN:
            c.children_born[parent] += 1


@kernel
def make_spouses(c: Columns, wife: int, husband: int) -> None:
    c.spouse[wife], c.spouse[husband] = husband, wife
    set_status(c, wife, MARRIED.value)
    set_status(c, husband, MARRIED.value)


@kernel
def next_child(c: Columns, parent: int, child: int) -> int:
    return int(c.older_by_mother[child] if c.sex[parent] == FEMALE else c.older_by_father[child])


@kernel
def is_child_of(c: Columns, child: int, parent: int) -> bool:
    return bool(c.mother[child] == parent or c.father[child] == parent)


@kernel
def are_close_kin(c: Columns, one: int, other: int) -> bool:
    """Cousins or closer: the two share somebody among themselves, their parents and their grandparents."""
    theirs = _line(c, other)
    for mine in _line(c, one):
        for their in theirs:
            if mine == their and mine != NONE:
                return True
    return False


@kernel
def _line(c: Columns, person: int) -> tuple[int, ...]:
    mother, father = follow(c.mother, person), follow(c.father, person)
    maternal, paternal = follow(c.mother, mother), follow(c.mother, father)
    return person, mother, father, maternal, paternal, follow(c.father, mother), follow(c.father, father)

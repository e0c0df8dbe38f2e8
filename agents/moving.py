"""The steps that several operations share."""

from ..engine.columns import NONE
from ..engine.compiler import kernel, large_kernel
from ..rates.codes import ADULT_AGE, INSTITUTION, MAJORITY_AGE, NEVER_MARRIED
from .kinship import is_child_of, next_child
from .membership import found_household, has_adult, leave, let_husband_head, move
from .state import Columns, age_of, set_arrangement


@kernel
def is_dependant(c: Columns, child: int, parent: int) -> bool:
    """A minor child of this parent, with no family of their own."""
    return bool(
        is_child_of(c, child, parent)
        and age_of(c, child) < MAJORITY_AGE
        and c.marital_status[child] == NEVER_MARRIED
        and c.living_children[child] == 0
    )


@large_kernel
def move_with_children(c: Columns, person: int, home: int) -> None:
    """Minors follow, unless their other parent stays behind with them."""
    old = c.household[person]
    if old == home:
        return
    move(c, person, home)
    member = NONE if old == NONE else c.first_member[old]
    while member != NONE:
        following = c.next_member[member]
        if is_dependant(c, member, person):
            other = c.father[member] if c.mother[member] == person else c.mother[member]
            if other == NONE or c.household[other] != old:
                move(c, member, home)
        member = following


@kernel
def is_in_family(c: Columns, member: int, person: int) -> bool:
    """The person, their spouse, or an unmarried child of either."""
    spouse = c.spouse[person]
    child = is_child_of(c, member, person) or (spouse != NONE and is_child_of(c, member, spouse))
    return bool(member == person or member == spouse or (child and c.spouse[member] == NONE))


@kernel
def move_family(c: Columns, person: int, home: int) -> None:
    old = c.household[person]
    member = c.first_member[old]
    while member != NONE:
        following = c.next_member[member]
        if is_in_family(c, member, person):
            move(c, member, home)
        member = following
    let_husband_head(c, person)


@kernel
def set_up_home(c: Columns, person: int) -> None:
    move_with_children(c, person, found_household(c))


@kernel
def parental_home(c: Columns, person: int) -> int:
    """The mother's household, or else the father's."""
    for parent in (c.mother[person], c.father[person]):
        if parent != NONE and c.household[parent] != NONE:
            return int(c.household[parent])
    return NONE


@kernel
def lives_with_parent(c: Columns, person: int) -> bool:
    for parent in (c.mother[person], c.father[person]):
        if parent != NONE and c.household[parent] == c.household[person]:
            return bool(c.household[person] != NONE)
    return False


@kernel
def institutionalise(c: Columns, person: int) -> None:
    leave(c, person)
    set_arrangement(c, person, INSTITUTION.value)


@kernel
def rehome_orphans(c: Columns, home: int) -> None:
    """If only children are left in a household, each goes to their nearest kin, or else to an institution."""
    if home == NONE or has_adult(c, home, NONE):
        return
    while c.first_member[home] != NONE:
        child = c.first_member[home]
        guardian = _guardian(c, child)
        if guardian == NONE:
            institutionalise(c, child)
        else:
            move(c, child, c.household[guardian])


@kernel
def _guardian(c: Columns, child: int) -> int:
    """A parent, an adult sibling, a grandparent, or an aunt or uncle, in that order."""
    guardian = _in_family_of(c, child)
    for parent in (c.mother[child], c.father[child]):
        if guardian == NONE and parent != NONE:
            guardian = _in_family_of(c, parent)
    return guardian


@kernel
def _in_family_of(c: Columns, person: int) -> int:
    """A parent or a sibling who could take in a child."""
    parents = (c.mother[person], c.father[person])
    for parent in parents:
        if parent != NONE and c.household[parent] != NONE and age_of(c, parent) >= ADULT_AGE:
            return int(parent)
    for parent in parents:
        sibling = NONE if parent == NONE else c.youngest_child[parent]
        while sibling != NONE:
            if c.household[sibling] != NONE and age_of(c, sibling) >= MAJORITY_AGE:
                return int(sibling)
            sibling = next_child(c, parent, sibling)
    return NONE

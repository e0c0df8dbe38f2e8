"""Divorce: custody by the published shares, and the return to parents."""

import numpy as np

from ...agents.anticipating import look_ahead
from ...agents.draws import pick, uniform
from ...agents.kinship import is_child_of
from ...agents.membership import classify, found_household, move
from ...agents.moving import is_dependant, lives_with_parent, maybe_return_to_parents, rehome_orphans
from ...agents.state import NONE, Columns, follow
from ...compiled import Array, kernel
from ...rates.codes import DIVORCED, FEMALE, MARRIED
from ..activation import Question
from ..regions import regional
from ..year import Event, Year

DIVORCE = Question("divorce", sexes=(FEMALE,), statuses=(MARRIED,))


def divorce(year: Year) -> None:
    asked = year.who(DIVORCE)
    asked = asked[year.columns.spouse[asked] != NONE]
    part(year, np.unique(np.where(year.columns.sex[asked] == FEMALE.value, asked, year.columns.spouse[asked])))


@regional
def part(year: Year, wives: Array) -> None:
    year.count(Event.DIVORCES, np.concatenate([wives, year.columns.spouse[wives]]))
    _part(year.columns, wives, year.probabilities.custody, year.probabilities.return_to_parents, year.stream("custody"))


@kernel
def _part(c: Columns, wives: Array, custody: Array, return_to_parents: Array, stream: int) -> None:
    for index, wife in enumerate(wives):
        look_ahead(c, wives, index)
        children = children_in_common(c, wife)
        row = min(children, len(custody))
        with_wife = pick(custody[row - 1], uniform(stream, c.key[wife])) if children else 0
        husband = follow(c.spouse, wife)
        with_wife = children if with_wife == NONE or with_wife >= row else with_wife
        # The husband moves out, unless the home is his parents'.
        split_up(c, wife, with_wife, wife if lives_with_parent(c, husband) else husband)
        maybe_return_to_parents(c, wife, return_to_parents, stream + 1)
        maybe_return_to_parents(c, husband, return_to_parents, stream + 1)


@kernel
def children_in_common(c: Columns, wife: int) -> int:
    """The couple's minors who live with both of them."""
    home, count = c.household[wife], 0
    member = c.first_member[home] if home != NONE and home == c.household[c.spouse[wife]] else NONE
    while member != NONE:
        count += is_dependant(c, member, wife) and c.father[member] == c.spouse[wife]
        member = c.next_member[member]
    return count


@kernel
def split_up(c: Columns, wife: int, with_wife: int, mover: int) -> None:
    """The wife keeps the youngest `with_wife` children."""
    husband, home = follow(c.spouse, wife), c.household[wife]
    with_husband = children_in_common(c, wife) - with_wife
    c.spouse[wife] = c.spouse[husband] = NONE
    c.marital_status[wife] = c.marital_status[husband] = DIVORCED.value
    if home != NONE and home == c.household[husband]:
        stayer = husband if mover == wife else wife
        if c.heads[mover] != NONE:
            c.heads[mover], c.heads[stayer] = NONE, c.heads[mover]
        new_home = found_household(c)
        move(c, mover, new_home)
        member = c.first_member[home]
        while member != NONE:
            following = c.next_member[member]
            if is_dependant(c, member, mover):
                keeper = mover
                if is_child_of(c, member, stayer):
                    keeper = husband if with_husband > 0 else wife
                    with_husband -= 1
                if keeper == mover:
                    move(c, member, new_home)
            member = following
        classify(c, home)
        rehome_orphans(c, home)

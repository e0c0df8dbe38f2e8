"""Asking for memory ahead of its use. In a large population, a stage would otherwise spend its time waiting."""

from ..engine import Array
from ..engine.columns import NONE
from ..engine.compiler import kernel
from ..engine.instructions import fetch
from .state import Columns

STEP = 3  # Places in a batch between one link and the next.


@kernel
def look_ahead(c: Columns, batch: Array, index: int) -> None:
    """Fetch a person far ahead in the batch; the kin and home of a nearer one; and so on. It changes nothing."""
    last = len(batch) - 1
    _fetch_person(c, batch[min(index + 4 * STEP, last)])

    person = batch[min(index + 3 * STEP, last)]
    fetch(c.first_member, c.household[person])
    for relative in (c.spouse[person], c.mother[person], c.father[person]):
        fetch(c.household, relative)

    home = c.household[batch[min(index + 2 * STEP, last)]]
    if home != NONE:
        _fetch_person(c, c.first_member[home])

    home = c.household[batch[min(index + STEP, last)]]
    member = NONE if home == NONE else c.first_member[home]
    for _ in range(3):
        member = NONE if member == NONE else c.next_member[member]
        _fetch_person(c, member)


@kernel
def look_ahead_to_kin(c: Columns, next_one: int, one_after: int) -> None:
    """Fetch one person's links, and those of a nearer one's parents."""
    fetch(c.mother, one_after)
    fetch(c.key, one_after)
    fetch(c.sex_and_age, one_after)
    fetch(c.mother, c.mother[next_one])
    fetch(c.mother, c.father[next_one])


@kernel
def _fetch_person(c: Columns, person: int) -> None:
    fetch(c.household, person)
    fetch(c.heads, person)
    fetch_cell(c, person)


@kernel
def fetch_cell(c: Columns, person: int) -> None:
    """All that the tally goes by."""
    fetch(c.sex_and_age, person)
    fetch(c.marital_status, person)
    fetch(c.arrangement, person)
    fetch(c.marks, person)
    fetch(c.place, person)

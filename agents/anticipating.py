"""Asking for memory ahead of its use. In a large population, a stage would otherwise spend its time waiting."""

from ..engine import Array
from ..engine.columns import ahead
from ..engine.compiler import kernel, large_kernel
from ..engine.instructions import fetch
from .state import Columns, fetch_cell, follow

STEP = 3  # Places in a batch between one link and the next.


@kernel
def look_ahead(c: Columns, batch: Array, index: int) -> None:
    """Fetch a person far ahead in the batch; the kin and home of a nearer one; and so on. It changes nothing."""
    farthest, far = ahead(batch, index, 4 * STEP), ahead(batch, index, 3 * STEP)
    _fetch_in_steps(c, farthest, far, ahead(batch, index, 2 * STEP), ahead(batch, index, STEP))


@large_kernel
def _fetch_in_steps(c: Columns, farthest: int, far: int, near: int, nearest: int) -> None:
    _fetch_person(c, farthest)

    fetch(c.first_member, follow(c.household, far))
    for link in (c.spouse, c.mother, c.father):
        fetch(c.household, follow(link, far))

    _fetch_person(c, follow(c.first_member, follow(c.household, near)))

    member = follow(c.first_member, follow(c.household, nearest))
    for _ in range(3):
        member = follow(c.next_member, member)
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
def look_ahead_to_places(c: Columns, batch: Array, index: int) -> None:
    """Fetch one person's links, and where a nearer one and their spouse and parents live."""
    fetch(c.spouse, ahead(batch, index, 24))
    person = ahead(batch, index, 12)
    fetch(c.place, person)
    for link in (c.spouse, c.mother, c.father):
        fetch(c.place, link[person])


@kernel
def _fetch_person(c: Columns, person: int) -> None:
    fetch(c.household, person)
    fetch(c.heads, person)
    fetch(c.due, person)
    fetch_cell(c, person)

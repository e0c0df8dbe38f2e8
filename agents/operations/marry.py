"""Making couples, and giving each a home."""

import numpy as np

from ...engine import Array
from ...engine.columns import NONE
from ...engine.compiler import kernel
from ...engine.draws import pair_uniforms, stream_of
from ...rates.codes import ALONE, WITH_CHILD
from ..anticipating import look_ahead
from ..kinship import make_spouses
from ..membership import classify, found_household, let_husband_head
from ..moving import move_with_children, parental_home
from ..people import People
from ..places import PARENTS, SPOUSE, apply
from ..state import Columns


def marry(brides: People, grooms: People, with_parents: Array, his_parents: Array, wife_heads: Array) -> None:
    """A couple who go `with_parents` join his or hers, if those have a home. Minors move with their parent."""
    each, reaching = [grooms._ids, with_parents, his_parents, wife_heads], np.where(with_parents, PARENTS, SPOUSE)
    apply(_marry, brides, each=each, founding=True, reaching=reaching, partners=grooms)


def lasting_draws(wives: People, name: str, seed: int) -> Array:
    """One for each couple, which is the same in every year."""
    keys = (wives._state.at("key", side._ids) for side in (wives, wives.spouse))
    return pair_uniforms(stream_of(seed, name, 0), *keys)


@kernel
def _marry(
    c: Columns, brides: Array, _: Array, grooms: Array, with_parents: Array, his_parents: Array, wife_heads: Array
) -> None:
    for index, bride in enumerate(brides):
        look_ahead(c, brides, index)
        look_ahead(c, grooms, index)
        groom = grooms[index]
        home = parental_home(c, groom if his_parents[index] else bride) if with_parents[index] else NONE
        if home == NONE:
            home = _own_home(c, bride, groom)
        make_spouses(c, bride, groom)
        move_with_children(c, groom, home)
        move_with_children(c, bride, home)
        let_husband_head(c, bride)
        if wife_heads[index] and c.heads[groom] != NONE:
            c.heads[bride], c.heads[groom] = c.heads[groom], NONE
        classify(c, home)


@kernel
def _own_home(c: Columns, bride: int, groom: int) -> int:
    """The home where one of them lives with children, or alone, or else a new one."""
    for arrangement in (WITH_CHILD.value, ALONE.value):
        for partner in (groom, bride):
            if c.arrangement[partner] == arrangement:
                return int(c.household[partner])
    return found_household(c)

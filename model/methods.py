"""A method is an ordered list of stages over the one shared state."""

from dataclasses import dataclass

from .levers import LEVERS
from .stages.birth import birth
from .stages.death import death
from .stages.divorce import divorce
from .stages.late_life import late_life
from .stages.leaving_home import leaving_home
from .stages.marriage import marriage
from .stages.migration import migration
from .stages.other_moves import other_moves
from .year import Stage


@dataclass(frozen=True)
class Method:
    stages: tuple[Stage, ...]
    levers: tuple[str, ...]


METHODS = {
    "standard": Method((death, marriage, divorce, birth, leaving_home, other_moves, late_life, migration), LEVERS),
}

"""Death as Hagihara has it."""

from ...rates.codes import ABROAD, RESIDENT
from ..question import Question
from ..stages.death import Death


class DeathByStatus(Death):
    """With `marriage_protection` the married live longer, and it is their present status that counts."""

    name = "death"

    dying = Question("death", arrangement=(*RESIDENT, ABROAD), by="marital_status")

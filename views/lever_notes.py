"""Why a lever's results do not move in proportion to it, for those who have moved one."""

from collections.abc import Iterable

from ..model.levers import Change
from ..studies.scenario import Scenario
from .wording import Words

# By how many per cent a lever at 1.2 raises its measure in years 11 to 20 of the standard method, on japan-2025.
# The levers that are left out stay near 20. docs/running.md has the whole table.
LATER_RISE = {"fertility": 15, "mortality": 3, "marriage": 12, "leaving_home": 13, "care_onset": 7, "migration": 40}


def lever_notes(scenarios: Iterable[Scenario], words: Words) -> list[str]:
    moved = set()
    for scenario in (scenario for scenario in scenarios if scenario.method == "standard"):
        moved |= {lever for lever, value in scenario.levers.items() if value != 1}
        moved |= {change.lever for change in map(Change.of, scenario.changes) if change.value != 1}
    notes = [words(f"later_{lever}", rise) for lever, rise in LATER_RISE.items() if lever in moved]
    return [words("about_levers"), *notes] if notes else []

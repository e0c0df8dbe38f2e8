"""The ready lessons. Their texts, questions and answers are in wording.toml."""

from dataclasses import dataclass, field

from .wording import texts

USUAL_SIZE = 12_500
MAP_SIZE = 200_000  # The smallest prefecture then has under a thousand agents.


@dataclass(frozen=True)
class Lesson:
    view: str
    levers: dict[str, float] = field(default_factory=dict)
    to: int = 2075
    later_fertility: dict[int, float] = field(default_factory=dict)  # The lever from each of these years.
    draws: str | None = None
    places: str | None = None
    persons: int = USUAL_SIZE


LESSONS = {
    # Women who have had their children early have fewer later, so the lever has to rise after the first year.
    "momentum": Lesson("totals", {"fertility": 1.9, "migration": 0}, 2100, {2027: 2.35, 2048: 2.25}),
    "marriage": Lesson("events", {"marriage": 2}),
    "alone": Lesson("ageing"),
    "migration": Lesson("totals", {"migration": 3}),
    "foreign": Lesson("foreign"),
    "care": Lesson("care", {"care_onset": 0.75}),
    "households": Lesson("overview", to=2050),
    "tokyo": Lesson("map", to=2050, places="prefectures", persons=MAP_SIZE),
    "chance": Lesson("events", to=2050, draws="independent"),
}


def questions_of(lesson: str) -> range:
    """Their numbers."""
    return range(1, 1 + sum(key.startswith(f"question_{lesson}_") for key in texts()))

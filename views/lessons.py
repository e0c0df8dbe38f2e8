"""The ready lessons. Their paragraphs are in wording.toml."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Lesson:
    view: str
    levers: dict[str, float] = field(default_factory=dict)
    to: int = 2070


LESSONS = {
    "momentum": Lesson("totals", {"fertility": 2.2, "migration": 0}, to=2100),
    "marriage": Lesson("events", {"marriage": 2}),
    "alone": Lesson("ageing"),
    "migration": Lesson("totals", {"migration": 3}),
    "households": Lesson("totals", to=2050),
}

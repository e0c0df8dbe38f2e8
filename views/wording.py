"""English and Japanese wording, and each language's way with large numbers."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..errors import one_of
from ..rates.codes import LEVERS

OWN_LEVERS = (*LEVERS, "care_onset")
PREFECTURE_LEVERS = ("moving", "pull")  # Without prefectures, these names may be a user's, or mean other places.
LANGUAGES = {"en": "English", "ja": "日本語"}
# From the largest down: a power of ten, and how an axis and a figure name it.
_POWERS = {
    "en": ((10**6, "million ", "M"), (10**3, "thousand ", "k"), (1, "", "")),
    "ja": ((10**4, "万", "万"), (1, "", "")),
}


def own_levers(prefectures: bool) -> tuple[str, ...]:
    return OWN_LEVERS + PREFECTURE_LEVERS * prefectures


@cache
def texts() -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Words:
    language: str = "en"

    def __post_init__(self) -> None:
        one_of("language", self.language, LANGUAGES)

    def __call__(self, key: object, /, *numbers: float, **named: object) -> str:
        return texts()[str(key)][list(LANGUAGES).index(self.language)].format(*numbers, **named)

    def lever(self, name: str, prefectures: bool = False) -> str:
        """A user's own stays as it is."""
        return self(name) if name in own_levers(prefectures) else name

    def name(self, setting: object) -> str:
        """Of a method or an outlook. Those of files stay as they are."""
        return self(f"name_{setting}") if f"name_{setting}" in texts() else str(setting)

    def choice(self, value: object) -> str:
        """The value of a method's option."""
        return (
            self("as_observed" if value is None else "on" if value else "off")
            if value is None or isinstance(value, bool)
            else str(value)
        )

    def unit(self, largest: float, unit: str) -> tuple[int, str]:
        """What to divide an axis by, and its label."""
        power, name, _ = self._power(largest / 2)
        return power, name + self(unit)

    def count(self, value: float, signed: bool = False) -> str:
        if self.language == "ja" and 10**8 - 5000 <= abs(value) < float("inf"):
            oku, man = divmod(round(abs(value) / 10**4), 10**4)
            return f"{'-' if value < 0 else '+' * signed}{oku:,}億" + f"{man:,}万" * bool(man)
        power, _, suffix = self._power(abs(value))
        decimals = 1 if power > 1 and abs(value) / power < (1000 if power == 10**6 else 100) else 0
        return f"{value / power:{'+' * signed},.{decimals}f}{suffix}"

    def _power(self, size: float) -> tuple[int, str, str]:
        powers = _POWERS[self.language]
        return next((entry for entry in powers if size >= entry[0]), powers[-1])

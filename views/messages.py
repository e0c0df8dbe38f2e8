"""Errors, warnings and notes in the reader's language.

They are raised and stored in English, and matched against the templates of messages.toml where they are shown.
"""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

LANGUAGES = ("en", "ja")
PLACEHOLDER = re.compile(r"\{([a-z_]+\d?)\}")
# A message holds its user's text, which could be made to match in countless ways. Past these, it stays English.
MOST_CHARACTERS, MOST_STEPS, MOST_DEPTH = 20_000, 20_000, 30
_FORMS = {"n": re.compile(r"[-+]?(?:\d[-+\d.,e% ]*|inf%?|nan)"), "cell": re.compile(r"[A-Z]+\d+")}


class _Template(NamedTuple):
    literals: list[str]  # Before, between and after the placeholders.
    placeholders: list[str]
    japanese: str


def translate(text: str, language: str, kind: str = "message") -> str:
    """`kind` is a section of the catalogue. What none of its templates matches stays as it is."""
    if language == "en" or len(text) > MOST_CHARACTERS:
        return text
    search = _Search()
    found = search.japanese(text, kind, 0)
    return text if found is None or search.steps > MOST_STEPS else found


@cache
def catalogue() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _templates(kind: str) -> list[_Template]:
    """The wordiest first, since a short one's placeholder could swallow a long one's words."""
    split = ((PLACEHOLDER.split(english), japanese) for english, japanese in catalogue()[kind].items())
    templates = (_Template(parts[::2], parts[1::2], japanese) for parts, japanese in split)
    return sorted(templates, key=lambda template: -sum(map(len, template.literals)))


class _Search:
    def __init__(self) -> None:
        self.steps = 0

    def japanese(self, text: str, kind: str, depth: int) -> str | None:
        """None if the text is not of that kind."""
        if kind in _FORMS:
            return text if _FORMS[kind].fullmatch(text) else None
        if kind in _NAMES:
            return _NAMES[kind](text)
        if kind not in catalogue():  # The user's own: a file, an area, a cell.
            return text
        for template in _templates(kind) if depth < MOST_DEPTH and self.steps <= MOST_STEPS else ():
            self.steps += 1
            if text.startswith(template.literals[0]) and text.endswith(template.literals[-1]):
                for values in self._splits(text[len(template.literals[0]) :], template.literals[1:]):
                    if (filled := self._filled(template, values, depth)) is not None:
                        return filled
        return None

    def _splits(self, text: str, literals: list[str]) -> Iterator[list[str]]:
        """Each way to cut the text into values that are followed by these literals in turn."""
        if not literals:
            yield from [[]] if not text else ()
        elif len(literals) == 1:
            yield from [[text.removesuffix(literals[0])]] if text.endswith(literals[0]) else ()
        else:
            at = -1
            while (at := text.find(literals[0], at + 1)) >= 0 and self.steps <= MOST_STEPS:
                self.steps += 1
                for rest in self._splits(text[at + len(literals[0]) :], literals[1:]):
                    yield [text[:at], *rest]

    def _filled(self, template: _Template, values: list[str], depth: int) -> str | None:
        translated = {}
        for name, value in zip(template.placeholders, values, strict=True):
            if (own := self.japanese(value, name.rstrip("0123456789"), depth + 1)) is None:
                return None
            translated[name] = own
        return template.japanese.format_map(translated)


# These two import late, as the rates bring in Numba, which `setai read` does without.
def _prefecture(name: str) -> str:
    from ..rates.prefectures import names

    return dict(zip(names("en").values(), names("ja").values(), strict=True)).get(name, name)


def _lever(name: str) -> str:
    from .wording import Words

    return Words("ja").lever(name, prefectures=True)


_NAMES = {"prefecture": _prefecture, "lever": _lever}

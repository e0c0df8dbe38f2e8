"""Which language to use: the flag's, or else the locale's, or else English."""

import locale
import os
import re
import sys

from ..errors import one_of
from ..views.messages import LANGUAGES

VARIABLES = ("LC_ALL", "LC_MESSAGES", "LANG", "LANGUAGE")  # The first that is set decides.


def chosen_language(flag: str) -> str:
    return one_of("language", flag, LANGUAGES) if flag else _of_locale()


def _of_locale() -> str:
    name = next(filter(None, map(os.environ.get, VARIABLES)), "")
    if not name and sys.platform == "win32":
        name = locale.setlocale(locale.LC_CTYPE)  # Only asks. Python starts in the user's, as in Japanese_Japan.932.
    return "ja" if re.match(r"ja(?:panese)?(?![a-z])", name.lower()) else "en"

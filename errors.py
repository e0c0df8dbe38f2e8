"""The error that bad input raises, and the checks that many arguments share."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import isfinite
from numbers import Real


class InputError(ValueError):
    """Input that Setai cannot use. The message says where it is and what to do about it."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the `known` ones."""
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return InputError(f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(choices)}.")


def one_of(kind: str, name: str, known: Iterable[str]) -> str:
    choices = list(known)
    if name not in choices:
        raise unknown(kind, name, choices)
    return name


def non_negative(what: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value) or float(value) < 0:
        raise InputError(f"{what} must be a finite number, 0 or more, not {_shown(value)}.")
    return float(value)


def whole_number(what: str, value: object, least: int = 0) -> int:
    """Accepts 1e6 too, as sweeps and sliders hand over floats."""
    if not isinstance(value, bool) and isinstance(value, Real) and isfinite(value):
        whole = int(value.__trunc__())
        if whole == value and whole >= least:
            return whole
    raise InputError(f"{what} must be a whole number, {least} or more, not {_shown(value)}.")


def _shown(value: object) -> str:
    return str(value) if isinstance(value, Real) else repr(value)


def some_of(names: list[str]) -> str:
    return ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)

"""The error that bad input raises, and the checks that many arguments share."""

from collections.abc import Iterable
from contextlib import suppress
from difflib import SequenceMatcher, get_close_matches
from math import isfinite, log10, nan
from numbers import Real
from os.path import commonprefix
from typing import Any

LARGEST = 2**256  # Of whole numbers. It leaves room for any seed, and keeps clear of overflow.


class InputError(ValueError):
    """Input that Setai cannot use. The message says where it is and what to do about it."""


def _likeness(known: str, name: str) -> tuple[float, int, str]:
    return -SequenceMatcher(None, known, name).ratio(), -len(commonprefix([known, name])), known  # noqa: RUF071


def unknown(kind: str, name: object, known: Iterable[str], close: list[str] | None = None) -> InputError:
    """The error for a name that is not among the `known` ones."""
    choices = list(known)
    # Of two that are as close, the one that begins alike, and then the first in the alphabet.
    close = close or sorted(get_close_matches(str(name), choices), key=lambda known: _likeness(known, str(name)))
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return InputError(f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(choices)}.")


def one_of(kind: str, name: str, known: Iterable[str]) -> str:
    choices = list(known)
    if name not in choices:
        raise unknown(kind, name, choices)
    return name


def finite(what: str, value: object, least: float | None = None, most: float | None = None) -> float:
    number, value = nan, _scalar(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
    if not isfinite(number) or (least is not None and number < least) or (most is not None and number > most):
        ends = "".join(f", {end:g} or {side}" for end, side in ((least, "more"), (most, "less")) if end is not None)
        raise InputError(f"{what} must be a finite number{ends}, not {_shown(value)}.")
    return number


def non_negative(what: str, value: object) -> float:
    return finite(what, value, least=0)


def whole_number(what: str, value: object, least: int = 0) -> int:
    """Accepts 1e6 too, as sweeps and sliders hand over floats."""
    value = _scalar(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError, ValueError):
            whole: int = int(value)  # type: ignore[call-overload]
            if whole == value and least <= whole <= LARGEST:
                return whole
    raise InputError(f"{what} must be a whole number, {least} or more, not {_shown(value)}.")


def _scalar(value: Any) -> object:
    """NumPy's numbers, and its arrays of no dimension, as Python's."""
    return value.item() if getattr(value, "shape", None) == () else value


def _shown(value: object) -> str:
    if isinstance(value, int) and abs(value) > LARGEST:
        return f"one of about {value.bit_length() * log10(2):,.0f} digits"
    return str(value) if isinstance(value, Real) else repr(value)


def some_of(names: list[str]) -> str:
    return ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)

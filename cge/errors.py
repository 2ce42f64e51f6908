"""The one family of exceptions. Every message names what is wrong and the remedy."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import Any


class CGEError(Exception):
    """Anything that cge refuses or cannot do."""


class DataError(CGEError):
    """A file or table that cannot be read, written or used as it is."""


class ModelError(CGEError):
    """A declaration or closure that does not describe an economy."""


class ParameterError(CGEError):
    """A name that does not exist, or a value outside its range."""


class SolveError(CGEError):
    """No equilibrium was found."""


class EstimationError(CGEError):
    """The data cannot support the estimate that was asked for."""


class CGEWarning(UserWarning):
    """A result that stands, with a caveat that the user should read."""


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """The message for a name that does not exist, with the nearest one that does."""
    names = list(dict.fromkeys(str(each) for each in known))
    if found := nearest(name, names):
        return f"There is no {kind} {name!r}. Did you mean {found!r}?"
    if not names:
        return f"There is no {kind} {name!r}: there are none."
    return f"There is no {kind} {name!r}. Choose from {listing(names, 12)}."


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that is most like this one, if any is close."""
    by_case = {each.casefold(): each for each in known}
    found = get_close_matches(str(name).casefold(), by_case, n=1, cutoff=0.5)
    return by_case[found[0]] if found else None


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def whole_number(what: str, number: Any, least: int, most: float = math.inf) -> int:
    """The number as an int, refused unless it is whole and in range."""
    if (
        isinstance(number, bool)
        or not isinstance(number, Integral)
        or not least <= int(number) <= most
    ):
        limits = f"from {least} to {most:,}" if most < math.inf else f"of at least {least}"
        raise ParameterError(f"{what} must be a whole number {limits}, not {number!r}.")
    return int(number)

"""Checks on the arguments that estimators share."""

from numbers import Integral
from typing import Any

import pandas as pd

from cge.errors import ParameterError


def require_count(name: str, value: object, least: int) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise ParameterError(f"{name} must be a whole number of {least} or more, not {value!r}.")


def listed(items: Any) -> list[Any]:
    """A list, of one item if only one was given."""
    return list(items) if pd.api.types.is_list_like(items) else [items]

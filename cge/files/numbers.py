"""Numbers as people and spreadsheets write them."""

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge.errors import DataError

DASHES = frozenset({"-", "--", "---", "‐", "‑", "‒", "–", "—", "―", "−", "."})
_CURRENCY = re.compile(r"(?:US|R|C|A)?\$|[€£¥₹₱]")
_PLAIN = str.maketrans({**dict.fromkeys("−–‐‑▲△－", "-"), "．": ".", "，": ","})


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"([+-]?)\s*({grouped}|\d*)(?:[{decimal}](\d*))?([eE][+-]?\d+)?\s*(%?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(cell: Any, decimal: str) -> float:
    """The finite number in a cell, or NaN.

    Takes thousands separators, currency signs, percentages, and (12) or 12- for minus twelve.
    A dash alone is zero, and so is GAMS's Eps.
    """
    if not isinstance(cell, str):
        real = isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
        return float(cell) if real and math.isfinite(cell) else math.nan
    if "_" in cell:  # float() would read 1_2 as twelve
        return math.nan
    if decimal == "." or "." not in cell:
        try:
            value = float(cell if decimal == "." else cell.replace(",", "."))
        except ValueError:
            pass
        else:
            return value if math.isfinite(value) else math.nan
    return _parse_formatted(cell, decimal) if len(cell) < 60 else math.nan


def parse_numbers(cells: NDArray[np.object_], decimal: str) -> NDArray[np.float64]:
    """`parse_number` of every cell."""
    values = np.full(cells.shape, np.nan)
    filled = cells != ""
    chosen = cells[filled]
    values[filled] = np.fromiter((parse_number(c, decimal) for c in chosen), float, len(chosen))
    return values


def check_decimal(decimal: str | None) -> None:
    """Refuse a decimal mark that is neither a point nor a comma."""
    if decimal not in (None, ".", ","):
        raise DataError(f"The decimal mark is '.' or ',', not {decimal!r}.")


def usual_decimal(example: str, separator: str | None, place: str) -> str:
    """The decimal mark of a file whose every mark could also separate thousands.

    Programs that part fields with commas write decimal points. Elsewhere it is not known.
    """
    if separator == "," or (separator != ";" and "," not in example):
        return "."
    raise DataError(
        f"{place} holds {example!r}, which could be {parse_number(example, '.'):g} or "
        f"{parse_number(example, ','):g}, and no other cell settles it. Give the decimal mark "
        "with `decimal`, or save the file without thousands separators or as a workbook."
    )


def _parse_formatted(cell: str, decimal: str) -> float:
    text = _CURRENCY.sub("", cell).strip()
    if text in DASHES or text in ("Eps", "EPS"):
        return 0.0
    text = text.translate(_PLAIN).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _PATTERNS[decimal].fullmatch(text)
    if not match or not (match[2] or match[3]):
        return math.nan
    sign, whole, fraction, exponent, percent = match.groups("")
    digits = "".join(filter(str.isdigit, whole))
    value = float(f"{sign}{digits}.{fraction}{exponent}") / (100 if percent else 1)
    return value if math.isfinite(value) else math.nan

"""How a table's cells read, on the page, in LaTeX and at the terminal alike."""

import math
import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

_YEARS = {"year", "period"}
_NUMERIC_TEXT = re.compile(r"[(\[]?[-+−]?\$?\d[-+−\d.,e%* ()\[\]]*")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Cells:
    """A table as text. The first `labels` columns name the rows; `numeric` ones align right."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    labels: int


def format_table(frame: pd.DataFrame | pd.Series, decimals: int | None = None) -> Cells:
    """Give each column the decimals that suit it, unless told. Missing cells are blank."""
    frame = pd.DataFrame(frame)
    counts_rows = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    levels = [] if counts_rows else list(range(frame.index.nlevels))
    columns = [[_label(each) for each in frame.index.get_level_values(level)] for level in levels]
    header = [_label(frame.index.names[level]) for level in levels]
    numeric = [False] * len(levels)
    for name, column in frame.items():
        texts = _format_column(column, decimals)
        filled = [text for text in texts if text]
        figures = sum(bool(_NUMERIC_TEXT.fullmatch(text)) for text in filled)
        columns.append(texts)
        header.append(_label(name))
        numeric.append(pd.api.types.is_float_dtype(column) or 3 * figures > len(filled))
    return Cells(header, [list(row) for row in zip(*columns, strict=True)], numeric, len(levels))


def format_number(value: float, decimals: int | None = None) -> str:
    """Three significant digits or every whole one, with thousands separated."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if decimals is None:
        if value == 0:
            return "0"
        if not 1e-6 <= abs(value) < 1e15:
            return f"{value:.2e}"
        decimals = _decimals(value)
    return f"{value:z,.{decimals}f}"


def printable(text: object) -> str:
    """Text without the control characters that a terminal or LaTeX would act on."""
    return _UNPRINTABLE.sub("\ufffd", str(text))


def _decimals(value: float) -> int:
    return max(0, 2 - math.floor(math.log10(abs(float(f"{value:.3g}")))))


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool | np.bool_)


def _format_column(column: pd.Series, decimals: int | None) -> list[str]:
    values: list[Any] = column.tolist()
    sizes = [abs(each) for each in values if _is_number(each) and math.isfinite(each)]
    if str(column.name).casefold() in _YEARS and all(size % 1 == 0 for size in sizes):
        return [
            _label(int(each) if _is_number(each) and each % 1 == 0 else each) for each in values
        ]
    if decimals is None and pd.api.types.is_numeric_dtype(column):
        decimals = _common_decimals(sizes)
    return [
        format_number(each, 0 if isinstance(each, Integral) else decimals)
        if _is_number(each)
        else _label(each)
        for each in values
    ]


def _common_decimals(sizes: list[float]) -> int | None:
    """Decimals that line a column up, or None if its sizes differ too much to share them."""
    largest = max(sizes, default=0.0)
    if largest >= 1e15 or 0 < largest < 1e-6:
        return None
    if all(size % 1 == 0 for size in sizes):
        return 0
    # What is a billionth of the largest is rounding error, and reads as zero.
    real = sorted(size for size in sizes if size > 1e-9 * largest)
    decimals = min(_decimals(real[len(real) // 2]), _decimals(largest) + 2)
    return decimals if real[0] >= 0.5 * 10.0**-decimals or largest < 100 else None


def _label(value: Any) -> str:
    if isinstance(value, tuple):
        return " · ".join(text for text in map(_label, value) if text)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    return f"{value:.10g}" if isinstance(value, float) else printable(value)

"""Something in a sheet that may be the SAM, and the reading of its numbers."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge.accounts.reading.totals import Array, imbalance
from cge.errors import DataError
from cge.files.grid import Grid
from cge.files.numbers import parse_number, parse_numbers, usual_decimal
from cge.files.survey import UNCALCULATED

_PLACEHOLDERS = ("NA", "NaN", "nan", "n/a", "N/A", "n.a.", "NULL", "null", "None", "..", "...", "…")


@dataclass
class Candidate:
    """A matrix, or the `problem` that is reported only if this is the matrix that was meant.

    `notes` record what was left out; `doubts` are also given as warnings.
    """

    sheet: str | None
    range: str
    labels: list[str]
    values: Array
    descriptions: dict[str, str] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    problem: str | None = None

    def __str__(self) -> str:
        sheet = f"sheet {self.sheet!r}, " if self.sheet else ""
        return f"{sheet}range {self.range} ({len(self.labels):,} accounts)"


def without_placeholders(grid: Grid, columns: Any = slice(None)) -> tuple[Grid, list[str]]:
    """Blank a mark such as NA where it is the file's way to write nothing, with a note.

    A few of them are labels, or values that are missing, and stay.
    """
    texts = grid.cells[:, columns][grid.text[:, columns]]
    least = max(5, 0.15 * grid.filled[:, columns].sum())
    if len(texts) < least:
        return grid, []
    mark, count = Counter(texts).most_common(1)[0]
    if mark not in _PLACEHOLDERS or count < least:
        return grid, []
    cells = grid.cells.copy()
    cells[:, columns] = np.where(cells[:, columns] == mark, "", cells[:, columns])
    return replace(grid, cells=cells), [f"Read {mark!r} as zero, in {count:,} cells."]


def read_values(
    grid: Grid,
    where: Any,
    decimal: str | None,
    place: Callable[..., str],
    arrange: Callable[[Array], Array] = lambda values: values,
) -> tuple[Array, list[str]]:
    """The numbers in `grid.cells[where]` under one decimal mark, and a note if it was in doubt.

    `place` names a cell from its index, and `arrange` makes the numbers a square matrix.
    """
    cells, filled = grid.cells[where], grid.filled[where]
    if (text := grid.text[where]).any():
        first = tuple(np.argwhere(text)[0])
        raise DataError(_not_a_number(place(*first), cells[first], int(text.sum())))
    point = grid.point_numbers[where]
    point_fails = filled & np.isnan(point)
    if decimal is None and not point_fails.any() and not _may_be_comma(cells[filled]):
        decimal = "."
    if decimal == ".":
        return _complete(point, point_fails, cells, ".", place), []
    comma = parse_numbers(cells, ",")
    comma_fails = filled & np.isnan(comma)
    if decimal == "," or point_fails.sum() > comma_fails.sum():
        return _complete(comma, comma_fails, cells, ",", place), []
    differ = filled & (point != comma)
    if comma_fails.any() or not differ.any():
        return _complete(point, point_fails, cells, ".", place), []
    readings = {".": np.nan_to_num(point), ",": np.nan_to_num(comma)}
    gaps = {mark: imbalance(arrange(values)) for mark, values in readings.items()}
    first = tuple(np.argwhere(differ)[0])
    mark, reason = min(gaps, key=gaps.__getitem__), "the accounts balance far better that way"
    if max(gaps.values()) < max(10 * gaps[mark], 1e-9):
        mark = usual_decimal(cells[first], grid.separator, place(*first))
        reason = "is usual in such files; `decimal` changes that"
    note = f"Read {cells[first]!r} as {readings[mark][first]:g}, as {reason}."
    return readings[mark], [note]


def _may_be_comma(cells: NDArray[np.object_]) -> bool:
    """Whether some cell has a mark, and none rules out that a comma is the decimal one."""
    marked = False
    for cell in cells:
        if type(cell) is str and ("." in cell or "," in cell):
            if np.isnan(parse_number(cell, ",")):
                return False
            marked = True
    return marked


def _complete(
    values: Array,
    fails: NDArray[np.bool_],
    cells: NDArray[np.object_],
    mark: str,
    place: Callable[..., str],
) -> Array:
    if fails.any():
        first = tuple(np.argwhere(fails)[0])
        raise DataError(
            f"{place(*first)} holds {cells[first]!r}, but the matrix is read with {mark!r} as its "
            "decimal mark. Write all numbers the same way."
        )
    return np.nan_to_num(values)


def _not_a_number(place: str, cell: object, count: int) -> str:
    more = f" {count - 1:,} other cells are not numbers either." if count > 1 else ""
    if cell == UNCALCULATED:
        return (
            f"{place} has a formula with no stored value. Open the workbook in a spreadsheet "
            f"program and save it, so that it is calculated.{more}"
        )
    return (
        f"{place} holds {str(cell)[:60]!r}, which is not a number. "
        f"Correct it, or leave it blank for zero.{more}"
    )

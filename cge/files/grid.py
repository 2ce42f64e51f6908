"""The cells of one sheet, before anything is known of their meaning."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cge.errors import DataError
from cge.files.numbers import parse_numbers
from cge.files.writing import unprotect

MAX_CELLS = 10_020**2  # 10,000 accounts with their labels and totals
_SPARSE_CELLS = 5_000_000
_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8}):([A-Z]{1,3})([1-9]\d{0,8})")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))

Cells = NDArray[np.object_]
Lines = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells ("" where blank), with the place in the sheet of each row and column, from zero."""

    cells: Cells
    rows: Lines
    columns: Lines
    sheet: str | None = None
    separator: str | None = None

    @classmethod
    def of(cls, cells: Cells, top: int = 0, left: int = 0, *, sheet: str | None = None) -> "Grid":
        """The grid of these cells, less empty rows and columns."""
        height, width = cells.shape
        grid = cls(cells, top + np.arange(height), left + np.arange(width), sheet)
        return grid.take(grid.filled.sum(axis=1) > 0, grid.filled.sum(axis=0) > 0)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> "Grid":
        """A DataFrame as it would look in a sheet."""
        index, header = frame.index, frame.columns
        has_text = not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        numbered = not has_text and set(map(label, index)) == set(map(label, header))
        left = index.nlevels if numbered or not _counts(index) else 0
        top = header.nlevels if numbered or not _counts(header) else 0
        cells = np.full((top + len(index), left + len(header)), "", dtype=object)
        cells[top:, left:] = frame.to_numpy(dtype=object)
        for level in range(left):
            cells[top:, level] = index.get_level_values(level).to_numpy(dtype=object)
            if top:
                cells[top - 1, level] = index.names[level]
        for level in range(top):
            cells[level, left:] = header.get_level_values(level).to_numpy(dtype=object)
        cells[pd.isna(cells)] = ""
        return cls.of(cells)

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        """Which cells are not blank."""
        return np.asarray(self.cells != "", dtype=bool)

    @cached_property
    def point_numbers(self) -> NDArray[np.float64]:
        """The cells read with a decimal point; NaN where blank or unreadable."""
        return parse_numbers(self.cells, ".")

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The cells read with whichever decimal mark fits each: a first look, to find layouts."""
        rest = self.filled & np.isnan(self.point_numbers)
        values = self.point_numbers.copy()
        values[rest] = parse_numbers(self.cells[rest], ",")
        return values

    @cached_property
    def amounts(self) -> NDArray[np.float64]:
        """`numbers` with zero for every cell that is not one."""
        return np.where(np.isnan(self.numbers), 0.0, self.numbers)

    @cached_property
    def text(self) -> NDArray[np.bool_]:
        """Which cells hold something that is not a number."""
        return self.filled & np.isnan(self.numbers)

    def take(self, rows: NDArray[np.bool_], columns: NDArray[np.bool_]) -> "Grid":
        """Some rows and columns."""
        if rows.all() and columns.all():
            return self
        cells = self.cells[np.ix_(rows, columns)]
        return replace(self, cells=cells, rows=self.rows[rows], columns=self.columns[columns])

    def crop(self, range: str) -> "Grid":
        """The cells within a range such as B2:K20."""
        top, left, bottom, right = parse_range(range)
        return self.take(
            (self.rows >= top) & (self.rows <= bottom),
            (self.columns >= left) & (self.columns <= right),
        )

    def address(self, row: int, column: int) -> str:
        """The name that a spreadsheet gives this cell."""
        return address(int(self.rows[row]), int(self.columns[column]))


def label(cell: Any) -> str:
    """A cell as a name: 2015.0 is "2015", and padding and invisible marks are dropped."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unprotect(str(cell).translate(_INVISIBLE).strip())


def address(row: int, column: int) -> str:
    """(0, 27) is AB1."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    """AB is 27."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def parse_range(range: str) -> tuple[int, int, int, int]:
    """Top, left, bottom and right, from zero and inclusive."""
    match = _RANGE.fullmatch(re.sub(r"[$\s]", "", str(range)).upper())
    if not match:
        raise DataError(f"{range!r} is not a range. Give two corners, such as B2:K20.")
    top, bottom = sorted((int(match[2]) - 1, int(match[4]) - 1))
    left, right = sorted((column_number(match[1]), column_number(match[3])))
    return top, left, bottom, right


def check_extent(where: str, height: int, width: int, filled: int | None = None) -> None:
    """Refuse a sheet too large to hold, or one made vast by a few far-away cells."""
    if filled is not None and height * width > _SPARSE_CELLS and filled < 2 * max(height, width):
        last_column = address(0, width - 1)[:-1]
        raise DataError(
            f"{where} has only {filled:,} filled cells but reaches row {height:,} and column "
            f"{last_column}. Delete the stray cells far from the table, or copy it to a new sheet."
        )
    if height * width > MAX_CELLS:
        raise DataError(
            f"{where} spans {height:,} rows and {width:,} columns. The limit is 100 million cells, "
            "or 10,000 accounts. Delete any stray cells far from the table, or aggregate it."
        )


def _counts(index: pd.Index) -> bool:
    """Whether the index merely numbers the lines."""
    return index.names == [None] and pd.api.types.is_integer_dtype(index.dtype)

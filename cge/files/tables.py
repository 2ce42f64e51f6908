"""Read a user's table: one row of headers, then one record a row."""

import io
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cge.errors import DataError, listing
from cge.files.grid import Cells, Grid, label
from cge.files.numbers import DASHES, check_decimal, parse_number, parse_numbers, usual_decimal
from cge.files.sources import File, open_file
from cge.files.text import decode, find_separator, text_grid

# Missing among numbers, and labels anywhere else. x and F are Statistics Canada's suppressions.
_MISSING = DASHES | {
    "",
    "..",
    "...",
    "…",
    ":",
    "x",
    "f",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "#n/a",
    "null",
}
_CODE = re.compile(r"0\d+$|\d{16,}$")
_FOOTNOTE = re.compile(r"(foot)?not[ea]s?\b|sources?\b|fuentes?\b|quelle\b|[*†#]", re.IGNORECASE)
_HEAD_ROWS = 200
_LARGE_TEXT = 2_000_000


def read_table(
    source: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    range: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """A table from CSV, xlsx, xls, ods, Stata or Parquet, zipped or not, or a DataFrame's copy.

    Titles, empty rows and footnotes are left out. A column becomes numbers if every cell is a
    number or a mark for a missing one; otherwise it is text, so labels such as NA and 01 survive.
    `range` includes the header. `decimal` is needed only where the cells leave it open.
    """
    check_decimal(decimal)
    if isinstance(source, pd.DataFrame):
        return source.copy()
    file = open_file(source, sheet)
    if file.kind in ("stata", "parquet") and range is None:
        return file.frame()
    if file.kind == "text" and range is None and len(file.data) > _LARGE_TEXT:
        grid = _large_grid(file)
    else:
        grid = only_sheet(file)
        grid = grid if range is None else grid.crop(range)
    if not grid.cells.size:
        raise DataError(f"{file.name} has no cells" + (f" in {range}." if range else "."))
    header = 0 if range else _header_row(grid.cells[:_HEAD_ROWS] != "", grid)
    return _frame(grid, header, len(grid.cells) if range else _end(grid, header), file, decimal)


def only_sheet(file: File) -> Grid:
    """The one sheet that holds a table, passing over covers and notes."""
    grids = [grid for grid in file.grids() if grid.cells.size]
    if len(grids) > 1:
        tables = [grid for grid in grids if (grid.filled.sum(axis=1) > 1).sum() > 1]
        grids = (
            [g for g in tables if np.isfinite(g.numbers).sum() >= len(g.rows) / 2]
            or tables
            or grids
        )
    if not grids:
        raise DataError(f"{file.name} is empty.")
    if len(grids) > 1:
        names = listing((repr(grid.sheet) for grid in grids), 12)
        raise DataError(f"{file.name} has tables on the sheets {names}. Name one with `sheet`.")
    return grids[0]


def _large_grid(file: File) -> Grid:
    """The cells by way of pandas' parser, which is quicker and shares repeated strings."""
    text = decode(file.data, file.name)
    separator = find_separator(text)
    head = text_grid(text[:_LARGE_TEXT], file.name, separator, _HEAD_ROWS)
    if not head.cells.size or len(head.columns) > _HEAD_ROWS or text[:4].lower() == "sep=":
        return text_grid(text, file.name, separator)
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            names=range(head.columns[-1] + 1),
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except pd.errors.ParserError:
        return text_grid(text, file.name, separator)
    if not isinstance(frame.index, pd.RangeIndex):  # rows longer than the filled columns
        return text_grid(text, file.name, separator)
    grid = Grid.of(frame.to_numpy())
    return Grid(grid.cells, grid.rows, grid.columns, separator=separator)


def _header_row(filled: NDArray[np.bool_], grid: Grid) -> int:
    """The first row that is about as full as the table's rows."""
    counts = filled.sum(axis=1)
    wide = counts[counts > 1]
    if not wide.size:
        return 0
    usual = np.median(wide)
    for row, count in enumerate(counts[:-1]):
        below = grid.cells[row + 1]
        words = np.isnan(parse_numbers(below, ".")) & np.isnan(parse_numbers(below, ","))
        header_below = counts[row + 1] > count and words.all()
        # A corner may be blank, as it is above an unnamed index.
        corner = not filled[row, 0] and filled[row, 1:].all()
        if corner or (count > max(1, usual / 2) and (count >= usual or not header_below)):
            return row
    return int(np.argmax(counts))


def _end(grid: Grid, header: int) -> int:
    """Where the footnotes start: last rows that hold one piece of prose, or follow a gap."""
    counts, end = grid.filled.sum(axis=1), len(grid.cells)
    start = end
    while start > header + 1 and counts[start - 1] <= min(2, (counts[header] + 1) // 2):
        start -= 1
    for row in range(start, end):
        first, *others = grid.cells[row][grid.filled[row]]
        if not isinstance(first, str) or np.isfinite(parse_number(first, ".")):
            continue
        after_gap = grid.rows[row] > grid.rows[row - 1] + 1
        prose = len(first.split()) > 3 or (after_gap and row > header + 1)
        if counts[header] > 1 and not others and prose:
            return row
        if _FOOTNOTE.match(first) and (":" in first or (counts[header] > 1 and not others)):
            return row
    return end


@dataclass(frozen=True)
class _Column:
    """A column as its distinct cells, with their values under each decimal mark that fits."""

    codes: NDArray[np.intp]
    distinct: Cells
    readings: dict[str, NDArray[np.float64]]

    @classmethod
    def of(cls, cells: Cells, decimal: str | None) -> "_Column":
        codes, distinct = pd.factorize(cells)
        missing = np.array(
            [type(c) is str and c.strip().lower() in _MISSING for c in distinct], bool
        )
        present = distinct[~missing]
        readings = {}
        labels_only = not present.size and any(cell.isalpha() for cell in distinct)
        if not labels_only and not any(type(c) is str and _CODE.match(c) for c in present):
            for mark in decimal or ".,":
                # The first few cells usually rule a mark out.
                if all(_is_number(cell, mark) for cell in present[:50]):
                    values = np.where(missing, np.nan, parse_numbers(distinct, mark))
                    if all(_is_number(c, mark) for c in distinct[np.isnan(values) & ~missing]):
                        readings[mark] = _with_infinities(values, distinct)
        return cls(codes, distinct, readings)

    def doubtful_cell(self) -> str | None:
        """A cell whose value depends on the decimal mark, if both marks fit."""
        if len(self.readings) < 2:
            return None
        differ = (self.readings["."] != self.readings[","]) & np.isfinite(self.readings["."])
        return str(self.distinct[differ][0]) if differ.any() else None

    def values(self, mark: str) -> Any:
        if self.readings:
            numbers = self.readings.get(mark, next(iter(self.readings.values())))
            whole = np.all(np.abs(numbers) < 2**53) and np.all(numbers == np.round(numbers))
            return (numbers.astype(np.int64) if whole else numbers)[self.codes]
        present = [cell for cell in self.distinct if cell != ""]
        if all(isinstance(cell, date) for cell in present):
            return pd.DatetimeIndex([cell or None for cell in self.distinct])[self.codes]
        texts = [label(cell) for cell in self.distinct]
        if all(text.lower() in ("true", "false") for text in texts):
            return np.array([text.lower() == "true" for text in texts])[self.codes]
        return pd.Series([text or np.nan for text in texts]).array.take(self.codes)


def _frame(grid: Grid, header: int, end: int, file: File, decimal: str | None) -> pd.DataFrame:
    used = np.flatnonzero(grid.filled[header:end].any(axis=0))
    names = [label(grid.cells[header, c]) or f"Unnamed: {n}" for n, c in enumerate(used)]
    if twice := [repr(name) for name, count in Counter(names).items() if count > 1]:
        raise DataError(
            f"More than one column of {file.name} is headed {listing(twice)} in row "
            f"{grid.rows[header] + 1}. Rename them, or choose the table with `range`."
        )
    body = grid.cells[header + 1 : end]
    columns = {name: _Column.of(body[:, c], decimal) for name, c in zip(names, used, strict=True)}
    marks = {next(iter(each.readings)) for each in columns.values() if len(each.readings) == 1}
    mark = marks.pop() if len(marks) == 1 else None
    values = {}
    for name, column in columns.items():
        if mark is None and (example := column.doubtful_cell()):
            usual_decimal(example, grid.separator, f"Column {name!r} of {file.name}")
        values[name] = column.values(mark or ".")
    return pd.DataFrame(values)


def _is_number(cell: Any, mark: str) -> bool:
    return cell in ("inf", "-inf") or not np.isnan(parse_number(cell, mark))


def _with_infinities(values: NDArray[np.float64], cells: Cells) -> NDArray[np.float64]:
    return np.where(cells == "inf", np.inf, np.where(cells == "-inf", -np.inf, values))


def column_values(cells: Cells, separator: str | None, place: str) -> Any:
    """One column on its own, as numbers if it holds nothing else."""
    column = _Column.of(cells, None)
    if example := column.doubtful_cell():
        usual_decimal(example, separator, place)
    return column.values(".")

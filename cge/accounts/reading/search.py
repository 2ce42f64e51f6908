"""Read a SAM from a file as its author saved it."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cge.accounts.orientation import transposition_sign
from cge.accounts.reading.candidate import Candidate
from cge.accounts.reading.long import long_candidate
from cge.accounts.reading.square import square_candidates
from cge.accounts.reading.totals import imbalance, possible_subtotals
from cge.accounts.sam import SAM, Source, check_size
from cge.errors import CGEWarning, DataError, listing
from cge.files.grid import Grid, parse_range
from cge.files.numbers import check_decimal
from cge.files.sources import open_file

_RIVAL_SIZE = 2 / 3
_NEARLY_BALANCED = 0.1


def read_sam(
    source: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    range: str | None = None,
    transpose: bool = False,
    decimal: str | None = None,
) -> SAM:
    """Find the SAM in a workbook, a text or data file or a DataFrame, square or one cell a line.

    The matrix is found by its structure, and `sam.source` says where. If several could be meant,
    the error names them, and `sheet` and `range` choose; the range is that of the numbers, with
    or without their labels. `transpose` is for a matrix in which the row pays the column.
    `decimal` is needed only where the cells leave it open. Nothing is rebalanced.
    """
    check_decimal(decimal)
    grids: Iterable[Grid]
    if isinstance(source, pd.DataFrame | pd.Series):
        check_size(min(source.shape) if source.ndim == 2 else 0, spare=10)
        name, grids = "the DataFrame", [Grid.of_frame(pd.DataFrame(source))]
    else:
        file = open_file(source, sheet)
        name, grids = file.name, file.grids()
    candidates = [
        candidate
        for grid in grids
        for candidate in (
            _in_grid(grid, decimal) if range is None else _in_range(grid, range, decimal)
        )
    ]
    found = _choose(candidates, name if range is None else f"range {range} of {name}")
    if found.problem:
        raise DataError(f"{Source(name, found.sheet)}: {found.problem}")
    if not found.values.any():
        raise DataError(
            f"{Source(name, found.sheet, found.range)}: every cell is zero. If they are formulas, "
            "open the workbook in a spreadsheet program and save it, so that it is calculated."
        )
    if subtotals := possible_subtotals(found.values):
        names = listing(repr(found.labels[place]) for place in subtotals)
        found.doubts.append(
            f"Kept {names} as accounts, though each equals the sum of the accounts just before it. "
            "If they are subtotals, delete them or put 'total' in their labels."
        )
    if transpose:
        found.values = found.values.T
        found.notes.append("Transposed, so that each column pays the rows.")
    if payment := transposition_sign(_as_sam(found, name)):
        found.doubts.append(
            f"As read, {payment}, which is the wrong way round. If the file has payments along "
            f"its {'columns, leave out' if transpose else 'rows, use'} `transpose`."
        )
    for doubt in found.doubts:
        warnings.warn(f"{name}: {doubt}", CGEWarning, stacklevel=2)
    return _as_sam(found, name)


def _as_sam(found: Candidate, name: str) -> SAM:
    return SAM(
        pd.DataFrame(found.values, index=found.labels, columns=found.labels, copy=False),
        source=Source(name, found.sheet, found.range, (*found.notes, *found.doubts)),
        descriptions=found.descriptions,
        groups=found.groups,
    )


def _in_grid(grid: Grid, decimal: str | None) -> list[Candidate]:
    if min(grid.cells.shape) < 2:
        return []
    found = square_candidates(grid, decimal)
    if not any(_nearly_balanced(each) and not each.problem for each in found):
        long = long_candidate(grid, decimal)
        if long and (not found or _nearly_balanced(long)):
            return [long]
    found = found or square_candidates(grid, decimal, by_position=True)
    return found or square_candidates(_labels_first(grid), decimal)


def _labels_first(grid: Grid) -> Grid:
    """For a matrix whose row labels stand only at its right."""
    count = int(np.argmin(grid.text.mean(axis=0)[::-1] > 0.5))
    cells, columns = np.roll(grid.cells, count, axis=1), np.roll(grid.columns, count)
    return replace(grid, cells=cells, columns=columns)


def _in_range(grid: Grid, range: str, decimal: str | None) -> list[Candidate]:
    """Read the range as numbers with their labels outside it, or else as a whole table."""
    top, left, bottom, right = parse_range(range)
    inner = grid.crop(range)
    if not inner.cells.size:
        return []
    rows, columns = int(np.searchsorted(grid.rows, top)), int(np.searchsorted(grid.columns, left))
    has_labels = max(inner.text[0].mean(), inner.text[:, 0].mean()) > 0.5
    if has_labels or not rows or not columns:
        return _in_grid(inner, decimal)
    outer = grid.take(grid.rows <= bottom, grid.columns <= right)
    return (
        square_candidates(outer, decimal, inside=(rows, columns))
        or _in_grid(inner, decimal)
        or square_candidates(outer, decimal, by_position=True, inside=(rows, columns))
    )


def _nearly_balanced(candidate: Candidate) -> bool:
    return imbalance(candidate.values) < _NEARLY_BALANCED


def _choose(candidates: list[Candidate], name: str) -> Candidate:
    """The one matrix that is about as large as any, and among those the one that balances."""
    if not candidates:
        raise DataError(
            f"Found no SAM in {name}. A SAM has the same account labels along a row and down a "
            "column with numbers between them, or three columns: row, column and value. "
            "If its rows and columns are labelled differently, give its numbers as `range`."
        )
    largest = max(len(each.labels) for each in candidates)
    large = [each for each in candidates if len(each.labels) >= _RIVAL_SIZE * largest]
    balanced = [each for each in candidates if _nearly_balanced(each)]
    rivals = [each for each in large if _nearly_balanced(each)] or large + balanced
    if not balanced and all(each.problem for each in rivals):
        return max(rivals, key=lambda each: len(each.labels))
    if len(rivals) > 1:
        lines = "".join(f"\n  {each}" for each in rivals[:20])
        raise DataError(
            f"More than one table in {name} could be the SAM:{lines}\n"
            "Choose with `sheet` and `range`."
        )
    if others := [each for each in candidates if each is not rivals[0]]:
        passed = "; ".join(map(str, others[:5]))
        rivals[0].notes.append(f"Passed over, as smaller or far from balance: {passed}.")
    return rivals[0]

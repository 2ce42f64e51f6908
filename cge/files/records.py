"""Read a short list keyed by names, such as a mapping of accounts, with or without a header."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cge.errors import DataError, listing
from cge.files.grid import Grid, label
from cge.files.sources import open_file
from cge.files.tables import column_values, only_sheet


def read_records(
    source: str | Path | pd.DataFrame,
    fields: Sequence[str],
    is_name: Callable[[str], bool],
    *,
    numbers: str | None = None,
    required: int = 2,
) -> list[tuple[Any, ...]]:
    """One tuple of `fields` a row: text, except for the field `numbers`, and None where blank.

    Columns are found by their headers, or else taken in order. `is_name` tells a first record
    from a header. Fields after the first `required` may be missing.
    """
    if isinstance(source, pd.DataFrame):
        name, grid = "the DataFrame", Grid.of_frame(source)
    else:
        file = open_file(source)
        name, grid = file.name, only_sheet(file)
    wide = np.flatnonzero(grid.filled.sum(axis=1) >= required)
    heads = [label(cell).casefold() for cell in grid.cells[wide[0]]] if wide.size else []
    if all(field in heads for field in fields[:required]):
        columns, start = [heads.index(f) for f in fields if f in heads], wide[0] + 1
    elif required <= len(heads) <= len(fields):
        columns = list(range(len(heads)))
        start = _first_record(grid, int(wide[0]), is_name)
    else:
        raise DataError(f"Give {name} the columns {listing(fields)}, with those headers.")
    found: list[list[Any]] = [[None] * (len(grid.cells) - start) for _ in fields]
    for position, column in enumerate(columns):
        cells = grid.cells[start:, column]
        values: Any = [label(cell) or None for cell in cells]
        if fields[position] == numbers:
            values = column_values(cells, grid.separator, f"Column {numbers!r} of {name}")
        found[position] = [None if pd.isna(value) else value for value in values]
    return [record for record in zip(*found, strict=True) if any(e is not None for e in record)]


def _first_record(grid: Grid, first_wide: int, is_name: Callable[[str], bool]) -> int:
    """Past any title, and past one row whose first cell is no name and looks like a header."""
    first, *rest = grid.cells[first_wide]
    below = grid.cells[first_wide + 1 :, 1:]
    # A misspelt first record must not pass for a header: its other cells give it away.
    record_like = any(
        is_name(label(cell)) or (cell != "" and (below == cell).any()) for cell in rest
    ) or bool(np.isfinite(grid.numbers[first_wide, 1:]).any())
    return first_wide + (not is_name(label(first)) and not record_like)

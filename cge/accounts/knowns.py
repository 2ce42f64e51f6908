"""What a user knows for certain about a SAM: some of its cells, and some accounts' totals."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cge.accounts.labels import folded
from cge.accounts.sam import SAM
from cge.errors import DataError
from cge.files.numbers import parse_number
from cge.files.records import read_records

Table = str | Path | pd.DataFrame
Cells = Iterable[tuple[str, str]] | Mapping[tuple[str, str], float] | Table
Totals = Mapping[str, float] | pd.Series | Table
_EVERY = "*"


class Finder:
    """The position of an account that a user has typed, in any letter case."""

    def __init__(self, sam: SAM) -> None:
        self._sam = sam
        spellings: dict[str, list[str]] = {}
        for account in sam.accounts:
            spellings.setdefault(folded(account), []).append(account)
        self._spelling = {key: each[0] for key, each in spellings.items() if len(each) == 1}

    def __call__(self, name: object) -> int:
        return self._sam._position(self._spelling.get(folded(str(name)), str(name)))

    def knows(self, name: object) -> bool:
        """Whether some account has this name."""
        return folded(str(name)) in self._spelling or str(name) in self._sam.accounts


def fixed_cells(sam: SAM, fixed: Cells | None) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Which cells may not move, and the matrix with any values that were given for them."""
    mask, values = np.zeros(sam.values.shape, dtype=bool), sam.values.copy()
    find = Finder(sam)
    for row, column, value in _cell_entries(fixed, find):
        down, across = (
            slice(None) if name == _EVERY and not find.knows(name) else find(name)
            for name in (row, column)
        )
        mask[down, across] = True
        if value is not None:
            values[down, across] = _number(value, f"The fixed cell ({row!r}, {column!r})")
    return mask, values


def known_totals(sam: SAM, totals: Totals | None) -> NDArray[np.float64]:
    """The total of each account, NaN where it is not known."""
    known, find = np.full(len(sam.accounts), np.nan), Finder(sam)
    entries: Iterable[Any]
    if totals is None:
        entries = []
    elif isinstance(totals, Mapping | pd.Series):
        entries = totals.items()
    elif isinstance(totals, Table):
        entries = read_records(totals, ("account", "total"), find.knows, numbers="total")
    else:
        raise DataError("Give `totals` by account, as in {'government': 250}.")
    for account, total in entries:
        place = find(account)
        if not np.isnan(known[place]):
            raise DataError(f"The total of {account!r} is given twice. Keep one.")
        if total is not None:
            known[place] = _number(total, f"The total of {account!r}")
    return known


def _cell_entries(fixed: Cells | None, find: Finder) -> list[tuple[Any, ...]]:
    if fixed is None:
        return []
    if isinstance(fixed, Table):
        fields = ("row", "column", "value")
        return read_records(fixed, fields, find.knows, numbers="value", required=2)
    entries: list[Any]
    if isinstance(fixed, Mapping | pd.Series):
        entries = list(fixed.items())
    else:
        entries = [(cell, None) for cell in fixed]
    for cell, _ in entries:
        if not isinstance(cell, tuple | list) or len(cell) != 2:
            raise DataError(
                f"{cell!r} is not a cell. Give `fixed` as a list of (row, column) pairs, "
                "or as a dict from such pairs to values."
            )
    return [(*cell, value) for cell, value in entries]


def _number(value: object, what: str) -> float:
    number = parse_number(value, ".")
    if math.isnan(number):
        raise DataError(f"{what} must be a finite number, not {value!r}.")
    return number

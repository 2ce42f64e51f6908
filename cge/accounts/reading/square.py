"""Read the square matrices in a sheet.

Rows and columns are paired by label. Every other line must then be explained, as a total, a check,
a note or an account spelt two ways; one that is not makes the candidate's problem.
"""

from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np

from cge.accounts.labels import folded
from cge.accounts.reading.anchors import anchors, corners
from cge.accounts.reading.candidate import Candidate, read_values, without_placeholders
from cge.accounts.reading.leftovers import duplicate, explain_leftovers
from cge.accounts.reading.naming import name_accounts
from cge.accounts.reading.pairing import LEVELS, Pairing
from cge.accounts.reading.totals import imbalance
from cge.errors import DataError, listing
from cge.files.grid import Grid, label

_MOST_TRIES = 30
_BALANCED_BY_POSITION = 0.01


def square_candidates(
    grid: Grid, decimal: str | None, *, by_position: bool = False, inside: tuple[int, int] = (0, 0)
) -> list[Candidate]:
    """Each matrix in the grid.

    `by_position` looks for those whose rows and columns share no labels. `inside` is the first
    row and column of numbers, where the user has given them.
    """
    grid, notes = without_placeholders(_with_corner(grid))
    found: list[Candidate] = []
    claimed = np.zeros(grid.cells.shape, dtype=bool)
    starts = (
        (row, column)
        for row, column in (corners(grid) if by_position else anchors(grid))
        if not claimed[row, column]
        and (not any(inside) or (row < inside[0] and column < inside[1]))
    )
    for row, column in islice(starts, _MOST_TRIES):
        pairing = Pairing(grid, row, column, inside)
        if len(pairing.pairs) < 2 or not _frames_numbers(grid, pairing):
            continue
        candidate = _read(grid, pairing, decimal)
        if (
            pairing.vouched
            or not by_position
            or imbalance(candidate.values) < _BALANCED_BY_POSITION
        ):
            candidate.notes += notes
            found.append(candidate)
            bottom, right = max(pairing.pairs), max(pairing.pairs.values())
            claimed[max(row - LEVELS, 0) : bottom + 1, max(column - LEVELS, 0) : right + 1] = True
    return found


def _with_corner(grid: Grid) -> Grid:
    """Move a header that starts above the row labels, as R writes it, one place to the right."""
    height, width = grid.cells.shape
    if height != width or grid.filled[0, -1] or not grid.filled[0, :-1].all():
        return grid
    across, down = grid.cells[0, :-1], grid.cells[1:, 0]
    if {folded(label(cell)) for cell in across} != {folded(label(cell)) for cell in down}:
        return grid
    cells = grid.cells.copy()
    cells[0] = np.roll(cells[0], 1)
    return replace(grid, cells=cells)


def _frames_numbers(grid: Grid, pairing: Pairing) -> bool:
    where = np.ix_(list(pairing.pairs), list(pairing.pairs.values()))
    texts = grid.cells[where][grid.text[where]]
    words = sum(not str(cell).startswith(("#", "=")) for cell in texts)
    return bool(words < grid.filled[where].sum() / 2)


def _read(grid: Grid, pairing: Pairing, decimal: str | None) -> Candidate:
    rows, columns = list(pairing.pairs), list(pairing.pairs.values())
    labels, groups, descriptions = name_accounts(pairing)
    where = np.ix_(rows, columns)
    span = ":".join(grid.address(end(rows), end(columns)) for end in (min, max))
    found = Candidate(grid.sheet, span, labels, pairing.numbers[where], descriptions, groups)

    def place(row: int, column: int) -> str:
        cell = grid.address(rows[row], columns[column])
        return f"Cell {cell} (row {labels[row]!r}, column {labels[column]!r})"

    try:
        for name, count in Counter(labels).items():
            if count > 1:
                lines = [row for row, each in zip(rows, labels, strict=True) if each == name]
                raise duplicate(pairing.rows, lines)
        found.values, found.notes = read_values(grid, where, decimal, place)
        explain_leftovers(pairing, found)
    except DataError as error:
        found.problem = str(error)
    if pairing.guessed:
        found.doubts.append(_guesses(pairing))
    return found


def _guesses(pairing: Pairing) -> str:
    spellings = (
        f"row {pairing.rows.labels[row]!r} with column {pairing.columns.labels[column]!r}"
        for row, column in pairing.guessed.items()
    )
    evidence = "places" if pairing.vouched else "places and their totals"
    return (
        f"Paired {listing(spellings, 3)}: the labels differ, but their {evidence} agree. "
        "The accounts take the rows' labels."
    )

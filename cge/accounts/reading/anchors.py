"""Find where a square matrix stands: a row and a column that carry the same labels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cge.accounts.labels import loose, means_total
from cge.files.grid import Cells, Grid, Lines, address, label

_LEADING_LINES = 8
_MOST_LINES = 120


@dataclass(frozen=True, eq=False)
class Axis:
    """A grid seen along its rows, or transposed and so along its columns.

    `header` is the line that labels the other axis, and `labels_at` is where in each line its own
    label stands.
    """

    kind: str
    cells: Cells
    filled: NDArray[np.bool_]
    text: NDArray[np.bool_]
    places: Lines
    header: int
    labels_at: int

    @cached_property
    def labels(self) -> list[str]:
        """The label of every line."""
        return [label(cell) for cell in self.cells[:, self.labels_at]]

    @cached_property
    def keys(self) -> list[str]:
        """The labels as they are compared."""
        return [loose(each) for each in self.labels]

    def number(self, line: int) -> str:
        """The line's number or letter in the sheet."""
        place = int(self.places[line])
        return str(place + 1) if self.kind == "row" else address(0, place)[:-1]

    def name(self, line: int) -> str:
        """The line as a message names it."""
        text = self.labels[line]
        return f"{self.kind} {self.number(line)}" + (f" ({text[:60]!r})" if text else "")

    def level(self, position: int, lines: list[int], *, fill: bool = False) -> list[str]:
        """Another level of labels. With `fill`, a blank repeats the label before it."""
        found, last = {}, ""
        for line in range(self.header + 1, max(lines) + 1):
            last = label(self.cells[line, position]) or (last if fill else "")
            found[line] = last
        return [found[line] for line in lines]

    def lines(self, other: "Axis") -> list[int]:
        """The lines after the header, as far as the total or the next table."""
        wanted = set(other.keys[other.header + 1 :]) - {""}
        unseen = {key for key in wanted & set(self.keys[self.header + 1 :]) if not means_total(key)}
        heading = self.cells[self.header, self.labels_at + 1 :]
        headed = self.filled[self.header, self.labels_at + 1 :]
        lines: list[int] = []
        for line in range(self.header + 1, len(self.cells)):
            text = self.text[line, self.labels_at + 1 :]
            filled = self.filled[line, self.labels_at + 1 :]
            wordy = text.sum() > max(1, filled.sum() / 2) and self.keys[line] not in wanted
            repeats = self.keys[line] not in wanted and (
                (self.cells[line, self.labels_at + 1 :] == heading)[headed].mean() > 0.8
            )
            if lines and not unseen and (repeats or (wordy and self._after_gap(line))):
                break
            if not repeats:
                lines.append(line)
                unseen.discard(self.keys[line])
        return lines

    def _after_gap(self, line: int) -> bool:
        return bool(self.places[line] > self.places[line - 1] + 1)


def axes(grid: Grid, header: int, column: int) -> tuple[Axis, Axis]:
    """The rows and the columns of the table whose labels cross at this cell."""
    return (
        Axis("row", grid.cells, grid.filled, grid.text, grid.rows, header, column),
        Axis("column", grid.cells.T, grid.filled.T, grid.text.T, grid.columns, column, header),
    )


def anchors(grid: Grid) -> list[tuple[int, int]]:
    """Each (row, column) that share labels, the likeliest first: most labels, then shortest."""
    rows = {row: _last_places(grid.cells[row]) for row in _label_lines(grid.text)}
    columns = {column: _last_places(grid.cells[:, column]) for column in _label_lines(grid.text.T)}
    scored = []
    for row, across in rows.items():
        for column, down in columns.items():
            shared = [
                k for k in across.keys() & down.keys() if across[k] > column and down[k] > row
            ]
            if len(shared) < 2:
                continue
            named = sum(bool(grid.text[row, across[key]]) for key in shared)
            if named < 2 and not _numbered(grid, row, column, len(shared)):
                continue
            weight = named + 0.7 * (len(shared) - named)
            scored.append((-weight, sum(map(len, shared)), row, column))
    return [(row, column) for *_, row, column in sorted(scored)]


def corners(grid: Grid) -> Iterator[tuple[int, int]]:
    """Each (row, column) of labels that borders a block of numbers, for labels that differ."""
    numeric = grid.filled & ~grid.text
    for row in _label_lines(grid.text)[:20]:
        for column in _label_lines(grid.text.T)[:6]:
            across, down = np.s_[row, column + 1 : column + 4], np.s_[row + 1 : row + 4, column]
            inside = np.s_[row + 1 : row + 4, column + 1 : column + 4]
            if grid.text[inside].shape != (3, 3) or grid.text[inside].any():
                continue
            counted = (np.diff(np.abs(grid.numbers[across])) == 1).all()  # (1) reads as −1
            labelled = (grid.text[across].all() or counted) and grid.text[down].all()
            if labelled and numeric[row + 1 :, column + 1 :].any():
                yield row, column


def _label_lines(text: NDArray[np.bool_]) -> list[int]:
    """The lines that could hold labels: the first few, and those where the layout changes."""
    changes = np.ones(len(text), dtype=bool)
    changes[1:] = (text[1:] != text[:-1]).any(axis=1)
    near = changes.copy()
    near[1:] |= changes[:-1]
    near[2:] |= changes[:-2]
    near[:_LEADING_LINES] = True
    return [int(line) for line in np.flatnonzero(near)[:_MOST_LINES]]


def _last_places(cells: Cells) -> dict[str, int]:
    # No square matrix reaches further, and a long file may have millions of rows.
    texts = {label(cell): place for place, cell in enumerate(cells[:30_000]) if cell != ""}
    return {loose(text): place for text, place in sorted(texts.items(), key=lambda each: each[1])}


def _numbered(grid: Grid, row: int, column: int, shared: int) -> bool:
    """Whether numbers that match are labels: nearly all match, and none is negative."""
    for line in (np.s_[row, column + 1 :], np.s_[row + 1 :, column]):
        numbers = grid.numbers[line][np.isfinite(grid.numbers[line])]
        if shared < 0.8 * len(numbers) or (numbers < 0).any():
            return False
    return True

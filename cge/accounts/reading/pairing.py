"""Pair the rows of a square matrix with its columns: by label, then by place and total."""

from bisect import bisect
from itertools import product

import numpy as np

from cge.accounts.labels import loose, means_check, means_total, pair_up
from cge.accounts.reading.anchors import Axis, axes
from cge.accounts.reading.totals import Array, find_totals
from cge.accounts.sam import check_size
from cge.files.grid import Grid

LEVELS = 4
_MOST_TOTALS = 5
_AGREEMENT = 0.02

Keys = list[tuple[str, ...]]


class Pairing:
    """The lines around one anchor. `pairs` maps each account's row to its column.

    `guessed` are the pairs whose labels differ, and `levels` the columns whose labels paired the
    rest. `inside` is the first row and column of numbers, where the user has given them.
    """

    def __init__(self, grid: Grid, header: int, column: int, inside: tuple[int, int]) -> None:
        self.rows, self.columns = axes(grid, header, column)
        self._row_lines = [line for line in self.rows.lines(self.columns) if line >= inside[0]]
        self._column_lines = [line for line in self.columns.lines(self.rows) if line >= inside[1]]
        self.numbers = grid.amounts
        self.pairs: dict[int, int] = {}
        self.guessed: dict[int, int] = {}
        self.levels = [column]
        self.totals: dict[str, set[int]] = {"row": set(), "column": set()}
        self.vouched = False
        if self._row_lines and self._column_lines:
            self._pair_by_label()
            check_size(len(self.pairs), spare=_MOST_TOTALS)
            same_count = len(self._row_lines) == len(self._column_lines)
            self.vouched = any(inside) and same_count and not self.pairs
            self._pair_by_position()
            self._drop_totals(unnamed=not any(inside))
            if not self.vouched:
                self._confirm_guesses()

    def other(self, axis: Axis) -> Axis:
        """The columns for the rows, and the rows for the columns."""
        return self.columns if axis is self.rows else self.rows

    def paired(self, axis: Axis) -> list[int]:
        """The accounts' lines, in the order of the rows."""
        return list(self.pairs if axis is self.rows else self.pairs.values())

    def unpaired(self, axis: Axis) -> list[int]:
        """The table's other lines."""
        paired = set(self.paired(axis))
        return [line for line in self._lines(axis) if line not in paired]

    def along(self, axis: Axis) -> Array:
        """The sheet's numbers with this axis first."""
        return self.numbers if axis is self.rows else self.numbers.T

    def _lines(self, axis: Axis) -> list[int]:
        return self._row_lines if axis is self.rows else self._column_lines

    def _pair_by_label(self) -> None:
        """Pair on one level of labels, adding levels for as long as they tell duplicates apart."""
        down: Keys = [(self.rows.labels[line],) for line in self._row_lines]
        across: Keys = [(self.columns.labels[line],) for line in self._column_lines]
        self._pair(down, across)
        while self.pairs and (distinct := _shared(down, across)) < len(self.pairs):
            options = []
            for column, row in product(self._near(self.columns), self._near(self.rows)):
                keys = (
                    self._extend(self.rows, down, column),
                    self._extend(self.columns, across, row),
                )
                options.append((_shared(*keys), column, keys))
            best = max(options, key=lambda option: option[:2], default=None)
            if best is None or best[0] <= distinct:
                break
            _, column, (down, across) = best
            self.levels.append(column)
            self._pair(down, across)

    def _pair(self, down: Keys, across: Keys) -> None:
        pairs = pair_up(down, across)
        self.pairs = {self._row_lines[r]: self._column_lines[c] for r, c in pairs.items()}

    def _extend(self, axis: Axis, keys: Keys, position: int) -> Keys:
        level = axis.level(position, self._lines(axis), fill=True)
        return [(*key, upper) if any(key) else key for key, upper in zip(keys, level, strict=True)]

    def _near(self, axis: Axis) -> list[int]:
        """The lines of an axis, other than its header, that may hold more labels."""
        first = min(self.paired(axis))
        lines = range(max(axis.header - LEVELS + 1, 0), min(first, axis.header + LEVELS))
        return [line for line in lines if line != axis.header and axis.text[line].any()]

    def _pair_by_position(self) -> None:
        """Guess that labelled lines which follow the same account are one account."""
        columns = self._runs(self.columns)
        for account, rows in self._runs(self.rows).items():
            self.guessed.update(zip(rows, columns.get(account, []), strict=False))
        self.pairs = dict(sorted((self.pairs | self.guessed).items()))

    def _runs(self, axis: Axis) -> dict[int, list[int]]:
        """The unpaired lines that could be accounts, by the account that they follow."""
        order = {line: position for position, line in enumerate(self.paired(axis))}
        paired, across = [-1, *sorted(order)], np.array(self._lines(self.other(axis)))
        runs: dict[int, list[int]] = {}
        for line in self.unpaired(axis):
            label = axis.labels[line]
            if means_total(label) or means_check(label):
                if order and line > paired[-1]:
                    break
                continue
            # With no shared label to go by, an empty account must keep its place.
            empty = not order and not axis.text[line, across].any() and bool(label)
            if (empty or self.along(axis)[line, across].any()) and self._is_labelled(axis, line):
                runs.setdefault(order.get(paired[bisect(paired, line) - 1], -1), []).append(line)
        return runs

    def _is_labelled(self, axis: Axis, line: int) -> bool:
        """Whether the line has a label; a long column label may be split over two rows."""
        split = axis is self.columns and axis.text[line, max(axis.labels_at - 1, 0) :][:3].any()
        return bool(axis.labels[line] or split)

    def _drop_totals(self, *, unnamed: bool) -> None:
        rows, columns = list(self.pairs), list(self.pairs.values())
        labels = [self.rows.labels[row] for row in rows]
        for place in find_totals(self.numbers[np.ix_(rows, columns)], labels, unnamed=unnamed):
            self.totals["row"].add(rows[place])
            self.totals["column"].add(self.pairs.pop(rows[place]))
            self.guessed.pop(rows[place], None)

    def _confirm_guesses(self) -> None:
        """Keep a guess only if the row's sum is the column's."""
        while self.guessed:
            rows = list(self.pairs)
            block = self.numbers[np.ix_(rows, list(self.pairs.values()))]
            gaps = np.abs(block.sum(axis=1) - block.sum(axis=0))
            sizes = np.maximum(np.abs(block).sum(axis=1), np.abs(block).sum(axis=0))
            if len(self.guessed) > len(rows) / 2:  # rounding upsets the smallest accounts
                sizes = np.maximum(sizes, sizes.mean() / 4)
            off = np.flatnonzero(gaps > _AGREEMENT * sizes)
            wrong = [rows[place] for place in off if rows[place] in self.guessed]
            if not wrong:
                return
            # A stray last pair spoils the sums of the others, so it goes first and alone.
            for row in wrong[-1:] if len(wrong) < 20 else wrong:
                del self.guessed[row], self.pairs[row]


def _shared(rows: Keys, columns: Keys) -> int:
    """How many distinct labels are on both axes."""
    down, across = ({tuple(map(loose, k)) for k in keys if any(k)} for keys in (rows, columns))
    return len(down & across)

"""Read the square matrices in a sheet.

Rows and columns are paired by label. Every other line must then be explained, as a total, a check,
a note or an account spelt two ways; one that is not makes the candidate's problem.
"""

from collections import Counter
from itertools import product

import numpy as np

from cge.accounts.labels import folded, loose, means_check, means_total, mentions_total, pair_up
from cge.accounts.reading.anchors import Axis, anchors, axes, corners
from cge.accounts.reading.candidate import Candidate, read_values
from cge.accounts.reading.naming import name_accounts
from cge.accounts.reading.totals import (
    Array,
    agrees,
    find_totals,
    imbalance,
    is_sum,
    sums_neighbours,
)
from cge.accounts.sam import check_size
from cge.errors import DataError, listing, unknown
from cge.files.grid import Grid, address

_LEVELS = 4
_MOST_TRIES = 30


def square_candidates(
    grid: Grid, decimal: str | None, *, by_position: bool = False, inside: tuple[int, int] = (0, 0)
) -> list[Candidate]:
    """Each matrix in the grid.

    `by_position` looks for those whose rows and columns share no labels. `inside` is the first
    row and column of numbers, where the user has given them.
    """
    found: list[Candidate] = []
    claimed = np.zeros(grid.cells.shape, dtype=bool)
    tries = 0
    for row, column in corners(grid) if by_position else anchors(grid):
        if claimed[row, column] or (any(inside) and (row >= inside[0] or column >= inside[1])):
            continue
        if (tries := tries + 1) > _MOST_TRIES:
            break
        table = _Table(grid, row, column, inside)
        candidate = table.read(decimal)
        if candidate and not (by_position and imbalance(candidate.values) > 0.01):
            found.append(candidate)
            bottom, right = max(table.pairs), max(table.pairs.values())
            claimed[max(row - _LEVELS, 0) : bottom + 1, max(column - _LEVELS, 0) : right + 1] = True
    return found


class _Table:
    """The lines around one anchor. `pairs` maps each account's row to its column."""

    def __init__(self, grid: Grid, header: int, column: int, inside: tuple[int, int]) -> None:
        self.grid, self.given = grid, any(inside)
        self.rows, self.columns = axes(grid, header, column)
        self.row_lines = [line for line in self.rows.lines(self.columns) if line >= inside[0]]
        self.column_lines = [line for line in self.columns.lines(self.rows) if line >= inside[1]]
        self.numbers = np.nan_to_num(grid.numbers)
        self.pairs: dict[int, int] = {}
        self.guessed: dict[int, int] = {}
        self.levels = [column]
        self.totals: dict[str, set[int]] = {"row": set(), "column": set()}

    def read(self, decimal: str | None) -> Candidate | None:
        """The matrix, or None if the labels do not frame numbers."""
        if not self.row_lines or not self.column_lines:
            return None
        self._pair_by_label()
        check_size(len(self.pairs) - 5)
        self._pair_by_position()
        self._drop_totals()
        self._confirm_guesses()
        if len(self.pairs) < 2 or not self._holds_numbers():
            return None
        rows, columns = list(self.pairs), list(self.pairs.values())
        labels, groups, descriptions = name_accounts(
            self.rows, self.columns, self.pairs, self.levels
        )
        where = np.ix_(rows, columns)
        corner, end = (self.grid.address(f(rows), f(columns)) for f in (min, max))
        found = Candidate(
            self.grid.sheet, f"{corner}:{end}", labels, self.numbers[where], descriptions, groups
        )

        def place(row: int, column: int) -> str:
            cell = self.grid.address(rows[row], columns[column])
            return f"Cell {cell} (row {labels[row]!r}, column {labels[column]!r})"

        try:
            self._refuse_duplicates(labels)
            found.values, found.notes = read_values(self.grid, where, decimal, place)
            for axis in (self.rows, self.columns):
                self._explain_the_rest(axis, found)
        except DataError as error:
            found.problem = str(error)
        if self.guessed:
            spellings = (
                f"row {self.rows.labels[row]!r} with column {self.columns.labels[column]!r}"
                for row, column in self.guessed.items()
            )
            found.doubts.append(
                f"Paired {listing(spellings, 3)}: the labels differ, but their places and their "
                "totals agree. The accounts take the rows' labels."
            )
        return found

    def _pair_by_label(self) -> None:
        """Pair on one level of labels, adding levels for as long as they tell duplicates apart."""
        down = [(self.rows.labels[line],) for line in self.row_lines]
        across = [(self.columns.labels[line],) for line in self.column_lines]
        self._pair(down, across)
        row_keys: list[tuple[str, ...]] = list(down)
        column_keys: list[tuple[str, ...]] = list(across)
        while self.pairs and (distinct := _shared(row_keys, column_keys)) < len(self.pairs):
            options = []
            for column, row in product(self._near(self.columns), self._near(self.rows)):
                upper_rows = _extend(row_keys, self.rows.level(column, self.row_lines, fill=True))
                level = self.columns.level(row, self.column_lines, fill=True)
                upper_columns = _extend(column_keys, level)
                options.append(
                    (_shared(upper_rows, upper_columns), column, upper_rows, upper_columns)
                )
            best = max(options, key=lambda option: option[:2], default=None)
            if best is None or best[0] <= distinct:
                break
            _, column, row_keys, column_keys = best
            self.levels.append(column)
            self._pair(row_keys, column_keys)

    def _pair(
        self,
        down: "list[tuple[str, ...]] | list[tuple[str]]",
        across: "list[tuple[str, ...]] | list[tuple[str]]",
    ) -> None:
        pairs = pair_up(down, across)
        self.pairs = {self.row_lines[r]: self.column_lines[c] for r, c in pairs.items()}

    def _near(self, axis: Axis) -> list[int]:
        """The lines of an axis, other than its header, that may hold more labels."""
        first = min(self._paired(axis))
        lines = range(max(axis.header - _LEVELS + 1, 0), min(first, axis.header + _LEVELS))
        return [line for line in lines if line != axis.header and axis.text[line].any()]

    def _paired(self, axis: Axis) -> list[int]:
        return list(self.pairs if axis is self.rows else self.pairs.values())

    def _view(self, axis: Axis) -> tuple[Array, list[int], list[int]]:
        """The numbers with this axis first, its unpaired lines, and the other's paired lines."""
        paired = set(self._paired(axis))
        if axis is self.rows:
            rest = [line for line in self.row_lines if line not in paired]
            return self.numbers, rest, self._paired(self.columns)
        rest = [line for line in self.column_lines if line not in paired]
        return self.numbers.T, rest, self._paired(self.rows)

    def _pair_by_position(self) -> None:
        """Guess that labelled lines which follow the same account are one account."""
        waiting: list[dict[int, list[int]]] = []
        for axis, other in ((self.rows, self.column_lines), (self.columns, self.row_lines)):
            numbers, rest, _ = self._view(axis)
            paired = self._paired(axis)
            order = {line: position for position, line in enumerate(paired)}
            runs: dict[int, list[int]] = {}
            for line in rest:
                label = axis.labels[line]
                if means_total(label) or means_check(label):
                    if line > max(paired, default=0):
                        break
                elif numbers[line, other].any() and self._is_labelled(axis, line):
                    before = max((each for each in paired if each < line), default=-1)
                    runs.setdefault(order.get(before, -1), []).append(line)
            waiting.append(runs)
        for account, rows in waiting[0].items():
            self.guessed.update(zip(rows, waiting[1].get(account, []), strict=False))
        self.pairs = dict(sorted((self.pairs | self.guessed).items()))

    def _is_labelled(self, axis: Axis, line: int) -> bool:
        """Whether the line has a label; a long column label may be split over two rows."""
        split = axis is self.columns and axis.text[line, max(axis.labels_at - 1, 0) :][:3].any()
        return bool(axis.labels[line] or split)

    def _drop_totals(self) -> None:
        rows, columns = list(self.pairs), list(self.pairs.values())
        labels = [self.rows.labels[row] for row in rows]
        block = self.numbers[np.ix_(rows, columns)]
        for place in find_totals(block, labels, unnamed=not self.given):
            self.totals["row"].add(rows[place])
            self.totals["column"].add(self.pairs.pop(rows[place]))
            self.guessed.pop(rows[place], None)

    def _confirm_guesses(self) -> None:
        """Keep a guess only if the row's sum is the column's."""
        while self.guessed:
            rows, columns = list(self.pairs), list(self.pairs.values())
            errors = {}
            for row, column in self.guessed.items():
                receipts, payments = self.numbers[row, columns], self.numbers[rows, column]
                size = max(np.abs(receipts).sum(), np.abs(payments).sum())
                errors[row] = abs(receipts.sum() - payments.sum()) / (size or 1.0)
            wrong = [row for row, error in errors.items() if error > 0.02]
            if not wrong:
                return
            # A stray last pair spoils the sums of the others, so it goes first and alone.
            for row in wrong[-1:] if len(wrong) < 20 else wrong:
                del self.guessed[row], self.pairs[row]

    def _holds_numbers(self) -> bool:
        where = np.ix_(list(self.pairs), list(self.pairs.values()))
        text = self.grid.text[where]
        words = sum(not str(cell).startswith(("#", "=")) for cell in self.grid.cells[where][text])
        return bool(words < self.grid.filled[where].sum() / 2)

    def _refuse_duplicates(self, labels: list[str]) -> None:
        for name, count in Counter(labels).items():
            if count > 1:
                rows = [row for row, each in zip(self.pairs, labels, strict=True) if each == name]
                raise _duplicate(self.rows, rows)

    def _explain_the_rest(self, axis: Axis, found: Candidate) -> None:
        """Note each line that is left out, and refuse one that may be an account."""
        numbers, rest, across = self._view(axis)
        paired = self._paired(axis)
        block = numbers[np.ix_(paired, across)]
        sums, opposite = block.sum(axis=0), block.sum(axis=1)
        in_order = sorted(paired)
        left_out, closed = [], False
        for line in rest:
            values, label = numbers[line, across], axis.labels[line]
            outside = line > in_order[-1] or line < in_order[0]
            total = is_sum(values, sums, mentions_total(label)) or is_sum(values, opposite, False)
            total = total or line in self.totals[axis.kind]
            small = np.abs(values).sum() <= 1e-9 * np.abs(opposite).sum()
            check = means_check(label) or agrees(np.abs(values), np.abs(sums - opposite), 0.9)
            counts = len(values) > 2 and (np.diff(np.sort(values)) == 1).all()
            if not (
                closed
                or total
                or small
                or (outside and counts)
                or (check and not self._needed(values, sums, opposite, label))
            ):
                split = int(np.searchsorted(in_order, line))
                lines = numbers[np.ix_(in_order, across)]
                subtotal = sums_neighbours(values, lines[:split], lines[split:])
                twins = [
                    each for each in paired if label and folded(axis.labels[each]) == folded(label)
                ]
                if twins and not (subtotal and mentions_total(label)):
                    raise _duplicate(axis, [*twins, line])
                if not subtotal or self._needed(values, sums, opposite, label):
                    if (
                        not outside
                        or imbalance(found.values) > 0.005
                        or self._needed(values, sums, opposite, label)
                    ):
                        raise self._unpaired(axis, line)
                    if label and not mentions_total(label):
                        found.doubts.append(
                            f"Left out {_name(axis, line)}: it is on one side only, and the "
                            "accounts balance without it."
                        )
            closed = closed or (total and line > in_order[-1])
            if (axis.filled[line, across] & ~axis.text[line, across]).any():
                left_out.append(_name(axis, line))
        if left_out:
            found.notes.append(f"Left out as totals, checks or notes: {listing(left_out, 8)}.")

    @staticmethod
    def _needed(values: Array, sums: Array, opposite: Array, label: str) -> bool:
        """Whether a labelled line would bring the accounts closer to balance."""
        gaps = opposite - sums
        closer = np.abs(gaps - values).sum() < np.abs(gaps).sum()
        return bool(label) and not means_check(label) and bool(closer)

    def _unpaired(self, axis: Axis, line: int) -> DataError:
        other = self.columns if axis is self.rows else self.rows
        spare = [other.labels[each] for each in self._view(other)[1] if other.labels[each]]
        label = axis.labels[line]
        hint = f" {unknown(other.kind, label, spare)}" if spare and label else ""
        return DataError(
            f"The numbers in {_name(axis, line)} have no {other.kind} of the same name.{hint} "
            "Give each account a row and a column, or leave the line out with `range`."
        )


def _extend(keys: list[tuple[str, ...]], level: list[str]) -> list[tuple[str, ...]]:
    return [(*key, upper) if any(key) else key for key, upper in zip(keys, level, strict=True)]


def _shared(rows: list[tuple[str, ...]], columns: list[tuple[str, ...]]) -> int:
    """How many distinct labels are on both axes."""
    down, across = (
        {tuple(map(loose, key)) for key in keys if any(key)} for keys in (rows, columns)
    )
    return len(down & across)


def _number(axis: Axis, line: int) -> str:
    place = int(axis.places[line])
    return str(place + 1) if axis.kind == "row" else address(0, place)[:-1]


def _name(axis: Axis, line: int) -> str:
    label = axis.labels[line]
    return f"{axis.kind} {_number(axis, line)}" + (f" ({label[:60]!r})" if label else "")


def _duplicate(axis: Axis, lines: list[int]) -> DataError:
    return DataError(
        f"The account {axis.labels[lines[0]]!r} appears more than once, in {axis.kind}s "
        f"{listing(_number(axis, line) for line in sorted(lines))}. Rename one, or add them up."
    )

"""Read a SAM that lists one cell a line: who receives, who pays and how much, in any order."""

import numpy as np
import pandas as pd

from cge.accounts.labels import folded, means_total
from cge.accounts.reading.candidate import Candidate, read_values, without_placeholders
from cge.accounts.reading.entries import Entries, find_entries
from cge.accounts.reading.totals import Array, find_totals
from cge.accounts.sam import check_size
from cge.errors import DataError, listing
from cge.files.grid import Cells, Grid, Lines

_UNDIRECTED = (
    "The header does not say which account pays, so the first was taken as the row, which "
    "receives. If it pays, use `transpose`; headers `row` and `column` settle it."
)


def long_candidate(grid: Grid, decimal: str | None) -> Candidate | None:
    """The matrix, if two columns share their labels and another holds numbers."""
    entries = find_entries(grid)
    if entries is None:
        return None
    lines, amount, (receiver, payer) = entries.lines, entries.amounts[0], entries.pairs[0]
    grid, notes = without_placeholders(entries.grid, amount)
    names, groups, descriptions = _names(entries)
    codes, labels = _accounts(names)
    check_size(len(labels), spare=1)
    rows, columns = codes[: len(lines)], codes[len(lines) :]

    def arrange(values: Array) -> Array:
        matrix = np.zeros((len(labels), len(labels)))
        matrix[rows, columns] = values
        return matrix

    def place(entry: int) -> str:
        return f"Cell {grid.address(lines[entry], amount)}"

    first_look = arrange(np.nan_to_num(grid.numbers[lines, amount]))
    found = Candidate(grid.sheet, _span(entries), labels, first_look, descriptions, groups)
    try:
        _check_lines(entries)
        _refuse_repeats(entries, rows, columns, labels)
        values, found.notes = read_values(grid, (lines, amount), decimal, place, arrange)
    except DataError as error:
        found.problem = str(error)
        return found
    found.values = arrange(values)
    if entries.directed:
        notes.append(f"One cell a line: {entries.heads[payer]!r} pays {entries.heads[receiver]!r}.")
    else:
        found.doubts.append(_UNDIRECTED)
    found.notes += notes
    _drop_totals(found)
    return found


def _span(entries: Entries) -> str:
    used, grid = [*entries.pairs[0], entries.amounts[0]], entries.grid
    top = entries.header if entries.header >= 0 else entries.lines[0]
    return f"{grid.address(top, min(used))}:{grid.address(entries.lines[-1], max(used))}"


def _names(entries: Entries) -> tuple[Cells, dict[str, str], dict[str, str]]:
    """The receivers' names and then the payers', with groups and descriptions by name."""
    lines, (main, *others) = entries.lines, entries.pairs

    def stacked(first: int, second: int) -> Cells:
        return np.concatenate([entries.texts[first][lines], entries.texts[second][lines]])

    def spread(level: Cells) -> int:
        return len(set(zip(names, level, strict=True)))

    names = stacked(*main)
    # The levels of one side usually stand in the same order as those of the other.
    ordered = [pair if main[0] < main[1] else pair[::-1] for pair in others]
    levels = [min(stacked(*pair), stacked(*pair[::-1]), key=spread) for pair in ordered]
    for level in levels:
        repeats = len(set(zip(names[: len(lines)], names[len(lines) :], strict=True))) < len(lines)
        if spread(level) > len(set(names)) and (repeats or len(set(level)) < len(set(names))):
            names = level + "." + names
    groups: dict[str, str] = {}
    descriptions: dict[str, str] = {}
    for level in levels:
        kind = descriptions if len(set(level)) > 0.9 * len(set(names)) else groups
        kind.update(kind or zip(names, level, strict=True))
    return names, groups, descriptions


def _accounts(names: Cells) -> tuple[Lines, list[str]]:
    """Number the accounts. Spellings that differ in case merge, unless each pays and receives."""
    codes, spellings = pd.factorize(names)
    half = len(names) // 2
    both = set(names[:half]) & set(names[half:])
    usual: dict[str, str] = {}
    for name in sorted(spellings, key=lambda name: name not in both):
        usual.setdefault(folded(name), name)
    merged = np.array([name if name in both else usual[folded(name)] for name in spellings], object)
    accounts, labels = pd.factorize(merged)
    return accounts[codes], list(labels)


def _check_lines(entries: Entries) -> None:
    grid, lines, heads, amounts = entries.grid, entries.lines, entries.heads, entries.amounts
    headed = [column for column, head in enumerate(heads) if head]
    if grid.separator and headed and amounts[0] == headed[-1] and amounts[0] + 1 < len(heads):
        spilt = lines[np.isfinite(grid.numbers[lines, amounts[0] + 1])]
        if spilt.size:
            raise DataError(
                f"Row {grid.rows[spilt[0]] + 1} has more fields than the header. "
                "Put quotation marks around numbers that contain the separator."
            )
    if len(amounts) > 1:
        names = listing(repr(heads[c] or grid.address(lines[0], c)) for c in amounts)
        raise DataError(
            f"The payments could be in any of the columns {names}. Head one of them `value`, "
            "or leave the others out with `range`."
        )
    for column in entries.pairs[0]:
        if (blank := lines[~grid.filled[lines, column]]).size:
            raise DataError(f"Cell {grid.address(blank[0], column)} names no account. Fill it in.")


def _refuse_repeats(entries: Entries, rows: Lines, columns: Lines, labels: list[str]) -> None:
    cells = rows * len(labels) + columns
    repeats = np.flatnonzero(pd.Series(cells).duplicated())
    if not repeats.size:
        return
    entry, places = repeats[0], entries.grid.rows
    first, second = entries.lines[cells == cells[entry]][:2]
    used = {*entries.amounts, *(column for pair in entries.pairs for column in pair)}
    differ = [
        repr(head)
        for column, (head, texts) in enumerate(zip(entries.heads, entries.texts, strict=True))
        if head and column not in used and texts[first] != texts[second]
    ]
    remedy = f"Keep one value of {listing(differ)}" if differ else "Delete one, or add them up"
    raise DataError(
        f"The payment from {labels[columns[entry]]!r} to {labels[rows[entry]]!r} appears more "
        f"than once, in rows {places[first] + 1} and {places[second] + 1}. {remedy}."
    )


def _drop_totals(found: Candidate) -> None:
    # A total may be listed anywhere; put it where a square matrix has it.
    order = sorted(range(len(found.labels)), key=lambda place: means_total(found.labels[place]))
    labels, values = [found.labels[place] for place in order], found.values[np.ix_(order, order)]
    if totals := find_totals(values, labels):
        kept = [place for place in range(len(labels)) if place not in totals]
        found.notes.append(f"Left out as totals: {listing(repr(labels[each]) for each in totals)}.")
        found.labels, found.values = [labels[each] for each in kept], values[np.ix_(kept, kept)]

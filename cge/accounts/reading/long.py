"""Read a SAM that lists one cell a line: who receives, who pays and how much, in any order."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from cge.accounts.labels import folded, loose, means_total, words
from cge.accounts.reading.candidate import Candidate, read_values
from cge.accounts.reading.totals import Array, find_totals
from cge.accounts.sam import check_size
from cge.errors import DataError, listing
from cge.files.grid import Grid, Lines, label

_MOST_COLUMNS = 30
_RECEIVES = re.compile(
    r"rows?\w?|row(account|code|name|label)|i|r|to|recei\w+|recipient|payee|income|credit|seller"
    r"|destin\w+|target|lignes?|filas?|linhas?|riga|zeilen?|recept\w+|ingresos?|empfanger"
)
_PAYS = re.compile(
    r"col(umn)?s?\w?|col(umn)?(account|code|name|label)|j|c|from|spend\w+|pay(er|ing|s|or)|debit"
    r"|buyer|expend\w+|origin\w*|source|sender|colonn\w+|columnas?|colunas?|spalten?|paga\w+|gastos?"
)
_VALUE = re.compile(r"val(ue|ues|or|eur|ore)?|amount|flow|wert|betrag|montant|monto")


@dataclass(frozen=True)
class _Pair:
    """Two columns that draw on the same labels."""

    columns: tuple[int, int]
    size: int
    named: bool
    overlap: float
    length: float


def long_candidate(grid: Grid, decimal: str | None) -> Candidate | None:
    """The matrix, if two columns share their labels and another holds numbers."""
    if not 3 <= len(grid.columns) <= _MOST_COLUMNS:
        return None
    full = np.flatnonzero((grid.filled.sum(axis=1) >= 3) & np.isfinite(grid.numbers).any(axis=1))
    if len(full) < 2:
        return None
    texts = [_texts(grid, column) for column in range(len(grid.columns))]
    pairs = _pairs(grid, texts, full)
    if not pairs:
        return None
    main = pairs[0]
    lines, header = _extent(grid, texts, main, full)
    heads = [each[header] if header >= 0 else "" for each in texts]
    pairs = [pair for pair in pairs if pair is main or pair.named]
    taken = {column for pair in pairs for column in pair.columns}
    amounts = _amounts(grid, lines, heads, taken)
    if not amounts or len(lines) < 2:
        return None
    (receiver, payer), doubts = _direction(main, heads)
    names, groups, descriptions = _names(texts, lines, (receiver, payer), pairs[1:])
    codes, labels = _accounts(names)
    check_size(len(labels))
    rows, columns = codes[: len(lines)], codes[len(lines) :]

    def arrange(values: Array) -> Array:
        matrix = np.zeros((len(labels), len(labels)))
        matrix[rows, columns] = values
        return matrix

    def place(entry: int) -> str:
        return f"Cell {grid.address(lines[entry], amounts[0])}"

    used = [receiver, payer, amounts[0]]
    span = f"{grid.address(header if header >= 0 else lines[0], min(used))}:{grid.address(lines[-1], max(used))}"
    first_look = arrange(np.nan_to_num(grid.numbers[lines, amounts[0]]))
    found = Candidate(grid.sheet, span, labels, first_look, descriptions, groups, doubts=doubts)
    try:
        _check_lines(grid, lines, (receiver, payer), amounts, heads)
        _refuse_repeats(grid, lines, rows, columns, labels, texts, heads, {*taken, *amounts})
        values, found.notes = read_values(grid, (lines, amounts[0]), decimal, place, arrange)
    except DataError as error:
        found.problem = str(error)
        return found
    found.values = arrange(values)
    if not doubts:
        found.notes.append(f"One cell a line: {heads[payer]!r} pays {heads[receiver]!r}.")
    _drop_totals(found)
    return found


def _texts(grid: Grid, column: int) -> np.ndarray:
    codes, distinct = pd.factorize(grid.cells[:, column])
    return np.array([label(cell) for cell in distinct], dtype=object)[codes]


def _pairs(grid: Grid, texts: list[np.ndarray], lines: Lines) -> list[_Pair]:
    """Pairs of label columns, no column twice, first the one that tells most accounts apart."""
    keys, named = {}, {}
    for column, each in enumerate(texts):
        numbers = grid.numbers[lines, column]
        named[column] = bool(grid.text[lines, column].mean() > 0.2)
        codes = np.all((numbers >= 0) & (numbers == np.round(numbers)) | grid.text[lines, column])
        if grid.filled[lines, column].mean() > 0.9 and (named[column] or codes):
            keys[column] = {loose(text) for text in set(each[lines])} - {""}
    pairs = []
    for first, second in combinations(keys, 2):
        shared, either = keys[first] & keys[second], keys[first] | keys[second]
        differ = (texts[first][lines] != texts[second][lines]).mean() > 0.2
        if len(shared) >= max(2, len(either) / 2) and differ:
            length = sum(map(len, shared)) / len(shared)
            overlap = len(shared) / len(either)
            pairs.append(_Pair((first, second), len(shared), named[first], overlap, length))
    pairs.sort(key=lambda p: (not p.named, -(p.size if p.named else p.overlap), p.length))
    chosen: list[_Pair] = []
    for pair in pairs:
        if not any(set(pair.columns) & set(other.columns) for other in chosen):
            chosen.append(pair)
    return chosen


def _extent(grid: Grid, texts: list[np.ndarray], pair: _Pair, full: Lines) -> tuple[Lines, int]:
    """The lines that hold cells, and the header's, which is -1 if there is none."""
    first, second = (texts[column] for column in pair.columns)
    known = {loose(each) for each in set(first[full])} & {loose(each) for each in set(second[full])}
    both = np.flatnonzero((first != "") & (second != ""))

    def is_entry(line: int) -> bool:
        return loose(first[line]) in known or loose(second[line]) in known

    start = next(line for line in both if is_entry(line))
    end = max(next(line for line in both[::-1] if is_entry(line)), np.intersect1d(both, full)[-1])
    header = int(max(both[both < start], default=-1))
    lines = np.arange(start, end + 1)
    repeated = (first[lines] == first[header]) & (second[lines] == second[header]) & (header >= 0)
    return lines[(grid.filled[lines].sum(axis=1) > 1) & ~repeated], header


def _amounts(grid: Grid, lines: Lines, heads: list[str], taken: set[int]) -> list[int]:
    """The columns that may hold the payments: not a year, nor a count of the lines."""
    numeric = [
        column
        for column in range(len(heads))
        if column not in taken and np.isfinite(grid.numbers[lines, column]).mean() > 0.3
    ]
    named = [c for c in numeric if any(map(_VALUE.fullmatch, words(heads[c])))]
    steps = {column: set(np.diff(grid.numbers[lines, column])) for column in numeric}
    varied = [column for column in numeric if steps[column] not in ({0.0}, {1.0})]
    return named or [c for c in varied if folded(heads[c]) != "year"] or numeric


def _direction(pair: _Pair, heads: list[str]) -> tuple[tuple[int, int], list[str]]:
    """The receiver's column and the payer's, with a doubt if the header does not say."""

    def receives(column: int) -> int:
        parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heads[column]))
        return sum(bool(_RECEIVES.fullmatch(w)) - bool(_PAYS.fullmatch(w)) for w in parts)

    first, second = pair.columns
    if receives(first) != receives(second):
        return ((first, second) if receives(first) > receives(second) else (second, first)), []
    return (first, second), [
        "The header does not say which account pays, so the first was taken as the row, which "
        "receives. If it pays, use `transpose`; headers `row` and `column` settle it."
    ]


def _names(
    texts: list[np.ndarray], lines: Lines, columns: tuple[int, int], others: list[_Pair]
) -> tuple[np.ndarray, dict[str, str], dict[str, str]]:
    """The receivers' names and then the payers', with groups and descriptions by name."""

    def stacked(first: int, second: int) -> np.ndarray:
        return np.concatenate([texts[first][lines], texts[second][lines]])

    def spread(level: np.ndarray) -> int:
        return len(set(zip(names, level, strict=True)))

    names = stacked(*columns)
    levels = []
    for pair in others:
        # The levels of one side stand in the same order as those of the other.
        same_order = pair.columns if columns[0] < columns[1] else pair.columns[::-1]
        levels.append(min(stacked(*same_order), stacked(*same_order[::-1]), key=spread))
    for level in levels:
        cells = set(zip(names[: len(lines)], names[len(lines) :], strict=True))
        if spread(level) > len(set(names)) and (
            len(cells) < len(lines) or len(set(level)) < len(set(names))
        ):
            names = level + "." + names
    groups: dict[str, str] = {}
    descriptions: dict[str, str] = {}
    for level in levels:
        kind = descriptions if len(set(level)) > 0.9 * len(set(names)) else groups
        kind.update(kind or zip(names, level, strict=True))
    return names, groups, descriptions


def _accounts(names: np.ndarray) -> tuple[Lines, list[str]]:
    """Number the accounts, merging spellings that differ in case unless both stand on both sides."""
    codes, spellings = pd.factorize(names)
    half = len(names) // 2
    both = set(names[:half]) & set(names[half:])
    usual: dict[str, str] = {}
    for name in sorted(spellings, key=lambda name: name not in both):
        usual.setdefault(folded(name), name)
    merged = np.array([name if name in both else usual[folded(name)] for name in spellings], object)
    accounts, labels = pd.factorize(merged)
    return accounts[codes], list(labels)


def _check_lines(
    grid: Grid, lines: Lines, columns: tuple[int, int], amounts: list[int], heads: list[str]
) -> None:
    if len(amounts) > 1:
        names = listing(repr(heads[c] or grid.address(lines[0], c)) for c in amounts)
        raise DataError(
            f"The payments could be in any of the columns {names}. Head one of them `value`, "
            "or leave the others out with `range`."
        )
    for column in columns:
        if (blank := lines[~grid.filled[lines, column]]).size:
            raise DataError(f"Cell {grid.address(blank[0], column)} names no account.")
    headed = [column for column, head in enumerate(heads) if head]
    if headed and amounts[0] == headed[-1] and amounts[0] + 1 < len(heads):
        spilt = lines[np.isfinite(grid.numbers[lines, amounts[0] + 1])]
        if spilt.size and grid.separator:
            raise DataError(
                f"Row {grid.rows[spilt[0]] + 1} has more fields than the header. "
                "Put quotation marks around numbers that contain the separator."
            )


def _refuse_repeats(
    grid: Grid,
    lines: Lines,
    rows: Lines,
    columns: Lines,
    labels: list[str],
    texts: list[np.ndarray],
    heads: list[str],
    used: set[int],
) -> None:
    cells = rows * len(labels) + columns
    repeats = np.flatnonzero(pd.Series(cells).duplicated())
    if repeats.size:
        entry = repeats[0]
        first, second = lines[cells == cells[entry]][:2]
        differ = [
            repr(head)
            for column, head in enumerate(heads)
            if head and column not in used and texts[column][first] != texts[column][second]
        ]
        remedy = f"Keep one value of {listing(differ)}" if differ else "Delete one, or add them up"
        raise DataError(
            f"The payment from {labels[columns[entry]]!r} to {labels[rows[entry]]!r} appears more "
            f"than once, in rows {grid.rows[first] + 1} and {grid.rows[second] + 1}. {remedy}."
        )


def _drop_totals(found: Candidate) -> None:
    # A total may be listed anywhere; put it where a square matrix has it.
    order = sorted(range(len(found.labels)), key=lambda place: means_total(found.labels[place]))
    labels, values = [found.labels[place] for place in order], found.values[np.ix_(order, order)]
    if totals := find_totals(values, labels):
        kept = [place for place in range(len(labels)) if place not in totals]
        found.notes.append(f"Left out as totals: {listing(repr(labels[each]) for each in totals)}.")
        found.labels, found.values = [labels[each] for each in kept], values[np.ix_(kept, kept)]

"""Find the parts of a SAM that lists one cell a line: its label columns, header and amounts."""

import re
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from cge.accounts.labels import folded, loose, words
from cge.files.grid import Cells, Grid, Lines, label

_MOST_COLUMNS = 30
_RECEIVES = re.compile(
    r"rows?\w?|row(account|code|name|label)|i|r|to|recei\w+|recipient|payee|income|credit|seller"
    r"|destin\w+|target|lignes?|filas?|linhas?|riga|zeilen?|recept\w+|ingresos?|empfanger"
    r"|行|строка"
)
_PAYS = re.compile(
    r"col(umn)?s?\w?|col(umn)?(account|code|name|label)|j|c|from|spend\w+|pay(er|ing|s|or)|debit"
    r"|buyer|expend\w+|origin\w*|source|sender|colonn\w+|columnas?|colunas?|spalten?|paga\w+"
    r"|gastos?|列|столбец"
)
_VALUE = re.compile(r"val(ue|ues|or|eur|ore)?|amount|flow|wert|betrag|montant|monto")


@dataclass(frozen=True)
class Entries:
    """Where the entries stand. `header` is -1 if there is none.

    Each of `pairs` is two columns that draw on the same labels. The first names the accounts, as
    (receiver, payer), which is a guess unless `directed`. `amounts` may hold the payments.
    """

    grid: Grid
    texts: list[Cells]
    lines: Lines
    header: int
    heads: list[str]
    pairs: list[tuple[int, int]]
    directed: bool
    amounts: list[int]


@dataclass(frozen=True)
class _Pair:
    columns: tuple[int, int]
    size: int
    named: bool
    overlap: float
    length: float


def find_entries(grid: Grid) -> Entries | None:
    """The entries, if two columns share their labels and another holds numbers."""
    if not 3 <= len(grid.columns) <= _MOST_COLUMNS:
        return None
    return _entries(grid) or _entries(_filled_down(grid))


def _entries(grid: Grid) -> Entries | None:
    full = np.flatnonzero((grid.filled.sum(axis=1) >= 3) & np.isfinite(grid.numbers).any(axis=1))
    if len(full) < 2:
        return None
    texts = [_texts(grid, column) for column in range(len(grid.columns))]
    found = _pairs(grid, texts, full)
    if not found:
        return None
    first, second = found[0].columns
    lines, header = _extent(grid, texts[first], texts[second], full)
    heads = [each[header] if header >= 0 else "" for each in texts]
    lead = _receives(heads[first]) - _receives(heads[second])
    pairs = [(first, second) if lead >= 0 else (second, first)]
    pairs += [pair.columns for pair in found[1:] if pair.named]
    amounts = _amounts(grid, lines, heads, {column for pair in pairs for column in pair})
    if not amounts or len(lines) < 2:
        return None
    return Entries(grid, texts, lines, header, heads, pairs, lead != 0, amounts)


def _filled_down(grid: Grid) -> Grid:
    """Repeat the first column's labels, which a pivot table gives only where they change."""
    if grid.filled[:, 0].mean() > 0.7:
        return grid
    cells = grid.cells.copy()
    last = np.maximum.accumulate(np.where(grid.filled[:, 0], np.arange(len(cells)), 0))
    cells[:, 0] = cells[last, 0]
    return replace(grid, cells=cells)


def _texts(grid: Grid, column: int) -> Cells:
    codes, distinct = pd.factorize(grid.cells[:, column])
    return np.array([label(cell) for cell in distinct], dtype=object)[codes]


def _pairs(grid: Grid, texts: list[Cells], lines: Lines) -> list[_Pair]:
    """Pairs of label columns, no column twice, first the one that tells most accounts apart."""
    keys, named = {}, {}
    for column, each in enumerate(texts):
        numbers, text = grid.numbers[lines, column], grid.text[lines, column]
        named[column] = bool(text.mean() > 0.2)
        codes = np.all((numbers >= 0) & (numbers == np.round(numbers)) | text)
        if grid.filled[lines, column].mean() > 0.9 and (named[column] or codes):
            keys[column] = {loose(name) for name in set(each[lines])} - {""}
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


def _extent(grid: Grid, first: Cells, second: Cells, full: Lines) -> tuple[Lines, int]:
    """The lines that hold entries, and the header's."""
    known = {loose(each) for each in set(first[full])} & {loose(each) for each in set(second[full])}
    both = np.flatnonzero((first != "") & (second != ""))

    def is_entry(line: int) -> bool:
        # A header may share one word with the accounts: "row" is also the rest of the world.
        count = (loose(first[line]) in known) + (loose(second[line]) in known)
        heading = _receives(first[line]) * _receives(second[line]) < 0
        return count == 2 or (count == 1 and line in full and not heading)

    start = next((line for line in both.tolist() if is_entry(line)), both[0])
    last = next((line for line in both[::-1].tolist() if is_entry(line)), start)
    lines = np.arange(start, np.intersect1d(both, full).max(initial=last) + 1)
    header = int(both[both < start].max(initial=-1))
    repeated = (first[lines] == first[header]) & (second[lines] == second[header]) & (header >= 0)
    return lines[(grid.filled[lines].sum(axis=1) > 1) & ~repeated], header


def _amounts(grid: Grid, lines: Lines, heads: list[str], taken: set[int]) -> list[int]:
    """The columns that may hold the payments: not a year, nor a count of the lines."""
    shares = np.isfinite(grid.numbers[lines]).mean(axis=0)
    free = [column for column in range(len(heads)) if column not in taken and shares[column]]
    named = [c for c in free if any(map(_VALUE.fullmatch, words(heads[c])))]
    numeric = [column for column in free if shares[column] > 0.3] or free
    steps = {column: np.diff(grid.numbers[lines, column]) for column in numeric}
    varied = [c for c in numeric if not (steps[c] == 0).all() and not (steps[c] == 1).all()]
    return named or [c for c in varied if folded(heads[c]) != "year"] or numeric


def _receives(head: str) -> int:
    """Positive if a header speaks of the account that receives, negative if of the payer."""
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", head))
    return sum(bool(_RECEIVES.fullmatch(word)) - bool(_PAYS.fullmatch(word)) for word in parts)

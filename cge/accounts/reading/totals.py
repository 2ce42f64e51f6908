"""Recognise totals, subtotals and checks by their arithmetic, helped by their labels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cge.accounts.labels import means_check, means_total, mentions_total

Array = NDArray[np.float64]
_ROUNDING = 0.02


def imbalance(values: Array) -> float:
    """Σ|row sum − column sum| as a share of Σ|cells|."""
    gross = np.abs(values).sum()
    return float(np.abs(values.sum(axis=1) - values.sum(axis=0)).sum() / gross) if gross else 1.0


def agrees(line: Array, expected: Array, share: float, within: float = _ROUNDING) -> bool:
    """Whether this share of the entries agree. Totals are rounded, and stale after an edit."""
    size = np.maximum(np.abs(line), np.abs(expected))
    close = (np.abs(line - expected) <= within * size) & (size > 0)
    return bool(close.any() and close.sum() >= share * np.count_nonzero(size))


def is_sum(line: Array, expected: Array, named: bool) -> bool:
    """Whether a line is this sum. One that is labelled as a total needs less evidence."""
    if named:
        misfit = np.abs(line - expected).sum()
        return agrees(line, expected, 0.3) or bool(misfit < 0.2 * np.abs(expected).sum())
    return int(np.count_nonzero(line)) >= 2 and agrees(line, expected, 0.66)


def sums_neighbours(line: Array, before: Array, after: Array, within: float = _ROUNDING) -> bool:
    """Whether a line is the sum of a run of lines next to it."""
    for run in (before[::-1], after):
        if len(run):
            sums = np.cumsum(run, axis=0)
            if agrees(line, sums[np.abs(sums - line).sum(axis=1).argmin()], 0.8, within):
                return True
    return False


def find_totals(values: Array, labels: Sequence[str], *, unnamed: bool = True) -> list[int]:
    """The places in a square matrix where both row and column are totals or checks.

    With `unnamed`, a grand total is recognised whatever its label.
    """
    kept = list(range(len(labels)))
    for place in kept.copy():
        if mentions_total(labels[place]) and _is_subtotal(values, kept, place):
            kept.remove(place)
    edges = [place for place in dict.fromkeys(kept[-6:] + kept[:1]) if unnamed]
    for place in [each for each in kept if mentions_total(labels[each])] + edges:
        if place in kept:
            kept = _without_total(values, kept, place, labels[place])
    while len(kept) > 2 and means_check(labels[kept[-1]]) and _is_check(values, kept):
        kept.pop()
    return sorted(set(range(len(labels))) - set(kept))


def possible_subtotals(values: Array) -> list[int]:
    """Accounts whose row and column both equal the sum of two or more just before them."""
    weights = np.random.default_rng(0).uniform(1, 2, len(values))
    rows, columns = values @ weights, weights @ values
    found = []
    for place in range(2, len(values)):
        fits = [
            np.abs(np.cumsum(each[place - 1 :: -1]) - each[place]) < 1e-9 * abs(each[place])
            for each in (rows, columns)
        ]
        both = fits[0] & fits[1]
        if both.any() and np.count_nonzero(rows[place - 1 - both.argmax() : place]) > 1:
            found.append(place)
    return found


def _is_subtotal(values: Array, kept: list[int], place: int) -> bool:
    others = np.array([each for each in kept if each != place], dtype=int)
    split = int(np.searchsorted(others, place))
    for matrix in (values, values.T):
        lines = matrix[np.ix_(others, others)]
        line = matrix[place, others]
        twin = any((line == near).all() for near in lines[max(split - 1, 0) : split + 1])
        if twin or not sums_neighbours(line, lines[:split], lines[split:]):
            return False
    return True


def _without_total(values: Array, kept: list[int], place: int, label: str) -> list[int]:
    """The accounts that `place` totals, or all that were kept if it is not their total."""
    others = [each for each in kept if each != place]
    before = [each for each in others if each < place]
    plain = means_total(label)
    for accounts in (before, others):
        if len(accounts) < max(2, len(others) - 5):
            continue
        chosen = np.zeros(len(values))
        chosen[accounts] = 1.0
        fits = [
            is_sum(matrix[place, accounts], (chosen @ matrix)[accounts], plain)
            or (plain and not matrix[place].any())
            for matrix in (values, values.T)
        ]
        if all(fits) or (plain and any(fits)):
            return accounts
    if plain and place == kept[-1] and len(others) > 1:
        # Totals left behind when the cells were rescaled. A true account is needed for balance.
        without, within = (imbalance(values[np.ix_(each, each)]) for each in (others, kept))
        if without <= max(2 * within, 1e-9) and values[place, others].all():
            return others
    return kept


def _is_check(values: Array, kept: list[int]) -> bool:
    *accounts, place = kept
    block = values[np.ix_(accounts, accounts)]
    gaps = np.abs(block.sum(axis=1) - block.sum(axis=0))
    return all(
        np.abs(np.abs(matrix[place, accounts]) - gaps).sum() <= 1e-6 * np.abs(block).sum()
        for matrix in (values, values.T)
    )

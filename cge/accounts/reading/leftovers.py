"""Explain each line of a square table that is no account, or refuse it as one that may be."""

import numpy as np

from cge.accounts.labels import folded, means_check, mentions_total
from cge.accounts.reading.anchors import Axis
from cge.accounts.reading.candidate import Candidate
from cge.accounts.reading.pairing import Pairing
from cge.accounts.reading.totals import Array, agrees, imbalance, is_sum, sums_neighbours
from cge.errors import DataError, listing, unknown

_BALANCED_WITHOUT = 0.005


def explain_leftovers(pairing: Pairing, found: Candidate) -> None:
    """Add the lines that were left out to the candidate's notes, or its doubts."""
    left_out = [
        name
        for axis in (pairing.rows, pairing.columns)
        if pairing.unpaired(axis)
        for name in _Leftovers(pairing, axis, found).names()
    ]
    if left_out:
        found.notes.append(f"Left out as totals, checks or notes: {listing(left_out, 12)}.")


def duplicate(axis: Axis, lines: list[int]) -> DataError:
    """The error for an account that has all these lines."""
    return DataError(
        f"The account {axis.labels[lines[0]]!r} appears more than once, in {axis.kind}s "
        f"{listing(map(axis.number, sorted(lines)))}. Rename one, or add them up."
    )


class _Leftovers:
    """The unpaired lines of one axis, beside the accounts' own."""

    def __init__(self, pairing: Pairing, axis: Axis, found: Candidate) -> None:
        self.pairing, self.axis, self.found = pairing, axis, found
        self.across = np.array(pairing.paired(pairing.other(axis)))
        paired = pairing.paired(axis)
        self.accounts = sorted(paired)
        self.block = pairing.along(axis)[np.ix_(np.array(self.accounts), self.across)]
        self.sums = self.block.sum(axis=0)
        self.opposite = self.block.sum(axis=1)[np.searchsorted(self.accounts, paired)]

    def names(self) -> list[str]:
        """The lines with numbers that can safely be left out."""
        axis, names, closed = self.axis, [], False
        for line in self.pairing.unpaired(axis):
            values = self.pairing.along(axis)[line, self.across]
            total = self._is_total(line, values)
            if not (closed or total or self._is_aside(line, values)):
                self._judge(line, values)
            # Whatever follows the grand total is a note.
            closed = closed or (total and line > self.accounts[-1])
            if (axis.filled[line, self.across] & ~axis.text[line, self.across]).any():
                names.append(axis.name(line))
        return names

    def _is_total(self, line: int, values: Array) -> bool:
        return (
            line in self.pairing.totals[self.axis.kind]
            or is_sum(values, self.sums, mentions_total(self.axis.labels[line]))
            or is_sum(values, self.opposite, False)
        )

    def _is_aside(self, line: int, values: Array) -> bool:
        """Whether the line is empty, numbers the accounts, or checks their balance."""
        if np.abs(values).sum() <= 1e-9 * np.abs(self.opposite).sum():
            return True
        if self._is_outside(line) and len(values) > 2 and (np.diff(np.sort(values)) == 1).all():
            return True
        gaps = np.abs(self.sums - self.opposite)
        check = means_check(self.axis.labels[line]) or agrees(np.abs(values), gaps, 0.9)
        return check and not self._is_needed(line, values)

    def _is_outside(self, line: int) -> bool:
        return not self.accounts[0] < line < self.accounts[-1]

    def _is_needed(self, line: int, values: Array) -> bool:
        """Whether a labelled line would bring the accounts closer to balance."""
        label, gaps = self.axis.labels[line], self.opposite - self.sums
        closer = np.abs(gaps - values).sum() < np.abs(gaps).sum()
        return bool(label) and not means_check(label) and bool(closer)

    def _judge(self, line: int, values: Array) -> None:
        """Let a subtotal go, and a line at the edge that the accounts balance without."""
        axis, label = self.axis, self.axis.labels[line]
        split = int(np.searchsorted(self.accounts, line))
        subtotal = sums_neighbours(values, self.block[:split], self.block[split:])
        twins = [each for each in self.accounts if folded(axis.labels[each]) == folded(label)]
        if label and twins and not (subtotal and mentions_total(label)):
            raise duplicate(axis, [*twins, line])
        if self._is_needed(line, values):
            raise self._unpaired(line)
        if subtotal:
            return
        if not self._is_outside(line) or imbalance(self.found.values) > _BALANCED_WITHOUT:
            raise self._unpaired(line)
        if not mentions_total(label) and (label or imbalance(self.found.values) > 1e-9):
            self.found.doubts.append(
                f"Left out {axis.name(line)}: it is on one side only, and does not help the "
                "accounts to balance."
            )

    def _unpaired(self, line: int) -> DataError:
        other, label = self.pairing.other(self.axis), self.axis.labels[line]
        spare = [other.labels[each] for each in self.pairing.unpaired(other)]
        spare = [each for each in spare if each and not mentions_total(each)]
        hint = f" {unknown(other.kind, label, spare)}" if spare and label else ""
        return DataError(
            f"The numbers in {self.axis.name(line)} have no {other.kind} of the same name.{hint} "
            "Give each account a row and a column, or leave the line out with `range`."
        )

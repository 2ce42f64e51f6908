"""What a check of a SAM finds, in words and as data."""

from typing import Any

import numpy as np

from cge.accounts.sam import SAM, TOLERANCE, Source, check_tolerance
from cge.errors import listing

_ROUNDING = 1e-6


class Findings:
    """The gaps of a SAM, and the cells and accounts that a model will have to treat with care."""

    def __init__(self, sam: SAM, tolerance: float = TOLERANCE) -> None:
        check_tolerance(tolerance)
        self.sam, self.gaps = sam, sam.gaps()
        self.unbalanced = self.gaps[self.gaps["relative_gap"].abs() > tolerance]
        self.balanced = self.unbalanced.empty
        self.negative_cells = int(np.count_nonzero(sam.values < 0))
        accounts, values = np.array(sam.accounts, dtype=object), sam.values
        self.empty_accounts = list(accounts[~values.any(axis=0) & ~values.any(axis=1)])
        negative = values.sum(axis=1) < -TOLERANCE * np.abs(values).sum(axis=1)
        self.negative_accounts = list(accounts[negative])

    def headline(self) -> str:
        """The size of the matrix."""
        return (
            f"{len(self.sam.accounts):,} accounts, total {self.sam.total:,.10g}, "
            f"{self.negative_cells:,} negative cell{'s' * (self.negative_cells != 1)}."
        )

    def verdict(self) -> str:
        """Whether it balances."""
        if self.balanced:
            return "Every account balances."
        sizes = self.sizes()
        rounding = self.gaps["relative_gap"].abs().max() < _ROUNDING
        return (
            f"{len(self.unbalanced):,} of {sizes['accounts']:,} accounts are out of balance"
            f"{', by no more than rounding' * bool(rounding)}. "
            f"The largest gap is {sizes['largest_gap']:,.6g}, in {sizes['largest_gap_account']}."
        )

    def notes(self) -> list[str]:
        """What the reader decided, then what is unusual in the matrix."""
        notes = list(self.sam.source.notes) if self.sam.source else []
        unusual = {
            "Negative cells, as (row, column)": self._most_negative(),
            "Accounts with a negative total": listing(self.negative_accounts, 8),
            "Accounts with no payments at all": listing(self.empty_accounts, 8),
        }
        return notes + [f"{kind}: {names}." for kind, names in unusual.items() if names]

    def sizes(self) -> dict[str, Any]:
        """The counts and totals. The largest gap is in the SAM's units."""
        gaps = self.gaps["gap"].abs().reindex(self.sam.accounts)
        return {
            "accounts": len(self.sam.accounts),
            "total": self.sam.total,
            "largest_gap": float(gaps.max()),
            "largest_gap_account": gaps.idxmax() if gaps.any() else None,
            "negative_cells": self.negative_cells,
            "balanced": self.balanced,
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything, for JSON."""
        source = self.sam.source or Source("")
        return self.sizes() | {
            "file": source.file,
            "sheet": source.sheet,
            "range": source.range,
            "notes": source.notes,
            "empty_accounts": self.empty_accounts,
            "negative_accounts": self.negative_accounts,
            "gaps": self.unbalanced,
        }

    def _most_negative(self) -> str:
        rows, columns = np.nonzero(self.sam.values < 0)
        values, names = self.sam.values[rows, columns], self.sam.accounts
        cells = [
            f"{values[each]:,.6g} ({names[rows[each]]}, {names[columns[each]]})"
            for each in np.argsort(values)[:3]
        ]
        return ", ".join(cells) + (f" and {len(values) - 3:,} more" if len(values) > 3 else "")

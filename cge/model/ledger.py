"""Which declaration accounts for each cell of the SAM."""

import numpy as np

from cge.accounts.sam import SAM
from cge.errors import ModelError, listing, unknown


class Ledger:
    """Hands out each cell once, and keeps the parameters that were read from cells."""

    def __init__(self, sam: SAM | None) -> None:
        self._sam = sam
        self._accounts = {name: at for at, name in enumerate(sam.accounts if sam else ())}
        self._claims: dict[tuple[int, int], str] = {}
        self._shares: dict[str, dict[str, float]] = {}
        self.parameters: dict[str, tuple[tuple[str, ...], dict[object, float]]] = {}

    def __contains__(self, account: str) -> bool:
        return account in self._accounts

    def claim(self, row: str, column: str, claimant: str) -> float:
        """What `column` pays `row`."""
        cell = self._position(row, claimant), self._position(column, claimant)
        value = float(self._values[cell])
        if value and cell in self._claims:
            raise ModelError(
                f"The cell in row {row!r}, column {column!r} is claimed twice: by "
                f"{self._claims[cell]} and by {claimant}. Drop one, or give each its quantity. "
                "An activity that sells to another one names its output after itself."
            )
        self._claims[cell] = claimant
        return value

    def receipts(self, account: str, apart_from: list[str], claimant: str) -> float:
        """An account's row, less some columns. The buyers claim these cells."""
        row = self._values[self._position(account, claimant)].copy()
        row[[self._position(column, claimant) for column in apart_from]] = 0.0
        return float(row.sum())

    def shares(self, account: str) -> dict[str, float]:
        """How a tax account passes on its revenue."""
        if account not in self._shares:
            names, column = list(self._accounts), self._values[:, self._accounts[account]]
            claimant = f"the tax {account}"
            paid = {names[r]: self.claim(names[r], account, claimant) for r in column.nonzero()[0]}
            total = sum(paid.values())
            if not total:
                raise ModelError(
                    f"The tax {account!r} has no recipient, since its column in the SAM sums to "
                    "zero. Name a consumer and a rate in its place: Tax(consumer, rate)."
                )
            self._shares[account] = {name: value / total for name, value in paid.items()}
        return self._shares[account]

    def parameter(self, name: str, by: tuple[str, ...], label: object, value: float) -> int:
        """Add an entry to a parameter, and return its position there."""
        dimensions, entries = self.parameters.setdefault(name, (by, {}))
        if dimensions != by or label in entries:
            raise ModelError(
                f"Two cells of the SAM would both set {name}[{label}]: give each tax its own name."
            )
        entries[label] = value
        return len(entries) - 1

    def require_all_claimed(self) -> None:
        if self._sam is None:
            return
        names, values = self._sam.accounts, self._values
        open_cells = [
            f"{names[column]} pays {names[row]} {values[row, column]:,.6g}"
            for column, row in np.argwhere(values.T).tolist()
            if (row, column) not in self._claims
        ]
        if open_cells:
            raise ModelError(
                f"No declaration claims these cells of the SAM: {listing(open_cells, 8)}. Name "
                "each in the payer's inputs, demand, taxes or transfers, or in the receiver's "
                "outputs or endowments."
            )

    @property
    def _values(self) -> np.ndarray:
        assert self._sam is not None
        return self._sam.values

    def _position(self, account: str, claimant: str) -> int:
        if self._sam is None:
            raise ModelError(
                f"The model has no SAM, so {claimant} must state their numbers, as in "
                "Flow('labour', 60) and Tax('government', 0.1)."
            )
        if account not in self._accounts:
            raise ModelError(f"In {claimant}: {unknown('account', account, self._accounts)}")
        return self._accounts[account]

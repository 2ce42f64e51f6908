"""The social accounting matrix."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cge.errors import DataError, listing, unknown
from cge.files import write_table

MAX_ACCOUNTS = 10_000
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Source:
    """Where a matrix was found, and what the reader left out or decided on the way."""

    file: str
    sheet: str | None = None
    range: str | None = None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        return self.file + sheet + (f", range {self.range}" if self.range else "")


class SAM:
    """An immutable square table of payments, in which the column pays the row.

    `frame` holds the accounts alone, labelled alike on both axes in any order; a missing value
    is zero. `read_sam` takes tables that have titles, totals or other layouts.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        source: Source | None = None,
        descriptions: Mapping[str, str] | None = None,
        groups: Mapping[str, str] | None = None,
    ) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise DataError("SAM takes a square DataFrame. For a file, use read_sam(path).")
        rows, columns = [str(each) for each in frame.index], [str(each) for each in frame.columns]
        _check_labels(rows, columns)
        self._accounts = tuple(rows)
        self._positions = {account: position for position, account in enumerate(rows)}
        self._values = _numbers(frame).take(pd.Index(columns).get_indexer(pd.Index(rows)), axis=1)
        self._values[np.isnan(self._values)] = 0.0
        self._source = source
        self._descriptions = self._known(descriptions)
        self._groups = self._known(groups)

    @property
    def frame(self) -> pd.DataFrame:
        """A copy of the matrix. Edit it and pass it to `SAM` to make another."""
        labels = list(self._accounts)
        return pd.DataFrame(self._values, index=labels, columns=labels, copy=True)

    @property
    def values(self) -> NDArray[np.float64]:
        """The matrix as a read-only array in the order of `accounts`, without a copy."""
        view = self._values.view()
        view.flags.writeable = False
        return view

    @property
    def accounts(self) -> tuple[str, ...]:
        """The labels of the rows, which are also those of the columns."""
        return self._accounts

    @property
    def total(self) -> float:
        """The sum of all cells."""
        return float(self._values.sum())

    @property
    def source(self) -> Source | None:
        """The file, sheet and range that were read."""
        return self._source

    @property
    def descriptions(self) -> dict[str, str]:
        """The long name of each account that has one."""
        return dict(self._descriptions)

    @property
    def groups(self) -> dict[str, str]:
        """The upper-level label of each account that has one."""
        return dict(self._groups)

    def __getitem__(self, cell: tuple[str, str]) -> float:
        """`sam[row, column]` is what `column` pays `row`."""
        if not isinstance(cell, tuple) or len(cell) != 2:
            raise DataError("Name a cell as sam[row, column]; sam.frame has rows and columns.")
        return float(self._values[self._position(cell[0]), self._position(cell[1])])

    def _position(self, account: str) -> int:
        """Where an account stands in `accounts`."""
        if str(account) not in self._positions:
            raise DataError(unknown("account", account, self._accounts))
        return self._positions[str(account)]

    def gaps(self) -> pd.DataFrame:
        """Receipts, payments, gap and relative gap of each account, the worst first.

        The gap is the row sum less the column sum. The relative gap divides it by the account's
        size, the larger of Σ|row| and Σ|column|, which stays meaningful when cells cancel.
        """
        receipts, payments = self._values.sum(axis=1), self._values.sum(axis=0)
        gross = np.abs(self._values)
        size = np.maximum(gross.sum(axis=1), gross.sum(axis=0))
        gap = receipts - payments
        relative = gap / np.where(size > 0, size, 1.0)
        table = pd.DataFrame(
            {"receipts": receipts, "payments": payments, "gap": gap, "relative_gap": relative},
            index=pd.Index(self._accounts, name="account"),
        )
        return table.iloc[np.argsort(-np.abs(relative), kind="stable")]

    def check(self, tolerance: float = TOLERANCE) -> None:
        """Raise DataError unless every account's relative gap is within `tolerance`."""
        check_tolerance(tolerance)
        gaps = self.gaps()
        wrong = gaps[gaps["relative_gap"].abs() > tolerance]
        if len(wrong):
            lines = [
                f"  {account} receives {receipts:,.10g} and pays {payments:,.10g}: "
                f"a gap of {gap:+,.6g} ({100 * abs(relative):.3g}% of its size)"
                for account, receipts, payments, gap, relative in wrong.head(10).itertuples()
            ]
            if len(wrong) > 10:
                lines.append(f"  and {len(wrong) - 10:,} more; sam.gaps() lists them all")
            raise DataError(
                "The SAM does not balance:\n" + "\n".join(lines) + "\nCorrect the cells, or "
                "balance it with `cge sam balance FILE --out NEW` or cge.balance(sam).sam."
            )

    def transpose(self) -> "SAM":
        """The matrix with rows and columns exchanged, for one saved with payments along rows."""
        return self._with_values(self._values.T)

    def _with_values(self, values: NDArray[np.float64]) -> "SAM":
        """The same accounts with other payments, given as an array in the order of `accounts`."""
        labels = list(self._accounts)
        if np.shape(values) != self._values.shape:
            raise DataError(f"The values must have {len(labels):,} rows and as many columns.")
        frame = pd.DataFrame(values, index=labels, columns=labels, copy=False)
        return SAM(frame, source=self._source, descriptions=self._descriptions, groups=self._groups)

    def write(self, path: str | Path) -> Path:
        """Write a .csv or .xlsx file that `read_sam` reads back, groups and descriptions too."""
        extras = {"group": self._groups, "description": self._descriptions}
        levels = {
            name: [texts.get(account, "") for account in self._accounts]
            for name, texts in extras.items()
            if texts
        }
        labels = pd.DataFrame({**levels, "account": self._accounts})
        frame = self.frame.set_axis(pd.MultiIndex.from_frame(labels))
        return write_table(frame, path, sheet="SAM")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SAM):
            return NotImplemented
        return self._accounts == other._accounts and np.array_equal(self._values, other._values)

    def __hash__(self) -> int:
        return hash(self._accounts)

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _repr_html_(self) -> str:
        table = self.frame.to_html(
            max_rows=30, max_cols=30, float_format=lambda value: f"{value:,.6g}" if value else ""
        )
        return f"<p>{escape(self._headline())}</p>{table}"

    def _headline(self) -> str:
        gaps = self.gaps()["relative_gap"].abs()
        state = "balanced"
        if gaps.iloc[0] > TOLERANCE:
            state = f"{gaps.index[0]} out of balance by {100 * gaps.iloc[0]:.3g}%"
        origin = f", from {self._source}" if self._source else ""
        return f"SAM of {len(self._accounts):,} accounts, total {self.total:,.10g}, {state}{origin}"

    def _known(self, texts: Mapping[str, str] | None) -> dict[str, str]:
        return {key: text for key, text in (texts or {}).items() if text and key in self._positions}


def require_sam(sam: object, action: str) -> None:
    """Refuse a path or a DataFrame where a SAM is needed."""
    if not isinstance(sam, SAM):
        raise DataError(f"{action} takes a SAM, not a {type(sam).__name__}. Use read_sam first.")


def check_tolerance(tolerance: float) -> None:
    """Refuse a tolerance that is negative or NaN."""
    if not tolerance >= 0:
        raise DataError(f"The tolerance must be zero or more, not {tolerance}.")


def check_size(accounts: int, spare: int = 0) -> None:
    """Refuse a matrix too large to hold densely. `spare` lines may yet prove to be totals."""
    if accounts - spare > MAX_ACCOUNTS:
        raise DataError(
            f"The SAM has {accounts:,} accounts and the limit is {MAX_ACCOUNTS:,}. "
            "Aggregate it first."
        )


def _check_labels(rows: list[str], columns: list[str]) -> None:
    if not rows:
        raise DataError("The SAM has no accounts.")
    check_size(max(len(rows), len(columns)))
    for kind, labels, others in (("row", rows, columns), ("column", columns, rows)):
        if twice := [repr(label) for label, count in Counter(labels).items() if count > 1]:
            raise DataError(f"More than one {kind} is labelled {listing(twice)}. Rename or merge.")
        if alone := sorted(set(labels) - set(others)):
            raise DataError(
                f"Each account needs a row and a column, but there is only a {kind} for "
                f"{listing(map(repr, alone))}. read_sam reconciles case and leaves out totals."
            )


def _numbers(frame: pd.DataFrame) -> NDArray[np.float64]:
    try:
        values = frame.to_numpy(dtype=float, na_value=np.nan)
        wrong = np.isinf(values)
    except (TypeError, ValueError):
        values = frame.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
        wrong = ~np.isfinite(values) & frame.notna().to_numpy()
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise DataError(
            f"The cell in row {frame.index[row]!r}, column {frame.columns[column]!r} holds "
            f"'{frame.iat[row, column]!s}'. It must be a finite number."
        )
    return values

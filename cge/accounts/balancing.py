"""Balance a SAM by cross-entropy or GRAS, and report what moved."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from cge.accounts.knowns import Cells, Totals, fixed_cells, known_totals
from cge.accounts.network import Array, Network, UnattainableError, on_no_circuit
from cge.accounts.sam import SAM, TOLERANCE, require_sam
from cge.errors import CGEWarning, DataError, ParameterError, listing, unknown

METHODS = {"cross_entropy": "cross-entropy", "gras": "GRAS"}
_MOST_STRANDED = 1e-3  # of Σ|cells|: more than rounding leaves behind
_VANISHED = 1e-7
_GIVE = 0.01  # how readily GRAS's own totals move, where a cell's readiness is 1
_UNMOVED = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Balancing:
    """A balanced `sam`, the `original` that it came from, and what moved between them."""

    sam: SAM
    original: SAM
    method: str
    notes: tuple[str, ...] = ()

    def changes(self) -> pd.DataFrame:
        """Each cell that moved, the largest change first: before, after, change and relative."""
        rows, columns = np.nonzero(self._moved())
        before, after = self.original.values[rows, columns], self.sam.values[rows, columns]
        change = after - before
        relative = change / np.where(before == 0, np.nan, before)
        levels = [list(self.sam.accounts)] * 2
        table = pd.DataFrame(
            {"before": before, "after": after, "change": change, "relative_change": relative},
            index=pd.MultiIndex(levels, [rows, columns], names=["row", "column"]),  # type: ignore[list-item]
        )
        return table.iloc[np.argsort(-np.abs(change), kind="stable")]

    def totals(self) -> pd.DataFrame:
        """Each account's receipts and payments before, and its one total after."""
        return pd.DataFrame(
            {
                "receipts_before": self.original.values.sum(axis=1),
                "payments_before": self.original.values.sum(axis=0),
                "total": self.sam.values.sum(axis=1),
            },
            index=pd.Index(self.sam.accounts, name="account"),
        )

    def summary(self) -> str:
        """How much moved, in a few lines, followed by the notes."""
        return "\n".join((self._headline(), *self.notes))

    def _headline(self) -> str:
        """How much moved, in a sentence or two."""
        moved = int(self._moved().sum())
        if not moved:
            return "The SAM already balances: no cell moved."
        before, after = self.original.values, self.sam.values
        change = np.abs(after - before)
        cell = np.unravel_index(change.argmax(), change.shape)
        return (
            f"Balanced by {METHODS[self.method]}: {moved:,} of {np.count_nonzero(before):,} cells "
            f"moved, by {100 * change.sum() / np.abs(before).sum():.2g}% of all payments. "
            f"The largest change is in {_name(self.sam, *cell)}, "
            f"from {before[cell]:,.7g} to {after[cell]:,.7g} ({(after - before)[cell]:+,.3g})."
        )

    def __repr__(self) -> str:
        return self.summary()

    def _moved(self) -> NDArray[np.bool_]:
        before = self.original.values
        return np.abs(self.sam.values - before) > _UNMOVED * np.abs(before)


def balance(
    sam: SAM,
    *,
    method: str = "cross_entropy",
    fixed: Cells | None = None,
    totals: Totals | None = None,
) -> Balancing:
    """The nearest SAM in which every account pays what it receives, with what moved.

    Both methods minimise Σ |x| (ln(x / x⁰) − 1), so zeros stay zero and no cell changes sign.
    They differ over the totals that are not known: "cross_entropy" lets them settle where the
    cells move least, and "gras" holds each at the mean of the account's receipts and payments.

    `fixed` lists the (row, column) cells that must not move, or maps them to their true values;
    "*" stands for a whole row or column. `totals` maps accounts to their known totals. Either may
    be a table or its path. A small payment that nothing can return, such as the receipts of an
    account whose payments were all rounded away, becomes zero with a warning.
    """
    require_sam(sam, "balance")
    key = str(method).lower().replace("-", "_")
    if key not in METHODS:
        raise ParameterError(unknown("method", method, METHODS))
    held, values = fixed_cells(sam, fixed)
    known = known_totals(sam, totals)
    zeroed = _clear_stranded(sam, values, held)
    try:
        flows, notes = _gras(values, held, known) if key == "gras" else (None, [])
        zeroed += _settle(values, held, known, flows)
    except UnattainableError as error:
        raise _unattainable(sam, error.nodes) from None
    if zeroed:
        cells = (f"{sam.values[cell]:,.6g} ({_name(sam, *cell)})" for cell in zeroed)
        notes.append(
            f"Set to zero, since the accounts can balance in no other way: {listing(cells, 8)}."
        )
        warnings.warn(notes[-1], CGEWarning, stacklevel=2)
    balanced = sam._with_values(values)
    _confirm(balanced, known)
    return Balancing(balanced, sam, key, tuple(notes))


def _clear_stranded(sam: SAM, values: Array, held: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Zero the payments that lie on no circuit, or refuse if they are more than rounding."""
    rows, columns = (each.astype(np.int32) for each in np.nonzero(values))
    flows = values[rows, columns]
    stranded = on_no_circuit(rows, columns, flows, len(values))
    rows, columns, lost = rows[stranded], columns[stranded], np.abs(flows[stranded])
    if held[rows, columns].any() or lost.sum() > _MOST_STRANDED * np.abs(flows).sum():
        worst = np.argmax(lost + held[rows, columns] * lost.max())
        receives, pays = np.abs(values).sum(axis=1) > 0, np.abs(values).sum(axis=0) > 0
        causes = [
            f"{sam.accounts[each]!r} {'pays' if receives[each] else 'receives'} nothing"
            for each in np.flatnonzero(receives != pays)
        ]
        raise DataError(
            f"The SAM cannot balance with its zeros and signs kept: the payment in "
            f"{_name(sam, rows[worst], columns[worst])} never comes back to its payer"
            + (f" ({listing(causes)})" if causes else "")
            + ". Enter the payments that are missing, or aggregate those accounts with others."
        )
    values[rows, columns] = 0.0
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def _gras(values: Array, held: NDArray[np.bool_], known: Array) -> tuple[Array, list[str]]:
    """The free cells at the mean totals, or near them where the zeros rule those out."""
    guessed = np.isnan(known)
    targets = np.where(guessed, (values.sum(axis=0) + values.sum(axis=1)) / 2, known)
    try:
        flows = _network(values, held, targets).balanced_flows()
        if not guessed.any() or (flows / values[(values != 0) & ~held] > 1e-3).all():
            return flows, []
    except UnattainableError:
        if not guessed.any():
            raise
    note = (
        "With these zeros, the means of receipts and payments cannot all be the accounts' totals, "
        "so totals close to them were used."
    )
    return _network(values, held, targets, giving=guessed).balanced_flows(), [note]


def _settle(
    values: Array, held: NDArray[np.bool_], known: Array, flows: Array | None
) -> list[tuple[int, int]]:
    """Put balanced flows into `values`, and list the cells that the totals squeezed to nothing."""
    free = (values != 0) & ~held
    if flows is None:
        flows = _network(values, held, known).balanced_flows()
    vanished = flows / values[free] < _VANISHED
    values[free] = np.where(vanished, 0.0, flows)
    if not vanished.any():
        return []
    cells = [(int(row), int(column)) for row, column in np.argwhere(free)[vanished]]
    return cells + _settle(values, held, known, None)


def _network(
    values: Array, held: NDArray[np.bool_], totals: Array, giving: NDArray[np.bool_] | None = None
) -> Network:
    """The free cells as flows. An account is one node, or a row and a column if it has a total."""
    count, split = len(values), ~np.isnan(totals)
    row_nodes = np.arange(count, dtype=np.int32)
    column_nodes = np.where(split, row_nodes + count, row_nodes).astype(np.int32)
    nodes = 2 * count if split.any() else count

    def by_node(of_rows: Array, of_columns: Array) -> Array:
        sums = np.bincount(row_nodes, of_rows, nodes) + np.bincount(column_nodes, of_columns, nodes)
        return sums.astype(float)

    targets, gross = np.nan_to_num(totals), np.abs(values)
    sizes = gross.sum(axis=1) + np.abs(targets), gross.sum(axis=0) + np.abs(targets)
    demands = by_node(
        targets - values.sum(axis=1, where=held), values.sum(axis=0, where=held) - targets
    )
    springs = sparse.csr_array((nodes, nodes))
    if giving is not None:
        give = sparse.diags_array(_GIVE * giving * (sizes[0] + sizes[1]) / 4)
        springs = sparse.csr_array(sparse.block_array([[give, -give], [-give, give]]))
        springs.eliminate_zeros()
    rows, columns = np.nonzero((values != 0) & ~held)
    flows = values[rows, columns]
    return Network(row_nodes[rows], column_nodes[columns], flows, demands, by_node(*sizes), springs)


def _confirm(sam: SAM, known: Array) -> None:
    receipts, payments, gross = sam.values.sum(axis=1), sam.values.sum(axis=0), np.abs(sam.values)
    allowed = TOLERANCE * np.maximum(gross.sum(axis=1), gross.sum(axis=0))
    wrong = ~(np.abs(receipts - payments) <= allowed) | (np.abs(receipts - known) > allowed)
    if wrong.any():
        raise _unattainable(sam, np.flatnonzero(wrong))


def _unattainable(sam: SAM, nodes: NDArray[np.intp]) -> DataError:
    names = dict.fromkeys(repr(sam.accounts[node % len(sam.accounts)]) for node in nodes)
    return DataError(
        "No SAM with these zeros and signs meets the fixed cells and the totals: the conflict is "
        f"at {listing(names)}. Free a cell or a total there, or check its value."
    )


def _name(sam: SAM, row: int | np.integer, column: int | np.integer) -> str:
    return f"row {sam.accounts[row]!r}, column {sam.accounts[column]!r}"

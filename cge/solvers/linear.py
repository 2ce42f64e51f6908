"""Newton's linear systems: sparse LU, or GMRES where the LU would be the whole cost."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.sparse.linalg import LinearOperator, gmres, splu

from cge.model.labels import Floats, Integers

Inverse = Callable[[Floats], Floats]
_LARGEST_DIRECT = 2_000
# Small or full matrices go to LAPACK.
_LARGEST_DENSE, _DENSE_SHARE = 400, 0.08
# The preconditioner keeps the entries above this share of their row's largest.
_KEPT_SHARE = 0.03


class LinearSolver:
    """Solves with one matrix, as often as needed. A singular matrix gives NaN.

    A large matrix borrows the preconditioner of an `earlier` one for as long as that works.
    """

    def __init__(self, matrix: sparse.csr_array, earlier: LinearSolver | None = None) -> None:
        self._matrix = matrix
        self._direct = matrix.shape[0] <= _LARGEST_DIRECT
        self._borrowed = not self._direct and earlier is not None
        self._factors: Inverse | None = (
            earlier._factors if earlier and self._borrowed else _factorise(matrix, not self._direct)
        )

    def __call__(self, right: Floats, tolerance: float = 1e-4) -> Floats:
        if self._direct:
            return self._factors(right) if self._factors else np.full_like(right, np.nan)
        if self._factors:
            preconditioner = LinearOperator(self._matrix.shape, self._factors, dtype=float)
            found, failed = gmres(
                self._matrix, right, M=preconditioner, rtol=tolerance, restart=80, maxiter=3
            )
            if not failed:
                return found
        # First a preconditioner of this very matrix, and then its whole LU.
        self._direct, self._borrowed = not self._borrowed, False
        self._factors = _factorise(self._matrix, not self._direct)
        return self(right, tolerance)


def _factorise(matrix: sparse.csr_array, thin: bool) -> Inverse | None:
    """None for a singular matrix."""
    size = matrix.shape[0]
    if not np.isfinite(matrix.data).all():
        return None
    if not thin and (size <= _LARGEST_DENSE or matrix.nnz > _DENSE_SHARE * size**2):
        factors, pivots, singular = dgetrf(matrix.toarray(order="F"), overwrite_a=True)
        return None if singular else lambda right: dgetrs(factors, pivots, right)[0]
    # Zero profit says nothing of its own activity, so the natural pairing has a hollow diagonal.
    # With each equation facing its strongest variable, the factors are several times sparser.
    try:
        rows = _strongest_rows(matrix)
        paired = sparse.csc_array(_thinned(matrix[rows]) if thin else matrix[rows])
        lu = splu(paired, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
    except (RuntimeError, ValueError):
        return None
    return lambda right: lu.solve(right[rows])


def _strongest_rows(matrix: sparse.csr_array) -> Integers:
    """For each column its row, so that the product of the paired entries is largest."""
    costs = matrix.copy()
    costs.eliminate_zeros()
    logs = np.log(np.abs(costs.data))
    # Whole numbers, since rounding can make the matching algorithm cycle.
    costs.data = np.round(4 * (logs.max(initial=0.0) - logs)) + 1.0
    return np.argsort(min_weight_full_bipartite_matching(costs)[1])


def _thinned(matrix: sparse.csr_array) -> sparse.csr_array:
    """The diagonal, and the entries that are large within their row."""
    thin, counts = matrix.copy(), np.diff(matrix.indptr)
    sizes, rows = np.abs(thin.data), np.repeat(np.arange(len(counts)), counts)
    largest = np.maximum.reduceat(sizes, matrix.indptr[:-1])
    thin.data[(sizes < _KEPT_SHARE * largest[rows]) & (thin.indices != rows)] = 0.0
    thin.eliminate_zeros()
    return thin

"""Newton's linear systems: sparse LU, or GMRES where the LU would be the whole cost."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, gmres, splu

from cge.model.labels import Floats

_LARGEST_DIRECT = 4_000
# The preconditioner keeps the entries above this share of their row's largest.
_KEPT_SHARE = 0.03


class LinearSolver:
    """Solves with one matrix, as often as needed. A singular matrix gives NaN."""

    def __init__(self, matrix: sparse.csr_array, earlier: LinearSolver | None = None) -> None:
        self._matrix = matrix
        self._direct = matrix.shape[0] <= _LARGEST_DIRECT
        self._borrowed = not self._direct and earlier is not None
        self._factors: SuperLU | None
        if self._borrowed and earlier is not None:
            self._factors = earlier._factors
        else:
            self._factors = _factorise(matrix if self._direct else _thinned(matrix))

    def __call__(self, right: Floats, tolerance: float = 1e-6) -> Floats:
        if self._direct:
            return self._factors.solve(right) if self._factors else np.full_like(right, np.nan)
        if self._factors is not None:
            preconditioner = LinearOperator(self._matrix.shape, self._factors.solve, dtype=float)
            found, failed = gmres(
                self._matrix, right, M=preconditioner, rtol=tolerance, restart=60, maxiter=3
            )
            if not failed:
                return found
        # First a preconditioner of this very matrix, and then its whole LU.
        self._direct, self._borrowed = not self._borrowed, False
        self._factors = _factorise(self._matrix if self._direct else _thinned(self._matrix))
        return self(right, tolerance)


def _factorise(matrix: sparse.csr_array) -> SuperLU | None:
    if not np.isfinite(matrix.data).all():
        return None
    try:
        return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
    except RuntimeError:
        return None


def _thinned(matrix: sparse.csr_array) -> sparse.csr_array:
    thin, counts = matrix.copy(), np.diff(matrix.indptr)
    sizes = np.abs(thin.data)
    largest = np.maximum.reduceat(sizes, matrix.indptr[:-1][counts > 0])
    thin.data[sizes < _KEPT_SHARE * np.repeat(largest, counts[counts > 0])] = 0.0
    thin.eliminate_zeros()
    return thin

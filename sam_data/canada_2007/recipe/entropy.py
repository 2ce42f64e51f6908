"""Minimum cross-entropy under linear constraints, by Newton's method on the dual."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from cge.errors import DataError

Array = NDArray[np.float64]
_TOLERANCE = 1e-13
_MOST_STEPS = 200


def nearest(prior: Array, flexibility: Array, matrix: sparse.csr_array, totals: Array) -> Array:
    """The x with A x = b that minimises Σ (x ln(x / x⁰) − x) / f.

    It is x = x⁰ exp(f Aᵀλ), so zeros stay zero and no cell changes sign. Each step solves
    A diag(f x) Aᵀ Δλ = b − A x, and is cut so that no cell moves by more than a factor of e.
    """
    live = abs(matrix) @ prior > 0
    if totals[~live].any():
        raise DataError("A total that is not zero has no flow that could meet it.")
    matrix, totals, flows = matrix[live], totals[live], prior.copy()
    for _ in range(_MOST_STEPS):
        gaps = totals - matrix @ flows
        if np.all(np.abs(gaps) <= _TOLERANCE * (abs(matrix) @ flows + np.abs(totals))):
            return flows
        curvature = (matrix @ sparse.diags_array(flexibility * flows) @ matrix.T).toarray()
        scale = np.sqrt(curvature.diagonal())
        # The ridge lets constraints repeat one another.
        scaled = curvature / np.outer(scale, scale) + 1e-12 * np.eye(len(scale))
        multipliers = linalg.cho_solve(linalg.cho_factor(scaled), gaps / scale) / scale
        step = np.where(flows > 0, flexibility * (matrix.T @ multipliers), 0.0)
        flows *= np.exp(step / max(1.0, np.abs(step).max()))
    raise DataError("No positive flows meet all the totals: they contradict one another.")

"""Sweeping fixed effects out of data, and counting the parameters that they stand for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cge.errors import EstimationError

Grouping = pd.Series | pd.DataFrame
"""One label a row. A table stands for the interaction of its columns."""

_TOLERANCE = 1e-14
_MOST_LEVELS_FOR_EXACT_RANK = 2_000


def group_codes(grouping: Grouping) -> NDArray[np.intp]:
    """Number the groups 0, 1, ... in order of first appearance."""
    table = pd.DataFrame(grouping)
    codes = np.zeros(len(table), dtype=np.intp)
    for name, column in table.items():
        part, labels = pd.factorize(column)
        if (part < 0).any():
            raise EstimationError(f"{name!r} is blank in some rows. Fill or drop them.")
        codes = pd.factorize(codes * len(labels) + part)[0]
    return codes


def indicators(codes: NDArray[np.intp]) -> sparse.csr_array:
    """The dummy variables of one grouping, as rows: multiplying by it sums within groups."""
    return sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))


def absorb(values: NDArray[np.float64], effects: Sequence[NDArray[np.intp]]) -> NDArray[np.float64]:
    """Each column's residual from a regression on the dummies of every effect."""
    from pyfixest.core.demean import demean, demean_within

    centred = values - values.mean(axis=0)
    # The tolerance is absolute, so columns are brought to one scale.
    scale = np.abs(centred).max(axis=0)
    scale[scale == 0] = 1.0
    codes, weights = np.column_stack(list(effects)), np.ones(len(values))
    swept, converged = demean(centred / scale, codes, weights, tol=_TOLERANCE, maxiter=2_000)
    if not converged:
        # Alternating projections crawl when few observations link the groups; LSMR does not.
        swept, converged, _ = demean_within(
            centred / scale, codes.astype(np.uint32), tol=1e-13, maxiter=20_000
        )
    if not converged:
        raise EstimationError(
            "The fixed effects could not be absorbed: too few observations link their groups. "
            "Use fewer or coarser effects."
        )
    return np.asarray(swept * scale)


def count_parameters(effects: Sequence[NDArray[np.intp]]) -> int:
    """The rank of the effects' dummies, the constant included.

    Two effects lose one level for each set of groups that observations connect. With more, the
    rank is that of the largest plus that of the rest's Schur complement; if that is too large to
    form, each further effect is taken to lose one level.
    """
    largest, *rest = sorted(map(indicators, effects), key=lambda each: -each.shape[0])
    if not rest:
        return largest.shape[0]
    others = sparse.csr_array(sparse.vstack(rest))
    if len(rest) == 1 or others.shape[0] > _MOST_LEVELS_FOR_EXACT_RANK:
        pair = sparse.csr_array(sparse.vstack([largest, rest[0]]))
        connected = connected_components(pair @ pair.T, directed=False)[0]
        return largest.shape[0] + others.shape[0] - int(connected) - (len(rest) - 1)
    links = others @ largest.T
    explained = links @ sparse.diags_array(1 / largest.sum(axis=1)) @ links.T
    eigenvalues = np.linalg.eigvalsh((others @ others.T - explained).toarray())
    return largest.shape[0] + int((eigenvalues > 1e-11 * others.shape[1]).sum())


def is_nested(effect: NDArray[np.intp], clusters: NDArray[np.intp]) -> bool:
    """Whether each group of the effect lies within one cluster."""
    return len(np.unique(effect * (clusters.max() + 1) + clusters)) == effect.max() + 1

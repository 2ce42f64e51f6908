"""What a reader of a calibration must be told."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd

from cge.empirics.binding import Free
from cge.empirics.minimum_distance import Distance
from cge.empirics.regression import Array
from cge.errors import listing

_TOO_CORRELATED = 0.999


def identification(covariance: pd.DataFrame, lost: np.ndarray) -> Iterable[str]:
    names, matrix = covariance.index, covariance.to_numpy()
    if lost.any():
        yield (
            f"The targets cannot identify {listing(names[lost], 12)}: other values fit as well, so "
            "those shown are arbitrary. Free fewer parameters, or add targets that respond to them."
        )
    for i, j in combinations(np.flatnonzero(~lost).tolist(), 2):
        if matrix[i, j] ** 2 > _TOO_CORRELATED**2 * matrix[i, i] * matrix[j, j]:
            yield (
                f"The targets can hardly tell {names[i]} from {names[j]}: a change in one is all "
                "but offset by a change in the other. Free only one, or add targets."
            )


def at_limits(free: Free, best: Array, distance: Distance) -> Iterable[str]:
    near = 1e-4 * np.minimum(distance.sizes(best), free.upper - free.lower)
    for limits in (free.lower, free.upper):
        reached = np.abs(best - limits) <= near
        for name, limit in zip(free.names[reached], limits[reached], strict=True):
            yield (
                f"{name} stops at its limit of {limit:g}, where its standard error does not apply. "
                "Widen the limit if it may be, or read confidence_set()."
            )


def looseness(estimates: pd.Series, covariance: pd.DataFrame, p_value: float) -> Iterable[str]:
    if len(loose := estimates.index[np.sqrt(np.diag(covariance)) > estimates.abs() / 2]):
        yield (
            f"The targets pin {listing(loose)} only loosely, with a standard error above half the "
            "estimate. Prefer confidence_set() to the symmetric interval."
        )
    if p_value < 0.05:
        yield (
            f"Even at its best, the model misses the targets by more than their errors explain "
            f"(p = {p_value:.2g}). The standard errors assume that it is right."
        )

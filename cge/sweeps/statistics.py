"""Means, intervals and variance shares of outputs over a design's points."""

import warnings

import numpy as np
from numpy.typing import NDArray

from cge.errors import EstimationError, ParameterError
from cge.model.labels import Floats
from cge.sweeps.design import Design
from cge.sweeps.distributions import orthonormal_polynomials

Mask = NDArray[np.bool_]

_HIGHEST_DEGREE = 8
_POINTS_PER_TERM = 10


def describe_values(design: Design, values: Floats, level: float) -> dict[str, Floats]:
    """Statistics of each column of `values`, which has a row for every point, NaN if unsolved."""
    check_level(level)
    # An entry that is absent at every point has NaN for its statistics, and needs no warning.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        if design._weights is not None:
            mean = design._weights @ values
            deviation = np.sqrt(design._weights @ (values - mean) ** 2)
            # Quadrature gives moments and no quantiles. Chebyshev's bound holds for any shape.
            reach = deviation / np.sqrt(1 - level)
            lower, upper = mean - reach, mean + reach
        else:
            mean = np.nanmean(values, axis=0)
            deviation = np.nanstd(values, axis=0, ddof=int(bool(design._distributions)))
            lower, upper = (
                np.nanquantile(values, (1 + side * level) / 2, axis=0) for side in (-1, 1)
            )
        lowest, highest = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    return {
        "mean": mean,
        "standard_deviation": deviation,
        "lower": lower,
        "upper": upper,
        "lowest": lowest,
        "highest": highest,
    }


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise ParameterError(f"The level must be between 0 and 1, as in 0.95, not {level!r}.")


def variance_shares(design: Design, values: Floats, solved: Mask, noise: Floats) -> Floats:
    """Var E[y | x_i] / Var y for each parameter and then the rest, with a row for each output.

    An output whose standard deviation is within its `noise` has no shares.
    """
    if design.kind in ("listed", "scenarios"):
        raise EstimationError(
            "Variance shares need parameters that vary independently, which a list does not "
            "ensure. Use a grid, draws or a quadrature."
        )
    if design._weights is not None and not solved.all():
        raise EstimationError("A quadrature gives variance shares only if every point is solved.")
    places, values = design._values[solved], values[solved]
    complete = solved.all() and design.kind in ("grid", "quadrature")
    if (
        not complete
        and design.kind != "stroud"
        and len(places) < (least := 3 * places.shape[1] + 3)
    ):
        raise EstimationError(f"Variance shares need {least} solved points, not {len(places)}.")
    weights = np.full(len(places), 1 / len(places)) if design._weights is None else design._weights
    centred = np.nan_to_num(values - weights @ values)
    if complete:
        parts = _by_levels(places, weights, centred)
    else:
        parts = _by_regression(places, weights, centred, sampled=design.kind != "stroud")
    varies = np.sqrt(weights @ centred**2) > noise
    return (parts / np.where(varies, parts.sum(axis=0), np.nan)).T


def _by_levels(places: Floats, weights: Floats, centred: Floats) -> Floats:
    """The exact analysis of variance of a full product of levels."""
    parts = []
    for column in places.T:
        codes = np.unique(column, return_inverse=True)[1]
        masses = np.bincount(codes, weights)
        sums = np.zeros((len(masses), centred.shape[1]))
        np.add.at(sums, codes, weights[:, None] * centred)
        parts.append((1 / masses) @ sums**2)
    return np.array([*parts, np.maximum(weights @ centred**2 - sum(parts), 0.0)])


def _by_regression(places: Floats, weights: Floats, centred: Floats, sampled: bool) -> Floats:
    """Fit a sum of one polynomial in each parameter, of a degree that the points can bear.

    In a sample, each term also picks up 1/n of the residual variance by chance, which is returned.
    """
    points, count = places.shape
    degree = int(np.clip(points // (_POINTS_PER_TERM * count), 1, _HIGHEST_DEGREE))
    degrees = np.array([min(degree, len(np.unique(column)) - 1) for column in places.T])
    basis = np.hstack(
        [
            orthonormal_polynomials(column, weights, each)[:, 1:]
            for column, each in zip(places.T, degrees, strict=True)
        ]
    )
    coefficients = np.linalg.lstsq(basis, centred)[0]
    rest = weights @ (centred - basis @ coefficients) ** 2
    blocks = np.split(coefficients, np.cumsum(degrees)[:-1])
    parts = np.array([(block**2).sum(axis=0) for block in blocks])
    if sampled:
        rest *= points / (points - degrees.sum() - 1)
        parts = np.maximum(parts - np.outer(degrees, rest) / points, 0.0)
    return np.vstack([parts, rest])

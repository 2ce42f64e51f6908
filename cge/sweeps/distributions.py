"""Quantiles, moments and Gaussian quadrature rules of any scipy.stats distribution."""

import warnings
from typing import Any

import numpy as np

from cge.errors import ParameterError
from cge.model.labels import Floats

# A tanh-sinh rule over probability, which reaches 1e-61 into each tail.
_STEPS = np.linspace(-4.5, 4.5, 9_000)
_TAILS = 1 / (1 + np.exp(np.pi * np.abs(np.sinh(_STEPS))))
_MASSES = np.cosh(_STEPS) * _TAILS * (1 - _TAILS)
_FAR_TAIL = 1e-40


def quantiles(name: str, distribution: Any, probabilities: Floats) -> Floats:
    """The values below which these shares of the distribution lie."""
    values = _invert(name, distribution, ("ppf", "icdf"), probabilities)
    if not np.isfinite(values).all():
        raise ParameterError(
            f"The distribution of {name} gives no finite values. Check its shape and scale."
        )
    return values


def describe(name: str, distribution: Any) -> str:
    """The family and the range of a distribution, in words."""
    family = getattr(getattr(distribution, "dist", None), "name", type(distribution).__name__)
    lower, median, upper = quantiles(name, distribution, np.array([0.025, 0.5, 0.975]))
    return f"{family}: median {median:.3g}, 95% between {lower:.3g} and {upper:.3g}"


def moments(name: str, distribution: Any) -> tuple[float, float]:
    """The mean and the standard deviation."""
    return _moments(*_discretise(name, distribution, 2))


def gauss_rule(name: str, distribution: Any, nodes: int) -> tuple[Floats, Floats]:
    """Nodes and weights that give the exact mean of any polynomial of degree under 2 × nodes.

    The nodes are the eigenvalues of multiplication by x in the distribution's orthonormal
    polynomials, and the weights the squared first entries of the eigenvectors (Golub and Welsch).
    """
    values, masses = _discretise(name, distribution, 2 * nodes)
    mean, deviation = _moments(values, masses)
    scores = (values - mean) / deviation
    basis = orthonormal_polynomials(scores, masses, nodes - 1) * np.sqrt(masses)[:, None]
    roots, vectors = np.linalg.eigh(basis.T @ (scores[:, None] * basis))
    return mean + deviation * roots, vectors[0] ** 2


def orthonormal_polynomials(values: Floats, weights: Floats, degree: int) -> Floats:
    """One column for each degree from zero, orthonormal under weights that sum to one."""
    basis = np.ones((len(values), degree + 1))
    centred = values - weights @ values
    for order in range(1, degree + 1):
        column, lower = centred * basis[:, order - 1], basis[:, :order]
        for _ in range(2):  # The second pass removes the rounding error of the first.
            column = column - lower @ (lower.T @ (weights * column))
        basis[:, order] = column / np.sqrt(weights @ column**2)
    return basis


def _moments(values: Floats, masses: Floats) -> tuple[float, float]:
    mean = float(masses @ values)
    return mean, float(np.sqrt(masses @ (values - mean) ** 2))


def _discretise(name: str, distribution: Any, power: int) -> tuple[Floats, Floats]:
    """Values and masses that share the distribution's moments up to this power."""
    body = quantiles(name, distribution, np.linspace(0.25, 0.75, 201))
    if (np.diff(body) <= 0).any():
        raise ParameterError(
            f"Quadrature needs a continuous distribution for {name}. Use Design.sobol."
        )
    lower = _invert(name, distribution, ("ppf", "icdf"), _TAILS[_STEPS < 0])
    upper = _invert(name, distribution, ("isf", "iccdf"), _TAILS[_STEPS > 0])
    values = np.concatenate([lower, upper])
    known = np.isfinite(values)
    values, masses = values[known], _MASSES[known] / _MASSES[known].sum()
    with np.errstate(over="ignore", invalid="ignore"):
        terms = masses * ((values - body[100]) / np.ptp(body)) ** power
        settled = terms[_TAILS[known] < _FAR_TAIL].sum() / terms.sum() < 1e-8
    if not settled:
        raise ParameterError(
            f"The tails of {name}'s distribution are too heavy for this quadrature, which needs "
            f"its first {power} moments. Use fewer nodes, or Design.sobol."
        )
    return values, masses


def _invert(name: str, distribution: Any, methods: tuple[str, str], shares: Floats) -> Floats:
    """scipy has two families of distributions, which name their methods differently."""
    try:
        method = getattr(distribution, methods[0], None) or getattr(distribution, methods[1])
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(method(shares), dtype=float).reshape(shares.shape)
    except (AttributeError, TypeError, ValueError):
        raise ParameterError(
            f"{name} needs one scipy.stats distribution, such as stats.uniform(0.5, 1.5), not "
            f"{distribution!r:.80}. A list of values belongs in Design.grid."
        ) from None

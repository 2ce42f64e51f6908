"""Minimum distance: the θ that minimises J = (b(θ) − b̂)' V⁻¹ (b(θ) − b̂). It needs no model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import optimize

from cge.empirics.estimates import Estimates
from cge.empirics.regression import Array
from cge.errors import EstimationError, SolveError, listing

# Below this share of the largest, a singular value or an eigenvalue is rounding error.
_FLAT, _SINGULAR = 1e-5, 1e-10
_FURTHEST = 100.0


@dataclass(frozen=True, eq=False)
class Weights:
    """A matrix W with W'W = V⁻¹. Without a usable V, `known` is false and targets count alike."""

    matrix: Array
    known: bool
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(targets: Estimates) -> "Weights":
        errors, names = targets.standard_errors.to_numpy(), targets.coefficients.index
        size = float(targets.coefficients.abs().max()) or 1.0
        noisy = errors > _SINGULAR * targets.coefficients.abs().to_numpy()
        if not noisy.any() or np.isnan(targets.covariance.to_numpy()).any():
            return Weights(np.eye(len(names)) / size, known=False)
        covariance = targets.covariance.to_numpy()[np.ix_(noisy, noisy)]
        variances, axes = np.linalg.eigh(covariance / np.outer(errors[noisy], errors[noisy]))
        if variances[0] < -1e-6 * variances[-1]:
            raise EstimationError(
                "The targets' covariance gives some combination of them a negative variance. "
                "Check its entries off the diagonal."
            )
        kept = variances > _SINGULAR * variances[-1]
        matrix = np.zeros((kept.sum(), len(names)))
        matrix[:, noisy] = (axes[:, kept] / np.sqrt(variances[kept])).T / errors[noisy]
        notes = []
        if not noisy.all():
            notes.append(f"Left out, having a standard error of zero: {listing(names[~noisy])}.")
        if not kept.all():
            notes.append(
                f"The {noisy.sum()} targets hold only {kept.sum()} independent estimate(s), "
                "and only those are matched."
            )
        return Weights(matrix, True, tuple(notes))


@dataclass(frozen=True, eq=False)
class Distance:
    """`predict` gives b(θ), and `slopes` its derivatives, targets × parameters."""

    predict: Callable[[Array], Array]
    slopes: Callable[[Array], Array]
    targets: Array
    weights: Array
    lower: Array
    upper: Array
    _profiled: dict[tuple[int, float], tuple[float, Array]] = field(default_factory=dict)

    def __call__(self, values: Array) -> float:
        return float(np.sum(self._gaps(values) ** 2))

    def minimise(self, start: Array, held: int | None = None) -> Array:
        """The nearest minimum within the limits. The parameter `held` stays at its start."""
        free = np.arange(len(start)) != held
        if not free.any():
            return start
        # In units of its size, and just inside its limits, each starts with a sensible step.
        size, lower, upper = self.sizes(start)[free], self.lower[free], self.upper[free]
        margin = 1e-4 * np.minimum(size, upper - lower)
        origin = np.clip(start[free], lower + margin, upper - margin)

        def point(scaled: Array) -> Array:
            values = start.copy()
            values[free] = np.clip(origin + (scaled - 1) * size, lower, upper)
            return values

        def gaps(scaled: Array) -> Array:
            try:
                return self._gaps(point(scaled))
            except SolveError:  # the search then takes a shorter step
                return np.full(len(self.weights), np.inf)

        def slopes(scaled: Array, *_: object, **__: object) -> Array:
            return (self.weights @ self.slopes(point(scaled)))[:, free] * size

        self.predict(point(np.ones(len(origin))))  # a start with no equilibrium is an error
        found = optimize.least_squares(
            gaps,
            np.ones(len(origin)),
            slopes,
            bounds=(1 + (lower - origin) / size, 1 + (upper - origin) / size),
            xtol=2e-5,
            ftol=1e-10,
            gtol=1e-13,
            max_nfev=100 * len(origin),
        )
        if not found.success:
            raise EstimationError(
                "The search for the best fit did not settle. Give the free parameters limits, "
                "as free={name: (lower, upper)}, or free fewer."
            )
        return point(found.x)

    def covariance(self, values: Array) -> tuple[Array, np.ndarray, int]:
        """(G'V⁻¹G)⁻¹ for the slopes G, which parameters G cannot identify, and its rank."""
        slopes = self.weights @ self.slopes(values)
        lengths = np.linalg.norm(slopes, axis=0)
        sides = np.column_stack([self.predict(values), self.targets])
        signal = np.linalg.norm(self.weights @ sides)
        inert = lengths * np.maximum(self.sizes(values), 1.0) <= 1e-7 * signal
        lengths[inert] = np.inf
        _, singular, directions = np.linalg.svd(slopes / lengths)
        rank = int((singular > _FLAT).sum())
        lost = np.linalg.norm(directions[rank:], axis=0) > 1e-3
        root = directions[:rank].T / singular[:rank] / lengths[:, None]
        covariance = root @ root.T
        covariance[lost, :] = covariance[:, lost] = np.nan
        return covariance, lost, rank

    def profile(self, best: Array, position: int, value: float) -> tuple[float, Array]:
        """The least J with one parameter held at a value, and the point that gives it."""
        if (position, value) not in self._profiled:
            start = best.copy()
            start[position] = value
            point = self.minimise(start, held=position)
            self._profiled[position, value] = self(point), point
        return self._profiled[position, value]

    def edge(self, best: Array, position: int, step: float, critical: float) -> tuple[float, bool]:
        """Where √(J − least J) first reaches `critical`, going by `step`, and whether it does.

        If it does not, the edge is the parameter's limit, or the last value that could be solved.
        """
        least, centre = self(best), float(best[position])
        limit = float((self.upper if step > 0 else self.lower)[position])
        furthest = centre + math.copysign(self.reach(best)[position], step)
        end = limit if math.isfinite(limit) else furthest

        @cache
        def excess(value: float) -> float:
            return math.sqrt(max(self.profile(best, position, value)[0] - least, 0.0)) - critical

        inside, failures = centre, 0
        while inside != end:
            trial = end if abs(end - inside) < 1.5 * abs(step) else inside + step
            try:
                if excess(trial) > 0:
                    tolerance = 2e-4 * abs(trial - inside)
                    return optimize.brentq(excess, inside, trial, xtol=tolerance), True
                inside, step = trial, 3 * step
            except SolveError:
                step, failures = (trial - inside) / 4, failures + 1
                if failures > 5:
                    return inside, False
        return limit, False

    def sizes(self, values: Array) -> Array:
        """The order of magnitude of each parameter."""
        fallback = np.minimum(self.upper - self.lower, 1.0)
        return np.where(np.abs(values) > 1e-3 * fallback, np.abs(values), fallback)

    def reach(self, values: Array) -> Array:
        """How far a parameter is followed on a side where it has no limit."""
        return _FURTHEST * np.maximum(self.sizes(values), 1.0)

    def _gaps(self, values: Array) -> Array:
        return self.weights @ (self.predict(values) - self.targets)

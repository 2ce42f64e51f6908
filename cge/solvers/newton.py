"""Semismooth Newton on the arrays. A factorisation is kept while the residual halves each step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cge.model.labels import Floats
from cge.solvers.interior import follow_central_path
from cge.solvers.linear import LinearSolver
from cge.solvers.problem import TOLERANCE, Point, Problem

Mask = NDArray[np.bool_]
_AIM = 1e-12
_MOST_FACTORISATIONS = 30
# Added to the diagonal, since idle activities leave some prices undetermined.
_DAMPING = (1e-11, 1e-5, 1e-2)


@dataclass(frozen=True)
class Factorisation:
    """A Newton matrix, with the corners and the units that it was formed for."""

    solve: LinearSolver
    corners: Mask
    scale: Floats
    sizes: Floats

    def step(self, problem: Problem, residual: Floats) -> Floats:
        sizes = problem.sizes[problem.closure.rows]
        units = np.where(self.corners, problem.scale / self.scale, sizes / self.sizes)
        return -self.solve(residual * units) * self.scale / problem.scale


class Newton:
    """The fast route. One instance follows one scenario, and counts its iterations."""

    name = "newton"

    def __init__(self, factorisation: Factorisation | None = None) -> None:
        self.factorisation, self.iterations = factorisation, 0

    def __call__(self, problem: Problem, thorough: bool) -> Point:
        """The best point found. `thorough` adds a slower search for the right corners."""
        point = self._iterate(problem, problem.start)
        if problem.error(point) > TOLERANCE and thorough:
            inside, steps = follow_central_path(problem)
            self.iterations += steps
            if problem.error(inside) < 1e-3:
                point = min(point, self._iterate(problem, inside), key=problem.error)
        return point

    def _iterate(self, problem: Problem, point: Point) -> Point:
        curved, formed = curved_prices(problem), 0
        while _AIM < (error := problem.error(point)) < np.inf:
            kept, residual = self.factorisation, problem.residual(point)
            corners = residual != point.conditions
            better = None
            if kept is not None and np.array_equal(kept.corners, corners):
                trial = _move(problem, point, kept.step(problem, residual), curved, corners)
                better = trial if _norm(problem, trial) <= 0.5 * _norm(problem, point) else None
            if better is None and error > 10 * _AIM and formed < _MOST_FACTORISATIONS:
                better, formed = self._fresh_step(problem, point, curved, corners), formed + 1
            if better is None:
                break
            point, self.iterations = better, self.iterations + 1
        return point

    def _fresh_step(
        self, problem: Problem, point: Point, curved: Mask, corners: Mask
    ) -> Point | None:
        jacobian, residual = problem.jacobian(point), problem.residual(point)
        norm = _norm(problem, point)
        for damping in _DAMPING:
            self.factorisation = factorise(problem, jacobian, corners, damping, self.factorisation)
            step = self.factorisation.step(problem, residual)
            if not np.isfinite(step).all():
                continue
            for length in 0.5 ** np.arange(10):
                trial = _move(problem, point, length * step, curved, corners)
                if _norm(problem, trial) <= (1 - 1e-2 * length) * norm:
                    return trial
            if norm < TOLERANCE:
                break
        return None


def factorise(
    problem: Problem,
    jacobian: sparse.csr_array,
    corners: Mask,
    damping: float,
    earlier: Factorisation | None = None,
) -> Factorisation:
    """A variable at a corner has the row of the identity: it moves straight to its bound."""
    matrix = jacobian.copy()
    matrix.data[np.repeat(corners, np.diff(matrix.indptr))] = 0.0
    matrix = sparse.csr_array(matrix + sparse.diags_array(np.where(corners, 1.0, damping)))
    solve = LinearSolver(matrix, earlier.solve if earlier else None)
    return Factorisation(solve, corners, problem.scale, problem.sizes[problem.closure.rows])


def curved_prices(problem: Problem) -> Mask:
    """The positive prices that some demand or supply is a power of. They never step to zero."""
    economy, state = problem.system.economy, problem.start.state
    bending = state.shares.parent_elasticity[economy.forest.leaf_node] != 0
    curved = np.zeros(len(state.inputs), dtype=bool)
    curved[economy.layout.prices.start + economy.leaf_commodity[bending]] = True
    return curved[problem.closure.unknowns]


def _move(problem: Problem, point: Point, step: Floats, curved: Mask, corners: Mask) -> Point:
    values = point.values
    moved = np.clip(values + step, problem.lower, problem.upper)
    curved = curved & (values > 0)
    relative = step[curved] / values[curved]
    geometric = np.exp(np.clip(relative, -3.0, 3.0))
    moved[curved] = values[curved] * np.where(
        corners[curved], np.maximum(1 + relative, 1e-3), geometric
    )
    return problem.at(moved)


def _norm(problem: Problem, point: Point) -> float:
    with np.errstate(over="ignore"):
        return float(np.linalg.norm(problem.residual(point)))

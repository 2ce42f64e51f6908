"""One square complementarity problem, and the residual check behind both solvers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cge.errors import ParameterError
from cge.model.flattening import Role
from cge.model.labels import Floats
from cge.model.tape import Values
from cge.solvers.closure import Goal
from cge.solvers.jacobian import jacobian
from cge.solvers.state import State
from cge.solvers.system import System

# The largest relative violation of any condition in a point that is returned.
TOLERANCE = 1e-9
# The imaginary step of a derivative. Nothing is subtracted, so it can be this small.
COMPLEX_STEP = 1e-40


@dataclass(frozen=True)
class Point:
    """A guess of the unknowns in the problem's units, and the conditions there."""

    values: Floats
    conditions: Floats
    state: State


class Problem:
    """Find lower ≤ x ≤ upper with F(x) zero, or positive at `lower`, or negative at `upper`.

    Unknowns and conditions are divided by their sizes at `guess`. `offset` is taken from the
    conditions, so that a path can start at a point that is no equilibrium.
    """

    def __init__(self, system: System, goal: Goal, guess: Floats, offset: Floats | float = 0.0):
        self.system, self.goal, self.closure, self.offset = system, goal, goal.closure, offset
        unknowns = self.closure.unknowns
        self._inputs = goal.inputs.copy()
        self._inputs[unknowns] = guess[unknowns]
        state = system.state(self._inputs)
        with np.errstate(all="ignore"):
            self.scale = system.variable_sizes(state)[unknowns]
            stated = self.closure.condition_sizes
            if len(stated):
                stated = np.fmax(stated, self.closure.conditions.magnitudes(state.vector) / 2)
            self.sizes = np.concatenate([system.condition_sizes(state), stated])
        self.lower = system.lower[unknowns] / self.scale
        self.upper = system.upper[unknowns] / self.scale
        self.start = self._point(guess[unknowns] / self.scale, state)

    def at(self, values: Floats) -> Point:
        """The conditions are NaN wherever the model is not defined."""
        inputs = self._inputs.copy()
        inputs[self.closure.unknowns] = values * self.scale
        try:
            return self._point(values, self.system.state(inputs))
        except ParameterError:
            return Point(values, np.full(len(values), np.nan), self.start.state)

    def residual(self, point: Point) -> Floats:
        """Zero in every entry exactly when the point solves the problem."""
        return _natural(point.values, point.conditions, self.lower, self.upper)

    def error(self, point: Point) -> float:
        """The largest residual, and infinity for NaN."""
        error = float(np.abs(self.residual(point)).max(initial=0.0))
        return np.inf if np.isnan(error) else error

    def jacobian(self, point: Point, weights: Floats | None = None) -> sparse.csr_array:
        """Of the point's conditions by its values."""
        matrix = self.slopes(point.state, weights)
        matrix.data *= self.scale[matrix.indices]
        matrix.data /= np.repeat(self.sizes[self.closure.rows], np.diff(matrix.indptr))
        return matrix

    def slopes(self, state: State, weights: Floats | None = None) -> sparse.csr_array:
        """The same Jacobian, with conditions and unknowns in their own units.

        `weights` has two rows, which multiply the two sides of each profit and market condition.
        """
        closure, economy = self.closure, self.system.economy
        weights = np.ones((2, economy.layout.prices.stop)) if weights is None else weights
        with np.errstate(all="ignore"):
            matrix = jacobian(state, closure.conditions, weights)
        freed = closure.unknowns[closure.unknowns >= economy.size]
        if len(freed):
            columns = [self.slope(state, _unit(len(self._inputs), at), weights) for at in freed]
            matrix = sparse.hstack([matrix, sparse.csr_array(np.array(columns).T)], format="csr")
        order = closure.unknowns.copy()
        order[order >= economy.size] = economy.size + np.arange(len(freed))
        return sparse.csr_array(matrix[closure.rows][:, order])

    def slope(self, state: State, direction: Floats, weights: Floats | None = None) -> Floats:
        """The exact derivative of every condition along a change in variables and parameters."""
        moved = self.system.state(state.inputs + 1j * COMPLEX_STEP * direction)
        slopes = self.conditions(moved).imag
        if weights is not None:
            plus, minus = weights * np.array(moved.sides).imag[:, : weights.shape[1]]
            slopes[: len(plus)] = plus - minus
        return slopes / COMPLEX_STEP

    def conditions(self, state: State) -> Values:
        """Every condition in its own units, those that the closure drops included."""
        with np.errstate(all="ignore"):
            plus, minus = state.sides
            if not len(self.closure.condition_sizes):
                return plus - minus
            stated = self.closure.conditions(state.vector)
        stated[len(stated) - len(self.goal.levels) :] -= self.goal.levels
        return np.concatenate([plus - minus, stated])

    def violations(self, point: Point) -> Floats:
        """By condition: the residual, with that of the numeraire's dropped condition."""
        found = np.zeros(len(self.sizes))
        dropped = self.closure.numeraire
        plus, minus = point.state.sides
        found[dropped] = (plus[dropped] - minus[dropped]) / self.sizes[dropped]
        found[self.closure.rows] = self.residual(point)
        return found

    def _point(self, values: Floats, state: State) -> Point:
        rows = self.closure.rows
        conditions = (self.conditions(state)[rows] - self.offset) / self.sizes[rows]
        if state.agent_prices.min() < 0 or state.productivity.min(initial=1.0) <= 0:
            conditions[:] = np.nan
        return Point(values, conditions, state)


def largest_violation(system: System, goal: Goal, inputs: Floats) -> float:
    """The check of an equilibrium: bounds, complementarity and the dropped market."""
    problem = Problem(system, goal, inputs)
    worst = float(np.abs(problem.violations(problem.start)).max())
    solvent = system.economy.trees[Role.DEMAND][~system.economy.may_owe]
    overspent = -problem.start.state.levels[solvent].min(initial=0.0)
    return np.inf if np.isnan(worst + overspent) else max(worst, float(overspent))


def _natural(values: Floats, conditions: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.clip(conditions, values - upper, values - lower)


def _unit(size: int, position: int) -> Floats:
    direction = np.zeros(size)
    direction[position] = 1.0
    return direction

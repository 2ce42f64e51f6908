"""Newton steps on one problem, in levels or in logarithms."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cge.model.labels import Floats
from cge.solvers.linear import LinearSolver
from cge.solvers.problem import TOLERANCE, Point, Problem

Mask = NDArray[np.bool_]
_MEMORY = 12
# Added to the diagonal, since idle activities leave some prices undetermined.
_DAMPING = (1e-11, 1e-5, 1e-2)
# A variable that moves by multiples must be this much nearer to zero to count as at a corner.
_RELUCTANCE = 1e6
_LARGEST_LOG_STEP = 3.0
_GUESSES = 3


@dataclass(frozen=True)
class Factorisation:
    """A Newton matrix, with the corners and the units of unknowns and conditions that it has."""

    solve: LinearSolver
    corners: Mask
    scale: Floats
    sizes: Floats
    # Recent moves of the unknowns and the changes in the step that they brought, in own units.
    secants: tuple[tuple[Floats, Floats], ...] = ()


@dataclass(frozen=True)
class Gap:
    """What separates a point from a solution, as one search sees it."""

    point: Point
    conditions: Floats
    corners: Mask
    # What a step must remove: the distance to the bound at a corner, and else the condition.
    residual: Floats
    norm: float


class Search:
    """In logarithms, the conditions are log(cost / revenue) and log(supply / demand), and
    running activities move by multiples. CES economies are then close to linear, even where sectors
    all but vanish. Levels suit fixed proportions and activities that start or stop.
    """

    def __init__(self, problem: Problem, logarithms: bool) -> None:
        self.problem, self._logarithms = problem, logarithms
        closure, layout = problem.closure, problem.system.economy.layout
        self._geometric = _curved_prices(problem)
        self._last: tuple[Floats, Floats] | None = None
        self._sizes = problem.sizes[closure.rows]
        if logarithms:
            running = problem.start.values > 0
            self._geometric |= running & (closure.unknowns < layout.activities.stop)
            self._count = layout.prices.stop
            self._logged = np.flatnonzero(closure.rows < self._count)
            # Added to both sides, it keeps their logarithms finite without moving the solution.
            empty = np.min(problem.start.state.sides, axis=0)[: self._count] <= 0
            margin = problem.sizes[: self._count] * np.where(empty, 1.0, 1e-10)
            offset = np.zeros(len(problem.sizes))
            offset[closure.rows] = problem.offset
            self._margins = margin + np.maximum([-offset[: self._count], offset[: self._count]], 0)
        self._reluctance = np.where(self._geometric, _RELUCTANCE, 1.0)

    def gap(self, point: Point) -> Gap:
        problem, conditions = self.problem, point.conditions
        if self._logarithms and not np.isnan(conditions).any():
            plus, minus = self._sides(point)
            conditions = conditions.copy()
            conditions[self._logged] = np.log(plus / minus)[problem.closure.rows[self._logged]]
        room = (point.values - problem.lower) * self._reluctance
        clipped = np.clip(conditions, point.values - problem.upper, room)
        corners = clipped != conditions
        residual = np.where(corners, clipped / self._reluctance, clipped)
        return Gap(point, conditions, corners, residual, float(np.linalg.norm(clipped)))

    def with_kept(
        self, kept: Factorisation | None, gap: Gap
    ) -> tuple[Factorisation | None, Gap | None]:
        """A step with an old matrix, corrected by Anderson mixing, if it halves the residual."""
        if kept is None or not np.array_equal(kept.corners, gap.corners):
            return kept, None
        scale, step = self.problem.scale, self._step(kept, gap, gap.residual)
        if not np.isfinite(step).all():
            return kept, None
        last, self._last = self._last, (gap.point.values, step)
        if last:
            move, change = (
                scale * (now - then) for now, then in zip(self._last, last, strict=True)
            )
            length = np.linalg.norm(change / scale) or 1.0
            kept = replace(
                kept, secants=(*kept.secants[-_MEMORY:], (move / length, change / length))
            )
        if kept.secants:
            moves, changes = (np.array(each) / scale for each in zip(*kept.secants, strict=True))
            gram = changes @ changes.T + 1e-8 * np.eye(len(changes))
            trial = self._move(
                gap, step - np.linalg.solve(gram, changes @ step) @ (moves + changes)
            )
            if trial.norm <= 0.5 * gap.norm:
                return kept, trial
        trial = self._move(gap, step)
        kept = replace(kept, secants=kept.secants[-1:])
        return kept, trial if trial.norm <= 0.5 * gap.norm else None

    def with_fresh(
        self, kept: Factorisation | None, gap: Gap
    ) -> tuple[Factorisation | None, Gap | None]:
        """A step with this point's own matrix, shortened until it helps."""
        problem, weights, self._last = self.problem, None, None
        if self._logarithms:
            weights = problem.sizes[: self._count] / self._sides(gap.point)
        jacobian = problem.jacobian(gap.point, weights)
        for damping in _DAMPING:
            aimed = gap
            for _ in range(_GUESSES if damping == _DAMPING[0] else 1):
                solve, used = newton_solver(jacobian, aimed.corners, damping, kept), aimed
                kept = Factorisation(solve, used.corners, problem.scale, self._units(gap))
                step = self._step(kept, used, used.residual)
                if (aimed := self._with_overshoots(used, step)) is used:
                    break
            assert kept is not None
            if np.isfinite(step).all() and (trial := self._shortened(kept, used, step)):
                return kept, trial
            if gap.norm < TOLERANCE:
                break
        return kept, None

    def _with_overshoots(self, gap: Gap, step: Floats) -> Gap:
        """Variables that the step takes past their bounds count as corners in the next guess."""
        room = gap.point.values - self.problem.lower
        over = ~gap.corners & (room > 0) & (step < -room * np.where(self._geometric, 30, 1))
        if not over.any():
            return gap
        return replace(gap, corners=gap.corners | over, residual=np.where(over, room, gap.residual))

    def _shortened(self, kept: Factorisation, gap: Gap, step: Floats) -> Gap | None:
        for length in 0.5 ** np.arange(10):
            trial = self._move(gap, length * step)
            if trial.norm <= (1 - 1e-2 * length) * gap.norm:
                return trial
            # Deuflhard's test, which no scaling of the conditions can mislead.
            if trial.norm < 100 * gap.norm:
                left = np.where(gap.corners, (1 - length) * gap.residual, trial.conditions)
                further = np.linalg.norm(self._step(kept, gap, left))
                if further <= (1 - length / 2) * np.linalg.norm(step):
                    return trial
        return None

    def _sides(self, point: Point) -> Floats:
        return np.asarray(np.array(point.state.sides)[:, : self._count] + self._margins)

    def _units(self, gap: Gap) -> Floats:
        """The size of one unit of each condition, so that a matrix serves in either search."""
        if not self._logarithms:
            return self._sizes
        sizes = self._sizes.copy()
        larger = self._sides(gap.point).max(axis=0)
        sizes[self._logged] = larger[self.problem.closure.rows[self._logged]]
        return sizes

    def _step(self, kept: Factorisation, gap: Gap, residual: Floats) -> Floats:
        scale = self.problem.scale
        units = np.where(kept.corners, scale / kept.scale, self._units(gap) / kept.sizes)
        return -kept.solve(residual * units) * kept.scale / scale

    def _move(self, gap: Gap, step: Floats) -> Gap:
        problem, values = self.problem, gap.point.values
        moved = np.clip(values + step, problem.lower, problem.upper)
        chosen = self._geometric & (values > 0)
        relative = step[chosen] / values[chosen]
        factors = np.exp(np.clip(relative, -_LARGEST_LOG_STEP, _LARGEST_LOG_STEP))
        moved[chosen] = values[chosen] * np.where(
            gap.corners[chosen], np.maximum(1 + relative, 1e-3), factors
        )
        return self.gap(problem.at(moved))


def newton_solver(
    jacobian: sparse.csr_array, corners: Mask, damping: float, earlier: Factorisation | None
) -> LinearSolver:
    """A variable at a corner has the row of the identity: it moves straight to its bound."""
    matrix = jacobian.copy()
    matrix.data[np.repeat(corners, np.diff(matrix.indptr))] = 0.0
    matrix = sparse.csr_array(matrix + sparse.diags_array(np.where(corners, 1.0, damping)))
    return LinearSolver(matrix, earlier.solve if earlier else None)


def _curved_prices(problem: Problem) -> Mask:
    """The prices at whose zero some demand or supply has no finite slope. They never step to it."""
    economy, state = problem.system.economy, problem.start.state
    elasticity = state.shares.parent_elasticity[economy.forest.leaf_node]
    bending = (elasticity > -1) & (elasticity != 0)
    curved = np.zeros(len(state.inputs), dtype=bool)
    curved[economy.layout.prices.start + economy.leaf_commodity[bending]] = True
    return curved[problem.closure.unknowns]

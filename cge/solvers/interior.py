"""A primal-dual interior-point method, for when Newton cannot tell which corners bind.

Each bound gets a slack s ≥ 0, and the path (x - bound) · s = μ is followed as μ falls.
"""

import numpy as np
from scipy import sparse

from cge.model.labels import Floats
from cge.solvers.linear import LinearSolver
from cge.solvers.problem import Point, Problem

_MOST_STEPS = 80


def follow_central_path(problem: Problem) -> tuple[Point, int]:
    """The best point on the way, and the number of steps."""
    below, above = (np.flatnonzero(np.isfinite(bound)) for bound in (problem.lower, problem.upper))
    bounded, size = np.concatenate([below, above]), len(problem.lower)
    side = np.concatenate([np.ones(len(below)), -np.ones(len(above))])
    bound = np.concatenate([problem.lower[below], problem.upper[above]])
    margin = np.minimum(1e-2, (problem.upper - problem.lower) / 4)
    point = problem.at(
        np.clip(problem.start.values, problem.lower + margin, problem.upper - margin)
    )
    if not len(bounded) or problem.error(point) == np.inf:
        return problem.start, 0

    def distance(point: Point) -> Floats:
        return side * (point.values[bounded] - bound)

    def imbalance(point: Point, slack: Floats) -> Floats:
        return point.conditions - np.bincount(bounded, side * slack, size)

    def merit(point: Point, slack: Floats, target: float) -> float:
        parts = np.concatenate([imbalance(point, slack), distance(point) * slack - target])
        return float(np.linalg.norm(parts))

    slack = np.maximum(side * point.conditions[bounded], 0.0) + 0.1
    best, length, steps = point, 1.0, 0
    while steps < _MOST_STEPS and problem.error(best) > 1e-11:
        steps, gap = steps + 1, distance(point)
        target = float((gap * slack).mean()) * (0.1 if length > 0.5 else 0.6)
        diagonal = sparse.diags_array(np.bincount(bounded, slack / gap, size) + 1e-13)
        pull = np.bincount(bounded, side * target / gap, size)
        step = LinearSolver(sparse.csr_array(problem.jacobian(point) + diagonal))(
            pull - point.conditions
        )
        widening = side * step[bounded]
        slack_step = (target - slack * widening) / gap - slack
        steepest = max(np.max(-widening / gap), np.max(-slack_step / slack))
        length, now = min(1.0, 0.99 / max(steepest, 1e-300)), merit(point, slack, target)
        for _ in range(20):
            trial, trial_slack = (
                problem.at(point.values + length * step),
                slack + length * slack_step,
            )
            if merit(trial, trial_slack, target) < now:
                break
            length /= 2
        else:
            break
        point, slack = trial, trial_slack
        best = min(best, point, key=problem.error)
    return best, steps

"""Newton's method with reused factorisations, and continuation for shocks too large for it."""

from dataclasses import dataclass
from itertools import count
from typing import Protocol

import numpy as np
from numpy.linalg import norm

from cge.dynamics.stacked import Solve
from cge.model.labels import Floats
from cge.progress import track

TOLERANCE = 1e-11
# Points on the way to the full shock only have to start the next step.
_ROUGH_TOLERANCE = 1e-4
# A factorisation is kept while each of its steps cuts the next to this share.
_KEEP_BELOW = 0.5
_MOST_FACTORISATIONS = 12
_MEMORY = 6
_SHORTEST_STEP, _SHORTEST_STRIDE = 1 / 16, 1 / 128


class Problem(Protocol):
    def gaps(self, point: Floats, /) -> Floats: ...

    def factorise(self, point: Floats, /) -> Solve: ...


@dataclass(frozen=True)
class Outcome:
    point: Floats
    iterations: int
    converged: bool
    # The share of the first gaps that a continuation closed before it gave up.
    closed: float = 0.0


def find_root(problem: Problem, start: Floats) -> Outcome:
    """Close all the gaps at once, or failing that, a share of them at a time.

    A point that has not converged is the farthest that the continuation got.
    """
    opening = problem.gaps(start)
    point, closed, stride, iterations = start, 0.0, 1.0, 0
    for _ in track(count(), "Steps towards the full shock"):
        if stride < _SHORTEST_STRIDE or not np.isfinite(opening).all():
            break
        share = min(1.0, closed + stride)
        tolerance = TOLERANCE if share == 1 else _ROUGH_TOLERANCE
        outcome = newton(problem, point, (1 - share) * opening, tolerance)
        iterations += outcome.iterations
        if not outcome.converged:
            stride = (share - closed) / 2
        elif share == 1:
            return Outcome(outcome.point, iterations, True)
        else:
            point, closed, stride = outcome.point, share, 1.5 * stride
    return Outcome(point, iterations, False, closed)


def newton(
    problem: Problem, point: Floats, aim: Floats | float = 0.0, tolerance: float = TOLERANCE
) -> Outcome:
    """Solve gaps(point) = aim. A gap that is not a number fails every comparison, as it should.

    Progress is judged by the length of the next step, which no scaling of the conditions changes.
    """
    gaps, iterations = problem.gaps(point) - aim, 0

    def trial(solve: Solve, move: Floats) -> tuple[Floats, Floats, Floats]:
        new_gaps = problem.gaps(point - move) - aim
        return point - move, new_gaps, solve(new_gaps)

    def converged() -> bool:
        return bool(np.abs(gaps).max() <= tolerance)

    with np.errstate(all="ignore"):
        for _ in range(_MOST_FACTORISATIONS):
            if converged():
                break
            solve = problem.factorise(point)
            step, length = solve(gaps), 1.0
            while not norm((tried := trial(solve, length * step))[2]) < norm(step):
                length /= 2
                if length < _SHORTEST_STEP:
                    return Outcome(point, iterations, False)
            taken, proposed = [length * step], [step]
            while norm(tried[2]) < norm(proposed[-1]):
                point, gaps, step = tried
                iterations += 1
                if converged() or norm(step) > _KEEP_BELOW * norm(proposed[-1]):
                    break
                proposed = [*proposed[-_MEMORY:], step]
                taken = taken[-_MEMORY:]
                taken.append(_extrapolated(taken, proposed))
                tried = trial(solve, taken[-1])
            del solve  # two factorisations at once would double the memory
    return Outcome(point, iterations, converged())


def _extrapolated(taken: list[Floats], proposed: list[Floats]) -> Floats:
    """Anderson's step: the last one proposed, corrected by how the steps taken changed them."""
    changes = np.diff(np.reshape(proposed, (len(proposed), -1)), axis=0)
    latest = proposed[-1].ravel()
    sizes = norm(changes, axis=1)
    directions = changes / sizes[:, None]
    if not np.isfinite(directions).all():
        return proposed[-1]
    weights = np.linalg.lstsq(directions @ directions.T, directions @ latest)[0] / sizes
    correction = weights @ (np.reshape(taken, changes.shape) + changes)
    return proposed[-1] - correction.reshape(proposed[-1].shape)

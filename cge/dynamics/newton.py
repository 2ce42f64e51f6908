"""Newton's method with reused factorisations, and continuation for shocks too large for it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cge.dynamics.stacked import Solve
from cge.model.labels import Floats

TOLERANCE = 1e-11
# Points on the way to the full shock only have to start the next step.
_ROUGH_TOLERANCE = 1e-4
# A factorisation is kept while each of its steps cuts the gaps to this share.
_KEEP_BELOW = 0.5
_MOST_FACTORISATIONS = 12
_SHORTEST_STEP, _SHORTEST_STRIDE = 1 / 16, 1 / 128


class Problem(Protocol):
    def gaps(self, point: Floats, /) -> Floats: ...

    def factorise(self, point: Floats, /) -> Solve: ...


@dataclass(frozen=True)
class Outcome:
    point: Floats
    iterations: int
    converged: bool


def find_root(problem: Problem, start: Floats) -> Outcome:
    """Close all the gaps at once, or failing that, a share of them at a time.

    A point that has not converged is the farthest that the continuation got.
    """
    opening = problem.gaps(start)
    point, closed, stride, iterations = start, 0.0, 1.0, 0
    while stride >= _SHORTEST_STRIDE and np.isfinite(opening).all():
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
    return Outcome(point, iterations, False)


def newton(
    problem: Problem, point: Floats, aim: Floats | float = 0.0, tolerance: float = TOLERANCE
) -> Outcome:
    """Solve gaps(point) = aim. A gap that is not a number fails every comparison, as it should."""
    gaps, iterations = problem.gaps(point) - aim, 0

    def trial(step: Floats) -> tuple[Floats, Floats, float]:
        new_gaps = problem.gaps(point - step) - aim
        return point - step, new_gaps, float(np.linalg.norm(new_gaps) / np.linalg.norm(gaps))

    def converged() -> bool:
        return bool(np.abs(gaps).max() <= tolerance)

    with np.errstate(all="ignore"):
        for _ in range(_MOST_FACTORISATIONS):
            if converged():
                break
            solve = problem.factorise(point)
            step, length = solve(gaps), 1.0
            while not (tried := trial(length * step))[2] < 1 - length / 100:
                length /= 2
                if length < _SHORTEST_STEP:
                    return Outcome(point, iterations, False)
            point, gaps, ratio = tried
            iterations += 1
            while ratio < _KEEP_BELOW and not converged():
                *candidate, ratio = trial(solve(gaps))
                if ratio < 1:
                    point, gaps = candidate
                    iterations += 1
            del solve  # two factorisations at once would double the memory
    return Outcome(point, iterations, converged())

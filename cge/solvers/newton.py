"""Semismooth Newton on the arrays. A factorisation is kept while the residual halves each step."""

import numpy as np

from cge.solvers.interior import follow_central_path
from cge.solvers.problem import TOLERANCE, Point, Problem
from cge.solvers.search import Factorisation, Search

_AIM = 0.1 * TOLERANCE
_MOST_FACTORISATIONS = 25


class Newton:
    """The fast route. One instance follows one scenario, and counts its iterations."""

    name = "newton"

    def __init__(self, factorisation: Factorisation | None = None) -> None:
        self.factorisation, self.iterations = factorisation, 0

    def __call__(self, problem: Problem, thorough: bool) -> Point:
        """The best point found. `thorough` adds a slower search for the right corners."""
        point = self._iterate(Search(problem, logarithms=True), problem.start)
        if problem.error(point) > TOLERANCE:
            nearer = point if problem.error(point) < 1e-3 else problem.start
            point = self._iterate(Search(problem, logarithms=False), nearer)
        if problem.error(point) > TOLERANCE and thorough:
            inside, steps = follow_central_path(problem)
            self.iterations += steps
            if problem.error(inside) < 1e-3:
                polished = self._iterate(Search(problem, logarithms=False), inside)
                point = min(point, polished, key=problem.error)
        return point

    def _iterate(self, search: Search, point: Point) -> Point:
        gap, norms = search.gap(point), []
        while not _is_finished(search.problem, gap.point):
            self.factorisation, better = search.with_kept(self.factorisation, gap)
            if better is None:
                norms.append(gap.norm)
                crawling = len(norms) > 6 and min(norms[-6:]) > 0.7 * min(norms[:-6])
                if crawling or len(norms) > _MOST_FACTORISATIONS:
                    break
                self.factorisation, better = search.with_fresh(self.factorisation, gap)
            if better is None:
                break
            gap, self.iterations = better, self.iterations + 1
        return gap.point


def _is_finished(problem: Problem, point: Point) -> bool:
    """The dropped market gathers the errors of all the others, and may need more digits."""
    error = problem.error(point)
    if not 1e-13 < error < np.inf:
        return True
    exact = not np.any(problem.offset)
    return error < _AIM and (not exact or np.abs(problem.violations(point)).max() < _AIM)

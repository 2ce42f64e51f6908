"""Semismooth Newton on the arrays. A factorisation is kept while the residual halves each step."""

import numpy as np

from cge.solvers.interior import follow_central_path
from cge.solvers.problem import TOLERANCE, Point, Problem
from cge.solvers.search import Factorisation, Search

_AIM = 1e-11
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
        while _AIM < search.problem.error(gap.point) < np.inf:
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

"""The reference route: Ipopt on the Pyomo model.

Ipopt first solves the square system that the current corners imply. Where those are wrong, it
minimises the complementarity gap to find the right ones, and solves the square system again.
"""

from collections.abc import Hashable

import numpy as np

from cge.model.labels import Floats
from cge.solvers.algebra import form
from cge.solvers.casadi_ipopt import Options
from cge.solvers.problem import TOLERANCE, Point, Problem
from cge.solvers.program import Program, find_ipopt

_COMMON: Options = {"tol": 1e-12, "constr_viol_tol": 1e-12, "bound_relax_factor": 0.0}
_SQUARE: Options = _COMMON | {"max_iter": 30, "mu_init": 1e-9, "bound_push": 1e-10}
_GAP: Options = _COMMON | {"max_iter": 200, "mu_init": 1e-2, "bound_push": 1e-3}
# Ipopt evaluates powers of a price, so one that has fallen to zero is held just above it.
_LEAST_PRICE = 1e-14
_MOST_PROGRAMS = 8


class Ipopt:
    """One instance follows one scenario. `programs` outlives it, so that Pyomo builds once."""

    def __init__(self, programs: dict[Hashable, Program]) -> None:
        self.name, self.iterations, self._programs = find_ipopt()[0], 0, programs

    def __call__(self, problem: Problem, thorough: bool) -> Point:
        """The best point found. `thorough` adds a slower search for the right corners."""
        if problem.error(problem.start) == np.inf:
            return problem.start
        program = self._program(problem)
        point = self._square(program, problem, problem.start, resting=True)
        if problem.error(point) > TOLERANCE and thorough:
            inside = self._gap(program, problem)
            if problem.error(inside) < 1e-2:
                polished = self._square(program, problem, inside, resting=False)
                point = min(point, polished, inside, key=problem.error)
        return point

    def _program(self, problem: Problem) -> Program:
        key = problem.closure.key, form(problem.start.state.shares)
        if key not in self._programs:
            if len(self._programs) >= _MOST_PROGRAMS:
                del self._programs[next(iter(self._programs))]
            self._programs[key] = Program(problem.system, problem.goal)
        return self._programs[key]

    def _square(self, program: Program, problem: Problem, point: Point, resting: bool) -> Point:
        """With `resting`, only variables that already sit at a bound count as corners."""
        reach = 1e-8 if resting else np.inf
        low = point.values - problem.lower < np.minimum(point.conditions, reach)
        high = problem.upper - point.values < np.minimum(-point.conditions, reach)
        prices, unknowns = problem.system.economy.layout.prices, problem.closure.unknowns
        floor = program.lower + _LEAST_PRICE * (
            (unknowns >= prices.start) & (unknowns < prices.stop)
        )
        corner = np.where(low, floor, program.upper)
        room = np.where(np.concatenate([low[program.below], high[program.above]]), np.inf, 0.0)
        lower = np.concatenate([np.where(low | high, corner, program.lower), -room])
        upper = np.concatenate([np.where(low | high, corner, program.upper), room])
        return self._solve(program, problem, point, (lower, upper), 0.0, _SQUARE)

    def _gap(self, program: Program, problem: Problem) -> Point:
        slacks = len(program.below) + len(program.above)
        lower = np.concatenate([program.lower, np.zeros(slacks)])
        upper = np.concatenate([program.upper, np.full(slacks, np.inf)])
        return self._solve(program, problem, problem.start, (lower, upper), 1.0, _GAP)

    def _solve(
        self,
        program: Program,
        problem: Problem,
        point: Point,
        bounds: tuple[Floats, Floats],
        gap_weight: float,
        options: Options,
    ) -> Point:
        rows, goal = problem.closure.rows, problem.goal
        levels = np.concatenate([np.zeros(problem.system.economy.size), goal.levels])[rows]
        conditions = point.conditions * problem.sizes[rows] / program.sizes
        slacks = np.maximum(np.append(conditions[program.below], -conditions[program.above]), 0)
        found, iterations = program.solve(
            point.state.inputs,
            levels + problem.offset,
            slacks,
            bounds,
            gap_weight,
            options,
            lambda values: problem.slopes(problem.at(values / problem.scale).state),
        )
        self.iterations += iterations
        return problem.at(np.clip(found / problem.scale, problem.lower, problem.upper))

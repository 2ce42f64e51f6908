"""Exact derivatives of any table, by the implicit function theorem.

At an equilibrium F(x, θ) = 0, so dx/dθ = -F_x⁻¹ F_θ, with variables at a corner staying there.
"""

import numpy as np

from cge.errors import SolveError
from cge.model.labels import Floats, Integers
from cge.model.parameters import Value
from cge.results.equilibria import Solution
from cge.results.tables import Benchmark, Table
from cge.solvers.problem import COMPLEX_STEP, Problem
from cge.solvers.search import newton_solver


def derivative(solution: Solution, table: Table, moved: Integers, benchmark: Benchmark) -> Value:
    """Of the table's levels, as the parameters at positions `moved` all rise by one."""
    direction = _tangent(solution, moved)
    state = solution.system.state(solution.inputs + 1j * COMPLEX_STEP * direction)
    return table.labelled(table.values(state, benchmark).imag / COMPLEX_STEP)


def _tangent(solution: Solution, moved: Integers) -> Floats:
    exact = solution.exact
    if not exact:
        problem = Problem(solution.system, solution.goal, solution.inputs)
        corners = problem.residual(problem.start) != problem.start.conditions
        matrix = problem.jacobian(problem.start)
        solve = newton_solver(matrix, corners, 1e-13, None)
        exact.update(problem=problem, corners=corners, solve=solve)
    problem = exact["problem"]
    rows, direction = problem.closure.rows, np.zeros(len(solution.inputs))
    direction[moved] = 1.0
    push = problem.slope(problem.start.state, direction)[rows] / problem.sizes[rows]
    response = -exact["solve"](np.where(exact["corners"], 0.0, push), 1e-11)
    if not np.isfinite(response).all():
        raise SolveError("This equilibrium is not locally unique, so it has no derivative.")
    direction[problem.closure.unknowns] = response * problem.scale
    return direction

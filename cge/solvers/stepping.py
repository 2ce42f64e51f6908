"""Reaching a scenario's equilibrium: at once if possible, and else in steps from the start."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cge.model.labels import Floats
from cge.solvers.closure import Goal, with_total_income
from cge.solvers.problem import TOLERANCE, Point, Problem, largest_violation
from cge.solvers.system import System

_SHORTEST_STEP = 1e-3
_MOST_ATTEMPTS = 60


class Method(Protocol):
    """Newton or Ipopt."""

    name: str
    iterations: int

    def __call__(self, problem: Problem, thorough: bool) -> Point: ...


@dataclass(frozen=True)
class Outcome:
    """An equilibrium, or else the last point that was reached and the share of the shock there."""

    inputs: Floats
    residual: float
    reached: float = 1.0
    # Set when there is an equilibrium, but not with this numeraire.
    numeraire_vanishes: bool = False

    @property
    def solved(self) -> bool:
        return self.residual <= TOLERANCE


def find_equilibrium(system: System, goal: Goal, start: Floats, method: Method) -> Outcome:
    with np.errstate(all="ignore"):
        start = _renormalised(system, goal, start)
        outcome = _finish(system, goal, start, method)
        if outcome.solved:
            return outcome
        # On the way, the numeraire may near zero, which the sum of incomes cannot.
        steady = _step(system, with_total_income(system, goal, start), start, method)
        if steady.solved:
            numeraire = goal.closure.numeraire
            size = system.variable_sizes(system.state(steady.inputs))[numeraire]
            outcome = _finish(system, goal, _renormalised(system, goal, steady.inputs), method)
            if outcome.solved:
                return outcome
            if steady.inputs[numeraire] < 1e-7 * size:
                return Outcome(steady.inputs, np.inf, numeraire_vanishes=True)
        # A side constraint in nominal terms ties the answer to the numeraire that was asked for.
        return (
            _step(system, goal, start, method) if system.economy.sides or steady.solved else steady
        )


def _step(system: System, goal: Goal, start: Floats, method: Method) -> Outcome:
    """Move what is given from its values at `start` to the goal's, with steps that adapt."""
    origin = Problem(system, Goal(goal.closure, start, np.zeros(len(goal.levels))), start)
    held = origin.conditions(origin.start.state)[system.economy.size :]
    origin = Problem(system, Goal(goal.closure, start, held), start)
    # What keeps the start from being an equilibrium is phased out along with the shock.
    point = origin.start
    rests = (point.values <= origin.lower) & (point.conditions > 0)
    rests |= (point.values >= origin.upper) & (point.conditions < 0)
    offset = np.where(rests, 0.0, point.conditions) * origin.sizes[goal.closure.rows]
    reached, length, inputs = 0.0, 1.0, start
    for _ in range(_MOST_ATTEMPTS):
        share = min(reached + length, 1.0)
        if share == 1:
            outcome = _finish(system, goal, inputs, method, thorough=True)
            if outcome.solved:
                return outcome
            length = (1 - reached) / 3
        else:
            given = start + share * (goal.inputs - start)
            between = Goal(goal.closure, given, held + share * (goal.levels - held))
            problem = Problem(system, between, inputs, (1 - share) * offset)
            point = method(problem, length < 0.05)
            if problem.error(point) < 1e-7:
                reached, length, inputs = share, 2 * length, point.state.inputs
            else:
                length /= 3
        if length < _SHORTEST_STEP:
            break
    return Outcome(inputs, np.inf, reached)


def _finish(
    system: System, goal: Goal, guess: Floats, method: Method, thorough: bool = False
) -> Outcome:
    """One attempt at the goal itself, judged by the residual check alone."""
    problem = Problem(system, goal, guess)
    point = problem.start
    if np.abs(problem.violations(point)).max() > 0.1 * TOLERANCE:
        point = method(problem, thorough)
    if problem.error(point) > 1e-5:
        return Outcome(point.state.inputs, np.inf, 0.0)
    residual = largest_violation(system, goal, point.state.inputs)
    if residual > TOLERANCE:
        # Sizes may have changed so much that the same point needs polishing in the new units.
        problem = Problem(system, goal, point.state.inputs)
        point = method(problem, False)
        residual = largest_violation(system, goal, point.state.inputs)
    return _snapped(system, goal, problem, point, residual)


def _snapped(
    system: System, goal: Goal, problem: Problem, point: Point, residual: float
) -> Outcome:
    """Put variables that are all but at a corner exactly there, if the check still passes."""
    unknowns, inputs = goal.closure.unknowns, point.state.inputs
    slack = np.abs(point.conditions) > 100 * TOLERANCE
    bounds = np.where(point.conditions > 0, system.lower[unknowns], system.upper[unknowns])
    loose = slack & np.isfinite(bounds) & (inputs[unknowns] != bounds)
    for chosen in (loose, loose & (unknowns < system.economy.layout.prices.start)):
        if chosen.any() and residual <= TOLERANCE:
            exact = inputs.copy()
            exact[unknowns[chosen]] = bounds[chosen]
            if (violation := largest_violation(system, goal, exact)) <= TOLERANCE:
                return Outcome(exact, violation)
    return Outcome(inputs, residual, float(residual <= TOLERANCE))


def _renormalised(system: System, goal: Goal, inputs: Floats) -> Floats:
    """All prices and incomes scaled so that the numeraire has the goal's value."""
    layout, numeraire = system.economy.layout, goal.closure.numeraire
    scaled = inputs.copy()
    if inputs[numeraire] > 0:
        scaled[layout.prices.start : layout.incomes.stop] *= (
            goal.inputs[numeraire] / inputs[numeraire]
        )
    scaled[numeraire] = goal.inputs[numeraire]
    return scaled

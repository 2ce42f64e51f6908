"""Reaching a scenario's equilibrium: at once if possible, and else in steps from the start."""

from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np

from cge.model.labels import Floats
from cge.progress import track
from cge.solvers.closure import Goal, with_total_income
from cge.solvers.guesses import fresh_guesses
from cge.solvers.problem import TOLERANCE, Point, Problem, largest_violation
from cge.solvers.system import System

_SHORTEST_STEP = 1e-3
_MOST_ATTEMPTS = 50
_MOST_GUESSES = 10
_LARGEST_SEARCHED_FIRST = 300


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


def find_equilibrium(
    system: System, goal: Goal, start: Floats, method: Method, persist: bool = True
) -> Outcome:
    """Without `persist`, there is one attempt at the whole shock."""
    with np.errstate(all="ignore"):
        start = _renormalised(system, goal, start)
        outcome = _finish(system, goal, start, method)
        if outcome.solved or not persist:
            return outcome
        relative = _is_homogeneous(system, goal, start)
        count = _MOST_GUESSES if system.economy.size < _LARGEST_SEARCHED_FIRST else 0
        guesses = fresh_guesses(system, goal, start, count)
        # Steps keep to the equilibrium that is connected with the start, if the start is one.
        early = [] if _is_equilibrium(system, goal, start) else list(islice(guesses, 2))
        for guess in (*early, None, *guesses):
            found = _attempt(system, goal, start, guess, method, relative)
            if found.solved or found.numeraire_vanishes:
                return found
            outcome = found if guess is None else outcome
        return outcome


def _attempt(
    system: System, goal: Goal, start: Floats, guess: Floats | None, method: Method, relative: bool
) -> Outcome:
    """From a guess at once, or with none in steps from the start."""
    # On the way, the numeraire may near zero, which the sum of incomes cannot.
    steady = (
        with_total_income(system, goal, start if guess is None else guess) if relative else goal
    )
    if guess is None:
        found = _step(system, steady, start, method)
    else:
        found = _finish(system, steady, guess, method, thorough=True)
    if not (relative and found.solved):
        return found
    outcome = _finish(system, goal, _renormalised(system, goal, found.inputs), method)
    numeraire = goal.closure.numeraire
    size = system.variable_sizes(system.state(found.inputs))[numeraire]
    if not outcome.solved and found.inputs[numeraire] < 1e-7 * size:
        return Outcome(found.inputs, np.inf, numeraire_vanishes=True)
    return outcome


def _is_equilibrium(system: System, goal: Goal, start: Floats) -> bool:
    """Whether the start clears the markets under its own parameters."""
    problem = Problem(system, Goal(goal.closure, start, goal.levels), start)
    violations = problem.violations(problem.start)[: system.economy.layout.sides.start]
    return bool(np.abs(violations).max() < 1e-4)


def _is_homogeneous(system: System, goal: Goal, start: Floats) -> bool:
    """Whether only relative prices matter, as they do unless a formula fixes a sum of money."""
    layout, problem = system.economy.layout, Problem(system, goal, start)
    inputs = problem.start.state.inputs.copy()
    variables = inputs[: layout.sides.stop]
    variables += 0.01 * (1 + np.abs(variables)) * np.random.default_rng(0).random(len(variables))
    values = []
    for _ in range(3):
        values.append(problem.conditions(system.state(inputs)) / problem.sizes)
        inputs[layout.prices.start : layout.incomes.stop] *= 2
    return bool(np.allclose(values[1] ** 2, values[0] * values[2], rtol=1e-6, atol=1e-14))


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
    reached, length, failed, inputs = 0.0, 1.0, 1.0, start
    # A large model tries short steps before the slow search for corners.
    small = system.economy.size < _LARGEST_SEARCHED_FIRST
    for _ in track(iter(range(_MOST_ATTEMPTS)), "Steps along the shock"):
        share = min(reached + length, 1.0)
        if share == 1:
            outcome = _finish(system, goal, inputs, method, thorough=small or length < 0.05)
            if outcome.solved:
                return outcome
            length, failed = (1 - reached) / 3, 1.0
        else:
            given = start + share * (goal.inputs - start)
            between = Goal(goal.closure, given, held + share * (goal.levels - held))
            problem = Problem(system, between, inputs, (1 - share) * offset)
            if failed > share and problem.error(problem.start) < TOLERANCE:
                # Nothing has moved, as under a cap that is still slack: close in on the hard part.
                reached, length = share, max((failed - share) / 2, _SHORTEST_STEP)
            elif problem.error(point := method(problem, length < 0.05)) < 1e-7:
                reached, length, inputs = share, 2 * length, point.state.inputs
            else:
                length, failed = length / 3, share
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

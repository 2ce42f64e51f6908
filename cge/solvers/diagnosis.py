"""Saying in economic terms which conditions fail."""

import numpy as np

from cge.errors import ModelError, listing
from cge.model.flattening import Role
from cge.model.labels import Floats
from cge.solvers.closure import Goal
from cge.solvers.problem import Problem
from cge.solvers.stepping import Outcome
from cge.solvers.system import System

_BENCHMARK_TOLERANCE = 1e-6
_MOST_LINES = 5


def require_balanced_benchmark(system: System, goal: Goal) -> None:
    problem = Problem(system, goal, goal.inputs)
    if lines := _worst(problem, _BENCHMARK_TOLERANCE):
        raise ModelError(
            f"The benchmark is not an equilibrium:\n{lines}\nCorrect those quantities, taxes or "
            "reference prices. For an economy with no benchmark, use Model(calibrated=False)."
        )


def explain_failure(system: System, goal: Goal, start: Floats, outcome: Outcome) -> str:
    economy = system.economy
    if outcome.numeraire_vanishes:
        return (
            f"The numeraire, {economy.variable_name(goal.closure.numeraire)}, falls to zero in "
            "equilibrium. Choose another with Scenario.fix(price=...) or fix(income=...)."
        )
    inputs = outcome.inputs.copy()
    if inputs[goal.closure.numeraire] > 0:
        nominal = slice(economy.layout.prices.start, economy.layout.incomes.stop)
        inputs[nominal] *= goal.inputs[goal.closure.numeraire] / inputs[goal.closure.numeraire]
    with np.errstate(all="ignore"):
        problem = Problem(system, goal, inputs)
        lines = _worst(problem, 1e-9)
    parts = [_progress(system, goal, start, outcome.reached)]
    parts += [f"With the whole shock at that point, these conditions fail most:\n{lines}"] * bool(
        lines
    )
    parts += _symptoms(system, goal, outcome.inputs)
    return "\n".join([*parts, _advice(system, goal)])


def _progress(system: System, goal: Goal, start: Floats, reached: float) -> str:
    economy = system.economy
    moved = np.setdiff1d(np.flatnonzero(goal.inputs != start), goal.closure.unknowns)
    values = [
        f"{economy.parameters._entry_name(at - economy.size)} = "
        f"{start[at] + reached * (goal.inputs[at] - start[at]):.4g} of {goal.inputs[at]:.4g}"
        for at in moved[moved >= economy.size].tolist()
    ]
    where = f" ({listing(values, 3)})" if values else ""
    return f"Equilibria were found for {min(reached, 0.999):.1%} of the shock{where}."


def _worst(problem: Problem, tolerance: float) -> str:
    economy, state = problem.system.economy, problem.start.state
    if state.agent_prices.min() < 0:
        leaf = economy.leaf_name(int(np.argmin(state.agent_prices)))
        return f"  the price of {leaf} is negative after taxes"
    gaps = np.nan_to_num(np.abs(problem.violations(problem.start)), nan=np.inf)
    rows = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps > tolerance)]
    lines = [f"  {_describe(problem, row)}" for row in rows[:_MOST_LINES].tolist()]
    more = [f"  and {len(rows) - _MOST_LINES:,} more"] if len(rows) > _MOST_LINES else []
    return "\n".join(lines + more)


def _describe(problem: Problem, row: int) -> str:
    economy, layout, state = (
        problem.system.economy,
        problem.system.economy.layout,
        problem.start.state,
    )
    if row >= layout.sides.start:
        gap = problem.conditions(state)[row]
        name = (
            f"constraint of {economy.variable_name(row)}"
            if row < economy.size
            else f"target {problem.closure.held_names[row - economy.size]}"
        )
        return f"{name}: off by {gap:.4g}" if np.isfinite(gap) else f"{name}: is not a number"
    if row < layout.prices.start:
        name, words = f"activity {economy.activities[row]}", ("cost", "revenue")
    elif row < layout.incomes.start:
        name = f"market for {economy.commodities[row - layout.prices.start]}"
        words = "supply", "demand"
    else:
        name = f"budget of {economy.consumers[row - layout.incomes.start]}"
        words = "spending", "income"
    sides = sorted(zip((side[row] for side in state.sides), words, strict=True))
    (low, smaller), (high, larger) = sides
    if not np.isfinite(low + high):
        return f"{name}: is not a number"
    share = f" by {100 * (high / low - 1):.3g}%" if 0 < high < 10 * low else ""
    return f"{name}: {larger} exceeds {smaller}{share} ({high:,.7g} against {low:,.7g})"


def _symptoms(system: System, goal: Goal, inputs: Floats) -> list[str]:
    """What was running out, or running away, at the last equilibrium."""
    economy, state, then = system.economy, system.state(inputs), system.benchmark
    demand = economy.trees[Role.DEMAND]
    poor = np.flatnonzero(state.levels[demand] < 0.02 * then.levels[demand])
    relative = inputs / system.variable_sizes(then)
    relative[economy.layout.prices.start : economy.layout.incomes.stop] /= system.price_level(state)
    unknowns = goal.closure.unknowns
    large = [
        f"{economy.variable_name(at)}"
        if at < economy.size
        else economy.parameters._entry_name(at - economy.size)
        for at in unknowns[np.abs(relative[unknowns]) > 100].tolist()
    ]
    symptoms = []
    if len(poor):
        names = listing(economy.consumers[at] for at in poor)
        symptoms.append(f"There is almost nothing left to spend for {names}.")
    if large:
        symptoms.append(f"Growing without limit: {listing(large)}.")
    return symptoms


def _advice(system: System, goal: Goal) -> str:
    tries = ["a smaller shock", "higher elasticities where quantities cannot adjust"]
    if goal.closure.held or system.economy.sides:
        tries.insert(0, "checking that each freed or side variable can meet its target")
    return f"The economy may have no equilibrium. Try {', '.join(tries)}, or start=a nearby result."

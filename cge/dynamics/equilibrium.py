"""Steady states and perfect-foresight paths, or the reason why there is none."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from cge.dynamics.experiment import Experiment
from cge.dynamics.newton import Outcome, find_root, newton
from cge.dynamics.stacked import PathProblem, SteadyProblem
from cge.errors import SolveError
from cge.model.labels import Floats

# The household's budget follows from the other conditions, and adds up their rounding errors.
_BUDGET_TOLERANCE = 1e-9
# The carbon prices that are tried on a target, as their cost on benchmark emissions over GDP.
_BURDENS = 0.01 * 2.0 ** np.arange(15)
_DEAR_REPRICING = 0.1


@dataclass(frozen=True)
class Solution:
    """Unknowns and reported values, one row a quarter, all confirmed against the conditions."""

    unknowns: Floats
    accounts: dict[str, Floats]
    iterations: int
    residual: float


@dataclass(frozen=True)
class Transition:
    """The path taken, its steady state, and the unknowns of the path first expected."""

    path: Solution
    long_run: Solution
    expected: Floats | None = None


def steady_state(
    experiment: Experiment, given: Floats, quarter: int = -1, guess: Floats | None = None
) -> Solution:
    """The steady state under one row of givens, those of `quarter`."""
    problem = SteadyProblem(experiment.system, experiment.constants, given)
    outcome = _search(problem, guess, experiment.origin)
    if not outcome.converged:
        _refuse_unreachable(experiment, given, quarter)
        when = experiment.labels.quarter_name(quarter)
        _fail(experiment, f"steady state under the policy of {when}", problem, outcome)
    return _confirmed(problem, outcome)


def static_path(experiment: Experiment) -> Transition:
    """Every quarter in the steady state of its own taxes."""
    in_force = experiment.in_force
    states: list[Solution] = []
    for quarter, given in enumerate(in_force):
        guess = states[-1].unknowns if states else None
        states.append(steady_state(experiment, given[None], quarter, guess))
    return Transition(_joined([(state, 1) for state in states]), states[-1])


def transition(experiment: Experiment, start: Transition | None = None) -> Transition:
    """The prior policy's path until the announcement, then the new policy's from that state."""
    announced, origin = experiment.announced, experiment.origin
    guess = start.path.unknowns[announced:] if start else None
    if not announced:
        return Transition(*_foreseen(experiment, experiment.given, origin, guess))
    expected, _ = _foreseen(experiment, experiment.prior, origin, start.expected if start else None)
    state = expected.unknowns[announced - 1 : announced]
    revised, long_run = _foreseen(experiment, experiment.given[announced:], state, guess)
    path = _joined([(expected, announced), (revised, len(revised.unknowns))])
    return Transition(path, long_run, expected.unknowns)


def _foreseen(
    experiment: Experiment, given: Floats, initial: Floats, guess: Floats | None
) -> tuple[Solution, Solution]:
    long_run = steady_state(experiment, given[-1:])
    _require_unique(experiment, given[-1:], long_run.unknowns)
    system, first = experiment.system, len(experiment.given) - len(given)
    problem = PathProblem(system, experiment.constants, given, initial, long_run.unknowns)
    outcome = _search(problem, guess, first_guess(problem))
    if not outcome.converged:
        parts = system.given.unpack(given)
        intensity = parts["carbon_intensity"] @ experiment.benchmark.emissions
        cut = parts["held"][:, 0] * intensity / parts["emissions_target"][:, 0]
        tightest = int(np.argmax(cut))
        _refuse_unreachable(experiment, given[tightest : tightest + 1], first + tightest)
        _fail(experiment, "path", problem, outcome)
    return _confirmed(problem, outcome), long_run


def first_guess(problem: PathProblem) -> Floats:
    """A smooth move from the first state to the last."""
    left = np.linspace(1, 0, len(problem.given) + 2)[1:-1, None] ** 3
    path = problem.terminal + left * (problem.initial - problem.terminal)
    # In logarithms, as capital and prices are, so that the rate of investment stays near δ.
    span = problem.system.unknowns.spans["investment"]
    first, last = np.maximum(1 + problem.initial[:, span], 0.1), 1 + problem.terminal[:, span]
    path[:, span] = last * (first / last) ** left - 1
    return path


def _require_unique(experiment: Experiment, given: Floats, state: Floats) -> None:
    problem = SteadyProblem(experiment.system, experiment.constants, given)
    if excess := problem.excess_stable_roots(state):
        paths, too = ("many paths lead", "many") if excess > 0 else ("no path leads", "few")
        raise SolveError(
            f"Under {experiment.scenario.name!r}, {paths} to the steady state, which has "
            f"{abs(excess)} stable root(s) too {too}. Sticky prices with freely moving capital can "
            "cause this: raise capital_adjustment_cost, or lower price_adjustment_cost."
        )


def _search(problem: SteadyProblem | PathProblem, warm: Floats | None, cold: Floats) -> Outcome:
    if warm is not None and (outcome := newton(problem, warm)).converged:
        return outcome
    return find_root(problem, cold)


def _confirmed(problem: SteadyProblem | PathProblem, outcome: Outcome) -> Solution:
    accounts = problem.system.report(*problem.arguments(outcome.point))
    budget = float(np.abs(accounts.pop("budget_gap")).max())
    if not budget <= _BUDGET_TOLERANCE:
        raise SolveError(
            f"The markets clear but the household's budget is out by {budget:.1e}, so the point "
            "is not an equilibrium. Try a smaller shock."
        )
    residual = max(budget, float(np.abs(problem.gaps(outcome.point)).max()))
    return Solution(outcome.point, accounts, outcome.iterations, residual)


def _joined(parts: list[tuple[Solution, int]]) -> Solution:
    """The first so many quarters of each solution, one after another."""
    return Solution(
        np.vstack([part.unknowns[:length] for part, length in parts]),
        {
            name: np.vstack([part.accounts[name][:length] for part, length in parts])
            for name in parts[0][0].accounts
        },
        sum(part.iterations for part, _ in parts),
        max(part.residual for part, _ in parts),
    )


def _refuse_unreachable(experiment: Experiment, given: Floats, quarter: int) -> None:
    """Raise if this quarter has a target below the steady-state emissions at every price."""
    system = experiment.system
    parts = system.given.unpack(given)
    if not parts["held"].any():
        return
    point, reached = experiment.origin, []
    for burden in (0.0, *_BURDENS):
        priced = experiment.changed(given, held=0.0, carbon_burden=burden)
        problem = SteadyProblem(system, experiment.constants, priced)
        outcome = find_root(problem, point)
        if not outcome.converged:
            break
        point = outcome.point
        emitted = system.report(*problem.arguments(point))["emissions_by_source"].sum()
        reached.append((emitted * experiment.emissions, burden / experiment.burden))
    target = parts["emissions_target"].item() * experiment.emissions
    if not reached:
        return
    opening = (
        f"The emissions target of {target:,.5g} in {experiment.labels.quarter_name(quarter)} is "
        "unreachable:"
    )
    if target < (lowest := min(reached)[0]):
        raise SolveError(
            f"{opening} with the taxes that `coverage` allows, carbon prices up to "
            f"{reached[-1][1]:,.0f} bring emissions no lower than {lowest:,.5g}. Raise the "
            "target, or widen the coverage."
        )
    if target > reached[0][0]:
        raise SolveError(
            f"{opening} emissions are {reached[0][0]:,.5g} without a carbon price, and no subsidy "
            "was found that raises them so far. Lower the target."
        )


def _fail(
    experiment: Experiment, sought: str, problem: SteadyProblem | PathProblem, outcome: Outcome
) -> NoReturn:
    """Say how far the search got, and which sector was under the most strain there."""
    system, labels = experiment.system, experiment.labels
    opening = (
        f"No {sought} was found for {experiment.scenario.name!r}: the search got "
        f"{outcome.closed:.0%} of the way."
    )
    if system.given.unpack(problem.given)["held"].any():
        opening += " The emissions target may be unreachable so soon: raise it, or widen coverage."
    accounts = system.report(*problem.arguments(outcome.point))
    if isinstance(problem, PathProblem) and (warning := repricing_warning(experiment, accounts)):
        raise SolveError(f"{opening} {warning}")
    moved = np.abs(system.unknowns.unpack(outcome.point)["cost"]).max(axis=0)
    strained = f" Costs had moved most in {labels.sectors[int(moved.argmax())]}." * bool(
        moved.any()
    )
    raise SolveError(
        f"{opening}{strained} A tax may exceed what a sector can earn, or a subsidy the price of "
        "fuel. Try a smaller shock, or phase it in."
    )


def repricing_warning(experiment: Experiment, accounts: dict[str, Floats]) -> str:
    """Rotemberg's cost is paid in output, so a sudden large tax can raise output, or use it up."""
    cost = accounts["repricing_cost"]
    row, sector = np.unravel_index(np.argmax(cost), cost.shape)
    if not cost[row, sector] > _DEAR_REPRICING:
        return ""
    return (
        f"Changing prices uses up {cost[row, sector]:.0%} of the output of "
        f"{experiment.labels.sectors[int(sector)]} in "
        f"{experiment.labels.quarter_name(int(row) - len(cost))}, far beyond what Rotemberg's cost "
        "was meant for. Phase the shock in, or lower price_adjustment_cost."
    )

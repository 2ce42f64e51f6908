"""Solving a compiled economy by either route, and wrapping what is found as a result."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cge.errors import ParameterError, SolveError, unknown
from cge.model.economy import Economy
from cge.model.labels import Floats
from cge.model.scenario import Scenario
from cge.results.result import Result
from cge.results.tables import Catalogue, Tables
from cge.solvers.closure import Goal, make_goal
from cge.solvers.diagnosis import explain_failure, require_balanced_benchmark
from cge.solvers.newton import Newton
from cge.solvers.search import Factorisation
from cge.solvers.state import State
from cge.solvers.stepping import Method, find_equilibrium
from cge.solvers.system import System

SOLVERS = ("auto", "ipopt", "newton")
_LARGEST_FOR_IPOPT = 2_000
# Beyond this, Ipopt's steps take minutes where Newton's take seconds.
_LARGEST_STEPPED_BY_IPOPT = 300


@dataclass(eq=False)
class Solution:
    """What a result keeps, so that later solves and derivatives can start from it."""

    system: System
    goal: Goal
    inputs: Floats
    factorisation: Factorisation | None = None
    # The exact Newton matrix at this point, once a derivative has needed it.
    exact: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def _state(self) -> State:
        return self.system.state(self.inputs)

    def state(self) -> State:
        return self._state

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(None), ()


class Equilibria:
    """One compiled economy, checked, with the Pyomo models that have been built for it."""

    def __init__(self, economy: Economy) -> None:
        self.economy, self.system = economy, System(economy)
        self.catalogue = Catalogue(self.system)
        self._programs: dict[Hashable, Any] = {}
        self._benchmarks: dict[Hashable, State] = {}
        self._unchanged = Tables(self.catalogue, self._calibrated, self._calibrated)
        if economy.calibrated:
            require_balanced_benchmark(self.system, self.goal(Scenario()))

    def goal(self, scenario: Scenario) -> Goal:
        return make_goal(
            self.system, scenario, self.catalogue.target, lambda: self.benchmark(scenario).vector
        )

    def benchmark(self, scenario: Scenario) -> State:
        """Without calibration: the equilibrium of the base parameters, in the same numeraire."""
        if self.economy.calibrated:
            return self.system.benchmark
        fixed = tuple(each for each in scenario._fixed if each[0] in ("price", "income"))
        if fixed not in self._benchmarks:
            base = self.solve(Scenario("base parameters")._replace(fixed=fixed), "newton", None)
            self._benchmarks[fixed] = base._start.state()
        return self._benchmarks[fixed]

    def solve(self, scenario: Scenario, solver: str, start: Result | None) -> Result:
        if solver not in SOLVERS:
            raise ParameterError(unknown("solver", solver, SOLVERS))
        goal, notes, failures = self.goal(scenario), list[str](), []
        origin, factorisation = self.starting_point(start, goal)
        routes = self._routes(solver, start)
        for route, persist in routes:
            method = self._method(route, factorisation)
            outcome = find_equilibrium(self.system, goal, origin, method, persist)
            if outcome.solved:
                self._require_freed_in_range(goal, outcome.inputs)
                kept = method.factorisation if isinstance(method, Newton) else None
                solution = Solution(self.system, goal, outcome.inputs, kept)
                return self._result(scenario, solution, method, outcome.residual, notes)
            failures.append(outcome)
            failure = "found no equilibrium" if persist else "did not reach the shock in one step"
            notes = [f"{method.name} {failure}, so the other solver was used."]
        best = max(failures, key=lambda outcome: outcome.reached)
        raise SolveError(
            f"No equilibrium was found for {scenario.name!r} by {' or '.join(dict(routes))}. "
            + explain_failure(self.system, goal, origin, best)
        )

    def starting_point(
        self, start: Result | None, goal: Goal
    ) -> tuple[Floats, Factorisation | None]:
        """Any result serves: a stored one, or another model's, is matched by label."""
        inputs = self.system.benchmark.inputs.copy()
        if start is None:
            return inputs, None
        if not isinstance(start, Result):
            raise ParameterError(f"start takes a Result, not a {type(start).__name__}.")
        earlier = start._start
        if isinstance(earlier, Solution) and earlier.system is self.system:
            same = earlier.goal.closure.key == goal.closure.key
            return earlier.inputs, earlier.factorisation if same else None
        economy, position = self.economy, 0
        for name in ("activity", "price", "income", *economy.sides, *economy.parameters):
            index = self.catalogue[name].index
            span = slice(position, position := position + (1 if index is None else len(index)))
            value = start.level(name) if name in start.tables else None
            if isinstance(value, pd.Series) and index is not None:
                found = value.reindex(index).to_numpy(float)
                inputs[span] = np.where(np.isnan(found), inputs[span], found)
            elif isinstance(value, float) and index is None:
                inputs[span] = value
        return inputs, None

    def _calibrated(self) -> State:
        return self.system.benchmark

    def _routes(self, solver: str, start: Result | None) -> list[tuple[str, bool]]:
        """The solvers to try in turn, and whether each may go on in steps."""
        if solver != "auto":
            return [(solver, True)]
        if self.economy.size > _LARGEST_FOR_IPOPT or start is not None:
            return [("newton", True), ("ipopt", True)]
        if self.economy.size > _LARGEST_STEPPED_BY_IPOPT:
            return [("ipopt", False), ("newton", True), ("ipopt", True)]
        return [("ipopt", True), ("newton", True)]

    def _method(self, route: str, factorisation: Factorisation | None) -> Method:
        if route == "newton":
            return Newton(factorisation)
        from cge.solvers.ipopt import Ipopt

        return Ipopt(self._programs)

    def _require_freed_in_range(self, goal: Goal, inputs: Floats) -> None:
        economy, unknowns = self.economy, goal.closure.unknowns
        for position in unknowns[unknowns >= economy.size] - economy.size:
            block = economy.parameters._block_at(position)
            try:
                block.check(inputs[economy.layout.parameters][block.span])
            except ParameterError as error:
                raise SolveError(f"The held target is out of reach. To meet it, {error}") from None

    def _result(
        self, scenario: Scenario, found: Solution, method: Method, residual: float, notes: list[str]
    ) -> Result:
        def benchmark() -> State:
            return self.benchmark(scenario)

        return Result(
            scenario,
            method.name,
            self.economy.size,
            method.iterations,
            residual,
            Tables(self.catalogue, found.state, benchmark),
            self._unchanged
            if self.economy.calibrated
            else Tables(self.catalogue, benchmark, benchmark),
            tuple(notes),
            self.catalogue.headlines,
            found,
        )

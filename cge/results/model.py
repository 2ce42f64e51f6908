"""The model that users declare and solve."""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import sha256
from typing import Any, Literal

import numpy as np
import pandas as pd

from cge.errors import ParameterError
from cge.model.builder import Builder
from cge.model.labels import select
from cge.model.scenario import Scenario, as_scenario
from cge.results.decomposition import decompose
from cge.results.derivatives import derivative
from cge.results.equilibria import Equilibria, Solution
from cge.results.result import Result

Solver = Literal["auto", "ipopt", "newton"]


class Model(Builder):
    """A general equilibrium model: declare it, then solve any number of scenarios.

    With a SAM, flows take their quantities from its cells, and every cell must be claimed once.
    `calibrated=False` is for an economy whose declared quantities are no equilibrium: changes
    are then measured from the equilibrium of the base parameters.
    """

    _solved: Equilibria | None = None

    def check(self) -> None:
        """Raise unless the declarations make an economy whose benchmark is an equilibrium."""
        self._equilibria.goal(Scenario())

    def solve(
        self,
        scenario: Scenario | None = None,
        /,
        *,
        solver: Solver = "auto",
        start: Result | None = None,
    ) -> Result:
        """The scenario's equilibrium, or a SolveError that says which conditions fail.

        "auto" takes Ipopt for up to 2,000 variables and Newton for more, or from a `start`; each
        falls back on the other. A solver that is named is the only one tried.
        """
        return self._equilibria.solve(as_scenario(scenario), solver, start)

    def pyomo(self, scenario: Scenario | None = None, /) -> Any:
        """A new Pyomo model of the scenario's `Complementarity` pairs, at the benchmark values."""
        from cge.solvers.algebra import Algebra

        equilibria = self._equilibria
        return Algebra(equilibria.system, equilibria.goal(as_scenario(scenario))).model

    def derivative(self, result: Result, table: str, parameter: str, /, **labels: Any) -> Any:
        """The exact change in a table's levels per unit of a parameter, at an equilibrium.

        Labels choose entries of the parameter, which move together.
        """
        equilibria, solution = self._equilibria, result._start
        if not isinstance(solution, Solution) or solution.system is not equilibria.system:
            solution = self.solve(result.scenario, start=result)._start
        block, first = self.parameters._block(parameter), self._economy.size
        moved = first + block.offset + select(parameter, block.index, labels)
        if np.isin(moved, solution.goal.closure.unknowns).any():
            raise ParameterError(f"The closure frees {parameter}, so it cannot also be moved.")
        return derivative(
            solution,
            equilibria.catalogue[table],
            moved,
            lambda: equilibria.benchmark(result.scenario),
        )

    def decompose(
        self,
        shocks: Scenario | Sequence[Scenario],
        table: str,
        /,
        *,
        percent: bool = True,
        **labels: Any,
    ) -> pd.DataFrame:
        """Split a table's change among shocks, in percentage points or else in its own units.

        One scenario is split by parameter; a list is split by scenario. The columns add up to
        "total" exactly. n shocks take 2ⁿ solves.
        """

        def solve(scenario: Scenario, start: Result | None) -> Result:
            return self.solve(scenario, solver="auto" if start else "newton", start=start)

        return decompose(solve, shocks, table, percent, labels)

    def __repr__(self) -> str:
        activities, consumers = len(self._declared.activities), len(self._declared.consumers)
        return f"<Model of {activities:,} activities and {consumers:,} consumers>"

    def __getstate__(self) -> dict[str, Any]:
        # Factorisations and Pyomo models do not travel; a worker makes its own.
        return vars(self) | {"_solved": None}

    def _fingerprint(self) -> str:
        system = self._equilibria.system
        digest = sha256(self._economy.fingerprint.encode() + system.constraints.fingerprint())
        digest.update(system.lower.tobytes() + system.upper.tobytes())
        for name, report in self._economy.reports.items():
            labels = None if report.index is None else report.index.tolist()
            digest.update(repr((name, labels)).encode())
            digest.update(system.resolver.tape(report.formulas).fingerprint())
        return digest.hexdigest()

    @property
    def _equilibria(self) -> Equilibria:
        if self._solved is None or self._solved.economy is not self._economy:
            self._solved = Equilibria(self._economy)
        return self._solved

"""The Pyomo MCP as a nonlinear program, and the two Ipopts that can solve it.

Each pair becomes  condition = offset + slack_below - slack_above,  and the objective is the
complementarity gap Σ (x - lower) · slack_below + (upper - x) · slack_above. Bounds alone then
choose between minimising the gap and solving a square system with known corners.
"""

import logging
import re
import shutil
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.mpec import Complementarity
from scipy import sparse

from cge.model.labels import Floats
from cge.solvers.algebra import Algebra
from cge.solvers.casadi_ipopt import CasadiIpopt, Options
from cge.solvers.closure import Goal
from cge.solvers.system import System


class Program:
    """Built once for a closure. Its variables are the unknowns and then the slacks."""

    def __init__(self, system: System, goal: Goal) -> None:
        closure = goal.closure
        self.units = system.variable_sizes(system.benchmark)
        self.units[system.economy.size :] = 1.0
        sizes = system.condition_sizes(system.benchmark)
        self.sizes = np.concatenate([sizes, closure.condition_sizes])[closure.rows]
        algebra, self._unknowns = Algebra(system, goal, self.units), closure.unknowns
        self.model = model = algebra.model
        for pairs in model.component_objects(Complementarity):
            pairs.deactivate()
        self.lower, self.upper = (
            (bound / self.units)[closure.unknowns] for bound in (system.lower, system.upper)
        )
        self.below, self.above = (np.flatnonzero(np.isfinite(b)) for b in (self.lower, self.upper))
        unknowns = [algebra.variables[position] for position in closure.unknowns]
        model.slack_below = pyo.Var(self.below.tolist())
        model.slack_above = pyo.Var(self.above.tolist())
        model.offset, model.gap_weight = pyo.Var(range(len(unknowns))), pyo.Var()
        slacks = dict(model.slack_below.items()), dict(model.slack_above.items())
        model.pairs = pyo.ConstraintList()
        for at, (row, size) in enumerate(zip(closure.rows, self.sizes.tolist(), strict=True)):
            below, above = (slack.get(at, 0) for slack in slacks)
            model.pairs.add(algebra.conditions[row] / size - below + above - model.offset[at] == 0)
        gap = [(unknowns[at] - self.lower[at]) * s for at, s in model.slack_below.items()]
        gap += [(self.upper[at] - unknowns[at]) * s for at, s in model.slack_above.items()]
        model.gap = pyo.Objective(expr=model.gap_weight * pyo.quicksum(gap))
        self._given = np.setdiff1d(np.arange(len(self.units)), closure.unknowns)
        self._variables = [*unknowns, *model.slack_below.values(), *model.slack_above.values()]
        self._constants = [algebra.variables[position] for position in self._given]
        self._constants += [*model.offset.values(), model.gap_weight]
        self._casadi: CasadiIpopt | None = None

    def solve(
        self,
        inputs: Floats,
        offset: Floats,
        slacks: Floats,
        bounds: tuple[Floats, Floats],
        gap_weight: float,
        options: Options,
        slopes: Callable[[Floats], sparse.csr_array],
    ) -> tuple[Floats, int]:
        """The unknowns where Ipopt stopped, whatever its verdict, and its iterations.

        `slopes` gives the conditions' Jacobian at any unknowns, both in their own units.
        """
        scaled = inputs / self.units
        start = np.concatenate([scaled[self._unknowns], slacks])
        constants = np.concatenate([scaled[self._given], offset / self.sizes, [gap_weight]])
        executable = find_ipopt()[1]
        if executable:
            found, iterations = self._run(executable, start, constants, bounds, options)
        else:
            if self._casadi is None:
                self._casadi = CasadiIpopt(self.model, self._variables, self._constants)
            self._casadi.jacobian = lambda values: self._jacobian(slopes, values)
            found, iterations = self._casadi(start, constants, bounds, options)
        return found[: len(self._unknowns)] * self.units[self._unknowns], iterations

    def _jacobian(
        self, slopes: Callable[[Floats], sparse.csr_array], values: Floats
    ) -> sparse.csr_array:
        units = self.units[self._unknowns]
        matrix = sparse.diags_array(1 / self.sizes) @ slopes(values[: len(units)] * units)
        identity = sparse.eye_array(len(units), format="csc")
        parts = (
            matrix @ sparse.diags_array(units),
            -identity[:, self.below],
            identity[:, self.above],
        )
        return sparse.csr_array(sparse.hstack(parts, format="csr"))

    def _run(
        self,
        executable: str,
        start: Floats,
        constants: Floats,
        bounds: tuple[Floats, Floats],
        options: Options,
    ) -> tuple[Floats, int]:
        for constant, value in zip(self._constants, constants.tolist(), strict=True):
            constant.fix(value, skip_validation=True)
        for variable, *numbers in zip(self._variables, start, *bounds, strict=True):
            value, lower, upper = map(float, numbers)
            variable.set_value(lower if lower == upper else value, skip_validation=True)
            variable.bounds, variable.fixed = (lower, upper), lower == upper
        solver = pyo.SolverFactory("ipopt", executable=executable)
        with tempfile.TemporaryDirectory() as folder, LoggingIntercept(module="pyomo"):
            log = Path(folder) / "ipopt.log"
            try:
                answer = solver.solve(
                    self.model, options=options, load_solutions=False, logfile=str(log)
                )
                # The residual check is the judge, so a point is loaded whatever its status.
                answer.solver.status = pyo.SolverStatus.ok
                self.model.solutions.load_from(answer)
            except (ApplicationError, ArithmeticError, ValueError) as error:
                logging.getLogger(__name__).debug("Ipopt stopped: %s", error)
                return start, 0
            counts = re.findall(r"Number of Iterations\.*: *(\d+)", log.read_text())
        iterations = int(counts[-1]) if counts else 0
        return np.array([variable.value for variable in self._variables]), iterations


def find_ipopt() -> tuple[str, str | None]:
    """Which Ipopt will run, and its executable: IDAES's, one on the PATH, or CasADi's own."""
    if find_spec("idaes") is not None:
        import idaes

        if found := shutil.which("ipopt", path=idaes.bin_directory):
            return "ipopt (IDAES)", found
    found = shutil.which("ipopt")
    return ("ipopt (executable)", found) if found else ("ipopt (CasADi)", None)

"""The Ipopt inside the CasADi wheel, on the .nl file that Pyomo writes.

The equations always come from that file. For a small model CasADi differentiates them too. For a
large one that would take ten times as long as all the rest, so Ipopt gets the closed-form
Jacobian, and the Hessian of the objective alone: the multipliers vanish at a solution.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from pyomo.repn.plugins.nl_writer import NLWriter
from scipy import sparse

from cge.model.labels import Floats

Options = dict[str, float | int | str]
_LARGEST_DIFFERENTIATED = 150


class CasadiIpopt:
    """Set `jacobian`, a function of the variables, before each call."""

    jacobian: Callable[[Floats], sparse.csr_array]

    def __init__(self, model: Any, variables: list[Any], constants: list[Any]) -> None:
        self._program = _read(model, variables, constants)
        x, p, f, g = (self._program[part] for part in "xpfg")
        self._solvers: dict[Any, Any] = {}
        self._derivatives = {}
        if g.numel() > _LARGEST_DIFFERENTIATED:
            weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", g.numel())
            curvature = casadi.triu(casadi.hessian(weight * f, x)[0])
            self._derivatives = {
                "jac_g": _Jacobian(self, casadi.Function("conditions", [x, p], [g])),
                "hess_lag": casadi.Function("hessian", [x, p, weight, multipliers], [curvature]),
            }

    def __call__(
        self, start: Floats, constants: Floats, bounds: tuple[Floats, Floats], options: Options
    ) -> tuple[Floats, int]:
        key = tuple(options.items())
        if key not in self._solvers:
            settings = {
                "ipopt": {**options, "print_level": 0, "sb": "yes"},
                "print_time": False,
                "show_eval_warnings": False,
                "calc_lam_p": False,
                "no_nlp_grad": True,
                **self._derivatives,
            }
            self._solvers[key] = casadi.nlpsol("equilibrium", "ipopt", self._program, settings)
        solver = self._solvers[key]
        answer = solver(x0=start, p=constants, lbx=bounds[0], ubx=bounds[1], lbg=0, ubg=0)
        return answer["x"].full().ravel(), solver.stats().get("iter_count", 0)


class _Jacobian(casadi.Callback):
    """Hands Ipopt the owner's Jacobian, in the pattern of the file's equations."""

    def __init__(self, owner: CasadiIpopt, conditions: Any) -> None:
        super().__init__()
        self._owner, self._conditions = owner, conditions
        self._pattern = conditions.jac_sparsity(0, 0)
        self._entries: Any = tuple(np.array(part) for part in self._pattern.get_triplet())
        self.construct("jacobian", {})

    def get_n_in(self) -> int:
        return 2

    def get_n_out(self) -> int:
        return 2

    def get_sparsity_in(self, at: int) -> Any:
        return self._conditions.sparsity_in(at)

    def get_sparsity_out(self, at: int) -> Any:
        return self._pattern if at else self._conditions.sparsity_out(0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        values, constants = (np.frombuffer(each) for each in arguments)
        if results[0] is not None:
            np.frombuffer(results[0])[:] = self._conditions(values, constants).full().ravel()
        matrix = self._owner.jacobian(values)
        matrix.sum_duplicates()
        np.frombuffer(results[1])[:] = matrix[self._entries]
        return 0


def _read(model: Any, variables: list[Any], constants: list[Any]) -> dict[str, Any]:
    """The constants are written as variables, so that one file serves every scenario."""
    everything = [*variables, *constants]
    for variable in everything:
        variable.fixed, variable.bounds = False, (None, None)
    builder = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "equilibrium.nl"
        with path.open("w", newline="") as stream:
            written = NLWriter().write(model, stream, linear_presolve=False, scale_model=False)
        builder.import_nl(str(path))
    # The file sorts its rows and columns, and keeps each row's constant as its bound.
    rows = {id(constraint): at for at, constraint in enumerate(written.constraints)}
    order = [rows[id(constraint)] for constraint in model.pairs.values()]
    columns = {id(variable): at for at, variable in enumerate(everything)}
    read = casadi.Function("read", [casadi.vcat(builder.x)], [builder.f, casadi.vcat(builder.g)])
    x, p = casadi.SX.sym("x", len(variables)), casadi.SX.sym("p", len(constants))
    f, g = read(casadi.vertcat(x, p)[[columns[id(each)] for each in written.variables]])
    return {"x": x, "p": p, "f": f, "g": (g - casadi.DM(builder.g_lb))[order]}

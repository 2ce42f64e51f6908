"""The synthetic economy written by hand in Pyomo, as a square system for Ipopt.

It uses one named expression a nest and scales each equation. It shares no code with cge's own
Pyomo route but finds Ipopt in the same way: an executable if there is one, or else CasADi's.
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from validation.synthetic import ELASTICITIES, FUELS, Data

# A nest is (elasticity, children); a leaf is (market, value, price index).
Tree = tuple[Any, ...]


def solve_by_hand(data: Data, rate: float) -> NDArray[np.float64]:
    """Build and solve. Returns the levels of production, by region and sector."""
    model = _build(data, rate)
    if executable := shutil.which("ipopt"):
        pyo.SolverFactory("ipopt", executable=executable).solve(model, options={"tol": 1e-10})
    else:
        _solve_with_casadi(model)
    return np.array([level.value for level in model.output.values()]).reshape(data.labour.shape)


def _build(data: Data, rate: float) -> Any:
    regions, sectors = (range(size) for size in data.labour.shape)
    model, elasticity = pyo.ConcreteModel(), ELASTICITIES
    for name in ("output", "supply", "made", "good", "rent"):
        model.add_component(name, pyo.Var(regions, sectors, initialize=1, bounds=(1e-9, None)))
    model.wage = pyo.Var(regions, initialize=1, bounds=(1e-9, None))
    model.spending = pyo.Var(regions, initialize=1)
    model.nests, model.equations = pyo.Expression(pyo.Any), pyo.ConstraintList()
    demands: dict[Any, list[Any]] = {}

    def index(tree: Tree) -> tuple[float, Any, Any]:
        """The value, the price index, and the same for each child."""
        if len(tree) == 3:
            return tree[1], tree[2], tree[0]
        children, power = [index(child) for child in tree[1]], 1 - tree[0]
        value, key = sum(child[0] for child in children), len(model.nests)
        model.nests[key] = sum(v / value * price**power for v, price, _ in children) ** (1 / power)
        return value, model.nests[key], (tree[0], children)

    def buy(node: tuple[float, Any, Any], level: Any, into: dict[Any, list[Any]]) -> None:
        value, price, below = node
        if isinstance(below[0], str):
            into.setdefault(below, []).append(value * level)
            return
        for child in below[1]:
            buy(child, level * (price / child[1]) ** below[0] if below[0] else level, into)

    def purchases(r: int, values: NDArray[np.float64]) -> tuple[Tree, list[Tree]]:
        wedge = 1 + rate * (r == 0)
        goods = [
            (("good", r, g), values[g], model.good[r, g] * (wedge if g in FUELS else 1))
            for g in sectors
        ]
        fuels = elasticity["coal"], [goods[1], (elasticity["oil"], goods[2:4])]
        return (elasticity["electricity"], [goods[0], fuels]), goods[4:]

    supplies: dict[Any, list[Any]] = {}
    for r in regions:
        for s in sectors:
            energy, materials = purchases(r, data.use[r, :, s])
            labour = ("labour", r), data.labour[r, s], model.wage[r]
            capital = ("capital", r, s), data.capital[r, s], model.rent[r, s]
            primary = elasticity["energy"], [energy, (elasticity["labour"], [labour, capital])]
            cost = index((elasticity["materials"], [(0, materials), primary]))
            home = ("made", r, s), data.trade[r, s].sum(), model.made[r, s]
            revenue = index((-elasticity["exports"], [home, (("money",), data.exports[r, s], 1)]))
            origins = [(("made", o, s), data.trade[o, s, r], model.made[o, s]) for o in regions]
            abroad = ("money",), data.imports[r, s], 1
            armington = index((elasticity["imports"], [abroad, (elasticity["regions"], origins)]))
            model.equations.add(cost[1] == revenue[1])
            model.equations.add(armington[1] == model.good[r, s])
            buy(cost, model.output[r, s], demands)
            buy(revenue, model.output[r, s], supplies)
            buy(armington, model.supply[r, s], demands)
            supplies["good", r, s] = [armington[0] * model.supply[r, s]]
            supplies["capital", r, s] = [data.capital[r, s]]
        energy, goods = purchases(r, data.consumption[r])
        living = index((elasticity["demand"], [energy, *goods]))
        buy(living, model.spending[r] / living[1], demands)
        supplies["labour", r] = [data.labour[r].sum()]
        income = data.labour[r].sum() * model.wage[r] + data.deficit[r]
        income += sum(data.capital[r, s] * model.rent[r, s] for s in sectors)
        if r == 0:
            income += sum(rate * model.good[r, g] * sum(demands["good", r, g]) for g in FUELS)
        model.equations.add(model.spending[r] == income / living[0])
    for market, (supply, *_) in supplies.items():
        if market != ("money",):
            model.equations.add((supply - pyo.quicksum(demands[market])) / pyo.value(supply) == 0)
    model.nothing = pyo.Objective(expr=0)
    return model


def _solve_with_casadi(model: Any) -> None:
    import casadi
    from pyomo.repn.plugins.nl_writer import NLWriter

    builder = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.nl"
        with path.open("w", newline="") as stream:
            written = NLWriter().write(model, stream, linear_presolve=False)
        builder.import_nl(str(path))
    quiet = {"print_level": 0, "sb": "yes"}
    # A square system needs no Hessian, and CasADi would take long to form one.
    options = {"tol": 1e-10, "hessian_approximation": "limited-memory", **quiet}
    program = {"x": casadi.vcat(builder.x), "f": builder.f, "g": casadi.vcat(builder.g)}
    settings = {"expand": True, "print_time": False, "no_nlp_grad": True, "calc_lam_p": False}
    solver = casadi.nlpsol("model", "ipopt", program, settings | {"ipopt": options})
    bounds = {"lbx": builder.x_lb, "ubx": builder.x_ub, "lbg": builder.g_lb, "ubg": builder.g_ub}
    found = solver(x0=builder.x_init, **bounds)["x"].full().ravel()
    for variable, value in zip(written.variables, found, strict=True):
        variable.set_value(value, skip_validation=True)

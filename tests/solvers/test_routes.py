"""Which solver runs, and the Pyomo model that users can take."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import cge
from cge.solvers import linear
from cge.solvers.ipopt import Ipopt
from cge.solvers.newton import Newton
from tests.economies import two_by_two

TAX = cge.Scenario("tax", sales_tax=0.2)


def test_pip_alone_is_enough(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("cge.solvers.program.find_spec", lambda name: None)
    assert two_by_two().solve(TAX).solver == "ipopt (CasADi)"


@pytest.fixture
def executable(tmp_path):
    """pounce, a port of Ipopt with the same protocol, under Ipopt's name."""
    pounce = shutil.which("pounce", path=str(Path(sys.executable).parent))
    if not pounce or os.name == "nt":
        pytest.skip("needs pounce-solver and symbolic links")
    (tmp_path / "ipopt").symlink_to(pounce)
    return tmp_path


def test_an_executable_on_the_path_solves_a_corner(executable, monkeypatch):
    monkeypatch.setenv("PATH", str(executable), prepend=os.pathsep)
    result = two_by_two(0, 0).solve(cge.Scenario("glut", owned={"capital": 300}), solver="ipopt")
    assert result.solver == "ipopt (executable)" and result.iterations > 0
    assert result.level("price", commodity="capital") == 0


def test_the_binary_of_idaes_comes_first(executable, monkeypatch):
    (executable / "idaes.py").write_text(f"bin_directory = {str(executable)!r}")
    monkeypatch.syspath_prepend(executable)
    monkeypatch.delitem(sys.modules, "idaes", raising=False)
    try:
        assert two_by_two().solve(TAX).solver == "ipopt (IDAES)"
    finally:
        del sys.modules["idaes"]


@pytest.mark.parametrize(("broken", "name"), [(Ipopt, "ipopt"), (Newton, "newton")])
def test_auto_falls_back_and_a_named_solver_does_not(monkeypatch, broken, name):
    model = two_by_two()
    start = model.solve() if broken is Newton else None
    monkeypatch.setattr(broken, "__call__", lambda self, problem, thorough: problem.start)
    result = model.solve(TAX, start=start)
    assert name not in result.solver and name in result.notes[0]
    with pytest.raises(cge.SolveError):
        model.solve(TAX, solver=name)


def test_pyomo_is_built_once_for_many_scenarios():
    model = two_by_two(0.5)
    for shock in ({"sales_tax": 0.1}, {"production": 2, "rate": 0.3}, {"owned": 90}):
        model.solve(cge.Scenario("each", **shock), solver="ipopt")
    assert len(model._equilibria._programs) == 1


def test_the_pyomo_model_is_an_mcp_that_our_solution_satisfies():
    import pyomo.environ as pyo
    from pyomo.mpec import Complementarity

    model = two_by_two(0.5)
    result, mcp = model.solve(TAX), model.pyomo(TAX)
    assert len(list(mcp.component_data_objects(Complementarity))) == result.variables - 1
    pyo.TransformationFactory("mpec.standard_form").apply_to(mcp)
    assert pyo.value(mcp.zero_profit["x"].c.body) == pytest.approx(20)
    for table in ("activity", "price", "income"):
        for label, value in result.level(table).items():
            mcp.component(table)[label].set_value(value)
    for pair in mcp.component_data_objects(Complementarity):
        assert pyo.value(pair.c.body) == pytest.approx(0, abs=1e-8)


def test_the_krylov_route_gives_the_direct_answer(monkeypatch):
    direct = two_by_two(0.5).solve(TAX, solver="newton")
    monkeypatch.setattr(linear, "_LARGEST_DIRECT", 0)
    krylov = two_by_two(0.5).solve(TAX, solver="newton")
    assert np.allclose(krylov.level("price"), direct.level("price"), rtol=1e-10)

"""Laws that hold in every economy, on random ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cge
from cge import CES, CET, Flow, Scenario, Tax, UnitTax
from cge.solvers.problem import Problem
from validation.random_economies import draw

seeds = st.integers(0, 10**6)


def anywhere(model, scenario, seed):
    """The problem at a random point that is no equilibrium."""
    equilibria = model._equilibria
    goal, random = equilibria.goal(scenario), np.random.default_rng(seed)
    size, inputs = equilibria.economy.size, goal.inputs.copy()
    inputs[:size] = (inputs[:size] + 0.1) * random.uniform(0.8, 1.25, size)
    return Problem(equilibria.system, goal, inputs)


def assert_jacobian_matches_differences(problem):
    values = problem.start.values
    differences = [
        (problem.at(values + step).conditions - problem.at(values - step).conditions) / 2e-6
        for step in 1e-6 * np.eye(len(values))
    ]
    found = problem.jacobian(problem.start).toarray()
    assert found == pytest.approx(np.array(differences).T, rel=1e-5, abs=1e-6)


@given(seeds)
def test_walras_law_holds_out_of_equilibrium(seed):
    problem = anywhere(*draw(seed).build(), seed)
    state, layout = problem.start.state, problem.system.economy.layout
    weights = state.inputs[: layout.sides.start].copy()
    weights[layout.incomes] = 1.0
    terms = weights * problem.conditions(state)
    assert abs(terms.sum()) < 1e-12 * np.abs(terms).sum()


@given(seeds)
def test_the_jacobian_matches_finite_differences(seed):
    assert_jacobian_matches_differences(anywhere(*draw(seed).build(), seed))


@settings(max_examples=12)
@given(seeds, st.sampled_from([1e-6, 3.0, 1e9]))
def test_the_routes_agree_and_only_relative_prices_matter(seed, factor):
    economy = draw(seed)
    model, shock = economy.build()
    newton, ipopt = (model.solve(shock, solver=solver) for solver in ("newton", "ipopt"))
    assert max(economy.violation(newton), economy.violation(ipopt)) < 1e-7
    assert ipopt.level("utility").to_numpy() == pytest.approx(newton.level("utility").to_numpy())
    income = newton.level("income")
    scaled = model.solve(shock.fix(income=factor * income.nlargest(1)), solver="newton")
    assert scaled.level("income").to_numpy() == pytest.approx(factor * income.to_numpy())
    assert newton.level("gdp_income") == pytest.approx(newton.level("gdp_expenditure"))
    newton.sam().check(1e-7)


def every_feature():
    model = cge.Model(calibrated=False)
    side, other = model.variable("side", 0.3), model.variable("other", 1.0, lower=0)
    elasticity, size = model.parameter("elasticity", 1.0), model.parameter("size", 2.0)
    learning = model.level("x") ** 0.1 * other
    taxes = [Tax("state", 0.2 * side), UnitTax("home", 0.1 * model.price("y"), indexed_to="x")]
    inputs = CES(
        0.4, Flow("y", size, taxes=taxes), CES(elasticity, Flow("labour", 3), Flow("x", 1))
    )
    outputs = CET(2, Flow("x", 5, productivity=learning), Flow("y", 1, taxes=Tax("state", side)))
    model.activity("x", inputs=inputs, outputs=outputs)
    model.activity("y", inputs=Flow("labour", 4, productivity=other), outputs=Flow("y", 4))
    needs = Flow("x", 3, subsistence=0.2, taxes=taxes, emissions=2)
    model.consumer("home", demand=CES(1.5, needs, Flow("y", 2)), endowments={"labour": 7 * other})
    model.consumer("state", demand=Flow("y", 1), endowments={"x": -0.1 * side})
    model.transfer("home", "state", 0.1 * model.income("home") * side)
    spending = model.utility("state") * model.cost_of_living("home")
    model.constraint(side, model.tax_revenue(recipient="state") >= spending + model.emissions())
    model.constraint(other, model.demand("x", "labour", per_unit=True) <= model.supply("x", "y"))
    return model


def test_the_jacobian_and_pyomo_cover_every_feature():
    import pyomo.environ as pyo

    from cge.solvers.algebra import Algebra

    held = Scenario().hold("activity", free=["size", "elasticity"], at=1.0)
    problem = anywhere(every_feature(), held, 1)
    assert_jacobian_matches_differences(problem)
    algebra, state = Algebra(problem.system, problem.goal), problem.start.state
    algebra.load(state.inputs, [])
    expected = problem.conditions(state)
    expected[-2:] += 1.0
    assert [pyo.value(each) for each in algebra.conditions] == pytest.approx(expected, rel=1e-12)

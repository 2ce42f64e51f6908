"""Both routes against solutions derived by hand."""

import numpy as np
import pytest
from scipy.optimize import brentq

import cge
from cge import CES, CET, Flow, Leontief, Scenario, Tax, UnitTax
from tests.economies import both_routes, two_by_two

approx = pytest.approx


def one_good(elasticity, in_demand=False, **capital):
    """Output is a CES of 60 labour and 40 capital, made by a firm or within the household."""
    model = cge.Model()
    elasticity, stock = model.parameter("elasticity", elasticity), model.parameter("stock", 1)
    tree = CES(elasticity, Flow("labour", 60), Flow("capital", 40, **capital))
    if not in_demand:
        model.activity("x", inputs=tree, outputs=Flow("x", 100))
    owned = {"labour": 60, "capital": 40 * stock}
    model.consumer("household", demand=tree if in_demand else Flow("x", 100), endowments=owned)
    return model


def ces(elasticity, stock):
    if elasticity == 0:
        return min(1, stock)
    power = 1 - 1 / elasticity
    return np.exp(np.log1p(0.4 * np.expm1(power * np.log(stock))) / power) if power else stock**0.4


@both_routes
@pytest.mark.parametrize("in_demand", [False, True])
@pytest.mark.parametrize("elasticity", [0, 0.02, 1 - 2e-4, 1, 1 + 2e-9, 1 + 9e-5, 50])
def test_elasticities_are_continuous_through_zero_and_one(solver, in_demand, elasticity):
    result = one_good(elasticity, in_demand).solve(Scenario("more", stock=1.2), solver=solver)
    assert result.level("utility", consumer="household") == approx(ces(elasticity, 1.2), rel=1e-9)


@both_routes
def test_an_elasticity_can_leave_one_and_reach_zero(solver):
    built = two_by_two(production=1, demand=1)
    for elasticity in (0.5, 0):
        changed = built.solve(Scenario("s", production=elasticity, sales_tax=0.1), solver=solver)
        fresh = two_by_two(production=elasticity).solve(Scenario("s", sales_tax=0.1), solver=solver)
        assert changed.level("price").to_numpy() == approx(
            fresh.level("price").to_numpy(), abs=1e-9
        )


@both_routes
def test_a_price_can_head_to_zero_under_a_low_elasticity(solver):
    result = one_good(0.4).solve(Scenario("glut", stock=1000), solver=solver)
    prices = result.level("price")
    assert prices["capital"] / prices["labour"] == approx(1000**-2.5, rel=1e-4)
    assert result.level("activity", activity="x") == approx(ces(0.4, 1000), rel=1e-8)


@both_routes
def test_spare_capital_is_free_under_fixed_proportions(solver):
    result = one_good(0).solve(Scenario("tripled", stock=3), solver=solver)
    assert result.level("price", commodity="capital") == 0
    assert result.level("activity", activity="x") == approx(1)


@both_routes
def test_a_free_numeraire_is_named(solver):
    with pytest.raises(cge.SolveError, match="the price of capital, falls to zero"):
        one_good(0).solve(Scenario("tripled", stock=3).fix(price={"capital": 1}), solver=solver)


@both_routes
@pytest.mark.parametrize(("rate", "old", "new"), [(0.1, 1, 0), (0.5, 0, 0.8)])
def test_a_backstop_takes_over_past_its_cost(solver, rate, old, new):
    model = cge.Model()
    taxed = Flow("labour", 100, taxes=Tax("household", model.parameter("rate", 0)))
    model.activity("old", inputs=taxed, outputs=Flow("x", 100))
    model.activity("new", inputs=Flow("labour", 125), outputs=Flow("x", 100), level=0)
    model.consumer("household", demand=Flow("x", 100), endowments={"labour": 100})
    levels = model.solve(Scenario("tax", rate=rate), solver=solver).level("activity")
    assert levels.to_dict() == approx({"old": old, "new": new}, abs=1e-10)


@both_routes
def test_nested_outputs_follow_their_supply_curves(solver):
    model, shift = cge.Model(), {"a": 1.0, "b": 2.0, "c": 0.5}
    price = model.parameter("world", dict.fromkeys(shift, 1.0))
    outputs = CET(2, Flow("a", 50), CET(5, Flow("b", 30), Flow("c", 20)))
    model.activity("firm", inputs=Flow("labour", 100), outputs=outputs)
    for good, size in (("a", 50), ("b", 30), ("c", 20)):
        sold = Flow("money", size, productivity=price[good])
        model.activity(f"sell {good}", inputs=Flow(good, size), outputs=sold)
    model.consumer("household", demand=Flow("money", 100), endowments={"labour": 100})
    result = model.solve(Scenario("prices", world=shift), solver=solver)
    inner = (0.6 * 2**6 + 0.4 * 0.5**6) ** (1 / 6)
    outer = (0.5 + 0.5 * inner**3) ** (1 / 3)
    nest = (inner / outer) ** 2
    expected = [50 / outer**2, 30 * nest * (2 / inner) ** 5, 20 * nest * (0.5 / inner) ** 5]
    assert result.level("supply", agent="firm")[["a", "b", "c"]].to_numpy() == approx(expected)


def polluter(wrap):
    model = cge.Model()
    cap, levy = model.parameter("cap", 20), model.parameter("levy", 0)
    fuel = Flow("labour", 50, emissions=10, taxes=UnitTax("household", levy / 5, indexed_to="y"))
    model.commodity("permits", price=0)
    model.activity("x", inputs=wrap(fuel, Flow("permits", 10)), outputs=Flow("x", 50))
    model.activity("y", inputs=Flow("labour", 50), outputs=Flow("y", 50))
    demand = CES(1, Flow("x", 50), Flow("y", 50))
    model.consumer("household", demand=demand, endowments={"labour": 100, "permits": cap})
    model.numeraire(price="y")
    return model


@both_routes
@pytest.mark.parametrize("wrap", [Leontief, lambda *flows: CES(0.5, *flows)])
def test_a_permit_with_no_benchmark_price_comes_to_bind(solver, wrap):
    result = polluter(wrap).solve(Scenario("cap", cap=8), solver=solver)
    # 40 of x against 60 of y with equal spending: x costs 1.5, of which 0.5 is a fifth of a permit.
    assert result.level("price", commodity="permits") == approx(2.5)
    assert result.level("emissions").sum() == approx(8)


@both_routes
@pytest.mark.parametrize("numeraire", [{"price": {"x": 7}}, {"income": {"household": 1e6}}])
def test_a_tax_per_tonne_is_the_same_under_any_numeraire(solver, numeraire):
    result = polluter(Leontief).solve(Scenario("tax", levy=2.5).fix(**numeraire), solver=solver)
    assert result.level("activity").to_dict() == approx({"x": 0.8, "y": 1.2})


@both_routes
def test_productivity_on_a_leaf_and_on_a_nest(solver):
    model = cge.Model()
    labour, both = model.parameter("labour_saving", 1), model.parameter("neutral", 1)
    flows = Flow("labour", 60, productivity=labour), Flow("capital", 40)
    model.activity("x", inputs=CES(0.5, *flows, productivity=both), outputs=Flow("x", 100))
    model.consumer("household", demand=Flow("x", 1), endowments={"labour": 60, "capital": 40})
    result = model.solve(Scenario("progress", labour_saving=2, neutral=1.5), solver=solver)
    assert result.level("activity", activity="x") == approx(1.5 / (0.6 / 2 + 0.4))


def stone_geary():
    model = cge.Model()
    time, cost = model.parameter("time", 100), model.parameter("cost", 1)
    model.activity(
        "food", inputs=Flow("labour", 60, productivity=1 / cost), outputs=Flow("food", 60)
    )
    demand = CES(1, Flow("food", 60, subsistence=0.5), Flow("labour", 40))
    model.consumer("household", demand=demand, endowments={"labour": time})
    model.numeraire(price="labour")
    return model


@both_routes
def test_stone_geary_is_the_linear_expenditure_system(solver):
    result = stone_geary().solve(Scenario("dear", time=150, cost=2), solver=solver)
    spare, share = 150 - 2 * 30, 30 / 70
    assert result.level("demand", agent="household", commodity="food") == approx(
        30 + share * spare / 2
    )
    assert result.level("equivalent_variation").item() == approx(30 + spare / 2**share - 100)
    assert result.level("compensating_variation").item() == approx(150 - 60 - 70 * 2**share)


@both_routes
def test_income_below_subsistence_is_no_equilibrium(solver):
    with pytest.raises(cge.SolveError, match="nothing left to spend for household"):
        stone_geary().solve(Scenario("famine", time=20), solver=solver)


@both_routes
def test_a_side_variable_starts_at_its_value_and_stops_at_its_bounds(solver):
    model = cge.Model()
    target = model.parameter("target", 20)
    multiple = model.variable("multiple", 1.0, lower=0.5, upper=2)
    taxed = Flow("labour", 80, taxes=Tax("state", 0.25 * multiple))
    model.activity("x", inputs=taxed, outputs=Flow("x", 100))
    model.consumer("household", demand=Flow("x", 80), endowments={"labour": 80})
    model.consumer("state", demand=Flow("x", 20))
    model.constraint(multiple, model.tax_revenue(recipient="state") >= target * model.price("x"))
    assert model.solve(solver=solver).iterations == 0
    for wanted, expected in ((25, 4 / 3), (60, 2), (1, 0.5)):
        result = model.solve(Scenario("yield", target=wanted), solver=solver)
        assert result.level("multiple") == approx(expected)
    assert model.solve(Scenario().fix(multiple=0.8), solver=solver).level("multiple") == 0.8


@both_routes
@pytest.mark.parametrize("size", [0.1, 2, 50])
def test_cournot_firms_enter_with_the_root_of_market_size(solver, size):
    """The markup is 1/n and pays the fixed costs, so n² grows in proportion to spending."""
    model = cge.Model()
    labour, markup = model.parameter("size", 1), model.variable("markup", 0.2, lower=0)
    sales = Flow("x", 100, taxes=Tax("owners", markup))
    model.activity("x", inputs=Flow("labour", 80), outputs=sales)
    model.activity("entry", inputs=Flow("labour", 4), outputs=Flow("plants", 4), level=5)
    demand = CES(1, Flow("x", 100), Flow("labour", 100))
    model.consumer("household", demand=demand, endowments={"labour": 200 * labour})
    model.consumer("owners", demand=Flow("plants", 20))
    model.constraint(markup, markup * model.level("entry") == 1)
    result = model.solve(Scenario("grow", size=size), solver=solver)
    assert result.level("activity", activity="entry") == approx(5 * size**0.5)


@both_routes
def test_a_huge_tax_is_reached(solver):
    result = two_by_two(8, 8).solve(Scenario("huge", rate={"x": 500}), solver=solver)

    def excess_capital(log_rent):
        rent, wedge, share = np.exp(log_rent), np.array([501, 1]), np.array([0.75, 0.25])

        capital, labour = share * (rent * wedge) ** -8, 1 - share
        # With equal elasticities in production and demand, the goods prices cancel.
        return np.log(capital.sum() / labour.sum())

    prices = result.level("price")
    assert prices["capital"] / prices["labour"] == approx(np.exp(brentq(excess_capital, -5, 5)))


def test_a_shock_is_stepped_when_one_attempt_fails(monkeypatch):
    from cge.solvers.newton import Newton

    attempt, scenario = Newton.__call__, Scenario("large", sales_tax=0.9)
    direct = two_by_two().solve(scenario, solver="newton")

    def timid(self, problem, thorough):
        return (
            attempt(self, problem, thorough)
            if problem.error(problem.start) < 0.3
            else problem.start
        )

    monkeypatch.setattr(Newton, "__call__", timid)
    stepped = two_by_two().solve(scenario, solver="newton")
    assert stepped.iterations > direct.iterations
    assert stepped.level("price").to_numpy() == approx(direct.level("price").to_numpy())


@both_routes
def test_a_condition_that_is_not_a_number_is_a_failure(solver):
    model = two_by_two()
    side = model.variable("side")
    model.constraint(side, side == cge.log(model.parameter("argument", 1) * model.level("x")))
    with pytest.raises(cge.SolveError, match="constraint of side: is not a number"):
        model.solve(Scenario("negative", argument=-1), solver=solver)


def test_a_failure_names_the_conditions_and_how_far_the_shock_got():
    model = cge.Model()
    order = model.parameter("order", 20)
    model.activity("coal", inputs=Flow("labour", 100), outputs=Flow("coal", 100))
    model.consumer("household", demand=Flow("coal", 80), endowments={"labour": 100, "coal": -order})
    with pytest.raises(cge.SolveError) as error:
        model.solve(Scenario("too much", order=180))
    message = str(error.value)
    assert "by ipopt or newton" in message and "market for coal: demand exceeds supply" in message
    assert "of 180" in message and "Try" in message
    assert 49 < float(message.split("found for ")[2].split("%")[0]) <= 50


@both_routes
def test_only_a_consumer_that_may_owe_can_have_a_negative_income(solver):
    def economy(may_owe):
        model = cge.Model()
        model.consumer("worker", demand=Flow("labour", 90), endowments={"labour": 90})
        profit = {"labour": model.parameter("profit", 10)}
        model.consumer("owner", demand=Flow("labour", 10), endowments=profit, may_owe=may_owe)
        return model

    loss = Scenario("loss", profit=-10)
    assert economy(True).solve(loss, solver=solver).level("income").tolist() == approx([90, -10])
    with pytest.raises(cge.SolveError, match="nothing left to spend for owner"):
        economy(False).solve(loss, solver=solver)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cge
from cge import Scenario
from tests.dynamics.economies import random_network, small_model

RATES = Scenario(
    fuel_tax={"industry": 0.4, "services": 0.1},
    process_tax={"fuel": 0.1, "industry": 0.05},
    household_fuel_tax=0.3,
)
PAPERS_CASE = Scenario(demand_elasticity=1e9, inverse_frisch_elasticity=1e9)


def logarithms(state, start):
    """Section 4's variables. GDP is weighted at the prices of `start`, as equation 7 has it."""
    level = state.level
    spending = level("aggregate_consumption") * level("consumer_price")
    nominal_gdp = spending + level("investment") @ level("investment_price")
    by_sector = {
        "price_over_wage": level("price") / level("wage"),
        "weight": level("price") * (1 - level("process_tax")) * level("output") / nominal_gdp,
        **{name: level(name) for name in ("output", "consumption", "investment")},
    }
    totals = {
        "real_wage": level("wage") / level("consumer_price"),
        "aggregate_employment": level("aggregate_employment"),
        "gdp": level("aggregate_consumption") * start.level("consumer_price")
        + level("investment") @ start.level("investment_price"),
        "emissions": level("emissions"),
    }
    return np.log(pd.concat(by_sector | {k: pd.Series({"": v}) for k, v in totals.items()}))


def finite_difference(model, scenario, tax, sector, step=1e-5):
    start = model.steady_state(scenario)

    def at(change):
        if tax == "household_fuel_tax":
            rate = start.level(tax) + change
        else:
            rate = {sector: start.level(tax, sector=sector) + change}
        return logarithms(model.steady_state(scenario + Scenario(**{tax: rate})), start)

    return (at(step) - at(-step)) / (2 * step)


@pytest.mark.parametrize("scenario", [Scenario(), RATES, RATES + PAPERS_CASE])
def test_closed_forms_match_finite_differences(scenario):
    model = small_model(2020)
    for (tax, sector), closed in model.tax_derivatives(scenario).items():
        measured = finite_difference(model, scenario, tax, sector)
        assert list(closed.index) == list(measured.index)
        assert np.abs(closed - measured).max() < 1e-6, (tax, sector)


@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(2, 6), st.floats(0, 0.5), st.data())
def test_closed_forms_hold_in_any_network(seed, size, rate, data):
    model = small_model(2020, random_network(seed, size))
    scenario = Scenario(fuel_tax=rate, process_tax=rate / 2, household_fuel_tax=2 * rate)
    closed = model.tax_derivatives(scenario)
    column = data.draw(st.sampled_from(list(closed.columns)))
    assert np.abs(closed[column] - finite_difference(model, scenario, *column)).max() < 1e-6


def test_prices_follow_equation_12():
    model = small_model(2020)
    network, state = model.network, model.steady_state(RATES)
    costs = network.intermediate.sum() + network.sectors["labour"] + network.sectors["capital"]
    chain = (network.intermediate + network.investment_shares * network.sectors["capital"]) / costs
    leontief = np.linalg.inv(np.eye(3) - chain.T)
    fuel = network.intermediate.loc["fuel"] / costs
    wedges = fuel * np.log1p(state.level("fuel_tax")) - np.log1p(-state.level("process_tax"))
    assert np.allclose(np.log(state.level("price") / state.level("wage")), leontief @ wedges)
    assert np.allclose(model.supplier_importance(), leontief.sum(axis=0))


def test_a_carbon_price_collects_its_due_on_every_tonne():
    """Equations 9 to 11, with the fuel sector's own fuel exempt."""
    state = small_model(2020).steady_state(Scenario(carbon_price=80))
    level, tonnes = state.level, state.level("emissions_by_source")
    sales = level("price") * level("output")
    assert np.allclose(level("process_tax") * sales, 80 * tonnes["process"])
    bill = (level("price") * level("consumption"))["fuel"]
    assert level("household_fuel_tax") * bill == pytest.approx(80 * tonnes["household"].item())
    rate = level("fuel_tax")
    with_tax = 9 / 95 * (6 / 7) * (sales * (1 - level("process_tax")))["industry"]
    paid = with_tax * rate["industry"] / (1 + rate["industry"])
    assert paid == pytest.approx(80 * tonnes["fuel", "industry"])
    assert rate["fuel"] == 0


def test_small_trade_offs_are_the_derivatives():
    model = small_model(2020)
    exact, closed = model.tax_trade_offs(rate=1e-6), model.tax_derivatives()
    for name in ("gdp", "emissions"):
        assert np.allclose(exact[name] / 1e-4, closed.loc[name].iloc[0], atol=1e-4)


def test_trade_offs_are_the_steady_states():
    model = small_model(2020)
    state = model.steady_state(Scenario(process_tax={"industry": 0.05}))
    found = model.tax_trade_offs(rate=0.05).loc["process_tax", "industry"]
    assert found.tolist() == pytest.approx([state.change("gdp"), state.change("emissions")])
    with pytest.raises(cge.ParameterError, match="rate is 5"):
        model.tax_trade_offs(rate=5)


def test_embodied_intensity_adds_up_to_the_emissions_of_firms():
    model = small_model(2020)
    state = model.steady_state()
    invested = model.network.investment_shares @ state.level("investment")
    embodied = state.level("intensity") @ (state.level("consumption") + invested) / 1000
    assert embodied == pytest.approx(state.level("emissions") - model.network.household_emissions)

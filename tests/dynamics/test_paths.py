import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cge
from cge import Scenario
from tests.dynamics.economies import SECTORS, random_network, small_model, three_sectors

TAX = Scenario("tax", carbon_price=100)


@pytest.fixture(scope="module")
def model():
    return small_model()


@pytest.fixture(scope="module")
def taxed(model):
    return model.solve(TAX)


def total(series):
    return series.groupby(["year", "quarter"]).sum()


def walras_gap(result):
    """Spending on final goods over wages, dividends and the taxes that the tonnes owe, less one."""
    level = result.level
    rate = level("household_fuel_tax")
    spending = level("price") * level("consumption")
    spent = total(spending) + rate * spending.xs("fuel", level="sector")
    income = level("wage") * level("aggregate_employment") + level("dividends")
    owing = level("emissions") - level("emissions_by_source", source="fuel", sector="fuel")
    return spent / (income + level("carbon_price") * owing) - 1


def test_no_shock_gives_no_movement(model):
    result = model.solve()
    assert result.iterations == 0
    for name in result.tables:
        assert np.allclose(result.level(name), result.benchmark(name), rtol=1e-12, atol=1e-12), name


def test_the_benchmark_has_the_gdp_and_emissions_of_the_data(model):
    state, network = model.steady_state(), model.network
    spending = state.level("consumption").sum() + state.level("investment").sum()
    assert spending == pytest.approx(network.gdp)
    assert state.level("value_added").sum() == pytest.approx(network.gdp)
    assert np.allclose(
        state.level("emissions_by_source", source="fuel"), network.sectors["fuel_emissions"]
    )


def test_walras_law_holds_each_quarter(taxed):
    assert taxed.max_residual < 1e-8
    assert walras_gap(taxed).abs().max() < 1e-10


def test_the_path_ends_at_the_new_steady_state(model, taxed):
    state = model.steady_state(TAX)
    for name in ("capital", "output", "price", "employment", "tobins_q"):
        # Ten years early, so that it is the economy that has settled and not the end that pulls.
        assert np.allclose(taxed.level(name, year=2069, quarter=4), state.level(name), rtol=2e-3)
        assert np.allclose(taxed.level(name, year=2079, quarter=4), state.level(name), rtol=2e-4)
    assert taxed.level("long_run_gdp") == state.level("gdp")
    assert state.change("capital").max() < -1
    assert not taxed.notes


def test_capital_starts_from_the_benchmark_while_q_jumps(taxed):
    assert taxed.change("capital", year=2020, quarter=1).abs().max() < 1e-12
    assert taxed.level("tobins_q", year=2020, quarter=1, sector="fuel") < 0.95


def test_the_horizon_does_not_matter_once_it_is_long(taxed):
    longer = small_model(2119).solve(TAX)
    years = range(2020, 2041)
    assert np.allclose(longer.level("gdp", year=years), taxed.level("gdp", year=years), rtol=1e-6)


def test_a_short_horizon_is_noted():
    assert "Raise last_year" in small_model(2022).solve(TAX).notes[0]


def test_a_surprise_is_the_same_path_later(model, taxed):
    late = model.solve(TAX + Scenario(announcement=2025.5)).change("gdp")
    assert late.iloc[:22].abs().max() < 1e-12
    assert np.allclose(late.iloc[22:62], taxed.change("gdp").iloc[:40], atol=1e-6)


def test_an_early_announcement_moves_capital_before_the_tax(model):
    tax = Scenario(carbon_price=model.path({2029.75: 0, 2030: 100}))
    early, late = (model.solve(tax + Scenario(announcement=year)) for year in (2025, 2030))
    assert early.change("gdp", year=2024).abs().max() < 1e-12
    assert early.change("capital", year=2029, quarter=4, sector="fuel") < -1
    assert early.level("carbon_price", year=2029).abs().max() < 1e-9
    assert early.level("cumulative_emissions") < late.level("cumulative_emissions")


def test_announcing_what_was_expected_changes_nothing(model, taxed):
    again = model.solve(TAX + Scenario(prior_carbon_price=100, announcement=2023))
    assert np.allclose(again.level("output"), taxed.level("output"), rtol=1e-9)


def test_money_is_neutral_with_flexible_prices(model):
    flexible = TAX + Scenario(price_adjustment_cost=0)
    mild, strict = (model.solve(flexible + Scenario(inflation_response=each)) for each in (1.5, 4))
    assert np.allclose(mild.level("output"), strict.level("output"), rtol=1e-9)
    assert mild.level("inflation").abs().max() > 2 * strict.level("inflation").abs().max()


def test_full_depreciation_gives_long_and_plossers_constant_shares(model):
    """With δ = 1 and no frictions, hours stay put and log output follows the network exactly."""
    frictionless = Scenario(depreciation=1, capital_adjustment_cost=0, price_adjustment_cost=0)
    result = model.solve(frictionless + Scenario(productivity={(2020, 1, "industry"): 1.1}))
    network = model.network
    costs = network.intermediate.sum() + network.sectors["labour"] + network.sectors["capital"]
    today = np.linalg.inv(np.eye(3) - (network.intermediate / costs).T)
    inherited = (network.investment_shares * network.sectors["capital"] / costs).T.to_numpy()
    expected = today @ [0, np.log(1.1), 0]
    for quarter in range(1, 5):
        found = np.log1p(result.change("output", year=2020, quarter=quarter) / 100)
        assert np.allclose(found, expected, atol=1e-10)
        expected = today @ inherited @ expected
    assert result.change("employment").abs().max() < 1e-8


def test_the_static_approach_is_a_steady_state_each_quarter(model):
    static = model.static_path(Scenario(carbon_price=model.path({2020: 0, 2030: 200})))
    halfway = model.steady_state(TAX).level("capital")
    assert np.allclose(static.level("capital", year=2025, quarter=1), halfway)


def test_gdp_is_chained_as_in_equation_7(model):
    taxed = model.solve(Scenario(carbon_price=1))

    def history(name):
        table = taxed.level(name).unstack()[SECTORS].to_numpy()
        return np.vstack([taxed.benchmark(name).iloc[:3], table])

    prices = np.hstack([history("price"), history("investment_price")])
    prices[1:, 0] *= 1 + taxed.level("household_fuel_tax")
    quantities = np.hstack([history("consumption"), history("investment")])
    values = (prices * quantities)[:-1]
    growth = (values * np.diff(np.log(quantities), axis=0)).sum(axis=1) / values.sum(axis=1)
    # Investment is added up before its logarithm is taken, a difference of the second order.
    assert np.allclose(taxed.change("gdp"), 100 * np.expm1(growth.cumsum()), rtol=2e-3)
    assert np.allclose(np.diff(np.log(taxed.level("gdp"))), growth[1:], atol=1e-9)


def test_welfare_is_the_consumption_that_gives_the_same_utility(taxed):
    hours = 1 + taxed.change("aggregate_employment") / 100
    labour_income = taxed.benchmark("aggregate_employment") / taxed.benchmark("welfare")
    utility = np.log1p(taxed.change("aggregate_consumption") / 100)
    utility -= labour_income * (hours**1.887 - 1) / 1.887
    assert np.allclose(np.log1p(taxed.change("welfare") / 100), utility)
    forever = np.append(utility, np.full(10_000, utility.iloc[-1]))
    mean = np.average(forever, weights=0.996 ** np.arange(len(forever)))
    assert taxed.change("lifetime_welfare") == pytest.approx(100 * np.expm1(mean), rel=1e-3)


def test_the_carbon_stock_follows_equation_8(model):
    result = model.solve(TAX + Scenario(initial_carbon_stock=2128.78))
    flow = 51.5 / 4 * (1 + result.change("emissions").to_numpy() / 100)
    remaining = 0.2 + 0.8 * 0.402 * (1 - 0.000577) ** np.arange(len(flow))
    expected = 2128.78 + np.convolve(flow, remaining)[: len(flow)]
    assert np.allclose(result.level("carbon_stock"), expected)
    idle = model.solve(Scenario(world_emissions=0)).level("carbon_stock")
    assert 3171.9 > idle.iloc[0] > idle.iloc[-1] > 3000


def test_halving_intensity_halves_the_tax_and_the_tonnes(model, taxed):
    result = model.solve(Scenario(carbon_price=200, carbon_intensity=0.5))
    assert np.allclose(result.level("gdp"), taxed.level("gdp"), rtol=1e-10)
    assert np.allclose(result.level("emissions"), taxed.level("emissions") / 2, rtol=1e-10)


def test_units_do_not_matter(taxed):
    network = three_sectors()
    larger = network.replace(gdp=network.gdp * 1e9, carbon_price_scale=1e9)
    assert np.allclose(small_model(network=larger).solve(TAX).change("gdp"), taxed.change("gdp"))


def test_a_target_recovers_the_price_that_gave_it(model):
    prices = model.path({2020: 10, 2040: 150})
    emissions = model.solve(Scenario(carbon_price=prices)).level("emissions")
    found = model.solve(Scenario().hold("emissions", free="carbon_price", at=emissions))
    assert np.allclose(found.level("carbon_price").loc[:2050], prices.loc[:2050], rtol=1e-6)


def test_a_target_may_cover_some_years_and_some_taxes(model):
    mix = Scenario(coverage={"process": 0, "household": 0})
    result = model.solve(
        mix.hold("emissions", free="carbon_price", at=cge.Times(0.8), year=range(2030, 2080))
    )
    assert np.allclose(result.change("emissions", year=range(2030, 2080)), -20)
    assert result.level("carbon_price", year=2029).abs().max() < 1e-9
    assert not result.level("process_tax").any()


@pytest.mark.parametrize(
    ("coverage", "share", "message"),
    [
        ({}, 0, "stay above zero"),
        ({"fuel": 0, "process": 0}, 0.5, "no lower than"),
        ({"fuel": 0, "process": 0, "household": 0}, 0.9, "no lower than"),
    ],
)
@pytest.mark.parametrize("years", [range(2020, 2030), [2025]])
def test_an_unreachable_target_is_refused(coverage, share, message, years):
    scenario = Scenario(coverage=coverage).hold(
        "emissions", free="carbon_price", at=cge.Times(share), year=years
    )
    with pytest.raises(cge.SolveError, match=f"target of .* is unreachable.*{message}"):
        small_model(2029).solve(scenario)


def test_a_subsidy_that_meets_a_loose_target_is_noted(model):
    result = model.solve(Scenario().hold("emissions", free="carbon_price", at=cge.Times(1.1)))
    assert "a subsidy" in result.notes[0]


def test_a_shock_too_large_for_one_step_solves(model):
    result = model.solve(Scenario(carbon_price=3000))
    assert result.change("long_run_emissions") < -85
    assert walras_gap(result).abs().max() < 1e-9


def test_a_fuel_so_cheap_that_its_tax_is_a_hundredfold_solves():
    flows = three_sectors().intermediate.astype(float)
    flows.loc["fuel", "industry"] = 0.02
    result = small_model(2029, three_sectors(intermediate=flows)).solve(TAX)
    assert result.level("fuel_tax", sector="industry").min() > 100


def test_a_shock_with_no_equilibrium_says_how_far_it_got():
    with pytest.raises(cge.SolveError, match=r"No steady state .* got \d+% .* moved most in \w+"):
        small_model(2024).solve(Scenario(carbon_price=-5000))


def test_dear_price_changes_are_noted_and_then_refused():
    model = small_model(2024)
    sudden = model.solve(Scenario(process_tax={"fuel": 0.5}))
    assert any("of the output of fuel in 2020 Q1" in note for note in sudden.notes)
    with pytest.raises(cge.SolveError, match=r"No path .* lower price_adjustment_cost"):
        model.solve(Scenario(productivity={"fuel": 0.02}))


def test_a_path_that_is_one_of_many_is_refused():
    model = small_model(2024, random_network(229, 3))
    frictionless = TAX + Scenario(capital_adjustment_cost=0)
    with pytest.raises(cge.SolveError, match=r"many paths lead .* 1 stable root"):
        model.solve(frictionless)
    flexible = frictionless + Scenario(price_adjustment_cost=0, carbon_price=2)
    assert model.solve(flexible).max_residual < 1e-8


def test_a_start_saves_work_and_changes_no_answer(model, taxed):
    assert model.solve(TAX, start=taxed).iterations == 0
    higher = Scenario(carbon_price=120)
    warm, cold = model.solve(higher, start=taxed), model.solve(higher)
    assert np.allclose(warm.level("output"), cold.level("output"), rtol=1e-9)
    assert small_model(2030).solve(TAX, start=taxed).max_residual < 1e-8


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Scenario(carbon_prize=1), "Did you mean 'carbon_price'"),
        (Scenario(fuel_tax={"industri": 0.1}), "Did you mean 'industry'"),
        (Scenario(process_tax=1), r"process_tax\[2020, 1, fuel\] is 1"),
        (Scenario(inflation_response=0.9), "inflation_response is 0.9"),
        (Scenario(announcement=2200), "announcement is 2200"),
        (Scenario().hold("gdp", free="carbon_price"), "one swap"),
        (Scenario().fix(wage=1), "cannot fix wage"),
        ({"carbon_price": 1}, "Expected a Scenario"),
    ],
)
def test_bad_scenarios_are_refused(model, scenario, message):
    with pytest.raises(cge.CGEError, match=message):
        model.solve(scenario)


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(1, 5), st.floats(1, 200), st.floats(0.5, 20))
def test_any_network_has_a_path_on_which_a_tax_cuts_emissions(seed, size, price, friction):
    network = random_network(seed, size)
    result = small_model(2034, network).solve(
        Scenario(carbon_price=price, capital_adjustment_cost=friction, coverage=1)
    )
    assert result.max_residual < 1e-8
    assert result.change("long_run_emissions") < 0
    pd.testing.assert_series_equal(
        result.level("tax_revenue"), price * result.level("emissions"), check_names=False
    )

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cge
from cge import Design, Scenario, Times
from tests.sweeps.market import Market, price_change

TAXES = Design.grid(tax={"north": [0.1, 0.5]}, demand=[1, 2, 4])


def parameters(result):
    return Market().parameters.under(result.scenario)


def of_three(function, design):
    """Sweep a known function of three parameters."""

    def output(result):
        values = parameters(result)
        return function(values["demand"] - 10, values["supply"] - 10, values["value"] - 10)

    return cge.sweep(Market(), design, outputs={"y": output}, workers=1)


def three(each):
    return dict.fromkeys(["demand", "supply", "value"], each)


def test_the_tidy_table_matches_the_closed_form():
    table = cge.sweep(Market(), TAXES, outputs=["price", "revenue"]).table()
    assert list(table) == ["point", "tax[north]", "demand", "output", "region", "unit", "value"]
    assert len(table) == 6 * 3
    north = table.query("region == 'north'")
    np.testing.assert_allclose(north["value"], price_change(north["tax[north]"], north["demand"]))
    assert (table.query("region == 'south'")["value"] == 0).all()
    # Revenue is zero in the benchmark, and so has no percent change.
    revenue = table.query("output == 'revenue'").iloc[0]
    assert (revenue["unit"], revenue["value"]) == ("level", pytest.approx(0.1 / 1.1))


def test_the_design_applies_after_the_scenario():
    design, reform = Design.grid(tax={"south": Times([1, 3])}), Scenario("reform", tax=0.1)
    result = cge.sweep(Market(), design, scenario=reform)
    assert result.outputs == ("price",)
    expected = price_change(np.array([[0.1, 0.1], [0.1, 0.3]]))
    np.testing.assert_allclose(result.values("price"), expected)
    np.testing.assert_allclose(result.values("price", region="south"), expected[:, 1])


def test_a_list_of_scenarios_is_a_design():
    scenarios = [Scenario("low", tax=0.1), Scenario("high", tax=0.4)]
    table = cge.sweep(Market(), scenarios, scenario=Scenario(supply=1)).table()
    found = table.query("region == 'north'").set_index("scenario")["value"].to_dict()
    assert found == pytest.approx({"low": price_change(0.1, 1, 1), "high": price_change(0.4, 1, 1)})


def test_points_start_from_their_neighbours():
    design = Design.grid(tax=np.random.default_rng(0).uniform(1, 1.001, 64))
    warm, cold = (cge.sweep(Market(), design, chunk_size=size).points for size in (32, 1))
    assert warm["iterations"].sum() < 0.7 * cold["iterations"].sum()


def test_a_failed_point_has_its_reason_and_the_sweep_goes_on():
    outputs = {"price": "price", "inverse": lambda result: 1 / result.level("revenue")}
    with pytest.warns(cge.CGEWarning, match="3 of 5 points failed"):
        design = Design.grid(tax=[-2, 0, 0.5, 9, 1])
        result = cge.sweep(Market(), design, outputs=outputs, chunk_size=5)
    reasons = result.failures.set_index("tax")["reason"]
    assert "tax[north] is -2" in reasons[-2]
    assert "'inverse' raised ZeroDivisionError" in reasons[0]
    assert reasons[9] == "The market has shut down."
    assert list(result.table()["point"].unique()) == [2, 4]
    assert result.values("inverse").isna().tolist() == [True, True, False, True, False]
    mean = price_change(np.array([0.5, 1])).mean()
    assert result.summary().loc[("price", "north"), "mean"] == pytest.approx(mean)


@pytest.mark.parametrize(
    "fails", [lambda solver, start: start, lambda solver, _: solver == "newton"]
)
def test_a_point_gets_a_second_try_by_another_route(fails):
    class Fussy(Market):
        def solve(self, scenario, *, solver, start):
            if fails(solver, start):
                raise cge.SolveError("Stuck.")
            return super().solve(scenario, start=start)

    assert cge.sweep(Fussy(), TAXES, chunk_size=3).failures.empty


def test_a_sweep_with_no_solved_point_still_has_tables():
    with pytest.warns(cge.CGEWarning):
        result = cge.sweep(Market(), Design.grid(tax=[8, 9]))
    assert result.table().empty
    assert result.summary().empty
    assert "2 of 2 points failed" in repr(result)
    with pytest.raises(cge.SolveError, match="shut down"):
        result.values("price")


def test_labels_may_differ_between_points_and_names_may_clash():
    outputs = {"taxed": lambda result: parameters(result)["tax"].loc[lambda tax: tax > 0]}
    outputs["plain"] = lambda result: {"a": 1, 2: np.inf}
    design = Design.listed(tax={"north": [1, 0], "south": [0, 2]}, value=[7, 8])
    result = cge.sweep(Market(), design, outputs=outputs)
    np.testing.assert_array_equal(result.values("taxed"), [[1, np.nan], [np.nan, 2]])
    plain = result.table().query("output == 'plain' and point == 0")
    assert list(plain["label"]) == ["a", 2]
    assert list(plain["value (parameter)"]) == [7, 7]
    np.testing.assert_array_equal(plain["value"], [1, np.nan])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"design": Design.grid(taxx=[1])}, "Did you mean 'tax'"),
        ({"design": Design.grid(tax={"nort": [1]})}, "Did you mean 'north'"),
        ({"design": Design.grid(demand={"north": [1]})}, "has no labels"),
        ({"design": {"tax": [1]}}, "cge.Design.grid"),
        ({"design": [Scenario(suply=1)]}, "Did you mean 'supply'"),
        ({"scenario": Scenario(suply=1)}, "Did you mean 'supply'"),
        ({"model": "model"}, "starts with a model"),
        ({"outputs": "prices"}, "Did you mean 'price'"),
        ({"outputs": []}, "names of tables"),
        ({"outputs": len}, "functions by name"),
        ({"outputs": {"p": lambda result: result.chnage("price")}}, "'p': AttributeError"),
        ({"outputs": {"p": lambda result: result.table("price")}}, "DataFrame is not"),
        ({"outputs": {"p": lambda result: None}}, "NoneType is not"),
        ({"outputs": {"p": lambda result: pd.Series([1, 2], ["a", "a"])}}, "repeats a label"),
        ({"workers": 0}, "at least 1"),
        ({"workers": 2, "client": "address"}, "not both"),
        ({"client": 3}, "dask.distributed Client"),
        ({"solver": "newtn"}, "Did you mean 'newton'"),
        ({"chunk_size": 0}, "chunk_size"),
    ],
)
def test_mistakes_stop_the_sweep(arguments, message):
    with pytest.raises(cge.ParameterError, match=message):
        cge.sweep(**{"model": Market(), "design": TAXES, **arguments})


def test_an_entry_is_not_silently_varied_twice():
    model = Market()
    model.parameters._add("rate", {("N", "coal"): 0, ("N", "gas"): 0}, by=["region", "fuel"])
    with pytest.raises(cge.ParameterError, match=r"rate\[coal\] would overwrite rate\[N\]"):
        cge.sweep(model, Design.grid(rate={"N": [1], "coal": [2]}))


def test_sobol_draws_give_the_known_shares_of_ishigamis_function():
    design = Design.sobol(1024, **three(stats.uniform(10 - math.pi, 2 * math.pi)))
    result = of_three(lambda a, b, c: math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2, design)
    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    parts = np.array([first, second, 0, 0.01 * math.pi**8 * 8 / 225])
    np.testing.assert_allclose(result.variance_shares().iloc[0], parts / parts.sum(), atol=0.01)


def test_random_draws_give_the_interval_and_shares_of_a_normal_sum():
    result = of_three(lambda a, b, c: 3 * a + 4 * b, Design.random(1500, **three(stats.norm(10))))
    row = result.summary(0.9).iloc[0]
    assert [row["lower"], row["upper"]] == pytest.approx(stats.norm(0, 5).interval(0.9), abs=0.6)
    np.testing.assert_allclose(result.variance_shares().iloc[0], [0.36, 0.64, 0, 0], atol=0.03)


def test_quadrature_is_exact_for_a_polynomial():
    result = of_three(lambda a, b, c: a**2 + b + b * c, Design.quadrature(**three(stats.norm(10))))
    row = result.summary(0.75).iloc[0]
    assert list(row["mean":"upper"]) == pytest.approx([1, 2, -3, 5])
    np.testing.assert_allclose(result.variance_shares().iloc[0], [0.5, 0.25, 0, 0.25], atol=1e-9)


def test_stroud_is_exact_for_a_linear_result():
    result = of_three(lambda a, b, c: 1 + 3 * a + 4 * c, Design.stroud(**three(stats.norm(10))))
    assert list(result.summary().iloc[0]["mean":"standard_deviation"]) == pytest.approx([1, 5])
    np.testing.assert_allclose(result.variance_shares().iloc[0], [0.36, 0, 0.64, 0], atol=1e-9)


def test_a_grid_has_an_exact_analysis_of_variance():
    result = of_three(lambda a, b, c: a + 2 * b * c, Design.grid(**three([9, 11])))
    np.testing.assert_allclose(result.variance_shares().iloc[0], [0.2, 0, 0, 0.8], atol=1e-12)


def test_the_solvers_rounding_is_not_shared_out():
    result = cge.sweep(
        Market(), Design.grid(value=range(8)), scenario=Scenario(tax=1), chunk_size=4
    )
    assert result.variance_shares().isna().all(axis=None)


def test_statistics_that_would_mislead_are_withheld():
    with pytest.warns(cge.CGEWarning, match="needs every point"):
        broken = cge.sweep(Market(), Design.quadrature(tax=stats.uniform(0, 6)))
    assert broken.summary()[["mean", "lower"]].isna().all(axis=None)
    few = cge.sweep(Market(), Design.random(4, tax=stats.uniform()))
    listed = cge.sweep(Market(), Design.listed(tax=range(5)))
    for result, message in [(broken, "every point"), (few, "6 solved"), (listed, "independently")]:
        with pytest.raises(cge.EstimationError, match=message):
            result.variance_shares()
    with pytest.raises(cge.ParameterError, match="between 0 and 1"):
        few.summary(95)

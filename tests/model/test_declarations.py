"""What the builder accepts and what it refuses, before any solve."""

import cProfile
import math
import pstats
import re

import pandas as pd
import pytest

import cge
from cge import CES, CET, Flow, Leontief, Scenario, Tax
from tests.economies import both_routes, sam_of, two_by_two, with_government

PAYMENTS = {
    "x": {"labour": 60, "capital": 40},
    "absent": {},
    "labour": {"household": 60},
    "capital": {"household": 40},
    "household": {"x": 100},
}


def small(inputs=None, **consumer):
    model = cge.Model(sam_of(PAYMENTS))
    model.activity("x", inputs=inputs or CES(1, "labour", "capital"))
    model.consumer("household", **{"demand": "x", "endowments": ["labour", "capital"]} | consumer)
    return model


def refused(error, text):
    return pytest.raises(error, match=re.escape(text))


def test_a_sam_comes_back_from_its_model():
    model = with_government()
    result, sam = model.solve(), model._declared.sam
    assert result.iterations == 0
    found = result.sam().frame.loc[list(sam.accounts), list(sam.accounts)]
    pd.testing.assert_frame_equal(found, sam.frame)
    assert model.parameters["vat"].to_dict() == {"household": pytest.approx(10 / 120)}
    assert model.parameters["excise"].to_dict() == {"farms": pytest.approx(5 / 70)}


@both_routes
def test_empty_nests_and_absent_sectors_are_pruned(solver):
    model = small(CES(0.5, CES(2, "absent", "x"), CES(1, "labour", "capital")))
    model.activity("absent", inputs=CES(1, "labour", "capital"))
    model.report("jobs", model.demand("absent", "labour") + model.demand("x", "absent"))
    result = model.solve(Scenario("more", endowment={"labour": cge.Times(2)}), solver=solver)
    assert result.level("activity").to_dict() == {"x": pytest.approx(2**0.6)}
    assert "absent" not in result.level("price") and result.level("jobs") == 0
    assert not result.summary().isna().any(axis=None)


def test_every_cell_is_claimed_exactly_once():
    with refused(cge.ModelError, "x pays capital 40"):
        small(CES(1, "labour")).check()
    with refused(cge.ModelError, "row 'labour', column 'x' is claimed twice"):
        small(CES(1, "labour", "capital", "labour")).check()


def test_misspellings_get_the_nearest_name():
    with refused(cge.ModelError, "Did you mean 'labour'?"):
        small(CES(1, "labor", "capital")).check()
    model = two_by_two()
    with refused(cge.ParameterError, "Did you mean 'sales_tax'?"):
        model.solve(Scenario("typo", sale_tax=0.1))
    with refused(cge.ParameterError, "Did you mean 'capital'?"):
        model.solve(Scenario("typo", owned={"capitol": 1}))
    with refused(cge.ParameterError, "Did you mean 'value added'?"):
        model.solve().level("nest_price", nest="value-added")
    model.report("typo", model.demand("x", "labor"))
    with refused(cge.ModelError, "Did you mean 'labour'?"):
        model.check()


@pytest.mark.parametrize(
    ("shock", "text"),
    [
        ({"production": -2}, "production = -2"),
        ({"production": math.nan}, "production is set to nan"),
        ({"rate": {"y": -1.5}}, "rate[y] = -1.5"),
        ({"sales_tax": 1}, "sales_tax = 1"),
    ],
)
def test_impossible_values_are_refused_by_name(shock, text):
    with refused(cge.ParameterError, text):
        two_by_two().solve(Scenario("bad", **shock))


@pytest.mark.parametrize("elasticity", [-2, math.nan])
def test_an_impossible_constant_is_refused_by_place(elasticity):
    with refused(cge.ParameterError, "elasticity of the nest 'core' in the inputs of x"):
        small(CES(elasticity, "labour", "capital", name="core")).check()


def test_goods_need_both_sides_and_taxes_a_recipient():
    def economy(bought, owned, taxes=()):
        model = cge.Model()
        model.activity("x", inputs=Flow(bought, 1, taxes=taxes), outputs=Flow("x", 1))
        model.consumer("household", demand=Flow("x", 1), endowments=owned)
        return model

    with refused(cge.ModelError, "no buyer for 'land'"):
        economy("labour", {"labour": 1, "land": 1}).check()
    with refused(cge.ModelError, "no seller for 'land'"):
        economy("land", {}).check()
    with refused(cge.ModelError, "no recipient. There is no consumer 'state'"):
        economy("labour", {"labour": 1}, Tax("state", 0.1)).check()


def test_an_unbalanced_benchmark_names_its_agents():
    model = cge.Model()
    model.activity("x", inputs=Flow("labour", 104), outputs=Flow("x", 100))
    model.consumer("household", demand=Flow("x", 100), endowments={"labour": 100})
    with pytest.raises(cge.ModelError) as error:
        model.solve()
    assert "activity x: cost exceeds revenue by 4%" in str(error.value)
    assert "market for labour: demand exceeds supply by 4%" in str(error.value)


def test_a_price_and_an_income_cannot_both_be_fixed():
    with refused(cge.ModelError, "cannot balance"):
        two_by_two().solve(Scenario().fix(price={"x": 1}, income={"household": 200}))
    with refused(cge.ModelError, "cannot balance"):
        two_by_two().numeraire(price="x", income="household")


def test_a_shock_may_be_a_dict_a_series_or_one_number():
    model, rates = two_by_two(), {"x": 0.3, "y": 0.3}
    results = [model.solve(Scenario("tax", rate=r)) for r in (rates, pd.Series(rates), 0.3)]
    for result in results:
        prices = result.level("price")
        assert prices["capital"] / prices["labour"] == pytest.approx(1 / 1.3)


def test_solving_leaves_the_model_as_it_was():
    model = two_by_two()
    before, fingerprint = model.solve().level("price"), model._fingerprint()
    model.solve(Scenario("tax", sales_tax=0.5, production=3))
    pd.testing.assert_series_equal(model.solve().level("price"), before)
    assert model._fingerprint() == fingerprint == two_by_two()._fingerprint()
    assert fingerprint != two_by_two(production=2)._fingerprint()


@pytest.mark.parametrize(
    ("declare", "text"),
    [
        (lambda m: CES(1, ["a", "b"]), "Unpack a list"),
        (lambda m: CES("labour", "capital"), "first argument of CES"),
        (lambda m: m.activity("x", inputs="labour"), "declared twice"),
        (lambda m: m.activity("z", inputs=CET(1, Flow("x", 1))) or m.check(), "use CES"),
        (lambda m: m.activity("z", inputs="labour") or m.check(), "has no SAM"),
        (lambda m: [m.variable("loose"), m.check()], "Nothing determines loose"),
        (lambda m: m.price("x") > 1, "cannot be strict"),
        (lambda m: math.log(m.price("x")), "use cge.log"),
        (lambda m: m.transfer("household", "household", 5), "depend on the numeraire"),
        (lambda m: m.commodity("labor", price=2) or m.check(), "Did you mean 'labour'"),
    ],
)
def test_mistakes_are_explained(declare, text):
    with refused(cge.ModelError, text):
        declare(two_by_two())


def test_a_quantity_cannot_depend_on_a_variable():
    model = two_by_two()
    model.activity("z", inputs=Flow("x", model.price("y")), outputs=Flow("y", 1))
    with refused(cge.ModelError, "uses price('y'), but may use parameters only"):
        model.check()


def test_work_grows_with_the_flows_of_many_regions_and_households():
    def calls(regions):
        def build():
            model = cge.Model()
            for r in range(regions):
                taxes = [Tax(f"{r} {h}", 0.0) for h in range(5)]
                inputs = CES(1, Flow(f"labour {r}", 5, taxes=taxes))
                model.activity(f"x {r}", inputs=inputs, outputs=Flow(f"x {r}", 5))
                goods = Leontief(Flow(f"x {r}", 0.5), Flow(f"x {(r + 1) % regions}", 0.5))
                for h in range(5):
                    model.consumer(f"{r} {h}", demand=goods, endowments={f"labour {r}": 1})
            model.check()

        profile = cProfile.Profile()
        profile.runcall(build)
        return pstats.Stats(profile).total_calls

    small_count, large_count = calls(50), calls(200)
    assert large_count < 4.2 * small_count

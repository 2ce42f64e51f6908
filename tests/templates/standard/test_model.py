"""The standard model against a published solution, closed forms and its own identities."""

import json

import numpy as np
import pandas as pd
import pytest

import cge
from cge import Scenario, Times
from tests.accounts.economies import CIRCUITS, ROLES, hosoe, sam_of

SAM = sam_of(CIRCUITS)
REFORM = Scenario("reform", import_tax=0, sales_tax={"cservices": 0.1}, productivity={"afarm": 1.1})
EMISSIONS = {("cfuel", "apower"): 30.0, ("cfuel", "urban"): 10.0, ("cfuel", "aservices"): 8.0}


def build(sam=SAM, **options):
    return cge.standard_model(sam, ROLES, **options)


def solve(model, scenario=None):
    return model.solve(scenario, solver="newton")


@pytest.fixture(scope="module")
def model():
    return build()


@pytest.fixture(scope="module")
def hosoe_result():
    elasticities = dict.fromkeys(
        ["value_added_elasticity", "government_elasticity", "investment_elasticity"], 1
    )
    model = cge.standard_model(hosoe(), elasticities=elasticities, government_balance="consumption")
    return solve(model, Scenario("no tariffs", import_tax=0))


def test_hosoe_utility(hosoe_result):
    utility = hosoe_result.level("utility", consumer="HOH") * 20**0.4 * 30**0.6
    assert utility == pytest.approx(26.092634381288686, rel=1e-8)


def test_hosoe_published_table(hosoe_result, reference):
    stored = json.loads(reference("economies/20_hosoe_standard.json").read_text())
    result, used = hosoe_result, hosoe_result.level("employment")
    prices = result.level("factor_price")
    ours = [
        result.level("utility", consumer="HOH") * 20**0.4 * 30**0.6,
        *(result.change("demand", agent="HOH", commodity=good) for good in ("BRD", "MLK")),
        *(used[factor, good] for factor in ("CAP", "LAB") for good in ("BRD", "MLK")),
        100 * ((50 * prices["CAP"] / prices["LAB"] + 40) / 90 - 1),
    ]
    published = list(stored["experiments"][1]["expected"]["report"].values())
    assert ours == pytest.approx(published, abs=0.005)


def test_the_benchmark_gives_back_the_sam(model):
    result = solve(model)
    assert result.iterations == 0
    ours = result.sam().frame.loc[list(SAM.accounts), list(SAM.accounts)]
    assert ours.to_numpy() == pytest.approx(SAM.values, abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"specific_factors": ["capital", "land"]},
        {"government_balance": "consumption"},
        {"government_balance": "transfers"},
        {"income_elasticities": {"cfood": 0.5, ("cservices", "urban"): 1.4}},
        {"export_demand_elasticity": 5},
        {"energy": {"electricity": "cpower", "fuels": ["cfuel"]}, "emissions": EMISSIONS},
    ],
    ids=lambda options: "-".join(options) or "plain",
)
def test_identities(options):
    model = build(**options)
    result = solve(model, REFORM)
    sam = result.sam()
    sam.check(1e-8)
    earned = [*ROLES["labour"], "capital", "land", "stax", "mtax", "etax", "atax", "payroll"]
    value_added = sam.frame.loc[earned, [*ROLES["activity"], *ROLES["commodity"]]].sum().sum()
    assert result.level("gdp_value") == pytest.approx(value_added)
    assert result.benchmark("gdp") == pytest.approx(result.benchmark("gdp_value"))
    assert result.change("gdp") > 0.5
    other = solve(model, REFORM.fix(price={"skilled": 7}))
    for table in ("welfare", "payment", "factor_price"):
        assert other.level(table).to_numpy() == pytest.approx(result.level(table), abs=1e-6)


def test_both_solvers_agree(model):
    neutral = REFORM.hold("government_savings", free="income_surtax")
    ipopt = model.solve(neutral, solver="ipopt").level("welfare")
    assert ipopt.to_numpy() == pytest.approx(solve(model, neutral).level("welfare"), rel=1e-8)


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_units_do_not_matter(model, unit):
    scaled = solve(build(SAM._with_values(SAM.values * unit)), REFORM)
    assert scaled.change("output").to_numpy() == pytest.approx(
        solve(model, REFORM).change("output")
    )


def test_rates_are_those_of_the_sam(model):
    given = model.parameters
    assert given["import_tax"]["mtax", "cgoods"] == pytest.approx(7 / SAM["row", "cgoods"])
    home_sales = SAM.frame.loc["cgoods"].drop("row").sum()
    assert given["sales_tax"]["stax", "cgoods"] == pytest.approx(14 / (home_sales - 14))
    assert ("stax", "trc") not in given["sales_tax"]
    wages = SAM["skilled", "aservices"] + SAM["unskilled", "aservices"]
    assert given["labour_tax"]["payroll", "aservices"] == pytest.approx(5 / wages)


def test_a_closed_economy_has_its_closed_form():
    """Cobb-Douglas shares of spending are fixed, so a rebated tax t divides a good's by 1 + t."""
    sam = sam_of({"hh x lab": 30, "hh y lab": 70})
    model = cge.standard_model(sam, {"sector": ["x", "y"], "labour": "lab", "household": "hh"})
    result = solve(model, Scenario("tax", sales_tax={"x": 0.5}))
    x = 100 * (0.3 / 1.5) / (0.3 / 1.5 + 0.7)
    assert result.level("output").tolist() == pytest.approx([x, 100 - x])
    utility = (x / 30) ** 0.3 * ((100 - x) / 70) ** 0.7
    assert result.level("equivalent_variation", household="hh") == pytest.approx(
        100 * utility - 100
    )


def test_lerner_symmetry():
    sam = sam_of({"hh x lab": 50, "hh y cap": 30, "hh y row x lab": 20, "hh x row y cap": 5})
    roles = {"sector": ["x", "y"], "labour": "lab", "capital": "cap", "household": "hh"}
    model = cge.standard_model(sam, roles | {"world": "row"})
    tariff = solve(model, Scenario("tariff", import_tax=0.25))
    duty = solve(model, Scenario("export duty", export_tax=0.2))
    assert tariff.change("total_welfare") < -0.1
    assert tariff.level("imports").to_numpy() == pytest.approx(duty.level("imports"))


@pytest.mark.parametrize(
    ("target", "free", "labels"),
    [
        ("government_savings", "income_surtax", {}),
        ("government_savings", "direct_tax_scale", {}),
        ("government_savings_share", "sales_tax_scale", {}),
        ("government_savings", "government_demand", {}),
        ("investment", "savings_rate_shift", {}),
        ("investment_share", "savings_rate_shift", {}),
        ("real_exchange_rate", "foreign_savings", {}),
        ("foreign_savings_share", "foreign_savings", {}),
        ("factor_price", "factor_supply", {"factor": "unskilled"}),
    ],
)
def test_closures(model, target, free, labels):
    assert abs(solve(model, REFORM).change(target, **labels)) > 0.01
    held = solve(model, REFORM.hold(target, free=free, **labels))
    assert held.change(target, **labels) == pytest.approx(0, abs=1e-6)
    held.sam().check(1e-8)


def test_the_default_closure(model):
    result = solve(model, REFORM)
    assert result.change("government_consumption") == pytest.approx(0, abs=1e-7)
    assert result.sam()["rural", "gov"] == pytest.approx(SAM["rural", "gov"])
    assert result.sam()["s-i", "row"] == pytest.approx(12 * result.level("real_exchange_rate"))
    assert result.level("employment", factor="skilled").sum() == pytest.approx(
        SAM.frame.loc["skilled"].sum()
    )


def test_a_cash_transfer_reaches_its_household(model):
    result = solve(model, Scenario("cash", cash_transfer={"rural": 2}))
    assert result.sam()["rural", "gov"] == pytest.approx(SAM["rural", "gov"] + 2)
    assert result.change("welfare", household="rural") > 1


def test_specific_capital_stays():
    result = solve(build(specific_factors="capital"), REFORM)
    assert result.change("employment", factor="capital").abs().max() < 1e-7
    assert result.change("employment", factor="skilled").abs().max() > 0.1


def test_income_elasticities_are_realised():
    """With one factor, prices cannot move, so more labour is a pure rise in income."""
    sam = sam_of({"hh x lab": 50, "hh y lab": 50})
    roles = {"sector": ["x", "y"], "labour": "lab", "household": "hh"}
    model = cge.standard_model(sam, roles, income_elasticities={"x": 0.6, "y": 1.4})
    result = solve(model, Scenario("richer", factor_supply=1.1))
    assert result.change("output").tolist() == pytest.approx([6, 14])
    assert result.change("welfare", household="hh") == pytest.approx(10)


def test_export_demand_has_its_elasticity():
    result = solve(build(export_demand_elasticity=5), REFORM)
    volume = result.level("exports") / result.benchmark("exports")
    assert volume.to_numpy() == pytest.approx(result.level("export_price_index") ** -5)


def test_carbon_price_and_cap():
    model = build(energy=["cfuel", "cpower"], emissions=EMISSIONS)
    taxed = solve(model, Scenario("tax", carbon_price=0.1))
    assert taxed.benchmark("total_emissions") == pytest.approx(48)
    left = taxed.level("total_emissions")
    assert taxed.level("tax_revenue", tax="carbon tax") == pytest.approx(0.1 * left)
    taxed.sam().check(1e-8)
    capped = solve(model, Scenario("cap").hold("total_emissions", free="carbon_price", at=left))
    assert capped.level("carbon_price") == pytest.approx(0.1)
    rigid = solve(build(emissions=EMISSIONS), Scenario("tax", carbon_price=0.1))
    assert left < rigid.level("total_emissions") < 48


def test_tables_come_from_files(tmp_path):
    (tmp_path / "e.csv").write_text("Elasticities\n\ngood;import_elasticity\ncfood;1,5\ncgoods;3\n")
    (tmp_path / "co2.csv").write_text("fuel,Mt\ncfuel,26\n")
    model = build(elasticities=tmp_path / "e.csv", emissions=tmp_path / "co2.csv")
    assert model.parameters["import_elasticity"][["cfood", "cgoods", "cfuel"]].tolist() == [
        1.5,
        3,
        2,
    ]
    assert solve(model).level("emissions", agent="apower", commodity="cfuel") == pytest.approx(11)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"elasticities": {"import_elastcity": 2}}, "import_elasticity"),
        ({"elasticities": {"import_elasticity": {"cfod": 2}}}, "cfood"),
        ({"elasticities": {"import_elasticity": -2}}, "at least 0"),
        ({"elasticities": {"import_elasticity": np.nan}}, "import_elasticity"),
        ({"elasticities": {"import_elasticity": "high"}}, "must be a number"),
        ({"elasticities": {"fuel_elasticity": 1}}, "needs energy"),
        ({"elasticities": 2}, "as a dict"),
        ({"specific_factors": ["capitl"]}, "capital"),
        ({"government_balance": "saving"}, "savings"),
        ({"energy": ["cfeul"]}, "cfuel"),
        ({"emissions": {("cfuel", "afarm"): 1}}, "buys no 'cfuel'"),
        ({"emissions": {"cfuel": -1}}, "zero or more"),
        ({"emissions": pd.DataFrame({"fuel": ["cfuel"] * 2, "t": [1, 2]})}, "two values"),
        ({"income_elasticities": {"cfuel": 9}}, "frisch"),
        ({"income_elasticities": {"cfood": 0.5}, "frisch": 2}, "frisch"),
        ({"export_demand_elasticity": 0}, "above zero"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(cge.CGEError, match=message):
        build(**options)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"land": []}, "No role is given for 'land'"),
        ({"land": ["land", "capital"]}, "both capital and land"),
        ({"labor": []}, "Did you mean 'labour'"),
        ({"land": ["lnd"]}, "Did you mean 'land'"),
        ({"household": ["rural", "urban", "ent"], "enterprise": []}, "'ent'.*buys nothing"),
        ({"household": [], "enterprise": ["rural", "urban", "ent"]}, "role household"),
        ({"household": ["urban"], "land": ["land", "rural"]}, "'rural' pays"),
        ({"investment": [], "enterprise": ["ent", "s-i"]}, "role investment"),
    ],
)
def test_bad_roles_are_named(changed, message):
    with pytest.raises(cge.CGEError, match=message):
        cge.standard_model(SAM, ROLES | changed)


def test_an_unbalanced_sam_is_refused():
    frame = SAM.frame
    frame.loc["cfood", "rural"] += 5
    with pytest.raises(cge.DataError, match="cge sam balance"):
        build(cge.SAM(frame))


def test_relative_shocks_reach_one_tax_account(model):
    rates = model.parameters.under(Scenario("up", sales_tax={"stax": Times(2)}))["sales_tax"]
    assert rates.tolist() == pytest.approx(2 * model.parameters["sales_tax"])


def test_one_tax_account_adjusts_and_the_others_keep_their_rates():
    sam = sam_of(CIRCUITS, {"gov urban cfuel excise": 2})
    model = cge.standard_model(sam, ROLES | {"sales_tax": ["stax", "excise"]})
    reform = cge.Scenario("free trade", import_tax=0)
    held = model.solve(reform.hold("government_savings", free="tax_scale", tax="stax"))
    scale = held.level("tax_scale", tax="stax")
    direct = model.solve(reform + cge.Scenario("by hand", sales_tax={"stax": cge.Times(scale)}))
    assert scale > 1.2 and held.summary().loc["tax_scale", "level"].to_dict() == {"stax": scale}
    assert direct.change("government_savings") == pytest.approx(0, abs=1e-6)
    assert direct.level("tax_revenue").to_dict() == pytest.approx(
        held.level("tax_revenue").to_dict(), abs=1e-7
    )


def test_revenue_is_handed_back_in_given_shares():
    model = cge.standard_model(sam_of(CIRCUITS), ROLES)
    reform = cge.Scenario("VAT", sales_tax_scale=1.5, cash_transfer={"rural": 0.8, "urban": 0.2})
    result = model.solve(reform.hold("government_savings", free="cash_transfer_scale"))
    paid = result.level("payment", column="gov") - result.benchmark("payment", column="gov")
    total = result.level("cash_transfer_scale")
    assert total > 5
    assert paid[["rural", "urban", "s-i"]].tolist() == pytest.approx(
        [0.8 * total, 0.2 * total, 0], abs=1e-7
    )


def test_a_consumption_tax_falls_on_households_alone():
    model = cge.standard_model(sam_of(CIRCUITS), ROLES)
    result = model.solve(cge.Scenario("VAT", consumption_tax={"cgoods": 0.25}))
    paid, before = result.sam(), sam_of(CIRCUITS)
    paid.check(1e-8)
    assert set(paid.frame.columns[paid.frame.loc["consumption tax"] > 0]) == {"rural", "urban"}
    for household in ROLES["household"]:
        tax, bought = paid["consumption tax", household], paid["cgoods", household]
        assert tax == pytest.approx(0.25 * bought)
        # Cobb-Douglas budget shares, gross of the tax, do not move.
        assert (bought + tax) / paid["cfood", household] == pytest.approx(
            before["cgoods", household] / before["cfood", household]
        )
    assert result.change("consumer_price", commodity="cgoods") > 10

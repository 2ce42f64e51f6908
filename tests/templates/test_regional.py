import numpy as np
import pytest

import cge
from cge import Scenario, Times

approx = pytest.approx
TAX = Scenario("tax", carbon_price={"BC": 30})


@pytest.fixture(scope="module")
def accounts():
    return cge.load_accounts("canada_2007")


@pytest.fixture(scope="module")
def model(accounts):
    return cge.regional_model(accounts)


@pytest.fixture(scope="module")
def taxed(model):
    return model.solve(TAX, solver="newton")


@pytest.mark.parametrize("nesting", ["KL-E", "KE-L"])
def test_the_benchmark_replicates_the_accounts(accounts, nesting):
    result = cge.regional_model(accounts, nesting=nesting).solve(solver="newton")
    assert result.iterations == 0 and result.max_residual < 1e-11
    assert result.level("output").to_dict() == approx(accounts.output.to_dict())
    assert result.level("employment").to_dict() == approx(accounts.production["labour"].to_dict())
    assert result.level("emissions").sum() == approx(accounts.emissions["emissions"].sum())
    taxes = accounts.use[["provincial_tax", "federal_tax"]].sum().sum()
    gdp = accounts.production.sum().sum() + taxes
    assert [result.level("gdp").sum(), result.level("gdp_income")] == approx([gdp, gdp])


def test_walras_law_clears_the_balance_of_payments(taxed):
    sam = taxed.sam()
    sam.check(1e-9)
    assert sam.gaps().loc["foreign exchange", "receipts"] > 4e5
    assert taxed.level("gdp_income") == approx(taxed.level("gdp_expenditure"))


def test_the_routes_agree(model, taxed):
    ipopt = model.solve(TAX)
    assert ipopt.solver.startswith("ipopt") and ipopt.max_residual < 1e-8
    for table in ("price", "activity", "income"):
        assert ipopt.level(table).to_numpy() == approx(taxed.level(table).to_numpy(), rel=1e-8)


def test_the_numeraire_does_not_matter(model, taxed):
    other = model.solve(TAX.fix(price={"labour in ON": 3}), solver="newton")
    assert other.level("employment").to_numpy() == approx(taxed.level("employment").to_numpy())
    assert other.level("rebate").to_numpy() == approx(taxed.level("rebate").to_numpy(), abs=1e-5)


def test_labour_supply_has_its_two_elasticities(model):
    """The household alone, at a higher net wage, with income that follows or that compensates."""
    system = model._equilibria.system
    wage, income, leisure = (
        system.resolver.tape([formula])
        for formula in (
            model.price("time in BC"),
            model.income("household in BC"),
            model.demand("household in BC", "time in BC"),
        )
    )
    base, step = model.solve(solver="newton"), 1e-6
    work, rest = (
        base.level("demand", commodity="time in BC")[f"{a} in BC"]
        for a in ("labour supply", "household")
    )
    for extra, expected in ((work + rest, 0.05), (rest, 0.3)):
        inputs = system.benchmark.inputs.copy()
        inputs[wage.inputs] += step
        inputs[income.inputs] += step * extra
        assert (rest - leisure(system.state(inputs).vector)[0]) / work / step == approx(
            expected, rel=1e-4
        )


def test_fossil_supply_has_its_elasticity_in_equilibrium(model):
    """BC's coal is small enough to leave the prices of its other inputs almost where they were."""
    result = model.solve(Scenario("dearer", world_price={"COL": 1.001}), solver="newton")
    sales = result.table("supply", agent="COL production in BC")[["benchmark", "level"]]
    revenue = sales.mul(result.table("price").loc[sales.index, sales.columns]).sum()
    output = np.log1p(result.change("output", region="BC", sector="COL") / 100)
    price = np.log(revenue["level"] / revenue["benchmark"]) - output
    assert output / price == approx(4, rel=0.03)


def test_a_cap_at_the_emissions_of_the_tax_gives_back_the_tax(model, taxed):
    share = taxed.level("regional_emissions") / taxed.benchmark("regional_emissions")
    cap = Scenario("none", cap_coverage=0) + Scenario(
        "BC", cap_coverage={"BC": 1}, emission_cap=share["BC"]
    )
    capped = model.solve(cap, solver="newton")
    assert capped.level("permit_price") == approx(30, rel=1e-7)
    assert capped.level("welfare").to_numpy() == approx(taxed.level("welfare").to_numpy())


@pytest.mark.parametrize("factor", ["labour", "capital"])
def test_a_tax_cut_hands_back_the_whole_rebate(model, factor):
    result = model.solve(TAX + Scenario("cut", **{f"{factor}_recycling": 1}), solver="newton")
    revenue = result.level("tax_revenue", tax=f"{factor} tax", recipient="government of BC").sum()
    cut, rate = (
        result.level(name, region="BC")
        for name in (f"{factor}_tax_cut", f"provincial_{factor}_tax")
    )
    assert revenue * cut / (rate - cut) == approx(result.level("rebate", region="BC"))
    assert result.sam()["household in BC", "government of BC"] == approx(0, abs=1e-9)
    assert result.change("utility").filter(like="government of").abs().max() < 1e-7


def test_a_deficit_is_borrowed_abroad(model, taxed):
    result = model.solve(TAX + Scenario("deficit", deficit_share={"BC": 0.2}), start=taxed)
    revenue = result.level("carbon_revenue", region="BC")
    assert revenue == approx(30 * result.level("regional_emissions", region="BC"))
    extra = result.level("rebate", region="BC") - taxed.level("rebate", region="BC")
    assert extra == approx(0.2 * revenue, rel=0.25)


@pytest.mark.parametrize("shock", [{"carbon_price": 1000}, {"emission_cap": 0.4}])
def test_extreme_policies_solve(model, shock):
    result = model.solve(Scenario("extreme", **shock), solver="newton")
    cut = result.level("emissions").sum() / result.benchmark("emissions").sum()
    assert cut == approx(0.4) if "emission_cap" in shock else cut < 0.5


def test_other_accounts_work_and_bad_arguments_are_named(accounts):
    national = cge.regional_model(accounts.national())
    boom = national.solve(Scenario("boom", world_price={"CRU": Times(1.2)}))
    assert (
        boom.change("output", region="national", sector="CRU") > 0 < boom.change("welfare").item()
    )
    with pytest.raises(cge.ParameterError, match="Did you mean 'KL-E'"):
        cge.regional_model(accounts, nesting="KLE")
    with pytest.raises(cge.ParameterError, match="compensated"):
        cge.regional_model(accounts, labour_supply_elasticity=0.5)

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import cge
from cge import Scenario, Times
from tests.economies import both_routes, two_by_two, with_government

approx = pytest.approx
REFORM = Scenario("reform", excise=0.2, endowment={"capital": Times(1.2)}, transfer=0.5)


@pytest.fixture(scope="module")
def model():
    return with_government()


@pytest.fixture(scope="module")
def result(model):
    return model.solve(REFORM)


def test_the_accounts_of_an_equilibrium_add_up(result):
    assert result.benchmark("gdp") == approx(140 + 15)
    assert result.level("gdp_income") == approx(result.level("gdp_expenditure"))
    sam = result.sam()
    sam.check()
    assert sam["excise", "farms"] == approx(result.level("tax_revenue", tax="excise").sum())
    assert sam["government", "excise"] == approx(4 * sam["household", "excise"])
    assert sam["government", "household"] == approx(0.5 * 11 / 130 * result.level("income").iloc[0])


def test_variations_follow_the_cobb_douglas_expenditure_function():
    result = two_by_two().solve(Scenario("tax", sales_tax=0.3).fix(price={"labour": 2}))
    index, income = np.sqrt(result.level("price")[["x", "y"]].prod()), result.level("income").item()
    assert result.level("equivalent_variation").item() == approx(income / index - 200)
    assert result.level("compensating_variation").item() == approx(income - 200 * index)
    assert result.change("welfare").item() == approx(100 * (income / index / 200 - 1))
    assert result.level("nest_quantity", nest="value added").to_numpy() == approx(
        result.level("activity").to_numpy()
    )


@both_routes
@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_the_units_of_the_sam_do_not_matter(result, solver, scale):
    scaled = with_government(scale).solve(REFORM, solver=solver)
    assert scaled.change("demand").to_numpy() == approx(result.change("demand").to_numpy())


@both_routes
def test_one_line_holds_real_spending_by_freeing_the_vat(model, solver):
    cut = Scenario("no excise", excise=0)
    held = model.solve(cut.hold("utility", free="vat", consumer="government"), solver=solver)
    assert held.change("utility", consumer="government") == approx(0, abs=1e-8)
    again = model.solve(cut + Scenario("vat", vat=held.level("vat")), solver=solver)
    assert again.level("price").to_numpy() == approx(held.level("price").to_numpy())
    assert held.level("vat").item() > held.benchmark("vat").item()


def test_an_unsquare_closure_is_refused_by_name(model):
    with pytest.raises(cge.ModelError, match=r"holds 2 \(utility\[household\].*frees 1 \(vat"):
        model.solve(Scenario().hold("utility", free="vat"))


def test_a_target_that_needs_a_parameter_out_of_range_is_refused():
    model = two_by_two()
    extra = model.parameter("extra", 0, upper=10)
    model.consumer("heir", demand=cge.Flow("x", 1), endowments={"labour": extra})
    with pytest.raises(cge.SolveError, match=r"extra is .* at most 10"):
        model.solve(Scenario().hold("activity", free="extra", at=1.2, activity="y"))


@pytest.mark.parametrize("table", ["price", "welfare", "gdp", "tax_revenue", "payment"])
def test_derivatives_match_finite_differences(model, result, table):
    up, down = (model.solve(REFORM + Scenario("h", excise=0.2 + h)) for h in (1e-5, -1e-5))
    expected = (np.asarray(up.level(table)) - np.asarray(down.level(table))) / 2e-5
    found = model.derivative(result, table, "excise", payer="farms")
    assert np.asarray(found) == approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("elasticity", [0.3, 1.0])
def test_derivatives_by_an_elasticity_hold_at_cobb_douglas(elasticity):
    model, tax = two_by_two(elasticity), Scenario("tax", rate={"x": 1})
    up, down = (model.solve(tax + Scenario("h", production=elasticity + h)) for h in (1e-3, -1e-3))
    expected = (up.level("price") - down.level("price")) / 2e-3
    found = model.derivative(model.solve(tax), "price", "production")
    assert found.to_numpy() == approx(expected.to_numpy(), rel=1e-4, abs=1e-7)


def test_a_decomposition_adds_up_in_any_order(model, result):
    parts = model.decompose(REFORM, "welfare")
    assert list(parts) == ["excise", "endowment", "transfer", "total"]
    assert parts.iloc[:, :-1].sum(axis=1).to_numpy() == approx(result.change("welfare").to_numpy())
    shocks = [Scenario(name, **{name: shock}) for name, shock in reversed(REFORM._shocks)]
    pd.testing.assert_frame_equal(model.decompose(shocks, "welfare")[list(parts)], parts)


def test_two_shocks_share_their_interaction_equally():
    shocks = [Scenario(factor, owned={factor: 400}) for factor in ("labour", "capital")]
    parts = two_by_two().decompose(shocks, "welfare", percent=False)
    assert parts.loc["household"].tolist() == approx([300, 300, 600])


def test_a_result_saves_loads_and_serves_as_a_start(model, result, tmp_path):
    result.save(tmp_path / "result.json")
    for copy in (cge.load_result(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):  # noqa: S301
        assert copy.scenario == REFORM and copy.tables == result.tables
        for name in result.tables:
            pd.testing.assert_frame_equal(
                copy.table(name), result.table(name), check_index_type=False
            )
        assert model.solve(REFORM, start=copy).iterations == 0
        assert model.derivative(copy, "gdp", "vat") == approx(
            model.derivative(result, "gdp", "vat")
        )


def test_a_later_or_damaged_file_is_refused(result, tmp_path):
    result.save(path := tmp_path / "result.json")
    text = path.read_text()
    path.write_text(json.dumps(json.loads(text) | {"version": 99}))
    with pytest.raises(cge.DataError, match="upgrade cge"):
        cge.load_result(path)
    path.write_text(text[:500])
    with pytest.raises(cge.DataError, match="not a whole saved result"):
        cge.load_result(path)


def test_exports_and_the_notebook_keep_names_as_text(tmp_path):
    import openpyxl

    model = cge.Model()
    model.activity("=1+1", inputs=cge.Flow("<b>x</b>", 1), outputs=cge.Flow("y", 1))
    model.consumer("household", demand=cge.Flow("y", 1), endowments={"<b>x</b>": 1})
    result = model.solve()
    assert "<b>x" not in result._repr_html_() and "&lt;b&gt;x" in result._repr_html_()
    result.export(tmp_path / "result.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "result.xlsx")["activity"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    result.export(tmp_path / "tables")
    assert not (tmp_path / "tables" / "activity.csv").read_text().splitlines()[1].startswith("=")


def test_compare_puts_scenarios_side_by_side(model, result):
    table = cge.compare([model.solve(), result], "welfare", consumer="household")
    assert table.iloc[0].to_dict() == approx(
        {"benchmark": 0, "reform": result.change("welfare").iloc[0]}
    )
    with pytest.raises(cge.ParameterError, match="distinct"):
        cge.compare([result, result], "welfare")

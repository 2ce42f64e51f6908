import cloudpickle
import numpy as np
import pandas as pd
import pytest

import cge
from cge import Scenario
from tests.dynamics.economies import small_model

IAMC = """Model,Scenario,Region,Variable,Unit,2020,2025,2030
M 1,Net Zero 2050,M 1|Japan,Price|Carbon,US$2010/t CO2,0,,120.5
M 1,Net Zero 2050,M 1|Japan,Emissions|CO2,Mt CO2/yr,1100,900,700
M 1,Net Zero 2050,World,Price|Carbon,US$2010/t CO2,1,50,90
M 1,Current Policies,M 1|Japan,Price|Carbon,US$2010/t CO2,2,2,3
"""
JAPAN = {"scenario": "net zero 2050", "region": "Japan"}


@pytest.fixture(scope="module")
def model():
    return small_model(2059)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "ngfs.csv").write_text(IAMC)
    return tmp_path / "ngfs.csv"


def test_iamc_is_read_wide_long_and_from_a_workbook(file):
    wide = pd.read_csv(file)
    with pd.ExcelWriter(book := file.with_suffix(".xlsx")) as writer:
        pd.DataFrame({"model": ["M 1"]}).to_excel(writer, sheet_name="meta", index=False)
        wide.to_excel(writer, sheet_name="data", index=False)
    long = wide.melt(list(wide.columns[:5]), var_name="year")
    for source in (file, book, long):
        prices = cge.read_iamc(source, **JAPAN)
        assert prices.to_dict() == {2020: 0, 2030: 120.5}
        assert prices.attrs["unit"] == "US$2010/t CO2"


@pytest.mark.parametrize(
    ("text", "choice", "message"),
    [
        (IAMC, {"region": "Japan"}, "more than one scenario"),
        (IAMC, {"scenario": "Net Zero"}, "Did you mean 'Net Zero 2050'"),
        (IAMC.replace("120.5", "high"), JAPAN, "2030 is 'high'"),
        (IAMC + IAMC.splitlines()[1], JAPAN, "twice for 2020"),
        (IAMC.replace("Region", "Place"), {}, "lacks the column region"),
    ],
)
def test_unclear_iamc_files_are_refused(file, text, choice, message):
    file.write_text(text)
    with pytest.raises(cge.DataError, match=message):
        cge.read_iamc(file, **choice)


def test_the_illustrative_scenarios_have_the_papers_shape(model):
    scenarios = [model.climate_scenario(name) for name in ("hot_house", "orderly", "disorderly")]
    assert all("illustrative" in each.name for each in scenarios)
    hot, orderly, late = (model.parameters.under(each) for each in scenarios)
    assert hot["carbon_price"].max() < 5
    assert late["carbon_price"].loc[:2029].equals(hot["carbon_price"].loc[:2029])
    ahead = late["carbon_price"] > orderly["carbon_price"]
    assert 2034 <= ahead.idxmax()[0] <= 2037
    assert np.allclose(late["carbon_intensity"].loc[2050:], 0.45)


def test_the_disorderly_economy_is_the_hot_house_until_2030(model):
    hot, late = (model.solve(model.climate_scenario(name)) for name in ("hot_house", "disorderly"))
    assert late.level("capital").loc[:2029].equals(hot.level("capital").loc[:2029])
    assert late.change("annual_gdp", year=2030) < hot.change("annual_gdp", year=2030) - 0.1


def test_own_prices_stay_flat_from_2050(model):
    scenario = model.climate_scenario("orderly", {"orderly": {2020: 0, 2100: 800}})
    assert scenario.name == "orderly"
    assert np.allclose(model.parameters.under(scenario)["carbon_price"].loc[2050:], 300)
    with pytest.raises(cge.ParameterError, match="no path for 'hot_house'"):
        model.climate_scenario("disorderly", {"disorderly": {2020: 5}})


@pytest.mark.parametrize("points", [{}, {2020: np.nan}, {"soon": 1}, [1, 2]])
def test_a_path_needs_numbers_by_date(model, points):
    with pytest.raises(cge.ParameterError, match="finite numbers by date"):
        model.path(points)


def test_a_path_is_saved_like_any_result(tmp_path):
    result = small_model(2024).solve(Scenario("tax", carbon_price={2022: 50}))
    result.save(tmp_path / "path.json")
    again = cge.load_result(tmp_path / "path.json")
    for name in ("capital", "annual_gdp", "emissions_by_source"):
        assert again.level(name).to_dict() == result.level(name).to_dict()


def test_a_sweep_takes_the_transition_model():
    model, tax = small_model(2029), Scenario("tax", carbon_price=100)
    points = [Scenario(str(cost), capital_adjustment_cost=cost) for cost in (0.5, 10.93)]
    found = cge.sweep(model, points, scenario=tax, workers=1).values("annual_gdp", year=2025)
    sent = cloudpickle.loads(cloudpickle.dumps(model))  # as a worker receives it
    expected = [sent.solve(tax + each).change("annual_gdp", year=2025) for each in points]
    assert found.tolist() == pytest.approx(expected)
    assert expected[0] < expected[1] < 0


def test_a_path_becomes_a_panel_for_the_estimators():
    model = small_model(2039)
    result = model.solve(Scenario(carbon_price=model.path({2024: 0, 2030: 60}), announcement=2024))
    panel = cge.pseudo_panel(model, result)
    taxed = panel.set_index(["region", "sector", "year"]).loc["treated", "industry", 2035]
    assert taxed["tax"] == pytest.approx(60)
    assert taxed["intensity"] == result.level("intensity", sector="industry")
    jobs = result.level("employment", sector="industry", year=2035)
    assert taxed["employment"] == pytest.approx(jobs.mean())
    assert "noise-free" in " ".join(cge.difference_in_differences(panel).notes)

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import cge
from cge import ProductionNetwork, Scenario
from tests.dynamics.economies import SECTORS, matrix, small_model, three_sectors

TAX = Scenario("tax", carbon_price=100)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"consumption_shares": {"fuel": 0.1, "services": 0.815}}, "sum to 0.915, not one"),
        ({"investment_shares": matrix(np.diag([1, 1.2, 1]))}, "column 'industry' sum to 1.2"),
        ({"investment_shares": {"industry": 0.5}}, "investment_shares sum to 0.5"),
        ({"investment_shares": matrix(np.eye(3))[SECTORS[:2]]}, "no column for services"),
        ({"intermediate": matrix(-np.eye(3))}, r"intermediate\[fuel\]\[fuel\] is -1"),
        ({"intermediate": matrix(np.eye(3))}, "fuel_emissions in industry, services but no"),
        ({"intermediate": np.eye(3)}, "square DataFrame"),
        ({"labour": {"servics": 1}}, "Did you mean 'services'"),
        ({"labour": {"fuel": np.nan}}, r"labour\[fuel\] is nan"),
        ({"labour": pd.Series([1, 2], ["fuel", "fuel"])}, "'fuel' twice"),
        ({"capital": {}}, "both labour and capital"),
        ({"fuel": "fuels"}, "Did you mean 'fuel'"),
        ({"consumption_shares": {"services": 1}}, "household_emissions"),
        ({"fuel_emissions": {}, "process_emissions": {}, "household_emissions": 0}, "nothing to"),
        ({"gdp": 0}, "gdp is 0"),
    ],
)
def test_bad_data_are_refused_by_name(change, message):
    with pytest.raises(cge.DataError, match=message):
        three_sectors(**change)


def test_a_good_that_nobody_needs_is_refused():
    network = three_sectors(
        intermediate=matrix([[2, 9, 3], [0, 30, 0], [2, 16, 25]]),
        consumption_shares={"fuel": 0.1, "services": 0.9},
        investment_shares={"services": 1},
    )
    with pytest.raises(cge.ModelError, match="No consumer buys the good of industry"):
        small_model(network=network)


def test_a_sector_without_capital_solves():
    network = three_sectors(capital={"industry": 15, "services": 20})
    result = small_model(2039, network).solve(TAX)
    assert not result.level("investment", sector="fuel").any()
    assert result.change("gdp").between(-20, 0).all()


def test_a_network_comes_back_from_its_folder(tmp_path):
    labels = dict(zip(SECTORS, ["NA", "01", "=1+1"], strict=True))
    arguments = {
        name: value.rename(labels).rename(columns=labels)
        if isinstance(value, pd.DataFrame)
        else value.rename(labels)
        for name, value in three_sectors()._arguments().items()
        if isinstance(value, pd.DataFrame | pd.Series)
    }
    network = ProductionNetwork(**arguments, fuel="NA", household_emissions=1 / 3)
    again = ProductionNetwork.read(network.write(tmp_path))
    assert small_model(2020, again)._fingerprint() == small_model(2020, network)._fingerprint()


def test_folders_and_names_that_are_no_network_are_refused(tmp_path):
    with pytest.raises(cge.DataError, match="Cannot read"):
        ProductionNetwork.read(tmp_path)
    (tmp_path / "network.json").write_text('{"format": "cge production network", "version": 2}')
    with pytest.raises(cge.DataError, match="version 1"):
        ProductionNetwork.read(tmp_path)
    with pytest.raises(cge.DataError, match="Did you mean 'japan_2015'"):
        cge.load_network("japan")


def plain_sam():
    accounts = ["oil", "goods", "labour", "capital", "household", "investment"]
    cells = [
        [0, 6, 0, 0, 4, 0],
        [2, 20, 0, 0, 64, 20],
        [3, 50, 0, 0, 0, 0],
        [5, 30, 0, 0, 0, 0],
        [0, 0, 53, 35, 0, 0],
        [0, 0, 0, 0, 20, 0],
    ]
    return cge.SAM(pd.DataFrame(cells, accounts, accounts))


def test_a_sam_gives_its_own_cells():
    network = ProductionNetwork.from_sam(plain_sam(), {"goods": 3, "household": 1}, fuel="oil")
    assert network.intermediate.to_numpy().tolist() == [[0, 6], [2, 20]]
    assert network.sectors.loc["oil"].tolist() == pytest.approx([3, 5, 4 / 68, 0, 0])
    assert (network.gdp, network.household_emissions) == (88, 1)


def test_imports_are_no_part_of_gdp_and_a_good_that_nobody_makes_is_reported():
    labels = [*plain_sam().accounts, "ore", "rest_of_world"]
    cells = plain_sam().frame.reindex(index=labels, columns=labels, fill_value=0.0)
    cells.loc["ore", "goods"] = cells.loc["rest_of_world", "ore"] = 7
    cells.loc["rest_of_world", "goods"], cells.loc["goods", "rest_of_world"] = 3, 10
    roles = cge.infer_roles(plain_sam()) | {"commodity": "ore", "world": "rest_of_world"}
    with pytest.warns(cge.CGEWarning, match="No activity makes ore"):
        network = ProductionNetwork.from_sam(cge.SAM(cells), {"goods": 3}, fuel="oil", roles=roles)
    assert network.gdp == 88


@pytest.mark.parametrize(
    ("emissions", "options", "message"),
    [
        ({"good": 3}, {}, "Did you mean 'goods'"),
        ({"goods": "many"}, {}, "not a number"),
        ({"goods": 3}, {"roles": {"labor": "labour"}}, "Did you mean 'labour'"),
    ],
)
def test_wrong_roles_and_emitters_are_refused(emissions, options, message):
    with pytest.raises(cge.DataError, match=message):
        ProductionNetwork.from_sam(plain_sam(), emissions, fuel="oil", **options)


def test_the_canadian_sam_calibrates_and_solves():
    canada = cge.load_accounts("canada_2007").national()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cge.CGEWarning)
        sam, fuels = canada.sam(), ["COL", "CRU", "GAS", "OIL"]
        network = ProductionNetwork.from_sam(sam, canada.emissions, fuel=fuels)
    assert len(network.sectors) == 14
    assert 1 <= network.gdp / canada.value_added.sum() < 1.15
    result = cge.TransitionModel(network, base_year=2007, last_year=2060).solve(TAX)
    assert result.benchmark("long_run_emissions") == pytest.approx(canada.emissions.sum().item())
    assert result.max_residual < 1e-8
    assert result.change("long_run_emissions") < 3 * result.change("long_run_gdp") < 0


@pytest.mark.filterwarnings("ignore::cge.CGEWarning")
@pytest.mark.parametrize(
    ("file", "fuel", "emitter"),
    [
        ("italy.xlsx", ["Gas", "Other Energy"], "Electricity"),
        ("psl_opencge.xlsx", "OIL", "IND"),
        ("pep_SAM-V2_0.xls", "J.IND", "J.SER"),
        ("chile_2023.csv", "Act_Min", "Act_Manu"),
        ("philippines_2018_ifpri.csv", "amine", "aelec"),
        ("south_africa_2015_wider.xlsx", ["acoal", "apetr"], "aelcg"),
    ],
)
def test_published_sams_calibrate_with_assumed_emissions(reference, file, fuel, emitter):
    sam = cge.balance(cge.read_sam(reference(f"data/sams/{file}"))).sam
    network = ProductionNetwork.from_sam(sam, {emitter: 1}, fuel=fuel)
    model = cge.TransitionModel(network, last_year=2020)
    state = model.steady_state(Scenario(carbon_price=network.gdp / 100))
    assert state.change("emissions") < state.change("gdp") < 0


def test_margins_go_to_their_suppliers():
    payments = {
        "oil": {"work": 40, "plant": 20},
        "shops": {"work": 20},
        "petrol": {"oil": 60, "abroad": 20, "trade": 20},
        "trade": {"shops": 20},
        "work": {"family": 60},
        "plant": {"family": 20},
        "family": {"petrol": 70, "saving": 10},
        "abroad": {"saving": 20},
        "saving": {"petrol": 30},
    }
    cells = pd.DataFrame(payments).reindex(list(payments)).fillna(0.0)
    roles = {"activity": ["oil", "shops"], "commodity": "petrol", "margin": "trade"}
    roles |= {"labour": "work", "capital": "plant", "household": "family"}
    roles |= {"world": "abroad", "investment": "saving"}
    network = ProductionNetwork.from_sam(cge.SAM(cells), {"family": 1}, fuel="oil", roles=roles)
    assert network.sectors["consumption_shares"].tolist() == pytest.approx([0.8, 0.2])


def test_a_real_investment_network_solves_close_to_the_national_mix(reference):
    """The United States in the data's last year, with emissions assumed to follow petroleum."""
    data = loadmat(reference("data/japan/us_calibration_data.mat"))
    sectors = [f"s{number}" for number in range(37)]
    flows, shares = (
        pd.DataFrame(data[name][:, :, -1], sectors, sectors) for name in ("IOmat47bea", "invmat")
    )
    added = pd.Series(data["VA47bea"][-1], sectors)
    capital = added * data["capshbea"][:, -1]
    consumption = pd.Series(data["Cons47bea"][-1], sectors).clip(lower=0)
    fuel = "s19"
    network = ProductionNetwork(
        intermediate=flows,
        labour=added - capital,
        capital=capital,
        consumption_shares=consumption / consumption.sum(),
        investment_shares=shares,
        fuel=fuel,
        fuel_emissions=flows.loc[fuel] / 200,
        household_emissions=consumption[fuel] / 200,
    )
    real = cge.TransitionModel(network, last_year=2039)
    path = real.solve(TAX)
    assert path.max_residual < 1e-8
    # With one mix, all sectors would pay the same for their capital.
    assert np.ptp(path.change("investment_price", year=2039, quarter=4)) > 0.1
    bought = shares @ real.steady_state().level("investment")
    national = network.replace(investment_shares=bought / bought.sum())
    mixed = cge.TransitionModel(national, last_year=2020).steady_state(TAX).change("gdp")
    print(f"GDP: {path.change('long_run_gdp'):.2f}% with the network, {mixed:.2f}% with one mix")
    assert mixed == pytest.approx(path.change("long_run_gdp"), rel=0.1)

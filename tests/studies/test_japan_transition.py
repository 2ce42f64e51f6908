import json

import pandas as pd
import pytest

import cge
from cge.studies import japan_transition, japan_transition_report
from tests.dynamics.economies import SECTORS, matrix, small_model, three_sectors

PRICES = """Model,Scenario,Region,Variable,Unit,2020,2030,2050
M,Current Policies,M|Japan,Price|Carbon,US$2010/t CO2,1,1,1
M,Net Zero 2050,M|Japan,Price|Carbon,US$2010/t CO2,1,60,150
M,Delayed transition,M|Japan,Price|Carbon,US$2010/t CO2,1,1,300
"""


def test_the_study_writes_every_figure_and_its_summary(command, tmp_path):
    three_sectors().write(tmp_path / "network")
    (tmp_path / "prices.csv").write_text(PRICES)
    shares = matrix([[0, 0, 0], [1, 0.5, 0.2], [0, 0.5, 0.8]])
    shares.to_csv(tmp_path / "investment.csv")
    done = command(
        *("study", "japan-transition", "--out", tmp_path / "out", "--last-year", 2059),
        *("--network", tmp_path / "network", "--prices", tmp_path / "prices.csv"),
        *("--investment", tmp_path / "investment.csv"),
    )
    assert done.status == 0, done.err
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["sectors"], summary["periods"], summary["prices"]) == (3, 160, "supplied")
    assert summary["max_residual"] < 1e-8
    model = cge.TransitionModel(three_sectors(investment_shares=shares), last_year=2059)
    state = model.steady_state(cge.Scenario(carbon_price=100))
    assert summary["long_run_100"] == pytest.approx(
        {name: state.change(name) for name in ("gdp", "emissions")}
    )
    gdp = summary["gdp_2050"]
    assert gdp["disorderly"] < gdp["orderly"] < gdp["hot_house"] < 0
    outcomes = pd.read_csv(tmp_path / "out/tables/outcomes.csv", index_col=0)
    assert outcomes.iloc[:3, 0].tolist() == pytest.approx([1, 150, 300])
    emissions = outcomes["emissions in 2050, %"]
    assert emissions["fuel only"] == pytest.approx(emissions["orderly"])
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(f"Figure {number}." in page for number in range(4, 19))
    assert "illustrative" not in page and "national investment mix" not in page


def test_a_mix_that_cannot_reach_the_target_is_reported():
    network = three_sectors(fuel_emissions={}, household_emissions=0)
    study = japan_transition.run(network, last_year=2051)
    assert set(study.unreachable) == set(japan_transition.WITHOUT_PROCESS_TAX)
    assert "could not be tested" in japan_transition_report.verdicts(study)[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--last-year", 2040], "one after 2050"),
        (["--region", "World"], "need --prices"),
        (["--prices", "prices.csv", "--orderly", "Net Zero"], "Did you mean 'Net Zero 2050'"),
        (["--prices", "euros.csv"], "Convert it to US$/t CO2"),
        (["--network", "network", "--investment", "shares.csv"], "sum to 0.9, not one"),
        (["--network", "nowhere"], "Cannot read"),
    ],
)
def test_bad_input_gets_a_message(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    three_sectors().write("network")
    (tmp_path / "prices.csv").write_text(PRICES)
    (tmp_path / "euros.csv").write_text(PRICES.replace("US$", "EUR"))
    matrix([[0.3] * 3] * 3).to_csv("shares.csv")
    done = command("study", "japan-transition", *arguments)
    assert done.status == 1
    assert message in done.err


def test_japan_has_the_long_run_effects_that_the_manual_gives():
    model = cge.TransitionModel(cge.load_network("japan_2015"), last_year=2020)
    state = model.steady_state(japan_transition.TAX)
    assert [round(state.change(name), 1) for name in ("gdp", "emissions")] == [-3.1, -41.8]
    assert state.change("price").idxmax() == "electricity"
    assert state.change("value_added").idxmin() == "petroleum_coal"


def test_paths_are_plotted_by_table_and_label():
    model = small_model(2024)
    path = model.solve(cge.Scenario("$5 to $10", carbon_price=model.path({2020: 5, 2022: 10})))
    gdp, price = cge.plot_paths(path, ["gdp", "carbon_price"], until=2022).axes
    assert gdp.lines[0].get_ydata().tolist() == path.change("gdp").iloc[:12].tolist()
    assert (price.lines[0].get_xdata()[-1], price.lines[0].get_ydata()[-1]) == (2022.75, 10)
    figure = cge.plot_paths(path, "capital", sector=SECTORS[1:])
    assert [text.get_text() for text in figure.legends[0].texts] == SECTORS[1:]
    with pytest.raises(cge.ParameterError, match="not by year and quarter"):
        cge.plot_paths(model.steady_state())
    with pytest.raises(cge.ParameterError, match="before the path starts"):
        cge.plot_paths(path, until=2000)
    with pytest.raises(cge.ParameterError, match="same lines"):
        cge.plot_paths(path, ["gdp", "capital"])

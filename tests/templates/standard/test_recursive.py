import numpy as np
import pytest

import cge
from tests.accounts.economies import CIRCUITS, ROLES, sam_of

YEARS = range(2020, 2026)
REFORM = cge.Scenario("reform", import_tax=0)


@pytest.fixture(scope="module")
def model():
    return cge.standard_model(sam_of(CIRCUITS), ROLES, specific_factors="capital")


def test_balanced_growth(model):
    rates = {"labour_growth": 0.02, "productivity_growth": 0.01, "land_growth": 1.02 * 1.01 - 1}
    path = model.over_time(YEARS, **rates).solve()
    for table in ("gdp", "investment", "capital_stock", "total_welfare"):
        level = path.level(table).to_numpy()
        assert level / level[0] == pytest.approx((1.02 * 1.01) ** np.arange(6))
    wage = path.level("factor_price", factor="skilled").to_numpy()
    assert wage == pytest.approx(1.01 ** np.arange(6))


def test_the_solow_model():
    """One good, Cobb-Douglas, a fixed savings rate: K' = (1 - δ) K + s Y."""
    sam = sam_of({"hh x lab": 60, "hh x cap": 20, "hh inv x cap": 20})
    roles = {"sector": "x", "labour": "lab", "capital": "cap", "household": "hh"}
    model = cge.standard_model(
        sam, roles | {"investment": "inv"}, elasticities={"value_added_elasticity": 1}
    )
    path = model.over_time(YEARS, labour_growth=0.03, depreciation=0.1, capital_stock=90).solve()
    capital, expected = 90.0, []
    for age in range(6):
        expected.append(100 * (capital / 90) ** 0.4 * (1.03**age) ** 0.6)
        capital = 0.9 * capital + 0.2 * expected[-1]
    assert path.level("gdp").tolist() == pytest.approx(expected)


def test_a_reform_starts_in_its_year_and_moves_capital(model):
    path = model.over_time(YEARS, labour_growth=0.02, reform_year=2022).solve(REFORM)
    assert path.change("investment").loc[:2021].abs().max() < 1e-7
    assert path.change("investment", year=2022) < -1
    capital = path.level("employment", factor="capital").groupby("year").sum()
    stock = path.level("capital_stock")
    assert (capital / capital.iloc[0]).tolist() == pytest.approx(stock / stock.iloc[0])
    assert path.change("employment", factor="capital", year=2025).std() > 0.05


def test_holds_follow_the_baseline(model):
    growing = model.over_time(YEARS, labour_growth=0.03)
    held = REFORM.hold("investment", free="savings_rate_shift")
    path = growing.solve(held.hold("factor_price", free="factor_supply", factor="unskilled"))
    assert path.change("investment").abs().max() < 1e-6
    assert path.change("factor_price", factor="unskilled").abs().max() < 1e-6
    assert path.level("investment").is_monotonic_increasing


def test_phases(model):
    half = cge.Scenario("half", import_tax=cge.Times(0.5))
    path = model.over_time(YEARS).solve({2021: half, 2024: REFORM})
    revenue = path.change("tax_revenue", tax="mtax")
    assert -55 < revenue[2023] < -40
    assert revenue[2024] == pytest.approx(-100)


def test_runs_from_the_command_line(tmp_path, command):
    sam_of(CIRCUITS).write(tmp_path / "sam.csv")
    command("init", tmp_path / "sam.csv", "--out", file := tmp_path / "model.py")
    file.write_text(file.read_text() + "model = model.over_time(range(2020, 2023))\n")
    assert command("run", file, "--out", tmp_path / "out").status == 0
    stored = cge.load_result(tmp_path / "out/results/no_import_taxes.json")
    assert stored.level("gdp").index.tolist() == [2020, 2021, 2022]


@pytest.mark.parametrize(
    ("years", "options", "message"),
    [
        ([2020, 2025], {}, "consecutive"),
        (10, {}, "consecutive"),
        (YEARS, {"labour_growth": 2}, "0.02 is 2%"),
        (YEARS, {"labour_growth": {"skiled": 0.01}}, "skilled"),
        (YEARS, {"depreciation": 0}, "capital_stock"),
        (YEARS, {"reform_year": 1999}, "1999"),
    ],
)
def test_bad_input(model, years, options, message):
    with pytest.raises(cge.ParameterError, match=message):
        model.over_time(years, **options)

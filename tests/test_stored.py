"""What the first release stored, every later one must open. Never regenerate tests/stored.

The economy is invented, so that each value has a closed form. A household sells 100 of labour, the
numeraire, and spends 40% of its income on cloth and 60% on food. A unit of labour makes
`productivity` units of either good, and a `tax` on each comes back as a lump sum. Both files fix
unemployment at a tenth, which leaves 90 of labour.
"""

import math
from pathlib import Path

import pytest

import cge
from cge import Scenario, Times

STORED = Path(__file__).with_name("stored")
TABLES = """activity price income demand supply tax_revenue gdp gdp_expenditure gdp_income utility
welfare equivalent_variation compensating_variation payment tax productivity unemployment output"""


def test_the_stored_result_opens_whole():
    result = cge.load_result(STORED / "result.json")
    assert result.scenario == (
        Scenario("réforme", productivity={"food": Times(1.25)})
        .fix(unemployment=0.1)
        .hold("output", free="tax", at=Times(0.75), good="cloth")
    )
    assert result.solver == "newton" and result.max_residual < 1e-8
    assert result.tables == tuple(TABLES.split())
    for name in result.tables:
        table = result.table(name)[["benchmark", "level"]]
        assert len(table) and table.notna().all(axis=None), name

    # Cloth takes 30 of labour and food 60, so 40 / 60 = 30 (1 + tax) / 60.
    assert result.level("tax").to_dict() == pytest.approx({"cloth": 1 / 3, "food": 0})
    assert result.benchmark("output").to_dict() == pytest.approx({"cloth": 40, "food": 60})
    assert result.change("output").to_dict() == pytest.approx({"cloth": -25, "food": 25})
    assert result.level("unemployment") == 0.1 and math.isnan(result.change("unemployment"))
    assert result.level("supply", agent="food maker", commodity="food") == pytest.approx(75)
    welfare = result.level("welfare", consumer="household")
    assert welfare == pytest.approx(100 * 0.75**0.4 * 1.25**0.6)
    assert result.summary().loc[("output", "food"), "level"] == pytest.approx(75)
    result.sam().check()
    assert result.sam()["vat", "household"] == pytest.approx(10)


def test_the_stored_sweep_opens_whole():
    sweep = cge.load_sweep(STORED / "sweep")
    assert sweep.scenario == Scenario("slack").fix(unemployment=0.1)
    design = cge.Design.grid(tax={"cloth": [0, 0.5, -2]}, productivity=Times([1, 2]))
    assert sweep.design.kind == "grid" and sweep.design.points.equals(design.points)
    assert sweep.outputs == ("output", "revenue") and len(sweep.table()) == 4 * 3
    assert sweep.points["status"].tolist() == ["solved"] * 4 + ["failed"] * 2
    assert all("above -100%" in reason for reason in sweep.failures["reason"])

    for point, (tax, productivity) in design.points[:4].iterrows():
        income = 90 / (0.6 + 0.4 / (1 + tax))
        food = 100 * (productivity * income / 100 - 1)
        assert sweep.values("output", good="food")[point] == pytest.approx(food)
        assert sweep.values("output", good="cloth")[point] == pytest.approx(
            (100 + food) / (1 + tax) - 100
        )
        assert sweep.values("revenue")[point] == pytest.approx(income - 90, abs=1e-8)
    assert sweep.values("revenue")[4:].isna().all()
    assert sweep.summary().loc[("output", "food"), "unit"] == "percent change"

"""Sweeps of real models: a small economy with a closed form, Canada, and a transition."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cge
from cge import CES, Design, Flow, Scenario, Tax
from tests.sweeps.market import assert_same


def economy(spending=40.0):
    """Labour makes two goods. The tax on one is handed back."""
    model = cge.Model()
    tax, elasticity = model.parameter("tax", 0.0), model.parameter("elasticity", 1.0, lower=0)
    model.activity("mill", inputs=Flow("labour", spending), outputs=Flow("cloth", spending))
    model.activity("farm", inputs=Flow("labour", 60), outputs=Flow("food", 60))
    cloth = Flow("cloth", spending, taxes=[Tax("household", tax)])
    model.consumer(
        "household",
        demand=CES(elasticity, cloth, Flow("food", 60)),
        endowments={"labour": spending + 60},
    )
    model.numeraire(price="labour")
    return model


def cloth_change(tax, elasticity):
    weight = (1 + tax) ** -elasticity
    return 100 * (weight / (0.4 * weight + 0.6) - 1)


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
def test_either_route_gives_the_closed_form_and_goes_past_a_refused_point(solver):
    design = Design.grid(tax=[-1.5, 0.2, 3], elasticity=[0.5, 1, 4])
    with pytest.warns(cge.CGEWarning, match="3 of 9 points failed"):
        result = cge.sweep(economy(), design, outputs="activity", solver=solver, workers=1)
    solved = result.points.query("tax > 0")
    expected = cloth_change(solved["tax"], solved["elasticity"])
    np.testing.assert_allclose(result.values("activity", activity="mill").dropna(), expected, 1e-6)
    assert set(solved["solver"].str.contains("ipopt", case=False)) == {solver == "ipopt"}
    assert result.failures["reason"].str.contains("tax").all()


def test_a_closure_is_kept_at_every_point_and_in_the_store(tmp_path):
    target = Scenario("less cloth").hold("activity", activity="mill", free="tax", at=0.8)
    design = Design.grid(elasticity=[0.5, 1, 2])
    cge.sweep(economy(), design, scenario=target, outputs="tax", store=tmp_path)
    stored = cge.load_sweep(tmp_path)
    assert stored.scenario == target
    changes = cloth_change(stored.values("tax"), design.points["elasticity"])
    np.testing.assert_allclose(changes, -20, 1e-6)


def test_a_store_knows_the_models_data(tmp_path):
    design = Design.grid(tax=[0.1, 0.2])
    first = cge.sweep(economy(), design, store=tmp_path)
    assert_same(cge.sweep(economy(), design, store=tmp_path), first)
    with pytest.raises(cge.DataError, match="another model"):
        cge.sweep(economy(40.001), design, store=tmp_path)


CANADA = """
import sys
import cge

model = cge.regional_model(cge.load_accounts("canada_2007"))
design = cge.Design.grid(carbon_price={"BC": [10, 11, 12]}, trade_elasticity_scale=[1, 2])
cge.sweep(model, design, store=sys.argv[1], workers=2, chunk_size=3)
"""


def test_canada_is_the_same_on_workers_and_resumes_in_another_process(tmp_path):
    # Another hash seed would reorder any set that the model's fingerprint depended on.
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    subprocess.run([sys.executable, "-c", CANADA, tmp_path], env=environment, check=True)
    on_workers, points = cge.load_sweep(tmp_path), tmp_path / "points.jsonl"
    points.write_text(points.read_text().splitlines(keepends=True)[0])

    model = cge.regional_model(cge.load_accounts("canada_2007"))
    direct = model.solve(Scenario(carbon_price={"BC": 11}), solver="newton")
    here = cge.sweep(model, on_workers.design, store=tmp_path, workers=1, chunk_size=3)
    assert_same(here, on_workers)
    pd.testing.assert_series_equal(
        here.values("gdp").loc[2], direct.change("gdp"), check_names=False, atol=1e-7
    )

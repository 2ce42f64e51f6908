import json
import sys

import numpy as np
import pandas as pd
import pytest

from tests.sweeps.test_models import cloth_change

MODEL = "import cge\nfrom tests.sweeps.test_models import economy\nmodel = economy()\n"
TWO = "scenarios = [cge.Scenario('<b>low', tax=0.1), cge.Scenario('high', tax=0.5)]\n"


@pytest.fixture
def sweep(command, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])

    def run(text, *options):
        (tmp_path / "file.py").write_text(text)
        return command("sweep", tmp_path / "file.py", "--out", tmp_path / "out", *options)

    return run


def test_a_design_gives_tables_and_a_page_and_resumes(sweep, tmp_path):
    (tmp_path / "beside.py").write_text("def cloth(r): return r.change('activity')['mill']")
    text = f"{MODEL}{TWO}from beside import cloth\noutputs = {{'cloth': cloth}}\n"
    text += "design = cge.Design.grid(tax=cge.Times([1, 2]), elasticity=[-1, 0.5, 2])"
    done = sweep(text, "--scenario", "<b>low", "--workers", 2)
    assert done.status == 0, done.err
    assert "2 of 6 points failed" in done.out
    table = pd.read_csv(tmp_path / "out/table.csv")
    expected = cloth_change(0.1 * table["tax (times)"], table["elasticity"])
    np.testing.assert_allclose(table["value"], expected, 1e-7)
    assert json.loads((tmp_path / "out/summary.json").read_text())["solved"] == len(table) == 4
    assert "<b>low" not in (tmp_path / "out/report.html").read_text("utf-8")

    stored = (tmp_path / "out/store/points.jsonl").read_bytes()
    assert sweep(text, "--scenario", "<b>low").out == done.out
    assert "another scenario" in sweep(text, "--scenario", "high").err
    assert (tmp_path / "out/store/points.jsonl").read_bytes() == stored


def test_a_few_values_of_one_parameter_are_shown_one_by_one(sweep, tmp_path):
    design = "design = cge.Design.grid(tax=[0.1, 0.5])\noutputs = ['welfare', 'activity']"
    done = sweep(f'"""Who buys cloth?"""\n{MODEL}{design}')
    mill = next(line for line in done.out.splitlines() if "mill" in line).split()[-2:]
    assert list(map(float, mill)) == pytest.approx(cloth_change(np.array([0.1, 0.5]), 1), abs=0.06)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Who buys cloth?" in page and "at 0.5" in page


def test_without_a_design_each_scenario_is_a_point(sweep, tmp_path):
    assert sweep(f"{MODEL}{TWO}outputs = 'activity'").status == 0
    mill = pd.read_csv(tmp_path / "out/table.csv").query("activity == 'mill'")
    assert list(mill["scenario"]) == ["<b>low", "high"]
    np.testing.assert_allclose(mill["value"], cloth_change(np.array([0.1, 0.5]), 1), 1e-7)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"import cge\n{TWO}", [], "must define `model`"),
        (MODEL, [], "must define `design`"),
        (f"{MODEL}{TWO}design = cge.Design.grid(tax=[1])", [], "Pick one with --scenario"),
        (f"{MODEL}{TWO}", ["--scenario", "hihg"], "Did you mean 'high'"),
        (f"{MODEL}design = cge.Design.grid(tax=1)", [], "line 4"),
        (f"{MODEL}design = cge.Design.grid(taxx=[1])", [], "Did you mean 'tax'"),
        (f"{MODEL}design = cge.Design.grid(elasticity=[-1])", [], "points.csv"),
        (f"{MODEL}{TWO}", ["--level", 95], "between 0 and 1"),
    ],
)
def test_mistakes_are_explained(sweep, text, options, message):
    done = sweep(text, *options)
    assert done.status == 1
    assert message in done.err

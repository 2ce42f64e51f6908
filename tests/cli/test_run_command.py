import json
import runpy
from pathlib import Path

import pytest

import cge

SCENARIOS = Path(__file__).parents[2] / "scenarios"
MODEL = """
import cge
model = cge.Model()
order = model.parameter("order", 20)
model.activity("<b>x</b>", inputs=cge.Flow("labour", 100), outputs=cge.Flow("x", 100))
model.consumer("=1+1", demand=cge.Flow("x", 80), endowments={"labour": 100, "x": -order})
"""


def run(command, folder, text, *flags):
    (folder / "model.py").write_text(text)
    return command("run", folder / "model.py", "--out", folder / "out", *flags)


@pytest.mark.parametrize("file", sorted(SCENARIOS.glob("*.py")), ids=lambda file: file.stem)
def test_every_scenario_file_runs(command, file, tmp_path):
    done = command("run", file, "--out", tmp_path, "--solver", "newton")
    assert done.status == 0, done.err
    for name, facts in json.loads((tmp_path / "summary.json").read_text())["scenarios"].items():
        assert facts["max_residual"] < 1e-8
        assert cge.load_result(tmp_path / facts["file"]).scenario.name == name


def test_shoven_and_whalley_get_their_published_prices():
    defined = runpy.run_path(str(SCENARIOS / "shoven_whalley.py"))
    table = defined["model"].solve(defined["scenarios"][0]).table("price")
    goods = table.loc[["manufactures", "other goods", "capital"]]
    assert goods["benchmark"].tolist() == pytest.approx([1.399, 1.093, 1.373], abs=5e-4)
    assert goods["level"].tolist() == pytest.approx([1.467, 1.006, 1.128], abs=5e-4)


def test_one_failure_does_not_lose_the_others(command, tmp_path):
    scenarios = 'scenarios = [cge.Scenario("../a", order=30), cge.Scenario("b", order=200)]'
    done = run(command, tmp_path, MODEL + scenarios, "--solver", "newton")
    assert done.status == 1 and "No equilibrium was found for 'b'" in done.err
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert list(summary["scenarios"]) == ["../a"] and list(summary["failures"]) == ["b"]
    assert len(list((tmp_path / "out" / "results").iterdir())) == 1
    page = (tmp_path / "out" / "report.html").read_text()
    assert "<b>x" not in page and "&lt;b&gt;x" in page and "-12.50%" in page
    assert ",=1+1" not in (tmp_path / "out" / "results.csv").read_text()


def test_the_parameter_that_a_closure_frees_is_reported(command, tmp_path):
    held = "cge.Scenario('held').hold('utility', free='order', at=63 / 80)"
    done = run(command, tmp_path, f"{MODEL}scenarios = [cge.Scenario('set', order=30), {held}]")
    assert "order, level" in done.out and "37.000" in done.out and "30.000" not in done.out
    assert "order is 37;" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = (", "line 1"),
        ("x = 1\n1 / 0", "line 2: ZeroDivisionError"),
        ("x = 1", "must define `model`"),
        (MODEL, "must define `scenarios`"),
        (MODEL + "scenarios = [cge.Scenario('a', ordre=1)]", "Did you mean 'order'?"),
        (MODEL + "scenarios = [cge.Scenario('a').hold('price', free='order')]", "scenario 'a':"),
        (MODEL + "scenarios = [cge.Scenario('a')] * 2", "two scenarios are called a"),
    ],
)
def test_mistakes_end_in_a_message(command, tmp_path, text, message):
    done = run(command, tmp_path, text)
    assert done.status == 1 and message in done.err and "Traceback" not in done.err

import json

import pytest

from tests.economies import both_routes
from validation import published_economies, robustness

EXCHANGE = {
    "parameters": {"lambda": 1},
    "commodities": ["A", "B"],
    "consumers": {
        "H": {
            "demand": {
                "elasticity": 1,
                "children": [{"commodity": c, "quantity": 1} for c in "AB"],
            },
            "endowments": [
                {"commodity": "A", "quantity": "2 ** lambda"},
                {"commodity": "B", "quantity": 1},
            ],
        }
    },
    "numeraire": {"variable": "A", "value": 1},
    "experiments": [{"id": "more", "set": {"lambda": 3}}],
}


def run(case, folder, *flags):
    (folder / "case.json").write_text(json.dumps(case))
    return published_economies.main([str(folder / "case.json"), *flags])


@both_routes
def test_every_published_experiment_matches(reference, solver, capsys):
    cases = sorted(reference("economies").glob("*.json"))
    assert published_economies.main([*map(str, cases), "--solver", solver]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) >= 87 and all(f"by {solver}" in line for line in lines)


def test_json_needs_no_expected_values(tmp_path, capsys):
    assert run(EXCHANGE, tmp_path, "--json") == 0
    assert json.loads(capsys.readouterr().out)["more"] == pytest.approx({"A": 1, "B": 8, "H": 16})


def test_a_miss_is_a_failure(tmp_path, capsys):
    wrong = {"id": "base", "expected": {"price": {"B": 2.1}}, "tolerance": {"abs": 0.01, "rel": 0}}
    assert run(EXCHANGE | {"experiments": [wrong]}, tmp_path) == 1
    assert "B: 2, published 2.1" in capsys.readouterr().out


def test_a_formula_is_never_run(tmp_path, capsys):
    report = {"id": "base", "expected": {"report": {"print(1)": 0}}}
    assert run(EXCHANGE | {"experiments": [report]}, tmp_path) == 1
    assert "only numbers, names" in capsys.readouterr().err


def test_the_robustness_script_reports_and_can_fail(capsys):
    assert robustness.main(["--draws", "10"]) == 0
    assert "100.0% of 10 solved" in capsys.readouterr().out
    economy = robustness.draw(0)
    model, _ = economy.build()
    assert economy.violation(model.solve()) > 1e-3

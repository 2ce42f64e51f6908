import json

import numpy as np
import pandas as pd
import pytest

from cge.studies.us_tax_multiplier import Specification, run
from validation.macro_coverage import simulate_quarters

DATA = "data/us_fiscal/bp_data_ds.xlsx"
QUICK = {"draws": 100, "horizon": 1}
# Table 1, but for the penalty function, whose row follows the paper's formula.
TABLE_1 = {
    "blanchard_perotti": ([2.16] * 3, [0.69] * 3),
    "oecd": ([2.00, 1.19, 2.81], [0.62, 0.06, 0.95]),
    "sign_restrictions": ([2.26, 0.13, 7.11], [0.75, -0.67, 1.05]),
    "penalty_function": ([2.95] * 3, [0.97] * 3),
    "dsge": ([1.60, 1.32, 2.10], [0.37, 0.16, 0.67]),
}


@pytest.fixture(scope="module")
def data():
    return simulate_quarters(np.random.default_rng(0))


def summary(command, folder, *options):
    done = command("study", "us-tax-multiplier", "--out", folder, *options)
    assert done.status == 0, done.err
    found = json.loads((folder / "summary.json").read_text("utf-8"))
    assert f"elasticity of {found['zero_elasticity']:.2f}" in (folder / "report.html").read_text()
    return found


def assert_table_1(table):
    assert list(table) == list(TABLE_1)
    for key, (elasticity, multiplier) in TABLE_1.items():
        assert table[key]["elasticity"] == pytest.approx(elasticity, abs=0.03)
        assert table[key]["multiplier"] == pytest.approx(multiplier, abs=0.03)


def test_the_papers_three_figures_give_its_table(command, tmp_path):
    found = summary(command, tmp_path, "--elasticity", 3.28)
    assert_table_1(found["table"])
    assert found["trough_elasticity"] == pytest.approx(-1.62)
    printed = found["further_identifications"]["elasticity_3.28"]
    assert printed["multiplier"][0] == pytest.approx(1.03, abs=0.01)


def test_the_united_states_data_give_the_papers_curve(reference, command, tmp_path):
    found = summary(command, tmp_path, "--data", reference(DATA))
    assert_table_1(found["table"])
    assert (found["zero_elasticity"], found["multiplier_bound"]) == pytest.approx(
        (1.109, 1.057), abs=5e-4
    )
    assert (found["trough_elasticity"], found["peak_elasticity"]) == pytest.approx(
        (-1.62, 3.84), abs=5e-3
    )
    assert (found["sample"], found["observations"]) == (["1961Q1", "1997Q4"], 148)
    for key in TABLE_1:
        _, lower, upper = found["with_sampling_uncertainty"][key]["multiplier"]
        assert lower < found["table"][key]["multiplier"][1]
        assert upper > found["table"][key]["multiplier"][2]


@pytest.mark.parametrize(
    ("file", "sheet", "zero", "bound"),
    [(DATA, None, 1.239, 0.941), ("data/us_fiscal/CK_RESTUD_DATASET.xlsx", "FINAL", 1.354, 1.144)],
)
def test_the_bivariate_var_matches_an_independent_estimate(reference, file, sheet, zero, bound):
    simple = Specification(further=[], dummy_lags=0, quarter_dependent=False, start=1961, end=1997)
    curve = run(reference(file), simple, sheet=sheet, **QUICK).curve
    assert (curve.zero_elasticity, curve.bound) == pytest.approx((zero, bound), abs=1e-3)


@pytest.mark.parametrize(
    "typed",
    [
        lambda q: q.astype(str),
        lambda q: q.year + (q.quarter - 1) / 4,
        lambda q: q.end_time.normalize(),
    ],
)
@pytest.mark.parametrize("write", ["csv", "xlsx"])
def test_quarters_may_be_typed_in_any_way(data, tmp_path, typed, write):
    table, path = data.set_axis(typed(data.index)).rename_axis("when"), tmp_path / f"data.{write}"
    (table.to_csv if write == "csv" else table.to_excel)(path)
    expected = run(data, **QUICK).curve.zero_elasticity
    assert run(path, **QUICK).curve.zero_elasticity == pytest.approx(expected)


def test_a_users_own_columns_and_specification(data, command, tmp_path):
    levels = np.exp(data).set_axis(["<income>", "receipts"], axis="columns")
    levels.to_csv(tmp_path / "data.csv")
    options = "--output <income> --tax receipts --take-logs --lags 1 --trend 0 --dummy none"
    options += " --no-quarter-dependent --start 1970Q1 --draws 200 --horizon 4"
    found = summary(command, tmp_path, "--data", tmp_path / "data.csv", *options.split())
    same = Specification(lags=1, trend=0, dummies=(), quarter_dependent=False, start=1970)
    assert found["multiplier_bound"] == pytest.approx(run(data, same, **QUICK).curve.bound)
    assert len(found["with_sampling_uncertainty"]["oecd"]["path"]) == 5
    assert "&lt;income&gt;" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.drop(t.index[50]), [], "no row for 1972Q3"),
        (lambda t: pd.concat([t, t.tail(1)]), [], "more than one row for 1997Q4"),
        (lambda t: t.head(30), [], "too short"),
        (lambda t: t.add_prefix("real "), [], "--output and --tax"),
        (lambda t: 1000 * np.exp(t), [], "natural logs"),
        (lambda t: t, ["--take-logs"], "in logs already"),
        (lambda t: t, ["--dummy", "1975Q5"], "not a quarter"),
    ],
)
def test_bad_data_are_explained(data, command, tmp_path, change, options, message):
    path, out = tmp_path / "data.csv", tmp_path / "out"
    change(data).to_csv(path)
    done = command("study", "us-tax-multiplier", "--data", path, "--out", out, *options)
    assert done.status == 1
    assert message in done.err
    assert not out.exists()


def test_options_of_the_var_are_not_ignored_without_data(command):
    assert "need --data" in command("study", "us-tax-multiplier", "--lags", 2).err

import json

import numpy as np
import pandas as pd
import pytest

SECTORS = {"<b>x</b>": 1.2, r"$\oops{$": 0.6, "[red]": 0.3, "NA": 0.05}


@pytest.fixture
def panel(tmp_path):
    names = [["BC", "AB", "ON", "QC"], SECTORS, range(2006, 2011)]
    table = pd.MultiIndex.from_product(names, names=["region", "sector", "year"]).to_frame(False)
    table["tax"] = 10.0 * (table["year"] - 2007).clip(0) * (table["region"] == "BC")
    table["intensity"] = table["sector"].map(SECTORS)
    purged = 100 * np.exp(table["tax"] * (0.002 - 0.005 * table["intensity"]))
    table["employment"] = purged * np.random.default_rng(0).lognormal(0, 1e-4, len(table))
    table.assign(employment_purged=purged).to_csv(tmp_path / "pseudo.csv", index=False)
    table.to_csv(tmp_path / "panel.csv", index=False)
    return tmp_path / "panel.csv"


def test_a_pseudo_panel_needs_no_options(command, panel):
    run = command("did", panel.with_name("pseudo.csv"))
    printed = " ".join(run.out.split())
    assert run.status == 0
    assert "tax × intensity -0.00500" in printed
    assert "misfit, not sampling" in printed
    assert "--placebo" in printed
    assert "p_value" not in printed


def test_json_holds_every_analysis(command, panel):
    options = "--design all --predict 30 --sector-effects --event-study --bootstrap --placebo"
    data = json.loads(command("did", panel, *options.split(), "--draws", 19, "--json").out)
    assert data["design"] == "two_way"
    assert data["coefficients"] == pytest.approx({"intensity": -0.005, "tax": 0.002}, rel=0.01)
    assert data["p_values"] == {"intensity": None, "tax": None}
    assert len(data["comparison"]) == 5
    assert [row["year"] for row in data["event_study"]] == [2006, 2008, 2009, 2010]
    assert [row["sector"] for row in data["sector_effects"]] == list(SECTORS)
    assert data["predictions"][0]["estimate"] == pytest.approx(100 * np.expm1(-0.12), rel=0.01)
    assert data["placebo"][0]["p_value"] == 0.25
    assert data["bootstrap"][0]["p_value"] >= 0.05


def test_labels_stay_text_in_the_terminal_the_figures_and_the_page(command, panel, tmp_path):
    out = tmp_path / "out"
    run = command("did", panel, "--sector-effects", "--event-study", "--placebo", "--out", out)
    assert all(sector in run.out for sector in SECTORS)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page
    assert "0.500% lower employment" in page
    assert "0 of 3 placebos" in page
    assert len(list((out / "figures").iterdir())) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--outcome jobs", "no column 'jobs'"),
        ("--robust --cluster region", "not both"),
        ("--placebo --draws 0", "at least 1"),
        ("--design triple_difference --predict 30", "only differences between sectors"),
    ],
)
def test_bad_options_end_with_a_message(command, panel, options, message):
    run = command("did", panel, *options.split())
    assert (run.status, run.out) == (1, "")
    assert message in run.err

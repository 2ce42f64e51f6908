import contextlib
import io
import json
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import cge
from cge.cli import main
from cge.studies import bc_carbon_tax, bc_carbon_tax_report
from cge.studies import bc_carbon_tax_findings as findings
from cge.studies.bc_carbon_tax_employment import estimate_employment
from cge.studies.bc_carbon_tax_published import RATES
from cge.studies.bc_carbon_tax_variants import second_table
from tests.empirics.economies import dummy_regression

HEADER = "sector,materials_elasticity,energy_elasticity,labour_elasticity\n"


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The command, run once, with the study that it made."""
    folder, printed, studies = tmp_path_factory.mktemp("bc"), io.StringIO(), []
    run = bc_carbon_tax.run

    def spy(*arguments, **options):
        studies.append(run(*arguments, **options))
        return studies[0]

    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(printed):
        patch.setattr(bc_carbon_tax, "run", spy)
        with pytest.raises(SystemExit) as stop:
            main(["study", "bc-carbon-tax", "--out", str(folder)])
    assert stop.value.code == 0
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return SimpleNamespace(folder=folder, out=printed.getvalue(), study=studies[0], summary=summary)


def check_the_routes_and_the_papers_pattern(ran):
    summary = ran.summary
    assert summary["solver"].startswith("ipopt") and summary["variables"] > 900
    assert summary["max_residual"] < 1e-8 and summary["route_gap"] < 1e-6
    changes = summary["employment_change"]
    assert max(changes[sector] for sector in ("COL", "CEM", "OIL", "PRM")) < -5 < 0 < changes["SER"]
    assert -0.007 < summary["did"]["contaminated"]["intensity"] < -0.0025
    assert "paper's model" in ran.out and "only loosely" in ran.out


def check_the_summary_against_the_panel(ran):
    summary, panel = ran.summary, pd.read_csv(ran.folder / "pseudo_panel.csv")
    assert " ".join(panel) == "region sector year tax intensity employment employment_purged"
    assert panel.query("region == 'BC'").groupby("year")["tax"].mean().to_dict() == RATES
    fits = [dummy_regression(panel, name) for name in ("employment", "employment_purged")]
    for fit, name in zip(fits, ("contaminated", "purged"), strict=True):
        assert [summary["did"][name][k] for k in ("intensity", "tax")] == pytest.approx(fit, 1e-6)
    assert summary["sutva"]["bias"] == pytest.approx(fits[0][0] - fits[1][0], rel=1e-6)

    own = panel.query("region == 'BC'").set_index(["year", "sector"])
    changes = 100 * (own["employment"][2012] / own["employment"][2007] - 1)
    assert summary["employment_change"] == pytest.approx(changes.to_dict(), abs=1e-6)
    predicted = 100 * np.expm1(30 * (0.00179 - 0.00528 * own["intensity"][2012]))
    agreed = summary["agreement"]["unweighted"]
    assert agreed["correlation"] == pytest.approx(changes.corr(predicted))
    assert agreed["slope"] == pytest.approx(np.polyfit(predicted, changes, 1)[0])


def check_the_calibration(ran):
    found, study = ran.summary["calibration"], ran.study
    slopes = study.sweep.table["slope"]
    assert (slopes < 1).equals(pd.Series(slopes.index < found["slope_one"], slopes.index))
    assert study.profile.idxmin() == found["estimate"] and found["standard_error"] > 0
    for row in ran.summary["welfare"].values():
        assert row["lower"] < row["estimate"] < row["upper"]


def check_the_report(ran):
    page = (ran.folder / "report.html").read_text(encoding="utf-8")
    for number in range(1, 10):
        assert f"Figure {number}." in page
        assert (ran.folder / f"figures/figure_{number}.png").read_bytes().startswith(b"\x89PNG")
    assert re.findall(r"<figcaption>Table (\d)\.", page) == ["1", "4", "5"]
    assert {path.suffix for path in ran.folder.glob("tables/table_4.*")} == {".csv", ".tex"}
    text = re.sub(r'src="data:[^"]*"', "", page)
    assert "://" not in text and not re.search(r"\b(nan|None)\b", text)


def check_that_the_finding_follows_the_results(ran):
    study = ran.study
    assert "design survives" in findings.finding(study)
    strict = replace(study, sutva=replace(study.sutva, tolerance=0.001))
    assert "does not survive" in findings.finding(strict)


def test_the_study(ran):
    """One test, so that parallel workers do not each run the study."""
    check_the_routes_and_the_papers_pattern(ran)
    check_the_summary_against_the_panel(ran)
    check_the_calibration(ran)
    check_the_report(ran)
    check_that_the_finding_follows_the_results(ran)


def test_an_effect_planted_in_an_employment_table_reaches_tables_2_and_3(tmp_path):
    accounts, generator = cge.load_accounts("canada_2007"), np.random.default_rng(0)
    provinces = {"British Columbia": "BC", "Alberta": "AB", "Ontario": "ON", "Quebec": "QC"}
    industries = {"Cement [3273]": "CEM", "Metals [331]": "PRM", "Food [311]": "MFR"}
    industries |= {"Paper [322]": "PPP", "Utilities [22]": "ELE"}
    intensity, rows = accounts.intensity(), []
    for place, region in provinces.items():
        for industry, sector in industries.items():
            for year in range(2004, 2013):
                effect = RATES.get(year, 0) * (region == "BC") * -0.005 * intensity[region, sector]
                rows.append((year, place, industry, np.exp(9 + effect + generator.normal(0, 1e-3))))
    path = tmp_path / "14100202.csv"
    pd.DataFrame(rows, columns=["REF_DATE", "GEO", "NAICS", "VALUE"]).to_csv(path, index=False)

    employment = estimate_employment(path, accounts)
    assert employment.table_2["(4)"].coefficients["intensity"] == pytest.approx(-0.005, abs=1e-4)
    assert "neither replicates" not in employment.limits
    report = cge.Report("Employment", "")
    bc_carbon_tax_report._employment(report, employment)
    page = report.write(tmp_path).read_text(encoding="utf-8")
    assert re.findall(r"<figcaption>Table (\d)\.", page) == ["2", "3"]
    assert "−0.00528" in page and "placebo" in page


def test_own_elasticities_are_read(tmp_path):
    (tmp_path / "own.csv").write_text(f"{HEADER}CEM,0,0.1,0.2\n")
    table = second_table(tmp_path / "own.csv", cge.load_accounts("canada_2007"))
    assert table.loc["CEM"].tolist() == [0, 0.1, 0.2]


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        (["--employment", "missing.csv"], "", "missing.csv"),
        (["--employment", "file.csv"], "a,b\n1,2\n", "not a Statistics Canada table"),
        (["--target", "employment"], "", "pass --employment"),
        (["--target", "publishd"], "", "Did you mean 'published'"),
        (["--years", "2001", "2010"], "", "pass --employment"),
        (["--out", "file.csv/results"], "", "a file is in its way"),
        (["--elasticities", "file.csv"], f"{HEADER}CEMT,1,1,1\n", "Did you mean 'CEM'"),
        (["--elasticities", "file.csv"], f"{HEADER}CEM,1,-1,1\n", "zero or more"),
        (["--elasticities", "file.csv"], "sector,other\nCEM,1\n", "no column"),
    ],
)
def test_bad_input_stops_before_the_model_is_solved(
    command, tmp_path, monkeypatch, arguments, content, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file.csv").write_text(content)
    result = command("study", "bc-carbon-tax", *arguments)
    assert result.status == 1 and message in result.err and "Solving" not in result.err

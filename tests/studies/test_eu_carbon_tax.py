import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import linalg

from cge import read_table
from cge.studies.eu_carbon_tax import PUBLISHED, Row, run
from validation.macro_coverage import simulate_panel

DATA = "data/eu_carbon_tax/ctax_gdp_AERPP2018.dta"


def made_up(scale=1.0):
    """A panel under the authors' headings, in which the tax clearly slows growth."""
    panel = simulate_panel(np.random.default_rng(0), lumpy=True, regions=16, noise=0.05)
    return pd.DataFrame(
        {
            "ID": "<b>" + panel["region"].astype(str),
            "year": panel["year"],
            "rater_LCU_USD18": panel["tax"] * scale,
            "share19": np.where(panel["region"] % 2, 0.25, np.nan),
            "dlrgdp": panel["growth"],
            "dlemptot": panel["growth"] / 2,
        }
    )


def test_the_authors_file_gives_their_corrected_table(reference, command, tmp_path):
    done = command("study", "eu-carbon-tax", "--data", reference(DATA), "--out", tmp_path)
    assert done.status == 0
    assert done.out.startswith("There is no sign")
    workbook = reference("data/eu_carbon_tax/AERPP_Tables.xlsx")
    cells = pd.read_excel(workbook, "Table 2", header=None, engine="calamine").to_numpy()[3:]
    table = json.loads((tmp_path / "summary.json").read_text("utf-8"))["table"]
    ours = {Row(row["outcome"], row["method"], row["sample"]): row for row in table}
    assert len(ours) == len(cells) / 2 == 8
    for (outcome, method, sample, *values), errors in zip(cells[::2], cells[1::2, 3:], strict=True):
        row = Row("gdp" if outcome == "lrgdp" else "employment", method.lower(), sample)
        assert ours[row]["estimates"] == pytest.approx(values, abs=1e-6)
        tolerance = 1e-6 if row.method == "dl" else 0.01
        assert ours[row]["standard_errors"] == pytest.approx(list(errors), rel=tolerance)
        np.testing.assert_allclose(PUBLISHED[row], [values, list(errors)], atol=1e-7)
    assert [row["observations"] for row in table if row["method"] == "dl"] == [815, 303, 664, 262]


def test_the_gap_in_the_errors_is_the_authors_pairwise_covariance(reference):
    """Averaging over the rows that two horizons share, in place of summing, closes the gap."""
    panel = read_table(reference(DATA)).rename(columns={"rater_LCU_USD18": "x", "dlemptot": "y"})
    panel = panel[panel.groupby("ID")["x"].transform("max") >= 20][["ID", "year", "x", "y"]]
    shift = {name: panel.groupby("ID")[name].shift for name in "xy"}
    panel = panel.assign(**{f"{name}{lag}": shift[name](lag) for name in "xy" for lag in (1, 2)})

    def fit(name, horizon):
        table = panel.assign(future=shift[name](-horizon))
        table = table.dropna(subset=["future", "x", "x1", "x2", "y1", "y2"])
        return smf.ols("future ~ x + x1 + x2 + y1 + y2 + C(ID) + C(year)", table).fit()

    scores = {}
    for horizon in range(6):
        each = fit("y", horizon)
        weights = np.linalg.pinv(each.model.exog)[each.model.exog_names.index("x")]
        scores[horizon] = weights * each.resid * each.nobs / np.sqrt(each.df_resid + 1)
    persistence = [1, *(fit("x", horizon).params["x"] for horizon in range(1, 6))]
    shocks = np.linalg.solve(np.tril(linalg.toeplitz(persistence)), np.full(6, 40))
    means = linalg.block_diag([1], [1 / 2] * 2, [1 / 3] * 3) @ np.tril(linalg.toeplitz(shocks))
    errors = np.sqrt(np.diag(means @ pd.DataFrame(scores).cov().to_numpy() @ means.T))
    np.testing.assert_allclose(errors, PUBLISHED["employment", "lp", "CT20"][1], rtol=1e-5)


def test_a_workbook_of_other_data_gets_its_own_finding(command, tmp_path):
    made_up(4).to_excel(tmp_path / "panel.xlsx", index=False)
    done = command("study", "eu-carbon-tax", "--data", tmp_path / "panel.xlsx", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert done.out.startswith("A carbon tax is followed by slower growth")
    assert "these data differ" in page
    assert "&lt;b&gt;1" in page
    first = json.loads((tmp_path / "summary.json").read_text("utf-8"))["table"][0]
    assert first["estimates"] == pytest.approx([-0.36, -0.48, -0.14], abs=0.05)
    assert first["countries"] == 16


def test_without_a_high_tax_that_sample_is_left_out(tmp_path):
    made_up(0.1).to_csv(tmp_path / "panel.csv", index=False)
    study = run(tmp_path / "panel.csv")
    assert {row.sample for row in study.responses} == {"EU2"}
    assert "No country's rate reaches $20" in study.notes[0]


def test_without_data_it_says_where_to_get_them(command, tmp_path):
    done = command("study", "eu-carbon-tax", "--out", tmp_path / "out")
    assert done.status == 1
    assert "github.com/gmetcalf-tufts/AEAPP-Metcalf-Stock-2020" in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="dlemptot"), "no column 'dlemptot'"),
        (lambda t: pd.concat([t, t.tail(1)]), "more than one row"),
        (lambda t: t[t["year"] > 2013], "too short"),
        (lambda t: t.assign(share19=25), "between 0 and 1"),
    ],
)
def test_bad_data_are_explained(command, tmp_path, change, message):
    change(made_up()).to_csv(tmp_path / "panel.csv", index=False)
    done = command("study", "eu-carbon-tax", "--data", tmp_path / "panel.csv")
    assert done.status == 1
    assert message in done.err

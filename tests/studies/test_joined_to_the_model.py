"""The scenario files that set a model beside the macro evidence."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import cge
from cge import CES, Flow, Tax
from cge.studies.eu_carbon_tax import published

SCENARIOS = Path(__file__).parents[2] / "scenarios"


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        return runpy.run_path(str(SCENARIOS / name), run_name="__main__")

    return run


def test_every_european_scenario_taxes_three_tenths_of_emissions(script, capsys):
    defined = script("european_carbon_tax.py")
    for result in defined["results"]:
        covered = result.level("regional_emissions").sum() * 0.3
        # The users that are taxed cut their emissions, so their share falls a little.
        assert result.level("carbon_revenue").sum() == pytest.approx(40 * covered, rel=0.05)
    assert "not like for like" in capsys.readouterr().out


def test_a_published_row_is_found_by_name():
    assert published("gdp", "dl").coefficients.round(2).tolist() == [0.14, 0.46, 0.38]
    with pytest.raises(cge.ParameterError, match="Did you mean 'employment'"):
        published("employmnt")


def test_the_revenue_elasticity_is_the_papers_closed_form(script, tmp_path):
    """Caldara and Kamps's section 5: with Cobb-Douglas, it is 1 plus the rate's response."""
    elasticity = script("revenue_elasticity.py")["revenue_elasticity"]
    assert (tmp_path / "revenue_elasticity.png").exists()
    model = cge.Model()
    rate, productivity = model.parameter("rate", 0.2), model.parameter("productivity", 1.0)
    output = Flow("good", 100, taxes=[Tax("household", rate)], productivity=productivity)
    model.activity("firm", inputs=CES(1, Flow("labour", 56), Flow("capital", 24)), outputs=output)
    model.consumer("household", demand=Flow("good", 100), endowments={"labour": 56, "capital": 24})
    model.numeraire(price="labour")
    for response in (0, 0.5):
        scenario = cge.Scenario(productivity=1.1, rate=cge.Times(1.1**response))
        np.testing.assert_allclose(elasticity(model.solve(scenario, solver="newton")), 1 + response)

import numpy as np
import pandas as pd
import pytest

import cge
from tests.empirics.economies import INTENSITY, PHASE_IN, RATES, economy, exact_employment


@pytest.fixture(scope="module")
def shared():
    return economy(shared=True)


def test_the_panel_is_the_closed_form():
    panel = cge.pseudo_panel(economy(), PHASE_IN)
    assert len(panel) == 4 * 4 * 4
    assert panel["tax"].equals(panel["year"].map(RATES) * (panel["region"] == "north") * 1.0)
    assert panel["intensity"].equals(panel["sector"].map(INTENSITY))
    exact = exact_employment(panel["tax"], panel["intensity"])
    np.testing.assert_allclose(panel["employment"], exact, rtol=1e-10)


def test_purging_resets_the_controls_and_leaves_the_treated(shared):
    panel = cge.pseudo_panel(shared, PHASE_IN)
    treated, controls = panel.query("region == 'north'"), panel.query("region != 'north'")
    assert treated["employment_purged"].equals(treated["employment"])
    assert (controls["employment"] - 60).max() > 0.1
    np.testing.assert_allclose(controls["employment_purged"], 60)


def test_noise_free_data_give_coefficients_and_a_note_but_no_test(shared):
    fit = cge.difference_in_differences(cge.pseudo_panel(shared, PHASE_IN))
    assert fit.coefficients["intensity"] < 0
    assert "misfit, not sampling" in fit.notes[0]
    assert fit.p_values.isna().all()


def test_a_moving_baseline_is_not_purged_away():
    growth = {year: cge.Scenario("growth", land=1.1 ** (year - 2007)) for year in RATES}
    scenarios = {year: growth[year] + PHASE_IN[year] for year in RATES}
    panel = cge.pseudo_panel(economy(), scenarios, baseline=growth)
    np.testing.assert_allclose(panel["employment_baseline"], 60 * 1.1 ** (panel["year"] - 2007))
    np.testing.assert_allclose(panel["employment_purged"], panel["employment"])


def test_years_in_any_order_and_results_in_place_of_scenarios(shared):
    results = {year: shared.solve(PHASE_IN[year], solver="newton") for year in reversed(RATES)}
    panels = (cge.pseudo_panel(shared, each) for each in (results, PHASE_IN))
    pd.testing.assert_frame_equal(*panels, rtol=1e-9)


def test_a_lone_economy_gets_an_untreated_twin():
    model = economy(regions=["north"])
    intensity = pd.DataFrame({"intensity": {("north", k): v for k, v in INTENSITY.items()}})
    panel = cge.pseudo_panel(model, PHASE_IN, intensity=intensity.assign(trade=0.5))
    twin = panel.query("region == 'untreated'")
    assert len(twin) == len(panel) / 2 and (twin["tax"] == 0).all() and (twin["trade"] == 0.5).all()
    np.testing.assert_allclose(twin["employment"], 60)
    assert "by construction" in cge.sutva_test(panel).summary()


def test_labels_narrow_the_outcome(shared):
    options = {"outcome": "demand", "treatment": "scale", "intensity": 1.0}
    panel = cge.pseudo_panel(shared, PHASE_IN, commodity="cash", **options)
    own = panel.query("region == 'treated' and sector == 'cement in north'")["demand"]
    usual = cge.pseudo_panel(shared, PHASE_IN).query("region == 'north' and sector == 'cement'")
    np.testing.assert_allclose(own, usual["employment"])


def test_a_dynamic_path_is_averaged_by_year():
    model = cge.TransitionModel(cge.load_network("japan_2015"), last_year=2024)
    path = model.solve(cge.Scenario("tax", carbon_price=model.path({2021: 0, 2023: 40})))
    panel = cge.pseudo_panel(model, path, outcome="gdp").set_index(["region", "year"])
    assert list(panel.loc["treated"].index) == list(range(2019, 2025))
    assert panel.loc[("treated", 2021), "tax"] == pytest.approx(7.5)
    assert panel.loc[("treated", 2022), "gdp"] == pytest.approx(path.level("gdp", year=2022).mean())
    np.testing.assert_allclose(panel.loc["untreated", "gdp"], path.benchmark("gdp").iloc[0])
    # Anticipation before the tax is no spillover.
    assert panel["gdp_purged"].equals(panel["gdp"])

    by_sector = cge.pseudo_panel(model, {"a": path, "b": cge.Scenario()}, intensity="output")
    assert by_sector.groupby("region")["tax"].max().tolist() == pytest.approx([40, 0])
    assert by_sector.groupby("sector")["intensity"].nunique().eq(1).all()
    with pytest.raises(cge.ParameterError, match="its own years"):
        cge.pseudo_panel(model, {2020: path})


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        (PHASE_IN[2010], {}, "two or more whole years"),
        ({"a": cge.Scenario(), "b": cge.Scenario()}, {}, "two or more whole years"),
        ([cge.Scenario()], {}, "a dict of them"),
        ({}, {}, "a dict of them"),
        (PHASE_IN, {"outcome": "employmnet"}, "Did you mean 'employment'"),
        (PHASE_IN, {"outcome": "demand"}, "by agent, commodity"),
        (PHASE_IN, {"intensity": {"cement": 1.0}}, "no intensity for metals"),
        (PHASE_IN, {"intensity": {"steel": 1.0}}, "neither the regions nor the sectors"),
        (PHASE_IN, {"intensity": dict.fromkeys(INTENSITY, "high")}, "must be numbers"),
        (PHASE_IN, {"baseline": {2007: cge.Scenario()}}, "each of 2007, 2008"),
    ],
)
def test_bad_requests_are_refused(shared, scenarios, options, message):
    with pytest.raises(cge.CGEError, match=message):
        cge.pseudo_panel(shared, scenarios, **options)

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cge
from cge.empirics.power import Noise
from tests.empirics.economies import PHASE_IN, dummy_regression, economy, exact_employment


@pytest.fixture(scope="module")
def shared():
    return economy(shared=True)


@pytest.fixture(scope="module")
def panel(shared):
    return cge.pseudo_panel(shared, PHASE_IN)


def made_up(seed, regions=5, treated=1, sectors=4, spillover=0.02):
    """An unbalanced panel with β₁ = -0.005, β₂ = 0.001 and random spillovers."""
    generator = np.random.default_rng(seed)
    labels = [[f"r{n}" for n in range(regions)], [f"s{n}" for n in range(sectors)], range(6)]
    rows = pd.MultiIndex.from_product(labels, names=["region", "sector", "year"]).to_frame(False)
    taxed = rows["region"].isin(labels[0][:treated])
    rows["tax"] = 30.0 * (rows["year"] > 2) * taxed
    rows["intensity"] = np.repeat(generator.uniform(0, 1, regions * sectors), 6)
    rows["employment_purged"] = 100 * np.exp(rows["tax"] * (0.001 - 0.005 * rows["intensity"]))
    leak = generator.normal(0, spillover, len(rows)) * ~taxed * (rows["year"] > 0)
    rows["employment"] = rows["employment_purged"] * np.exp(leak)
    return rows.drop(index=[9, 40])


def test_regions_that_share_no_market_give_no_bias():
    test = cge.sutva_test(cge.pseudo_panel(economy(), PHASE_IN))
    assert test.verdict == "holds"
    assert test.bias.abs().max() < 1e-12 and abs(test.leakage) < 1e-8
    last = np.log(exact_employment(30, np.array([1.2, 0.05])) / 60) / 30
    assert test.true_effect["intensity"] == pytest.approx((last[0] - last[1]) / 1.15, rel=0.02)
    assert len(test.control_groups()["regions"].iloc[0]) == 3


def test_an_economy_built_to_spill_over_fails(shared, panel):
    test = cge.sutva_test(panel)
    assert test.verdict == "fails" and "SUTVA fails" in test.summary()
    expected = dummy_regression(panel) - dummy_regression(panel, "employment_purged")
    np.testing.assert_allclose(test.bias, expected, rtol=1e-7)
    np.testing.assert_allclose(test.true_effect, test.purged.coefficients, atol=1e-5)
    emissions = shared.solve(PHASE_IN[2010], solver="newton").table("emissions")
    change = (emissions["level"] - emissions["benchmark"]).groupby("region").sum()
    assert test.leakage == pytest.approx(-100 * change.drop("north").sum() / change["north"])


def test_the_one_rival_is_found_and_left_out_of_the_best_controls():
    test = cge.sutva_test(cge.pseudo_panel(economy(True, rivals=["north", "south"]), PHASE_IN))
    sources = test.sources()["intensity"]
    assert sources.index[0] == "south" and sources["south"] == pytest.approx(test.bias["intensity"])
    assert test.sources("sector").index[0] == "cement"
    assert test.control_groups()["regions"].iloc[0] == ("east", "west")


def test_a_spillover_onto_all_sectors_alike_is_caught():
    rows = made_up(0, spillover=0)
    rows["employment"] *= np.exp(0.01 * rows["year"] * (rows["region"] != "r0"))
    test = cge.sutva_test(rows)
    assert abs(test.bias["intensity"]) < 1e-4 and test.verdict == "fails"


def test_a_small_bias_fails_against_precise_estimates(panel):
    bias = cge.sutva_test(panel).bias["intensity"]
    for error, verdict in ((abs(bias), "fails"), (3 * abs(bias), "holds")):
        estimates = cge.Estimates.from_standard_errors({"intensity": -1}, {"intensity": error})
        test = cge.sutva_test(panel, estimates, tolerance=1)
        assert test.verdict == verdict
        assert test.bias_in_standard_errors["intensity"] == pytest.approx(bias / error)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from(["two_way", "two_way_trends", "triple_difference"]))
def test_sources_add_up_and_the_planted_effect_is_the_true_one(seed, design):
    test = cge.sutva_test(made_up(seed), design=design)
    for by in ("region", "sector", ["region", "sector"]):
        np.testing.assert_allclose(test.sources(by).sum(), test.bias, rtol=1e-7)
    assert test.true_effect["intensity"] == pytest.approx(-0.005)


@pytest.mark.parametrize("design", ["two_way", "two_way_trends"])
def test_control_groups_match_estimating_on_each_group(design):
    rows = made_up(1)
    groups = cge.sutva_test(rows, design=design).control_groups()
    biases = {
        pair: cge.sutva_test(rows[rows["region"].isin(["r0", *pair])], design=design).bias.iloc[0]
        for pair in combinations(["r1", "r2", "r3", "r4"], 2)
    }
    best = min(biases, key=lambda pair: abs(biases[pair]))
    assert groups.loc[2, "regions"] == best
    assert groups.loc[2, "bias"] == pytest.approx(biases[best])
    assert groups.loc[4, "relative_standard_error"] == 1 < groups.loc[2, "relative_standard_error"]


def test_many_controls_are_dropped_one_at_a_time():
    groups = cge.sutva_test(made_up(2, regions=14)).control_groups().sort_index()["regions"]
    assert list(map(len, groups)) == list(range(1, 14))
    assert set(groups[5]) < set(groups[6])


def test_the_breaking_point_is_where_the_bias_meets_the_tolerance(shared, panel):
    test = cge.sutva_test(panel)
    # The less elastic the supply, the less output shifts to rivals.
    value, table = test.breaking_point(shared, PHASE_IN, "scale", [0.01, 0.1, 1])
    assert table["verdict"].tolist() == ["holds", "holds", "fails"]
    there = {year: each + cge.Scenario("", scale=value) for year, each in PHASE_IN.items()}
    assert cge.sutva_test(cge.pseudo_panel(shared, there)).relative_bias == pytest.approx(0.1, 0.01)
    assert test.breaking_point(shared, PHASE_IN, "scale", [0.01]).value is None
    at_once = test.breaking_point(shared, PHASE_IN, "scale", [1, 2])
    assert at_once.value == 1 and "fails already at the least scale tried, 1." in repr(at_once)


def test_monte_carlo_matches_normal_theory():
    from scipy import stats

    test = cge.sutva_test(made_up(3, 12, 6, 10, spillover=0), clusters=[])
    table = test.simulate(0.2, regional_noise=0, persistence=0, draws=2000).loc["intensity"]
    spread = 0.2 * np.linalg.norm(test.purged._regression.projection[0])
    assert table["spread"] == pytest.approx(spread, rel=0.05)
    assert table["power"] == pytest.approx(stats.norm.cdf(0.005 / spread - 1.96), abs=0.04)
    assert table["coverage"] == pytest.approx(0.95, abs=0.025)
    assert table["false_positives"] == pytest.approx(0.05, abs=0.025)


def test_monte_carlo_shows_what_spillovers_and_regional_shocks_cost(panel):
    test = cge.sutva_test(panel)
    assert test.simulate(1e-5, regional_noise=0, draws=50)["coverage"]["intensity"] < 0.1
    calm, shaken = (test.simulate(0.01, regional_noise=size, draws=400) for size in (0, 0.05))
    assert shaken["false_positives"]["tax"] > calm["false_positives"]["tax"] + 0.2


def test_noise_follows_the_calendar_and_is_recovered_from_a_long_panel():
    rows = pd.DataFrame({"region": "a", "industry": "x", "year": [2000, 2001, 2004]})
    drawn = Noise(1, 0, 0.8).draw(rows, 20_000, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(drawn)[0], [1, 0.8, 0.8**4], atol=0.03)

    keys = ["region", "industry", "year"]
    rows = pd.MultiIndex.from_product([range(12), range(10), range(60)], names=keys).to_frame(False)
    rows["employment"] = np.exp(Noise(0.05, 0.02, 0.5).draw(rows, 1, np.random.default_rng(1)))
    rows = rows.assign(intensity=rows["industry"], tax=rows["year"] * (rows["region"] == 0))
    found = Noise.like(cge.difference_in_differences(rows, sector="industry"))
    assert (found.industry, found.region, found.persistence) == pytest.approx(
        (0.05, 0.02, 0.5), 0.2
    )


def test_a_panel_from_a_file_gives_the_same_bias(panel, tmp_path):
    panel.drop(columns="employment_baseline").to_csv(tmp_path / "panel.csv", index=False)
    test = cge.sutva_test(tmp_path / "panel.csv")
    pd.testing.assert_frame_equal(test.table(), cge.sutva_test(panel).table(), rtol=1e-7)
    assert test.leakage is None


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda p: cge.sutva_test(p.drop(columns="employment_purged")), "see cge.pseudo_panel"),
        (lambda p: cge.sutva_test(p.assign(employment_purged=60.0)), "has no effect"),
        (lambda p: cge.sutva_test(p.assign(employment=p["employment"].shift())), "different rows"),
        (lambda p: cge.sutva_test(p.assign(tax=p["tax"] + p["year"])), "Every region is treated"),
        (lambda p: cge.sutva_test(p, tolerance=0), "above zero"),
        (lambda p: cge.sutva_test(p, {"intensity": 1}), "must be Estimates"),
        (lambda p: cge.sutva_test(p).sources("year"), "'region', 'sector'"),
        (lambda p: cge.sutva_test(p).control_groups("intensty"), "Did you mean"),
        (lambda p: cge.sutva_test(p).simulate(persistence=1), "between -1 and 1"),
        (lambda p: cge.sutva_test(p).simulate(draws=0), "draws must be"),
        (lambda p: cge.sutva_test(p).simulate(cge.sutva_test(p).purged), "noise-free"),
    ],
)
def test_bad_requests_are_refused(panel, ask, message):
    with pytest.raises(cge.CGEError, match=message):
        ask(panel)

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from statsmodels.api import OLS

from cge.empirics.bootstrap import cluster_weights
from cge.empirics.did import difference_in_differences
from cge.empirics.estimates import Estimates
from cge.empirics.prediction import predict_changes
from cge.empirics.side_by_side import side_by_side
from cge.errors import DataError, EstimationError, ParameterError

TWO_WAY = "C(industry):C(year) + C(industry):C(region)"


def make_panel(seed=0, regions=7, starts=None, noise=0.02, keep=0.85):
    """Six industries in three sectors over seven years, with effects of -0.005 and 0.002."""
    random = np.random.default_rng(seed)
    starts = starts or {"R0": 2008}
    names = [[f"R{each}" for each in range(regions)], list("abcdef"), range(2004, 2011)]
    panel = pd.MultiIndex.from_product(names, names=["region", "industry", "year"]).to_frame(False)
    unit = panel.groupby(["region", "industry"]).ngroup()
    shock = panel.groupby(["industry", "year"]).ngroup()
    panel["sector"] = panel["industry"].map(dict(zip("abcdef", "XXYYZZ", strict=True)))
    panel["tax"] = (10 * (panel["year"] - panel["region"].map(starts) + 1)).clip(0).fillna(0)
    panel["intensity"] = random.uniform(0.05, 1.2, regions * 6)[unit]
    panel["exports"] = random.uniform(size=regions * 6)[unit]
    logs = random.normal(8, 1, regions * 6)[unit] + random.normal(0, 0.1, 42)[shock]
    logs = logs + (0.002 - 0.005 * panel["intensity"]) * panel["tax"]
    panel["employment"] = np.exp(logs + random.normal(0, noise, len(panel)))
    return panel.sample(frac=keep, random_state=seed)


def with_dummies(panel, regressors, effects=TWO_WAY, clusters=("region", "industry")):
    dummies = linalg.orth(smf.ols(f"employment ~ {effects}", panel).exog)
    groups = panel.groupby(list(clusters)).ngroup().to_numpy()
    model = OLS(np.log(panel["employment"].to_numpy()), np.column_stack([*regressors, dummies]))
    return model.fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True)


def assert_matches(result, expected):
    count = len(result.coefficients)
    np.testing.assert_allclose(result.coefficients, expected.params[:count], rtol=1e-8)
    np.testing.assert_allclose(result.standard_errors, expected.bse[:count], rtol=1e-8)


def linear_terms(panel):
    return [panel["tax"] * panel["intensity"], panel["tax"]]


MANY = {f"R{each}": 2008 for each in range(5)}


@pytest.mark.parametrize(
    ("design", "effects"),
    [
        ("additive", "C(year) + C(industry) + C(region)"),
        ("industry_year", "C(industry):C(year) + C(region)"),
        ("industry_year_trends", "C(industry):C(year) + C(region):I(year - 2003)"),
        ("two_way", TWO_WAY),
        ("two_way_trends", f"{TWO_WAY} + C(region):I(year - 2003)"),
        ("triple_difference", f"{TWO_WAY} + C(region):C(year)"),
    ],
)
def test_every_design_matches_statsmodels_on_an_unbalanced_panel(design, effects):
    panel = make_panel()
    result = difference_in_differences(panel, design=design)
    expected = with_dummies(panel, linear_terms(panel)[: len(result.coefficients)], effects)
    assert_matches(result, expected)
    assert result.r_squared == pytest.approx(expected.rsquared)


@pytest.mark.parametrize(
    ("options", "exposures"),
    [
        ({"trade": "exports"}, {"intensity": "intensity", "trade": "exports"}),
        ({"form": "quadratic"}, {"intensity": "intensity", "intensity_squared": "intensity**2"}),
        ({"form": "log"}, {"log_intensity": "log(intensity)"}),
        ({"intensity": "exports"}, {"intensity": "exports"}),
    ],
)
def test_forms_and_trade_exposure(options, exposures):
    panel = make_panel()
    result = difference_in_differences(panel, **options)
    regressors = [panel.eval(each) * panel["tax"] for each in exposures.values()]
    assert list(result.coefficients.index) == [*exposures, "tax"]
    assert_matches(result, with_dummies(panel, [*regressors, panel["tax"]]))


def test_controls_and_other_clusters():
    panel = make_panel(regions=10, starts=MANY)
    panel["wage"] = np.random.default_rng(1).normal(size=len(panel))
    result = difference_in_differences(panel, controls="wage", clusters="region")
    expected = with_dummies(panel, [*linear_terms(panel), panel["wage"]], clusters=["region"])
    assert_matches(result, expected)
    np.testing.assert_allclose(result.p_values, expected.pvalues[:2], rtol=1e-7)


def test_columns_may_have_any_names_and_come_from_a_file(tmp_path):
    panel = make_panel()
    names = {"region": "a|b", "sector": "year", "industry": "C(x)", "year": "tax", "tax": "$/t"}
    panel.rename(columns=names).to_csv(tmp_path / "panel.csv", index=False)
    names["treatment"] = names.pop("tax")
    renamed = difference_in_differences(tmp_path / "panel.csv", **names)
    pd.testing.assert_frame_equal(renamed.table(), difference_in_differences(panel).table())


@given(st.integers(0, 500))
def test_planted_effects_come_back_exactly_without_noise(seed):
    result = difference_in_differences(make_panel(seed, noise=0))
    assert result.coefficients.to_dict() == pytest.approx({"intensity": -0.005, "tax": 0.002})
    assert result.noise_free


@pytest.mark.parametrize(
    ("regions", "starts", "clusters"),
    [(7, None, None), (7, None, "region"), (2, None, "region"), (4, MANY | {"R3": 2020}, "region")],
)
def test_one_treated_region_or_few_clusters_give_no_p_value(regions, starts, clusters):
    result = difference_in_differences(make_panel(0, regions, starts), clusters=clusters)
    assert result.p_values.isna().all()
    assert result.interval().isna().all(axis=None)
    assert "placebo" in result.summary()
    assert "*" not in side_by_side({"one": result}).to_string()


def test_noise_free_data_are_marked_by_flag_attribute_or_purged_column():
    panel = make_panel(regions=10, starts=MANY)
    assert not difference_in_differences(panel).noise_free
    marked = panel.copy()
    marked.attrs["noise_free"] = True
    purged = panel.assign(employment_purged=panel["employment"].where(panel["tax"] > 0, 100.0))
    for result in (
        difference_in_differences(panel, noise_free=True),
        difference_in_differences(marked),
        difference_in_differences(purged),
    ):
        assert "misfit, not sampling" in result.notes[0]
        assert result.p_values.isna().all()
        assert result.bootstrap(9).p_values.isna().all()


def test_zero_and_suppressed_employment_is_dropped_and_counted():
    panel = make_panel()
    values = [0, 0, "x", "..", None, *panel["employment"][5:]]
    result = difference_in_differences(panel.assign(employment=values))
    assert result.observations == len(panel) - 5
    assert "2 zero, 3 missing or suppressed" in result.notes[0]
    assert_matches(result, with_dummies(panel[5:], linear_terms(panel[5:])))


def test_labels_may_be_the_index():
    panel = make_panel()
    indexed = difference_in_differences(panel.set_index(["region", "year"]))
    pd.testing.assert_frame_equal(indexed.table(), difference_in_differences(panel).table())


def test_region_trends_leave_the_yearly_effects_of_the_tax_unidentified():
    result = difference_in_differences(make_panel(), design="two_way_trends")
    with pytest.raises(EstimationError, match="without region trends"):
        result.event_study("tax")


def test_an_absorbed_regressor_is_named():
    national = make_panel(starts={f"R{each}": 2008 for each in range(7)})
    with pytest.raises(EstimationError, match="absorb the regressor 'tax'"):
        difference_in_differences(national)


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        (lambda p: pd.concat([p, p[:1]]), {}, DataError, "more than one row"),
        (lambda p: p, {"outcome": "employmnt"}, DataError, "Did you mean 'employment'"),
        (lambda p: p, {"design": "twoway"}, ParameterError, "Did you mean 'two_way'"),
        (lambda p: p.assign(tax=0), {}, EstimationError, "No region is treated"),
        (lambda p: p.assign(tax="ten"), {}, DataError, "'tax' should hold finite numbers"),
        (lambda p: p.assign(employment=0), {}, DataError, "No row"),
        (lambda p: p.assign(intensity=2), {}, EstimationError, "collinear with 'intensity'"),
        (lambda p: p[:0], {}, DataError, "no rows"),
    ],
)
def test_bad_panels_are_refused(change, options, error, message):
    with pytest.raises(error, match=message):
        difference_in_differences(change(make_panel()), **options)


def test_sector_effects_match_statsmodels_and_name_an_untreated_sector():
    panel = make_panel().query("not (region == 'R0' and sector == 'Z')")
    effects = difference_in_differences(panel).sector_effects()
    regressors = [panel["tax"] * (panel["sector"] == each) for each in "XY"]
    assert_matches(effects.select(["X", "Y"]), with_dummies(panel, regressors))
    assert any("'Z' is zero in every row" in note for note in effects.notes)


def test_event_study_and_its_pre_trend_test_match_statsmodels():
    panel = make_panel(regions=10, starts=MANY)
    study = difference_in_differences(panel).event_study()
    years = [2004, 2005, 2006, 2008, 2009, 2010]
    dummies = [panel["region"].isin(MANY) * (panel["year"] == year) for year in years]
    expected = with_dummies(panel, [each * panel["intensity"] for each in dummies] + dummies)
    assert list(study.coefficients.index) == years
    assert_matches(study, expected)
    test = expected.f_test(np.eye(len(expected.params))[:3])
    assert study.pre_trend_p_value == pytest.approx(test.pvalue)


def test_event_time_follows_the_calendar_across_a_gap():
    panel = make_panel(starts={"R0": 2007, "R1": 2006}, noise=0, keep=1).query("year != 2008")
    study = difference_in_differences(panel).event_study()
    periods = study.coefficients.index.to_numpy()
    assert list(periods) == [-3, -2, 0, 1, 2, 3, 4]
    np.testing.assert_allclose(study.coefficients, -0.05 * (periods + 1).clip(0), atol=1e-10)
    np.testing.assert_allclose(study.implied[periods], study.coefficients, atol=1e-10)


def test_predictions_give_the_papers_figure_for_primary_metals():
    published = Estimates.from_standard_errors(
        {"intensity": -0.00528, "tax": 0.00179}, {"intensity": 0.00235, "tax": 0.00111}
    )
    assert predict_changes(published, {"PRM": 0.619}, 30).coefficients["PRM"].round(1) == -4.3
    assert side_by_side({"(4)": published})["(4)"].tolist()[:2] == ["-0.00528**", "(0.00235)"]


def test_prediction_errors_match_simulation():
    result = difference_in_differences(make_panel(), trade="exports")
    draws = np.random.default_rng(0).multivariate_normal(
        result.coefficients, result.covariance, 40_000
    )
    changes = 100 * np.expm1(30 * draws @ result.exposure.assign(tax=1).to_numpy().T)
    np.testing.assert_allclose(result.predict(30).standard_errors, changes.std(axis=0), rtol=0.02)


def slow_bootstrap_p_value(panel, null, draws):
    """Impose the null, rebuild the outcome and refit with dummies, one draw at a time."""
    fitted = with_dummies(panel, linear_terms(panel))
    matrix, logs = fitted.model.exog, fitted.model.endog
    residuals = OLS(logs - null * matrix[:, 0], matrix[:, 1:]).fit().resid
    codes = panel.groupby(["region", "industry"], sort=False).ngroup().to_numpy()
    ratios = []
    for weights in [np.ones(codes.max() + 1), *cluster_weights(codes.max() + 1, draws, 0).T]:
        fit = OLS(logs - residuals + residuals * weights[codes], matrix).fit(
            cov_type="cluster", cov_kwds={"groups": codes}
        )
        ratios.append(abs(fit.params[0] - null) / fit.bse[0])
    return np.mean(np.array(ratios) >= ratios[0])


def test_the_bootstrap_equals_refitting_each_draw():
    panel = make_panel(regions=4, noise=0.2)
    row = difference_in_differences(panel).bootstrap(49, level=0.8).table().loc["intensity"]
    assert row["p_value"] == pytest.approx(slow_bootstrap_p_value(panel, 0, 49))
    for end, outwards in ((row["lower"], -1e-7), (row["upper"], 1e-7)):
        assert slow_bootstrap_p_value(panel, end - outwards, 49) > 0.2
        assert slow_bootstrap_p_value(panel, end + outwards, 49) <= 0.2


def test_the_bootstrap_is_withheld_for_one_treated_cluster():
    bootstrap = difference_in_differences(make_panel(), clusters="region").bootstrap(19)
    assert bootstrap.p_values.isna().all()
    assert "one cluster is treated" in bootstrap.notes[0]


def test_each_placebo_is_the_estimate_with_the_tax_moved():
    panel = make_panel()
    placebo = difference_in_differences(panel).placebo()
    moved = panel.assign(tax=(10 * (panel["year"] - 2007)).clip(0) * (panel["region"] == "R3"))
    expected = with_dummies(moved, linear_terms(moved)).params[:2]
    np.testing.assert_allclose(placebo.placebos.loc["R3"], expected, rtol=1e-8)
    assert placebo.p_values["intensity"] == pytest.approx(1 / 7)
    assert "below 0.143" in placebo.summary()


def test_placebo_p_values_are_uniform_when_the_tax_does_nothing():
    panel = make_panel(regions=5)
    path = (10 * (panel["year"] - 2007)).clip(0)
    p_values = [
        difference_in_differences(panel.assign(tax=path * (panel["region"] == region)))
        .placebo()
        .p_values["tax"]
        for region in panel["region"].unique()
    ]
    assert sorted(p_values) == pytest.approx([0.2, 0.4, 0.6, 0.8, 1.0])


def test_placebos_enumerate_or_sample_the_assignments():
    result = difference_in_differences(make_panel(regions=5, starts={"R0": 2008, "R1": 2008}))
    pairs = {", ".join(pair) for pair in itertools.combinations([f"R{n}" for n in range(5)], 2)}
    assert set(result.placebo().placebos.index) == pairs - {"R0, R1"}
    sampled = result.placebo(4, seed=1).placebos
    assert sampled.index.nunique() == 4
    pd.testing.assert_frame_equal(sampled, result.placebo(4, seed=1).placebos)


def test_placebos_keep_a_sectors_exemption():
    panel = make_panel(keep=1)
    panel["tax"] *= panel["sector"] != "Z"
    moved = panel.assign(region=panel["region"].replace({"R0": "R3", "R3": "R0"}))
    keys = ["region", "industry", "year"]
    moved = panel.drop(columns="tax").merge(moved[[*keys, "tax"]], on=keys)
    np.testing.assert_allclose(
        difference_in_differences(panel).placebo().placebos.loc["R3"],
        difference_in_differences(moved).coefficients,
    )

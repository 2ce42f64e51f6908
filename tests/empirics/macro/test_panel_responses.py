import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import cge
from validation.macro_coverage import LAG_EFFECTS, TAX, simulate_panel, true_response

ROLES = {"outcome": "growth", "treatment": "tax"}
both = pytest.mark.parametrize("estimator", [cge.distributed_lag, cge.local_projection])


@pytest.fixture(scope="module")
def panel():
    """Unbalanced, with a control, and with one row missing from the middle."""
    generator = np.random.default_rng(1)
    table = simulate_panel(generator, lumpy=False, regions=12, years=24)
    table["oil"] = generator.normal(size=len(table))
    return table.query("not (region == 3 and year == 1999)")


def shifted(panel, **columns):
    """Leads and lags by merging on the calendar, apart from the library's own."""
    for name, (column, years) in columns.items():
        moved = panel[["region", "year", column]].assign(year=panel["year"] + years)
        panel = panel.merge(moved.rename(columns={column: name}), "left", ["region", "year"])
    return panel


def projection(panel, column, horizon):
    table = shifted(panel, future=(column, -horizon), x1=("tax", 1), y1=("growth", 1)).dropna()
    return smf.ols("future ~ tax + x1 + y1 + oil + C(region) + C(year)", table).fit(cov_type="HC1")


def influence(fit):
    weights = np.linalg.pinv(fit.model.exog)[fit.model.exog_names.index("tax")]
    return weights * fit.resid * np.sqrt(fit.nobs / fit.df_resid)


def test_distributed_lag_agrees_with_statsmodels(panel):
    table = shifted(panel, x1=("tax", 1), x2=("tax", 2)).dropna()
    model = smf.ols("growth ~ tax + x1 + x2 + oil + C(region) + C(year)", table)
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": table["region"]})
    names, sums = ["tax", "x1", "x2"], np.tri(3)
    # xtreg does not count the 11 region effects, which the clusters contain.
    nested = fit.df_resid / (fit.df_resid + 11)
    covariance = nested * sums @ fit.cov_params().loc[names, names].to_numpy() @ sums.T

    ours = cge.distributed_lag(panel, **ROLES, horizon=2, controls=["oil"])
    np.testing.assert_allclose(ours.coefficients, sums @ fit.params[names], rtol=1e-8)
    np.testing.assert_allclose(ours.covariance, covariance, rtol=1e-8)
    assert (ours.observations, ours.regions, ours.degrees_of_freedom) == (len(table), 12, 11)


def test_local_projection_follows_the_appendix(panel):
    fits = [projection(panel, "growth", horizon) for horizon in range(3)]
    one, two = (projection(panel, "tax", horizon).params["tax"] for horizon in (1, 2))
    first = 10.0
    second = 20 - one * first
    third = 15 - one * second - two * first
    shocks = np.array([[first, 0, 0], [second, first, 0], [third, second, first]])
    scores = pd.concat(map(influence, fits), axis="columns").fillna(0).to_numpy()
    np.testing.assert_allclose((scores**2).sum(axis=0), [fit.bse["tax"] ** 2 for fit in fits])

    ours = cge.local_projection(
        panel, **ROLES, horizon=2, lags=1, controls="oil", path=[10, 20, 15]
    )
    np.testing.assert_allclose(ours.coefficients, shocks @ [fit.params["tax"] for fit in fits])
    np.testing.assert_allclose(ours.covariance, shocks @ scores.T @ scores @ shocks.T)


def test_shock_uncertainty_is_the_delta_method(panel):
    fits = [projection(panel, "growth", h) for h in range(3)]
    fits += [projection(panel, "tax", h) for h in (1, 2)]
    point = np.array([fit.params["tax"] for fit in fits])

    def response(theta):
        return signal.lfilter(theta[:3], [1, *theta[3:]], np.ones(3))

    steps = 1e-6 * np.eye(5)
    slopes = np.array([(response(point + h) - response(point - h)) / 2e-6 for h in steps]).T
    scores = pd.concat(map(influence, fits), axis="columns").fillna(0).to_numpy() @ slopes.T
    ours = cge.local_projection(
        panel, **ROLES, horizon=2, lags=1, controls="oil", shock_uncertainty=True
    )
    np.testing.assert_allclose(ours.covariance, scores.T @ scores, rtol=1e-6)


@both
@pytest.mark.parametrize("lumpy", [False, True])
def test_known_responses_are_recovered(estimator, lumpy):
    large = simulate_panel(np.random.default_rng(0), lumpy=lumpy, regions=300, noise=0.1)
    found = estimator(large, **ROLES, path=TAX)
    np.testing.assert_allclose(found.coefficients, true_response(), atol=0.04)


@settings(max_examples=8)
@given(st.lists(st.floats(-50, 50), min_size=7, max_size=7))
def test_without_noise_any_path_has_its_exact_response(path):
    exact = simulate_panel(np.random.default_rng(0), lumpy=False, regions=6, noise=0)
    found = cge.distributed_lag(exact, **ROLES, path=path)
    np.testing.assert_allclose(found.coefficients, np.convolve(LAG_EFFECTS, path)[:7], atol=1e-8)


@both
def test_a_gap_is_named_and_row_order_does_not_matter(estimator, panel):
    ordered = estimator(panel, **ROLES, horizon=2)
    shuffled = estimator(panel.sample(frac=1, random_state=0), **ROLES, horizon=2)
    pd.testing.assert_frame_equal(ordered.table(), shuffled.table())
    assert "gaps: 3 1999" in ordered.summary()


def test_averages_and_levels_keep_the_covariance(panel):
    response = cge.distributed_lag(panel, **ROLES, horizon=3)
    values, covariance = response.coefficients.to_numpy(), response.covariance.to_numpy()
    mean, level = response.average(0, (1, 2)), response.cumulative()
    assert isinstance(mean, cge.Estimates)
    assert mean.coefficients.to_dict() == pytest.approx(
        {"year 0": values[0], "years 1-2": values[1:3].mean()}
    )
    assert mean.standard_errors["years 1-2"] ** 2 == pytest.approx(covariance[1:3, 1:3].mean())
    np.testing.assert_allclose(level.coefficients, values.cumsum())
    assert level.standard_errors["year 3"] ** 2 == pytest.approx(covariance.sum())
    for span in (4, (2, 1), (), (0, 1, 2), 0.5):
        with pytest.raises(cge.ParameterError, match="between 0 and 3"):
            response.average(span)


def test_one_treated_region_gets_no_clustered_interval(panel):
    alone = panel.assign(tax=panel["tax"].where(panel["region"] == 0, 0))
    response = cge.distributed_lag(alone, **ROLES, horizon=1)
    assert response.p_values.isna().all()
    assert "only one region" in response.summary()
    assert "too small" in cge.local_projection(alone, **ROLES, horizon=1).summary()


@both
@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: pd.concat([t, t.head(1)]), {}, "more than one row"),
        (lambda t: t[t["year"] > 2003], {}, "too short"),
        (lambda t: t[t["region"] == 0], {}, "too short"),
        (lambda t: t.assign(tax=t["year"]), {}, "absorb"),
        (lambda t: t.assign(growth=np.nan), {}, "No row has a value"),
        (lambda t: t.assign(tax="high"), {}, "should hold finite numbers"),
        (lambda t: t, {"controls": ["oyl"]}, "Did you mean 'oil'"),
        (lambda t: t, {"controls": ["tax"]}, "only one role"),
        (lambda t: t, {"horizon": -1}, "whole number"),
        (lambda t: t, {"path": range(9)}, "raise the horizon to 8"),
        (lambda t: t, {"path": [1, np.nan]}, "one number a year"),
        (lambda t: t, {"path": {0: 10, 1: 20}}, "one number a year"),
    ],
)
def test_bad_input_is_explained(estimator, panel, change, options, message):
    with pytest.raises(cge.CGEError, match=message):
        estimator(change(panel), **ROLES, **options)

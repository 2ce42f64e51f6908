import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import cge
from cge import MultiplierCurve, TaxIdentification
from validation.macro_coverage import ELASTICITY, TAX_SHARE, simulate_quarters, true_multipliers

ROLES = {"output": "output", "tax": "tax"}
CURVE = MultiplierCurve(1.0, 1.2, 9.0, 0.2)
curves = st.builds(
    lambda ratio, correlation, share: MultiplierCurve(1.0, correlation * ratio, ratio**2, share),
    st.floats(0.2, 8),
    st.floats(-0.95, 0.95),
    st.floats(0.05, 0.6),
)


def covariance(curve):
    return np.array(
        [[curve.output_variance, curve.covariance], [curve.covariance, curve.tax_variance]]
    )


def elasticities(identification, curve=CURVE):
    return cge.impact_multiplier(curve, identification).draws["elasticity"]


def rotated(curve, angle):
    cosine, sine = np.cos(angle), np.sin(angle)
    rotation = np.moveaxis(np.array([[cosine, -sine], [sine, cosine]]), (0, 1), (-2, -1))
    return np.linalg.cholesky(covariance(curve)) @ rotation


@pytest.fixture(scope="module")
def var():
    generator = np.random.default_rng(0)
    data = simulate_quarters(generator)
    data["spending"] = 0.5 * data["output"] + generator.normal(0, 0.01, len(data))
    return cge.vector_autoregression(data, ["spending", "tax", "output"], lags=2)


@given(curves, st.floats(-6, 6))
def test_the_structural_model_reproduces_the_covariance(curve, elasticity):
    model = curve.table(elasticity).iloc[0]
    if abs(model["output_elasticity"]) < 1e4:
        inverse = np.linalg.inv([[1, -model["output_elasticity"]], [-elasticity, 1]])
        impact = inverse * model[["output_shock", "tax_shock"]].to_numpy()
        np.testing.assert_allclose(impact @ impact.T, covariance(curve), atol=1e-6)
        assert model["multiplier"] == pytest.approx(-inverse[0, 1] / curve.tax_share, abs=1e-8)
        assert model["revenue"] == pytest.approx(-inverse[1, 1], abs=1e-8)


@given(curves)
def test_the_landmarks_are_those_of_a_grid_search_and_fix_the_curve(curve):
    grid = np.linspace(-15, 15, 30_001)
    values = curve.multiplier(grid)
    assert grid[values.argmax()] == pytest.approx(curve.peak_elasticity, abs=1e-3)
    assert grid[values.argmin()] == pytest.approx(curve.trough_elasticity, abs=1e-3)
    assert (values.max(), values.min()) == pytest.approx((curve.bound, -curve.bound), rel=1e-4)
    assert curve.multiplier(curve.zero_elasticity) == 0
    rebuilt = MultiplierCurve.from_landmarks(
        zero_elasticity=curve.zero_elasticity,
        peak_elasticity=curve.peak_elasticity,
        bound=curve.bound,
    )
    np.testing.assert_allclose(rebuilt.multiplier(grid), values, atol=1e-8)


@pytest.mark.parametrize("curve", [CURVE, MultiplierCurve(1.0, -1.2, 9.0, 0.2)])
def test_sign_restrictions_match_rejection_sampling(curve):
    impacts = rotated(curve, np.linspace(-np.pi, np.pi, 100_000))
    kept = impacts[(impacts[:, :, 0] > 0).all(axis=1) & (impacts[:, 1, 1] > 0)]
    ours = elasticities(TaxIdentification.sign_restrictions(), curve)
    assert stats.ks_2samp(ours, kept[:, 1, 0] / kept[:, 0, 0]).statistic < 1e-3


def test_the_penalty_function_matches_a_numerical_search():
    best = optimize.minimize_scalar(lambda x: -rotated(CURVE, x)[:, 0] @ [1, 1 / 3], (-1, 1))
    output, tax = rotated(CURVE, best.x)[:, 0]
    np.testing.assert_allclose(elasticities(TaxIdentification.penalty_function()), tax / output)


def test_priors_have_their_moments():
    normal = elasticities(TaxIdentification.prior(stats.norm(2, 0.3)))
    assert (normal.mean(), normal.std()) == pytest.approx((2, 0.3), rel=1e-3)
    halves = elasticities(TaxIdentification.dsge(capital_share=0.5, capital_tax=0.223))
    assert (halves.mean(), halves.std()) == pytest.approx((1.75, np.hypot(0.15, 0.125)), rel=0.01)


@pytest.mark.parametrize("order", [["output", "tax", "spending"], ["tax", "output", "spending"]])
def test_cholesky_orders_match_the_factorisation(var, order):
    factor = np.linalg.cholesky(var.residual_covariance.loc[order, order])
    impact = pd.Series(factor[:, order.index("tax")], order)
    impact /= -impact["tax"]
    first_lag = var.coefficients["output"][[f"{name} lag 1" for name in order]]
    found = cge.dynamic_multipliers(
        var,
        TaxIdentification.cholesky(order[0]),
        **ROLES,
        tax_share=0.2,
        horizon=1,
        sampling_uncertainty=False,
    )
    expected = np.array([impact["output"], first_lag.to_numpy() @ impact]) / 0.2
    np.testing.assert_allclose(found.coefficients.iloc[1:], expected, atol=1e-10)


def test_impact_of_the_dynamic_multipliers_is_on_the_curve(var):
    model = MultiplierCurve.from_var(var, **ROLES).table(2.0).iloc[0]
    for response, column in (("output", "multiplier"), ("tax", "revenue")):
        found = cge.dynamic_multipliers(
            var, TaxIdentification.fixed(2), **ROLES, response=response, sampling_uncertainty=False
        )
        assert found.coefficients["quarter 0"] == pytest.approx(model[column])
        assert found.standard_errors.max() == 0


def test_known_multipliers_are_recovered():
    data = simulate_quarters(np.random.default_rng(0), quarters=16_000)
    found = cge.dynamic_multipliers(
        cge.vector_autoregression(data, ["output", "tax"], lags=1),
        TaxIdentification.fixed(ELASTICITY),
        **ROLES,
        horizon=8,
    )
    truth = true_multipliers(8)
    np.testing.assert_allclose(found.coefficients[truth.index], truth, atol=0.06)
    assert np.exp(data["tax"] - data["output"]).mean() == pytest.approx(TAX_SHARE, rel=0.01)


def test_the_posterior_of_the_zero_is_that_of_a_regression_slope(var):
    found = cge.dynamic_multipliers(var, TaxIdentification.cholesky("output"), **ROLES, horizon=0)
    fit = sm.OLS(var.residuals["tax"], var.residuals["output"]).fit()
    assert found.coefficients["elasticity"] == pytest.approx(fit.params.iloc[0], abs=0.01)
    assert found.standard_errors["elasticity"] == pytest.approx(fit.bse.iloc[0], rel=0.06)
    assert not found.draws["quarter 0"].any()


def test_multipliers_are_seeded_estimates_that_combine_draw_by_draw(var):
    first, again, other = (
        cge.dynamic_multipliers(var, TaxIdentification.oecd(), **ROLES, draws=500, seed=seed)
        for seed in (1, 1, 2)
    )
    assert isinstance(first, cge.Estimates)
    assert first.draws.equals(again.draws)
    assert not first.draws.equals(other.draws)
    total = first.combine(pd.DataFrame({"quarter 0": [1], "quarter 1": [1]}, ["sum"]))
    sums = first.draws["quarter 0"] + first.draws["quarter 1"]
    np.testing.assert_allclose(total.interval(0.9).loc["sum"], sums.quantile([0.05, 0.95]))
    assert total.probability_negative["sum"] == (sums < 0).mean()


def test_the_oecd_builds_the_elasticity_from_tax_categories():
    schedule = cge.schedule_elasticity(
        earnings=[1, 3], marginal_rates=[0.2, 0.4], average_rates=[0.1, 0.2]
    )
    assert schedule == pytest.approx(2)
    generator = np.random.default_rng(0)
    gap, potential = generator.normal(0, 0.02, 60), 1.02 ** np.arange(60)
    wages = 0.7 * gap + generator.normal(0, 0.005, 60)
    bases = cge.base_elasticities(
        wage_bill=potential * np.exp(wages),
        output=potential * np.exp(gap),
        potential_output=potential,
        profit_share=0.4,
    )
    fit = sm.OLS(np.diff(wages), sm.add_constant(np.diff(gap))).fit(cov_type="HC1")
    slope, error = fit.params[1], fit.bse[1]
    categories = pd.DataFrame(
        {
            "revenue": [50, 20, 30],
            "base": ["wages", "profits", "consumption"],
            "elasticity": [schedule, 1, 1],
            "standard_error": [None, None, 0.1],
        }
    )
    draws = elasticities(TaxIdentification.tax_categories(categories, bases))
    assert draws.mean() == pytest.approx(slope + 0.2 * (1 - 0.6 * slope) / 0.4 + 0.3)
    # Wages and profits err in opposite directions: 0.5 × 2 − 0.2 × 1.5 of the slope's error.
    assert draws.std() == pytest.approx(np.hypot(0.7 * error, 0.03), rel=0.02)
    with pytest.raises(cge.ParameterError, match="Did you mean 'wages'"):
        TaxIdentification.tax_categories(categories.assign(base="wage"), bases)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda var: MultiplierCurve(1, 3, 9, 0.2), "positive definite"),
        (lambda var: MultiplierCurve(1, 1, 9, 17), "between 0 and 1"),
        (lambda var: CURVE.multiplier(np.nan), "finite"),
        (lambda var: MultiplierCurve.from_var(var, output="tax", tax="output"), "natural logs"),
        (lambda var: MultiplierCurve.from_var(var, output="outptu", tax="tax"), "Did you mean"),
        (lambda var: MultiplierCurve.from_var(var, output="tax", tax="tax"), "only one role"),
        (lambda var: cge.impact_multiplier(CURVE, 2.16), "TaxIdentification.fixed"),
        (lambda var: TaxIdentification.prior(2.0), "scipy.stats"),
        (lambda var: TaxIdentification.cholesky("taxes"), "Did you mean 'tax'"),
        (lambda var: TaxIdentification.dsge(labour_response=(0.5, 0)), "labour_response"),
    ],
)
def test_bad_input_is_explained(var, call, message):
    with pytest.raises(cge.ParameterError, match=message):
        call(var)

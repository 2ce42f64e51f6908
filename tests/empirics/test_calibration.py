from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import cge
from cge.empirics.minimum_distance import Distance, Weights
from tests.empirics.economies import INTENSITY, PHASE_IN, economy, exact_changes

TAX = PHASE_IN[2010]
pytestmark = pytest.mark.filterwarnings("error::cge.CGEWarning")


@pytest.fixture(scope="module")
def model():
    return economy(regions=["north", "south"])


def changes(result):
    return result.change("employment", region="north")


def measured(values, error=0.1):
    return cge.Estimates.from_standard_errors(values, dict.fromkeys(values.index, error))


def exact_distance(elasticity, targets):
    return (
        ((exact_changes(elasticity) - targets.coefficients) / targets.standard_errors) ** 2
    ).sum()


def test_a_multiplier_planted_in_canada_comes_back():
    canada = cge.regional_model(cge.load_accounts("canada_2007"))
    years = {2007: cge.Scenario(), 2012: cge.Scenario("tax", carbon_price={"BC": 30})}
    planted = {k: v + cge.Scenario("", trade_elasticity_scale=1.7) for k, v in years.items()}
    targets = cge.difference_in_differences(cge.pseudo_panel(canada, planted))
    found = cge.calibrate(canada, years, free="trade_elasticity_scale", targets=targets)
    assert found.coefficients["trade_elasticity_scale"] == pytest.approx(1.7, abs=1e-4)
    # One treated region supports no interval, and neither does what is fitted to it.
    assert found.interval().isna().all(axis=None)
    assert found.confidence_set()["lower"].isna().all()


@pytest.mark.parametrize("exact_derivatives", [True, False])
def test_estimate_error_test_and_set_match_the_closed_form(model, exact_derivatives):
    if not exact_derivatives:
        model = SimpleNamespace(parameters=model.parameters, solve=model.solve)
    targets = measured(exact_changes(0.7) + np.array([0.1, -0.15, 0.05, 0.1]))
    found = cge.calibrate(model, TAX, free="elasticity", targets=targets, moments=changes)
    best = optimize.minimize_scalar(exact_distance, (0.6, 0.8), args=(targets,))
    assert found.coefficients["elasticity"] == pytest.approx(best.x, rel=1e-6)
    slopes = (exact_changes(best.x + 1e-6) - exact_changes(best.x - 1e-6)) / 2e-6
    assert found.standard_errors["elasticity"] == pytest.approx(0.1 / np.linalg.norm(slopes), 1e-5)
    assert found.overidentification == pytest.approx((best.fun, 3, stats.chi2.sf(best.fun, 3)))
    lower, upper, *bounded = found.confidence_set(0.9).loc["elasticity"]
    assert bounded == [True, True] and lower < best.x < upper
    for end in (lower, upper):
        excess = exact_distance(end, targets) - best.fun
        assert excess == pytest.approx(stats.chi2.ppf(0.9, 1), rel=2e-3)

    carried = found.predict(TAX, "employment", level=0.9, region="north")
    np.testing.assert_allclose(carried["estimate"], exact_changes(best.x), rtol=1e-6)
    np.testing.assert_allclose(carried["lower"], exact_changes(upper), rtol=1e-6)
    np.testing.assert_allclose(carried["upper"], exact_changes(lower), rtol=1e-6)
    errors = slopes.abs() * found.standard_errors["elasticity"]
    np.testing.assert_allclose(carried["standard_error"], errors, rtol=1e-4)
    np.testing.assert_allclose(
        changes(model.solve(TAX + found.scenario, solver="newton")), found.fit["model"]
    )


def test_entries_and_factors_may_be_freed(model):
    planted = pd.Series({"cement": 0.3, "metals": 0.9, "paper": 0.5, "<b>x</b>": 0.5})
    targets = measured(exact_changes(planted), 0.01)
    free = {"elasticity": {"cement": None, "metals": (0.1, 2)}}
    found = cge.calibrate(model, TAX, free=free, targets=targets, moments=changes)
    expected = {"elasticity[cement]": 0.3, "elasticity[metals]": 0.9}
    assert found.coefficients.to_dict() == pytest.approx(expected, rel=1e-6)
    ends = found.confidence_set()[["lower", "upper"]]
    pd.testing.assert_frame_equal(ends, found.interval(), rtol=1e-3, check_names=False)
    assert found.predict(TAX, "gdp").eval("lower < estimate < upper").all()

    halved = TAX + cge.Scenario("", elasticity=planted / 2)
    free = {"elasticity": cge.Times((0.1, 10))}
    found = cge.calibrate(model, halved, free=free, targets=targets, moments=changes)
    assert found.coefficients["elasticity (times)"] == pytest.approx(2, rel=1e-6)
    slopes = (exact_changes(planted * 1.000001) - exact_changes(planted)) / 2e-6
    assert found.standard_errors.iloc[0] == pytest.approx(0.01 / np.linalg.norm(slopes), rel=1e-4)


def test_parameters_that_cannot_be_told_apart_are_named(model):
    targets = measured(exact_changes(0.8))
    with pytest.warns(cge.CGEWarning, match="cannot identify scale, elasticity"):
        found = cge.calibrate(
            model, TAX, free=["scale", "elasticity"], targets=targets, moments=changes
        )
    assert found.coefficients.prod() == pytest.approx(0.8, rel=1e-5)
    assert found.standard_errors.isna().all() and found.overidentification.restrictions == 3

    with pytest.warns(cge.CGEWarning, match="cannot identify unused:"):
        found = cge.calibrate(
            model, TAX, free=["scale", "unused"], targets=targets, moments=changes
        )
    assert found.unidentified == ("unused",) and found.standard_errors["scale"] > 0
    assert found.confidence_set().loc["unused"].tolist() == [-np.inf, np.inf, False, False]


def test_fewer_targets_than_parameters_raise_the_warning(model):
    targets = measured(exact_changes(0.8)[["cement"]])
    with pytest.warns(cge.CGEWarning, match="cannot identify elasticity, land"):
        cge.calibrate(model, TAX, free=["elasticity", "land"], targets=targets, moments=changes)


def test_limits_looseness_and_misfit_are_reported(model):
    targets = measured(exact_changes(0.9))
    with pytest.warns(cge.CGEWarning, match="scale stops at its limit of 1.2"):
        found = cge.calibrate(
            model, TAX, free={"scale": (0, 1.2)}, targets=targets, moments=changes
        )
    assert "misses the targets" in found.summary()

    targets = measured(exact_changes(0.7), 20)
    found = cge.calibrate(model, TAX, free={"scale": (0, 3)}, targets=targets, moments=changes)
    assert "only loosely" in found.summary()
    assert found.confidence_set().loc["scale"].tolist() == [0, 3, False, False]
    with pytest.raises(cge.ParameterError, match="freed from 0 to 3"):
        found.profile([4])


def test_plain_values_and_a_start_at_the_limit(model):
    start = TAX + cge.Scenario("", scale=0)
    found = cge.calibrate(model, start, free="scale", targets=exact_changes(0.85), moments=changes)
    assert found.coefficients["scale"] == pytest.approx(1.7, rel=1e-6)
    assert found.standard_errors.isna().all() and "No standard errors" in found.summary()


def test_predictions_from_two_coefficients_count_as_two_targets(model):
    published = measured(pd.Series({"intensity": -0.002, "tax": 0.0}), 0.0005)
    targets = cge.predict_changes(published, INTENSITY, 30)
    found = cge.calibrate(model, TAX, free="scale", targets=targets, moments=changes)
    assert found.overidentification.restrictions == 1 and "only 2 independent" in found.summary()


def test_a_dynamic_model_is_fitted_to_a_distributed_lag():
    model = cge.TransitionModel(cge.load_network("japan_2015"), last_year=2025)
    economies = {
        name: cge.Scenario(name, carbon_price=model.path({year - 0.25: 0, year: 40}))
        for name, year in {"early": 2022, "late": 2024}.items()
    } | {"never": cge.Scenario()}

    def response(results):
        panel = cge.pseudo_panel(model, results, outcome="gdp")
        return cge.distributed_lag(panel, outcome="gdp", treatment="tax", horizon=1)

    setting = cge.Scenario("", inverse_frisch_elasticity=1.2)
    targets = response({name: each + setting for name, each in economies.items()})
    found = cge.calibrate(
        model, economies, free="inverse_frisch_elasticity", targets=targets, moments=response
    )
    assert found.coefficients.iloc[0] == pytest.approx(1.2, abs=1e-3)


@given(st.integers(0, 1000), st.integers(-6, 6))
def test_a_linear_problem_is_generalised_least_squares(seed, power):
    generator = np.random.default_rng(seed)
    slopes, root = 10.0**power * generator.normal(size=(5, 2)), generator.normal(size=(5, 9))
    values, covariance = 10.0**power * generator.normal(size=5), 100.0**power * root @ root.T
    weights = Weights.of(cge.Estimates(pd.Series(values), pd.DataFrame(covariance))).matrix
    free = np.full(2, np.inf)
    distance = Distance(lambda at: slopes @ at, lambda _: slopes, values, weights, -free, free)
    best, oracle = distance.minimise(np.ones(2)), sm.GLS(values, slopes, covariance).fit()
    np.testing.assert_allclose(best, oracle.params, atol=1e-6)
    np.testing.assert_allclose(distance.covariance(best)[0], oracle.normalized_cov_params, 1e-7)
    step = np.sqrt(oracle.normalized_cov_params[0, 0])
    assert distance.edge(best, 0, step, 2) == pytest.approx((best[0] + 2 * step, True), abs=1e-3)


def test_values_with_no_equilibrium_are_stepped_back_from():
    def predict(values):
        if values[0] > 1.8:
            raise cge.SolveError("No equilibrium.")
        return values**8

    limits = np.array([0.0]), np.array([np.inf])
    target, weights = np.array([1.7**8]), np.array([[1e-2]])
    distance = Distance(predict, lambda at: 8 * at[None] ** 7, target, weights, *limits)
    best = distance.minimise(np.ones(1))
    assert best[0] == pytest.approx(1.7)
    end, bounded = distance.edge(best, 0, 1.0, 2)
    assert 1.7 < end <= 1.8 and not bounded


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": "scael"}, "Did you mean 'scale'"),
        ({"free": []}, "a list of names"),
        ({"free": 3}, "a list of names"),
        ({"free": {"scale": (2, 1)}}, "needs limits"),
        ({"free": {"scale": (-2, -1)}}, "needs limits"),
        ({"free": {"scale": 2}}, "needs limits"),
        ({"free": {"elasticity": {"cemnt": None}}}, "Did you mean 'cement'"),
        ({"free": "carbon_price"}, "no one value"),
        ({"targets": [1.0]}, "takes Estimates"),
        ({"targets": {"steel": 1.0}}, "nothing to match the target steel"),
        ({"moments": None}, "pass `moments`"),
        ({"moments": "employment"}, "a function of the results"),
        ({"moments": lambda result: [1]}, "not a list"),
        ({"moments": lambda result: changes(result) * np.nan}, "is not a number"),
    ],
)
def test_bad_requests_are_refused(model, options, message):
    usual = {"free": "scale", "targets": exact_changes(), "moments": changes}
    with pytest.raises(cge.CGEError, match=message):
        cge.calibrate(model, TAX, **usual | options)


def test_a_covariance_that_is_none_is_refused():
    matrix = pd.DataFrame([[1.0, 2.0], [2.0, 1.0]])
    with pytest.raises(cge.EstimationError, match="negative variance"):
        Weights.of(cge.Estimates(pd.Series([1.0, 1.0]), matrix))

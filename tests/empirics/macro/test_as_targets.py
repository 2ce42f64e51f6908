"""Both estimators' results as targets of calibration, on an economy with a closed form."""

import numpy as np
import pytest

import cge
from tests.sweeps.test_models import cloth_change, economy
from validation.macro_coverage import simulate_panel

TAX = cge.Scenario("tax", tax=0.01)


def cloth(result):
    return result.change("activity", activity="mill")


def assert_inverts(fitted, target):
    """The elasticity reproduces the target, and its error is the delta method's."""
    (elasticity,) = fitted.coefficients
    assert cloth_change(0.01, elasticity) == pytest.approx(target.coefficients.item())
    slope = (cloth_change(0.01, elasticity + 1e-4) - cloth_change(0.01, elasticity)) / 1e-4
    expected = target.standard_errors.item() / -slope
    assert fitted.standard_errors.item() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("estimator", [cge.distributed_lag, cge.local_projection])
def test_a_cumulative_response_is_a_target(estimator):
    panel = simulate_panel(np.random.default_rng(0), lumpy=False, noise=0.2)
    response = estimator(panel, outcome="growth", treatment="tax", path=12, horizon=2)
    target = response.cumulative().select("year 2")
    assert_inverts(
        cge.calibrate(economy(), TAX, free="elasticity", targets=target, moments=cloth), target
    )


def test_a_multiplier_is_a_target():
    curve = cge.MultiplierCurve(1.0, 1.2, 9.0, 0.2)
    target = cge.impact_multiplier(curve, cge.TaxIdentification.oecd()).select("quarter 0")
    fitted = cge.calibrate(
        economy(), TAX, free="elasticity", targets=target, moments=lambda result: -cloth(result)
    )
    assert_inverts(fitted, cge.Estimates(-target.coefficients, target.covariance))

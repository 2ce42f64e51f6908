import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import cge
from cge.empirics.agreement import sweep_agreement


@given(st.integers(0, 1000))
def test_slope_and_correlation_are_those_of_weighted_least_squares(seed):
    generator = np.random.default_rng(seed)
    simulated, predicted = (pd.Series(generator.normal(size=9)) for _ in range(2))
    weights = pd.Series(generator.uniform(0.1, 5, 9))
    found = cge.agreement(simulated, predicted[::-1], weights)
    oracle = sm.WLS(simulated, sm.add_constant(predicted), weights).fit()
    np.testing.assert_allclose(found[["intercept", "slope"]], oracle.params)
    assert found["correlation"] ** 2 == pytest.approx(oracle.rsquared)
    assert found["sign"] == pytest.approx(weights[simulated * predicted > 0].sum() / weights.sum())


def test_too_few_sectors_and_missing_weights_are_refused():
    values = pd.Series({"a": 1.0, "b": 2.0, "c": 4.0})
    with pytest.raises(cge.DataError, match="three or more"):
        cge.agreement(values, values.drop("a"))
    with pytest.raises(cge.DataError, match="weight for a"):
        cge.agreement(values, values, values.drop("a"))


def test_the_sweep_finds_its_landmarks_or_says_why_not():
    def agree(value):
        return pd.Series({"slope": (value / 1.5) ** 2, "correlation": 1 / (1 + (value - 1.3) ** 2)})

    found = sweep_agreement(agree, [0.5, 1, 2, 4])
    assert (found.slope_one, found.best_fit) == pytest.approx((1.5, 1.3), abs=1e-3)
    assert not found.reasons
    found = sweep_agreement(agree, [2, 3, 4])
    assert found.slope_one is None and "never one between 2 and 4" in found.reasons["slope_one"]
    assert found.best_fit is None and "highest at one end, 2" in found.reasons["best_fit"]
    found = sweep_agreement(lambda value: -agree(value), [0.5, 1, 2, 4])
    assert found.best_fit is None and "never positive" in found.reasons["best_fit"]

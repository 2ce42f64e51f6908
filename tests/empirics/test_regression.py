import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from cge.empirics.fixed_effects import count_parameters
from cge.empirics.regression import Regression
from cge.errors import EstimationError


def sample(seed=0):
    random = np.random.default_rng(seed)
    rows = pd.MultiIndex.from_product([range(7), range(5), range(6)], names=["r", "s", "t"])
    table = rows.to_frame(index=False).sample(frac=0.7, random_state=seed)
    table[["a + b", "I(x)", "y"]] = random.normal(size=(len(table), 3))
    return table


def with_dummies(table, effects):
    labels = [table[effect].astype(str).agg("|".join, axis=1) for effect in effects]
    dummies = np.hstack([pd.get_dummies(each).to_numpy(float) for each in labels])
    return sm.OLS(
        table["y"].to_numpy(), np.hstack([table[["a + b", "I(x)"]], linalg.orth(dummies)])
    )


@pytest.mark.parametrize("effects", [[["r"]], [["r", "s"], ["s", "t"]], [["r"], ["s"], ["t"]]])
@pytest.mark.parametrize("clustered", [True, False])
def test_matches_dummy_variables(effects, clustered):
    table = sample()
    fit = Regression(
        table[["a + b", "I(x)"]],
        [table[effect] for effect in effects],
        clusters=table["r"] if clustered else None,
    ).fit(table["y"])
    options = {"cov_type": "cluster", "cov_kwds": {"groups": table["r"].to_numpy()}}
    expected = with_dummies(table, effects).fit(
        use_t=True, **(options if clustered else {"cov_type": "HC1"})
    )
    np.testing.assert_allclose(fit.coefficients, expected.params[:2], rtol=1e-9)
    np.testing.assert_allclose(fit.covariance, expected.cov_params()[:2, :2], rtol=1e-9)
    np.testing.assert_allclose(fit.p_values, expected.pvalues[:2], rtol=1e-8)
    np.testing.assert_allclose(fit.interval(0.9), expected.conf_int(0.1)[:2], rtol=1e-8)
    assert fit.r_squared == pytest.approx(expected.rsquared)


def test_nested_convention_matches_pyfixest():
    import pyfixest

    table = sample().rename(columns={"a + b": "x"})
    fit = Regression(
        table[["x"]], [table["r"], table["t"]], clusters=table["r"], small_sample="nested"
    ).fit(table["y"])
    expected = pyfixest.feols("y ~ x | r + t", table, vcov={"CRV1": "r"})
    assert fit.standard_errors["x"] == pytest.approx(expected.se()["x"], rel=1e-6)


def test_refitting_many_outcomes_equals_fitting_each():
    table = sample()
    regression = Regression(table[["a + b", "I(x)"]], [table["r"], table["t"]], clusters=table["r"])
    outcomes = np.random.default_rng(1).normal(size=(len(table), 3))
    fit = regression.fit(outcomes[:, 2])
    np.testing.assert_allclose(regression.coefficients(outcomes)[:, 2], fit.coefficients)
    np.testing.assert_allclose(regression.standard_errors(outcomes)[:, 2], fit.standard_errors)


def test_influence_gives_the_uncorrected_robust_covariance():
    table = sample()
    influence = Regression(table[["a + b", "I(x)"]], [table["r"]]).fit(table["y"]).influence
    expected = with_dummies(table, [["r"]]).fit(cov_type="HC0").cov_params()[:2, :2]
    np.testing.assert_allclose(influence.T @ influence, expected)


def test_a_chain_of_barely_linked_groups_is_absorbed():
    unit = np.repeat(np.arange(150), 4)
    table = pd.DataFrame({"r": unit, "t": unit + np.tile([0, 0, 1, 1], 150)})
    table[["a + b", "I(x)", "y"]] = np.random.default_rng(0).normal(size=(600, 3))
    fit = Regression(table[["a + b", "I(x)"]], [table["r"], table["t"]]).fit(table["y"])
    expected = with_dummies(table, [["r"], ["t"]]).fit(cov_type="HC1")
    np.testing.assert_allclose(fit.standard_errors, expected.bse[:2], rtol=1e-8)


def test_absorbed_and_collinear_regressors_are_named():
    table = sample().assign(size=lambda t: t["r"] * 0.1 + t["t"], twice=lambda t: 2 * t["I(x)"])
    effects = [table["r"], table["t"]]
    with pytest.raises(EstimationError, match="absorb the regressor 'size'"):
        Regression(table[["I(x)", "size"]], effects)
    with pytest.raises(EstimationError, match=r"'twice' is collinear with 'I\(x\)',"):
        Regression(table[["a + b", "I(x)", "twice"]], effects)
    assert Regression(table[["I(x)", "size"]], effects, collinear="drop").dropped == ("size",)


def test_an_outcome_in_another_order_is_refused():
    table = sample()
    with pytest.raises(EstimationError, match="same order"):
        Regression(table[["I(x)"]]).fit(table["y"].sort_index())


@given(st.integers(0, 1000), st.integers(1, 4))
def test_parameters_are_the_rank_of_the_dummies(seed, count):
    random = np.random.default_rng(seed)
    effects = [pd.factorize(random.integers(0, 9, 14))[0] for _ in range(count)]
    dummies = np.hstack([np.eye(each.max() + 1)[each] for each in effects])
    assert count_parameters(effects) == np.linalg.matrix_rank(dummies)


@given(st.integers(-9, 9))
def test_units_do_not_matter(power):
    table = sample()
    effects = [table[["r", "s"]], table[["s", "t"]]]
    plain = Regression(table[["I(x)"]], effects).fit(table["y"])
    scaled = Regression(table[["I(x)"]] * 10.0**power, effects).fit(table["y"] * 10.0**power)
    np.testing.assert_allclose(scaled.table(), plain.table(), rtol=1e-9)

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

import cge
from cge.empirics.macro.quarters import parse_quarter, parse_quarters
from cge.empirics.macro.var import draw_system, propagate
from validation.macro_coverage import simulate_quarters

NAMES = ["output", "tax"]


@pytest.fixture(scope="module")
def data():
    return simulate_quarters(np.random.default_rng(0))


@pytest.mark.parametrize(
    "typed",
    [
        "1975Q2", "1975 q2", "1975-Q2", "1975:2", "Q2 1975", 1975.25, "1975.25", "1975,25",
        "1975-04-01", "30/06/1975", "May 1975", datetime.date(1975, 6, 30),
        pd.Timestamp("1975-05-15"), np.datetime64("1975-04-01"), pd.Period("1975Q2"),
    ],
)  # fmt: skip
def test_quarters_as_people_type_them(typed):
    assert parse_quarter(typed) == pd.Period("1975Q2")


@pytest.mark.parametrize("typed", ["1975Q5", 1975.6, "75Q2", "spring", None, "1/4/1975"])
def test_what_is_not_one_quarter_is_refused(typed):
    with pytest.raises(cge.DataError, match="1975Q2"):
        parse_quarter(typed)


@given(st.integers(1800, 2100), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d", None]))
def test_a_column_of_dates_or_decimals_keeps_its_calendar(year, form):
    calendar = pd.period_range(f"{year}Q1", periods=6, freq="Q")
    typed = calendar.start_time.strftime(form) if form else year + np.arange(6) / 4
    assert list(parse_quarters(typed)) == list(calendar)


def test_agrees_with_statsmodels(data):
    controls = pd.DataFrame({"oil": np.random.default_rng(1).normal(size=len(data))}, data.index)
    dummies = [(data.index == quarter).astype(float) for quarter in ("1975Q2", "1975Q3")]
    fit = VAR(data.to_numpy(), np.column_stack([controls, *dummies])).fit(2, trend="ctt")
    var = cge.vector_autoregression(
        data.join(controls), NAMES, lags=2, trend=2, dummies=1975.25, dummy_lags=1, controls="oil"
    )
    np.testing.assert_allclose(var.residual_covariance, fit.sigma_u, rtol=1e-7)
    np.testing.assert_allclose(var.coefficients["tax"].iloc[-4:], fit.params[-4:, 1], rtol=1e-6)
    np.testing.assert_allclose(var.standard_errors["tax"].iloc[-4:], fit.bse[-4:, 1], rtol=1e-6)
    slopes = draw_system(var, None, np.random.default_rng(0))[1]
    paths = propagate(slopes, np.array([[0.0, 1.0]]), 8, 1)[0]
    np.testing.assert_allclose(paths, fit.ma_rep(8)[:, :, 1], atol=1e-7)


def test_quarter_dependent_lags_are_recovered_and_applied_in_their_own_quarter():
    by_quarter, values = [0.9, 0.2, -0.5, 0.6], np.random.default_rng(0).normal(size=1600)
    for step in range(1, len(values)):
        values[step] += by_quarter[step % 4] * values[step - 1] + step % 4
    table = pd.DataFrame({"y": values}, pd.period_range("1700Q1", periods=1600, freq="Q"))
    var = cge.vector_autoregression(table, ["y"], lags=1, quarter_dependent=True)
    np.testing.assert_allclose(var.coefficients, by_quarter, atol=0.1)
    slopes = draw_system(var, None, np.random.default_rng(0))[1]
    after_third_quarter = propagate(slopes, np.ones((1, 1)), 2, 3).ravel()
    fourth, first = var.coefficients.iloc[[3, 0]]
    np.testing.assert_allclose(after_third_quarter, [1, fourth, fourth * first])


def test_posterior_has_the_moments_of_the_normal_inverse_wishart(data):
    var = cge.vector_autoregression(data.head(40), NAMES, lags=1)
    covariances, slopes = draw_system(var, 40_000, np.random.default_rng(0))
    inflation = var.degrees_of_freedom / (var.degrees_of_freedom - 3)
    draws = slopes.reshape(len(slopes), -1)
    errors = var.standard_errors.to_numpy()
    np.testing.assert_allclose(
        covariances.mean(axis=0), inflation * var.residual_covariance, rtol=0.02
    )
    np.testing.assert_allclose((draws.mean(axis=0) - var.coefficients) / errors, 0, atol=0.02)
    np.testing.assert_allclose(
        (np.cov(draws.T) - inflation * var.covariance) / np.outer(errors, errors), 0, atol=0.03
    )


def test_the_sample_runs_from_start_to_end(data):
    backwards = data.rename_axis("when").reset_index()[::-1]
    var = cge.vector_autoregression(backwards, NAMES, period="when", start=1970, end=1989)
    assert [str(each) for each in var.sample.index[[0, -1]]] == ["1970Q1", "1989Q4"]
    assert not var.notes
    early = cge.vector_autoregression(data, NAMES, start="1950Q1", dummies="1955Q1")
    assert "only 1961Q1 to 1997Q4" in early.summary()
    assert "1955Q1, outside the sample" in early.summary()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.drop(t.index[50]), {}, "no row for 1972Q3"),
        (lambda t: t.assign(tax=t["tax"].drop(t.index[50])), {}, "'tax' has a gap.*1972Q3"),
        (lambda t: pd.concat([t, t.iloc[[50]]]), {}, "more than one row for 1972Q3"),
        (lambda t: t.iloc[::4], {}, "look annual"),
        (lambda t: t.head(15), {}, "too short: 15 quarters"),
        (lambda t: t.head(40), {"quarter_dependent": True}, "do not depend on the quarter"),
        (lambda t: t.reset_index(drop=True), {}, "Name the column of quarters"),
        (lambda t: t.assign(tax=2 * t["output"]), {}, "collinear"),
        (lambda t: t, {"start": "2010Q1"}, "run from 1960Q1 to 1997Q4"),
        (lambda t: t, {"lags": 0}, "lags must be"),
    ],
)
def test_bad_input_is_explained(data, change, options, message):
    with pytest.raises(cge.CGEError, match=message):
        cge.vector_autoregression(change(data), NAMES, **options)

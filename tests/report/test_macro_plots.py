import io

import numpy as np
import pytest

import cge

CURVE = cge.MultiplierCurve(1.0, 1.2, 9.0, 0.2)
RESPONSE = cge.Estimates.from_standard_errors(
    {"year 0": 1.0, "year 1": 2.0}, {"year 0": 0.5, "year 1": 1.0}
)


def test_a_response_has_both_bands_and_the_models_path():
    (axes,) = cge.plot_response(RESPONSE, model=[0.1, 0.2]).axes
    tops = {band.get_label(): band.get_paths()[0].vertices[:, 1].max() for band in axes.collections}
    assert tops == pytest.approx({"95% band": 2 + 1.96, "67% band": 2 + 0.974}, abs=1e-3)
    lines = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert (lines["Estimate"], lines["Model"]) == ([1, 2], [0.1, 0.2])


def test_each_name_gets_a_panel_and_stays_text():
    names = ["$10 to $30^", "b", "c", "d", "e"]
    figure = cge.plot_response(dict.fromkeys(names, RESPONSE))
    figure.savefig(io.BytesIO())
    assert [axes.get_title("left") for axes in figure.axes] == names


def test_withheld_intervals_are_not_drawn():
    withheld = cge.Estimates(RESPONSE.coefficients, RESPONSE.covariance, withheld="One region.")
    assert not cge.plot_response(withheld).axes[0].collections


def test_named_elasticities_lie_on_the_curve():
    (axes,) = cge.plot_multiplier_curve(CURVE, {"far": 12.0}).axes
    np.testing.assert_allclose(axes.lines[-1].get_xydata(), [[12, CURVE.multiplier(12.0)]])
    assert axes.get_xlim()[1] > 12
    assert [text.get_text() for text in axes.texts] == ["far"]
    assert not cge.plot_multiplier_curve(CURVE).axes[0].texts


def test_distributions_show_each_credible_set():
    result = cge.impact_multiplier(CURVE, cge.TaxIdentification.oecd())
    figure = cge.plot_multiplier_distributions({"OECD": result})
    drawn = [axes.lines[-1].get_xdata() for axes in figure.axes]
    np.testing.assert_allclose(drawn, result.interval())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cge.plot_response({}), "at least one"),
        (lambda: cge.plot_response(RESPONSE.select("year 0")), "at least two horizons"),
        (lambda: cge.plot_response({"a": RESPONSE}, model={"b": [0]}), "path for b"),
        (lambda: cge.plot_multiplier_distributions({}), "by name"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(cge.ParameterError, match=message):
        call()

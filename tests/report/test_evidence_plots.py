import numpy as np
import pytest

import cge
from tests.empirics.economies import INTENSITY, PHASE_IN, economy, exact_changes


def test_a_users_own_evidence_makes_a_page_on_which_names_stay_text(tmp_path):
    model = economy(shared=True)
    test = cge.sutva_test(cge.pseudo_panel(model, PHASE_IN))
    targets = cge.Estimates.from_standard_errors({"intensity": -0.0012}, {"intensity": 0.0001})
    found = cge.calibrate(model, PHASE_IN, free={"scale": (0.1, 5)}, targets=targets)
    predicted = test.contaminated.predict(30).coefficients

    sources, profile = cge.plot_sutva(test), cge.plot_calibration(found)
    bars = [bar.get_width() for bar in sources.axes[1].patches]
    assert sum(bars) == pytest.approx(100 * test.bias.iloc[0] / -test.purged.coefficients.iloc[0])
    points = profile.axes[0].lines[-2].get_ydata()
    np.testing.assert_allclose([points[0], points.min(), points[-1]], [3.84, 0, 3.84], atol=0.02)
    scatter = cge.plot_agreement(exact_changes(), predicted)
    assert {text.get_text() for text in scatter.axes[0].texts} == set(INTENSITY)

    report = cge.Report("Evidence", test.finding()).table(test.sources("sector"), "Sources")
    page = report.figure(sources, "Sources").write(tmp_path).read_text(encoding="utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in page and "<b>" not in page

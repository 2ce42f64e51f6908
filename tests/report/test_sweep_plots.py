import numpy as np

import cge
from cge.report.sweep import finding
from tests.sweeps.market import Market


def swept(entries, **levels):
    def scaled(result):
        return {f"entry {n}": n * result.level("revenue") for n in range(entries)}

    return cge.sweep(Market(), cge.Design.grid(**levels), outputs={"real_gdp": scaled})


def test_one_parameter_gives_lines_and_names_those_that_vary_most():
    result = swept(9, tax=[0.3, 0.1, 0.2])
    figure = cge.plot_sweep(result, "real_gdp")
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert names == [*(f"entry {n}" for n in range(3, 9)), "3 more"]
    drawn = figure.axes[0].lines[8].get_xydata()
    np.testing.assert_allclose(drawn[:, 0], [0.1, 0.2, 0.3])
    np.testing.assert_allclose(drawn[:, 1], result.values("real_gdp")["entry 8"][[1, 2, 0]])
    assert "Real GDP for entry 8, the entry that varies most" in finding(result, 0.95)


def test_many_entries_give_the_largest_and_their_shares():
    result = swept(30, tax=[0.1, 0.3], demand=[1, 2])
    labels = cge.plot_sweep(result, "real_gdp").axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == [f"entry {n}" for n in range(5, 30)]
    bars = cge.plot_variance_shares(result).axes[0].containers
    widths = [each[0].get_width() for each in bars]
    np.testing.assert_allclose(widths, 100 * result.variance_shares().iloc[-1])

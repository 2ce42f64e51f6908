import numpy as np
import pandas as pd
import pytest

from cge.empirics.panel import check_panel, lag, logarithm
from cge.errors import DataError

PANEL = pd.DataFrame(
    {"unit": list("aaab"), "year": ["2003", 2000.0, 2001, 2002], "value": [3.0, 0.0, 1.0, 20.0]}
)


def test_lags_and_leads_follow_the_calendar_across_a_gap():
    panel = check_panel(PANEL, "unit", "year")
    shifted = {each: lag(panel, "value", each, unit="unit", year="year") for each in (1, -2)}
    np.testing.assert_array_equal(shifted[1], [np.nan, np.nan, 0, np.nan])
    np.testing.assert_array_equal(shifted[-2], [np.nan, np.nan, 3, np.nan])


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("year", [2000, "2000", 2001, 2000], r"more than one row .* \(a, 2000\)"),
        ("year", [2000, 2000.5, 2001, 2000], "whole years"),
        ("unit", ["a", None, "a", "b"], "blank in data row 2"),
    ],
)
def test_bad_keys_are_named(column, values, message):
    with pytest.raises(DataError, match=message):
        check_panel(PANEL.assign(**{column: values}), "unit", "year")


def test_logarithms_count_what_they_drop():
    logs, notes = logarithm(pd.Series([1, 0, -2, "x", None], name="jobs"))
    assert logs.dropna().tolist() == [0]
    assert "4 of 5 rows" in notes[0]
    assert "1 zero, 1 negative, 2 missing or suppressed" in notes[0]

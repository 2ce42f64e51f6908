import copy

import numpy as np
import pandas as pd
import pytest

from cge.empirics.estimates import Estimates
from cge.errors import EstimationError, ParameterError

NAMES = ["first", "second"]


def pair(matrix=((4, 1), (1, 9)), **options):
    return Estimates(pd.Series([2.0, 3.0], NAMES), pd.DataFrame(matrix, NAMES, NAMES), **options)


def test_intervals_use_the_normal_or_the_t_distribution():
    assert pair().interval().loc["first", "upper"] == pytest.approx(2 + 2 * 1.959964)
    few = pair(degrees_of_freedom=5)
    assert few.interval().loc["first", "upper"] == pytest.approx(2 + 2 * 2.570582)
    assert few.p_values["first"] == pytest.approx(0.363217, abs=1e-6)
    with pytest.raises(ParameterError, match="between 0 and 1"):
        few.interval(95)


def test_combinations_carry_the_covariance_and_what_is_withheld():
    weights = pd.DataFrame({"second": [1], "first": [-1]}, ["gap"])
    gap = pair(withheld="Too few.").combine(weights)
    assert gap.coefficients["gap"] == 1
    assert gap.standard_errors["gap"] == pytest.approx(np.sqrt(4 + 9 - 2))
    assert gap.table()[["p_value", "lower", "upper"]].isna().all(axis=None)
    assert "Too few." in gap.summary()


def test_names_and_not_order_match_errors_to_coefficients():
    given = Estimates.from_standard_errors({"a": 1, "b": 2}, {"b": 0.2, "a": 0.1})
    restored = copy.deepcopy(given)
    assert restored.select(["b", "a"]).standard_errors.tolist() == pytest.approx([0.2, 0.1])


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: pair().select("frist"), ParameterError, "Did you mean 'first'"),
        (lambda: pair([[-1, 0], [0, 1]]), EstimationError, "first is negative"),
        (lambda: pair([[1, 0.5], [0, 1]]), EstimationError, "symmetric"),
        (lambda: Estimates.from_standard_errors({"a": 1}, {"a": -1}), EstimationError, "for a"),
        (lambda: Estimates.from_standard_errors({"a": None}, {"a": 1}), EstimationError, "finite"),
    ],
)
def test_bad_estimates_are_refused(build, error, message):
    with pytest.raises(error, match=message):
        build()

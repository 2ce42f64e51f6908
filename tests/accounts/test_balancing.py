import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import cge
from tests.accounts.layouts import CODES, VALUES, make_sam, random_values

METHODS = ["cross_entropy", "gras"]


def disturbed(values=VALUES, seed=0):
    return values * np.random.default_rng(seed).uniform(0.95, 1.05, values.shape)


NOISY = make_sam(disturbed())


def test_cross_entropy_is_the_minimum_that_scipy_finds():
    cells = np.nonzero(NOISY.values)
    prior = NOISY.values[cells] / 1000

    def gaps(ratios):
        matrix = np.zeros(VALUES.shape)
        matrix[cells] = ratios * prior
        return (matrix.sum(axis=0) - matrix.sum(axis=1))[1:]

    found = minimize(
        lambda ratios: np.abs(prior) @ (ratios * (np.log(ratios) - 1)),
        np.ones(len(prior)),
        jac=lambda ratios: np.abs(prior) * np.log(ratios),
        constraints={"type": "eq", "fun": gaps},
        bounds=[(0.1, 10)] * len(prior),
        method="SLSQP",
        tol=1e-14,
    )
    assert cge.balance(NOISY).sam.values[cells] == pytest.approx(1000 * found.x * prior, rel=1e-5)


def test_gras_is_ras_when_no_cell_is_negative():
    start = np.random.default_rng(1).uniform(1, 9, (9, 9))
    targets, matrix = (start.sum(axis=0) + start.sum(axis=1)) / 2, start.copy()
    for _ in range(200):
        matrix *= (targets / matrix.sum(axis=1))[:, None]
        matrix *= targets / matrix.sum(axis=0)
    assert cge.balance(make_sam(start), method="gras").sam.values == pytest.approx(matrix)


@pytest.mark.parametrize("method", METHODS)
@given(seed=st.integers(0, 10**6), size=st.integers(3, 25))
def test_signs_and_zeros_are_kept(method, seed, size):
    values = disturbed(random_values(np.random.default_rng(seed), size), seed)
    sam = cge.balance(make_sam(values, range(size)), method=method).sam
    sam.check()
    assert (np.sign(sam.values) == np.sign(values)).all()


@pytest.mark.parametrize("method", METHODS)
def test_fixed_cells_and_known_totals(method):
    fixed = {("gov", "hhd"): 1300, ("lab", "agr"): 800}
    sam = cge.balance(NOISY, method=method, fixed=fixed, totals={"HHD": 8700}).sam
    sam.check()
    assert (sam["gov", "hhd"], sam["lab", "agr"]) == (1300, 800)
    assert sam.frame["hhd"].sum() == pytest.approx(8700)


def test_a_whole_row_is_fixed():
    sam = cge.balance(NOISY, fixed=[("row", "*")]).sam
    assert sam.frame.loc["row"].equals(NOISY.frame.loc["row"])


def test_the_report_says_what_moved():
    done = cge.balance(NOISY)
    changes = done.changes()
    assert changes["change"].abs().is_monotonic_decreasing
    assert changes["change"].sum() == pytest.approx(done.sam.total - NOISY.total)
    assert f"row {changes.index[0][0]!r}, column {changes.index[0][1]!r}" in done.summary()
    assert cge.balance(make_sam()).changes().empty


def test_a_payment_that_rounding_stranded_is_zeroed_aloud():
    values = np.pad(VALUES, (0, 1))
    values[-1, 5] = 1
    with pytest.warns(cge.CGEWarning, match="Set to zero.*'tiny'"):
        cge.balance(make_sam(values, [*CODES, "tiny"])).sam.check()
    values[-1, 5] = 500
    with pytest.raises(cge.DataError, match="'tiny' pays nothing"):
        cge.balance(make_sam(values, [*CODES, "tiny"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ras"}, "gras"),
        ({"fixed": [("*", "*")]}, "conflict"),
        ({"fixed": [("gov", "hhdd")]}, "Did you mean 'hhd'"),
        ({"fixed": ["gov"]}, "not a cell"),
        ({"totals": {"lab": -5}}, "conflict"),
        ({"totals": {"lab": "many"}}, "finite number"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cge.CGEError, match=message):
        cge.balance(NOISY, **options)


def test_a_large_sam_takes_the_iterative_route():
    rng, size = np.random.default_rng(0), 1200
    values = (rng.random((size, size)) < 0.02) * rng.lognormal(0, 2, (size, size))
    cge.balance(make_sam(values, range(size))).sam.check()

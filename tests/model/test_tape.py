import math
import pickle

import numpy as np
import pytest

import cge
from cge.model.references import state
from cge.model.tape import Tape


def formulas(a, b, c):
    shared = a * b - 2 / c
    return [shared**2 + 3 * shared, cge.log(a) * cge.exp(-b), a**b, 2**c, 1 - (a - b) / 4, 7.0]


def test_values_and_slopes_match_python_and_differences():
    tape, point = (
        Tape(formulas(*map(state, range(3))), lambda r: r.key[0]),
        np.array([1.3, 0.7, 2.1]),
    )
    assert tape(point) == pytest.approx(formulas(*point))
    steps = 1e-6 * np.eye(3)[tape.inputs]
    differences = [(tape(point + step) - tape(point - step)) / 2e-6 for step in steps]
    assert tape.jacobian(point).toarray() == pytest.approx(np.array(differences).T, abs=1e-7)


def test_long_sums_and_products_do_not_overflow_the_stack():
    terms = [state(at) for at in range(3000)]
    total = pickle.loads(pickle.dumps(sum(terms)))  # noqa: S301
    tape = Tape([total, math.prod(terms)], lambda reference: reference.key[0])
    assert tape(np.full(3000, 1.001)) == pytest.approx([3003, 1.001**3000])

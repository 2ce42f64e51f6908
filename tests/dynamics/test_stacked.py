import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from cge import Scenario, Times
from cge.dynamics.stacked import PathProblem
from tests.dynamics.economies import random_network, small_model


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(1, 6))
def test_the_factorisation_inverts_the_finite_difference_jacobian(seed, size):
    random = np.random.default_rng(seed)
    model = small_model(2022, random_network(seed, size))
    scenario = Scenario(carbon_price=30, coverage=1)
    setting = model._experiment(
        scenario.hold("emissions", free="carbon_price", at=Times(0.9), year=2021)
    )
    origin = setting.origin
    problem = PathProblem(setting.system, setting.constants, setting.given, origin, origin)
    path, direction = random.normal(0, 0.01, (2, 12, origin.size))
    change = (problem.gaps(path + 1e-4 * direction) - problem.gaps(path - 1e-4 * direction)) / 2e-4
    assert np.abs(problem.factorise(path)(change) - direction).max() < 1e-7

import numpy as np
import pandas as pd
import pytest

from cge import Scenario
from tests.dynamics import sequence_space
from tests.dynamics.economies import small_model


def test_the_path_is_that_of_the_sequence_jacobian_package():
    stored = pd.read_csv(sequence_space.STORED)
    model = small_model(2019 + sequence_space.QUARTERS // 4)
    prices = pd.Series(sequence_space.PRICES, model.parameters["carbon_price"].index)
    result = model.solve(Scenario(carbon_price=prices))
    for column, expected in stored.items():
        name, *sector = column.split()
        if sector:
            ours = result.change(name, sector=sector[0])
        else:
            ours = 100 * (((1 + result.level(name)) / (1 + result.benchmark(name))) ** 0.25 - 1)
        assert expected.abs().max() > 0.05
        assert np.abs(ours.to_numpy()[: len(stored)] - expected).max() < 1e-7, column


def test_the_stored_answers_are_the_packages():
    pytest.importorskip("sequence_jacobian")
    stored = pd.read_csv(sequence_space.STORED)
    assert np.allclose(sequence_space.solve().iloc[: len(stored)], stored, atol=1e-7, rtol=0)

"""Small economies for the tests of the transition model."""

import numpy as np
import pandas as pd

import cge

SECTORS = ["fuel", "industry", "services"]


def matrix(rows):
    return pd.DataFrame(rows, SECTORS, SECTORS)


def three_sectors(**changes):
    """Every sector has its own factor shares and investment mix, so no transposition hides."""
    arguments = {
        "intermediate": matrix([[2, 9, 3], [3, 30, 14], [2, 16, 25]]),
        "labour": {"fuel": 4, "industry": 25, "services": 50},
        "capital": {"fuel": 5, "industry": 15, "services": 20},
        "consumption_shares": {"fuel": 0.05, "industry": 0.3, "services": 0.65},
        "investment_shares": matrix([[0.1, 0.0, 0.05], [0.7, 0.6, 0.45], [0.2, 0.4, 0.5]]),
        "fuel": "fuel",
        "fuel_emissions": {"fuel": 0.002, "industry": 0.03, "services": 0.005},
        "process_emissions": {"industry": 0.008, "services": 0.001},
        "household_emissions": 0.006,
    }
    return cge.ProductionNetwork(**(arguments | changes))


def random_network(seed, size):
    random = np.random.default_rng(seed)
    sectors = [f"s{number}" for number in range(size)]

    def draw():
        return pd.Series(random.uniform(0.2, 2, size), sectors)

    def shares():
        return pd.Series(random.dirichlet(np.ones(size)), sectors)

    return cge.ProductionNetwork(
        intermediate=pd.DataFrame({buyer: 2 * draw() / size for buyer in sectors}),
        labour=draw(),
        capital=draw() / 2,
        consumption_shares=(shares() + 1 / size) / 2,
        investment_shares=pd.DataFrame({buyer: shares() for buyer in sectors}),
        fuel=sectors[seed % size],
        fuel_emissions=draw() / 1000,
        process_emissions=draw() / 4000,
        household_emissions=0.001,
    )


def small_model(last_year=2079, network=None):
    network = network or three_sectors()
    return cge.TransitionModel(network, last_year=last_year, common_factor_shares=False)

"""Cost shares from the data, and the untaxed steady state that they imply."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cge.dynamics.network import ProductionNetwork
from cge.errors import ModelError, listing
from cge.model.labels import Floats


@dataclass(frozen=True)
class Shares:
    """The exponents of the Cobb-Douglas functions. As in the paper, the row buys the column."""

    sectors: pd.Index
    fuel: int
    labour: Floats  # γ^L
    capital: Floats  # γ^K
    intermediate: Floats  # γ_ij
    investment: Floats  # γ_kij
    consumption: Floats  # α

    @property
    def is_fuel(self) -> Floats:
        return np.eye(len(self.sectors))[self.fuel]

    @property
    def fuel_input(self) -> Floats:
        """γ_io: the share of fuel in each sector's costs."""
        return self.intermediate[:, self.fuel]

    @property
    def supply_chain(self) -> Floats:
        """Γ = γ_ij + γ^K_i γ_kij: each sector's long-run cost share of each good."""
        return self.intermediate + self.capital[:, None] * self.investment

    @property
    def leontief(self) -> Floats:
        return np.asarray(np.linalg.inv(np.eye(len(self.sectors)) - self.supply_chain), float)


@dataclass(frozen=True)
class Benchmark:
    """The untaxed steady state, with every price one and flows as shares of GDP."""

    markup: float
    rental: float  # r_K = 1/β − 1 + δ
    spending: float
    cost: Floats
    investment: Floats
    # For fuel by sector, processes by sector, then households: the share of all emissions, and
    # that share per unit of the fuel or output from which it comes.
    emissions: Floats
    carbon_content: Floats


def cost_shares(network: ProductionNetwork, common_factor_shares: bool) -> Shares:
    table = network.sectors
    inputs = network.intermediate.to_numpy().T
    materials = inputs.sum(axis=1)
    costs = np.column_stack([table["labour"], table["capital"], materials])
    if common_factor_shares:
        # A sector that buys no intermediate goods has no mix to scale, and keeps its own shares.
        costs[materials > 0] = costs.sum(axis=0)
    labour, capital, share = (costs / costs.sum(axis=1, keepdims=True)).T
    shares = Shares(
        table.index,
        list(table.index).index(network.fuel),
        labour,
        capital,
        inputs * (share / np.where(materials > 0, materials, 1.0))[:, None],
        network.investment_shares.to_numpy().T,
        table["consumption_shares"].to_numpy(),
    )
    _check_connected(shares)
    return shares


def calibrate(shares: Shares, emissions: Floats, structure: Mapping[str, float]) -> Benchmark:
    """Solve the market-clearing conditions, which are linear in costs at unit prices."""
    elasticity, depreciation = structure["demand_elasticity"], structure["depreciation"]
    markup = elasticity / (elasticity - 1)
    rental = 1 / structure["discount_factor"] - 1 + depreciation
    reinvested = shares.capital * depreciation / rental
    purchases = shares.intermediate + reinvested[:, None] * shares.investment
    cost = np.linalg.solve(markup * np.eye(len(purchases)) - purchases.T, shares.consumption)
    spending = 1 / (1 + reinvested @ cost)
    cost = cost * spending
    household_fuel = spending * shares.consumption[shares.fuel]
    activity = np.concatenate([shares.fuel_input * cost, markup * cost, [household_fuel]])
    emitted = emissions / emissions.sum()
    content = emitted / np.where(activity > 0, activity, 1.0)
    return Benchmark(markup, rental, spending, cost, reinvested * cost, emitted, content)


def _check_connected(shares: Shares) -> None:
    links = shares.supply_chain > 0
    if len(unsold := shares.sectors[~_reached(shares.consumption > 0, links.T)]):
        raise ModelError(
            f"No consumer buys the good of {listing(unsold)}, directly or through other sectors, "
            "and the model has no exports. Merge it with another sector, or drop it."
        )
    if len(unworked := shares.sectors[~_reached(shares.labour > 0, links)]):
        raise ModelError(
            f"No labour goes into {listing(unworked)}, directly or through its suppliers, so its "
            "long-run price is undetermined. Merge it with another sector."
        )


def _reached(start: np.ndarray, links: np.ndarray) -> np.ndarray:
    reached = start
    while ((wider := reached | (links @ reached)) != reached).any():
        reached = wider
    return reached

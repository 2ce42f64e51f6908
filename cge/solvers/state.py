"""Everything that follows from one guess of the variables, and the equilibrium conditions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cge.model.economy import Economy
from cge.model.flattening import Role
from cge.model.labels import Integers
from cge.model.shares import Shares
from cge.model.tape import Values
from cge.solvers.trees import LEAST_PRICE, log_indices, log_quantities


@dataclass(eq=False)
class State:
    """Conditions are differences: cost and revenue, supply and demand, income and receipts."""

    economy: Economy
    shares: Shares
    # The variables and then the parameters.
    inputs: Values

    def __post_init__(self) -> None:
        economy, forest, shares = self.economy, self.economy.forest, self.shares
        self.prices = self.inputs[economy.layout.prices]
        numbers = economy.coefficients(self.inputs)
        self.rates, self.endowments, self.transfers, self.productivity = (
            numbers[span] for span in economy.coefficient_spans
        )
        # By tax: what it takes from one unit of its flow.
        self.wedges = self.rates * self.prices[economy.tax_base]
        taxed = total(economy.tax_leaf, self.wedges, len(forest.leaf_node))
        # By leaf: what the buyer pays or the seller keeps.
        self.agent_prices = self.prices[economy.leaf_commodity] + economy.leaf_sign * taxed
        # Physical units for one unit of service, on the leaves that have a shifter.
        self.stretch = self.productivity ** -economy.leaf_sign[economy.shifted]
        low = self.agent_prices.real < LEAST_PRICE
        self.floored_prices = self.agent_prices + low * (LEAST_PRICE - self.agent_prices.real)
        effective = self.floored_prices.copy()
        effective[economy.shifted] *= self.stretch
        self.log_indices = log_indices(forest, shares, effective)
        self.log_quantities = log_quantities(forest, shares, self.log_indices)
        self.unit_flows = shares.quantity * np.exp(self.log_quantities[forest.leaf_node])
        self.unit_flows[economy.shifted] *= self.stretch
        self.unit_values = shares.value[: forest.trees] * np.exp(self.log_indices[: forest.trees])
        self.levels = self._levels()
        self.flows = self.levels[forest.leaf_tree] * self.unit_flows
        self.revenues = self.wedges * self.flows[economy.tax_leaf]

    @cached_property
    def vector(self) -> Values:
        """The state in the order of `Layout`."""
        parts = self.flows, self.unit_flows, self.revenues, self.unit_values, self.levels
        return np.concatenate([self.inputs, *parts])

    @cached_property
    def sides(self) -> tuple[Values, Values]:
        """The two sides of the zero-profit, market and income conditions."""
        economy = self.economy
        goods, consumers = len(economy.commodities), len(economy.consumers)
        traded = total(economy.leaf_market_side, self.flows, 2 * goods)
        sold = self.endowments.real > 0
        owned = np.where(sold, self.endowments, -self.endowments)
        traded += total(economy.endowment_commodity + goods * sold, owned, 2 * goods)
        receipts = total(*self._receipts, consumers)
        costs, sales = (self.unit_values[economy.trees[r]] for r in (Role.INPUTS, Role.OUTPUTS))
        return (
            np.concatenate([costs, traded[goods:], self.inputs[economy.layout.incomes]]),
            np.concatenate([sales, traded[:goods], receipts]),
        )

    @property
    def turnover(self) -> Values:
        """By consumer: its receipts and outlays without netting, the size of its budget."""
        consumers, amounts = self._receipts
        return total(consumers, np.abs(amounts), len(self.economy.consumers))

    @property
    def _receipts(self) -> tuple[Integers, Values]:
        economy = self.economy
        rents = self.endowments * self.prices[economy.endowment_commodity]
        amounts = np.concatenate([rents, self.revenues, self.transfers, -self.transfers])
        return economy.receipt_consumer, amounts

    def _levels(self) -> Values:
        """Activities run at their levels; consumers buy subsistence and then spend the rest."""
        economy, first = self.economy, len(self.economy.activities)
        levels = np.ones_like(self.unit_values)
        for role in (Role.INPUTS, Role.OUTPUTS):
            levels[economy.trees[role]] = self.inputs[:first]
        demand, fixed = economy.trees[Role.DEMAND], economy.trees[Role.SUBSISTENCE]
        spare = self.inputs[economy.layout.incomes].copy()
        spare[economy.tree_agent[fixed] - first] -= self.unit_values[fixed]
        levels[demand] = spare / self.unit_values[demand]
        return levels


def total(groups: Integers, values: Values, size: int) -> Values:
    """Sums by group, of real or complex values."""
    if values.dtype == complex:
        return np.bincount(groups, values.real, size) + 1j * np.bincount(groups, values.imag, size)
    return np.bincount(groups, values, size).astype(float, copy=False)

"""GDP from both sides, and the payments that make up an equilibrium's SAM.

A factor is a commodity that no activity makes, or that was declared one. GDP is then

    income side       what activities pay factors, plus all taxes
    expenditure side  what consumers buy, gross of taxes, less their net endowments of goods

so that leisure is left out, a fixed demand adds to GDP and a trade deficit takes from it.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cge.model.tape import Values
from cge.results.grouping import Grouping, coded
from cge.solvers.state import State


class NationalAccounts:
    def __init__(self, benchmark: State) -> None:
        self._economy, self._benchmark = benchmark.economy, benchmark
        economy = self._economy
        self._made = np.zeros(len(economy.commodities), dtype=bool)
        self._made[economy.leaf_commodity[economy.leaf_sign < 0]] = True
        self._made &= [name not in economy.factors for name in economy.commodities]
        self._final = economy.leaf_agent >= len(economy.activities)
        self._factor = ~self._made[economy.leaf_commodity]

    def income(self, state: State) -> Values:
        paid = self._economy.leaf_sign * state.prices[self._economy.leaf_commodity] * state.flows
        return np.array([paid[self._factor & ~self._final].sum() + state.revenues.sum()])

    def expenditure(self, state: State, valued: State) -> Values:
        """The quantities of one state at the prices of another."""
        economy, owned = self._economy, self._economy.endowment_commodity
        own_use = self._factor * valued.prices[economy.leaf_commodity]
        per_flow = self._final * (valued.agent_prices - own_use)
        per_endowment = -valued.prices[owned] * self._made[owned]
        return np.array([per_flow @ state.flows + per_endowment @ state.endowments])

    def payments(self, state: State) -> Values:
        """By row and column. Accounts that share a name are one account."""
        economy, (grouping, kept, owned) = self._economy, self.cells
        amounts = [
            state.prices[economy.leaf_commodity] * state.flows,
            np.where(owned, 1, -1) * state.prices[economy.endowment_commodity] * state.endowments,
            state.revenues,
            state.revenues,
            state.transfers,
        ]
        return grouping(np.concatenate(amounts)[kept])

    @cached_property
    def cells(self) -> tuple[Grouping, NDArray[np.bool_], NDArray[np.bool_]]:
        economy = self._economy
        parts = economy.activities, economy.commodities, economy.tax_names, economy.consumers
        accounts, codes = coded([name for part in parts for name in part])
        activity, good, tax, consumer = np.split(codes, np.cumsum([len(p) for p in parts])[:-1])
        agent = np.concatenate([activity, consumer])[economy.leaf_agent]
        traded, bought = good[economy.leaf_commodity], economy.leaf_sign > 0
        owner, stock = consumer[economy.endowment_consumer], good[economy.endowment_commodity]
        owned = self._benchmark.endowments >= 0
        pairs = [
            (np.where(bought, traded, agent), np.where(bought, agent, traded)),
            (np.where(owned, owner, stock), np.where(owned, stock, owner)),
            (tax, agent[economy.tax_leaf]),
            (consumer[economy.tax_recipient], tax),
            (consumer[economy.transfer_recipient], consumer[economy.transfer_payer]),
        ]
        rows, columns = (np.concatenate(side) for side in zip(*pairs, strict=True))
        # An account's use of its own good is a payment; passing money to itself is not.
        kept = rows != columns
        kept[: len(bought)] |= bought
        return (
            Grouping({"row": (accounts, rows[kept]), "column": (accounts, columns[kept])}),
            kept,
            owned,
        )

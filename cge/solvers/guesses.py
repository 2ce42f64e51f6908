"""Other starting points, for when there is no equilibrium to step from or the steps fail."""

from collections.abc import Iterator

import numpy as np

from cge.model.labels import Floats
from cge.solvers.closure import Goal
from cge.solvers.system import System


def fresh_guesses(system: System, goal: Goal, start: Floats, count: int) -> Iterator[Floats]:
    """Every activity runs, on a scale that uses up the endowments, and incomes are receipts.

    The first guess keeps the start's prices. The others scatter them, always in the same way.
    """
    economy, layout, random = system.economy, system.economy.layout, np.random.default_rng(0)
    buying = (economy.leaf_sign > 0) & (economy.leaf_agent < len(economy.activities))
    for attempt in range(count):
        guess = goal.inputs.copy()
        guess[goal.closure.unknowns] = start[goal.closure.unknowns]
        guess[layout.prices] = np.where(start[layout.prices] > 0, start[layout.prices], 1.0)
        guess[layout.activities] = 1.0
        if attempt:
            guess[: layout.prices.stop] *= np.exp(random.normal(0, 0.7, layout.prices.stop))
        state = system.state(guess)
        owned = np.bincount(economy.endowment_commodity, state.endowments, len(state.prices))
        used = np.bincount(economy.leaf_commodity, state.flows * buying, len(state.prices))
        scarce = state.prices * ((owned > 0) & (used > 0))
        if scarce.any():
            guess[layout.activities] *= (scarce @ owned) / (scarce @ used)
        guess[layout.incomes] = system.state(guess).sides[1][layout.incomes]
        if np.isfinite(guess).all() and guess[layout.incomes].sum() > 0:
            yield guess

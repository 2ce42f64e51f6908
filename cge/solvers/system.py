"""An economy's equations, with their benchmark and the sizes by which they are judged."""

from __future__ import annotations

import numpy as np

from cge.errors import ParameterError
from cge.model.economy import Economy
from cge.model.labels import Floats
from cge.model.references import Resolver
from cge.model.shares import Shares, blame, calibrate_shares
from cge.model.tape import Tape, Values
from cge.solvers.state import State


class System:
    """What all solves of one economy share. Nothing here depends on a scenario."""

    def __init__(self, economy: Economy) -> None:
        self.economy, self.resolver = economy, Resolver(economy)
        self.constraints = self.resolver.tape(economy.constraints)
        tapes = economy.quantities, economy.reference_prices, economy.elasticities
        self._structural = np.unique(np.concatenate([tape.inputs for tape in tapes]))
        self._recent: tuple[bytes, Shares] | None = None
        self._last: State | None = None
        # The coefficients that no variable enters: NaN in the variables does not reach them.
        blank = np.concatenate([np.full(economy.size, np.nan), economy.parameters._vector()])
        self._given = ~np.isnan(economy.coefficients(blank))
        self.benchmark = self._benchmark()
        self.lower, self.upper = self._bounds()
        self._variable_sizes, self._condition_sizes = self._sizes()
        self.constraint_sizes = self.formula_sizes(self.constraints)

    def state(self, inputs: Values) -> State:
        """`inputs` holds the variables and then the parameters."""
        # A solve ends by asking for its last point again, to check it and to report it.
        last = self._last
        if last is None or last.inputs.dtype != inputs.dtype or (last.inputs != inputs).any():
            with np.errstate(all="ignore"):
                last = self._last = State(self.economy, self.shares(inputs), inputs.copy())
        return last

    def shares(self, inputs: Values) -> Shares:
        key, recent = inputs[self._structural].tobytes() + inputs.dtype.char.encode(), self._recent
        if recent is None or recent[0] != key:
            recent = self._recent = key, calibrate_shares(self.economy, inputs)
        return recent[1]

    def price_level(self, state: State) -> float:
        """Incomes relative to the benchmark: the unit in which nominal values are judged."""
        incomes = self.economy.layout.incomes
        now, then = (np.abs(each.inputs[incomes]).sum() for each in (state, self.benchmark))
        return float(now / then) if now > 0 and then > 0 else 1.0

    def variable_sizes(self, state: State) -> Floats:
        """For variables and parameters: the change that counts as large at this point."""
        layout, sizes = self.economy.layout, self._variable_sizes.copy()
        sizes[layout.prices.start : layout.incomes.stop] *= self.price_level(state)
        return np.maximum(sizes, np.abs(state.inputs))

    def condition_sizes(self, state: State) -> Floats:
        """For profits, markets and incomes: their size in the benchmark, or now if larger."""
        layout, sizes = self.economy.layout, self._condition_sizes.copy()
        for nominal in (layout.activities, layout.incomes):
            sizes[nominal] *= self.price_level(state)
        return np.maximum(sizes, np.maximum(*np.abs(state.sides)))

    def formula_sizes(self, tape: Tape) -> Floats:
        """The largest term of each formula, to first order around the benchmark."""
        vector = self.benchmark.vector
        sizes = np.abs(vector)
        sizes[: self.economy.size] = self._variable_sizes[: self.economy.size]
        slopes = tape.jacobian(vector).tocoo()
        terms = np.nan_to_num(np.abs(slopes.data) * sizes[tape.inputs[slopes.col]], posinf=0.0)
        largest = np.zeros(slopes.shape[0])
        np.maximum.at(largest, slopes.row, terms)
        return np.where(largest > 0, largest, 1.0)

    def require_sensible_taxes(self, inputs: Floats) -> None:
        """Refuse coefficients that are given, and that no equilibrium could have."""
        economy, tape = self.economy, self.economy.coefficients
        numbers = tape(inputs)
        given = self._given
        rates, _, _, shifters = economy.coefficient_spans
        for at in np.flatnonzero(given[shifters] & ~(numbers[shifters] > 0)).tolist():
            raise ParameterError(
                f"The productivity of {economy.leaf_name(economy.shifted[at])} is "
                f"{numbers[shifters][at]:g}{blame(economy, tape, [shifters.start + at], inputs)}: "
                "it must be above zero."
            )
        ad_valorem = economy.tax_base == economy.leaf_commodity[economy.tax_leaf]
        leaves = len(economy.leaf_commodity)
        summed = np.bincount(economy.tax_leaf, np.where(ad_valorem, numbers[rates], 0.0), leaves)
        varies = np.bincount(economy.tax_leaf, ad_valorem & ~given[rates], leaves) > 0
        for leaf in np.flatnonzero(~varies & (economy.leaf_sign * summed <= -1)):
            sources = blame(economy, tape, np.flatnonzero(economy.tax_leaf == leaf), inputs)
            limit = "above -100%" if economy.leaf_sign[leaf] > 0 else "below 100%"
            raise ParameterError(
                f"The taxes on {economy.leaf_name(int(leaf))} come to {summed[leaf]:.0%}{sources}: "
                f"they must be {limit}. Rates are fractions, so 0.2 is 20%."
            )
        for at in np.flatnonzero(~np.isfinite(numbers)).tolist():
            raise ParameterError(
                f"A tax rate, endowment or transfer is {numbers[at]:g}"
                f"{blame(economy, tape, [at], inputs)}: check its formula for a division by zero."
            )

    def _benchmark(self) -> State:
        """Incomes that were not given are what the consumer buys, or else what it receives."""
        economy, incomes = self.economy, self.economy.layout.incomes
        inputs = np.concatenate([economy.start, economy.parameters._vector()])
        missing = np.isnan(inputs)
        inputs[missing] = 1.0
        self.require_sensible_taxes(inputs)
        state = self.state(inputs)
        values = state.unit_values
        bought = np.bincount(economy.tree_agent, values)[len(economy.activities) :]
        inputs[missing] = bought[missing[incomes]]
        if not economy.calibrated or self._budgets_differ(inputs):
            # Taxes on a consumer's own purchases make receipts depend on incomes.
            for _ in range(200):
                received = self.state(inputs).sides[1][incomes][missing[incomes]]
                settled = np.allclose(received, inputs[missing], rtol=1e-14, atol=0)
                inputs[missing] = received
                if settled:
                    break
        return self.state(inputs)

    def _budgets_differ(self, inputs: Floats) -> bool:
        """Only the shares of a demand tree matter, so its quantities may be on any scale."""
        plus, minus = self.state(inputs).sides
        incomes = self.economy.layout.incomes
        return not np.allclose(plus[incomes], minus[incomes], rtol=1e-7, atol=0)

    def _bounds(self) -> tuple[Floats, Floats]:
        economy, layout = self.economy, self.economy.layout
        lower, upper = np.full((2, layout.parameters.stop), [[-np.inf], [np.inf]])
        lower[: layout.prices.stop] = 0.0
        for name in economy.sides:
            block = economy.sides._block(name)
            lower[layout.sides][block.span], upper[layout.sides][block.span] = (
                block.lower,
                block.upper,
            )
        return lower, upper

    def _sizes(self) -> tuple[Floats, Floats]:
        economy, layout, state = self.economy, self.economy.layout, self.benchmark
        conditions = np.maximum(*np.abs(state.sides))
        conditions[layout.incomes] = np.maximum(conditions[layout.incomes], state.turnover)
        # A free good's spare supply says nothing of the size of its market.
        used, free = state.sides[1][layout.prices], state.prices == 0
        conditions[layout.prices][free] = used[free]
        declared = np.zeros(len(economy.commodities))
        np.maximum.at(declared, economy.leaf_commodity, state.shares.quantity)
        markets = conditions[layout.prices]
        markets[markets == 0] = declared[markets == 0]
        budgets = conditions[layout.incomes]
        budgets[budgets == 0] = 1e-3 * budgets.max()
        conditions[~(conditions > 1e-50)] = 1.0
        variables = np.abs(state.inputs)
        variables[layout.incomes] = budgets
        variables[layout.sides.start :] = np.maximum(variables[layout.sides.start :], 1.0)
        variables[variables == 0] = 1.0
        return variables, conditions

"""Finding what a formula names in the state vector."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cge.errors import ModelError, unknown
from cge.model.economy import Economy
from cge.model.expressions import Number, Reference, Sum
from cge.model.flattening import Role
from cge.model.labels import Floats, Integers, numbered
from cge.model.tape import Tape

_VARIABLES = ("activity", "price", "income", "variable")


class Resolver:
    """Turns references into positions, or into sums over positions."""

    def __init__(self, economy: Economy) -> None:
        self._economy, self._layout = economy, economy.layout
        self._agents = numbered(economy.agents)
        self._activities = numbered(economy.activities)
        self._commodities = numbered(economy.commodities)
        self._consumers = numbered(economy.consumers)

    def tape(self, formulas: Sequence[Number]) -> Tape:
        """Formulas of anything in the model."""
        return Tape(formulas, self)

    def parameter_tape(self, formulas: Sequence[Number], role: str) -> Tape:
        remedy = "may use parameters only. Use productivity or a tax for what must vary"
        return self._limited(formulas, role, ("parameter",), remedy)

    def variable_tape(self, formulas: Sequence[Number], role: str) -> Tape:
        remedy = "may use parameters and variables only. Tie a side variable to it, and use that"
        return self._limited(formulas, role, ("parameter", *_VARIABLES), remedy)

    def __call__(self, reference: Reference) -> int | Number:
        found: int | Number = getattr(self, f"_{reference.kind}")(*reference.key)
        return found

    def _limited(
        self, formulas: Sequence[Number], role: str, kinds: tuple[str, ...], remedy: str
    ) -> Tape:
        def resolve(reference: Reference) -> int | Number:
            if reference.kind not in kinds:
                raise ModelError(f"{role} uses {reference!r}, but {remedy}.")
            return self(reference)

        return Tape(formulas, resolve)

    def _state(self, position: int) -> int:
        return position

    def _parameter(self, name: str, position: int) -> int:
        return (
            self._layout.parameters.start + self._economy.parameters._block(name).offset + position
        )

    def _variable(self, name: str, position: int) -> int:
        return self._layout.sides.start + self._economy.sides._block(name).offset + position

    def _activity(self, name: str) -> int | float:
        if name in self._economy.absent_activities:
            return 0.0
        return _find("activity", name, self._activities)

    def _price(self, name: str) -> int:
        return self._layout.prices.start + _find("commodity", name, self._commodities)

    def _income(self, name: str) -> int:
        return self._layout.incomes.start + _find("consumer", name, self._consumers)

    def _utility(self, name: str) -> int:
        return self._layout.levels.start + self._demand_tree(name)

    def _cost_of_living(self, name: str) -> Number:
        tree = self._demand_tree(name)
        return state(self._layout.unit_values.start + tree) / float(self._benchmark_values[tree])

    def _demand(self, agent: str, commodity: str, per_unit: bool) -> Number:
        return self._flow(agent, commodity, per_unit, "purchase")

    def _supply(self, agent: str, commodity: str, per_unit: bool) -> Number:
        return self._flow(agent, commodity, per_unit, "sale")

    def _flow(self, agent: str, commodity: str, per_unit: bool, side: str) -> Number:
        economy = self._economy
        if agent in economy.absent_activities:
            return 0.0
        leaves = self._leaves_of(agent)
        leaves = leaves[economy.leaf_sign[leaves] == (1 if side == "purchase" else -1)]
        traded = economy.leaf_commodity[leaves]
        leaves = leaves[traded == self._commodities.get(commodity, -1)]
        if not len(leaves) and (agent, commodity) not in economy.absent_flows:
            known = (economy.commodities[each] for each in traded)
            raise ModelError(f"For {agent}: {unknown(side, commodity, known)}")
        return weighted(
            (self._layout.unit_flows if per_unit else self._layout.flows).start + leaves
        )

    def _emissions(self, agent: str | None) -> Number:
        if agent in self._economy.absent_activities:
            return 0.0
        intensity = self._economy.intensity
        leaves = np.flatnonzero(intensity) if agent is None else self._leaves_of(agent)
        leaves = leaves[intensity[leaves] != 0]
        return weighted(self._layout.flows.start + leaves, intensity[leaves])

    def _tax_revenue(self, name: str | None, recipient: str | None, payer: str | None) -> Number:
        economy = self._economy
        if payer in economy.absent_activities:
            return 0.0
        keep = np.ones(len(economy.tax_leaf), dtype=bool)
        if name is not None:
            names, codes = self._tax_codes
            keep &= codes == _find("tax", name, names)
        if recipient is not None:
            keep &= economy.tax_recipient == _find("consumer", recipient, self._consumers)
        if payer is not None:
            keep &= economy.leaf_agent[economy.tax_leaf] == _find("agent", payer, self._agents)
        return weighted(self._layout.revenues.start + np.flatnonzero(keep))

    def _leaves_of(self, agent: str) -> Integers:
        position = _find("activity or consumer", agent, self._agents)
        return np.arange(*np.searchsorted(self._economy.leaf_agent, [position, position + 1]))

    def _demand_tree(self, name: str) -> int:
        return int(self._economy.trees[Role.DEMAND][_find("consumer", name, self._consumers)])

    @cached_property
    def _tax_codes(self) -> tuple[dict[str, int], Integers]:
        names = numbered(self._economy.tax_names)
        return names, np.array([names[name] for name in self._economy.tax_names], dtype=np.intp)

    @cached_property
    def _benchmark_values(self) -> Floats:
        economy = self._economy
        inputs = np.concatenate([economy.start, economy.parameters._vector()])
        values = economy.quantities(inputs) * economy.reference_prices(inputs)
        return np.bincount(economy.forest.leaf_tree, values).astype(float)


def state(position: int) -> Reference:
    """One entry of the state vector, as a formula."""
    return Reference("state", int(position))


def weighted(positions: Integers, weights: Floats | None = None) -> Number:
    """A weighted sum of entries of the state vector."""
    weights = np.ones(len(positions)) if weights is None else weights
    terms = tuple(map(state, positions.tolist()))
    return Sum(tuple(weights.tolist()), terms, 0.0) if terms else 0.0


def _find(kind: str, name: Any, known: Mapping[str, int]) -> int:
    if name not in known:
        raise ModelError(unknown(kind, name, known))
    return known[name]

"""The economy as a Pyomo model of complementarity pairs, with one named expression a nest."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

from cge.model.flattening import Role
from cge.model.labels import Floats
from cge.model.shares import Shares
from cge.solvers.closure import Goal
from cge.solvers.system import System


class Algebra:
    """`model` is the MCP. `variables` and `conditions` list its parts in the arrays' order.

    Parameters are fixed variables, so another scenario only changes their values, as long as
    `form(shares)` stays the same. With `units`, each variable counts multiples of its unit.
    """

    def __init__(self, system: System, goal: Goal, units: Floats | None = None) -> None:
        self._system, self._economy = system, system.economy
        self._shares = system.shares(goal.inputs)
        self.model = pyo.ConcreteModel("equilibrium")
        self.variables = self._declare_variables()
        units = np.ones(len(self.variables)) if units is None else units
        self._inputs = [_scaled(v, unit) for v, unit in zip(self.variables, units, strict=True)]
        self.load(goal.inputs / units, goal.closure.unknowns)
        self._declare_leaves()
        self._declare_nests()
        self._declare_flows()
        stated = goal.closure.conditions.replay(self._entry, pyo)
        self.conditions = [*self._profits(), *self._markets(), *self._budgets(), *stated]
        self._declare_pairs(goal, units)

    def load(self, values: Floats, unknowns: Any) -> None:
        """Set every variable and parameter, and fix all but the unknowns."""
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
            variable.fixed = True
        for position in unknowns:
            self.variables[position].fixed = False

    def _declare_variables(self) -> list[Any]:
        economy, variables = self._economy, []
        for name, labels in self._labels().items():
            component = pyo.Var(labels)
            self.model.add_component(name, component)
            variables += [component[label] for label in labels]
        for variable in variables[: economy.layout.prices.stop]:
            variable.setlb(0.0)
        return variables

    def _labels(self) -> dict[str, list[str]]:
        economy = self._economy
        sides, parameters = (
            [values._entry_name(at) for at in range(values._size)]
            for values in (economy.sides, economy.parameters)
        )
        return {
            "activity": economy.activities,
            "price": economy.commodities,
            "income": economy.consumers,
            "side": sides,
            "parameter": parameters,
        }

    def _declare_leaves(self) -> None:
        economy, source = self._economy, self._inputs.__getitem__
        numbers = economy.coefficients.replay(source, pyo)
        rates, self._endowments, self._transfers, productivity = (
            numbers[span] for span in economy.coefficient_spans
        )
        self._prices = self._inputs[economy.layout.prices]
        self._wedges = [r * self._prices[b] for r, b in zip(rates, economy.tax_base, strict=True)]
        paid = [self._prices[commodity] for commodity in economy.leaf_commodity.tolist()]
        signs = economy.leaf_sign.tolist()
        for leaf, wedge in zip(economy.tax_leaf.tolist(), self._wedges, strict=True):
            paid[leaf] = paid[leaf] + signs[leaf] * wedge
        self._quantities = economy.quantities.replay(source, pyo)
        stated = economy.reference_prices.replay(source, pyo)
        now = economy.reference_prices(self._current()).tolist()
        self._values = [q * p for q, p in zip(self._quantities, stated, strict=True)]
        stated = [price if value else 1.0 for price, value in zip(stated, now, strict=True)]
        self._units = [q * p for q, p in zip(self._quantities, stated, strict=True)]
        self._leaf_indices = [price / base for price, base in zip(paid, stated, strict=True)]
        for leaf, level in zip(economy.shifted.tolist(), productivity, strict=True):
            stretch = level ** -signs[leaf]
            self._leaf_indices[leaf] *= stretch
            self._quantities[leaf] = self._quantities[leaf] * stretch

    def _declare_nests(self) -> None:
        """Price indices from the leaves up, and then quantities from the roots down."""
        economy, forest, shares = self._economy, self._economy.forest, self._shares
        children = defaultdict(list)
        for node, parent in enumerate(forest.parent.tolist()):
            children[parent].append(node)
        leaves = forest.leaf_node.tolist()
        index, value, unit = (
            dict(zip(leaves, each, strict=True))
            for each in (self._leaf_indices, self._values, self._units)
        )
        stated = economy.elasticities.replay(self._inputs.__getitem__, pyo)
        elasticity = {
            node: np.sign(shares.elasticity[node]).item() * each if shares.elasticity[node] else 0.0
            for node, each in zip(forest.nest_node.tolist(), stated, strict=True)
        }
        nests = sorted(elasticity)
        self.model.nest_price, self.model.nest_demand = pyo.Expression(nests), pyo.Expression(nests)
        for node in reversed(nests):
            value[node] = pyo.quicksum(value[child] for child in children[node])
            unit[node] = value[node] if pyo.value(value[node]) > 0 else 1.0
            parts = [(unit[c] / unit[node], index[c]) for c in children[node] if shares.weight[c]]
            mean = _mean(parts, elasticity[node], bool(shares.near_one[node]))
            index[node] = _named(self.model.nest_price, node, mean)
        self._unit_values = [unit[tree] * index[tree] for tree in range(forest.trees)]
        self._moved: dict[int, Any] = dict.fromkeys(range(forest.trees), 1.0)
        for node in nests:
            kids, power = children[node], elasticity[node]
            if sum(shares.weight[kids] > 0) < 2 or not shares.elasticity[node]:
                self._moved |= dict.fromkeys(kids, self._moved[node])
                continue
            pull = _named(self.model.nest_demand, node, self._moved[node] * index[node] ** power)
            for child in kids:
                self._moved[child] = pull * index[child] ** -power if shares.weight[child] else 0.0

    def _declare_flows(self) -> None:
        economy, forest, trees = self._economy, self._economy.forest, self._economy.trees
        first = len(economy.activities)
        spare = self._inputs[economy.layout.incomes]
        for tree in trees[Role.SUBSISTENCE]:
            spare[economy.tree_agent[tree] - first] -= self._unit_values[tree]
        self._levels = [
            self._inputs[agent] if agent < first else 1.0 for agent in economy.tree_agent.tolist()
        ]
        self.model.utility = pyo.Expression(economy.consumers)
        for name, tree, money in zip(economy.consumers, trees[Role.DEMAND], spare, strict=True):
            self._levels[tree] = _named(self.model.utility, name, money / self._unit_values[tree])
        self._unit_flows = [
            quantity * self._moved[node]
            for quantity, node in zip(self._quantities, forest.leaf_node.tolist(), strict=True)
        ]
        self._flows = [
            flow * self._levels[tree]
            for flow, tree in zip(self._unit_flows, forest.leaf_tree.tolist(), strict=True)
        ]
        # Taxes on one flow to one recipient would otherwise each repeat its formula.
        taxed = np.unique(economy.tax_leaf).tolist()
        self.model.taxed_flow = pyo.Expression(taxed)
        for leaf in taxed:
            self._flows[leaf] = _named(self.model.taxed_flow, leaf, self._flows[leaf])
        self._revenues = [
            wedge * self._flows[leaf]
            for wedge, leaf in zip(self._wedges, economy.tax_leaf.tolist(), strict=True)
        ]

    def _profits(self) -> list[Any]:
        trees, values = self._economy.trees, self._unit_values
        pairs = zip(trees[Role.INPUTS], trees[Role.OUTPUTS], strict=True)
        return [values[inputs] - values[outputs] for inputs, outputs in pairs]

    def _markets(self) -> list[Any]:
        economy = self._economy
        signed = (f if s < 0 else -f for f, s in zip(self._flows, economy.leaf_sign, strict=True))
        goods = np.concatenate([economy.leaf_commodity, economy.endowment_commodity])
        return _totals(goods, [*signed, *self._endowments], len(economy.commodities))

    def _budgets(self) -> list[Any]:
        economy = self._economy
        owned = zip(self._endowments, economy.endowment_commodity, strict=True)
        rents = [quantity * self._prices[commodity] for quantity, commodity in owned]
        amounts = [*rents, *self._revenues, *self._transfers, *(-t for t in self._transfers)]
        receipts = _totals(economy.receipt_consumer, amounts, len(economy.consumers))
        incomes = self._inputs[economy.layout.incomes]
        return [income - received for income, received in zip(incomes, receipts, strict=True)]

    def _declare_pairs(self, goal: Goal, units: Floats) -> None:
        """The conditions that the closure drops are left out."""
        closure, system = goal.closure, self._system
        labels = list(self._labels().values())
        labels[-1] = list(closure.held_names)
        names = ["zero_profit", "market_clearance", "income_balance", "side_constraint", "held"]
        slots = []
        for name, each in zip(names, labels, strict=True):
            self.model.add_component(name, Complementarity(each))
            slots += [(self.model.component(name), label) for label in each]
        levels = np.concatenate([np.zeros(self._economy.size), goal.levels])
        for unknown, row in zip(closure.unknowns.tolist(), closure.rows.tolist(), strict=True):
            variable, (component, label) = self.variables[unknown], slots[row]
            bounds = (bound[unknown] / units[unknown] for bound in (system.lower, system.upper))
            condition = self.conditions[row] - float(levels[row])
            component[label] = _pair(variable, condition, *map(float, bounds))

    def _entry(self, position: int) -> Any:
        parts = self._flows, self._unit_flows, self._revenues, self._unit_values, self._levels
        for span, part in zip(self._economy.layout[-5:], parts, strict=True):
            if span.start <= position < span.stop:
                return part[position - span.start]
        return self._inputs[position]

    def _current(self) -> Floats:
        return np.array([pyo.value(each) for each in self._inputs])


def form(shares: Shares) -> bytes:
    """What decides the functional form of each nest."""
    marks = shares.elasticity == 0, shares.near_one, shares.weight == 0, shares.free
    return np.packbits(np.concatenate(marks)).tobytes()


def _mean(parts: list[tuple[Any, Any]], elasticity: Any, near_one: bool) -> Any:
    if len(parts) < 2 or (isinstance(elasticity, float) and elasticity == 0):
        return pyo.quicksum(weight * index for weight, index in parts)
    power = 1 - elasticity
    if not near_one:
        return pyo.quicksum(weight * index**power for weight, index in parts) ** (1 / power)
    mean = pyo.quicksum(weight * pyo.log(index) for weight, index in parts)
    if isinstance(power, float) and power == 0:
        return pyo.exp(mean)
    second, third = (pyo.quicksum(w * pyo.log(index) ** n for w, index in parts) for n in (2, 3))
    skew = third - 3 * mean * second + 2 * mean**3
    return pyo.exp(mean + power * (second - mean**2) / 2 + power**2 * skew / 6)


def _pair(variable: Any, condition: Any, lower: float, upper: float) -> Any:
    if np.isinf(lower) and np.isinf(upper):
        return complements(condition == 0, variable)
    if np.isinf(upper):
        return complements(variable >= lower, condition >= 0)
    if np.isinf(lower):
        return complements(variable <= upper, condition <= 0)
    return complements(pyo.inequality(lower, variable, upper), condition)


def _named(component: Any, label: Any, expression: Any) -> Any:
    component[label] = expression
    return component[label]


def _scaled(variable: Any, unit: float) -> Any:
    return variable if unit == 1 else float(unit) * variable


def _totals(groups: Any, terms: list[Any], size: int) -> list[Any]:
    grouped: list[list[Any]] = [[] for _ in range(size)]
    for group, term in zip(groups.tolist(), terms, strict=True):
        grouped[group].append(term)
    return [pyo.quicksum(each) for each in grouped]

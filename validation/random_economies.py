"""Seeded random economies with large shocks, and a check of their equilibria by plain recursion.

The check shares no code with cge's arrays or its Pyomo model.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import cge

MOST_ELASTICITY, MOST_TAX, MOST_SCALING = 10.0, 3.0, 5.0


@dataclass
class Leaf:
    commodity: str
    quantity: float
    base_tax: float = 0.0
    tax: float = 0.0
    recipient: str = ""


@dataclass
class Node:
    elasticity: float
    children: list[Any]


@dataclass
class RandomEconomy:
    """Activities are (inputs, outputs, benchmark level); endowments are (benchmark, shocked)."""

    activities: dict[str, tuple[Node, Node, float]] = field(default_factory=dict)
    demands: dict[str, Node] = field(default_factory=dict)
    endowments: dict[tuple[str, str], tuple[float, float]] = field(default_factory=dict)

    def build(self) -> tuple[cge.Model, cge.Scenario]:
        model, shocks = cge.Model(), dict[str, float]()

        def shocked(base: float, value: float) -> Any:
            shocks[name := f"shock_{len(shocks)}"] = value
            return model.parameter(name, base)

        def declare(tree: Node | Leaf, nest: Any) -> Any:
            if isinstance(tree, Node):
                return nest(tree.elasticity, *(declare(child, nest) for child in tree.children))
            taxes = (
                [cge.Tax(tree.recipient, shocked(tree.base_tax, tree.tax))]
                if tree.recipient
                else []
            )
            return cge.Flow(tree.commodity, tree.quantity, taxes=taxes)

        for name, (inputs, outputs, level) in self.activities.items():
            bought, sold = declare(inputs, cge.CES), declare(outputs, cge.CET)
            model.activity(name, inputs=bought, outputs=sold, level=level)
        for name, demand in self.demands.items():
            owned = {f: shocked(*both) for (h, f), both in self.endowments.items() if h == name}
            model.consumer(name, demand=declare(demand, cge.CES), endowments=owned)
        return model, cge.Scenario("shock", **shocks)

    def violation(self, result: cge.Result) -> float:
        """The largest relative failure of any equilibrium condition."""
        prices, levels, incomes = (
            result.level(t).to_dict() for t in ("price", "activity", "income")
        )
        money, gaps = sum(incomes.values()), []
        supply, demand, receipts = (defaultdict[str, float](float) for _ in range(3))

        def trade(tree: Node, sign: int, level: float) -> None:
            for leaf, quantity in _quantities(tree, sign, prices, level):
                (demand if sign > 0 else supply)[leaf.commodity] += quantity
                receipts[leaf.recipient] += leaf.tax * prices[leaf.commodity] * quantity

        for name, (inputs, outputs, _) in self.activities.items():
            cost, revenue = _unit_value(inputs, 1, prices), _unit_value(outputs, -1, prices)
            gaps.append(min(levels[name], (cost - revenue) / max(cost, revenue, 1e-3 * money)))
            trade(inputs, 1, levels[name])
            trade(outputs, -1, levels[name])
        for name, tree in self.demands.items():
            trade(tree, 1, incomes[name] / _unit_value(tree, 1, prices))
        for (name, factor), (_, quantity) in self.endowments.items():
            supply[factor] += quantity
            receipts[name] += quantity * prices[factor]
        for good, price in prices.items():
            size = max(supply[good], demand[good], 1.0)
            gaps.append(min(price * size / money, (supply[good] - demand[good]) / size))
        gaps += [(income - receipts[name]) / money for name, income in incomes.items()]
        return float(np.abs(gaps).max())


def draw(seed: int) -> RandomEconomy:
    """2 to 6 goods, 2 or 3 factors, 1 to 3 households, joint outputs and idle activities."""
    random, economy = np.random.default_rng(seed), RandomEconomy()
    goods = [f"good {n}" for n in range(random.integers(2, 7))]
    factors = [f"factor {n}" for n in range(random.integers(2, 4))]
    households = [f"household {n}" for n in range(random.integers(1, 4))]
    net, income = defaultdict[str, float](float), dict.fromkeys(households, 0.0)

    def purchase(
        commodity: str, quantity: float, most: float = MOST_TAX, base: float = 0.3
    ) -> Leaf:
        if random.random() < 0.6:
            return Leaf(commodity, quantity)
        rates = random.uniform(0, base) * random.integers(2), random.uniform(0, most)
        return Leaf(commodity, quantity, *rates, str(random.choice(households)))

    def add(name: str, good: str, level: float) -> None:
        share, size = random.uniform(0, 0.4), random.uniform(50, 100)
        # With a higher tax on intermediates a good could cost more than itself: no equilibrium.
        most = min(MOST_TAX, 0.6 / max(share, 0.01) - 1)
        used = [
            purchase(g, size * share / len(goods) * random.uniform(0.2, 1), most) for g in goods
        ]
        used += [
            purchase(f, size * (1 - share) / len(factors) * random.uniform(0.5, 1.5))
            for f in factors
        ]
        cost = sum(leaf.quantity * (1 + leaf.base_tax) for leaf in used)
        revenue = cost * (1 if level else random.uniform(0.7, 1))
        joint = random.uniform(0.05, 0.3) * (random.random() < 0.3)
        made = [Leaf(good, revenue * (1 - joint))]
        made += [Leaf(str(random.choice(goods)), revenue * joint)] if joint else []
        economy.activities[name] = _nest(used, random), _nest(made, random), level
        for leaf in used:
            net[leaf.commodity] -= level * leaf.quantity
            if leaf.recipient:
                income[leaf.recipient] += level * leaf.quantity * leaf.base_tax
        for leaf in made:
            net[leaf.commodity] += level * leaf.quantity

    for good in goods:
        add(f"making {good}", good, 1.0)
    for number in range(random.integers(0, 3)):
        add(f"idle {number}", str(random.choice(goods)), 0.0)
    for factor in factors:
        for household, share in zip(
            households, random.dirichlet([2] * len(households)), strict=True
        ):
            owned = -net[factor] * share
            income[household] += owned
            scaled = owned * MOST_SCALING ** random.uniform(-1, 1)
            economy.endowments[household, factor] = owned, scaled
    for household in households:
        share = income[household] / sum(income.values())
        bought = [purchase(good, net[good] * share, base=0.0) for good in goods]
        economy.demands[household] = _nest(bought, random)
    return economy


def _nest(leaves: list[Leaf], random: np.random.Generator) -> Node:
    """A random tree. A fifth of its nests are Leontief and a tenth Cobb-Douglas."""
    elasticity = random.choice([0.0, 1.0, random.uniform(0, MOST_ELASTICITY)], p=[0.2, 0.1, 0.7])
    if len(leaves) < 3 or random.random() < 0.3:
        return Node(float(elasticity), list(leaves))
    shuffled, cut = (
        [leaves[at] for at in random.permutation(len(leaves))],
        random.integers(1, len(leaves)),
    )
    parts = [
        part[0] if len(part) == 1 else _nest(part, random)
        for part in (shuffled[:cut], shuffled[cut:])
    ]
    return Node(float(elasticity), parts)


def _value(tree: Node | Leaf) -> float:
    if isinstance(tree, Leaf):
        return tree.quantity * (1 + tree.base_tax)
    return sum(map(_value, tree.children))


def _index(tree: Node | Leaf, sign: int, prices: dict[Any, float]) -> np.longdouble:
    if isinstance(tree, Leaf):
        price = np.longdouble(max(prices[tree.commodity], 1e-100))
        return price * (1 + tree.tax) / (1 + tree.base_tax)
    parts = [(_value(child) / _value(tree), _index(child, sign, prices)) for child in tree.children]
    power = 1 - sign * tree.elasticity
    if power == 0:
        return np.longdouble(math.prod(index**share for share, index in parts))
    return np.longdouble(sum(share * index**power for share, index in parts) ** (1 / power))


def _unit_value(tree: Node, sign: int, prices: dict[Any, float]) -> float:
    return float(_value(tree) * _index(tree, sign, prices))


def _quantities(
    tree: Node | Leaf, sign: int, prices: dict[Any, float], level: Any
) -> list[tuple[Leaf, float]]:
    if isinstance(tree, Leaf):
        return [(tree, float(tree.quantity * level))]
    index, found = _index(tree, sign, prices), []
    for child in tree.children:
        moved = (index / _index(child, sign, prices)) ** (sign * tree.elasticity)
        found += _quantities(child, sign, prices, level * moved)
    return found

"""The compiled economy: arrays that say who trades what, and tapes for the numbers."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from hashlib import sha256
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cge.model.declarations import Report
from cge.model.expressions import Expression
from cge.model.flattening import Role
from cge.model.forest import Forest
from cge.model.labels import Floats, Integers
from cge.model.parameters import Parameters
from cge.model.tape import Tape


class Layout(NamedTuple):
    """Where each kind of number sits in the state vector, which formulas read."""

    activities: slice
    prices: slice
    incomes: slice
    sides: slice
    parameters: slice
    flows: slice
    unit_flows: slice
    revenues: slice
    # By tree: the value of one unit of it, and the units that are used.
    unit_values: slice
    levels: slice

    @classmethod
    def of(cls, *sizes: int) -> Layout:
        stops = accumulate(sizes)
        return cls(*(slice(stop - size, stop) for stop, size in zip(stops, sizes, strict=True)))


@dataclass(eq=False)
class Economy:
    """Agents are the activities and then the consumers. Equations are in the variables' order."""

    activities: list[str]
    commodities: list[str]
    consumers: list[str]
    sides: Parameters
    parameters: Parameters
    layout: Layout
    calibrated: bool
    # The benchmark, or the starting point. Incomes that were not given are NaN.
    start: Floats
    may_owe: NDArray[np.bool_]
    forest: Forest
    tree_agent: Integers
    tree_role: Integers
    leaf_commodity: Integers
    tax_leaf: Integers
    tax_base: Integers
    tax_recipient: Integers
    tax_names: list[str]
    endowment_consumer: Integers
    endowment_commodity: Integers
    transfer_payer: Integers
    transfer_recipient: Integers
    # The leaves that have a productivity shifter.
    shifted: Integers
    # (agent, commodity) of flows that were declared but are always zero, and such activities.
    absent_flows: set[tuple[str, str]]
    absent_activities: set[str]
    factors: set[str]
    constraints: list[Expression]
    reports: dict[str, Report]
    numeraire: Expression | None
    # Set by the compiler once references can be resolved. These three read parameters only.
    quantities: Tape = None  # type: ignore[assignment]
    reference_prices: Tape = None  # type: ignore[assignment]
    elasticities: Tape = None  # type: ignore[assignment]
    # Tax rates, endowments, transfers and productivity, end to end; these may read variables.
    coefficients: Tape = None  # type: ignore[assignment]
    # Emissions per unit of each leaf.
    intensity: Floats = None  # type: ignore[assignment]

    @property
    def size(self) -> int:
        return self.layout.sides.stop

    @cached_property
    def agents(self) -> list[str]:
        return [*self.activities, *self.consumers]

    @cached_property
    def leaf_agent(self) -> Integers:
        return self.tree_agent[self.forest.leaf_tree]

    @cached_property
    def leaf_sign(self) -> Floats:
        """+1 for a purchase and -1 for a sale: the direction in which a tax moves its price."""
        return np.where(self.tree_role[self.forest.leaf_tree] == Role.OUTPUTS, -1.0, 1.0)

    @cached_property
    def leaf_market_side(self) -> Integers:
        """Each leaf's place among the demands for all commodities and then their supplies."""
        return self.leaf_commodity + len(self.commodities) * (self.leaf_sign < 0)

    @cached_property
    def receipt_consumer(self) -> Integers:
        """Whose income each endowment, tax, transfer received and transfer paid enters."""
        parts = self.tax_recipient, self.transfer_recipient, self.transfer_payer
        return np.concatenate([self.endowment_consumer, *parts])

    @cached_property
    def coefficient_spans(self) -> list[slice]:
        """Tax rates, endowments, transfers and productivity within `coefficients`."""
        parts = self.tax_leaf, self.endowment_consumer, self.transfer_payer, self.shifted
        stops = accumulate(map(len, parts))
        return [slice(stop - len(part), stop) for stop, part in zip(stops, parts, strict=True)]

    @cached_property
    def trees(self) -> dict[Role, Integers]:
        """The trees of each role, in the order of their agents."""
        return {role: np.flatnonzero(self.tree_role == role) for role in Role}

    @cached_property
    def fingerprint(self) -> str:
        """Equal for economies with the same names, equations and numbers."""
        digest = sha256()
        resolved = self.agents, self.commodities, self.tax_names, self.numeraire, self.calibrated
        named = [
            (name, values[name]) for values in (self.parameters, self.sides) for name in values
        ]
        labels = [(name, getattr(value, "index", pd.Index([])).tolist()) for name, value in named]
        digest.update(repr((resolved, labels)).encode())
        arrays = [getattr(self, each.name) for each in fields(self)]
        for value in (*arrays, self.forest.parent, self.parameters._vector()):
            if isinstance(value, np.ndarray | Tape):
                digest.update(value.fingerprint() if isinstance(value, Tape) else value.tobytes())
        return digest.hexdigest()

    def tree_name(self, tree: int) -> str:
        return (
            f"the {Role(self.tree_role[tree]).name.lower()} of {self.agents[self.tree_agent[tree]]}"
        )

    def leaf_name(self, leaf: int) -> str:
        commodity = self.commodities[self.leaf_commodity[leaf]]
        return f"{commodity} in {self.tree_name(self.forest.leaf_tree[leaf])}"

    def variable_name(self, position: int) -> str:
        layout = self.layout
        if position < layout.prices.start:
            return f"the level of {self.activities[position]}"
        if position < layout.incomes.start:
            return f"the price of {self.commodities[position - layout.prices.start]}"
        if position < layout.sides.start:
            return f"the income of {self.consumers[position - layout.incomes.start]}"
        return self.sides._entry_name(position - layout.sides.start)

"""The calibrated share form of every tree, for one vector of parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cge.errors import ParameterError, listing
from cge.model.economy import Economy
from cge.model.flattening import Role
from cge.model.labels import Floats, Integers
from cge.model.tape import Tape, Values

# Nearer to Cobb-Douglas than this, a series replaces the power mean, which would divide 0 by 0.
NEAR_ONE = 1e-4


@dataclass(frozen=True)
class Shares:
    """By leaf: quantity and price. By node: the rest. Elasticities are negative for outputs.

    A flow with a reference price of zero adds nothing to its nest's value. Its price counts as 1
    here, so that its weight in a fixed-proportion nest is its quantity per unit of value.
    """

    quantity: Values
    price: Values
    value: Values
    weight: Values
    elasticity: Values
    parent_elasticity: Values
    near_one: NDArray[np.bool_]
    free: NDArray[np.bool_]


def calibrate_shares(economy: Economy, inputs: Values) -> Shares:
    """`inputs` starts with the variables, which are not read, and the parameters."""
    forest = economy.forest
    quantity, price = economy.quantities(inputs), economy.reference_prices(inputs)
    elasticities = economy.elasticities(inputs)
    checked = inputs.dtype == float
    if checked:
        _check(economy, inputs, quantity, price, elasticities)
    value = np.zeros(forest.size, dtype=inputs.dtype)
    value[forest.leaf_node] = quantity * price
    for layer in reversed(forest.layers):
        value[layer.parents] = np.add.reduceat(value[layer.children], layer.starts)
    valued = value.real > 0
    elasticity = np.zeros_like(value)
    selling = economy.tree_role[forest.nest_tree] == Role.OUTPUTS
    elasticity[forest.nest_node] = np.where(selling, -elasticities, elasticities)
    elasticity[~valued] = 0.0
    parent_elasticity = np.where(forest.parent < 0, 0.0, elasticity[forest.parent])
    if checked:
        _check_free_flows(economy, quantity, valued, parent_elasticity)
    price = np.where(price.real > 0, price, 1.0)
    value = np.where(valued, value, 1.0)
    value[forest.leaf_node] = quantity * price
    counts = valued | (parent_elasticity.real == 0)
    counts[forest.leaf_node] = True
    weight = np.zeros_like(value)
    inner = slice(forest.trees, None)
    weight[inner] = counts[inner] * value[inner] / value[forest.parent[inner]]
    near_one = np.abs(1 - elasticity.real) < NEAR_ONE
    return Shares(quantity, price, value, weight, elasticity, parent_elasticity, near_one, ~valued)


def blame(economy: Economy, tape: Tape, formulas: Sequence[int] | Integers, inputs: Floats) -> str:
    """The parameters behind some formulas, for a message."""
    first = economy.layout.parameters.start
    named = [
        f"{economy.parameters._entry_name(position - first)} = {inputs[position]:g}"
        for position in tape.sources(formulas)
        if position >= first
    ]
    return f" (from {listing(named)})" if named else ""


def _check(
    economy: Economy, inputs: Floats, quantity: Floats, price: Floats, elasticities: Floats
) -> None:
    for role, tape, values in (
        ("quantity", economy.quantities, quantity),
        ("reference price", economy.reference_prices, price),
        ("elasticity", economy.elasticities, elasticities),
    ):
        wrong = np.flatnonzero(~((values >= 0) & (values < np.inf)))
        if len(wrong):
            at = int(wrong[0])
            place = _nest_name(economy, at) if role == "elasticity" else economy.leaf_name(at)
            raise ParameterError(
                f"The {role} of {place} is {values[at]:g}{blame(economy, tape, [at], inputs)}: "
                "it must be finite and zero or more."
            )


def _check_free_flows(
    economy: Economy, quantity: Floats, valued: NDArray[np.bool_], parent_elasticity: Floats
) -> None:
    forest = economy.forest
    loose = ~valued & (parent_elasticity != 0)
    if not loose.any():
        return
    under = loose[forest.leaf_node] | (forest.beneath.T @ loose[forest.nest_node] > 0)
    for leaf in np.flatnonzero(under & (quantity > 0)).tolist():
        raise ParameterError(
            f"The reference price of {economy.leaf_name(leaf)} is zero, so it has no share to "
            "substitute on. Give it a positive price, or put it in a Leontief nest."
        )


def _nest_name(economy: Economy, nest: int) -> str:
    name = economy.forest.nest_names[nest]
    tree = economy.tree_name(economy.forest.nest_tree[nest])
    return f"the nest {name!r} in {tree}" if name else f"a nest in {tree}"

"""The exact Jacobian of the equilibrium conditions, as a few sparse products.

For one tree with quantities x, prices π, nest values V and elasticities σ (zero above the root):

    ∂x_i/∂π_j = x_i x_j Σ_{nests n over i and j} (σ_n - σ_parent(n)) / V_n - [i = j] σ_i x_i / π_i

where σ_i is the elasticity of leaf i's nest. The sum is never formed for pairs of leaves: the
conditions are summed over each nest's leaves first.
"""

from typing import Any

import numpy as np
from scipy import sparse

from cge.model.flattening import Role
from cge.model.labels import Floats, Integers
from cge.model.tape import Tape, selection
from cge.solvers.state import State

Matrix = sparse.csr_array


def jacobian(state: State, conditions: Tape, weights: Floats) -> Matrix:
    """The built-in conditions and then `conditions`, by variables.

    `weights` has two rows, which multiply the two sides of each profit and market condition.
    """
    economy, forest, layout = state.economy, state.economy.forest, state.economy.layout
    slopes = _slopes(state, conditions, weights)
    by_variable, by_flow, by_unit_flow, by_revenue, by_value, by_level = (
        slopes[:, span] for span in (slice(0, economy.size), *layout[-5:])
    )
    leaves, trees, taxes = len(state.flows), forest.trees, len(state.rates)
    every_leaf = np.arange(leaves)
    rates, endowments, transfers, productivity = _coefficient_slopes(state)

    wedges = _rows(state.prices[economy.tax_base], rates)
    wedges = wedges + _prices(state, economy.tax_base, state.rates)
    on_leaf = selection(np.arange(taxes), economy.tax_leaf, (taxes, leaves))
    # Changes in what the agents pay, with a shifter counted as the price change that it is worth.
    prices = _prices(state, economy.leaf_commodity, np.ones(leaves))
    prices = prices + _rows(economy.leaf_sign, on_leaf.T @ wedges)
    shifted = economy.shifted
    place = selection(shifted, np.arange(len(shifted)), (leaves, len(shifted)))
    stretch = place @ _rows(-economy.leaf_sign[shifted] / state.productivity, productivity)
    if stretch.nnz:
        prices = prices + _rows(state.floored_prices, stretch)
    nest_values = forest.beneath @ _rows(state.unit_flows, prices)
    unit_values = nest_values[np.flatnonzero(forest.nest_node < trees)]

    by_flow = by_flow + by_revenue @ _rows(state.wedges, on_leaf)
    by_level = by_level + by_flow @ selection(
        every_leaf, forest.leaf_tree, (leaves, trees), state.unit_flows
    )
    by_log_flow = _columns(by_flow, state.flows) + _columns(by_unit_flow, state.unit_flows)
    own = state.shares.parent_elasticity[forest.leaf_node] / state.floored_prices
    return Matrix(
        by_variable
        + _direct(state, slopes.shape[0], endowments, transfers, weights)
        + by_revenue @ _rows(state.flows[economy.tax_leaf], wedges)
        + by_value @ unit_values
        + by_level @ _level_slopes(state, unit_values)
        + _columns(by_log_flow @ forest.beneath.T, _curvature(state)) @ nest_values
        + by_log_flow @ (stretch - _rows(own, prices))
    )


def _slopes(state: State, conditions: Tape, weights: Floats) -> sparse.csc_array:
    """Every condition by the entries of the state vector that it reads."""
    economy, layout = state.economy, state.economy.layout
    activities, consumers = (
        np.arange(s.start, s.stop) for s in (layout.activities, layout.incomes)
    )
    markets = layout.prices.start + economy.leaf_commodity
    stated = conditions.jacobian(state.vector).tocoo()
    parts: list[tuple[Any, Any, Any]] = [
        (activities, layout.unit_values.start + economy.trees[Role.INPUTS], weights[0, activities]),
        (
            activities,
            layout.unit_values.start + economy.trees[Role.OUTPUTS],
            -weights[1, activities],
        ),
        (markets, _range(layout.flows), _signed(weights, markets, economy.leaf_sign < 0)),
        (consumers, consumers, 1.0),
        (layout.incomes.start + economy.tax_recipient, _range(layout.revenues), -1.0),
        (layout.sides.start + stated.row, conditions.inputs[stated.col], stated.data),
    ]
    rows, columns = (np.concatenate([part[side] for part in parts]) for side in (0, 1))
    values = np.concatenate([np.broadcast_to(part[2], part[0].shape) for part in parts])
    shape = layout.sides.start + stated.shape[0], layout.levels.stop
    return sparse.csc_array((values, (rows, columns)), shape=shape)


def _coefficient_slopes(state: State) -> list[Matrix]:
    economy, tape = state.economy, state.economy.coefficients
    slopes: Any = tape.jacobian(state.inputs).tocoo()
    keep = tape.inputs[slopes.col] < economy.size
    shape = slopes.shape[0], economy.size
    matrix = selection(slopes.row[keep], tape.inputs[slopes.col[keep]], shape, slopes.data[keep])
    return [matrix[span] for span in economy.coefficient_spans]


def _direct(
    state: State, rows: int, endowments: Matrix, transfers: Matrix, weights: Floats
) -> Matrix:
    """What endowments and transfers add to markets and incomes."""
    economy, layout = state.economy, state.economy.layout

    def into(equations: Integers, slopes: Matrix) -> Matrix:
        return selection(equations, np.arange(len(equations)), (rows, len(equations))) @ slopes

    rents = _rows(state.prices[economy.endowment_commodity], endowments)
    rents = rents + _prices(state, economy.endowment_commodity, state.endowments)
    markets = layout.prices.start + economy.endowment_commodity
    sides = np.abs(_signed(weights, markets, state.endowments > 0))
    return (
        into(markets, _rows(sides, endowments))
        - into(layout.incomes.start + economy.endowment_consumer, rents)
        - into(layout.incomes.start + economy.transfer_recipient, transfers)
        + into(layout.incomes.start + economy.transfer_payer, transfers)
    )


def _level_slopes(state: State, unit_values: Matrix) -> Matrix:
    economy, trees = state.economy, state.economy.trees
    count, first = economy.forest.trees, len(economy.activities)
    demand, fixed = trees[Role.DEMAND], trees[Role.SUBSISTENCE]
    per_value = 1 / state.unit_values[demand]
    owners = economy.tree_agent[fixed] - first
    direct = selection(
        np.concatenate([trees[Role.INPUTS], trees[Role.OUTPUTS], demand]),
        np.concatenate([np.arange(first), np.arange(first), _range(economy.layout.incomes)]),
        (count, economy.size),
        np.concatenate([np.ones(2 * first), per_value]),
    )
    through_cost = selection(
        np.concatenate([demand, demand[owners]]),
        np.concatenate([demand, fixed]),
        (count, count),
        np.concatenate([state.levels[demand] * per_value, per_value[owners]]),
    )
    return direct - through_cost @ unit_values


def _curvature(state: State) -> Floats:
    """By nest: (σ - σ_parent) / V."""
    shares, nodes = state.shares, state.economy.forest.nest_node
    logs = np.clip(state.log_indices[nodes] + state.log_quantities[nodes], -600, 600)
    bend = (shares.elasticity - shares.parent_elasticity)[nodes]
    return np.asarray(bend * np.exp(-logs) / shares.value[nodes])


def _signed(weights: Floats, markets: Integers, supplied: np.ndarray) -> Floats:
    return np.where(supplied, weights[0, markets], -weights[1, markets])


def _prices(state: State, commodities: Integers, weights: Floats) -> Matrix:
    """One row for each entry, holding its weight in the column of its commodity's price."""
    economy, count = state.economy, len(commodities)
    columns = economy.layout.prices.start + commodities
    return Matrix((weights.copy(), columns, np.arange(count + 1)), shape=(count, economy.size))


def _rows(factors: Floats, matrix: Any) -> Matrix:
    scaled = Matrix(matrix, copy=True)
    scaled.data *= np.repeat(factors, np.diff(scaled.indptr))
    return scaled


def _columns(matrix: Any, factors: Floats) -> Matrix:
    scaled = Matrix(matrix, copy=True)
    scaled.data *= factors[scaled.indices]
    scaled.eliminate_zeros()
    return scaled


def _range(span: slice) -> Integers:
    return np.arange(span.start, span.stop)

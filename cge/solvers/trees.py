"""Price indices and quantities of all trees at once, one depth at a time.

A nest's index is I = (Σ share · I_child^(1-σ))^(1/(1-σ)), and each child's quantity moves with
(I / I_child)^σ. The work is in logarithms, so that no elasticity or price overflows.
"""

import numpy as np

from cge.model.forest import Forest, Layer
from cge.model.shares import Shares
from cge.model.tape import Values

# Stands in for a price of zero, whose logarithm and negative powers do not exist.
LEAST_PRICE = 1e-100
_LARGEST_LOG = 230.0


def log_indices(forest: Forest, shares: Shares, leaf_prices: Values) -> Values:
    """The log price index of every node."""
    logs = np.zeros(forest.size, dtype=leaf_prices.dtype)
    logs[forest.leaf_node] = np.log(leaf_prices / shares.price)
    for layer in reversed(forest.layers):
        children, weights = logs[layer.children], shares.weight[layer.children]
        power = 1 - shares.elasticity[layer.parents]
        near = shares.near_one[layer.parents]
        if near.all():
            logs[layer.parents] = _series(layer, children, weights, power)
            continue
        mean = _power_mean(layer, children, weights, np.where(near, 1.0, power))
        if near.any():
            mean[near] = _series(layer, children, weights, power)[near]
        logs[layer.parents] = mean
    return logs


def log_quantities(forest: Forest, shares: Shares, logs: Values) -> Values:
    """The log quantity of every node per unit of its tree, relative to the reference."""
    moved = shares.parent_elasticity * (logs[forest.parent] - logs)
    for layer in forest.layers:
        moved[layer.children] += moved[forest.parent[layer.children]]
    return np.where(moved.real > _LARGEST_LOG, _LARGEST_LOG, moved)


def _power_mean(layer: Layer, logs: Values, weights: Values, power: Values) -> Values:
    terms = power[layer.group] * logs
    largest = np.maximum.reduceat(np.where(weights.real > 0, terms.real, -1e6), layer.starts)
    terms -= largest[layer.group]
    # Only a child with no weight can stand above the largest.
    terms[terms.real > _LARGEST_LOG] = _LARGEST_LOG
    total = np.add.reduceat(weights * np.exp(terms), layer.starts)
    empty = total.real <= 0
    return np.where(empty, np.log(LEAST_PRICE), (largest + np.log(total + empty)) / power)


def _series(layer: Layer, logs: Values, weights: Values, power: Values) -> Values:
    """The power mean by its first three cumulants; exact for Cobb-Douglas."""
    mean = np.add.reduceat(weights * logs, layer.starts)
    spread = logs - mean[layer.group]
    scaled = power[layer.group] * spread
    return mean + np.add.reduceat(weights * spread * scaled * (0.5 + scaled / 6), layer.starts)

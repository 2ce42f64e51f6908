"""Rescale the flows of a network, as little as possible, until every node balances.

Minimising Σ |x| (ln(x / x⁰) − 1) subject to inflow − outflow = demand gives
x = x⁰ exp(±(p_receiver − p_payer)), with the sign of x⁰. The potentials p solve a convex problem
whose Hessian is the network's Laplacian, so a Newton step costs a few passes over the flows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

Array = NDArray[np.float64]
Nodes = NDArray[np.int32]

_TOLERANCE = 1e-13
_ROUNDING = 1e-10
_MOST_STEPS = 150
_DENSE_NODES = 1000
_RIDGE = 1e-13
# A Newton step that grows no flow by more than e^1.5 always lowers the objective.
_MOST_GROWTH, _MOST_SHRINKAGE = 1.5, 8.0
_HOPELESS = 70.0


class UnattainableError(Exception):
    """No flows of the given signs meet the demands. `nodes` are those furthest from theirs."""

    def __init__(self, nodes: NDArray[np.intp]) -> None:
        self.nodes = nodes


@dataclass(frozen=True)
class Network:
    """Flows from `payers` to `receivers`, none zero, and the net inflow that each node demands.

    `size` is what a node's error is measured against, besides its flows. `springs` is a Laplacian
    through which demands may give way, in proportion to differences of potential.
    """

    receivers: Nodes
    payers: Nodes
    flows: Array
    demands: Array
    size: Array
    springs: sparse.csr_array

    def balanced_flows(self) -> Array:
        """The nearest flows that meet the demands."""
        count, signs = len(self.demands), np.sign(self.flows).astype(np.int8)
        potentials, flows = np.zeros(count), self.flows.copy()
        links = self._links(flows)
        parts = connected_components(links + abs(self.springs), directed=False)[1]
        self._check_parts(parts)
        growth = np.zeros(len(flows))
        for _ in range(_MOST_STEPS):
            gross = self._at(self.receivers, np.abs(flows)) + self._at(self.payers, np.abs(flows))
            scale = gross + 1e-3 * self.size + np.finfo(float).tiny
            gaps = self.demands - self._at(self.receivers, flows) + self._at(self.payers, flows)
            gaps -= self.springs @ potentials
            # What a connected part lacks as a whole is rounding, and no step can remove it.
            gaps -= scale * (np.bincount(parts, gaps) / np.bincount(parts, scale))[parts]
            errors = np.abs(gaps) / scale
            if errors.max() <= _TOLERANCE * max(1.0, np.sqrt(count) / 4):
                return flows
            if np.abs(growth).max(initial=0) > _HOPELESS:
                break
            step = self._newton_step(flows, gaps, scale)
            change = signs * (step[self.receivers] - step[self.payers])
            length = 1 / max(
                1.0, change.max(initial=0) / _MOST_GROWTH, -change.min(initial=0) / _MOST_SHRINKAGE
            )
            change *= length
            potentials += length * step
            growth += change
            flows *= np.exp(change, out=change)
        worst = np.argsort(-errors)
        raise UnattainableError(worst[errors[worst] > errors.max() / 10])

    def _at(self, nodes: Nodes, amounts: Array) -> Array:
        return np.bincount(nodes, amounts, len(self.demands)).astype(float)

    def _links(self, flows: Array) -> sparse.csr_array:
        weights = np.where(self.receivers == self.payers, 0.0, np.abs(flows))
        return sparse.csr_array((weights, (self.receivers, self.payers)), shape=self.springs.shape)

    def _check_parts(self, parts: Nodes) -> None:
        """Flows within a connected part cancel, so its demands must."""
        wrong = np.abs(np.bincount(parts, self.demands)) > _ROUNDING * np.bincount(parts, self.size)
        if wrong.any():
            smallest = min(np.flatnonzero(wrong), key=np.bincount(parts).__getitem__)
            nodes = np.flatnonzero(parts == smallest)
            raise UnattainableError(nodes[np.argsort(-np.abs(self.demands[nodes]))])

    def _newton_step(self, flows: Array, gaps: Array, scale: Array) -> Array:
        links = self._links(flows)
        degree = links.sum(axis=0) + links.sum(axis=1) + _RIDGE * scale
        unit = 1 / np.sqrt(degree + self.springs.diagonal())
        if len(gaps) <= _DENSE_NODES:
            hessian = np.diag(degree) + (self.springs - links - links.T).toarray()
            factors = linalg.lu_factor(unit[:, None] * hessian * unit)
            return unit * linalg.lu_solve(factors, unit * gaps)

        def product(vector: Array) -> Array:
            step = unit * vector
            return unit * (degree * step + self.springs @ step - links @ step - links.T @ step)

        hessian_product = LinearOperator(links.shape, product, dtype=float)
        return unit * cg(hessian_product, unit * gaps, rtol=1e-8, maxiter=2 * len(gaps))[0]


def on_no_circuit(receivers: Nodes, payers: Nodes, flows: Array, count: int) -> NDArray[np.bool_]:
    """The flows whose money can never come back to the payer. Balance makes them zero."""
    forward = flows > 0
    ends = np.where(forward, payers, receivers), np.where(forward, receivers, payers)
    graph = sparse.csr_array((np.ones(len(flows), dtype=bool), ends), shape=(count, count))
    parts = connected_components(graph, connection="strong")[1]
    return np.asarray(parts[receivers] != parts[payers])

"""All trees of an economy as flat arrays, ordered so that each depth is one slice."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from cge.model.flattening import Flattener
from cge.model.labels import Integers
from cge.model.tape import selection


@dataclass(frozen=True)
class Layer:
    """The nodes of one depth, grouped under their parents."""

    children: slice
    parents: Integers
    # Where each parent's children start, and each child's place among the parents.
    starts: Integers
    group: Integers


class Forest:
    """Nodes are nests and leaves. Node `t` is the root of tree `t`."""

    def __init__(self, flat: Flattener) -> None:
        depths, parents = np.array(flat.depths), np.array(flat.parents, dtype=np.intp)
        # A stable sort of a depth-first order keeps siblings together.
        order = np.argsort(depths, kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        self.size, self.trees = len(order), len(flat.trees)
        self.parent = np.where(parents < 0, -1, place[parents])[order]
        self.leaf_node = place[np.array([leaf.node for leaf in flat.leaves])]
        self.leaf_tree = np.array([leaf.tree for leaf in flat.leaves], dtype=np.intp)
        self.nest_node = place[np.array([nest[0] for nest in flat.nests])]
        self.nest_tree = np.array([nest[1] for nest in flat.nests], dtype=np.intp)
        self.nest_names = [nest[3] for nest in flat.nests]
        edges = np.searchsorted(depths[order], np.arange(1, depths.max() + 2))
        self.layers = [self._layer(slice(start, stop)) for start, stop in pairwise(edges.tolist())]
        self.beneath = self._beneath()

    def _layer(self, children: slice) -> Layer:
        parents, starts, group = np.unique(
            self.parent[children], return_index=True, return_inverse=True
        )
        return Layer(children, parents, starts, group)

    def _beneath(self) -> sparse.csr_array:
        """Nests by leaves: one where the leaf is anywhere under the nest."""
        nest_of = np.empty(self.size, dtype=np.intp)
        nest_of[self.nest_node] = np.arange(len(self.nest_node))
        leaves, above = np.arange(len(self.leaf_node)), self.parent[self.leaf_node]
        rows, columns = [], []
        while len(leaves):
            rows.append(nest_of[above])
            columns.append(leaves)
            above = self.parent[above]
            leaves, above = leaves[above >= 0], above[above >= 0]
        shape = len(self.nest_node), len(self.leaf_node)
        return selection(np.concatenate(rows), np.concatenate(columns), shape)

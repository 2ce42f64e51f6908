"""Summing numbers into labelled entries."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cge.model.labels import Integers, numbered
from cge.model.tape import Values
from cge.solvers.state import total


class Grouping:
    """Each dimension gives its labels, and the position among them of every number."""

    def __init__(self, dimensions: Mapping[str, tuple[Sequence[Any], Integers]]) -> None:
        labels, codes = zip(*dimensions.values(), strict=True)
        shape = tuple(max(len(each), 1) for each in labels)
        keys, self.groups = np.unique(np.ravel_multi_index(codes, shape), return_inverse=True)
        levels: Any = [list(each) for each in labels]
        positions: Any = np.unravel_index(keys, shape)
        index = pd.MultiIndex(levels, positions, names=list(dimensions))
        self.index = index.remove_unused_levels() if len(shape) > 1 else index.get_level_values(0)

    def __call__(self, values: Values) -> Values:
        return total(self.groups, values, len(self.index))


def coded(names: Sequence[Any]) -> tuple[list[Any], Integers]:
    """The distinct names in order of appearance, and each name's position among them."""
    positions = numbered(names)
    return list(positions), np.array([positions[name] for name in names], dtype=np.intp)

"""Finding entries of a labelled value, with the nearest name for a misspelt one."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cge.errors import ParameterError, listing, unknown
from cge.model.scenario import ByLabel, Shock, Times

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]


def make_index(labels: Iterable[Any], by: str | Iterable[str] | None = None) -> pd.Index:
    """An index over labels, or over tuples of them, whose dimensions are called `by`."""
    index = labels if isinstance(labels, pd.Index) else pd.Index(list(labels))
    if by is None:
        return index
    names = [by] if isinstance(by, str) else list(by)
    if len(index) == 0 and len(names) > 1:
        return pd.MultiIndex.from_tuples([], names=names)
    if len(names) != index.nlevels:
        raise ParameterError(
            f"The labels have {index.nlevels} dimension(s), but `by` names {listing(names)}."
        )
    return index.set_names(names)


def numbered(names: Iterable[Any]) -> dict[Any, int]:
    """Each distinct name's position, in order of first appearance."""
    return {name: position for position, name in enumerate(dict.fromkeys(names))}


def entry_name(name: str, index: pd.Index | None, position: int) -> str:
    """`carbon_price[BC]`, or just the name for a single number."""
    if index is None:
        return name
    return f"{name}[{label_text(index[position])}]"


def label_text(label: object) -> str:
    """A label of any number of dimensions, as `BC, CEM`."""
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def apply_shock(
    name: str, index: pd.Index | None, values: Floats, shock: Shock, among: Integers | None = None
) -> Integers:
    """Write a shock into `values`, and return the positions that it set."""
    among = np.arange(len(values)) if among is None else among
    if isinstance(shock, ByLabel):
        if index is None:
            raise ParameterError(f"{name} is one number and has no labels: give it a number.")
        touched = [
            apply_shock(name, index, values, each, _find(name, index, label, among))
            for label, each in shock.entries
        ]
        return np.concatenate([among[:0], *touched])
    values[among] = values[among] * shock.factor if isinstance(shock, Times) else shock
    return among


def _find(name: str, index: pd.Index, label: Hashable, among: Integers) -> Integers:
    """A tuple names leading dimensions; a lone label, the first dimension that has it."""
    if label in index and not isinstance(label, bool):
        found = np.array(np.arange(len(index))[index.get_loc(label)], ndmin=1)  # not a view
        found = found if len(among) == len(index) else np.intersect1d(found, among)
        if len(found):
            return found
    dimensions = [index.get_level_values(level)[among] for level in range(index.nlevels)]
    if not isinstance(label, tuple):
        for labels in dimensions[1:]:
            if label in labels:
                return among[labels.isin([label])]
    known = index[among] if isinstance(label, tuple) else np.concatenate(dimensions)
    raise ParameterError(f"{name}: {unknown('label', label, known)}")


def select(name: str, index: pd.Index | None, labels: Mapping[str, Any]) -> Integers:
    """The positions of the entries with these labels, one or several for each dimension."""
    if index is None:
        if labels:
            raise ParameterError(f"{name} is one number: drop {listing(labels)}.")
        return np.arange(1)
    keep = np.ones(len(index), dtype=bool)
    for dimension, wanted in labels.items():
        if dimension not in index.names:
            known = [each for each in index.names if each is not None]
            raise ParameterError(f"{name}: {unknown('dimension', dimension, known)}")
        values = index.get_level_values(dimension)
        wanted = list(wanted) if is_several(wanted) else [wanted]
        for label in wanted:
            if label not in values:
                raise ParameterError(f"{name}: {unknown(dimension, label, values)}")
        keep &= values.isin(wanted)
    return np.flatnonzero(keep)


def is_several(labels: object) -> bool:
    """Whether this is a collection of labels and not one label."""
    return isinstance(labels, Iterable) and not isinstance(labels, str)

"""What a sweep keeps of each equilibrium."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cge.errors import EstimationError, ParameterError, SolveError
from cge.model.labels import Floats
from cge.results.result import Result

Output: TypeAlias = str | Callable[[Result], Any]
Outputs: TypeAlias = str | Iterable[str] | Mapping[str, Output] | None

PERCENT, LEVEL = "percent change", "level"


@dataclass(frozen=True)
class Layout:
    """The entries of one output. A single number has no dimensions and one empty label."""

    output: str
    unit: str
    dimensions: tuple[str, ...]
    labels: tuple[tuple[Hashable, ...], ...]


def read_outputs(outputs: Outputs) -> dict[str, Output]:
    """Each output's table or function, by name. None at all stands for the model's headlines."""
    if outputs is None:
        return {}
    names = [outputs] if isinstance(outputs, str) or not isinstance(outputs, Iterable) else outputs
    pairs = list(outputs.items() if isinstance(outputs, Mapping) else ((n, n) for n in names))
    valid = (isinstance(n, str) and (isinstance(o, str) or callable(o)) for n, o in pairs)
    if not pairs or not all(valid):
        raise ParameterError(
            "Give outputs as names of tables, ['welfare'], or as functions by name: "
            "{'jobs': lambda result: result.change('employment', region='BC')}."
        )
    return dict(pairs)


class Reader:
    """Reads outputs from one result after another, listing their labels only when they change."""

    def __init__(self, outputs: Mapping[str, Output]) -> None:
        self._outputs = outputs
        self._latest: dict[tuple[str, str], tuple[pd.Index, Layout]] = {}

    def read(self, result: Result) -> tuple[tuple[Layout, ...], Floats]:
        """The layouts and their values end to end. A SolveError fails this point alone."""
        outputs = self._outputs or {name: name for name in result._headlines or result.tables}
        layouts, parts = [], []
        for name, output in outputs.items():
            unit, value = _evaluate(name, output, result)
            parts.append(_numbers(name, value))
            if isinstance(value, pd.Series):
                layouts.append(self._layout(name, unit, value.index))
            else:
                layouts.append(Layout(name, unit, (), ((),)))
        return tuple(layouts), np.concatenate(parts)

    def _layout(self, name: str, unit: str, index: pd.Index) -> Layout:
        latest = self._latest.get((name, unit))
        if latest and index.equals(latest[0]):
            return latest[1]
        rows = index if isinstance(index, pd.MultiIndex) else zip(index)
        labels = tuple(tuple(map(plain_label, row)) for row in rows)
        if len(set(labels)) < len(labels):
            raise ParameterError(f"The output {name!r} repeats a label: give each entry its own.")
        dimensions = tuple(
            str(each or (f"label_{level}" if level > 1 else "label"))
            for level, each in enumerate(index.names, start=1)
        )
        self._latest[name, unit] = index, Layout(name, unit, dimensions, labels)
        return self._latest[name, unit][1]


def plain_label(label: Any) -> Hashable:
    """The label as text or a number, which is how it comes back from a store."""
    label = label.item() if isinstance(label, np.number) else label
    if isinstance(label, int) or (isinstance(label, float) and np.isfinite(label)):
        return label
    return str(label)


def _evaluate(name: str, output: Output, result: Result) -> tuple[str, Any]:
    if isinstance(output, str):
        if np.nan_to_num(result.benchmark(output)).any():
            return PERCENT, result.change(output)
        return LEVEL, result.level(output)
    try:
        value = output(result)
    except (ArithmeticError, ValueError, EstimationError, SolveError) as error:
        raise SolveError(f"The output {name!r} raised {type(error).__name__}: {error}") from error
    except Exception as error:
        # A mistake in the function would recur at every point, so it ends the sweep.
        cause = error if isinstance(error, ParameterError) else repr(error)
        raise ParameterError(f"In the output {name!r}: {cause}") from error
    return "", pd.Series(value) if isinstance(value, Mapping) else value


def _numbers(name: str, value: Any) -> Floats:
    numbers = None
    if isinstance(value, pd.Series | float | int | np.number | np.bool_):
        with suppress(TypeError, ValueError):
            numbers = np.array(value, dtype=float, ndmin=1)
    if numbers is None:
        raise ParameterError(
            f"The output {name!r} must be a number, or a Series or dict of numbers, and this "
            f"{type(value).__name__} is not."
        )
    return np.where(np.isfinite(numbers), numbers, np.nan)

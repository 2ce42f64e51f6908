"""What a design varies: a parameter, or some of its labelled entries."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cge.errors import ParameterError
from cge.model.labels import Floats, is_several
from cge.model.scenario import ByLabel, Shock, Times


@dataclass(frozen=True)
class Axis:
    """One column of a design. If `relative`, its values multiply the parameter."""

    parameter: str
    labels: tuple[Hashable, ...] = ()
    relative: bool = False

    @property
    def name(self) -> str:
        """`carbon_price[BC]`, or `elasticity (times)` for a factor."""
        parts = [part for each in self.labels for part in _parts(each)]
        entry = f"[{', '.join(map(str, parts))}]" if parts else ""
        return f"{self.parameter}{entry}{' (times)' if self.relative else ''}"

    def shock(self, value: float) -> tuple[str, Shock]:
        shock: Shock = Times(value) if self.relative else value
        for label in reversed(self.labels):
            shock = ByLabel(((label, shock),))
        return self.parameter, shock


def read_axes(parameters: Mapping[str, Any]) -> dict[Axis, Any]:
    """Each axis with its values or its distribution, from arguments shaped like a Scenario's."""
    found = [pair for name, given in parameters.items() for pair in _walk(Axis(name), given)]
    if not found:
        raise ParameterError("A design needs a parameter to vary, as in grid(tax=[0.1, 0.2]).")
    return dict(found)


def read_values(axis: Axis, given: Any) -> Floats:
    """The finite numbers that an axis takes in a grid or a list."""
    try:
        values = np.array(list(given) if is_several(given) else None, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
        raise ParameterError(
            f"{axis.name} needs a list of finite numbers, not {given!r:.80}. A distribution "
            "belongs in Design.sobol or Design.quadrature, and a single value in the scenario."
        )
    return values


def _walk(axis: Axis, given: Any) -> Iterator[tuple[Axis, Any]]:
    if isinstance(given, Mapping):
        if not given:
            raise ParameterError(f"{axis.name} has no labels to vary.")
        for label, each in given.items():
            yield from _walk(replace(axis, labels=(*axis.labels, label)), each)
    elif isinstance(given, Times):
        yield from _walk(replace(axis, relative=True), given.factor)
    elif isinstance(given, list | tuple) and any(isinstance(each, Times) for each in given):
        if not all(isinstance(each, Times) for each in given):
            raise ParameterError(f"{axis.name} mixes values and Times: give one kind.")
        yield replace(axis, relative=True), [each.factor for each in given]
    else:
        yield axis, given


def _parts(label: Hashable) -> Iterable[Hashable]:
    return label if isinstance(label, tuple) else (label,)

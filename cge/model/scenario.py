"""Scenarios: immutable descriptions of what changes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from cge.errors import ModelError, ParameterError


@dataclass(frozen=True)
class Times:
    """A relative shock: `Times(1.1)` raises a value by a tenth."""

    # A number. In a sweep's design, a list or a distribution of numbers.
    factor: Any


@dataclass(frozen=True)
class ByLabel:
    """Shocks to some entries of an indexed value."""

    entries: tuple[tuple[Hashable, Shock], ...]


Shock: TypeAlias = float | Times | ByLabel
ShockLike: TypeAlias = "float | Times | ByLabel | Mapping[Any, Any] | pd.Series"


@dataclass(frozen=True)
class Hold:
    """One swap in a closure: the targets are held and the free parameters adjust."""

    targets: tuple[str, ...]
    free: tuple[str, ...]
    at: Shock
    labels: tuple[tuple[str, tuple[Hashable, ...]], ...]


@dataclass(frozen=True, init=False, repr=False)
class Scenario:
    """New values for parameters, and any change of closure.

    A value is one number for every entry, a dict or Series by label, or `Times(factor)`.
    `first + second` applies both, in that order.

        Scenario("carbon tax", carbon_price={"BC": 30})
    """

    name: str
    _shocks: tuple[tuple[str, Shock], ...]
    _fixed: tuple[tuple[str, Shock], ...]
    _held: tuple[Hold, ...]

    def __init__(self, name: str = "benchmark", /, **parameters: ShockLike) -> None:
        if not isinstance(name, str):
            raise ParameterError(
                f"A scenario starts with its name, not {name!r}: Scenario('reform', tax=0.1)."
            )
        vars(self).update(name=name, _shocks=_freeze_all(parameters), _fixed=(), _held=())

    def named(self, name: str) -> Scenario:
        """The same scenario under another name."""
        return self._replace(name=name)

    def fix(self, /, **variables: ShockLike) -> Scenario:
        """Fix side variables, dropping their constraints, or choose the numeraire.

        `fix(unemployment=0.2)`; `fix(price={"labour": 1})`; `fix(income={"household": 100})`.
        """
        return self._replace(fixed=self._fixed + _freeze_all(variables))

    def hold(
        self,
        target: str | Iterable[str],
        /,
        *,
        free: str | Iterable[str],
        at: ShockLike | None = None,
        **labels: Any,
    ) -> Scenario:
        """Hold a result at its benchmark level, or `at` another, by freeing a parameter.

        `hold("government_spending", free="vat")`. Labels such as `region="BC"` narrow both the
        targets and the free parameters, which must then be equal in number.
        """
        swap = Hold(
            _several(target),
            _several(free),
            Times(1.0) if at is None else _freeze(str(target), at),
            tuple((dimension, _several(label)) for dimension, label in labels.items()),
        )
        if not swap.targets or not swap.free:
            raise ModelError("hold() needs at least one target and one free parameter.")
        return self._replace(held=(*self._held, swap))

    def __add__(self, other: Scenario) -> Scenario:
        if not isinstance(other, Scenario):
            return NotImplemented
        return self._replace(
            name=f"{self.name} + {other.name}",
            shocks=self._shocks + other._shocks,
            fixed=self._fixed + other._fixed,
            held=self._held + other._held,
        )

    def __repr__(self) -> str:
        text = f"Scenario({', '.join([repr(self.name), *_arguments(self._shocks)])})"
        if self._fixed:
            text += f".fix({', '.join(_arguments(self._fixed))})"
        for swap in self._held:
            arguments = [repr(_one(swap.targets)), f"free={_one(swap.free)!r}"]
            if swap.at != Times(1.0):
                arguments.append(f"at={_thaw(swap.at)!r}")
            arguments += [f"{dimension}={_one(label)!r}" for dimension, label in swap.labels]
            text += f".hold({', '.join(arguments)})"
        return text

    def _replace(self, name: str | None = None, **parts: object) -> Scenario:
        """A copy with another name, or other `shocks`, `fixed` or `held`."""
        copy = Scenario()
        vars(copy).update(vars(self), name=self.name if name is None else name)
        vars(copy).update({f"_{part}": value for part, value in parts.items()})
        return copy


def as_scenario(scenario: object) -> Scenario:
    """The scenario given to `solve`, with the benchmark for none."""
    if scenario is None:
        return Scenario()
    if not isinstance(scenario, Scenario):
        raise ParameterError(
            f"Expected a Scenario, not a {type(scenario).__name__}: "
            "write cge.Scenario('reform', parameter=value)."
        )
    return scenario


def _several(items: Any) -> tuple[Any, ...]:
    single = isinstance(items, str) or not isinstance(items, Iterable)
    return (items,) if single else tuple(items)


def _one(items: tuple[Any, ...]) -> object:
    return items[0] if len(items) == 1 else list(items)


def _freeze_all(values: Mapping[str, ShockLike]) -> tuple[tuple[str, Shock], ...]:
    return tuple((name, _freeze(name, value)) for name, value in values.items())


def _freeze(name: str, value: Any) -> Shock:
    if isinstance(value, ByLabel):
        return value
    if isinstance(value, Times):
        return Times(_number(name, value.factor))
    if isinstance(value, Mapping | pd.Series):
        return ByLabel(
            tuple((label, _freeze(f"{name}[{label}]", each)) for label, each in value.items())
        )
    return _number(name, value)


def _number(name: str, value: Any) -> float:
    try:
        number = math.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ParameterError(
            f"{name} is set to {value!r}. Give a finite number, a dict or Series of numbers "
            "by label, or Times(factor)."
        )
    return number


def _thaw(shock: Shock) -> object:
    if isinstance(shock, ByLabel):
        return {label: _thaw(each) for label, each in shock.entries}
    return shock


def _arguments(shocks: tuple[tuple[str, Shock], ...]) -> list[str]:
    return [f"{name}={_thaw(shock)!r}" for name, shock in shocks]

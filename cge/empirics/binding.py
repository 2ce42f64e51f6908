"""What a model predicts as a function of its free parameters, with the derivatives."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cge.empirics.estimates import Estimates
from cge.empirics.pseudo_data import solve_cases, with_setting
from cge.empirics.regression import Array
from cge.errors import EstimationError, ParameterError, listing
from cge.model.labels import apply_shock
from cge.model.parameters import Value
from cge.model.scenario import Scenario
from cge.results.result import Result
from cge.sweeps.axes import Axis, read_axes

Results = dict[Hashable, Result]
_STEP = 1e-4
# Solutions hold factorisations, so only this many sets are kept to start from.
_KEPT = 2


@dataclass(frozen=True, eq=False)
class Free:
    """The free parameters, with their starting values and limits."""

    axes: tuple[Axis, ...]
    start: Array
    lower: Array
    upper: Array

    @staticmethod
    def read(model: Any, scenarios: Sequence[Scenario], free: Any) -> "Free":
        names = [free] if isinstance(free, str) else free
        if not isinstance(names, Mapping):
            if not pd.api.types.is_list_like(names) or not all(isinstance(n, str) for n in names):
                names = ()
            names = dict.fromkeys(names)
        if not names:
            raise ParameterError(
                "`free` takes a parameter's name, a list of names, or limits by name, as "
                "{'elasticity': (0.1, 10)}."
            )
        axes = read_axes(names)
        ranges = [_range(model, scenarios, axis, limits) for axis, limits in axes.items()]
        start, lower, upper = np.array(ranges).T
        return Free(tuple(axes), start, lower, upper)

    @property
    def names(self) -> pd.Index:
        return pd.Index([axis.name for axis in self.axes], name="parameter")

    def scenario(self, values: Array) -> Scenario:
        shocks = (axis.shock(float(value)) for axis, value in zip(self.axes, values, strict=True))
        return Scenario("calibrated")._replace(shocks=tuple(shocks))


class Binding:
    """b(θ): solve the scenarios at θ and apply `measure` to the results."""

    def __init__(
        self,
        model: Any,
        scenarios: Mapping[Hashable, Scenario],
        free: Free,
        measure: Callable[[Results], Any],
        names: pd.Index | None = None,
    ) -> None:
        self._model, self._scenarios, self._free, self._measure = model, scenarios, free, measure
        self.names = names
        self._solved: dict[tuple[float, ...], Results] = {}
        self._values: dict[tuple[float, ...], Array] = {}
        self._slopes: dict[tuple[float, ...], Array] = {}

    def predict(self, values: Array) -> Array:
        if (key := tuple(values)) not in self._values:
            self._values[key] = self._read(self._solve(values))
        return self._values[key]

    def slopes(self, values: Array) -> Array:
        """Measures × parameters.

        Where the model has exact derivatives, its tables are moved along them and only `measure`
        is differenced. Otherwise the model is solved again on either side.
        """
        if (key := tuple(values)) not in self._slopes:
            columns = [self._slope(values, position) for position in range(len(values))]
            self._slopes[key] = np.column_stack(columns)
        return self._slopes[key]

    def _slope(self, values: Array, position: int) -> Array:
        free, axis = self._free, self._free.axes[position]
        step = _STEP * max(abs(values[position]), 0.1 * min(free.upper[position], 1.0), 1e-3)
        index = self._model.parameters._block(axis.parameter).index
        if hasattr(self._model, "derivative") and (index is None or None not in index.names):
            tangents = {
                key: _Tangent(self._model, result, axis, self._scenarios[key])
                for key, result in self._solve(values).items()
            }
            ahead, behind = (
                self._read({key: each.moved(sign * step) for key, each in tangents.items()})
                for sign in (1, -1)
            )
            return (ahead - behind) / (2 * step)
        shift = 10 * step * (np.arange(len(values)) == position)
        high, low = (np.clip(values + sign * shift, free.lower, free.upper) for sign in (1, -1))
        return (self.predict(high) - self.predict(low)) / (high - low)[position]

    def _solve(self, values: Array) -> Results:
        solved, key = self._solved, tuple(values)
        if key not in solved:
            near = min(solved, key=lambda other: np.abs(values - other).sum(), default=None)
            cases = with_setting(self._scenarios, self._free.scenario(values))
            solved[key] = solve_cases(self._model, cases, None if near is None else solved[near])
            if len(solved) > _KEPT:
                del solved[next(iter(solved))]
        return solved[key]

    def _read(self, results: Results) -> Array:
        found = self._measure(results)
        if isinstance(found, Estimates):
            found = found.coefficients
        if isinstance(found, Mapping):
            found = pd.Series(found)
        if self.names is None:
            self.names = found.index
            return found.to_numpy(dtype=float)
        return _in_order(found, self.names)


class _Tangent:
    """A result's tables, and their exact derivatives along one free parameter."""

    def __init__(self, model: Any, result: Result, axis: Axis, scenario: Scenario) -> None:
        self._model, self.result, self._parameter = model, result, axis.parameter
        index, positions, rates = _entries(model, scenario, axis)
        self._moves: list[tuple[dict[str, Any], float]] = [({}, rates[0])]
        if index is not None and (len(positions) < len(index) or np.ptp(rates) > 0):
            labels = index[positions].to_frame(index=False).to_dict("records")
            self._moves = list(zip(labels, rates, strict=True))  # type: ignore[arg-type]
        self._slopes: dict[str, Value] = {}

    def slope(self, table: str) -> Value:
        if table not in self._slopes:
            self._slopes[table] = sum(
                rate * self._model.derivative(self.result, table, self._parameter, **labels)
                for labels, rate in self._moves
            )
        return self._slopes[table]

    def moved(self, step: float) -> Result:
        return replace(self.result, _levels=_MovedTables(self, step))


@dataclass(frozen=True, eq=False)
class _MovedTables(Mapping[str, Value]):
    tangent: _Tangent
    step: float

    def __getitem__(self, table: str) -> Value:
        return self.tangent.result.level(table) + self.step * self.tangent.slope(table)

    def __contains__(self, table: object) -> bool:
        return table in self.tangent.result.tables

    def __iter__(self) -> Iterator[str]:
        return iter(self.tangent.result.tables)

    def __len__(self) -> int:
        return len(self.tangent.result.tables)


def _in_order(found: Any, names: pd.Index) -> Array:
    if np.isscalar(found) and len(names) == 1:
        found = pd.Series([found], index=names)
    if not isinstance(found, pd.Series):
        raise EstimationError(
            f"`moments` must return Estimates, a Series or a dict with {listing(names)}, "
            f"not a {type(found).__name__}."
        )
    if missing := [name for name in names if name not in found.index]:
        raise EstimationError(
            f"The model gives nothing to match the target {listing(missing)}. "
            f"It gives {listing(found.index)}."
        )
    if found.index.has_duplicates:
        raise EstimationError(f"The model gives {found.index[found.index.duplicated()][0]} twice.")
    return pd.to_numeric(found.reindex(names), errors="coerce").to_numpy(dtype=float)


def _entries(model: Any, scenario: Scenario, axis: Axis) -> tuple[pd.Index | None, Any, Array]:
    """The entries that an axis moves, and by how much for each unit of it."""
    block = model.parameters._block(axis.parameter)
    values = model.parameters._vector(scenario)[block.span]
    positions = apply_shock(axis.parameter, block.index, values, axis.shock(1.0)[1])
    return block.index, positions, values[positions]


def _range(
    model: Any, scenarios: Sequence[Scenario], axis: Axis, limits: Any
) -> tuple[float, float, float]:
    """The start and limits: those given, within those that the model declares."""
    block, positions = (
        model.parameters._block(axis.parameter),
        _entries(model, scenarios[0], axis)[1],
    )
    now = np.concatenate([model.parameters._vector(s)[block.span][positions] for s in scenarios])
    start, lower, upper = float(now[0]), block.lower, block.upper
    if axis.relative:
        ends = np.sort(np.outer(1 / now[now != 0], [lower, upper]), axis=1)
        start, lower, upper = 1.0, ends[:, 0].max(initial=-np.inf), ends[:, 1].min(initial=np.inf)
    elif np.ptp(now) > 0:
        raise ParameterError(
            f"{axis.name} differs between its entries or between the scenarios, so it has no one "
            f"value to estimate. Free an entry, as {{{axis.parameter!r}: {{label: (1, 8)}}}}"
            f", or a factor on all, as {{{axis.parameter!r}: cge.Times((0.1, 10))}}."
        )
    if limits is not None:
        try:
            low, high = (float(each) for each in limits)
        except (TypeError, ValueError):
            low = high = np.nan
        if not max(lower, low) < min(upper, high) or not low < high:
            raise ParameterError(
                f"{axis.name} needs limits (lower, upper) that leave it room between {lower:g} "
                f"and {upper:g}, not {limits!r}."
            )
        lower, upper = max(lower, low), min(upper, high)
    return float(np.clip(start, lower, upper)), lower, upper

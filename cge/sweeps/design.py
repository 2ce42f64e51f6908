"""Designs: the points at which a sweep solves a model."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cge.errors import CGEWarning, ParameterError, listing, whole_number
from cge.model.labels import Floats, is_several
from cge.model.scenario import Scenario
from cge.sweeps.axes import Axis, read_axes, read_values
from cge.sweeps.distributions import describe, gauss_rule, moments, quantiles

_MOST_POINTS = 2_000_000
_MOST_NODES = 20
_KINDS = {
    "grid": "on a grid",
    "listed": "from a list",
    "scenarios": "from a list of scenarios",
    "random": "drawn at random",
    "sobol": "of a Sobol sequence",
    "quadrature": "of a Gaussian quadrature",
    "stroud": "of Stroud's quadrature",
}


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Points in the space of some parameters. Make one with a class method.

    Arguments are shaped like a Scenario's, with a list or a scipy.stats distribution in place of
    each number. A dict varies single entries by label, and `Times` multiplies:

        Design.grid(carbon_price={"BC": [10, 20, 30]}, elasticity=Times([0.5, 1, 2]))
    """

    kind: str
    _axes: tuple[Axis, ...]
    _values: Floats  # point, axis
    _weights: Floats | None = None
    _distributions: tuple[str, ...] = ()
    _scenarios: tuple[Scenario, ...] = ()

    @classmethod
    def grid(cls, /, **parameters: Any) -> Design:
        """Every combination of the parameters' values."""
        levels = {axis: read_values(axis, given) for axis, given in read_axes(parameters).items()}
        return cls("grid", tuple(levels), _product(levels.values(), "Use Design.sobol."))

    @classmethod
    def listed(cls, /, **parameters: Any) -> Design:
        """The parameters' first values together, then their second values, and so on."""
        columns = {axis: read_values(axis, given) for axis, given in read_axes(parameters).items()}
        if len({len(values) for values in columns.values()}) > 1:
            lengths = listing(f"{axis.name} has {len(each)}" for axis, each in columns.items())
            raise ParameterError(f"Each list needs one value for each point, but {lengths}.")
        return cls("listed", tuple(columns), np.column_stack(list(columns.values())))

    @classmethod
    def random(cls, points: int, /, *, seed: int = 0, **parameters: Any) -> Design:
        """Independent draws from each parameter's distribution."""
        axes = read_axes(parameters)
        shape = (whole_number("The number of points", points, 1, _MOST_POINTS), len(axes))
        return cls._drawn("random", axes, _generator(seed).random(shape))

    @classmethod
    def sobol(cls, points: int, /, *, seed: int = 0, **parameters: Any) -> Design:
        """Scrambled Sobol draws, which cover the distributions more evenly than random ones."""
        from scipy.stats import qmc

        axes = read_axes(parameters)
        power = (whole_number("The number of points", points, 1, _MOST_POINTS) - 1).bit_length()
        if points != 2**power:
            message = f"Sobol draws are most even at a power of two: try {2**power}, not {points}."
            warnings.warn(message, CGEWarning, stacklevel=2)
        shares = qmc.Sobol(len(axes), rng=_generator(seed)).random_base2(power)
        return cls._drawn("sobol", axes, shares[:points])

    @classmethod
    def quadrature(cls, nodes: int = 3, /, **parameters: Any) -> Design:
        """The product of Gaussian rules with this many nodes for each parameter.

        Its mean is exact for a result that is a polynomial of degree under 2 × nodes in each.
        """
        axes, nodes = (
            read_axes(parameters),
            whole_number("The number of nodes", nodes, 2, _MOST_NODES),
        )
        rules = [gauss_rule(axis.name, each, nodes) for axis, each in axes.items()]
        remedy = "Use Design.stroud or Design.sobol."
        values, weights = (_product(part, remedy) for part in zip(*rules, strict=True))
        return cls("quadrature", tuple(axes), values, weights.prod(axis=1), _described(axes))

    @classmethod
    def stroud(cls, /, **parameters: Any) -> Design:
        """Stroud's quadrature: 2n points for n parameters, within √2 standard deviations.

        Its mean is exact for a quadratic result, and for a cubic one under symmetric distributions.
        """
        axes = read_axes(parameters)
        count = len(axes)
        steps, columns = np.arange(1, 2 * count + 1)[:, None], np.arange(count)
        angles = np.pi * steps * (columns // 2 * 2 + 1) / count
        scores = math.sqrt(2) * np.where(columns % 2, np.sin(angles), np.cos(angles))
        if count % 2:
            scores[:, -1] /= math.sqrt(2)
        mean, deviation = np.array([moments(axis.name, each) for axis, each in axes.items()]).T
        weights = np.full(2 * count, 0.5 / count)
        return cls("stroud", tuple(axes), mean + deviation * scores, weights, _described(axes))

    @classmethod
    def _drawn(cls, kind: str, axes: dict[Axis, Any], shares: Floats) -> Design:
        # A share of exactly zero would draw minus infinity.
        columns = zip(axes.items(), shares.clip(min=1e-16).T, strict=True)
        values = [quantiles(axis.name, each, column) for (axis, each), column in columns]
        return cls(kind, tuple(axes), np.column_stack(values), None, _described(axes))

    @property
    def points(self) -> pd.DataFrame:
        """One row a point and one column a parameter, or the names of listed scenarios."""
        if self._scenarios:
            table = pd.DataFrame({"scenario": [each.name for each in self._scenarios]})
        else:
            table = pd.DataFrame(self._values.copy(), columns=[axis.name for axis in self._axes])
        return table.rename_axis("point")

    @property
    def description(self) -> str:
        """The number and kind of points, in words."""
        return f"{len(self):,} point{'s' * (len(self) != 1)} {_KINDS[self.kind]}"

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<Design of {self.description}: {listing(self.points.columns)}>"

    def _scenario(self, point: int, base: Scenario) -> Scenario:
        """The base scenario, followed by this point's changes."""
        if self._scenarios:
            return (base + self._scenarios[point]).named(self._scenarios[point].name)
        shocks = map(Axis.shock, self._axes, self._values[point].tolist())
        return base._replace(name=f"{base.name}, point {point}", shocks=(*base._shocks, *shocks))


def as_design(design: Design | Sequence[Scenario]) -> Design:
    """The design given to `sweep`, which may be a list of scenarios."""
    if isinstance(design, Design):
        return design
    scenarios = tuple(design) if is_several(design) else ()
    if not scenarios or not all(isinstance(each, Scenario) for each in scenarios):
        raise ParameterError(
            "A sweep needs a design, such as cge.Design.grid(tax=[0.1, 0.2]), or a list of "
            f"scenarios, not {design!r:.80}."
        )
    return Design("scenarios", (), np.empty((len(scenarios), 0)), _scenarios=scenarios)


def _product(levels: Iterable[Floats], remedy: str) -> Floats:
    columns = list(levels)
    if (size := math.prod(map(len, columns))) > _MOST_POINTS:
        raise ParameterError(f"{size:,} points are more than a sweep can hold. {remedy}")
    points, run = np.empty((size, len(columns))), size
    for position, values in enumerate(columns):
        run //= len(values)
        points[:, position] = np.resize(np.repeat(values, run), size)
    return points


def _described(axes: dict[Axis, Any]) -> tuple[str, ...]:
    return tuple(describe(axis.name, each) for axis, each in axes.items())


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_number("The seed", seed, 0))

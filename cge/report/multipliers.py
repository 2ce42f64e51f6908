"""Figures of the tax multiplier against the output elasticity of tax revenue."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge.empirics.macro.multiplier_curve import MultiplierCurve
from cge.empirics.macro.multipliers import Multipliers
from cge.errors import ParameterError
from cge.report.style import BLUE, GREY, INK, ORANGE, label_points, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ELASTICITY = "Output elasticity of tax revenue"
_MULTIPLIER = "Impact multiplier"


def plot_multiplier_curve(
    curve: MultiplierCurve, elasticities: Mapping[str, float] | None = None
) -> "Figure":
    """The impact multiplier at every elasticity, with its bounds and some named `elasticities`."""
    points = {} if elasticities is None else dict(elasticities)
    values = np.array(list(points.values()), dtype=float)
    multipliers = curve.multiplier(values)
    margin = (curve.peak_elasticity - curve.zero_elasticity) / 2
    ends = [curve.trough_elasticity, curve.peak_elasticity + margin, *values]
    grid = np.linspace(min(ends) - margin, max(ends) + margin, 400)
    figure, axes = new_figure(height=4.8)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.plot(grid, curve.multiplier(grid), color=BLUE, linewidth=2, label="Fits the data")
    bounds, zero = f"Bounds, ±{curve.bound:.2f}", f"Zero, at {curve.zero_elasticity:.2f}"
    axes.axhline(curve.bound, color=GREY, linestyle="--", linewidth=1, label=bounds)
    axes.axhline(-curve.bound, color=GREY, linestyle="--", linewidth=1)
    axes.axvline(curve.zero_elasticity, color=GREY, linestyle=":", linewidth=1.2, label=zero)
    axes.plot(values, multipliers, "o", color=ORANGE, markersize=6)
    axes.margins(x=0, y=0.08)
    axes.set(xlabel=_ELASTICITY, ylabel="Output gained on impact, per unit of tax cut")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    label_points(axes, values, multipliers, points)
    return figure


def plot_multiplier_distributions(results: Mapping[str, Multipliers]) -> "Figure":
    """For each named result, the distribution of the elasticity and of the impact multiplier."""
    if not isinstance(results, Mapping) or not results:
        raise ParameterError("Give the results by name, as in {'Sign restrictions': result}.")
    draws = {name: each.select(["elasticity", "quarter 0"]).draws for name, each in results.items()}
    figure, grid = new_figure(
        len(draws), 2, height=1.1 + 0.8 * len(draws), sharex="col", squeeze=False
    )
    for column, term in enumerate(["elasticity", "quarter 0"]):
        # The sign restrictions' elasticity has a tail that would otherwise flatten the rest.
        ends = np.array([table[term].quantile([0.005, 0.995]) for table in draws.values()])
        margin = 0.03 * np.ptp(ends) or 0.5
        edges = np.linspace(ends.min() - margin, ends.max() + margin, 90)
        for axes, table in zip(grid[:, column], draws.values(), strict=True):
            _distribution(axes, table[term], edges)
    for axes, name in zip(grid[:, 0], draws, strict=True):
        axes.set_ylabel(str(name), rotation=0, ha="right", va="center", fontsize=9.5)
    grid[-1, 0].set_xlabel(_ELASTICITY)
    grid[-1, 1].set_xlabel(_MULTIPLIER)
    entries = grid[0, 0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=2, frameon=False)
    return figure


def _distribution(axes: "Axes", draws: pd.Series, edges: np.ndarray) -> None:
    lower, median, upper = draws.quantile([0.025, 0.5, 0.975])
    if upper > lower:
        counts = np.histogram(draws, edges)[0]
        axes.stairs(counts / counts.max(), edges, fill=True, color=BLUE, alpha=0.35)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.plot(median, 0, "o", color=ORANGE, markersize=5, label="Median")
    axes.plot([lower, upper], [0, 0], color=ORANGE, linewidth=2, label="95% credible set")
    axes.set(ylim=(-0.2, 1.1), yticks=[])
    axes.spines["left"].set_visible(False)

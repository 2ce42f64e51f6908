"""Figures of changes and exposure by sector."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge.report.style import BLUE, GREY, INK, ORANGE, label_points, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_exposure(intensity: pd.Series, trade: pd.Series, output: pd.Series) -> "Figure":
    """Emission intensity against export share, in circles whose area is output."""
    figure, axes = new_figure(height=5.5)
    across, area = 100 * trade[intensity.index], 2200 * output[intensity.index] / output.max()
    axes.scatter(across, intensity, area, BLUE, alpha=0.3, linewidths=0)
    axes.plot(across, intensity, ".", color=BLUE, markersize=4)
    axes.margins(0.08)
    axes.set(xlabel="Exports, % of output", ylabel="Tonnes per $1,000 of output")
    label_points(axes, across, intensity, intensity.index)
    return figure


def plot_sector_changes(changes: pd.DataFrame, output: pd.Series, label: str) -> "Figure":
    """Each column's changes by sector, ordered by the first, beside the sectors' output."""
    changes = changes.sort_values(changes.columns[0])
    figure, (left, right) = new_figure(
        1, 2, height=_height(changes), sharey=True, width_ratios=(2.6, 1)
    )
    _dots(left, changes, label)
    right.barh(range(len(changes)), output[changes.index], height=0.6, color=GREY)
    right.grid(False, axis="y")
    right.set_xlabel(str(output.name))
    return figure


def plot_variants(changes: pd.DataFrame, label: str) -> "Figure":
    """Changes by sector under each column's assumptions."""
    figure, axes = new_figure(height=_height(changes))
    _dots(axes, changes.loc[changes.mean(axis="columns").sort_values().index], label)
    return figure


def plot_intensity_measures(changes: pd.Series, measures: pd.DataFrame, label: str) -> "Figure":
    """The changes against each measure of intensity, with the line that fits best."""
    rows = -(-measures.shape[1] // 2)
    figure, grid = new_figure(rows, 2, sharey=True, squeeze=False)
    for axes, (name, values) in zip(grid.flat, measures.loc[changes.index].items(), strict=False):
        ends = np.array([values.min(), values.max()])
        axes.plot(ends, np.polyval(np.polyfit(values, changes, 1), ends), "--", color=ORANGE)
        axes.plot(values, changes, "o", color=BLUE, markersize=4)
        axes.margins(0.1)
        axes.set_title(f"{name}: R² {changes.corr(values) ** 2:.2f}", fontsize=10, color=INK)
    figure.supxlabel("Tonnes per $1,000", fontsize=10.5, color=INK)
    figure.supylabel(label, fontsize=10.5, color=INK)
    for axes in grid.flat[measures.shape[1] :]:
        axes.remove()
    largest = changes.abs().nlargest(7).index
    for axes, (_, values) in zip(grid.flat, measures.loc[largest].items(), strict=False):
        label_points(axes, values, changes[largest], largest)
        figure.set_layout_engine("none")  # laid out once, not for every panel
    return figure


def _height(changes: pd.DataFrame) -> float:
    return 1.4 + 0.26 * len(changes)


def _dots(axes: "Axes", changes: pd.DataFrame, label: str) -> None:
    places, count = np.arange(len(changes)), changes.shape[1]
    axes.axvline(0, color=INK, linewidth=0.8)
    for number, (marker, (name, values)) in enumerate(zip(cycle("os^D"), changes.items())):
        shift = 0.16 * ((count - 1) / 2 - number)
        axes.plot(values, places + shift, marker, markersize=5 if count < 3 else 4.2, label=name)
    axes.set_yticks(places, list(map(str, changes.index)))
    axes.set(xlabel=label, ylim=(-0.7, len(changes) - 0.3))
    if count > 1:
        axes.figure.legend(loc="outside upper center", ncols=min(count, 4), frameon=False)

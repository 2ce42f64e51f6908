"""Figures that set a model against econometric evidence."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge.empirics.agreement import AgreementSweep, agreement
from cge.empirics.calibration import Calibration
from cge.empirics.estimates import critical_value
from cge.empirics.side_by_side import TERM_LABELS
from cge.empirics.sutva import SutvaTest
from cge.errors import ParameterError, unknown
from cge.report.style import BLUE, GREY, INK, LIGHT, ORANGE, label_points, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SOURCES = 10


def plot_agreement(
    simulated: pd.Series, predicted: pd.Series, weights: pd.Series | None = None
) -> "Figure":
    """A model's percent changes against those that estimates predict, with the fitted lines."""
    pairs = pd.concat({"x": predicted, "y": simulated}, axis="columns").dropna()
    figure, axes = new_figure(height=6)
    lines = [("Unweighted", None, ORANGE, "-."), ("Weighted", weights, BLUE, "--")]
    span = np.array([pairs["x"].min(), pairs["x"].max()])
    span += 0.05 * np.ptp(span) * np.array([-1, 1])
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.plot(span, span, ":", color=INK, label="Identical")
    for name, share, colour, dashes in lines[: 1 if weights is None else 2]:
        fit = agreement(simulated, predicted, share)
        label = f"{name}, slope {fit['slope']:.2f}"
        axes.plot(span, fit["intercept"] + fit["slope"] * span, ls=dashes, c=colour, label=label)
    axes.plot(pairs["x"], pairs["y"], "o", color=INK, markersize=5)
    axes.set(xlabel="Change predicted by the estimates, %", ylabel="Change in the model, %")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    label_points(axes, pairs["x"], pairs["y"], pairs.index)
    return figure


def plot_agreement_sweep(sweep: AgreementSweep, label: str) -> "Figure":
    """The slope and R² along a positive parameter, on a logarithmic axis."""
    figure, axes = new_figure()
    table = sweep.table
    axes.axhline(1, color=GREY, linewidth=0.8)
    for column, name, colour, mark, meaning in (
        ("slope", "Slope", BLUE, sweep.slope_one, "Slope of one"),
        ("r_squared", "R²", ORANGE, sweep.best_fit, "Best fit"),
    ):
        axes.plot(table.index, table[column], "o-", color=colour, markersize=4, label=name)
        if mark is not None:
            axes.axvline(mark, color=colour, linestyle=":", label=f"{meaning} at {mark:.2f}")
    axes.set(xscale="log", xlabel=label, ylabel="Model regressed on the predictions")
    axes.set_xticks(table.index, [f"{value:g}" for value in table.index])
    axes.minorticks_off()
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def plot_calibration(
    calibration: Calibration, profile: pd.Series | None = None, level: float = 0.95
) -> "Figure":
    """The distance from the targets along a parameter, with its confidence set.

    `profile` comes from `calibration.profile`: by default, around the first parameter's estimate.
    """
    from scipy.interpolate import PchipInterpolator

    name = str(calibration.coefficients.index[0] if profile is None else profile.index.name)
    if name not in calibration.coefficients.index:
        raise ParameterError(unknown("free parameter", name, calibration.coefficients.index))
    estimate = calibration.coefficients[name]
    if profile is None:
        profile = calibration.profile(calibration._span(level))
    profile = profile.groupby(level=0).first()
    figure, axes = new_figure()
    values = profile.index.to_numpy(dtype=float)
    if not calibration.withheld:
        ends = calibration.confidence_set(level)[["lower", "upper"]].loc[name].to_numpy(float)
        left, right = np.clip(ends, values[0], values[-1])
        axes.axvspan(left, right, color=LIGHT, alpha=0.6, label=f"{level:.0%} confidence set")
        critical = critical_value(level, calibration.degrees_of_freedom) ** 2
        axes.axhline(critical, color=GREY, linestyle="--", label="Critical value")
    if len(values) > 1:
        dense = np.linspace(values[0], values[-1], 600)
        axes.plot(dense, PchipInterpolator(values, profile)(dense), color=BLUE)
    axes.plot(values, profile, "o", color=BLUE, markersize=4)
    axes.axvline(estimate, color=ORANGE, label=f"Estimate, {estimate:.3g}")
    axes.set(xlabel=name, ylabel="Distance from the targets, less its minimum")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def plot_sutva(test: SutvaTest, term: str | None = None) -> "Figure":
    """The control regions and sectors that add most to a coefficient's bias."""
    term = test.bias.index[0] if term is None else term
    if term not in test.bias.index:
        raise ParameterError(unknown("term", term, test.bias.index))
    figure, panels = new_figure(1, 2, height=3.8, sharex=True)
    for axes, by in zip(panels, ("region", "sector"), strict=True):
        parts = 100 * test.sources(by)[term] / abs(test.purged.coefficients[term])
        parts = parts.sort_values(key=abs).iloc[-_MOST_SOURCES:]
        axes.barh(range(len(parts)), parts, height=0.65, color=BLUE)
        axes.set_yticks(range(len(parts)), list(map(str, parts.index)))
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.grid(False, axis="y")
        axes.locator_params(axis="x", nbins=5)
        axes.set_title(f"By {by}", fontsize=10.5, color=INK)
    figure.supxlabel(f"Bias, % of the coefficient on {TERM_LABELS[term]}", fontsize=10.5, color=INK)
    return figure

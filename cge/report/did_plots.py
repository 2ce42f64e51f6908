"""Figures of a difference-in-differences."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge.empirics.did_sample import EXPOSURES
from cge.empirics.estimates import Estimates, critical_value
from cge.empirics.event_study import EventStudy
from cge.empirics.placebo import Placebo
from cge.empirics.prediction import predict_changes
from cge.empirics.side_by_side import TERM_LABELS
from cge.errors import ParameterError, unknown
from cge.report.style import BLUE, GREY, INK, LIGHT, ORANGE, label_points, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED_PLACEBOS = 30


def plot_event_study(study: EventStudy) -> "Figure":
    """Each year's coefficient, beside the path that the pooled estimate implies."""
    figure, axes = new_figure()
    periods = study.coefficients.index.to_numpy(dtype=float)
    end = max(periods.max(), study.reference) + 0.5
    axes.axvspan(study.start - 0.5, end, color=LIGHT, alpha=0.5, linewidth=0, label="Tax in force")
    axes.plot(study.implied.index, study.implied, "--", color=ORANGE, label="Pooled estimate × tax")
    _points_with_bars(axes, periods, study)
    axes.plot(study.reference, 0, "o", color=BLUE, markerfacecolor="white", zorder=4)
    axes.locator_params(axis="x", integer=True)
    axes.set(
        xlim=(min(periods.min(), study.reference) - 0.5, end),
        xlabel="Year" if study.coefficients.index.name == "year" else "Years since the tax began",
        ylabel=f"{TERM_LABELS[study.term].replace('tax', 'Treated')}, against {study.reference}",
    )
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def plot_sector_effects(
    effects: Estimates, intensity: pd.Series, pooled: Estimates | None = None
) -> "Figure":
    """Each sector's own effect against its intensity, with the curve of the `pooled` estimates.

    The curve is left out if it depends on trade exposure too.
    """
    for sector in effects.coefficients.index:
        if sector not in intensity.index:
            raise ParameterError(unknown("intensity for the sector", sector, intensity.index))
    figure, axes = new_figure(height=5)
    positions = intensity.reindex(effects.coefficients.index).to_numpy(dtype=float)
    if pooled is not None and set(pooled.coefficients.index) <= set(EXPOSURES) - {"trade"}:
        grid = np.linspace(positions.min(), positions.max(), 60)
        curve = predict_changes(pooled, pd.Series(grid), 1.0, log=False).coefficients
        axes.plot(grid, curve, "--", color=ORANGE, label="Pooled estimate")
    _points_with_bars(axes, positions, effects)
    axes.margins(x=0.08)
    axes.set(xlabel="Intensity", ylabel="Coefficient on the tax")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    label_points(axes, positions, effects.coefficients, effects.coefficients.index)
    return figure


def plot_placebo(placebo: Placebo, term: str | None = None) -> "Figure":
    """The true coefficient among the placebos: by name if they are few, else as a histogram."""
    term = placebo.coefficients.index[0] if term is None else term
    if term not in placebo.coefficients.index:
        raise ParameterError(unknown("term", term, placebo.coefficients.index))
    actual, others = placebo.coefficients[term], placebo.placebos[term]
    label = f"True estimate (p = {placebo.p_values[term]:.3g})"
    if len(others) <= _MOST_NAMED_PLACEBOS:
        figure, axes = new_figure(height=1.8 + 0.24 * len(others))
        values, names = np.append(others, actual), np.array([*others.index, placebo.treated])
        places = np.argsort(np.argsort(values))
        axes.barh(places[:-1], values[:-1], height=0.6, color=GREY, label="Placebo")
        axes.barh(places[-1], actual, height=0.6, color=ORANGE, label=label)
        axes.set_yticks(places, names)
        axes.set_ylabel("Given the tax")
        axes.grid(False, axis="y")
        axes.axvline(0, color=INK, linewidth=0.8)
    else:
        figure, axes = new_figure()
        axes.hist(others, bins=30, color=GREY, edgecolor="white", label="Placebos")
        axes.axvline(actual, color=ORANGE, linewidth=2, label=label)
        axes.set_ylabel("Placebos")
    axes.axvspan(
        -abs(actual), abs(actual), color=LIGHT, alpha=0.6, zorder=0, label="Smaller in size"
    )
    axes.use_sticky_edges = len(others) > _MOST_NAMED_PLACEBOS
    axes.locator_params(axis="x", nbins=7)
    axes.set_xlabel(f"Coefficient on {TERM_LABELS[term]}")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _points_with_bars(axes: "Axes", positions: np.ndarray, estimates: Estimates) -> None:
    """Where intervals are withheld, the bars say only what they are: two standard errors."""
    width, label = 2.0, "Estimate ± 2 standard errors"
    if not estimates.withheld:
        width, label = critical_value(0.95, estimates.degrees_of_freedom), "Estimate, 95% interval"
    elif (estimates.standard_errors < 0.02 * estimates.coefficients.abs().max()).all():
        label = "Estimate"  # the bars hide behind the points
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.errorbar(
        positions,
        estimates.coefficients.to_numpy(),
        width * estimates.standard_errors.fillna(0).to_numpy(),
        fmt="o",
        color=BLUE,
        markersize=5,
        elinewidth=1.1,
        label=label,
    )

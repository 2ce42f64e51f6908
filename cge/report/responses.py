"""Responses over time, with their 67% and 95% bands."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cge.empirics.estimates import Estimates
from cge.errors import ParameterError, listing
from cge.report.style import BLUE, INK, ORANGE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HORIZON = re.compile(r"(year|quarter) (\d+)")
_GAPS = {"wspace": 0.06, "hspace": 0.06}
_BANDS = {0.95: 0.14, 0.67: 0.28}


def plot_response(
    responses: Estimates | Mapping[str, Estimates],
    *,
    label: str = "Response",
    model: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
) -> "Figure":
    """An impulse response or a path of multipliers; given several by name, one panel each.

    `label` names the vertical axis. `model` draws a model's own path over the bands, from horizon
    0 on: the same in every panel, or one for each name.
    """
    panels = {"": responses} if isinstance(responses, Estimates) else dict(responses)
    if not panels:
        raise ParameterError("Give at least one response to plot.")
    paths = model if isinstance(model, Mapping) else dict.fromkeys(panels, model)
    if strangers := set(paths) - set(panels):
        raise ParameterError(f"The model has a path for {listing(strangers)}, but no panel.")
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = math.ceil(len(panels) / columns)
    figure, grid = new_figure(
        rows, columns, height=1.2 + 2.6 * rows, sharey=True, squeeze=False, gridspec_kw=_GAPS
    )
    for axes, (name, response) in zip(grid.flat, panels.items(), strict=False):
        _draw(axes, response)
        axes.set_title(str(name), fontsize=10.5, color=INK, loc="left")
        # With several rows, only the last needs to say what the horizontal axis is.
        if axes not in list(grid.flat[: len(panels)])[-columns:]:
            axes.set_xlabel("")
        if (path := paths.get(name)) is not None:
            axes.plot(np.ravel(path), "o--", color=ORANGE, markersize=3.5, label="Model")
    for spare in grid.flat[len(panels) :]:
        spare.remove()
    figure.supylabel(label, fontsize=10.5, color=INK)
    entries = {
        text: handle
        for axes in figure.axes
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _draw(axes: "Axes", response: Estimates) -> None:
    matches = [
        match for name in response.coefficients.index if (match := _HORIZON.fullmatch(str(name)))
    ]
    if len(matches) < 2:
        raise ParameterError(
            "A response needs at least two horizons, named like 'year 0' or 'quarter 0', but this "
            f"has {listing(response.coefficients.index)}."
        )
    path = response.select([match[0] for match in matches])
    horizons = [int(match[2]) for match in matches]
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.plot(horizons, path.coefficients.to_numpy(), color=BLUE, linewidth=2, label="Estimate")
    if path.withheld:
        axes.text(0.02, 0.96, "No bands: see the notes", transform=axes.transAxes, va="top")
    else:
        for level, opacity in _BANDS.items():
            lower, upper = path.interval(level).to_numpy().T
            axes.fill_between(
                horizons, lower, upper, color=BLUE, alpha=opacity, lw=0, label=f"{level:.0%} band"
            )
    axes.margins(x=0)
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 4, 10])
    axes.set_xlabel(f"{matches[0][1].capitalize()}s after the change")

"""Figures of paths over time, and of values by sector."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cge.dynamics.parameters import dates
from cge.errors import ParameterError, listing
from cge.report.style import GREY, INK, PALETTE, new_figure
from cge.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {"gdp": "Real GDP", "tobins_q": "Tobin's q"}
_DASHES = ("-", "--", "-.", ":")


def plot_paths(
    results: Result | Iterable[Result],
    tables: str | Iterable[str] = ("gdp", "emissions"),
    *,
    until: int | None = None,
    **labels: Any,
) -> "Figure":
    """A panel for each table and a line for each result, to the end of the year `until`.

    Lines are percent changes, or levels for a table that is zero in the benchmark. Labels narrow
    the tables: `plot_paths(result, "capital", sector=["electricity", "transport"])`.
    """
    paths = [results] if isinstance(results, Result) else list(results)
    names = [tables] if isinstance(tables, str) else list(tables)
    if not names or not paths or not all(isinstance(each, Result) for each in paths):
        raise ParameterError("plot_paths takes a Result or a list of them, and at least one table.")
    panels = {}
    for name in names:
        percent = bool(np.any(paths[0].benchmark(name, **labels)))
        lines = [
            _lines(each, name, (each.change if percent else each.level)(name, **labels), len(paths))
            for each in paths
        ]
        panels[title(name) + ", % change" * percent] = pd.concat(lines, axis=1)
    if len({tuple(frame.columns) for frame in panels.values()}) > 1:
        raise ParameterError(
            f"{listing(names)} do not have the same lines: plot totals and sectors separately."
        )
    return line_panels(panels, until)


def line_panels(panels: Mapping[str, pd.DataFrame], until: int | None = None) -> "Figure":
    """Tables by year and quarter, all with the same columns, under their titles."""
    columns = len(panels) if len(panels) < 4 else 3 if len(panels) % 3 == 0 else 2
    rows = math.ceil(len(panels) / columns)
    figure, grid = new_figure(rows, columns, height=1.1 + 2.1 * rows, squeeze=False)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    for axes, (heading, frame) in zip(grid.flat, panels.items(), strict=False):
        shown = frame.loc[:until]
        if shown.empty:
            raise ParameterError(f"until is {until}, before the path starts: give a later year.")
        drawn = [
            axes.plot(dates(shown.index), line, linestyle=_DASHES[number % len(_DASHES)])[0]
            for number, line in enumerate(shown.to_numpy().T)
        ]
        axes.set_title(textwrap.fill(heading, 90 // columns), loc="left", fontsize=10, color=INK)
        axes.locator_params(axis="x", nbins=4, integer=True, steps=[1, 2, 5, 10])
        axes.ticklabel_format(axis="both", useOffset=False)
    _legend(figure, drawn, shown.columns)
    return figure


def bar_panels(panels: Mapping[str, pd.DataFrame | pd.Series]) -> "Figure":
    """Tables with the same rows, side by side, with a bar for each entry."""
    frames = {heading: pd.DataFrame(each) for heading, each in panels.items()}
    rows, count = next(iter(frames.values())).shape
    height = 1.3 + rows * (0.12 + 0.06 * count)
    figure, grid = new_figure(1, len(frames), height=height, squeeze=False, sharey=True)
    places, width = np.arange(rows), 0.8 / count
    for axes, (heading, frame) in zip(grid.flat, frames.items(), strict=True):
        drawn = [
            axes.barh(places + width * (at + 0.5) - 0.4, values, width, color=PALETTE[at])
            for at, values in enumerate(frame.to_numpy().T)
        ]
        axes.set_yticks(places, [str(label) for label in frame.index])
        axes.set_ylim(rows - 0.5, -0.5)
        axes.set_title(heading, loc="left", fontsize=10, color=INK)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=5)
    if count > 1:
        _legend(figure, drawn, frame.columns)
    return figure


def title(table: str) -> str:
    return _TITLES.get(table, table.removeprefix("aggregate_").replace("_", " ").capitalize())


def _lines(result: Result, name: str, values: Any, results: int) -> pd.DataFrame:
    levels = values.index.names if isinstance(values, pd.Series) else []
    if levels[:2] != ["year", "quarter"]:
        raise ParameterError(
            f"{name} is not by year and quarter in {result.scenario.name!r}. Plot a quarterly "
            "table of TransitionModel.solve, and leave year and quarter out of the labels."
        )
    if len(levels) == 2:
        return values.to_frame(result.scenario.name)
    frame = values.unstack(levels[2:])
    if frame.shape[1] > len(PALETTE):
        raise ParameterError(
            f"{name} has {frame.shape[1]} lines, too many to tell apart. Choose up to "
            f"{len(PALETTE)} by {listing(levels[2:])}, as in {levels[-1]}=[...]."
        )
    names = [listing(each) if isinstance(each, tuple) else str(each) for each in frame]
    return frame.set_axis([f"{result.scenario.name}: " * (results > 1) + n for n in names], axis=1)


def _legend(figure: "Figure", drawn: list[Any], labels: Iterable[object]) -> None:
    names = [str(label) for label in labels]
    widths = [len(name) + 8 for name in names]
    columns = len(names) if sum(widths) <= 100 else max(1, 100 // max(widths))
    figure.legend(drawn, names, loc="outside upper center", ncols=columns, frameon=False)

"""Figures of a sweep."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cge.errors import EstimationError
from cge.report.style import BLUE, GREY, INK, LIGHT, PALETTE, SKY, new_figure
from cge.sweeps.result import Sweep
from cge.sweeps.statistics import describe_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 25
_MOST_COLOURS = 6
_MOST_PANELS, _PANELS_ACROSS = 6, 3
_MOST_DOTS = 2_000


def plot_sweep(sweep: Sweep, output: str, /, *, level: float = 0.95, **labels: Any) -> "Figure":
    """An output over a sweep. Labels narrow it, as in `plot_sweep(sweep, "jobs", region="BC")`.

    One number is drawn against each parameter. Several entries are drawn as lines if one
    parameter varies and there are at most 25, and otherwise as intervals for the 25 largest.
    """
    values = sweep.values(output, **labels)
    unit = sweep._block(output)[0].unit
    title = textwrap.fill(f"{output}, {unit}" if unit else output, 40)
    if isinstance(values, pd.Series):
        values = values.to_frame(output)
    values = values.set_axis([_text(each) for each in values.columns], axis="columns")
    places = sweep.design.points
    if sweep.design.kind == "scenarios":
        if values.shape[1] == 1:
            return _by_scenario(places["scenario"], values.iloc[:, 0], title)
    elif places.shape[1] == 1 and values.shape[1] <= MOST_ROWS:
        return _lines(places.iloc[:, 0], values, title)
    elif values.shape[1] == 1:
        return _against_each(places, values.iloc[:, 0], title)
    return _intervals(sweep, values, level, title)


def plot_variance_shares(sweep: Sweep, output: str | None = None) -> "Figure":
    """Which parameters cause the variance of an output's entries, or of all outputs."""
    shares = sweep.variance_shares()
    if output is not None:
        sweep._block(output)
        shares = shares[shares.index.get_level_values("output") == output]
    shares = shares.dropna()
    if shares.empty:
        raise EstimationError("No entry varies over this sweep, so there is no variance to share.")
    if len(shares) > MOST_ROWS:
        spread = sweep.summary()["standard_deviation"].reindex(shares.index).to_numpy()
        shares = shares.iloc[np.sort(np.argsort(-spread, kind="stable")[:MOST_ROWS])]
    parts = shares.drop(columns="interactions")
    colours = list(PALETTE[: min(parts.shape[1], _MOST_COLOURS)])
    if parts.shape[1] > _MOST_COLOURS:
        kept = parts.max().nlargest(_MOST_COLOURS).index
        parts = parts[kept].assign(**{"other parameters": parts.drop(columns=kept).sum(axis=1)})
        colours.append(GREY)
    parts = 100 * parts.assign(interactions=shares["interactions"])
    figure, axes = new_figure(height=1.5 + 0.22 * parts.shape[1] / 2 + 0.27 * len(parts))
    rows, left = np.arange(len(parts)), parts.cumsum(axis=1) - parts
    bars = [
        axes.barh(rows, parts[name], 0.7, left[name], color=colour)
        for name, colour in zip(parts.columns, [*colours, LIGHT], strict=True)
    ]
    names = [label if output and label else _text((name, label)) for name, label in parts.index]
    _name_rows(axes, names)
    axes.set(xlim=(0, 100), xlabel="Share of the variance, percent")
    figure.legend(bars, parts.columns, loc="outside upper center", ncols=2, frameon=False)
    return figure


def _lines(place: pd.Series, values: pd.DataFrame, title: str) -> "Figure":
    """A failed point leaves a gap in the line. Only the entries that vary most get a colour."""
    figure, axes = new_figure()
    order = np.argsort(place.to_numpy(), kind="stable")
    marker = "o" if len(place) <= 40 else None
    lines = axes.plot(place.iloc[order], values.iloc[order], marker=marker, markersize=4)
    axes.set(xlabel=place.name, ylabel=title)
    ranks = np.argsort(-(values.max() - values.min()).fillna(0).to_numpy(), kind="stable")
    named, others = np.sort(ranks[:_MOST_COLOURS]), ranks[_MOST_COLOURS:]
    for position, colour in zip(named, PALETTE, strict=False):
        lines[position].set(color=colour, zorder=3)
    for position in others:
        lines[position].set(color=GREY, linewidth=0.8, marker="")
    if len(lines) > 1:
        names = [*values.columns[named], *[f"{len(others)} more"][: len(others)]]
        handles = [lines[position] for position in (*named, *others[:1])]
        figure.legend(handles, names, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _against_each(places: pd.DataFrame, values: pd.Series, title: str) -> "Figure":
    if places.shape[1] > _MOST_PANELS:
        with np.errstate(invalid="ignore", divide="ignore"):
            places = places[places.corrwith(values).abs().fillna(0).nlargest(_MOST_PANELS).index]
    count = places.shape[1]
    across = 2 if count == 4 else min(count, _PANELS_ACROSS)
    down = -(-count // across)
    figure, grid = new_figure(down, across, height=0.7 + 2.5 * down, sharey=True, squeeze=False)
    shown = np.random.default_rng(0).permutation(len(values))[:_MOST_DOTS]
    size, alpha = (22, 0.8) if len(shown) < 100 else (8, 0.45)
    for axes, name in zip(grid.flat, places.columns, strict=False):
        axes.scatter(places[name].iloc[shown], values.iloc[shown], size, BLUE, alpha=alpha, lw=0)
        axes.set_xlabel(textwrap.fill(name, 84 // across))
    for axes in grid.flat[count:]:
        axes.set_visible(False)
    for axes in grid[:, 0]:
        axes.set_ylabel(textwrap.fill(title, 26))
    return figure


def _by_scenario(names: pd.Series, values: pd.Series, title: str) -> "Figure":
    kept = values.abs().fillna(0).nlargest(MOST_ROWS).index.sort_values()
    figure, axes = new_figure(height=1.2 + 0.3 * len(kept))
    axes.barh(np.arange(len(kept)), values[kept], 0.6, color=BLUE)
    axes.axvline(0, color=INK, linewidth=0.8)
    _name_rows(axes, list(names[kept]))
    axes.set_xlabel(title)
    return figure


def _intervals(sweep: Sweep, values: pd.DataFrame, level: float, title: str) -> "Figure":
    table = pd.DataFrame(describe_values(sweep.design, values.to_numpy(), level), values.columns)
    size = table[["lowest", "highest"]].abs().max(axis=1).to_numpy()
    table = table.iloc[np.argsort(-size, kind="stable")[:MOST_ROWS]].dropna(subset="lowest")
    table = table.sort_values(["mean", "lowest"])
    figure, axes = new_figure(height=1.5 + 0.26 * len(table))
    rows = np.arange(len(table))
    if sweep.design._distributions:
        interval = f"{100 * level:g}% interval"
        axes.hlines(rows, table["lower"], table["upper"], SKY, linewidth=6, label=interval)
    axes.hlines(rows, table["lowest"], table["highest"], INK, lw=0.9, label="Lowest to highest")
    axes.plot(table["mean"], rows, "o", color=BLUE, markersize=5, label="Mean")
    if table["lowest"].min() <= 0 <= table["highest"].max():
        axes.axvline(0, color=GREY, linewidth=0.8)
    _name_rows(axes, list(table.index))
    axes.set_xlabel(title)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _name_rows(axes: Any, names: list[str]) -> None:
    short = [name if len(name) <= 45 else f"{name[:44]}…" for name in names]
    axes.set_yticks(np.arange(len(names)), short)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.grid(False, axis="y")


def _text(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return ", ".join(str(part) for part in parts if part != "")

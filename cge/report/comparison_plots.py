"""One table of several scenarios, as bars by label or lines over time."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge.model.labels import label_text
from cge.report.style import GREY, PALETTE, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_BARS = 20
_TIME = ("period", "quarter", "year")


def plot_comparison(
    frame: pd.DataFrame, *, label: str = "Change from the benchmark, %"
) -> "Figure":
    """A table from `compare`: bars by label, or lines over time."""
    if is_timed(frame) and len(frame) > 2:
        figure, axes = new_figure()
        dates = (
            frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
        )
        drawn = [axes.plot(dates, frame[name].to_numpy())[0] for name in frame]
        axes.set_ylabel(label)
    else:
        frame, count = largest(frame, MOST_BARS), frame.shape[1]
        figure, axes = new_figure(height=1.3 + len(frame) * (0.14 + 0.11 * count))
        places, width = np.arange(len(frame)), 0.8 / count
        drawn = [
            axes.barh(places + width * (at + 0.5) - 0.4, frame[name], width, color=_colour(at))
            for at, name in enumerate(frame)
        ]
        axes.set_yticks(places, [label_text(each) for each in frame.index])
        axes.set(xlabel=label, ylim=(len(frame) - 0.5, -0.5))
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.grid(axis="y", visible=False)
    names = [str(name) for name in frame]
    columns = max(1, min(len(names), 80 // (max(map(len, names)) + 6)))
    figure.legend(drawn, names, loc="outside upper center", ncols=columns, frameon=False)
    return figure


def largest(frame: pd.DataFrame, count: int) -> pd.DataFrame:
    """The rows that move most, in their own order. A path is thinned evenly instead."""
    if len(frame) <= count:
        return frame
    if is_timed(frame):
        return frame.iloc[np.unique(np.linspace(0, len(frame) - 1, count).astype(int))]
    order = np.argsort(-frame.abs().max(axis=1).fillna(0).to_numpy(), kind="stable")
    return frame.iloc[np.sort(order[:count])]


def is_timed(frame: pd.DataFrame) -> bool:
    return frame.index.nlevels == 1 and frame.index.name in _TIME


def _colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]

"""The look that all figures share. It changes none of matplotlib's global settings."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
YELLOW = "#e69f00"
SKY = "#56b4e9"
GREY = "#7b8794"
INK = "#1f2933"
LIGHT = "#e4e8ec"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY, GREY, INK)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    width: float = 8.0,
    height: float | None = None,
    **options: Any,
) -> "tuple[Figure, Any]":
    """A figure and its axes, as from `pyplot.subplots`, which also explains the `options`.

    Sizes are in inches. Labels need no escaping: `$` is a dollar sign, never mathematics.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from cge.report.canvas import PlainTextFigure

    size = (width, height or 1.6 + 2.8 * rows)
    figure = PlainTextFigure(figsize=size, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    axes = figure.subplots(rows, columns, **options)
    for each in figure.axes:
        _dress(each)
    return figure, axes


def label_points(
    axes: "Axes", x: Iterable[float], y: Iterable[float], labels: Iterable[object]
) -> None:
    """Name each point, on whichever side is free. Call it last: it measures the finished axes."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    figure: Any = axes.figure
    figure.draw_without_rendering()
    points = list(zip(x, y, strict=True))
    scale = figure.dpi / 72
    taken = [
        Bbox([centre - 3 * scale, centre + 3 * scale])
        for centre in map(axes.transData.transform, points)
    ]
    for point, label in zip(points, labels, strict=True):
        text = axes.annotate(
            str(label),
            point,
            (0, 0),
            textcoords="offset points",
            fontsize=8.5,
            color=INK,
            parse_math=False,
            in_layout=False,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )
        box = text.get_window_extent()
        width, height = box.width / scale, box.height / scale
        offsets = [
            (gap if right else -gap - width, rise * height + 2 - height / 2)
            for gap in (5, 14)
            for rise in (0, 0.8, -0.8, 1.6, -1.6)
            for right in (True, False)
        ]
        boxes = [box.translated(across * scale, up * scale) for across, up in offsets]
        clashes = [
            each.count_overlaps(taken) + 5 * (each.x0 < axes.bbox.x0 or each.x1 > axes.bbox.x1)
            for each in boxes
        ]
        best = clashes.index(min(clashes))
        text.set_position(offsets[best])
        taken.append(boxes[best])


def _dress(axes: "Axes") -> None:
    axes.set_prop_cycle(color=PALETTE)
    axes.set_axisbelow(True)
    axes.grid(color=LIGHT, linewidth=0.7)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9.5, length=3)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(color=INK, fontsize=10.5)

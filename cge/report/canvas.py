"""A matplotlib figure on which labels are plain text."""

from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter


class PlainTextFigure(Figure):
    """Matplotlib reads what lies between two `$` as mathematics. Here "$10 to $30" stays as is."""

    def draw(self, renderer: RendererBase) -> None:
        for text in self.findobj(Text):
            text.set_parse_math(False)
        # A logarithmic axis writes its own powers of ten as mathematics.
        for axis in self.findobj(Axis):
            for formatter, ticks in (
                (axis.get_major_formatter(), axis.majorTicks),
                (axis.get_minor_formatter(), axis.minorTicks),
            ):
                for tick in ticks:
                    for label in (tick.label1, tick.label2):
                        label.set_parse_math(isinstance(formatter, LogFormatter))
        super().draw(renderer)

"""Tables and notes at the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def print_table(
    frame: "pd.DataFrame | pd.Series", title: str | None = None, *, decimals: int | None = None
) -> None:
    """Print a table whole: no cell is cut short, and no text is read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from cge.report.formats import format_table, printable

    cells = format_table(frame, decimals)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header, numeric in zip(cells.header, cells.numeric, strict=True):
        table.add_column(
            Text(_encodable(header)),
            justify="right" if numeric else "left",
            overflow="fold",
            max_width=60,
        )
    for row in cells.rows:
        table.add_row(*(Text(_encodable(text)) for text in row))
    # Wider than any table, since rich would otherwise squeeze numbers to fit the window.
    console = Console(width=100_000, highlight=False)
    if title:
        console.print(Text(_encodable(printable(title)), style="bold"))
    console.print(table)
    console.print()


def print_text(text: str) -> None:
    """Print paragraphs that fit the window, each followed by a blank line."""
    from cge.report.formats import printable

    for paragraph in printable(text).replace("−", "-").split("\n\n"):
        print(textwrap.fill(_encodable(paragraph), _width()), end="\n\n")


def print_notes(notes: Iterable[str]) -> None:
    """Print each note as a paragraph that fits the window."""
    from cge.report.formats import printable

    width = _width()
    for note in notes:
        print(textwrap.fill(_encodable(f"Note: {printable(note)}"), width, subsequent_indent="  "))


def say(*lines: str) -> None:
    """Print lines that may hold any text."""
    from cge.report.formats import printable

    print(_encodable(printable("\n".join(lines))))


def _width() -> int:
    return min(shutil.get_terminal_size((100, 24)).columns, 100)


def _encodable(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, errors="replace").decode(encoding)

"""One self-contained page: the finding first, then sections of text, figures and tables."""

import base64
import io
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from importlib import metadata, resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import jinja2
import pandas as pd

from cge.files import atomic_path, unique_filename, write_csv, write_text
from cge.report.formats import format_table
from cge.report.latex import latex_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 170
# Only the library's own column names are reworded: any other heading may be a user's label.
_HEADINGS = {
    "standard_error": "standard error",
    "p_value": "p-value",
    "lowest_placebo": "lowest placebo",
    "highest_placebo": "highest placebo",
}


@dataclass
class _Section:
    title: str
    blocks: list[dict[str, Any]] = field(default_factory=list)


class Report:
    """A page built from top to bottom. Each method adds to it and returns it.

    Every string is plain text, never markup; a blank line starts a paragraph. Captions are
    shown as given, so that they can carry a paper's own numbering.
    """

    def __init__(self, title: str, finding: str) -> None:
        self.title = title
        self.finding = finding
        self._sections = [_Section("")]

    def section(self, title: str) -> Self:
        """Start a section, which the contents list."""
        self._sections.append(_Section(title))
        return self

    def text(self, text: str) -> Self:
        """Add one or more paragraphs."""
        return self._add(kind="text", text=text)

    def bullets(self, items: Iterable[str]) -> Self:
        """Add a list, unless it is empty."""
        entries = [items] if isinstance(items, str) else list(items)
        return self._add(kind="bullets", entries=entries) if entries else self

    def table(
        self,
        frame: pd.DataFrame | pd.Series,
        caption: str,
        *,
        name: str | None = None,
        decimals: int | None = None,
    ) -> Self:
        """Add a table, also written as tables/NAME.tex and, at full precision, tables/NAME.csv."""
        cells = format_table(frame, decimals)
        return self._add(
            kind="table",
            name=self._file_name("table", name),
            caption=caption,
            frame=frame.copy(),
            cells=replace(cells, header=[_HEADINGS.get(text, text) for text in cells.header]),
        )

    def figure(self, figure: "Figure", caption: str, *, name: str | None = None) -> Self:
        """Add a figure as it now stands, also written as figures/NAME.png."""
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
        width, height = (round(inches * _DOTS_PER_INCH) for inches in figure.get_size_inches())
        return self._add(
            kind="figure",
            name=self._file_name("figure", name),
            caption=caption,
            image=image.getvalue(),
            width=width,
            height=height,
        )

    def write(self, folder: str | Path) -> Path:
        """Write report.html with its figures and tables, and return the page's path."""
        folder, page = Path(folder), self._render()
        for block in self._blocks("figure"):
            with atomic_path(folder / "figures" / f"{block['name']}.png") as draft:
                draft.write_bytes(block["image"])
        for block in self._blocks("table"):
            write_csv(block["frame"], folder / "tables" / f"{block['name']}.csv")
            latex = latex_table(block["cells"], block["caption"])
            write_text(latex, folder / "tables" / f"{block['name']}.tex")
        return write_text(page, folder / "report.html")

    def _add(self, **block: Any) -> Self:
        self._sections[-1].blocks.append(block)
        return self

    def _blocks(self, kind: str) -> list[dict[str, Any]]:
        return [block for each in self._sections for block in each.blocks if block["kind"] == kind]

    def _file_name(self, kind: str, name: str | None) -> str:
        taken = {block["name"].casefold() for block in self._blocks(kind)}
        return unique_filename(name or f"{kind}_{len(taken) + 1}", taken)

    def _render(self) -> str:
        environment = jinja2.Environment(
            autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
        )
        environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
        template = resources.files("cge.report").joinpath("page.html").read_text(encoding="utf-8")
        return environment.from_string(template).render(
            title=self.title,
            finding=self.finding,
            opening=self._sections[0],
            sections=self._sections[1:],
            version=_version(),
        )


def _version() -> str:
    try:
        return metadata.version("cge")
    except metadata.PackageNotFoundError:  # run from a checkout that is not installed
        return ""

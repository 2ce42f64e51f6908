"""What the commands of the studies share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from cge.report.page import Report

Out = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Write report.html, summary.json, figures and tables."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")]


def option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def write_study(page: "Report", summary: dict[str, Any], folder: Path | None) -> None:
    from cge.files import write_json

    if folder is not None:
        path = page.write(folder)
        print(f"Wrote {path} and {write_json(summary, folder / 'summary.json')}")

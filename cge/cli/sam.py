"""`cge sam`: check, balance and aggregate a social accounting matrix."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cge.cli.app import sam as commands
from cge.cli.printing import print_notes, print_table, say
from cge.errors import DataError

if TYPE_CHECKING:
    from cge.accounts.sam import SAM

File = Annotated[Path, typer.Argument(help="A workbook, CSV, Stata or Parquet file.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to read.")]
Range = Annotated[
    str | None, typer.Option(metavar="B2:K20", help="The numbers, with or without their labels.")
]
Transpose = Annotated[bool, typer.Option("--transpose", help="In the file, rows pay columns.")]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="'.' or ',', where the cells leave it open.")
]
_Out = Annotated[Path, typer.Option(metavar="FILE", help="The new SAM, as .csv or .xlsx.")]
_Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]

_ARGUMENT = re.compile(r"`(sheet|range|transpose|decimal)`")
_SHOWN = 10


def _table(meaning: str) -> Any:
    return typer.Option(metavar="FILE", help=meaning)


@commands.command()
def check(
    file: File,
    sheet: Sheet = None,
    range: Range = None,
    transpose: Transpose = False,
    decimal: Decimal = None,
    tolerance: Annotated[
        float | None,
        typer.Option(help="The gap allowed, as a share of the account's size.  [default: 1e-9]"),
    ] = None,
    json: _Json = False,
) -> None:
    """Say where the SAM was found, and which accounts do not balance.

    Exits with 1 if some do not, unless --json is given.
    """
    from cge.accounts.checking import Findings
    from cge.files import to_json

    sam = read(file, sheet, range, transpose, decimal)
    findings = Findings(sam) if tolerance is None else Findings(sam, tolerance)
    if json:
        print(to_json(findings.to_dict()))
        return
    say(f"Read {sam.source}.", findings.headline())
    print_notes(map(_as_options, findings.notes()))
    say("", findings.verdict())
    if not findings.balanced:
        gaps = findings.unbalanced.head(_SHOWN)
        gaps = gaps.assign(**{"% of size": 100 * gaps["relative_gap"]})
        print_table(gaps.drop(columns="relative_gap"))
        say("Correct the cells, or run `cge sam balance FILE --out NEW`.")
        raise typer.Exit(1)


@commands.command()
def balance(
    file: File,
    out: _Out,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="cross_entropy or gras.")
    ] = "cross_entropy",
    fixed: Annotated[
        Path | None, _table("Cells that must not move: row, column and, to set one, value.")
    ] = None,
    totals: Annotated[Path | None, _table("Known totals: account and total.")] = None,
    changes: Annotated[
        Path | None, _table("Write every cell that moved, as .csv or .xlsx.")
    ] = None,
    sheet: Sheet = None,
    range: Range = None,
    transpose: Transpose = False,
    decimal: Decimal = None,
    json: _Json = False,
) -> None:
    """Write the nearest balanced SAM, keeping zeros and signs, and report what moved."""
    from cge.accounts import balancing
    from cge.accounts.checking import Findings
    from cge.files import to_json, write_table

    _check_outputs([out, changes], [file, fixed, totals])
    sam = read(file, sheet, range, transpose, decimal)
    done = balancing.balance(sam, method=method, fixed=fixed, totals=totals)
    moved = done.changes()
    if changes:
        write_table(moved, changes, sheet="changes")
    done.sam.write(out)
    if json:
        report = {"method": done.method, "moved_cells": len(moved), "notes": done.notes}
        print(to_json(Findings(done.sam).sizes() | report | {"largest_changes": moved[:_SHOWN]}))
        return
    say(f"Read {sam.source}.", done._headline(), "")
    if len(moved):
        largest = moved.head(_SHOWN)
        largest = largest.assign(**{"%": 100 * largest["relative_change"]})
        print_table(largest.drop(columns="relative_change"), "The largest changes")
    print_notes(done.notes)
    say(f"Wrote {out}" + (f" and {changes}." if changes else "."))


@commands.command()
def aggregate(
    file: File,
    mapping: Annotated[Path, _table("Two columns: account and aggregate.")],
    out: _Out,
    sheet: Sheet = None,
    range: Range = None,
    transpose: Transpose = False,
    decimal: Decimal = None,
    json: _Json = False,
) -> None:
    """Merge accounts by a mapping. Those that it leaves out stay as they are."""
    from cge.accounts import aggregation
    from cge.accounts.checking import Findings
    from cge.errors import listing
    from cge.files import to_json

    _check_outputs([out], [file, mapping])
    sam = read(file, sheet, range, transpose, decimal)
    findings = Findings(aggregation.aggregate(sam, mapping))
    findings.sam.write(out)
    if json:
        print(to_json(findings.sizes() | {"labels": findings.sam.accounts}))
        return
    say(
        f"Read {sam.source}.",
        f"Merged {len(sam.accounts):,} accounts into {len(findings.sam.accounts):,}: "
        f"{listing(findings.sam.accounts, 30)}.",
        findings.verdict(),
        f"Wrote {out}.",
    )


def read(
    file: Path, sheet: str | None, range: str | None, transpose: bool, decimal: str | None
) -> "SAM":
    """`read_sam`, with messages that name the command's options."""
    from cge.accounts.reading import read_sam

    with _naming_options():
        return read_sam(file, sheet=sheet, range=range, transpose=transpose, decimal=decimal)


@contextmanager
def _naming_options() -> Iterator[None]:
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except DataError as error:
        raise DataError(_as_options(str(error))) from error
    finally:
        for each in caught:
            warnings.warn(_as_options(str(each.message)), each.category, stacklevel=1)


def _as_options(message: str) -> str:
    return _ARGUMENT.sub(r"--\1", message)


def _check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    from cge.files.writing import check_table_name

    taken = [each.expanduser().resolve() for each in inputs if each]
    for path in filter(None, outputs):
        check_table_name(path)
        if path.expanduser().resolve() in taken:
            raise DataError(f"Writing {path} would replace a file in use here. Choose a new name.")
        taken.append(path.expanduser().resolve())

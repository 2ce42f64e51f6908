"""`cge init`: from a SAM to a scenario file that runs."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from cge.cli.app import app
from cge.cli.printing import say
from cge.cli.sam import Decimal, File, Range, Sheet, Transpose, read
from cge.errors import DataError, listing

_MOST_DOUBTS = 12


@app.command()
def init(
    file: File,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario file to write.")] = Path(
        "model.py"
    ),
    sheet: Sheet = None,
    range: Range = None,
    transpose: Transpose = False,
    decimal: Decimal = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Write a model of your SAM, with a sample reform, for `cge run`.

    Each account's role is inferred from the flows and the labels, and doubts are marked CHECK.
    """
    from cge.files import write_text
    from cge.templates.standard.starter import Starter

    if out.suffix != ".py":
        raise DataError(f"Cannot write {out}: give a name that ends in .py.")
    sam = read(file, sheet, range, transpose, decimal)
    options = {"sheet": sheet, "range": range, "transpose": transpose, "decimal": decimal}
    starter = Starter(sam, file, out, options)
    existing = out.expanduser()
    if existing.is_file() and not force and existing.read_bytes() != starter.text.encode():
        raise DataError(
            f"{out} exists, and may hold your edits. Choose a new name, or add --force."
        )
    write_text(starter.text, out)
    say(f"Read {sam.source}: {len(sam.accounts):,} accounts.", "")
    say(*(f"  {role:15} {listing(accounts, 6)}" for role, accounts in starter.roles.items()), "")
    if starter.balancing:
        say(f"The SAM does not balance, so {out} balances it first.", starter.balancing, "")
    if starter.doubts:
        more = len(starter.doubts) - _MOST_DOUBTS
        shown = [*starter.doubts[:_MOST_DOUBTS], *[f"and {more:,} more"] * (more > 0)]
        say(f"Check these, which {out} marks CHECK:", *(f"  {doubt}" for doubt in shown), "")
    if starter.problem:
        say(f"Edit the roles in {out} before you run it. {starter.problem}", "")
    say(f"Wrote {out}. Next: cge run {shlex.quote(str(out))} --out results")

"""`cge sweep`: solve a scenario file's model at every point of its design."""

import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cge.cli.app import app
from cge.cli.printing import print_notes, print_table
from cge.errors import ParameterError, SolveError, listing, unknown

if TYPE_CHECKING:
    from cge.model.scenario import Scenario

_MOST_ROWS = 40


@app.command()
def sweep(
    file: Annotated[
        Path, typer.Argument(help="A Python file that defines model, scenarios, design, outputs.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where the tables, report and store go.")
    ],
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which scenario, if the file has several.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes.  [default: every core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
    ] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="auto, newton or ipopt.")] = "auto",
    chunk_size: Annotated[
        int | None, typer.Option(metavar="N", help="Points that one worker solves in a row.")
    ] = None,
    level: Annotated[float, typer.Option(help="The coverage of the intervals.")] = 0.95,
) -> None:
    """Solve a model at many values of its parameters.

    Points are stored as they finish, so the same command resumes a sweep that was stopped.
    A file with no design has each of its scenarios solved once.
    """
    from cge.report.sweep import shares_if_any, shown_summary, write_sweep
    from cge.studies.scenario_file import load, title_of
    from cge.sweeps import run
    from cge.sweeps.statistics import check_level

    check_level(level)
    defined = load(file)
    if "model" not in defined:
        raise ParameterError(f"{file} must define `model`.")
    design, shared = _design_and_scenario(file, defined, scenario)
    # Local workers inherit the path, and the outputs may call modules that lie beside the file.
    sys.path.append(str(file.resolve().parent))
    with warnings.catch_warnings():
        # The failures are among the notes that are printed last.
        warnings.filterwarnings("ignore", r"[\d,]+ of [\d,]+ points failed")
        result = run.sweep(
            defined["model"],
            design,
            scenario=shared,
            outputs=defined.get("outputs"),
            workers=workers,
            client=scheduler,
            store=out / "store",
            solver=solver,
            chunk_size=chunk_size,
        )
    page = write_sweep(result, out, level, title_of(defined))
    if not result.outputs:
        raise SolveError(f"{' '.join(result.notes)} Every reason is in {out / 'points.csv'}.")
    summary, notes = shown_summary(result, level), list(result.notes)
    if not summary["unit"].any():
        summary = summary.drop(columns="unit")
    print_table(summary.head(_MOST_ROWS), result._heading())
    if (shares := shares_if_any(result)) is not None:
        print_table(shares.head(_MOST_ROWS), "Variance shares", decimals=3)
    if len(summary) > _MOST_ROWS:
        notes.append(f"These are the first {_MOST_ROWS} of {len(summary):,} rows in summary.csv.")
    print_notes(notes)
    print(f"Wrote {page}")


def _design_and_scenario(
    file: Path, defined: dict[str, Any], name: str | None
) -> "tuple[Any, Scenario | None]":
    from cge.model.scenario import Scenario

    scenarios = defined.get("scenarios", [])
    if not isinstance(scenarios, list | tuple) or not all(
        isinstance(s, Scenario) for s in scenarios
    ):
        raise ParameterError(f"In {file}, `scenarios` must be a list of cge.Scenario.")
    names = [each.name for each in scenarios]
    if name is not None:
        if name not in names:
            raise ParameterError(unknown("scenario", name, names))
        scenarios = [scenarios[names.index(name)]]
    if "design" not in defined:
        if not scenarios:
            raise ParameterError(f"{file} must define `design`, as in cge.Design.grid(tax=[0, 1]).")
        return scenarios, None
    if len(scenarios) > 1:
        raise ParameterError(
            f"{file} has several scenarios. Pick one with --scenario: {listing(map(repr, names))}."
        )
    return defined["design"], scenarios[0] if scenarios else None

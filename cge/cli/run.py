"""`cge run`: solve a file's scenarios and compare them."""

from pathlib import Path
from typing import Annotated

import typer

from cge.cli.app import app
from cge.cli.printing import print_notes, print_table
from cge.errors import SolveError

_MOST_ROWS = 15


@app.command()
def run(
    file: Annotated[Path, typer.Argument(help="A Python file that defines model and scenarios.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the results and report go.")],
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this scenario; may be repeated.")
    ] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="auto, newton or ipopt.")] = "auto",
) -> None:
    """Solve a model's scenarios and compare them.

    A scenario with no equilibrium is reported, the others are written, and the status is 1.
    """
    from cge.progress import announce
    from cge.report.comparison import headlines, write_comparison
    from cge.report.comparison_plots import largest
    from cge.studies.scenario_file import read_scenarios, solve_all

    announce(f"Reading {file}")
    title, model, scenarios = read_scenarios(file, scenario or [])
    out.mkdir(parents=True, exist_ok=True)
    if residual := _benchmark_residual(model):
        print(f"The benchmark replicates, with a largest residual of {residual}.")
    results, failures = solve_all(model, scenarios, solver)
    if results:
        announce("Writing the report")
        page = write_comparison(model, results, failures, title, out)
        for name, (frame, percent) in headlines(results).items():
            cut = f" ({_MOST_ROWS} of {len(frame):,} rows)" if len(frame) > _MOST_ROWS else ""
            caption = f"{name}, {'% change' if percent else 'level'}{cut}"
            print_table(largest(frame, _MOST_ROWS), caption, decimals=3)
        print_notes(dict.fromkeys(note for result in results for note in result.notes))
        print(*(result._heading() for result in results), f"Wrote {page}", sep="\n")
    if failures:
        raise SolveError("\n\n".join(failures.values()))


def _benchmark_residual(model: object) -> str:
    from cge.results.model import Model

    if not isinstance(model, Model) or not model._declared.calibrated:
        return ""
    return f"{model.solve(solver='newton').max_residual:.0e}"

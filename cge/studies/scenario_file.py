"""A user's Python file that defines `model` and `scenarios`."""

import runpy
import sys
import traceback
from pathlib import Path
from typing import Any

from cge.errors import CGEError, DataError, ModelError, ParameterError, SolveError, listing, unknown
from cge.model.scenario import Scenario
from cge.progress import announce
from cge.results.result import Result


def load(path: str | Path) -> dict[str, Any]:
    """Run the file as Python would, and return what it defines. A fault is told by its line."""
    path = Path(path)
    if not path.is_file():
        raise DataError(f"There is no file {path}. `cge init SAM --out {path.name}` writes one.")
    if path.suffix != ".py":
        raise DataError(f"{path} is not a .py file. For a SAM, start with `cge init {path}`.")
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        return runpy.run_path(str(path), run_name="scenario_file")
    except SyntaxError as error:
        raise DataError(f"{error.filename}, line {error.lineno}: {error.msg}.") from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f.lineno for f in reversed(frames) if f.filename == str(path)), "?")
        reason = error if isinstance(error, CGEError) else f"{type(error).__name__}: {error}"
        raise DataError(f"{path}, line {line}: {reason}") from error
    finally:
        sys.path.remove(folder)


def read_scenarios(path: Path, only: list[str]) -> tuple[str, Any, list[Scenario]]:
    """The file's title, from the first line of its docstring, its model and its scenarios."""
    defined = load(path)
    model, scenarios = defined.get("model"), defined.get("scenarios")
    if not hasattr(model, "solve"):
        raise ParameterError(f"{path} must define `model`, as in model = cge.Model(sam).")
    scenarios = [scenarios] if isinstance(scenarios, Scenario) else scenarios
    listed = isinstance(scenarios, list | tuple) and scenarios
    if not listed or not all(isinstance(each, Scenario) for each in listed):
        raise ParameterError(
            f"{path} must define `scenarios`, as in scenarios = [cge.Scenario('reform', tax=0.1)]."
        )
    names = [each.name for each in listed]
    if twice := {name for name in names if names.count(name) > 1}:
        raise ParameterError(f"In {path}, two scenarios are called {listing(twice)}: rename one.")
    for name in set(only) - set(names):
        raise ParameterError(unknown("scenario", name, names))
    chosen = [each for each in listed if each.name in only or not only]
    return title_of(defined) or path.stem, model, chosen


def title_of(defined: dict[str, Any]) -> str:
    """The first line of a file's docstring, if it has one."""
    return str(defined.get("__doc__") or "").strip().partition("\n")[0].rstrip(".")


def solve_all(
    model: Any, scenarios: list[Scenario], solver: str
) -> tuple[list[Result], dict[str, str]]:
    """The results, and the reason for each scenario that has none."""
    for scenario in scenarios:
        # A misspelling in the last scenario should not wait for the first to solve.
        model.parameters.under(scenario)
    results, failures = [], {}
    for scenario in scenarios:
        announce(f"Solving {scenario.name}")
        try:
            results.append(model.solve(scenario, solver=solver))
        except SolveError as error:
            failures[scenario.name] = str(error)
        except ModelError as error:
            failures[scenario.name] = f"In the scenario {scenario.name!r}: {error}"
    return results, failures

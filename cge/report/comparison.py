"""Several scenarios of one model, as a page and as files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cge.files import unique_filename, write_csv, write_json
from cge.model.labels import label_text
from cge.report.comparison_plots import MOST_BARS, is_timed, largest, plot_comparison
from cge.report.page import Report
from cge.results.comparison import compare
from cge.results.result import Result
from cge.results.storage import long_table

_VERSION = 1
_MOST_ROWS = 60
_MOST_FINDINGS = 3


def headlines(results: Sequence[Result]) -> dict[str, tuple[pd.DataFrame, bool]]:
    """Each headline table across scenarios, and whether it is in percent.

    A table that is zero in the benchmark has no percent change, so it is shown in levels. So
    are the parameters that closures free, which come first.
    """
    tables = {name: (frame, False) for name, frame in _freed(results).items()}
    for name in results[0]._headlines or results[0].tables:
        base = results[0].table(name)["benchmark"]
        percent = bool((base.fillna(0) != 0).any())
        if len(base):
            tables[name] = compare(results, name, measure="change" if percent else "level"), percent
    return tables


def _freed(results: Sequence[Result]) -> dict[str, pd.DataFrame]:
    """The levels of the parameters that closures moved, blank where a scenario kept them."""
    tables = {}
    for name in dict.fromkeys(name for result in results for name in result._freed()):
        levels = compare(results, name, measure="level")
        moved = levels.ne(results[0].table(name)["benchmark"], axis="index")
        moved &= [name in result._freed() for result in results]
        if moved.any(axis=None):
            tables[name] = levels.where(moved).dropna(how="all")
    return tables


def write_comparison(
    model: Any, results: Sequence[Result], failures: Mapping[str, str], title: str, folder: Path
) -> Path:
    """Write every result, summary.json and report.html, and return the page's path."""
    solved: dict[str, dict[str, Any]] = {}
    taken: set[str] = set()
    for result in results:
        stem = unique_filename(result.scenario.name, taken)
        result.save(folder / "results" / f"{stem}.json")
        solved[result.scenario.name] = _facts(result) | {"file": f"results/{stem}.json"}
    tables = {result.scenario.name: long_table(result) for result in results}
    write_csv(pd.concat(tables, names=["scenario"]), folder / "results.csv")
    summary = {"version": _VERSION, "scenarios": solved, "failures": failures}
    write_json(summary, folder / "summary.json")
    return _report(model, results, failures, title).write(folder)


def _report(
    model: Any, results: Sequence[Result], failures: Mapping[str, str], title: str
) -> Report:
    tables = headlines(results)
    findings = [_finding(result.scenario.name, tables) for result in results]
    findings += [f"“{name}” was not solved; the reason is below." for name in failures]
    report = Report(title, "\n\n".join(findings))
    for name, (frame, percent) in tables.items():
        heading = _words(name)[:1].upper() + _words(name)[1:]
        report.section(heading)
        unit = "percent change from the benchmark" if percent else "level"
        if frame.count().sum() > 1 and frame.abs().max().max() > 1e-9:
            cut = (
                f" The {MOST_BARS} largest."
                if len(frame) > MOST_BARS and not is_timed(frame)
                else ""
            )
            figure = plot_comparison(frame, label=unit.capitalize())
            report.figure(figure, f"{heading}, {unit}.{cut}", name=name)
        shown = largest(frame, MOST_BARS if is_timed(frame) else _MOST_ROWS)
        cut = f" {len(shown)} of {len(frame):,} rows; results.csv has all." * (
            len(shown) < len(frame)
        )
        report.table(shown, f"{heading}, {unit}.{cut}", name=name, decimals=3)
    if failures:
        report.section("Not solved").bullets(failures.values())
    report.section("Scenarios and assumptions")
    report.bullets(repr(result.scenario)[:600] for result in results)
    report.bullets(dict.fromkeys(note for result in results for note in result.notes))
    facts = pd.DataFrame({result.scenario.name: _facts(result) for result in results}).T
    facts["max_residual"] = facts["max_residual"].map("{:.0e}".format)
    facts = facts.rename(columns={"max_residual": "largest residual"}).rename_axis("scenario")
    report.table(facts, "How each scenario was solved.", name="solves")
    if len(model.parameters):
        report.table(model.parameters.table(), "Parameters in the benchmark.", name="parameters")
    return report


def _finding(scenario: str, tables: Mapping[str, tuple[pd.DataFrame, bool]]) -> str:
    clauses = [
        _clause(name, frame[scenario].dropna(), percent)
        for name, (frame, percent) in tables.items()
        if frame[scenario].notna().any()
    ]
    return f"Under “{scenario}”, {'; '.join(clauses[:_MOST_FINDINGS]) or 'solved'}."


def _clause(name: str, values: pd.Series, percent: bool) -> str:
    def amount(value: float) -> str:
        if percent:
            return f"{round(value, 2) + 0.0:+.2f}%"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    subject = f"{'the change in ' * percent}{_words(name)}"
    low, high = values.min(), values.max()
    if amount(low) == amount(high):
        return f"{subject} is {amount(low)}"
    first, last = label_text(values.idxmin()), label_text(values.idxmax())
    return f"{subject} is between {amount(low)} ({first}) and {amount(high)} ({last})"


def _facts(result: Result) -> dict[str, Any]:
    names = ("solver", "variables", "iterations", "max_residual")
    return {name: getattr(result, name) for name in names}


def _words(name: str) -> str:
    return " ".join("GDP" if word == "gdp" else word for word in name.split("_"))
